#include "core/base/plot.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"

namespace levelscope {

std::string format_rate_with_error(double rate, double standard_error) {
  if (!std::isfinite(rate)) {
    return "–";
  }
  if (!std::isfinite(standard_error)) {
    return std::format("{:.2f}", rate);
  }
  // Only an exact rate has an error of 0.00.
  return std::format("{:.2f} ± {:.2f}", rate,
                     standard_error > 1e-9 ? std::max(standard_error, 0.01) : 0.0);
}

std::string describe_curve(const std::vector<PlotPoint>& points, std::string_view x_name) {
  std::vector<PlotPoint> curve = points;
  std::erase_if(curve, [](const PlotPoint& point) { return !std::isfinite(point.y); });
  if (curve.empty()) {
    return {};
  }
  const auto [low, high] = std::ranges::minmax(curve, {}, &PlotPoint::y);
  // Comparisons with an unknown bound are false, so a point without an interval is exact.
  const auto is_above = [&](const PlotPoint& a, const PlotPoint& b) {
    return a.y - b.y > (high.y - low.y) / 20 && !(a.low <= b.high);
  };
  // Enough digits to distinguish the extremes.
  const double ratio = std::max(std::abs(low.y), std::abs(high.y)) / (high.y - low.y);
  const int digits =
      is_above(high, low) ? std::clamp(2 + static_cast<int>(std::log10(ratio)), 3, 8) : 3;
  const auto format_y = [&](const PlotPoint& point) { return format_rounded(point.y, digits); };
  const PlotPoint& first = curve.front();
  const PlotPoint& last = curve.back();
  if (!is_above(high, low)) {
    return (curve.size() == 1 ? "is " : "stays near ") + format_y(last);
  }
  if (is_above(high, first) && is_above(high, last)) {
    return std::format("peaks at {} near {} = {}", format_y(high), x_name, format_rounded(high.x));
  }
  if (is_above(first, low) && is_above(last, low)) {
    return std::format("dips to {} near {} = {}", format_y(low), x_name, format_rounded(low.x));
  }
  return std::format("{} from {} to {}", last.y > first.y ? "rises" : "falls", format_y(first),
                     format_y(last));
}

std::vector<Plot> split_panels(const Plot& plot) {
  if (plot.panels.empty()) {
    return {plot};
  }
  std::vector<Plot> plots;
  for (const Panel& panel : plot.panels) {
    Plot panel_plot{panel.id, panel.title, panel.x, panel.y};
    std::ranges::copy_if(plot.series, std::back_inserter(panel_plot.series),
                         [&](const Series& series) { return series.panel == std::ssize(plots); });
    plots.push_back(std::move(panel_plot));
  }
  return plots;
}

}  // namespace levelscope
