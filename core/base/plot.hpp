#pragma once

#include <optional>
#include <string>
#include <vector>

#include "levelscope/result.hpp"

// A chart as plain data, drawn by the window and written by CSV export. All text is Unicode without
// markup, and values are never logarithms.

namespace levelscope {

struct Axis {
  std::string title;
  bool logarithmic = false;  ///< Non-positive values are not drawn.
  bool integer_ticks = false;
  /// The initial range. An unknown bound is derived from the data.
  double from = kUnknown;
  double to = kUnknown;
};

struct PlotPoint {
  double x = 0;
  double y = 0;
  double low = kUnknown;  ///< With `high`: an error bar, or the edges of a band.
  double high = kUnknown;
};

enum class SeriesStyle {
  kLine,
  kMarkers,
  kLineAndMarkers,
  kBand,   ///< A line in a shaded band.
  kBars,   ///< Vertical bars, centred on x.
  kGuide,  ///< A thin dotted line: a fit, a theoretical curve, a reference value.
  kSteps,  ///< A line that is constant at each y until the next x.
  kStems,  ///< A dot on a vertical stem: an atom of a distribution.
};

struct Series {
  std::string name;  ///< Series with equal names share a legend entry; unnamed series have none.
  SeriesStyle style = SeriesStyle::kLineAndMarkers;
  int colour = 0;  ///< A palette index, which also selects the marker; −1 is the text colour.
  /// Unset for an exact curve. A projected series is drawn dashed.
  std::optional<Basis> basis;
  std::vector<PlotPoint> points;
  bool name_has_basis = false;  ///< If true, the legend does not append "(emulated)" to `name`.
  int panel = 0;                ///< An index into `Plot::panels`, if that is non-empty.
  /// Identifies the series across updates if `name` holds a fitted value; otherwise empty.
  std::string key{};
};

/// A labelled vertical line, such as a crossover.
struct ReferenceLine {
  double x = 0;
  std::string label;
  bool labels_left_side = false;  ///< True if `label` describes the range below `x`.
};

/// A shaded range of x.
struct Span {
  double from = 0;
  double to = 0;
  std::string label;
};

/// A textual result for JSON, where empty `text` is null.
struct Fact {
  std::string key;
  std::string text;
};

/// One of several pairs of axes in a chart.
struct Panel {
  std::string id;  ///< Such as "summary/mean".
  std::string title;
  Axis x;
  Axis y;
};

/// A function of x and y, drawn in colour.
struct HeatMap {
  std::string title;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> values;  ///< values[row * x.size() + column], with rows along y.
};

struct Plot {
  std::string id;  ///< The stem of exported file names.
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series;
  std::vector<ReferenceLine> reference_lines;
  std::optional<HeatMap> heat_map;
  /// The method and its assumptions, or why the plot is empty.
  std::vector<std::string> notes;
  std::vector<Metric> metrics;  ///< Numeric results, for JSON.
  bool complete = true;         ///< False after a stop request, a limit or divergence.
  std::vector<Span> spans;
  std::vector<Panel> panels;  ///< If non-empty, their axes replace `x` and `y`.
  std::vector<Fact> facts;
  Diagnostics diagnostics;   ///< Of the runs behind it, including why it is incomplete.
  std::string content_hash;  ///< Of the experiment that it shows.
  std::string finding;       ///< One sentence on what the data show; empty if there are none.
};

/// "1.98 ± 0.03": a rate and its standard error, which is omitted if it is unknown.
std::string format_rate_with_error(double rate, double standard_error);

/// A predicate for a finding: "rises from 1 to 3", "peaks at 5 near t = 2", with `x_name` as the t.
/// Empty if no y is finite. A change within the points' intervals is not reported.
std::string describe_curve(const std::vector<PlotPoint>& points, std::string_view x_name);

/// Returns one plot per panel, or `plot` itself if it has no panels.
std::vector<Plot> split_panels(const Plot& plot);

}  // namespace levelscope
