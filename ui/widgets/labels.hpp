#pragma once

#include <QLabel>
#include <string_view>

// Plain-text labels that use the current theme's colours.

namespace levelscope::ui {

enum class Tone { kPlain, kMuted, kSuccess, kWarning, kError };

QColor get_tone_colour(Tone tone);

inline QString to_qt(std::string_view text) {
  return QString::fromUtf8(text.data(), static_cast<qsizetype>(text.size()));
}

/// Escapes `&`, which marks a mnemonic in menus.
inline QString escape_menu_text(QString text) { return text.replace(u'&', QStringLiteral("&&")); }

/// A single line with no minimum width. If elided, it shows the full text as a tool tip.
class TextLine : public QLabel {
 public:
  /// A `scale` above 1 also makes it bold.
  explicit TextLine(Tone tone = Tone::kPlain, double scale = 1);

  void show_text(const QString& text, Tone tone);
  void show_text(const QString& text) { show_text(text, tone_); }

  QSize sizeHint() const override;
  QSize minimumSizeHint() const override { return sizeHint(); }

 protected:
  bool event(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;

 private:
  QFont get_scaled_font() const;

  Tone tone_;
  double scale_;
};

/// A word-wrapped label in the palette role `colour`.
QLabel* make_paragraph(QPalette::ColorRole colour = QPalette::WindowText);
QLabel* make_heading(const QString& text);

/// Sets the accessible `name`, and `help` as the tool tip and status tip.
void set_help_text(QWidget& widget, const QString& name, const QString& help);

}  // namespace levelscope::ui
