#pragma once

#include <string>
#include <vector>

#include "core/base/figure_edit.hpp"
#include "core/base/plot.hpp"
#include "core/catalogue/experiment.hpp"

namespace levelscope::ui {

/// One run's part of a chart.
struct Layer {
  std::string name;  ///< User text; only TeX between dollar signs is markup.
  int colour = 0;    ///< The run's palette index, which also selects its marker.
  Plot plot;
  Experiment experiment;  ///< Reproduces the plot; embedded in exports.
  std::string remark;     ///< A caveat on reproducing it, for the exported experiment's comments.
  FigureEdits edits;      ///< The user's edits of all charts; only the first layer's apply.
  bool is_stale = false;  ///< Not of the edited experiment, so it is dimmed and labelled.
};

/// A chart. A single layer uses its plot's colours; several are overlaid, each in its run's colour.
/// The first non-empty layer provides the title and the axes.
using Layers = std::vector<Layer>;

}  // namespace levelscope::ui
