#pragma once

#include "core/base/io/label.hpp"

namespace levelscope::level_table {

/// The contents of a level table's column. `kMean` and `kVariance` are those of P_l − P_(l−1).
enum class ColumnRole {
  kOther,
  kLevel,
  kSamples,
  kMean,
  kVariance,
  kKurtosis,
  kCost,
  kTotalCost,  ///< Of all the level's samples.
  kSeconds,
  kFineMean,
  kFineVariance,
  kFineKurtosis,
};

/// "ave(Pf-Pc)", "mean" and "aveZ" give `kMean`, and "ave(Pf)" gives `kFineMean`.
ColumnRole classify_column(const Label& heading);

/// `value` as a level; −1 unless it is an integer in [0, 10⁶).
int parse_level(double value);

}  // namespace levelscope::level_table
