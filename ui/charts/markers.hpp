#pragma once

#include <QIcon>

class QPainter;

namespace levelscope::ui {

/// The index of the shape for `palette_index`, below `kPaletteSize`.
int get_marker_shape(int palette_index);

/// Draws the marker of `palette_index`: an outline filled with `hollow`, if that colour is valid.
void paint_marker(QPainter& painter, QPointF centre, int palette_index, double radius,
                  const QColor& colour, const QColor& hollow = {});

/// A run's marker in the current theme, for lists and tables.
QIcon make_marker_icon(int palette_index);

}  // namespace levelscope::ui
