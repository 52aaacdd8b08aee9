#include "core/estimators/outputs/squared_deviation.hpp"

#include <algorithm>
#include <cmath>

#include "core/catalogue/forwarding_sampler.hpp"
#include "core/estimators/levels/sample_record.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

/// The size of a rare deviation of an unbounded value, in standard deviations.
constexpr double kRareDeviations = 6;

void apply_square(const SquaredDeviation& transform, std::span<double> values) {
  if (values.empty()) {
    return;
  }
  // The subtraction comes first, so that a large centre causes no cancellation.
  simd::apply_affine(values, 1, -transform.centre, values);
  simd::multiply_arrays(values, values, values);
  if (transform.factor != 1) {
    simd::apply_affine(values, transform.factor, 0, values);
  }
}

/// Squares before averaging: the square of an antithetic average does not telescope.
void apply_square(const SquaredDeviation& transform, const OutputArrays& arrays) {
  for (const auto& [values, antithetic] : {std::pair{arrays.fine, arrays.fine_antithetic},
                                           {arrays.coarse, arrays.coarse_antithetic}}) {
    apply_square(transform, values);
    if (!antithetic.empty()) {
      apply_square(transform, antithetic);
      simd::add_scaled(0.5, values, 0.5, antithetic, values);
    }
  }
}

/// Takes one transform for a scalar sampler, and one for each output of a joint sampler.
class DeviationSampler final : public ForwardingSampler {
 public:
  DeviationSampler(std::shared_ptr<const LevelSampler> inner,
                   std::vector<SquaredDeviation> transforms)
      : ForwardingSampler(std::move(inner)),
        transforms_(std::move(transforms)),
        inner_traits_(get_inner().traits()) {
    if (const LevelRecord* record = get_inner().get_level_record()) {
      std::vector<RecordedSamples> levels = record->samples;
      for (RecordedSamples& level : levels) {
        apply_square(transforms_.front(), OutputArrays{level.fine, level.coarse});
      }
      record_ = make_sample_record(std::move(levels));
    }
  }

  SamplerTraits traits() const override {
    const SquaredDeviation& transform = transforms_.front();
    const auto get_max_square = [&](double low, double high) {
      return transform.factor *
             std::pow(std::max(transform.centre - low, high - transform.centre), 2);
    };
    SamplerTraits traits = inner_traits_;
    traits.max_value = get_max_square(traits.min_value, traits.max_value);
    traits.max_payoff = get_max_square(traits.min_payoff, traits.max_payoff);
    traits.min_value = traits.min_payoff = 0;
    traits.scale = transform.factor * std::pow(get_rare_deviation(), 2);
    traits.fine_is_average = traits.coarse_is_average = false;
    for (IndependentCheck& check : traits.checks) {
      check.event_size = check.event_size > 0 ? traits.scale : 0;
      if (check.make_replacement) {
        check.make_replacement = [make_inner = check.make_replacement, transform] {
          return make_deviation_sampler(make_inner(), transform);
        };
      }
    }
    return traits;
  }

  void sample(Batch& batch) const override {
    const std::size_t size = batch.coupled() && batch.check < 0 ? batch.size() : 0;
    const std::size_t fine_size = inner_traits_.fine_is_average ? size : 0;
    const std::size_t coarse_size = inner_traits_.coarse_is_average ? size : 0;
    DoubleVector storage(transforms_.size() * (fine_size + coarse_size));
    std::vector<OutputArrays> outputs(batch.outputs.begin(), batch.outputs.end());
    outputs.resize(transforms_.size(), {batch.fine, batch.coarse});
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const std::span<double> own = std::span(storage).subspan(i * (fine_size + coarse_size));
      outputs[i].fine_antithetic = own.first(fine_size);
      outputs[i].coarse_antithetic = own.subspan(fine_size, coarse_size);
    }
    Batch inner_batch = batch;
    inner_batch.fine_antithetic = outputs.front().fine_antithetic;
    inner_batch.coarse_antithetic = outputs.front().coarse_antithetic;
    inner_batch.outputs = std::span(outputs).first(batch.outputs.size());
    get_inner().sample(inner_batch);
    batch.counters = inner_batch.counters;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      apply_square(transforms_[i], outputs[i]);
    }
    for (std::size_t i = 0; i < batch.outputs.size(); ++i) {
      batch.outputs[i].counters = outputs[i].counters;
    }
  }

  void sample_margins(Batch& batch, std::span<BatchArray> margins) const override {
    get_inner().sample_margins(batch, margins);
    apply_square(transforms_.front(), batch.fine);
  }

  Assessment assess_level(int level, const Counters& per_sample) const override {
    Assessment assessment = get_inner().assess_level(level, per_sample);
    const double gain = transforms_.front().factor * get_rare_deviation();
    for (double* bias : {&assessment.hidden_bias, &assessment.tail_bias}) {
      *bias = std::isfinite(*bias) ? *bias * gain : *bias;
    }
    assessment.mean_absolute = kUnknown;
    return assessment;
  }

  std::optional<DiscreteDistribution> get_fine_distribution(int level) const override {
    std::optional<DiscreteDistribution> distribution = get_inner().get_fine_distribution(level);
    if (distribution) {
      apply_square(transforms_.front(), distribution->values);
    }
    return distribution;
  }

  const LevelRecord* get_level_record() const override { return record_ ? &*record_ : nullptr; }

  // These describe the mean of P, and do not hold for its square.
  std::optional<double> get_bias_bound(int /*level*/) const override { return std::nullopt; }
  std::shared_ptr<const NestedPrograms> get_nested_programs() const override { return nullptr; }
  bool sample_moments(int /*level*/, std::int64_t /*samples*/, std::uint32_t /*seed*/,
                      const Control& /*control*/, TermStats& /*stats*/) const override {
    return false;
  }

 private:
  double get_rare_deviation() const {
    const double range = inner_traits_.max_value - inner_traits_.min_value;
    const double variance = transforms_.front().variance;
    if (std::isfinite(range)) {
      return range;
    }
    return variance > 0 ? kRareDeviations * std::sqrt(variance) : inner_traits_.scale;
  }

  std::vector<SquaredDeviation> transforms_;
  SamplerTraits inner_traits_;
  std::optional<LevelRecord> record_;
};

}  // namespace

std::shared_ptr<const LevelSampler> make_deviation_sampler(
    std::shared_ptr<const LevelSampler> sampler, const SquaredDeviation& transform) {
  return std::make_shared<DeviationSampler>(std::move(sampler), std::vector{transform});
}

OutputSet make_deviation_set(const OutputSet& set, std::span<const SquaredDeviation> transforms) {
  OutputSet deviations{.primary = set.primary, .groups = set.groups};
  deviations.outputs.reserve(set.outputs.size());
  for (std::size_t i = 0; i < set.outputs.size(); ++i) {
    deviations.outputs.push_back(
        {.label = set.outputs[i].label,
         .sampler = make_deviation_sampler(set.outputs[i].sampler, transforms[i])});
  }
  for (OutputGroup& group : deviations.groups) {
    std::vector<SquaredDeviation> members;
    members.reserve(group.members.size());
    for (const std::size_t index : group.members) {
      members.push_back(transforms[index]);
    }
    group.joint = std::make_shared<DeviationSampler>(group.joint, std::move(members));
  }
  return deviations;
}

}  // namespace levelscope
