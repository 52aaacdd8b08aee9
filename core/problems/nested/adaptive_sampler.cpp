#include "core/problems/nested/adaptive_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/expression/node.hpp"

namespace levelscope {
namespace {

/// The paper's C and r.
constexpr double kConfidence = 3;
constexpr double kAdaptivity = 1.5;
constexpr int kTabledLevels = 32;
/// The pilot run for the expected costs. Tabulated distance k is `kMaxDistance`·2^(−k/3).
constexpr int kPilotBatches = 4;
constexpr std::int64_t kPilotInnerSamples = 512;
constexpr int kTabledDistances = 48;
constexpr double kMaxDistance = 8;
constexpr double kMinNearCount = 48;

/// A weighted sum of the innermost comparisons of z. No two subsets of weights have equal sums.
Expression make_region_formula(const NestedModel& model) {
  Expression region;
  double weight = 1;
  make_fold<bool>([&](const Expression& part, bool left, bool right) {
    bool jumps = false;
    for (std::size_t k = 0; k < model.phi.size(); ++k) {
      jumps = jumps || part.has_jump(model.get_z_index(k));
    }
    if (jumps && !left && !right) {
      region = region + weight * part;
      weight = std::sqrt(weight * weight + 1.1);
    }
    return jumps;
  })(model.g);
  return region;
}

/// In inner standard deviations. A jump nearer than this needs more than n₀·2^stage samples.
double compute_min_distance(std::int64_t base_count, int level, int stage) {
  return kConfidence / std::sqrt(base_count) * std::exp2((2 * level - stage) / kAdaptivity - level);
}

/// The last doubling has no pilot, which would cost as much as the doubling itself.
bool has_pilot(int level, int stage) { return level <= stage && stage + 1 < 2 * level; }

int get_first_stage(int level) { return has_pilot(level, level) ? level : 2 * level; }

/// The fraction of outer samples within each tabulated distance of a jump, to `kMinNearCount`.
DoubleVector measure_near_fractions(const NestedPrograms& programs, const Program& region) {
  RandomStream random({});
  const Control control;
  BatchArray unused;
  const Batch batch{0, unused.first(kMaxBatch), {}, random, control};
  DoubleVector counts(kTabledDistances);
  for (int repeat = 0; repeat < kPilotBatches; ++repeat) {
    InnerMeans means(programs, batch);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      means.run_pilot(i, kPilotInnerSamples);
    }
    for (int k = 0; k < kTabledDistances; ++k) {
      counts[k] += static_cast<double>(
          means.flag_near_jump(region, kMaxDistance * std::exp2(-k / 3.0)).count());
    }
  }
  DoubleVector fractions;
  for (std::size_t k = 0; k < counts.size() && (k == 0 || counts[k] >= kMinNearCount); ++k) {
    fractions.push_back(counts[k] / (kPilotBatches * kMaxBatch));
  }
  return fractions;
}

/// Below the smallest tabulated distance the fraction is proportional to `distance`.
double interpolate_fraction(const DoubleVector& fractions, double distance) {
  const double position = std::max(3 * std::log2(kMaxDistance / distance), 0.0);
  const auto k = std::min(static_cast<std::size_t>(position), fractions.size() - 1);
  const double remainder = position - static_cast<double>(k);
  return k + 1 < fractions.size() ? std::lerp(fractions[k], fractions[k + 1], remainder)
                                  : fractions[k] * std::exp2(-remainder / 3);
}

/// The probability that `level` gives an outer sample at least n₀·2^stage inner samples.
double compute_stage_probability(const DoubleVector& fractions, std::int64_t base_count, int level,
                                 int stage) {
  if (stage > 2 * level || stage <= get_first_stage(level)) {
    return stage > 2 * level ? 0 : 1;
  }
  return interpolate_fraction(
      fractions, compute_min_distance(base_count, level, std::min(stage - 1, 2 * level - 2)));
}

}  // namespace

bool supports_adaptive_sampling(const NestedModel& model) {
  return model.has_jump() && model.has_outer_dependence() && model.count_noisy_components() > 0;
}

