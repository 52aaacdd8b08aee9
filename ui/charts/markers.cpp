#include "ui/charts/markers.hpp"

#include <QPainter>
#include <QPixmap>
#include <cmath>
#include <numbers>

#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

/// A regular polygon, or a star if `inner_ratio` < 1. `size` equalises the apparent sizes.
struct MarkerShape {
  int corners;
  double degrees;
  double size;
  double inner_ratio = 1;
};

// Circle, square, triangle, diamond, inverted triangle, star, four-pointed cross and arrowhead.
constexpr std::array<MarkerShape, kPaletteSize> kShapes = {{{0, 0, 1},
                                                            {4, 45, 1.25},
                                                            {3, 0, 1.4},
                                                            {4, 0, 1.3},
                                                            {3, 180, 1.4},
                                                            {10, 0, 1.55, 0.48},
                                                            {8, 45, 1.6, 0.4},
                                                            {3, 90, 1.4}}};

}  // namespace

int get_marker_shape(int palette_index) {
  // When the palette wraps around, each colour gets a different shape.
  const int index = std::max(palette_index, 0);
  return (index + 3 * (index / kPaletteSize)) % kPaletteSize;
}

void paint_marker(QPainter& painter, QPointF centre, int palette_index, double radius,
                  const QColor& colour, const QColor& hollow) {
  const MarkerShape& shape = kShapes.at(get_marker_shape(palette_index));
  if (hollow.isValid()) {
    painter.setPen(QPen(colour, 0.38 * radius, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    painter.setBrush(hollow);
    radius *= 0.88;
  } else {
    painter.setPen(Qt::NoPen);
    painter.setBrush(colour);
  }
  if (shape.corners == 0) {
    painter.drawEllipse(centre, radius, radius);
    return;
  }
  QPolygonF outline;
  for (int i = 0; i < shape.corners; ++i) {
    const double angle = std::numbers::pi * (shape.degrees / 180 + 2.0 * i / shape.corners);
    const double distance = radius * shape.size * (i % 2 == 1 ? shape.inner_ratio : 1);
    outline << centre + distance * QPointF(std::sin(angle), -std::cos(angle));
  }
  painter.drawPolygon(outline);
}

QIcon make_marker_icon(int palette_index) {
  constexpr int kSide = 64;
  QPixmap pixmap(kSide, kSide);
  pixmap.fill(Qt::transparent);
  QPainter painter(&pixmap);
  painter.setRenderHint(QPainter::Antialiasing);
  paint_marker(painter, {kSide / 2.0, kSide / 2.0}, palette_index, 0.3 * kSide,
               get_current_theme().get_colour(palette_index));
  painter.end();
  QIcon icon(pixmap);
  icon.addPixmap(pixmap, QIcon::Selected);
  return icon;
}

}  // namespace levelscope::ui
