#include "core/estimators/statistics/histogram_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <thread>

#include "core/base/validation.hpp"
#include "core/estimators/stopping/policy.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

/// The samples of a batch from `first` on, up to `kMaxBatch` of them.
Batch slice_batch(const Batch& batch, std::size_t first) {
  Batch part = batch;
  for (std::span<double>* values :
       {&part.fine, &part.coarse, &part.fine_antithetic, &part.coarse_antithetic}) {
    if (!values->empty()) {
      *values = values->subspan(first, std::min(kMaxBatch, batch.size() - first));
    }
  }
  return part;
}

}  // namespace

bool has_single_values(const LevelSampler& sampler) {
  return sampler.get_level_record() == nullptr && sampler.has_single_samples();
}

void require_single_values(const LevelSampler& sampler, const std::string& key) {
  require_input(has_single_values(sampler), "needs-single-samples", key,
                "needs individual samples, but this model provides only their sums. Choose mean");
}

HistogramSampler::HistogramSampler(const LevelSampler& inner, ValueGrid grid,
                                   ValueTransform transform)
    : inner_(inner),
      inner_traits_(inner.traits()),
      grid_(std::move(grid)),
      transform_(std::move(transform)) {}

// `get_bias_bound` of the inner sampler does not hold for a transform. So uncoupled inner levels
// are drawn independently, and the bias is estimated from the level means.
SamplerTraits HistogramSampler::traits() const {
  SamplerTraits traits = inner_traits_;
  if (!traits.coupled) {
    traits.coupled = true;
    traits.driven = false;
    traits.theory.beta = 0;
  }
  if (transform_.update_traits) {
    transform_.update_traits(traits);
    for (IndependentCheck& check : traits.checks) {
      check.event_size = check.event_size > 0 ? traits.scale : 0;
    }
  }
  traits.fine_is_average = traits.coarse_is_average = false;
  return traits;
}

double HistogramSampler::cost(int level) const {
  return inner_traits_.coupled || level == 0
             ? inner_.cost(level)
             : inner_.get_fine_cost(level) + inner_.get_fine_cost(level - 1);
}

void HistogramSampler::prepare_level(int level, const Control& control) const {
  if (!inner_traits_.coupled && level > 0) {
    inner_.prepare_level(level - 1, control);
  }
  inner_.prepare_level(level, control);
}

Assessment HistogramSampler::assess_level(int level, const Counters& per_sample) const {
  Assessment assessment = inner_.assess_level(level, per_sample);
  assessment.hidden_bias *= transform_.bias_gain;
  return assessment;
}

void HistogramSampler::draw_values(Batch& batch) const {
  if (!batch.coupled() || inner_traits_.coupled || batch.check >= 0) {
    inner_.sample(batch);
    return;
  }
  Batch below{batch.level - 1, batch.coarse, {}, batch.random, batch.control};
  inner_.sample(below);
  const std::span<double> coarse = std::exchange(batch.coarse, {});
  inner_.sample(batch);
  batch.coarse = coarse;
}

void HistogramSampler::count_values(const Batch& batch) const {
  // Each thread starts at the shard of its identifier, and takes the first free one.
  std::size_t index = std::hash<std::thread::id>()(std::this_thread::get_id()) % shards_.size();
  while (!shards_[index].mutex.try_lock()) {
    index = (index + 1) % shards_.size();
  }
  const std::scoped_lock lock(std::adopt_lock, shards_[index].mutex);
  ValueCounts& counts = shards_[index].counts[{batch.level, batch.coupled()}];
  if (!batch.coupled()) {
    counts.add_values(grid_, batch.fine);
  } else if (batch.fine_antithetic.empty() && batch.coarse_antithetic.empty()) {
    counts.add_pairs(grid_, batch.fine, batch.coarse);
  } else {
    counts.add_antithetic(
        grid_, {batch.fine, batch.fine_antithetic.empty() ? batch.fine : batch.fine_antithetic},
        {batch.coarse, batch.coarse_antithetic.empty() ? batch.coarse : batch.coarse_antithetic});
  }
}

// Transform before averaging: the transform of an antithetic average does not telescope.
void HistogramSampler::apply_transform(std::span<double> values,
                                       std::span<double> antithetic) const {
  for (const std::span<double> side : {values, antithetic}) {
    if (transform_.apply && !side.empty()) {
      transform_.apply(side);
    }
  }
  if (!antithetic.empty()) {
    simd::add_scaled(0.5, values, 0.5, antithetic, values);
  }
}

void HistogramSampler::sample(Batch& batch) const {
  std::array<BatchArray, 2> antithetic;
  Batch inner_batch = batch;
  if (batch.coupled() && batch.check < 0) {
    inner_batch.fine_antithetic =
        antithetic[0].first(inner_traits_.fine_is_average ? batch.size() : 0);
    inner_batch.coarse_antithetic =
        antithetic[1].first(inner_traits_.coarse_is_average ? batch.size() : 0);
  }
  draw_values(inner_batch);
  batch.counters = inner_batch.counters;
  for (std::size_t first = 0; first < batch.size(); first += kMaxBatch) {
    const Batch part = slice_batch(inner_batch, first);
    if (batch.check < 0) {
      count_values(part);
    }
    apply_transform(part.fine, part.fine_antithetic);
    apply_transform(part.coarse, part.coarse_antithetic);
  }
}

void HistogramSampler::sample_margins(Batch& batch, std::span<BatchArray> margins) const {
  inner_.sample_margins(batch, margins);
  apply_transform(batch.fine, {});
}

CdfEstimate HistogramSampler::estimate_cdf(int first, int last) const {
  std::vector<TermCdf> terms;
  for (int level = first; level <= last; ++level) {
    ValueCounts total;
    for (Shard& shard : shards_) {
      const std::scoped_lock lock(shard.mutex);
      if (const auto found = shard.counts.find({level, level > first});
          found != shard.counts.end()) {
        total.merge_counts(found->second);
      }
    }
    terms.push_back(total.compute_cdf(grid_));
  }
  const bool exact = inner_traits_.last_level_is_exact && last >= inner_traits_.last_level;
  const double theory = inner_traits_.theory.alpha;
  const double default_alpha = get_stopping_policy(inner_traits_).cdf_alpha;
  const double alpha = std::isnan(theory) ? default_alpha : std::clamp(theory, 0.25, 1.0);
  return {grid_, std::move(terms), exact ? 0 : std::pow(inner_traits_.refinement, -alpha)};
}

}  // namespace levelscope
