#include "ui/charts/chart_widget.hpp"

#include <QKeyEvent>
#include <QMetaMethod>
#include <QPainter>
#include <QToolTip>
#include <algorithm>
#include <cmath>
#include <utility>

#include "ui/charts/chart_state.hpp"

namespace levelscope::ui {
namespace {

constexpr double kZoomStep = 1.25;
constexpr double kPanStep = 0.1;
constexpr double kWheelNotch = 120;

/// The full name of a legend entry, or the text that the chart's heading may have shortened.
QString make_chart_tool_tip(ChartState& state, QPointF position) {
  const std::vector<LegendEntry> entries = list_keyed_entries(state.drawing);
  const auto entry = std::ranges::find(entries, state.find_key_at(position), &LegendEntry::key);
  if (entry != entries.end()) {
    return entry->name.to_plain_text() +
           (entry->is_hidden ? "\nClick to show." : "\nClick to hide.");
  }
  if (position.y() > state.painted.header_height) {
    return {};
  }
  QStringList lines{ChartText{state.drawing.title}.to_plain_text()};
  for (const Finding& finding : state.drawing.findings) {
    lines << finding.text.to_plain_text();
  }
  if (state.painted.omitted_count > 0) {
    lines << state.format_series_list();
  }
  return lines.join(u'\n');
}

}  // namespace

ChartWidget::ChartWidget(QWidget* parent) : QWidget(parent) {
  // `event` reads `state_` while this adds the controls, so it must be null until then.
  state_ = std::make_unique<ChartState>(*this);
  setAccessibleName(QStringLiteral("Chart"));
  setAttribute(Qt::WA_OpaquePaintEvent);
  setContextMenuPolicy(Qt::ActionsContextMenu);
  setFocusPolicy(Qt::StrongFocus);
  setMouseTracking(true);
  setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
}

ChartWidget::~ChartWidget() = default;

void ChartWidget::set_layers(Layers layers) {
  ChartState& state = *state_;
  // A view that the user panned away from the data persists until the experiment changes.
  const bool changed = !layers.empty() && !state.layers.empty() &&
                       !(layers.back().experiment == state.layers.back().experiment);
  const bool had_points = state.zoom && (changed || state.drawing.is_empty ||
                                         count_visible_points(state.drawing, *state.zoom) > 0);
  if (!layers.empty() && !state.layers.empty()) {
    if (layers[0].edits.empty() &&
        !isSignalConnected(QMetaMethod::fromSignal(&ChartWidget::figure_edited))) {
      layers[0].edits = state.layers[0].edits;
    }
    const FigureEdit before = state.get_chart_edit();
    const FigureEdit after = get_edit(layers[0].edits, before.chart);
    if (after.x != before.x || after.y != before.y) {
      state.shown_id.clear();
    }
  }
  state.layers = std::move(layers);
  state.recompose_drawing(had_points);
  const Drawing& drawing = state.drawing;
  if (!drawing.title.empty()) {
    setAccessibleName(QString::fromStdString(drawing.title));
  }
  setAccessibleDescription(state.format_captions());
}

void ChartWidget::set_plot(Plot plot) {
  Layers layers(1);
  layers.front().plot = std::move(plot);
  set_layers(std::move(layers));
}

void ChartWidget::begin_change() {
  ChartState& state = *state_;
  if (!state.hold) {
    // A zoom is not a range to return to.
    state.hold.emplace(state.zoom ? PaintedChart{.header_height = state.painted.header_height}
                                  : state.painted);
    state.hold->hold_views(state.drawing);
  }
  state.previous_layers = state.layers;
  std::erase_if(state.previous_layers, [](const Layer& layer) { return layer.is_stale; });
  state.recompose_drawing(false);
}

void ChartWidget::end_change() {
  if (std::exchange(state_->hold, std::nullopt)) {
    state_->recompose_drawing(false);
  }
}

void ChartWidget::clear_ghosts() {
  if (!std::exchange(state_->previous_layers, {}).empty()) {
    state_->recompose_drawing(false);
  }
}

void ChartWidget::add_title_button(QToolButton* button) {
  state_->controls.add_title_button(button);
}

void ChartWidget::set_help(const QString& text) { state_->help = text; }

void ChartWidget::set_run_legend(bool shown) {
  if (std::exchange(state_->shows_run_names, shown) != shown) {
    state_->recompose_drawing(false);
  }
}

void ChartWidget::highlight_run(int colour) {
  state_->highlighted_run = colour;
  state_->update_highlight();
}

View ChartWidget::get_view() const { return state_->get_view(); }

const Layers& ChartWidget::get_layers() const { return state_->layers; }

void ChartWidget::set_placeholder(const QString& text) {
  state_->placeholder = text.toStdString();
  if (state_->drawing.is_empty) {
    state_->request_repaint();
  }
}

const std::optional<View>& ChartWidget::get_zoom() const { return state_->zoom; }

void ChartWidget::reset_zoom() { state_->set_zoom(std::nullopt); }

QString ChartWidget::get_read_out() const {
  const std::optional<ReadOut> read_out = state_->get_read_out();
  return read_out ? read_out->to_plain_text() : QString();
}

QRectF ChartWidget::find_entry_box(const std::string& key) const {
  state_->update_image();
  const EntryBoxes& boxes = state_->painted.entry_boxes;
  const auto found = std::ranges::find(boxes, key, &EntryBox::key);
  return found != boxes.end() && !key.empty() ? found->box : QRectF();
}

QSize ChartWidget::sizeHint() const { return {480, 320}; }

QSize ChartWidget::minimumSizeHint() const { return {220, 160}; }

bool ChartWidget::event(QEvent* event) {
  const QEvent::Type type = event->type();
  if (!state_) {
    return QWidget::event(event);  // The state's constructor is adding the controls.
  }
  ChartState& state = *state_;
  if (type == QEvent::PaletteChange || type == QEvent::FontChange || type == QEvent::Resize) {
    if (state.get_max_panel_count() != state.max_panel_count) {
      state.recompose_drawing(false);
    }
    state.controls.update_controls();
    state.request_repaint();
  } else if (type == QEvent::Enter || type == QEvent::FocusIn) {
    state.controls.update_controls();
  } else if (type == QEvent::Leave || type == QEvent::FocusOut) {
    state.pointer.reset();
    state.read_out_index.reset();
    state.set_hovered_key({});
    state.controls.update_controls();
    update();
  } else if (type == QEvent::ToolTip) {
    const auto* help = static_cast<QHelpEvent*>(event);
    if (const QString text = make_chart_tool_tip(state, help->pos()); !text.isEmpty()) {
      QToolTip::showText(help->globalPos(), escape_html(text), this);
      return true;
    }
  }
  return QWidget::event(event);
}

void ChartWidget::paintEvent(QPaintEvent* /*event*/) {
  ChartState& state = *state_;
  state.update_image();
  QPainter painter(this);
  painter.drawImage(0, 0, state.image);
  const ChartStyle style = state.get_style();
  if (hasFocus()) {
    painter.setPen(style.theme->accent);
    painter.drawRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5));
  }
  painter.setRenderHint(QPainter::Antialiasing);
  if (const QRectF box = find_entry_box(state.hovered_key); !box.isEmpty()) {
    painter.setPen(style.theme->accent);
    painter.drawRoundedRect(box.adjusted(-2, -1, 2, 1), 3, 3);
  }
  if (const std::optional<ReadOut> read_out = state.get_read_out()) {
    paint_read_out(painter, *read_out, rect(), style);
  }
}

