#include "core/estimators/importance/fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/estimators/importance/cross_entropy.hpp"
#include "core/estimators/importance/shrinkage.hpp"
#include "core/estimators/stopping/policy.hpp"

namespace levelscope::importance {
namespace {

constexpr std::size_t kMinPilotSteps = 16;
constexpr std::size_t kMaxDimension = 4096;
constexpr std::size_t kMaxRefinedDimension = 1024;
constexpr int kMeasuredBatches = 4;
constexpr double kMinVarianceRatio = 2;
/// Two levels resolve a tail if its mass differs by less than this factor between them.
constexpr double kMaxMassRatio = 8;
constexpr int kMaxRefinements = 2;
/// A coarser level is used if it multiplies the mass and the variance by less than these factors.
constexpr double kCoarseMassRatio = 2;
constexpr double kCoarseVarianceRatio = 4;
/// An event is narrow if a chain within it adapts to a smaller step. Shifts then hit it rarely.
constexpr double kNarrowStep = 0.02;
/// A run draws this many samples divided by the width of a narrow event, for some ten hits.
constexpr double kSamplesPerWidth = 256;
/// The normal density at this distance is about 1e-136, whose square is near underflow.
constexpr double kMaxShift = 25;

/// Means under the original distribution, of y = P − centre and the likelihood ratio w.
struct TailMoments {
  double mass = 0;  ///< Of |y| in the tail.
  double variance = 0;
  double weighted_variance = 0;
  double event_size = 0;
  bool is_finite = true;
};

TailMoments measure_tail(Pilot& pilot, const ShiftMixture& mixture, const PayoffTail& tail,
                         int level) {
  pilot.sampler.prepare_level(level, pilot.control);
  const LevelMixture shifts(mixture, pilot.sampler.driver_layout(level));
  constexpr double kCount = static_cast<double>(kMeasuredBatches) * kMaxBatch;
  TailMoments moments;
  double mean = 0;
  double tail_squares = 0;
  for (int index = 0; index < kMeasuredBatches; ++index) {
    BatchArray storage;
    const Batch source{level, storage.first(kMaxBatch), {}, pilot.random, pilot.control};
    MixtureDriver driver(shifts, source);
    Batch batch = source;
    batch.driver = &driver;
    pilot.sample_batch(batch);
    const std::span<const double> weights = driver.compute_weights();
    for (std::size_t i = 0; i < kMaxBatch; ++i) {
      const double value = batch.fine[i] - tail.centre;
      const double weighted = weights[i] * value;
      const double size = std::abs(value) > tail.threshold ? std::abs(weighted) : 0;
      mean += weighted / kCount;
      moments.mass += size / kCount;
      tail_squares += size * size / kCount;
      moments.variance += weighted * value / kCount;
      moments.weighted_variance += weighted * weighted / kCount;
    }
  }
  moments.variance -= mean * mean;
  moments.weighted_variance -= mean * mean;
  moments.event_size = moments.mass > 0 ? tail_squares / moments.mass : 0;
  moments.is_finite = std::isfinite(mean);
  return moments;
}

bool is_within_factor(double a, double b, double factor) {
  return a <= factor * b && b <= factor * a;
}

std::size_t count_coordinates(const Pilot& pilot, int level) {
  pilot.sampler.prepare_level(level, pilot.control);
  const DriverLayout layout = pilot.sampler.driver_layout(level);
  return layout.steps * layout.factors;
}

/// A level that is cheap, and fine enough to have about the right tail.
int choose_pilot_level(const Pilot& pilot, const SamplerTraits& traits) {
  const int trusted = std::min(traits.first_trusted_level, traits.last_level);
  int level = std::max(trusted - 2, pilot.get_level());
  for (; level < traits.last_level; ++level) {
    pilot.sampler.prepare_level(level, pilot.control);
    const DriverLayout layout = pilot.sampler.driver_layout(level);
    if (layout.brownian ? layout.steps >= kMinPilotSteps || level > trusted + 2
                        : level >= trusted) {
      break;
    }
  }
  while (level > 0 && count_coordinates(pilot, level) > kMaxDimension) {
    --level;
  }
  return level;
}

/// Shifts cannot concentrate samples on a narrow event, so a run needs enough of them to hit it.
void allow_for_narrow_events(const std::vector<ChainMean>& chains, double negligible_mass,
                             ImportanceFit& fit) {
  DoubleVector widths;
  for (const ChainMean& chain : chains) {
    if (chain.step < kNarrowStep) {
      const DoubleVector shift = shrink_shift(fit.mixture.layout, chain.mean, chain.variance);
      const double size =
          chain.size *
          std::exp(-std::inner_product(shift.begin(), shift.end(), shift.begin(), 0.0) / 2);
      if (size * chain.step > negligible_mass) {
        widths.push_back(chain.step);
        fit.event_size = std::max(fit.event_size, size);
      }
    }
  }
  // A few chains of any event have small steps by chance.
  if (widths.size() > kChainCount / 8) {
    std::ranges::sort(widths);
    fit.min_samples = kSamplesPerWidth / widths[widths.size() / 2];
  }
}

int find_first_level(Pilot& pilot, const ImportanceFit& fit, const PayoffTail& tail,
                     const TailMoments& moments) {
  int level = pilot.get_level();
  for (; level > 0; --level) {
    const TailMoments coarse = measure_tail(pilot, fit.mixture, tail, level - 1);
    if (!is_within_factor(coarse.mass, moments.mass, kCoarseMassRatio) ||
        !(coarse.weighted_variance <= kCoarseVarianceRatio * moments.weighted_variance)) {
      break;
    }
  }
  return level;
}

bool has_unbounded_shift(const ShiftMixture& mixture) {
  double probability = 0;
  for (std::size_t k = 0; k < mixture.shifts.size(); ++k) {
    const DoubleVector& shift = mixture.shifts[k];
    const double square = std::inner_product(shift.begin(), shift.end(), shift.begin(), 0.0);
    probability += square > kMaxShift * kMaxShift ? mixture.probabilities[k] : 0;
  }
  return probability > 0.5;
}

}  // namespace

std::optional<ImportanceFit> fit_importance(Pilot& pilot, const ScreeningGoal& goal) {
  const SamplerTraits traits = pilot.sampler.traits();
  int level = choose_pilot_level(pilot, traits);
  for (int refinement = 0;; ++refinement) {
    pilot.set_level(level);
    if (pilot.get_dimension() == 0 || pilot.get_dimension() > kMaxDimension) {
      return std::nullopt;
    }
    const PayoffTail tail = screen_tail(pilot, goal);
    const auto chains =
        tail.points.empty() ? std::vector<ChainMean>() : run_tail_chains(pilot, tail);
    if (chains.empty()) {
      return std::nullopt;
    }
    ImportanceFit fit{fit_mixture(pilot, tail, chains), tail.centre};
    const TailMoments moments = measure_tail(pilot, fit.mixture, tail, level);
    fit.threshold = tail.threshold;
    fit.event_size = moments.event_size;
    fit.variance = moments.variance;
    fit.variance_ratio = moments.variance / moments.weighted_variance;
    fit.is_unbounded = tail.bulk_variance > 0 && has_unbounded_shift(fit.mixture);
    if (pilot.sampler.get_margin_count() > 0 && moments.is_finite && !fit.is_unbounded) {
      allow_for_narrow_events(chains, get_negligible_mass(goal, tail), fit);
    }
    if (fit.min_samples > 0) {
      fit.first_level = level;
      return fit;
    }
    if (!goal.is_forced && moments.is_finite && moments.variance < kInfinity &&
        !(fit.variance_ratio > kMinVarianceRatio)) {
      return std::nullopt;
    }

    // Long steps can explode on rare paths. Such a tail is the scheme's, and finer levels lack it.
    const int finer = traits.look_ahead_levels > 0 ? std::min(level + 2, traits.last_level) : level;
    const TailMoments fine =
        finer > level ? measure_tail(pilot, fit.mixture, tail, finer) : moments;
    const bool is_resolved = is_within_factor(fine.mass, moments.mass, kMaxMassRatio);
    fit.resolved_mass = is_resolved ? fine.mass : 0;
    if (!is_resolved && finer > level && refinement < kMaxRefinements &&
        count_coordinates(pilot, finer) <= kMaxRefinedDimension) {
      level = finer;
      continue;
    }
    const bool has_vanished = !(fine.mass >= moments.mass / (16 * kMaxMassRatio));
    const bool has_no_gain = !goal.is_forced && std::isfinite(fine.variance) &&
                             fine.variance <= kMinVarianceRatio * fine.weighted_variance;
    if (finer > level &&
        (!fine.is_finite || has_vanished || has_no_gain || (fit.is_unbounded && !is_resolved))) {
      return std::nullopt;
    }
    fit.is_unbounded = fit.is_unbounded || !moments.is_finite;
    fit.first_level = find_first_level(pilot, fit, tail, moments);
    return fit;
  }
}

bool supports_importance(const LevelSampler& sampler) {
  const SamplerTraits traits = sampler.traits();
  // A jump model has a layout, although its normals are no use to quasi-random points.
  return !traits.deterministic && traits.worker_count == 0 &&
         get_stopping_policy(traits).allows_tuning_pilots &&
         sampler.get_level_record() == nullptr &&
         (traits.driven || sampler.driver_layout(0).steps > 0);
}

}  // namespace levelscope::importance
