#include "core/problems/nested/quantum_levels.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/estimators/quantum/oracle/emulated_oracle.hpp"
#include "core/estimators/quantum/subroutines/method_keys.hpp"
#include "core/estimators/sampling/block.hpp"
#include "core/numerics/parallel.hpp"

namespace levelscope {
namespace {

/// The target error of a conditional mean, as a fraction of the inner accuracy.
constexpr double kQuadratureError = 1.0 / 16;
constexpr double kMaxPoints = 0x1p24;
constexpr double kFixedPoints = 0x1p16;
/// The approximate time of one conditional distribution, excluding its points.
constexpr double kSetupNanoseconds = 250;
/// Shared points may increase the variance of a pool's mean by this fraction of its reported value.
constexpr double kSharingExcess = 0.02;
constexpr double kMaxGroupSize = 32;
constexpr double kSharingGain = 4;
/// The estimates emulated on level 0. The count halves on each finer level, which contributes less.
constexpr std::size_t kMaxEmulated = 2048;
constexpr std::size_t kMinEmulated = 256;

enum QuantumCounter { kAbsoluteError, kAbsoluteDifference, kSquaredMeanError, kClipped };

NestedBounds override_bounds(NestedBounds bounds, const Table& options) {
  bounds.second_moment = options.get_number_or("second_moment", bounds.second_moment);
  bounds.outer_variance = options.get_number_or("outer_variance", bounds.outer_variance);
  if (options.has_key("lipschitz")) {
    bounds.lipschitz = options.get_number("lipschitz");
    bounds.sensitivity =
        bounds.lipschitz * (options.has_key("second_moment") ? std::sqrt(bounds.second_moment)
                                                             : std::ranges::max(bounds.deviations));
  }
  return bounds;
}

/// Levels whose inner error is far above √S would only add variance that finer levels cancel.
double choose_base_accuracy(const NestedBounds& bounds, double inner_samples) {
  const double matched = std::sqrt(bounds.outer_variance) / bounds.sensitivity;
  return std::fmin(std::max(matched, 1.0 / 16), 0.5 / std::sqrt(inner_samples));
}

double resample_error(const DoubleVector& errors, RandomStream& random) {
  const double position = random.draw_uniform() * static_cast<double>(errors.size());
  return errors.empty() ? 0 : errors[static_cast<std::size_t>(position)];
}

}  // namespace

QuantumLevels::QuantumLevels(const LevelSampler& problem, const EstimatorSettings& settings,
                             const Control& control)
    : programs_(problem.get_nested_programs()),
      constants_(quantum::read_method(settings.options).constants),
      bounds_(
          override_bounds(measure_bounds(*programs_, settings.seed, control), settings.options)),
      noisy_components_(std::max<double>(1, programs_->get_model().count_noisy_components())),
      coarsest_accuracy_(choose_base_accuracy(bounds_, problem.cost(0))),
      seed_(settings.seed) {
  for (int level = 0; level <= 2 || get_point_count(level) <= kMaxPoints; ++level) {
    inner_estimators_.push_back(make_inner_estimator(level));
  }
  emulations_.resize(inner_estimators_.size());
  for (const int level : {0, 6}) {
    const double time =
        kSetupNanoseconds + get_point_count(level) * programs_->get_inner_nanoseconds();
    nanoseconds_per_cost_ = std::max(nanoseconds_per_cost_, time / get_fine_cost(level));
  }
  nanoseconds_per_cost_ /= get_group_size(1) > 1 ? kSharingGain : 1;
  const SamplerTraits classical = problem.traits();
  traits_ = {.cost_unit = classical.cost_unit,
             .last_level = static_cast<int>(inner_estimators_.size()) - 1,
             .deterministic = classical.deterministic,
             .theory = {1, programs_->get_model().has_jump() ? 1.0 : 2.0, 1},
             .scale = classical.scale,
             .divergence_advice = classical.divergence_advice};
  traits_.diagnostics.add_note(
      "emulated-inner-estimates",
      "Each inner value is a Kothari–O'Donnell estimate, accurate on level l to {}·2^(−l) known "
      "conditional standard deviations. Its error is resampled from hundreds of emulated errors.",
      format_rounded(coarsest_accuracy_));
  traits_.diagnostics.add_note(
      "alpha-from-absolute-means",
      "α is fitted to the mean of |P_l − P_(l−1)|, from which the bias bound is derived. The "
      "signed means are smaller, since inner errors of opposite signs cancel.");
}

// Algorithm 2's 2^(−2l−1)/(4K²V), in units of K·σ: failures then add no more to the mean squared
// error than successes do.
double QuantumLevels::get_failure_probability(int level) const {
  const double fraction = std::pow(std::ranges::max(bounds_.deviations), 2) / bounds_.second_moment;
  return std::pow(get_accuracy(level), 2) / (2 * noisy_components_) *
         (fraction > 0 ? std::clamp(fraction, 1e-30, 1.0) : 1);
}

std::unique_ptr<const quantum::MeanEstimator> QuantumLevels::make_inner_estimator(int level) const {
  return quantum::make_mean_estimator(
      {.constants = constants_},
      {.error = get_accuracy(level), .failure = get_failure_probability(level)});
}

double QuantumLevels::get_point_count(int level) const {
  return bounds_.get_point_count(kQuadratureError * get_accuracy(level));
}

// An error shared by n samples counts n times in the variance of their mean. That is small relative
// to the variance of P_l over X, but not relative to the variance of a correction.
std::size_t QuantumLevels::get_group_size(int level) const {
  const double quadrature_error = bounds_.sensitivity * kQuadratureError * get_accuracy(level);
  const double max_size =
      kSharingExcess * bounds_.outer_variance / (quadrature_error * quadrature_error);
  return get_point_count(level) <= kMaxBatch && max_size > 1
             ? static_cast<std::size_t>(std::min(max_size, kMaxGroupSize))
             : 1;
}

double QuantumLevels::get_fine_cost(int level) const {
  const auto index = static_cast<std::size_t>(level);
  return noisy_components_ * (index < inner_estimators_.size()
                                  ? inner_estimators_[index]->get_plan().calls
                                  : make_inner_estimator(level)->get_plan().calls);
}

double QuantumLevels::cost(int level) const {
  return get_fine_cost(level) + (level > 0 ? get_fine_cost(level - 1) : 0);
}

// Lemma 1: twice the accuracy, which covers failures and the quadrature error.
std::optional<double> QuantumLevels::get_bias_bound(int level) const {
  return 2 * bounds_.sensitivity * get_accuracy(level);
}

// Emulating an estimate takes twenty times as long as the rest of a sample, so it is done for a
// fixed set of outer samples, and the level resamples those errors, in conditional standard
// deviations. A level's fine values and the next level's coarse values use the same set, so its
// finite size cancels in the telescoping sum.
QuantumLevels::Emulation QuantumLevels::emulate_level(int level, const Control& control) const {
  constexpr std::size_t kBlock = 4 * RandomStream::kGroupSize;
  constexpr double kShapePoints = 512;
  const auto make_stream = [&](Purpose purpose, std::uint64_t block) {
    return RandomStream({.seed = seed_,
                         .purpose = std::to_underlying(purpose),
                         .level = static_cast<std::uint64_t>(level),
                         .block = block});
  };
  Emulation emulation{DoubleMatrix(programs_->get_model().phi.size())};
  if (programs_->get_model().outer.empty()) {
    RandomStream random = make_stream(Purpose::kScrambling, 0);
    NestedBatch samples(*programs_, kBlock, random, control);
    compute_conditionals(samples, 0, std::max(get_point_count(level), kFixedPoints),
                         emulation.fixed_distributions);
  }
  std::vector block_errors(std::max(kMaxEmulated >> level, kMinEmulated) / kBlock,
                           emulation.errors);
  parallel_for(block_errors.size(), [&](std::size_t block) {
    // The engine's block indices start at 0, so they never collide with these.
    RandomStream random = make_stream(Purpose::kMeasurement, ~block);
    NestedBatch samples(*programs_, kBlock, random, control);
    Conditionals distributions;
    for (std::size_t i = 0; i < kBlock; ++i) {
      compute_conditionals(samples, i, kShapePoints, distributions, PointDetail::kShape);
      for (auto [distribution, errors] : std::views::zip(distributions, block_errors[block])) {
        if (const auto shape = distribution.standardise_shape(); !shape.values.empty()) {
          const quantum::Distribution standard(shape);
          quantum::EmulatedOracle oracle(standard, random);
          errors.push_back(inner_estimators_[level]->estimate_mean(oracle).value);
        }
      }
    }
  });
  for (const DoubleMatrix& block : block_errors) {
    for (auto [errors, added] : std::views::zip(emulation.errors, block)) {
      errors.append_range(added);
    }
  }
  return emulation;
}

void QuantumLevels::prepare_level(int level, const Control& control) const {
  const std::scoped_lock lock(mutex_);
  for (int index = std::max(level - 1, 0); index <= level; ++index) {
    if (!emulations_.at(index)) {
      emulations_[index] = emulate_level(index, control);
    }
  }
}

Counters QuantumLevels::draw_values(int level, std::size_t group_size, NestedBatch& samples,
                                    std::span<double> out) const {
  const Emulation& emulation = emulations_.at(level).value();
  Conditionals distributions = emulation.fixed_distributions;
  const bool varies = distributions.empty();
  const Columns means(samples.phi.get_count(), out.size());
  const Columns estimates(means.get_count(), out.size());
  const double point_count = get_point_count(level);
  Counters counters{};
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (varies && group_size > 1) {
      if (i % group_size == 0) {
        draw_shared_points(samples, point_count);
      }
      compute_shared_conditionals(samples, i, distributions);
    } else if (varies) {
      compute_conditionals(samples, i, point_count, distributions);
    }
    for (std::size_t k = 0; k < distributions.size(); ++k) {
      const ConditionalDistribution& distribution = distributions[k];
      double estimate = means[k][i] = distribution.get_mean();
      if (const double deviation = distribution.get_deviation(); deviation > 0) {
        estimate += deviation * resample_error(emulation.errors[k], samples.random);
        const double typical = bounds_.deviations[k] > 0 ? bounds_.deviations[k] : deviation;
        counters[kSquaredMeanError] += std::pow(distribution.get_mean_error() / typical, 2);
      }
      estimates[k][i] = bounds_.clip_estimate(k, estimate);
      counters[kClipped] += estimates[k][i] != estimate ? 1 : 0;
    }
  }
  BatchArray storage;
  const std::span<double> target = storage.first(out.size());
  samples.evaluate_g(means, target);
  samples.evaluate_g(estimates, out);
  for (std::size_t i = 0; i < out.size(); ++i) {
    // Clipping must not hide a mean at which g has no value.
    out[i] = std::isfinite(target[i]) ? out[i] : kUnknown;
    counters[kAbsoluteError] += std::abs(out[i] - target[i]);
  }
  return counters;
}

