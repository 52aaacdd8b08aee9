// Grinko, Gacon, Zoufal and Woerner (2021). The amplitude is sin²(πω), and after k Grover steps the
// flag is 1 with probability sin²(πKω/2), where K = 4k + 2. This is invertible while the interval
// for Kω contains no integer, so each round uses the largest such K. With `max_circuit_calls`, K is
// capped and more shots are drawn: the calls then grow as 1/(ε²·max_circuit_calls) (Giurgica-Tiron
// et al. 2022).

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/estimators/quantum/subroutines/mean_estimator.hpp"
#include "core/numerics/roots.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::quantum {
namespace {

using std::numbers::pi;

/// Above this fraction of the maximum K, a further round does not repay its cost.
constexpr double kNearLimit = 0.75;

struct Interval {
  double low = 0;
  double high = 1;

  double get_width() const { return high - low; }
  double get_midpoint() const { return (low + high) / 2; }
};

/// The probability furthest from `fraction` towards `end` with relative entropy ≤ `limit`.
double find_entropy_bound(double fraction, double end, double limit) {
  const auto compute_term = [](double p, double q) { return p > 0 ? p * std::log(p / q) : 0; };
  const auto is_within_limit = [&](double p) {
    return compute_term(fraction, p) + compute_term(1 - fraction, 1 - p) <= limit;
  };
  // The bound is about √limit from `fraction`, and is resolved to a thousandth of that.
  const auto halvings = static_cast<unsigned>(std::max(20.0, 12 - std::log2(limit) / 2));
  return bisect_bracket(is_within_limit, {fraction, end}, halvings).outside;
}

/// The interval for ω implied by the interval `flag` for the flag probability. The period comes
/// from the midpoint of `phase`, because an endpoint can lie on a period boundary.
Interval invert_interval(const Interval& flag, const Interval& phase, double factor) {
  const double period = std::floor(factor * phase.get_midpoint());
  const double low = 2 * to_grover_phase(flag.low);
  const double high = 2 * to_grover_phase(flag.high);
  return std::fmod(period, 2) == 0
             ? Interval{(period + low) / factor, (period + high) / factor}
             : Interval{(period + 1 - high) / factor, (period + 1 - low) / factor};
}

/// A K valid for `phase` that is ≥ 2·`factor` or close to `max_factor`; otherwise `factor`. It
/// tests about 64 evenly spaced candidates at most, in decreasing order.
double find_next_factor(const Interval& phase, double factor, double max_factor) {
  const double threshold = kNearLimit * max_factor;
  if (factor >= threshold) {
    return factor;
  }
  const double top = std::floor((std::min(1 / phase.get_width(), max_factor) - 2) / 4);
  const double bottom = std::ceil((std::min(2 * factor, threshold) - 2) / 4);
  const auto stride = static_cast<std::int64_t>(std::max(std::ceil((top - bottom) / 64), 1.0));
  for (auto steps = static_cast<std::int64_t>(top); steps >= static_cast<std::int64_t>(bottom);
       steps -= stride) {
    const auto candidate = static_cast<double>(4 * steps + 2);
    if (candidate * phase.high <= std::floor(candidate * phase.low) + 1) {
      return candidate;
    }
  }
  return factor;
}

class IterativeEstimator final : public MeanEstimator {
 public:
  IterativeEstimator(const Method& method, const MeanGoal& goal)
      : proved_(method.constants == Constants::kProved),
        rotation_{goal.min_value, goal.max_value - goal.min_value, 0, kInfinity},
        // |d amplitude / dω| ≤ π.
        width_(2 * goal.error / rotation_.scale / pi),
        failure_(goal.failure),
        max_factor_(4 * std::floor((method.max_circuit_calls - 1) / 2) + 2) {}

  MeanPlan get_plan() const override {
    // The coefficients are means over seeded runs, with amplitudes from 0 to 1.
    const double calls = (proved_ ? 4.0 : 1.8) * std::log(2 / failure_) / width_;
    const double factor = std::min(1 / width_, max_factor_);
    const double rounds = 1 + std::log(std::max(factor / 2, 1.0)) / std::log(2.8);
    // One shot estimates ω with standard error 1/(πK), so an interval of ± z standard errors needs
    // (2z/(πK·width))² shots, of K/2 calls each.
    const double z_squared = proved_ ? 2 * std::log(2 / failure_) + 14
                                     : std::pow(compute_normal_quantile(failure_ / 3), 2);
    const double limited = 2.4 * z_squared / (pi * pi * max_factor_ * width_ * width_);
    return {std::ceil(std::hypot(calls, limited)), std::ceil(factor / 2),
            static_cast<int>(std::lround(rounds))};
  }

  MeanEstimate estimate_mean(Oracle& oracle) const override {
    Interval phase{0, 0.5};
    int rounds = 0;
    for (double factor = 2; phase.get_width() > width_; ++rounds) {
      factor = run_round(oracle, factor, phase);
    }
    const double amplitude =
        (std::pow(std::sin(pi * phase.low), 2) + std::pow(std::sin(pi * phase.high), 2)) / 2;
    return {rotation_.origin + rotation_.scale * amplitude, rounds};
  }

 private:
  /// The relative entropy at the ends of the confidence interval. Proved constants use Chernoff's
  /// bound, and divide `failure` among the tests as Σ 1/(n(n + 1)) = 1. Calibrated ones use the
  /// likelihood-ratio interval, which is valid asymptotically in `shots`.
  double get_entropy_limit(double failure, int test_count, double shots) const {
    if (proved_) {
      return std::log(2 / (failure / (test_count * (test_count + 1)))) / shots;
    }
    const double z = compute_normal_quantile(failure);
    return z * z / (2 * shots);
  }

  /// Accumulates shots at K = `factor` until `phase` is narrow enough to stop or to increase K, and
  /// returns the next K. K at least doubles and stays below 1/width, except for one step to its
  /// maximum, so the rounds' failure probabilities sum to at most `failure_`.
  double run_round(Oracle& oracle, double factor, Interval& phase) const {
    const Interval before = phase;
    const auto steps = static_cast<std::int64_t>(factor - 2) / 4;
    const double failure = failure_ * factor * std::max(width_ / 2, 1 / (3 * max_factor_));
    std::int64_t drawn = 0;
    double ones = 0;
    for (int test_count = 1;; ++test_count) {
      const std::int64_t new_shots =
          test_count == 1 ? std::llround(std::ceil(2 * std::log(2 / failure))) : (drawn + 3) / 4;
      ones += static_cast<double>(oracle.count_flags(rotation_, steps, new_shots));
      drawn += new_shots;
      const auto shots = static_cast<double>(drawn);
      const double limit = get_entropy_limit(failure, test_count, shots);
      const Interval flag{find_entropy_bound(ones / shots, 0, limit),
                          find_entropy_bound(ones / shots, 1, limit)};
      phase = invert_interval(flag, before, factor);
      if (phase.get_width() <= width_) {
        return factor;
      }
      if (const double next = find_next_factor(phase, factor, max_factor_); next > factor) {
        return next;
      }
    }
  }

  bool proved_;
  Rotation rotation_;
  double width_;  ///< The target width of the interval for ω.
  double failure_;
  double max_factor_;  ///< A circuit of k Grover steps makes K/2 = 2k + 1 calls.
};

}  // namespace

MeanEstimatorPtr make_iterative(const Method& method, const MeanGoal& goal) {
  return std::make_unique<IterativeEstimator>(method, goal);
}

}  // namespace levelscope::quantum
