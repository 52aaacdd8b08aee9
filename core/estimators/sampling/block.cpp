#include "core/estimators/sampling/block.hpp"

#include <algorithm>
#include <bit>

#include "core/estimators/sampling/joint_block.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

constexpr double kBlockNanoseconds = 0x1p16;
/// A full batch amortises the call overhead per step, so a block may take this long to hold one.
constexpr double kMaxBlockNanoseconds = 0x1p21;
/// To evaluate and accumulate one output of a joint sample.
constexpr double kOutputNanoseconds = 2;

std::size_t round_up_to_group(std::size_t samples) {
  return (samples + RandomStream::kGroupSize - 1) / RandomStream::kGroupSize *
         RandomStream::kGroupSize;
}

}  // namespace

void TermStats::merge_stats(const TermStats& other) {
  value.merge_moments(other.value);
  fine.merge_moments(other.fine);
  non_finite += other.non_finite;
  std::ranges::transform(counters, other.counters, counters.begin(), std::plus());
  counted_samples += other.counted_samples;
}

Counters TermStats::get_mean_counters() const {
  Counters means = counters;
  for (double& mean : means) {
    mean /= static_cast<double>(std::max<std::int64_t>(counted_samples, 1));
  }
  return means;
}

LevelRow make_row(const LevelSampler& sampler, const Term& term, const TermStats& stats) {
  LevelRow row{.level = term.level,
               .samples = stats.value.count + stats.non_finite,
               .cost = get_sample_cost(sampler, term),
               .non_finite = stats.non_finite,
               .is_base_term = term.check < 0 && (term.level == 0 || !term.coupled)};
  if (stats.value.count > 0) {
    row.mean = stats.value.mean;
    row.variance = stats.value.get_variance();
    row.kurtosis = stats.value.get_kurtosis();
    row.fine_mean = stats.fine.mean;
    row.fine_variance = stats.fine.get_variance();
    row.fine_kurtosis = stats.fine.get_kurtosis();
  }
  if (stats.value.count > 0 && term.check < 0) {
    const Assessment assessment = sampler.assess_level(term.level, stats.get_mean_counters());
    row.metrics = assessment.metrics;
    row.mean_absolute = assessment.mean_absolute;
  }
  return row;
}

double get_sample_cost(const LevelSampler& sampler, const Term& term) {
  if (term.check >= 0) {
    return sampler.traits().checks.at(term.check).get_cost(term.level, term.check_depth);
  }
  return term.coupled ? sampler.cost(term.level) : sampler.get_fine_cost(term.level);
}

double get_sample_nanoseconds(const LevelSampler& sampler, const Term& term) {
  const double cost = get_sample_cost(sampler, term);
  return (cost > 0 ? cost : 1) * sampler.get_nanoseconds_per_cost() +
         kOutputNanoseconds * static_cast<double>(sampler.get_output_count());
}

std::int64_t get_block_size(const LevelSampler& sampler, const Term& term) {
  const double nanoseconds = get_sample_nanoseconds(sampler, term);
  const double samples = std::max({std::min(kBlockNanoseconds / nanoseconds, kBlockNanoseconds),
                                   std::min<double>(kMaxBlockNanoseconds / nanoseconds, kMaxBatch),
                                   1.0 * RandomStream::kGroupSize});
  return static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(samples)));
}

RandomStream make_block_stream(const Block& block) {
  const Term& term = block.term;
  const auto variant = static_cast<std::uint64_t>(term.check + 1) * 64 + term.check_depth;
  return RandomStream(
      {.seed = block.seed,
       .replication = block.replication,
       .purpose = static_cast<std::uint64_t>(term.purpose),
       .level = 2 * static_cast<std::uint64_t>(term.level) + (term.coupled ? 0 : 1) + 256 * variant,
       .block = block.index});
}

TermStats draw_block(const LevelSampler& sampler, const Block& block, const Control& control,
                     const ValueSink& sink, Driver* driver) {
  control.checkpoint();
  const Term& term = block.term;
  const bool coupled = has_coarse_value(term);
  RandomStream random = make_block_stream(block);
  BatchArray fine;
  BatchArray coarse;
  MomentAccumulator values;
  MomentAccumulator fine_values;
  TermStats stats;
  for (auto remaining = static_cast<std::size_t>(block.samples); remaining > 0;) {
    const std::size_t requested = std::min(remaining, kMaxBatch);
    const std::size_t size = round_up_to_group(requested);
    Batch batch{term.level, fine.first(size), coarse.first(coupled ? size : 0), random, control,
                driver,     stats.counters};
    batch.check = term.check;
    batch.check_depth = term.check_depth;
    if (driver != nullptr) {
      driver->start_batch(size);
    }
    sampler.sample(batch);
    const std::span<double> value = fine.first(requested);
    if (coupled) {
      fine_values.add_values(value);
      simd::add_scaled(1, value, -1, coarse.first(requested), value);
    }
    stats.non_finite += values.add_values(value);
    stats.counters = batch.counters;
    stats.counted_samples += static_cast<std::int64_t>(size);
    if (sink) {
      sink(value);
    }
    remaining -= requested;
  }
  stats.value = values.get_moments();
  stats.fine = coupled ? fine_values.get_moments() : stats.value;
  return stats;
}

}  // namespace levelscope
