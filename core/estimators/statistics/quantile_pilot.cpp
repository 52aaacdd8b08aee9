#include "core/estimators/statistics/quantile_pilot.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/text.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/levels/verification.hpp"
#include "core/estimators/statistics/cdf_estimator.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope {
namespace {

constexpr int kQuantileCells = 1024;
/// With this many atoms near the quantile, the distribution counts as discrete there.
constexpr std::size_t kMinDiscreteAtoms = 3;
/// A plateau of F is reported only after this much sampling has not narrowed the interval.
constexpr double kPlateauNanoseconds = 0x1p27;
/// The maximum number of grid or level changes at one target error.
constexpr int kMaxGridRounds = 200;

ValueTransform make_atom_indicator(double atom) {
  return {[=](std::span<double> values) {
            for (double& value : values) {
              value = value == atom ? 1 : 0;
            }
          },
          [](SamplerTraits& traits) {
            traits.scale = traits.max_value = 1;
            traits.min_value = 0;
            traits.theory.beta = traits.worst_case.beta = kUnknown;
          },
          0};
}

class QuantilePilot {
 public:
  QuantilePilot(Run& run, bool uncorrected, bool may_expand)
      : run_(run),
        uncorrected_(uncorrected),
        may_expand_(may_expand),
        tail_mean_(run.settings.options.get_string("statistic") == "tail-mean"),
        p_(run.settings.options.get_number("probability")),
        tail_(std::min(p_, 1 - p_)),
        tolerance_(run.settings.tolerance),
        estimator_(run, kQuantileCells, p_) {}

  std::optional<Expansion> find_expansion() {
    run_.result.activity = "Locating the quantile";
    for (double error = tail_ / 4;; error /= 1.5) {
      sample_to_error(error);
      while (extend_levels_for_atom()) {
        sample_to_error(error);
      }
      const QuantileWindow window = get_cdf().measure_window(p_);
      if (tail_mean_ ? can_expand_tail_mean(window) : can_expand_quantile(window)) {
        if (is_on_atom(1)) {
          report_atom(window.centre);
        }
        return Expansion{tail_mean_, p_, window, choose_ramp_width(window, p_, tolerance_),
                         get_cdf().get_grid()};
      }
      if (!tail_mean_ && try_finish_quantile(window)) {
        return std::nullopt;
      }
      if (estimator_.is_out_of_levels()) {
        throw RunEnded(StopReason::kLevelLimit,
                       "The bias of the quantile is too large, and there is no finer level. "
                       "Increase the tolerance, or change the scheme or its settings.");
      }
    }
  }

 private:
  const CdfEstimate& get_cdf() const { return estimator_.get_cdf(); }

  ValueRange get_interval(double extra_z = 0) const {
    return get_cdf().bracket_quantile(p_, compute_critical_z(run_.settings.confidence) + extra_z,
                                      true);
  }

  /// `extra_z` compensates for repeating the test in every round.
  bool is_on_atom(double extra_z) const { return get_interval(extra_z).get_width() == 0; }

  void sample_to_error(double error) {
    for (int round = 0; round < kMaxGridRounds; ++round) {
      const bool is_stable = estimator_.draw_round(error);
      Result& result = run_.result;
      result.pilot_cost = estimator_.get_cost() + atom_cost_;
      if (const ValueRange found = get_interval();
          !tail_mean_ && std::isfinite(found.get_width())) {
        result.estimate =
            std::clamp(get_cdf().find_quantile(p_), found.low, std::max(found.low, found.high));
        result.low = found.low;
        result.high = found.high;
      }
      run_.publish_result();
      if (is_stable) {
        return;
      }
    }
    throw RunEnded(StopReason::kQuantileUnresolved,
                   "The quantile has not converged after {} changes of the level or the grid.",
                   kMaxGridRounds);
  }

  /// An atom may exist on coarse levels only, such as a loss of 0 with few inner samples, and no
  /// later step would detect that. So the stopping rule is applied to the atom's probability.
  bool extend_levels_for_atom() {
    const ValueRange found = get_cdf().bracket_quantile(p_, 1, false);
    if (found.get_width() != 0 || found.low == verified_atom_ || uses_every_level(run_.sampler)) {
      return false;
    }
    verified_atom_ = found.low;
    const ValueRange jump = find_jump();
    const double margin = std::min(jump.high - p_, p_ - jump.low);
    const HistogramSampler indicator(run_.sampler, get_cdf().get_grid(),
                                     make_atom_indicator(found.low));
    EstimatorSettings settings = run_.make_child_settings(estimator_.get_cost() + atom_cost_);
    settings.tolerance = std::max(margin, tail_ / 100);
    Run pilot(indicator, settings, run_.control.replace_listener({}), {});
    const int level = choose_level(pilot, settings.tolerance / 2).level;
    atom_cost_ += pilot.engine.get_cost();
    run_.result.pilot_cost = estimator_.get_cost() + atom_cost_;
    if (level <= estimator_.get_finest_level()) {
      return false;
    }
    estimator_.extend_levels(level);
    return true;
  }

  /// An error in θ adds the integral of (F − p)/(1 − p) over that error, which is of second order.
  bool can_expand_tail_mean(const QuantileWindow& window) const {
    const double excess =
        get_cdf().bracket_quantile(p_, 1, false).get_width() * window.noise / (4 * (1 - p_));
    return excess <= tolerance_ * (uncorrected_ ? 0.06 : 0.3);
  }

