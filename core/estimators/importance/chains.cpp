#include "core/estimators/importance/chains.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::importance {
namespace {

/// The step grows on acceptance and shrinks on rejection, so that about a third are accepted.
constexpr double kStepGrowth = 1.25;
constexpr double kStepDecay = 0.9;
constexpr double kMaxStep = 0.9;
/// Where the values also depend on other random numbers, a smaller step is accepted no more often.
constexpr double kMinNoisyStep = 0.2;

/// In relaxation times, during each of which the autocorrelation falls by a factor e.
constexpr double kBurnInTime = 2.5;
constexpr double kAveragingTime = 7;
constexpr double kStartVariance = 4;
constexpr int kMaxBurnInSteps = 256;
constexpr int kMaxAveragingSteps = 512;

constexpr std::size_t kMarginChainCount = RandomStream::kGroupSize;
constexpr int kMaxMarginSteps = 1024;
constexpr double kMaxMarginCost = 0x1p20;
/// The search ends once this many steps close less than `kMinProgress` of the remaining distance.
constexpr int kProgressSteps = 24;
constexpr double kMinProgress = 0.03;

enum class Verdict {
  kAccepted,
  kRejected,
  kRejectedWithNoise,  ///< Possibly because of random numbers that the chain does not control.
};

class ChainSet {
 public:
  explicit ChainSet(NoiseMatrix start)
      : points(std::move(start)),
        steps(points.get_sample_count(), 0.5),
        times(steps.size()),
        proposals_(points.get_dimension(), steps.size()),
        factors_(steps.size()) {}

  const NoiseMatrix& draw_proposals(RandomStream& random) {
    std::ranges::transform(steps, factors_.begin(), [](double a) { return std::sqrt(1 - a * a); });
    proposals_.draw_normals(random);
    BatchArray storage;
    const std::span<double> retained = storage.first(steps.size());
    for (std::size_t j = 0; j < points.get_dimension(); ++j) {
      simd::multiply_arrays(steps, proposals_[j], proposals_[j]);
      simd::multiply_arrays(factors_, points[j], retained);
      simd::add_scaled(1, retained, 1, proposals_[j], proposals_[j]);
    }
    return proposals_;
  }

  /// `judge_proposal(chain)` is called once for each chain, and returns a `Verdict`.
  template <class Judge>
  void accept_proposals(const Judge& judge_proposal) {
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Verdict verdict = judge_proposal(i);
      const bool moves = verdict == Verdict::kAccepted;
      const double min_step = verdict == Verdict::kRejected ? 0 : std::min(steps[i], kMinNoisyStep);
      times[i] += moves ? -std::log(factors_[i]) : 0;
      steps[i] = std::clamp(steps[i] * (moves ? kStepGrowth : kStepDecay), min_step, kMaxStep);
      factors_[i] = moves ? 1 : 0;
    }
    for (std::size_t j = 0; j < points.get_dimension(); ++j) {
      simd::add_scaled(1, proposals_[j], -1, points[j], proposals_[j]);
      simd::multiply_arrays(factors_, proposals_[j], proposals_[j]);
      simd::add_scaled(1, points[j], 1, proposals_[j], points[j]);
    }
  }

  double get_mean_time() const {
    return std::reduce(times.begin(), times.end()) / static_cast<double>(times.size());
  }

  NoiseMatrix points;
  DoubleVector steps;
  DoubleVector times;  ///< The relaxation times that each chain has run for.

 private:
  NoiseMatrix proposals_;
  DoubleVector factors_;
};

/// An upper estimate of the probability of an event that a search has reached at `point`. The
/// coordinates that did not lead there are still standard normal.
double bound_probability(const DoubleVector& point) {
  const auto dimension = static_cast<double>(point.size());
  const double square = std::inner_product(point.begin(), point.end(), point.begin(), 0.0);
  const double excess = square - (dimension - 1) - 2 * std::sqrt(2 * (dimension - 1));
  return compute_normal_cdf(1 - std::sqrt(std::max(excess, 0.0)));
}

}  // namespace