void ChartWidget::wheelEvent(QWheelEvent* event) {
  state_->update_image();
  const Frame frame = state_->painted.get_frame();
  const QPointF at = frame.to_fraction(event->position());
  if (frame.area.isEmpty() || at.y() > 1 || event->angleDelta().y() == 0) {
    event->ignore();
    return;
  }
  // Over an axis, the wheel zooms only that axis.
  const double factor = std::pow(kZoomStep, event->angleDelta().y() / kWheelNotch);
  state_->zoom_view(at.x() < 0 ? 1 : factor, at.y() < 0 ? 1 : factor,
                    {std::clamp(at.x(), 0.0, 1.0), std::clamp(at.y(), 0.0, 1.0)});
}

void ChartWidget::mousePressEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton) {
    return;
  }
  if (const std::string key = state_->find_key_at(event->position()); !key.empty()) {
    state_->toggle_series(key);
  } else if (state_->painted.get_frame().area.contains(event->position())) {
    state_->drag_start = event->position();
  }
}

void ChartWidget::mouseMoveEvent(QMouseEvent* event) {
  ChartState& state = *state_;
  const QPointF here = event->position();
  state.read_out_index.reset();
  state.pointer = here;
  std::string key = state.find_key_at(here);
  // A click that moves by up to 6 pixels must not start a pan, which would disable autoscaling.
  if (state.drag_start && !state.painted.get_frame().area.isEmpty() &&
      (state.zoom || (here - *state.drag_start).manhattanLength() > 6)) {
    const Frame frame = state.painted.get_frame();
    state.pan_view(frame.to_fraction(*state.drag_start) - frame.to_fraction(here));
    state.drag_start = here;
    state.pointer.reset();
    setCursor(Qt::ClosedHandCursor);
  }
  if (!state.drag_start) {
    setCursor(key.empty() ? Qt::ArrowCursor : Qt::PointingHandCursor);
  }
  // Among a few curves of one run, a highlight would only distract from the values.
  if (key.empty() &&
      (state.layers.size() > 1 || state.drawing.legend_position == LegendPosition::kOnCurves)) {
    key = state.get_read_out().value_or(ReadOut()).key;
  }
  state.set_hovered_key(key);
  update();
}