AdaptiveSampler::AdaptiveSampler(NestedModel model, std::int64_t base_count)
    : NestedSampler(std::move(model), base_count),
      region_(programs_->compile_outer_formula(make_region_formula(programs_->get_model()))) {}

SamplerTraits AdaptiveSampler::traits() const {
  SamplerTraits traits = NestedSampler::traits();
  traits.last_level /= 2;
  traits.theory = {2, 1, 1};
  traits.coarse_is_average = false;  // It averages any number of values, not two.
  traits.look_ahead_levels = 2;
  // Levels 1 and 2 both start from 4n₀ inner samples, so their ratio does not show the rate.
  traits.first_trusted_level = 3;
  traits.diagnostics = {make_note(
      "adaptive-inner-samples",
      "Outer samples near a jump of g get more inner samples (Giles and Haji-Ali). A level's cost "
      "is their expected count, from a pilot run; its row also reports the measured count.")};
  return traits;
}

void AdaptiveSampler::promote_stages(InnerMeans& means, std::span<int> stages, int level,
                                     int stage) const {
  if (!has_pilot(level, stage)) {
    return;
  }
  const JumpFlags near =
      means.flag_near_jump(region_, compute_min_distance(base_count_, level, stage));
  for (std::size_t i = 0; i < stages.size(); ++i) {
    if (stages[i] == stage && near[i]) {
      stages[i] = has_pilot(level, stage + 1) ? stage + 1 : 2 * level;
    }
  }
}

// Pilot samples are discarded, so that the choice of sample count cannot bias the value.
void AdaptiveSampler::sample(Batch& batch) const {
  const int level = batch.level;
  if (level == 0) {
    NestedSampler::sample(batch);
    batch.counters[kInnerSamples] += static_cast<double>(base_count_ * batch.size());
    return;
  }
  InnerMeans means(*programs_, batch);
  const int coarse_level = batch.coupled() ? level - 1 : level;
  std::vector<int> fine(batch.size(), get_first_stage(level));
  std::vector<int> coarse(batch.size(), get_first_stage(coarse_level));
  for (int stage = coarse_level; stage + 1 < 2 * level; ++stage) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if ((fine[i] == stage && has_pilot(level, stage)) ||
          (coarse[i] == stage && has_pilot(coarse_level, stage))) {
        means.run_pilot(i, base_count_ << stage);
      }
    }
    promote_stages(means, fine, level, stage);
    promote_stages(means, coarse, coarse_level, stage);
  }
  const Columns halves(2, batch.size());
  means.average_g(base_count_, fine, coarse, halves);
  batch.counters[kInnerSamples] += means.get_sample_count();
  if (batch.coupled()) {
    accumulate_gaps(batch.counters, batch.fine, halves[0], halves[1]);
  }
}

Assessment AdaptiveSampler::assess_level(int level, const Counters& per_sample) const {
  Assessment assessment = NestedSampler::assess_level(level, per_sample);
  assessment.metrics.push_back(
      {"inner_samples_counted", "Inner samples, counted", per_sample[kInnerSamples]});
  return assessment;
}

void AdaptiveSampler::measure_costs() const {
  const DoubleVector fractions = measure_near_fractions(*programs_, region_);
  for (int level = 0; level < kTabledLevels; ++level) {
    for (const int coupled : {0, 1}) {
      const int coarse_level = std::max(level - coupled, 0);
      double cost = 1;
      for (int stage = 1; stage <= 2 * level; ++stage) {
        const double fine = compute_stage_probability(fractions, base_count_, level, stage);
        const double coarse =
            compute_stage_probability(fractions, base_count_, coarse_level, stage);
        const double pilot = std::max(has_pilot(level, stage) ? fine : 0,
                                      has_pilot(coarse_level, stage) ? coarse : 0);
        cost += std::ldexp(std::max(fine, coarse) / 2 + pilot, stage);
      }
      costs_[coupled].push_back(static_cast<double>(base_count_) * cost);
    }
  }
}

double AdaptiveSampler::get_expected_cost(int level, bool coupled) const {
  std::call_once(measured_, [this] { measure_costs(); });
  const int tabled = std::min(level, kTabledLevels - 1);
  return std::ldexp(costs_[coupled ? 1 : 0][tabled], level - tabled);
}

}  // namespace levelscope
