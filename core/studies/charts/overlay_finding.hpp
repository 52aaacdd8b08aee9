#pragma once

#include <span>

#include "core/base/plot.hpp"

namespace levelscope {

struct NamedPlot {
  std::string name;
  const Plot* plot = nullptr;
};

/// One sentence that compares the same chart of several runs. Empty if fewer than two have the
/// data, or if the chart has no comparison.
std::string compare_plots(std::span<const NamedPlot> runs);

}  // namespace levelscope
