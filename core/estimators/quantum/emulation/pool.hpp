#pragma once

#include <span>

#include "core/estimators/quantum/emulation/histogram.hpp"
#include "core/estimators/sampling/run.hpp"

namespace levelscope::quantum {

/// The classical samples of one term: the distribution on which its circuits are emulated.
struct Pool {
  Term term;
  Histogram histogram;
  TermStats stats;
  std::uint64_t next_block = 0;
  double requested = 0;     ///< The target total sample count.
  double charged_cost = 0;  ///< The part of its cost that `Result::pilot_cost` includes.

  double get_sample_count() const {
    return static_cast<double>(stats.value.count + stats.non_finite);
  }
  double get_deficit() const { return std::max(requested - get_sample_count(), 0.0); }
};

/// Draws one wave towards each pool's `requested` count. Blocks are sized by the cost model and
/// merged in order, so the result is bit-identical on any number of threads. Throws `Interrupted`.
void draw_pool_wave(const Run& run, std::span<Pool> pools);

}  // namespace levelscope::quantum
