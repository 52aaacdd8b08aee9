#include "ui/charts/text_block.hpp"

#include <QFontMetricsF>
#include <QPainter>
#include <QTextLayout>
#include <algorithm>

namespace levelscope::ui {
namespace {

constexpr QChar kBlank(0x00A0);

QTextCharFormat make_span_format(const TextSpan& span, const QFont& font) {
  QTextCharFormat format;
  if (span.script != 0) {
    // Qt draws scripts at two thirds of the font size, which is too small to read on a chart.
    format.setProperty(QTextFormat::FontPixelSize, qRound(1.15 * font.pixelSize()));
    format.setVerticalAlignment(span.script > 0 ? QTextCharFormat::AlignSuperScript
                                                : QTextCharFormat::AlignSubScript);
  }
  if (span.kind == TextSpan::Kind::kVariable && font.styleHint() == QFont::Serif) {
    format.setFontItalic(true);
  }
  return format;
}

QTextCharFormat make_blank_format(double width, const QFont& font) {
  QTextCharFormat format;
  format.setFontLetterSpacingType(QFont::AbsoluteSpacing);
  format.setFontLetterSpacing(width - QFontMetricsF(font).horizontalAdvance(kBlank));
  return format;
}

}  // namespace

TextBlock::TextBlock(const ChartText& content, const QFont& font, double width, bool centred,
                     int max_lines) {
  const double em = font.pixelSize();
  QString text;
  QList<QTextLayout::FormatRange> formats;
  double above = 0.97 * em;
  double below = 0.31 * em;
  for (const TextSpan& span : parse_spans(content)) {
    const auto start = static_cast<int>(text.size());
    if (span.kind == TextSpan::Kind::kMath) {
      const Formula formula = typeset_formula(span.text.toStdString(), font.families());
      inline_math_.push_back({formula, start});
      formats.append({start, 1, make_blank_format(formula.size.width() * em, font)});
      text += kBlank;
      above = std::max(above, formula.baseline * em);
      below = std::max(below, (formula.size.height() - formula.baseline) * em);
    } else {
      if (const QTextCharFormat format = make_span_format(span, font); format.propertyCount() > 0) {
        formats.append({start, static_cast<int>(span.text.size()), format});
      }
      text += span.text;
    }
  }
  layout_ = std::make_shared<QTextLayout>(text, font);
  if (text.isEmpty()) {
    return;
  }
  QTextOption option(centred ? Qt::AlignHCenter : Qt::AlignLeft);
  option.setWrapMode(QTextOption::WrapAtWordBoundaryOrAnywhere);
  option.setUseDesignMetrics(true);
  layout_->setTextOption(option);
  layout_->setFormats(formats);
  layout_->setCacheEnabled(true);
  layout_->beginLayout();
  for (QTextLine line = layout_->createLine(); line.isValid(); line = layout_->createLine()) {
    line.setLineWidth(width);
    const bool is_cut =
        layout_->lineCount() == max_lines && line.textStart() + line.textLength() < text.size();
    if (is_cut) {
      line.setLineWidth(width - em);
      ellipsis_ = QPointF(line.naturalTextRect().right(), size_.height() + above);
    }
    // Baselines stay evenly spaced when a glyph comes from a taller font.
    line.setPosition({0, size_.height() + above - line.ascent()});
    size_ = {centred ? width : std::max(size_.width(), line.naturalTextWidth() + (is_cut ? em : 0)),
             size_.height() + above + below};
    if (is_cut) {
      const int end = line.textStart() + line.textLength();
      std::erase_if(inline_math_, [&](const InlineMath& math) { return math.position >= end; });
      break;
    }
  }
  layout_->endLayout();
  for (InlineMath& math : inline_math_) {
    const QTextLine line = layout_->lineForTextPosition(math.position);
    math.corner = {line.cursorToX(math.position),
                   line.y() + line.ascent() - math.formula.baseline * em};
  }
}

int TextBlock::get_line_count() const { return layout_->lineCount(); }

void TextBlock::paint_text(QPainter& painter, QPointF corner, const QColor& colour) const {
  painter.setPen(colour);
  layout_->draw(&painter, corner);
  if (ellipsis_) {
    painter.setFont(layout_->font());
    painter.drawText(corner + *ellipsis_, QStringLiteral("…"));
  }
  for (const InlineMath& math : inline_math_) {
    math.formula.paint_formula(painter, corner + math.corner, layout_->font().pixelSize(), colour);
  }
}

void TextBlock::paint_vertical_text(QPainter& painter, QPointF corner, const QColor& colour) const {
  painter.save();
  painter.translate(corner);
  painter.rotate(-90);
  paint_text(painter, {0, 0}, colour);
  painter.restore();
}

QFont make_chart_font(QFont font, double pixels, bool bold) {
  font.setPixelSize(std::max(1, qRound(pixels)));
  font.setBold(bold);
  font.setHintingPreference(QFont::PreferNoHinting);
  font.setStyleStrategy(QFont::NoSubpixelAntialias);
  return font;
}

QString escape_html(const QString& text) {
  return QStringLiteral("<qt>%1</qt>")
      .arg(text.toHtmlEscaped().replace(u'\n', QStringLiteral("<br>")));
}

}  // namespace levelscope::ui
