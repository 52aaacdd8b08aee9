#pragma once

#include <map>
#include <optional>

#include "core/catalogue/problem.hpp"

// Other catalogue configurations that estimate the same quantity.

namespace levelscope {

/// Values by "table.key", in the syntax of --set.
using Assignments = std::map<std::string, std::string>;

struct Alternative {
  Assignments assignments;
  StringList overrides;  ///< Transform the user's experiment into `problem`.
  StringList changes;    ///< `overrides` with the form's labels.
  Problem problem;
};

/// The kinds of setting to vary, in search order.
enum class SearchDimension { kEstimator, kSpeedUps, kScheme };

/// Returns the assignments that differ from those of `from` in one setting of `dimension`.
std::vector<Assignments> list_neighbours(const Alternative& from, SearchDimension dimension);

/// `complete` is `raw_experiment` with defaults. Returns nullopt if `assignments` are incompatible,
/// or change the estimated quantity.
std::optional<Alternative> make_alternative(const Experiment& raw_experiment,
                                            const Experiment& complete,
                                            const Assignments& assignments);

}  // namespace levelscope
