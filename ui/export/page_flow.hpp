#pragma once

#include <QPainter>
#include <functional>
#include <string>
#include <vector>

#include "levelscope/table.hpp"
#include "ui/charts/text_block.hpp"

class QPdfWriter;

namespace levelscope::ui {

/// Stacks blocks vertically on numbered pages, and never splits a block across pages.
class PageFlow {
 public:
  PageFlow(QPdfWriter& pdf, std::string footer);

  double get_width() const { return body_.width(); }
  /// Starts a new page if less than `height` remains.
  void reserve_height(double height);
  /// `paint` draws from the origin, across `get_width()`.
  void add_block(double height, const std::function<void(QPainter&)>& paint);
  void add_space(double height) { y_ += height; }

  void add_heading(const ChartText& text, double scale);
  void add_paragraph(const ChartText& text, const QColor& colour);
  /// Sets `text` verbatim, in a monospace font.
  void add_listing(const std::string& text);
  /// The first row is the header, and is repeated on each page. Cells are not parsed as notation.
  void add_table(const std::vector<StringList>& rows);

 private:
  void paint_footer();
  void add_text_block(const ChartText& text, const QFont& font, const QColor& colour);
  void add_table_row(const StringList& cells, const std::vector<double>& widths, const QFont& font);

  QPdfWriter& pdf_;
  QPainter painter_;
  std::string footer_;
  QFont font_;
  QRectF body_;
  double y_ = 0;
  int page_ = 1;
};

}  // namespace levelscope::ui
