#pragma once

#include <QFont>
#include <QSizeF>
#include <memory>
#include <optional>
#include <vector>

#include "ui/charts/notation.hpp"
#include "ui/formula/typeset.hpp"

class QColor;
class QPainter;
class QTextLayout;

namespace levelscope::ui {

/// A `ChartText` wrapped to a width. In a serif font, variables are italic.
class TextBlock {
 public:
  /// If `max_lines` is positive, any further text is replaced by an ellipsis.
  TextBlock(const ChartText& content, const QFont& font, double width, bool centred = false,
            int max_lines = 0);

  bool is_elided() const { return ellipsis_.has_value(); }
  int get_line_count() const;

  /// The width is `width` if centred, and otherwise that of the longest line.
  QSizeF size() const { return size_; }
  double get_height() const { return size_.height(); }
  void paint_text(QPainter& painter, QPointF corner, const QColor& colour) const;
  /// Rotated to read upwards from the lower left `corner`.
  void paint_vertical_text(QPainter& painter, QPointF corner, const QColor& colour) const;

 private:
  struct InlineMath {
    Formula formula;
    int position = 0;  ///< The text index of the blank that reserves its width.
    QPointF corner;
  };

  std::shared_ptr<QTextLayout> layout_;
  std::vector<InlineMath> inline_math_;
  QSizeF size_{0, 0};
  std::optional<QPointF> ellipsis_;  ///< The left end of its baseline.
};

/// `font` at a size of `pixels`, unhinted so that text has the same size on every device.
QFont make_chart_font(QFont font, double pixels, bool bold = false);

/// Rich text that a tool tip or a label displays as the literal `text`.
QString escape_html(const QString& text);

}  // namespace levelscope::ui
