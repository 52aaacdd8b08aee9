#include "ui/charts/bars.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <set>

namespace levelscope::ui {
namespace {

/// A series with more bars on a continuous axis is drawn as a histogram, with no gaps.
constexpr std::size_t kMaxSeparateBars = 24;

}  // namespace

void arrange_bars(Drawing& drawing) {
  std::vector<Trace*> bars;
  std::set<double> positions;
  std::size_t count = 0;
  double spacing = kInfinity;
  for (Trace& trace : drawing.traces) {
    if (trace.appearance.style != SeriesStyle::kBars) {
      continue;
    }
    bars.push_back(&trace);
    double last = kUnknown;
    for (const PlotPoint& point : trace.series->points) {
      const double position = drawing.x.logarithmic ? std::log10(point.x) : point.x;
      if (std::isfinite(position)) {
        positions.insert(position);
        ++count;
        spacing =
            std::abs(position - last) > 0 ? std::min(spacing, std::abs(position - last)) : spacing;
        last = position;
      }
    }
  }
  spacing = std::isfinite(spacing) ? spacing : 1;
  const bool histogram = !drawing.x.integer_ticks && positions.size() > kMaxSeparateBars;
  const double group_size =
      histogram || positions.size() == count ? 1.0 : static_cast<double>(bars.size());
  for (const auto [i, trace] : std::views::enumerate(bars)) {
    trace->in_histogram = histogram;
    trace->bar_width = (histogram ? 1 : 0.76) * spacing / group_size;
    trace->bar_offset = group_size > 1 ? (i - (group_size - 1) / 2) * trace->bar_width : 0;
  }
}

}  // namespace levelscope::ui
