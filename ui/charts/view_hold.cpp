#include "ui/charts/view_hold.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope::ui {
namespace {

/// The fraction of a fitted range that is only its margin, and may lie outside a held one.
constexpr double kFittedMargin = 0.025;
/// The fraction of its range by which an axis grows beyond the data.
constexpr double kHeadroom = 0.25;

Scale grow_scale(const Scale& held, const Scale& fitted, const Axis& axis) {
  if (held.logarithmic != fitted.logarithmic) {
    return fitted;
  }
  const double margin = kFittedMargin * (fitted.high - fitted.low);
  const double span = std::max(held.high, fitted.high) - std::min(held.low, fitted.low);
  const double headroom = axis.integer_ticks ? 0 : kHeadroom * span;
  Scale grown = held;
  if (fitted.low + margin < held.low) {
    grown.low = fitted.low - (std::isnan(axis.from) ? headroom : 0);
    if (!fitted.logarithmic && fitted.low + 4 * margin >= 0) {
      grown.low = std::max(grown.low, std::min(fitted.low, 0.0));  // Positive data need no more.
    }
  }
  if (fitted.high - margin > held.high) {
    grown.high = fitted.high + (std::isnan(axis.to) ? headroom : 0);
  }
  return std::isfinite(grown.high - grown.low) ? grown : fitted;
}

}  // namespace

ViewHold::ViewHold(const PaintedChart& painted) : header_height(painted.header_height) {
  for (const PaintedPanel& panel : painted.panels) {
    views_[panel.drawing->id] = panel.frame.view;
  }
}

void ViewHold::hold_views(Drawing& drawing) {
  for (Drawing& panel : drawing.panels) {
    hold_views(panel);
  }
  if (drawing.is_empty || !drawing.panels.empty()) {
    return;
  }
  const View fitted = compute_initial_view(drawing);
  View& view = views_.try_emplace(drawing.id, fitted).first->second;
  view = {grow_scale(view.x, fitted.x, drawing.x), grow_scale(view.y, fitted.y, drawing.y)};
  drawing.held_view = view;
  drawing.can_extend_y = false;
}

}  // namespace levelscope::ui
