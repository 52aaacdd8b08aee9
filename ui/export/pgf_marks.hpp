#pragma once

#include <string>

#include "ui/charts/chart_style.hpp"
#include "ui/charts/frame.hpp"

namespace levelscope::ui {

/// Writes the contents of one pgfplots axis.
class PgfMarks {
 public:
  /// `unit` is the length of one layout unit, in points.
  PgfMarks(const Drawing& drawing, const View& view, const ChartStyle& style, double unit)
      : drawing_(drawing), view_(view), style_(style), unit_(unit) {}

  /// The pgfplots coordinate at `fraction` of the axis: the data value, or `fraction` itself if the
  /// range is too narrow for TeX's arithmetic.
  static double get_coordinate(const Scale& scale, double fraction);
  static bool uses_data_coordinates(const Scale& scale);
  static std::string get_colour_name(int slot);

  std::string format_marks() const;
  /// The options of \addlegendimage.
  std::string format_swatch(const Appearance& look) const;

 private:
  std::string format_point(QPointF fraction) const;
  std::string format_plot(const std::string& options, const std::vector<QPolygonF>& lines) const;
  std::string format_line_options(const Appearance& look) const;
  std::string format_marker_options(const Appearance& look, std::size_t points) const;
  std::string format_shading(const Appearance& look, bool in_histogram) const;
  std::string format_areas(const Trace& trace) const;
  std::string format_curves(const Trace& trace) const;
  std::string format_reference_lines() const;

  const Drawing& drawing_;
  const View& view_;
  const ChartStyle& style_;
  double unit_;
};

}  // namespace levelscope::ui
