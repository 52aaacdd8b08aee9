#pragma once

#include <QPainterPath>
#include <QStringList>
#include <string>
#include <vector>

class QPainter;

namespace levelscope::ui {

/// A typeset formula. Lengths are in ems, from its top left corner.
struct Formula {
  QPainterPath path;
  QSizeF size{0, 0};
  double baseline = 0;  ///< The baseline of the last line.
  /// Unsupported commands, which are drawn by name, and unbalanced brackets.
  std::vector<std::string> errors;

  /// The largest em ≤ `em` at which the formula fits `width`.
  double fit_em(double em, double width) const;
  void paint_formula(QPainter& painter, QPointF corner, double em, const QColor& colour) const;
};

/// Lays out a subset of LaTeX: scripts, fractions, roots, accents, stretched brackets, Greek,
/// common operators and spaces, and `\\` for a new line. It never throws. Each glyph comes from the
/// first of `families` that has it.
Formula typeset_formula(const std::string& latex, const QStringList& families = {});

}  // namespace levelscope::ui
