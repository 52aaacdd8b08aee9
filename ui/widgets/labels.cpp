#include "ui/widgets/labels.hpp"

#include <QHelpEvent>
#include <QPainter>
#include <QToolTip>

#include "ui/charts/text_block.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {

QColor get_tone_colour(Tone tone) {
  const Theme& theme = get_current_theme();
  const std::array colours{theme.text, theme.muted, theme.success, theme.warning, theme.error};
  return colours.at(static_cast<std::size_t>(tone));
}

TextLine::TextLine(Tone tone, double scale) : tone_(tone), scale_(scale) {
  setTextFormat(Qt::PlainText);
  setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
}

void TextLine::show_text(const QString& text, Tone tone) {
  if (std::exchange(tone_, tone) != tone) {
    update();
  }
  setText(text);
}

QFont TextLine::get_scaled_font() const {
  QFont scaled = font();
  if (scale_ > 1) {
    scaled.setPixelSize(qRound(scale_ * fontInfo().pixelSize()));
    scaled.setBold(true);
  }
  return scaled;
}

QSize TextLine::sizeHint() const { return {0, QFontMetrics(get_scaled_font()).height()}; }

bool TextLine::event(QEvent* event) {
  if (event->type() == QEvent::ToolTip && toolTip().isEmpty() &&
      QFontMetrics(get_scaled_font()).horizontalAdvance(text()) > width()) {
    QToolTip::showText(static_cast<QHelpEvent*>(event)->globalPos(), escape_html(text()), this);
    return true;
  }
  return QLabel::event(event);
}

void TextLine::paintEvent(QPaintEvent* /*event*/) {
  // Scaled text shrinks before it is elided, because a number's last digits matter.
  QFont fitted = get_scaled_font();
  while (scale_ > 1 && fitted.pixelSize() > fontInfo().pixelSize() &&
         QFontMetrics(fitted).horizontalAdvance(text()) >= width()) {
    fitted.setPixelSize(fitted.pixelSize() - 1);
  }
  QPainter painter(this);
  painter.setFont(fitted);
  painter.setPen(get_tone_colour(tone_));
  painter.drawText(rect(), Qt::AlignLeft | Qt::AlignVCenter,
                   painter.fontMetrics().elidedText(text(), Qt::ElideRight, width()));
}

QLabel* make_paragraph(QPalette::ColorRole colour) {
  auto* label = new QLabel;
  label->setTextFormat(Qt::PlainText);
  label->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  label->setWordWrap(true);
  label->setForegroundRole(colour);
  return label;
}

QLabel* make_heading(const QString& text) {
  auto* label = new QLabel(text);
  QFont bold;
  bold.setBold(true);
  label->setFont(bold);
  return label;
}

void set_help_text(QWidget& widget, const QString& name, const QString& help) {
  widget.setAccessibleName(name);
  widget.setAccessibleDescription(help);
  widget.setToolTip(help.isEmpty() ? help : escape_html(help));
  widget.setStatusTip(help);
}

}  // namespace levelscope::ui
