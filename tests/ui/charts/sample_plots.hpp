#pragma once

#include <QImage>
#include <cmath>

#include "ui/charts/layer.hpp"

namespace levelscope::ui {

/// Two series on levels 0 to 8, one constant and one decaying as 4^(−l), and a fitted line.
inline Plot make_decay_plot(double size = 1) {
  Plot plot{"variance", "Variance by level", {"Level l", false, true}, {"Variance", true}};
  plot.series = {{"P_l", SeriesStyle::kLineAndMarkers, 0, Basis::kMeasured},
                 {"P_l − P_(l−1)", SeriesStyle::kLineAndMarkers, 1, Basis::kMeasured},
                 {"fit", SeriesStyle::kGuide, 1}};
  for (int level = 0; level <= 8; ++level) {
    const double x = level;
    const double falling = size * std::pow(0.25, level);
    plot.series[0].points.push_back({x, 200 * size});
    plot.series[1].points.push_back({x, falling, 0.6 * falling, 1.4 * falling});
    plot.series[2].points.push_back({x, 1.1 * falling});
  }
  return plot;
}

inline Plot make_heat_plot() {
  Plot plot{"surface", "Volatility surface", {"Spot"}, {"Time"}};
  plot.heat_map =
      HeatMap{"Volatility", {80, 100, 120}, {0, 1}, {0.1, 0.2, 0.3, 0.4, kUnknown, 0.6}};
  return plot;
}

inline int count_pixels(const QImage& image, const QColor& colour) {
  int count = 0;
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      count += image.pixel(x, y) == colour.rgb() ? 1 : 0;
    }
  }
  return count;
}

}  // namespace levelscope::ui
