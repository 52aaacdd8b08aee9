#include "core/estimators/sampling/joint_block.hpp"

#include <algorithm>
#include <memory>

#include "core/estimators/sampling/requests.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

/// The arrays and the statistics of all outputs of one block.
class JointAccumulator {
 public:
  JointAccumulator(const LevelSampler& sampler, const Term& term, std::size_t max_size)
      : sampler_(sampler),
        term_(term),
        stride_(max_size + RandomStream::kGroupSize),
        storage_(
            std::make_unique_for_overwrite<double[]>(2 * stride_ * sampler.get_output_count())),
        outputs_(sampler.get_output_count()),
        sums_(outputs_.size()) {}

  /// Draws `size` samples, and accumulates the first `used_count`.
  void draw_batch(Batch batch, std::size_t size, std::size_t used_count) {
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      double* const values = storage_.get() + 2 * i * stride_;
      outputs_[i].fine = {values, size};
      outputs_[i].coarse = {values + stride_, has_coarse_value(term_) ? size : 0};
    }
    batch.fine = outputs_.front().fine;
    batch.coarse = outputs_.front().coarse;
    batch.outputs = outputs_;
    batch.check = term_.check;
    batch.check_depth = term_.check_depth;
    sampler_.sample(batch);
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      const std::span<double> values = outputs_[i].fine.first(used_count);
      if (has_coarse_value(term_)) {
        sums_[i].fine_values.add_values(values);
        simd::add_scaled(1, values, -1, outputs_[i].coarse.first(used_count), values);
      }
      sums_[i].non_finite += sums_[i].values.add_values(values);
    }
    counted_samples_ += static_cast<std::int64_t>(size);
  }

  std::vector<TermStats> get_stats() const {
    std::vector<TermStats> stats;
    stats.reserve(sums_.size());
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      const Moments values = sums_[i].values.get_moments();
      stats.push_back({values,
                       has_coarse_value(term_) ? sums_[i].fine_values.get_moments() : values,
                       sums_[i].non_finite, outputs_[i].counters, counted_samples_});
    }
    return stats;
  }

 private:
  struct Sums {
    MomentAccumulator values;
    MomentAccumulator fine_values;
    std::int64_t non_finite = 0;
  };

  const LevelSampler& sampler_;
  Term term_;
  std::size_t stride_;
  std::unique_ptr<double[]> storage_;
  std::vector<OutputArrays> outputs_;
  std::vector<Sums> sums_;
  std::int64_t counted_samples_ = 0;
};

}  // namespace

std::vector<TermStats> draw_block_outputs(const LevelSampler& sampler, const Block& block,
                                          const Control& control, Driver* driver) {
  if (sampler.get_output_count() == 0) {
    return {draw_block(sampler, block, control, {}, driver)};
  }
  constexpr std::size_t kGroup = RandomStream::kGroupSize;
  control.checkpoint();
  RandomStream random = make_block_stream(block);
  JointAccumulator accumulator(sampler, block.term, kMaxBatch);
  for (auto remaining = static_cast<std::size_t>(block.samples); remaining > 0;) {
    const std::size_t requested = std::min(remaining, kMaxBatch);
    const std::size_t size = (requested + kGroup - 1) / kGroup * kGroup;
    if (driver != nullptr) {
      driver->start_batch(size);
    }
    accumulator.draw_batch({block.term.level, {}, {}, random, control, driver}, size, requested);
    remaining -= requested;
  }
  return accumulator.get_stats();
}

std::vector<TermStats> draw_request_outputs(const LevelSampler& sampler, const Block& block,
                                            const Control& control) {
  if (sampler.get_output_count() == 0) {
    return {draw_request(sampler, block, control)};
  }
  control.checkpoint();
  const std::uint32_t seed = make_request_seed(block);
  RandomStream random({.seed = seed});
  Batch batch{block.term.level, {}, {}, random, control};
  batch.seed = seed;
  const auto size = static_cast<std::size_t>(block.samples);
  JointAccumulator accumulator(sampler, block.term, size);
  accumulator.draw_batch(batch, size, size);
  return accumulator.get_stats();
}

}  // namespace levelscope
