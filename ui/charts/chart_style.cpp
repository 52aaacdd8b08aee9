#include "ui/charts/chart_style.hpp"

namespace levelscope::ui {

QColor ChartStyle::get_colour(const Appearance& appearance) const {
  const QColor base = theme->get_colour(appearance.is_previous ? -1 : appearance.colour);
  const bool is_faded = appearance.is_previous || appearance.emphasis == Emphasis::kFaded;
  if (!is_faded && !appearance.is_stale) {
    return base;
  }
  const double opacity = appearance.emphasis == Emphasis::kFaded ? 0.25 : 0.4;
  const auto fade_channel = [&](int foreground, int background) {
    return qRound(opacity * foreground + (1 - opacity) * background);
  };
  return {fade_channel(base.red(), theme->background.red()),
          fade_channel(base.green(), theme->background.green()),
          fade_channel(base.blue(), theme->background.blue())};
}

double ChartStyle::get_opacity(const Appearance& appearance, bool in_histogram) const {
  if (appearance.style == SeriesStyle::kBand) {
    // The text colour is much darker than the palette colours.
    const double shade = appearance.colour < 0 ? 0.09 : 0.22;
    return appearance.crowded && appearance.emphasis != Emphasis::kHighlighted ? 0.04 : shade;
  }
  const double solid = in_histogram ? 0.6 : 0.9;
  return appearance.hollow ? 0.25 : solid;
}

QPen ChartStyle::make_pen(const Appearance& appearance) const {
  const bool guide = appearance.style == SeriesStyle::kGuide;
  const double guide_width = appearance.pattern == 0 ? 1.35 : 1;
  QPen pen(get_colour(appearance), (guide ? guide_width : 1.6) * get_hairline_width(),
           Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin);
  if (appearance.projected) {
    pen.setDashPattern({3.2, 3});
  } else if (guide && appearance.pattern == 0) {
    pen.setDashPattern({0.3, 2.4});
  } else if (appearance.pattern > 0) {
    // A long dash followed by `pattern` dots.
    QList<qreal> dashes{6, 2.2};
    for (int dot = 0; dot < appearance.pattern; ++dot) {
      dashes << 0.2 << 2.2;
    }
    pen.setDashPattern(dashes);
  }
  return pen;
}

}  // namespace levelscope::ui
