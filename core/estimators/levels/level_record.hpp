#pragma once

#include <vector>

#include "levelscope/estimate.hpp"

// Level statistics read from a table. They cannot be sampled, so every cost is projected.

namespace levelscope {

/// A run to one tolerance.
struct RecordedRun {
  double tolerance = kUnknown;
  double estimate = kUnknown;
  double cost = kUnknown;
  double plain_cost = kUnknown;  ///< The cost of plain Monte Carlo.
  DoubleVector samples;          ///< By level.
};

/// The individual samples of one level.
struct RecordedSamples {
  DoubleVector fine;
  DoubleVector coarse;  ///< Empty on level 0.
  double cost = 0;      ///< The mean cost of one.
};

struct LevelRecord {
  /// Consecutive from level 0. If not given, `samples` is 0 and `kurtosis` is `kUnknown`. So is a
  /// `variance` below the file's resolution.
  std::vector<LevelRow> rows;
  std::vector<RecordedRun> runs;
  std::vector<RecordedSamples> samples{};  ///< By level; empty if only `rows` are known.
};

/// The recorded levels and their rates, for planning. A row without `samples` counts as exact, and
/// one without `kurtosis` as normal.
Result get_recorded_levels(const LevelSampler& sampler);

/// The recorded rows from level `first` to `last`, unchanged, with their rates.
Result study_record(const LevelSampler& sampler, int first, int last);

}  // namespace levelscope