  /// A Newton step reduces an error δ to about δ²/s, where s is the scale of the tail.
  bool can_expand_quantile(const QuantileWindow& window) const {
    const double error = get_cdf().bracket_quantile(p_, 1, false).get_width() / 2;
    const double max_error = std::sqrt(tolerance_ * tail_ / window.density);
    return may_expand_ && !window.is_asymmetric && window.density > 0 &&
           get_cdf().get_grid().get_atoms().size() < kMinDiscreteAtoms &&
           error <= window.radius / 2.5 &&
           error <= std::max(0.35 * max_error, (uncorrected_ ? 1 : 4) * tolerance_);
  }

  /// The values of F on either side of the edge at which it reaches `p_`.
  ValueRange find_jump() const {
    const std::size_t edge = get_cdf().find_edge(p_);
    return {get_cdf().get_monotone_cdf()[edge - 1], get_cdf().get_monotone_cdf()[edge]};
  }

  void report_atom(double atom) {
    run_.result.diagnostics.add_note(
        "quantile-on-atom", "The quantile is an atom: the value {} has a probability of about {}.",
        format_rounded(atom, 8), format_rounded(find_jump().get_width(), 2));
  }

  bool try_finish_quantile(const QuantileWindow& window) {
    Result& result = run_.result;
    const ValueRange found = get_interval();
    const double half_width = std::max(found.high - result.estimate, result.estimate - found.low);
    if (is_on_atom(1)) {
      report_atom(found.low);
    } else if (window.noise <= tail_ / 100 && half_width <= tolerance_ && found.get_width() > 0 &&
               get_interval(1).get_width() <= 4 * tolerance_) {
      run_.result.diagnostics.add_note("no-density",
                                       "The distribution has an atom, a kink or a gap near the "
                                       "quantile, and no usable density.");
    } else {
      require_narrowing(found, window.noise);
      return false;
    }
    run_.result.diagnostics.add_note("quantile-by-pilot",
                                     "The classical pilot estimated it by inverting the "
                                     "distribution function's confidence band.");
    result.cost = std::exchange(result.pilot_cost, 0);
    result.standard_error = found.get_width() / 2 / compute_critical_z(run_.settings.confidence);
    result.bias = 0;  // Included in the interval.
    verify_levels(run_, estimator_.get_finest_level());
    return true;
  }

  void require_narrowing(const ValueRange& found, double noise) {
    widths_.push_back(found.get_width());
    const bool is_stalled =
        widths_.size() > 5 && found.get_width() > 0.7 * widths_[widths_.size() - 6];
    if (!is_stalled || found.get_width() <= tolerance_ || noise > tail_ / 300 ||
        estimator_.estimate_nanoseconds() < kPlateauNanoseconds) {
      return;
    }
    run_.result.provisional = false;
    throw RunEnded(StopReason::kQuantileUnresolved,
                   "The quantile lies on a plateau: from {} to {} the distribution function "
                   "is within {} of {}, so any value between may be the quantile. Choose a "
                   "slightly higher or lower probability, or the tail mean, which is not affected.",
                   format_rounded(found.low, 4), format_rounded(found.high, 4),
                   format_rounded(4 * noise, 1), format_exact(p_));
  }

  Run& run_;
  bool uncorrected_;
  bool may_expand_;
  bool tail_mean_;
  double p_;
  double tail_;
  double tolerance_;
  CdfEstimator estimator_;
  DoubleVector widths_;
  double verified_atom_ = kUnknown;
  double atom_cost_ = 0;
};

ValueTransform make_excess_transform(double theta, double tail, double size) {
  return {[=](std::span<double> values) {
            // Subtracting θ first maps an atom at θ exactly to θ.
            simd::apply_positive_part(values, 1, -theta, values);
            simd::apply_affine(values, 1 / tail, theta, values);
          },
          [=](SamplerTraits& traits) {
            traits.deterministic = traits.deterministic || traits.max_value <= theta;
            traits.scale = size / tail;
            traits.min_value = theta;
            traits.max_value = theta + std::max(traits.max_value - theta, 0.0) / tail;
            if (traits.fine_is_average || traits.coarse_is_average) {
              traits.theory.beta = std::min(traits.theory.beta, 1.5);  // The rate for a kink.
            }
          },
          1 / tail};
}

ValueTransform make_newton_transform(double theta, double probability, double density,
                                     double ramp) {
  const double top = theta + probability / density;
  return {[=](std::span<double> values) {
            BatchArray storage;
            const std::span<double> below = storage.first(values.size());
            simd::apply_positive_part(values, 1, ramp - theta, below);
            simd::apply_positive_part(below, -0.5 / ramp, 1, below);
            simd::add_scaled(-1 / density, below, 0, values, values);  // 0·∞ propagates a NaN.
            simd::apply_affine(values, 1, top, values);
          },
          [=](SamplerTraits& traits) {
            traits.scale = 1 / density;
            traits.min_value = top - 1 / density;
            traits.max_value = top;
            // β doubles from the level at which |P_l − P_(l−1)| falls below the ramp width.
            traits.theory.beta = traits.worst_case.beta = kUnknown;
          }};
}

}  // namespace

ValueTransform Expansion::make_transform() const {
  return tail_mean ? make_excess_transform(window.centre, 1 - probability, grid.get_width() / 4)
                   : make_newton_transform(window.centre, probability, window.density, ramp);
}

// Averaging F over ±h moves its root by h²/6 · f′/f, and f/f′ is about the scale of the tail.
double choose_ramp_width(const QuantileWindow& window, double probability, double tolerance) {
  const double scale = std::min(probability, 1 - probability) / window.density;
  return std::min(0.6 * std::sqrt(tolerance * scale), window.radius / 2);
}

std::optional<Expansion> locate_quantile(Run& run, bool uncorrected) {
  return QuantilePilot(run, uncorrected, true).find_expansion();
}

void estimate_quantile_by_pilot(Run& run) { QuantilePilot(run, false, false).find_expansion(); }

}  // namespace levelscope
