#pragma once

#include <QFont>
#include <QPen>

#include "ui/charts/drawing.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {

/// Rendering options. Every length is proportional to the font size.
struct ChartStyle {
  const Theme* theme = &get_print_theme();
  QFont font;  ///< From `make_chart_font`.
  bool with_title = true;
  bool with_notes = true;  ///< Below the chart. The finding goes with the title.
  bool is_live = false;    ///< On screen, where many long lines are drawn 1 pixel wide for speed.
  bool journal = false;    ///< Boxed axes with no grid, a compact legend and no margins.
  /// The maximum fraction of the height for the legend and the notes together.
  double text_fraction = 0.45;
  double button_width = 0;  ///< Of the buttons at the right end of the title row.
  /// The axes start no higher than this, so that they hold still while the text above changes.
  double min_header_height = 0;
  std::string placeholder = "There is nothing to show yet.";

  double get_em() const { return font.pixelSize(); }
  /// The width of a thin line.
  double get_hairline_width() const { return theme->line_scale * get_em() / 12; }
  QFont make_font(double scale, bool bold = false) const {
    return make_chart_font(font, scale * get_em(), bold);
  }
  QColor get_colour(const Appearance& appearance) const;
  /// The fill opacity of a band or a bar.
  double get_opacity(const Appearance& appearance, bool in_histogram) const;
  QPen make_pen(const Appearance& appearance) const;
};

}  // namespace levelscope::ui
