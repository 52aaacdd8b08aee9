#pragma once

#include <functional>
#include <optional>

#include "levelscope/estimate.hpp"

// A pilot run for an external program, whose cost model does not predict its run time.

namespace levelscope {

/// Equal sample counts on a range of levels.
struct LevelStudy {
  /// Per level. 0 selects this default or, for a program, a count that takes some seconds.
  std::int64_t samples = 100000;
  int min_level = 0;
  int max_level = 6;  ///< Negative selects this default, or one for a program or a table.
};

/// The sample count on `level`: `study.samples` on cheap levels, down to 16 on expensive ones.
double get_external_pilot_samples(const LevelSampler& sampler, const LevelStudy& study, int level);

/// Calls `sample` with growing studies, from 16 samples on four levels, while the next is expected
/// to take one worker at most `seconds`. The sizes are far apart, so timing noise rarely changes
/// the choice. Levels set in `requested` stay fixed.
void run_external_pilot(const LevelSampler& sampler, const LevelStudy& requested, double seconds,
                        const std::function<void(const LevelStudy&)>& sample);

/// The level statistics of a table or a program; `nullopt` for any other sampler. Throws
/// `Interrupted` or `RunEnded`.
std::optional<Result> measure_external_levels(const LevelSampler& sampler, std::uint64_t seed,
                                              const Control& control);

}  // namespace levelscope