void ChartWidget::mouseReleaseEvent(QMouseEvent* /*event*/) {
  state_->drag_start.reset();
  unsetCursor();
}

void ChartWidget::mouseDoubleClickEvent(QMouseEvent* event) {
  if (!state_->find_key_at(event->position()).empty()) {
    mousePressEvent(event);
  } else if (event->button() == Qt::LeftButton) {
    Q_EMIT enlarge_requested();
  }
}

void ChartWidget::keyPressEvent(QKeyEvent* event) {
  const int key = event->key();
  if (key == Qt::Key_Plus || key == Qt::Key_Equal || key == Qt::Key_Minus) {
    const double factor = key == Qt::Key_Minus ? 1 / kZoomStep : kZoomStep;
    state_->zoom_view(factor, factor, {0.5, 0.5});
  } else if (key == Qt::Key_Left || key == Qt::Key_Right) {
    state_->pan_view({key == Qt::Key_Left ? -kPanStep : kPanStep, 0});
  } else if (key == Qt::Key_Down || key == Qt::Key_Up) {
    state_->pan_view({0, key == Qt::Key_Down ? -kPanStep : kPanStep});
  } else if (key == Qt::Key_Home || key == Qt::Key_0) {
    reset_zoom();
    clear_ghosts();
  } else if (key == Qt::Key_BracketLeft || key == Qt::Key_BracketRight) {
    state_->step_read_out(key == Qt::Key_BracketLeft ? -1 : 1);
  } else if (key == Qt::Key_N) {
    state_->controls.show_notes();
  } else if (key == Qt::Key_Comma || key == Qt::Key_Period) {
    state_->step_legend(key == Qt::Key_Comma ? -1 : 1);
  } else if (key == Qt::Key_Space && !state_->hovered_key.empty()) {
    state_->toggle_series(state_->hovered_key);
  } else if ((key == Qt::Key_X || key == Qt::Key_Y) &&
             (event->modifiers() & ~Qt::ShiftModifier) == 0) {
    state_->toggle_scale(key == Qt::Key_Y);
  } else if (key == Qt::Key_Return || key == Qt::Key_Enter) {
    Q_EMIT enlarge_requested();
  } else {
    QWidget::keyPressEvent(event);
  }
}

}  // namespace levelscope::ui
