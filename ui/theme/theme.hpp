#pragma once

#include <QColor>
#include <array>

namespace levelscope::ui {

enum class ThemeKind { kLight, kDark, kProjector };

inline constexpr int kPaletteSize = 8;

/// Colours and line widths. Text colours have a contrast ≥ 4.5 on `background` and `window`.
struct Theme {
  QColor window;      ///< Behind panels.
  QColor background;  ///< Behind charts, fields and lists.
  QColor text;
  QColor muted;  ///< Notes and hints.
  QColor grid;   ///< Grid lines and borders.
  QColor accent;
  QColor success;
  QColor warning;
  QColor error;
  /// Distinguishable under deuteranopia, which a test simulates.
  std::array<QColor, kPaletteSize> series;
  double text_scale = 1;
  double line_scale = 1;

  /// `palette_index` wraps around, and −1 is the text colour.
  QColor get_colour(int palette_index) const;
};

const Theme& get_theme(ThemeKind kind);
/// Black on white, for every export.
const Theme& get_print_theme();

/// Selects the Qt style `name` instead of Fusion. Call it before `apply_theme`.
void set_preferred_style(const QString& name);
/// Sets the application's style, palette and font. Widgets then get `QEvent::PaletteChange`.
void apply_theme(ThemeKind kind);
ThemeKind get_current_theme_kind();
const Theme& get_current_theme();

}  // namespace levelscope::ui
