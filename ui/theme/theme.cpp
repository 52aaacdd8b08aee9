#include "ui/theme/theme.hpp"

#include <QApplication>
#include <QFont>
#include <QPainter>
#include <QPalette>
#include <QProxyStyle>
#include <QStyleFactory>
#include <QStyleOption>
#include <QToolTip>

namespace levelscope::ui {
namespace {

// Deuteranopia leaves only a blue–yellow axis and lightness, so similar hues differ in lightness.
constexpr std::array<QColor, kPaletteSize> kOnWhite = {
    QColor(0x00, 0x68, 0xB4), QColor(0xC8, 0x4B, 0x00), QColor(0x12, 0xA8, 0x78),
    QColor(0x7A, 0x1F, 0x5C), QColor(0xE6, 0xA8, 0x00), QColor(0x2A, 0x1A, 0xA0),
    QColor(0x6C, 0xB8, 0xF5), QColor(0x3A, 0x3A, 0x1A)};

// The same hues, lightened, so that a run's colour is recognisable in every theme.
constexpr std::array<QColor, kPaletteSize> kOnBlack = {
    QColor(0x3A, 0x96, 0xEE), QColor(0xE8, 0x70, 0x1F), QColor(0x6F, 0xE8, 0xB4),
    QColor(0xB8, 0x58, 0x8C), QColor(0xF8, 0xDC, 0x3C), QColor(0x6A, 0x48, 0xFF),
    QColor(0xC4, 0xDC, 0xFF), QColor(0x7A, 0x7A, 0x45)};

constexpr Theme kLight = {.window = QColor(0xF2, 0xF3, 0xF5),
                          .background = QColor(0xFF, 0xFF, 0xFF),
                          .text = QColor(0x1C, 0x21, 0x28),
                          .muted = QColor(0x57, 0x60, 0x6A),
                          .grid = QColor(0xE1, 0xE4, 0xE8),
                          .accent = QColor(0x00, 0x67, 0xA5),
                          .success = QColor(0x0B, 0x73, 0x50),
                          .warning = QColor(0x8F, 0x56, 0x00),
                          .error = QColor(0xB8, 0x23, 0x1B),
                          .series = kOnWhite};

constexpr Theme kDark = {.window = QColor(0x26, 0x2A, 0x31),
                         .background = QColor(0x1A, 0x1D, 0x22),
                         .text = QColor(0xE6, 0xE9, 0xED),
                         .muted = QColor(0xA5, 0xAE, 0xB9),
                         .grid = QColor(0x38, 0x3E, 0x47),
                         .accent = QColor(0x5C, 0xB3, 0xF0),
                         .success = QColor(0x4F, 0xD1, 0xA5),
                         .warning = QColor(0xF0, 0xB8, 0x4A),
                         .error = QColor(0xFF, 0x8A, 0x80),
                         .series = kOnBlack};

constexpr Theme make_high_contrast_theme(double text_scale, double line_scale, QColor grid) {
  Theme theme = kLight;
  theme.text = QColor(0x00, 0x00, 0x00);
  theme.muted = QColor(0x38, 0x38, 0x38);
  theme.grid = grid;
  theme.text_scale = text_scale;
  theme.line_scale = line_scale;
  return theme;
}

// Light greys and thin lines are invisible on a projector.
constexpr Theme kProjector = make_high_contrast_theme(1.25, 1.35, QColor(0xC8, 0xC8, 0xC8));
constexpr Theme kPrint = make_high_contrast_theme(1, 0.9, QColor(0xE2, 0xE2, 0xE2));

ThemeKind applied_kind = ThemeKind::kLight;

// Of Qt's styles, only Fusion uses the palette on every desktop.
QString& get_style_name() {
  static QString name = QStringLiteral("Fusion");
  return name;
}

/// Fusion outlines a check box in a shade of the window colour, which is invisible in the dark
/// theme.
class OutlinedCheckBoxStyle : public QProxyStyle {
 public:
  using QProxyStyle::QProxyStyle;

  void drawPrimitive(PrimitiveElement element, const QStyleOption* option, QPainter* painter,
                     const QWidget* widget) const override {
    QProxyStyle::drawPrimitive(element, option, painter, widget);
    if (element == PE_IndicatorCheckBox && applied_kind == ThemeKind::kDark &&
        (option->state & State_Enabled) != 0) {
      painter->save();
      painter->setRenderHint(QPainter::Antialiasing, false);
      painter->setPen((option->state & State_HasFocus) != 0 ? kDark.accent : kDark.muted);
      painter->setBrush(Qt::NoBrush);
      painter->drawRect(option->rect.adjusted(0, 0, -1, -1));
      painter->restore();
    }
  }
};

QPalette make_palette(const Theme& theme) {
  const bool dark = theme.background.lightness() < theme.text.lightness();
  QPalette palette(dark ? theme.window.lighter(135) : theme.window, theme.window);
  for (const auto role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText}) {
    palette.setColor(role, theme.text);
    palette.setColor(QPalette::Disabled, role, theme.muted.lighter(dark ? 75 : 140));
  }
  palette.setColor(QPalette::Base, theme.background);
  palette.setColor(QPalette::Disabled, QPalette::Base, theme.window);
  palette.setColor(QPalette::AlternateBase, theme.window);
  palette.setColor(QPalette::PlaceholderText, theme.muted);
  palette.setColor(QPalette::ToolTipBase, theme.background);
  palette.setColor(QPalette::ToolTipText, theme.text);
  palette.setColor(QPalette::Highlight, theme.accent);
  palette.setColor(QPalette::HighlightedText, theme.background);
  palette.setColor(QPalette::Link, theme.accent);
  palette.setColor(QPalette::LinkVisited, theme.accent);
  palette.setColor(QPalette::BrightText, theme.error);
  palette.setColor(QPalette::Mid, theme.grid);
  return palette;
}

}  // namespace

QColor Theme::get_colour(int palette_index) const {
  return palette_index < 0 ? text : series.at(palette_index % kPaletteSize);
}

const Theme& get_theme(ThemeKind kind) {
  if (kind == ThemeKind::kProjector) {
    return kProjector;
  }
  return kind == ThemeKind::kDark ? kDark : kLight;
}

const Theme& get_print_theme() { return kPrint; }

void set_preferred_style(const QString& name) {
  if (QStyleFactory::keys().contains(name, Qt::CaseInsensitive)) {
    get_style_name() = name;
  }
}

void apply_theme(ThemeKind kind) {
  static const QFont desktop_font = [] {
    QApplication::setStyle(new OutlinedCheckBoxStyle(get_style_name()));
    return QApplication::font();
  }();
  applied_kind = kind;
  const Theme& theme = get_theme(kind);
  QFont font = desktop_font;
  if (font.pointSizeF() > 0) {
    font.setPointSizeF(font.pointSizeF() * theme.text_scale);
  } else {
    font.setPixelSize(qRound(font.pixelSize() * theme.text_scale));
  }
  const QPalette palette = make_palette(theme);
  // Setting a font triggers a layout of every widget, even if the font is unchanged.
  if (font != QApplication::font()) {
    QApplication::setFont(font);
    QToolTip::setFont(font);
  }
  QApplication::setPalette(palette);
  QToolTip::setPalette(palette);
}

ThemeKind get_current_theme_kind() { return applied_kind; }

const Theme& get_current_theme() { return get_theme(applied_kind); }

}  // namespace levelscope::ui
