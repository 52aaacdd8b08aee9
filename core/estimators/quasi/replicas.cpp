#include "core/estimators/quasi/replicas.hpp"

#include <algorithm>
#include <cmath>

#include "core/estimators/quasi/sobol_driver.hpp"
#include "core/estimators/quasi/tuning.hpp"
#include "core/estimators/sampling/joint_block.hpp"
#include "core/estimators/sampling/run.hpp"
#include "core/numerics/parallel.hpp"

namespace levelscope::quasi {

Replicas::Replicas(const EstimatorSettings& settings, const Term& term, std::size_t output_count)
    : term_(term),
      seed_(settings.seed),
      replication_(settings.replication),
      dimensions_(settings.options.get_integer("dimensions")),
      replicas_(settings.options.get_integer("replications"),
                std::vector<TermStats>(output_count)) {}

double Replicas::round_up_samples(double samples) const {
  const auto count = static_cast<double>(replicas_.size());
  const double points = std::max<double>(samples / count, RandomStream::kGroupSize);
  return count * std::exp2(std::ceil(std::log2(points)));
}

void Replicas::extend_samples(const LevelSampler& sampler, double samples, const Control& control,
                              const std::function<void(double)>& on_progress) {
  const std::size_t count = replicas_.size();
  const double requested = round_up_samples(samples) / static_cast<double>(count);
  if (requested > kMaxPoints) {
    throw RunEnded(StopReason::kSampleLimit,
                   "Level {} has used all 2³² points of each scrambling. Increase `replications` "
                   "or the tolerance.",
                   term_.level);
  }
  const std::uint64_t added = std::max(static_cast<std::uint64_t>(requested), points_) - points_;
  if (added == 0) {
    return;
  }
  sampler.prepare_level(term_.level, control);
  const bool driven = sampler.traits().driven;
  const BrownianBridge bridge(driven ? sampler.driver_layout(term_.level) : DriverLayout(),
                              dimensions_);
  const auto size = std::min<std::uint64_t>(get_block_size(sampler, term_), added & -added);
  const auto draw_indexed_block = [&](std::uint64_t block_index) {
    const std::uint64_t replica = block_index % count;
    const std::uint64_t first = points_ + block_index / count * size;
    const std::uint64_t index = replica * kMaxPoints + first;
    const auto purpose = static_cast<std::uint64_t>(Purpose::kScrambling);
    const auto stream = 2 * static_cast<std::uint64_t>(term_.level);
    SobolDriver driver(bridge, {seed_, replication_, purpose, stream, replica},
                       {seed_, replication_, purpose, stream + 1, index}, first);
    const Block block{term_, seed_, replication_, index, static_cast<std::int64_t>(size)};
    return draw_block_outputs(sampler, block, control, driven ? &driver : nullptr);
  };

  const std::uint64_t blocks = added / size * count;
  const double block_nanoseconds =
      static_cast<double>(size) * get_sample_nanoseconds(sampler, term_);
  const auto slice =
      static_cast<std::uint64_t>(std::max(kSliceNanoseconds / block_nanoseconds, kMinSliceBlocks));
  std::vector<std::vector<TermStats>> extended = replicas_;
  for (std::uint64_t done = 0; done < blocks; done += slice) {
    if (done > 0 && on_progress) {
      on_progress(static_cast<double>(done * size));
    }
    std::vector<std::vector<TermStats>> drawn(std::min(slice, blocks - done));
    parallel_for(drawn.size(),
                 [&](std::size_t offset) { drawn[offset] = draw_indexed_block(done + offset); });
    for (std::size_t offset = 0; offset < drawn.size(); ++offset) {
      for (std::size_t output = 0; output < drawn[offset].size(); ++output) {
        extended[(done + offset) % count][output].merge_stats(drawn[offset][output]);
      }
    }
  }
  replicas_ = std::move(extended);
  points_ += added;
}

TermStats Replicas::pool_stats(std::size_t output) const {
  TermStats all;
  for (const std::vector<TermStats>& replica : replicas_) {
    all.merge_stats(replica[output]);
  }
  return all;
}

double Replicas::estimate_sample_ratio(std::size_t output) const {
  const Moments all = pool_stats(output).value;
  if (!(all.get_variance() > 0)) {
    return 1;
  }
  DoubleVector means;
  for (const std::vector<TermStats>& replica : replicas_) {
    means.push_back(replica[output].value.mean);
  }
  const double measured =
      std::pow(all.get_standard_error() / Moments::from_values(means).get_standard_error(), 2);
  // A large sample is √(variance · kurtosis) from the mean.
  const double max_ratio =
      get_sample_count() / (kUnobservedSamples * kUnobservedSamples * all.get_kurtosis());
  return std::fmin(measured, std::fmax(max_ratio, 1));
}

double Replicas::estimate_order(std::size_t output) const {
  const double order = 1 + std::log(estimate_sample_ratio(output)) / std::log(points_);
  return points_ == 0 ? 1 : std::clamp(order, 1.0, 2.0);
}

}  // namespace levelscope::quasi
