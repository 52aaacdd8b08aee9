#include "ui/export/page_flow.hpp"

#include <QGuiApplication>
#include <QPdfWriter>
#include <algorithm>
#include <format>
#include <numeric>

#include "ui/export/figure.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

constexpr double kTextPoints = 9;
constexpr double kMargin = 6 * kFigureEm;
constexpr double kCellPadding = 0.25 * kFigureEm;
constexpr double kColumnGap = 0.9 * kFigureEm;
constexpr qsizetype kMaxListingLineLength = 600;

}  // namespace

PageFlow::PageFlow(QPdfWriter& pdf, std::string footer)
    : pdf_(pdf),
      painter_(&pdf),
      footer_(std::move(footer)),
      font_(make_chart_font(QGuiApplication::font(), kFigureEm)) {
  const double scale = pdf.resolution() * kTextPoints / 72 / kFigureEm;
  painter_.scale(scale, scale);
  body_ = QRectF(0, 0, pdf.width() / scale, pdf.height() / scale)
              .adjusted(kMargin, kMargin, -kMargin, -kMargin);
  y_ = body_.top();
  paint_footer();
}

void PageFlow::paint_footer() {
  TextBlock({std::format("{}, page {}", footer_, page_)}, make_chart_font(font_, 0.85 * kFigureEm),
            get_width(), true)
      .paint_text(painter_, body_.bottomLeft() + QPointF(0, 2 * kFigureEm),
                  get_print_theme().muted);
}

void PageFlow::reserve_height(double height) {
  if (y_ + height > body_.bottom() && y_ > body_.top()) {
    pdf_.newPage();
    ++page_;
    y_ = body_.top();
    paint_footer();
  }
}

void PageFlow::add_block(double height, const std::function<void(QPainter&)>& paint) {
  reserve_height(height);
  painter_.save();
  painter_.translate(body_.left(), y_);
  paint(painter_);
  painter_.restore();
  y_ += height;
}

void PageFlow::add_text_block(const ChartText& text, const QFont& font, const QColor& colour) {
  const TextBlock lines(text, font, get_width());
  add_block(lines.get_height(),
            [&](QPainter& painter) { lines.paint_text(painter, {0, 0}, colour); });
}

void PageFlow::add_heading(const ChartText& text, double scale) {
  add_space(y_ > body_.top() ? scale * kFigureEm : 0);
  reserve_height(9 * kFigureEm);
  add_text_block(text, make_chart_font(font_, scale * kFigureEm, true), get_print_theme().text);
  add_space(0.4 * kFigureEm);
}

void PageFlow::add_paragraph(const ChartText& text, const QColor& colour) {
  add_text_block(text, font_, colour);
  add_space(0.4 * kFigureEm);
}

void PageFlow::add_listing(const std::string& text) {
  QFont font(QStringLiteral("DejaVu Sans Mono"));
  font.setStyleHint(QFont::Monospace);
  font = make_chart_font(font, 0.85 * kFigureEm);
  for (QString line : QString::fromStdString(text).split(u'\n')) {
    if (line.size() > kMaxListingLineLength) {
      line = line.left(kMaxListingLineLength) + QStringLiteral(" … (whole in the attached file)");
    }
    add_text_block({.run_name = line.toStdString(), .verbatim = true}, font,
                   get_print_theme().text);
    add_space(line.isEmpty() ? 0.4 * kFigureEm : 0);
  }
}

void PageFlow::add_table_row(const StringList& cells, const std::vector<double>& widths,
                             const QFont& font) {
  std::vector<TextBlock> blocks;
  double height = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    blocks.emplace_back(ChartText{.run_name = cells[i]}, font, widths[i] - kColumnGap + 1);
    height = std::max(height, blocks.back().get_height() + 2 * kCellPadding);
  }
  add_block(height, [&](QPainter& painter) {
    double x = 0;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      blocks[i].paint_text(painter, {x, kCellPadding}, get_print_theme().text);
      x += widths[i];
    }
    painter.setPen(QPen(font.bold() ? get_print_theme().text : get_print_theme().grid, 0.6));
    painter.drawLine(QLineF(0, height, x, height));
  });
}

void PageFlow::add_table(const std::vector<StringList>& rows) {
  const QFont plain = make_chart_font(font_, 0.9 * kFigureEm);
  const QFont bold = make_chart_font(font_, 0.9 * kFigureEm, true);
  std::vector<double> widths(rows.front().size());
  for (const StringList& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const TextBlock cell({.run_name = row[i]}, &row == &rows.front() ? bold : plain, get_width());
      widths[i] = std::max(widths[i], cell.size().width() + kColumnGap);
    }
  }
  // Narrow the widest column, which then wraps, until the table fits.
  while (std::accumulate(widths.begin(), widths.end(), 0.0) > get_width()) {
    *std::max_element(widths.begin(), widths.end()) -= 1;
  }
  const double extra_width = get_width() - std::accumulate(widths.begin(), widths.end(), 0.0);
  for (double& column : widths) {
    column += extra_width / static_cast<double>(widths.size());
  }
  int header_page = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    reserve_height(5 * kFigureEm);
    if (header_page != page_) {
      add_table_row(rows.front(), widths, bold);
      header_page = page_;
    }
    add_table_row(rows[i], widths, plain);
  }
  add_space(0.8 * kFigureEm);
}

}  // namespace levelscope::ui
