#pragma once

#include <functional>

#include "core/catalogue/chart_entry.hpp"

namespace levelscope {

/// The part of a model's entry that draws the `paths` chart. The chart's options are `level`,
/// `count` (of coupled pairs), `seed`, `variable` and `against`.
struct PathPlotter {
  /// If unset, the plotter applies to every problem with this model.
  std::function<bool(const Problem&)> applies;
  std::function<Plot(const ChartRequest&)> draw;
  /// The valid values of `variable` and `against`, default first. If unset, there are none.
  std::function<StringList(const Experiment&)> variables;
};

/// The model's valid values for an option of type `ReferenceKind::kVariable`.
StringList list_plot_variables(const Experiment& experiment);

/// Registers the `paths` chart, available for every model with a `PathPlotter`.
void add_paths_chart(Catalogue& catalogue);

}  // namespace levelscope
