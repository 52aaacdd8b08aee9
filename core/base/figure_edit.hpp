#pragma once

#include <optional>
#include <string>
#include <vector>

namespace levelscope {

enum class LegendPosition {
  kAutomatic,
  kAbove,
  kTopLeft,
  kTopRight,
  kBottomLeft,
  kBottomRight,
  kOnCurves,
  kNone,
};

/// An unset field uses the chart's default.
struct AxisEdit {
  std::optional<std::string> title;
  std::optional<double> from;
  std::optional<double> to;
  std::optional<bool> logarithmic{};

  bool operator==(const AxisEdit& other) const = default;
};

/// User overrides of one chart's appearance. Titles may contain TeX between dollar signs.
struct FigureEdit {
  std::string chart;  ///< The id of a plot or of a panel.
  std::optional<std::string> title;
  AxisEdit x;
  AxisEdit y;
  LegendPosition legend = LegendPosition::kAutomatic;
  std::vector<std::string> hidden{};  ///< The keys of the legend entries that are not drawn.

  bool operator==(const FigureEdit& other) const = default;
};

using FigureEdits = std::vector<FigureEdit>;

/// Returns an empty edit if `edits` has none for `chart`.
FigureEdit get_edit(const FigureEdits& edits, const std::string& chart);
/// Returns `edits` with `edit` replacing any entry for the same chart.
FigureEdits replace_edit(FigureEdits edits, const FigureEdit& edit);

}  // namespace levelscope