std::vector<ChainMean> run_tail_chains(Pilot& pilot, const PayoffTail& tail) {
  DoubleMatrix starts(kChainCount);
  for (std::size_t i = 0; i < kChainCount; ++i) {
    starts[i] = tail.points[i * tail.points.size() / kChainCount];
  }
  ChainSet chains(NoiseMatrix(starts, kChainCount));
  const auto compute_sizes = [&](const NoiseMatrix& noise) {
    DoubleVector sizes = pilot.evaluate_payoff(noise);
    for (double& size : sizes) {
      size = std::abs(size - tail.centre);
      size = std::isfinite(size) && size > tail.threshold ? size : 0;
    }
    return sizes;
  };
  DoubleVector sizes = compute_sizes(chains.points);
  const DoubleVector repeated = compute_sizes(chains.points);
  const bool has_noisy_size = repeated != sizes;
  const bool has_noisy_event =
      !std::ranges::equal(repeated, sizes, [](double a, double b) { return (a > 0) == (b > 0); });
  const auto advance_chains = [&] {
    const DoubleVector proposed = compute_sizes(chains.draw_proposals(pilot.random));
    chains.accept_proposals([&](std::size_t i) {
      if (proposed[i] > pilot.random.draw_uniform() * sizes[i]) {
        sizes[i] = proposed[i];
        return Verdict::kAccepted;
      }
      const bool is_noisy = proposed[i] > 0 ? has_noisy_size : has_noisy_event;
      return is_noisy ? Verdict::kRejectedWithNoise : Verdict::kRejected;
    });
  };
  for (int step = 0; step < kMaxBurnInSteps && chains.get_mean_time() < kBurnInTime; ++step) {
    advance_chains();
  }

  const DoubleVector burn_in_times = std::exchange(chains.times, DoubleVector(kChainCount));
  const NoiseMatrix sums({DoubleVector(pilot.get_dimension())}, kChainCount);
  int step_count = 0;
  for (; step_count < kMaxAveragingSteps && chains.get_mean_time() < kAveragingTime; ++step_count) {
    advance_chains();
    for (std::size_t j = 0; j < sums.get_dimension(); ++j) {
      simd::add_scaled(1, sums[j], 1, chains.points[j], sums[j]);
    }
  }
  std::vector<ChainMean> means;
  for (std::size_t i = 0; i < kChainCount; ++i) {
    if (sizes[i] > 0) {
      DoubleVector mean = sums.get_point(i);
      simd::apply_affine(mean, 1.0 / step_count, 0, mean);
      // A chain that has hardly moved retains the variance of its widened starting point.
      const double variance = 2 / (2 + chains.times[i]) +
                              kStartVariance * std::exp(-2 * burn_in_times[i] - chains.times[i]);
      means.push_back({std::move(mean), variance, sizes[i], chains.steps[i]});
    }
  }
  return means;
}

std::vector<MarginCrossing> cross_margin(Pilot& pilot, std::size_t margin, double sign,
                                         double min_probability) {
  NoiseMatrix start(pilot.get_dimension(), kMarginChainCount);
  start.draw_normals(pilot.random);
  ChainSet chains(std::move(start));
  std::vector<BatchArray> margins(pilot.sampler.get_margin_count());
  DoubleVector values(kMarginChainCount);
  DoubleVector scores(kMarginChainCount, -kInfinity);
  double previous_best = -kInfinity;
  const double max_cost = pilot.get_cost() + kMaxMarginCost;
  for (int step = 1; step <= kMaxMarginSteps && pilot.get_cost() < max_cost; ++step) {
    const DoubleVector proposed =
        pilot.evaluate_payoff(chains.draw_proposals(pilot.random), margins);
    chains.accept_proposals([&](std::size_t i) {
      const double score = sign * margins[margin].values[i];
      const bool moves = scores[i] <= 0 && score > scores[i];
      scores[i] = moves ? score : scores[i];
      values[i] = moves ? proposed[i] : values[i];
      return moves ? Verdict::kAccepted : Verdict::kRejected;
    });
    if (step % kProgressSteps == 0) {
      DoubleVector sorted = scores;
      std::ranges::sort(sorted);
      const double median = sorted[kMarginChainCount / 2];
      if (median > 0 || !(median > (1 - kMinProgress) * previous_best) ||
          bound_probability(chains.points.get_point(0)) < min_probability) {
        break;
      }
      previous_best = median;
    }
  }
  std::vector<MarginCrossing> crossings;
  for (std::size_t i = 0; i < kMarginChainCount; ++i) {
    if (scores[i] > 0) {
      const DoubleVector point = chains.points.get_point(i);
      crossings.push_back({point, values[i], bound_probability(point)});
    }
  }
  return crossings;
}

}  // namespace levelscope::importance