// The coarse value has independent conditional distributions, as on level l − 1. Their errors then
// cancel in the telescoping sum, except on the finest level.
void QuantumLevels::sample(Batch& batch) const {
  NestedBatch samples(*programs_, batch);
  const std::size_t group_size = batch.coupled() ? 1 : get_group_size(batch.level);
  const Counters fine = draw_values(batch.level, group_size, samples, batch.fine);
  std::ranges::transform(batch.counters, fine, batch.counters.begin(), std::plus());
  if (batch.coupled()) {
    draw_values(batch.level - 1, group_size, samples, batch.coarse);
  }
  for (std::size_t i = 0; i < batch.size(); ++i) {
    batch.counters[kAbsoluteDifference] +=
        std::abs(batch.fine[i] - (batch.coupled() ? batch.coarse[i] : 0));
  }
}

// The emulator knows each conditional mean, so it can verify the algorithm's assumptions.
Assessment QuantumLevels::assess_level(int level, const Counters& per_sample) const {
  const double bound = get_bias_bound(level).value_or(0);
  const double error = per_sample[kAbsoluteError];
  const double quadrature_error =
      std::sqrt(per_sample[kSquaredMeanError] / noisy_components_) / get_accuracy(level);
  Assessment assessment{
      .metrics = {{"mean_absolute", "Mean of |P_l − P_(l−1)|", per_sample[kAbsoluteDifference]},
                  {"inner_accuracy", "Inner accuracy, in deviations", get_accuracy(level)},
                  {"inner_failure", "Inner failure probability", get_failure_probability(level)},
                  {"law_error", "Quadrature error, in inner accuracies", quadrature_error},
                  {"clipped", "Estimates clipped per sample", per_sample[kClipped]}},
      .mean_absolute = per_sample[kAbsoluteDifference]};
  if (error > bound) {
    assessment.hidden_bias = error - bound;
    assessment.diagnostics.add_warning(
        "inner-bound-violated",
        "On level {} the mean error of g is {}, above its bound of {}; the excess counts as bias. "
        "Increase estimator.second_moment if estimates are clipped, or else estimator.lipschitz.",
        level, format_rounded(error), format_rounded(bound));
  }
  if (quadrature_error > 0.5) {
    assessment.diagnostics.add_warning(
        "large-quadrature-error",
        "On level {} the emulator's error in the conditional means is {} of the inner accuracy, so "
        "the level's variance is overestimated. φ may have heavy tails.",
        level, format_rounded(quadrature_error));
  }
  return assessment;
}

}  // namespace levelscope
