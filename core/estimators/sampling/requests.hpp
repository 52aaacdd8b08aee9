#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/estimators/sampling/block.hpp"
#include "levelscope/table.hpp"

// Sampling through worker processes, where a sample may take a microsecond or an hour. The requests
// depend on neither the clock nor the worker count: each wave at most doubles a term, so a request
// is short relative to the time already spent on its term.

namespace levelscope {

struct SampleDeficit {
  Term term;
  double drawn = 0;
  double missing = 0;
};

struct Request {
  std::size_t deficit_index = 0;
  std::int64_t samples = 0;
};

/// The requests of the next wave, with a total cost of at most about `cost_cap`.
std::vector<Request> plan_requests(const LevelSampler& sampler,
                                   std::span<const SampleDeficit> deficits, double cost_cap);

/// Below 2³¹, and different for every block of one seed and replication.
std::uint32_t make_request_seed(const Block& block);

/// Like `draw_block`, as one request of exactly `block.samples` samples.
TermStats draw_request(const LevelSampler& sampler, const Block& block, const Control& control,
                       const ValueSink& sink = {});

/// The values of `block`, drawn in concurrent requests with indices from `block.index` upwards.
DoubleVector request_values(const LevelSampler& sampler, const Block& block,
                            const Control& control);

/// Distributes blocks to the workers and reports the remaining time.
class Dispatcher {
 public:
  /// Calls `draw(i)` for each block in decreasing order of cost, on one thread per worker. After an
  /// exception no block is started, and it is rethrown once the running ones have finished.
  /// `remaining_cost` covers this wave and all planned ones.
  void dispatch_blocks(const LevelSampler& sampler, std::span<const Block> blocks,
                       double remaining_cost, const Control& control,
                       const std::function<void(std::size_t)>& draw);

 private:
  double cost_done_ = 0;
  /// Exponentially weighted sums over the waves, with a decay of 1/2 per wave.
  double recent_cost_ = 0;
  double recent_seconds_ = 0;
};

/// The measured time over the modelled time: 1 for an in-process sampler, and infinite for a table.
/// It may stop a run or turn it into a projection, but must never affect what is drawn.
double get_measured_time_ratio(const LevelSampler& sampler);

}  // namespace levelscope
