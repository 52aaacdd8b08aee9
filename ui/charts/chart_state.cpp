#include "ui/charts/chart_state.hpp"

#include <QPainter>
#include <algorithm>
#include <cmath>
#include <utility>

#include "ui/charts/chart_widget.hpp"

namespace levelscope::ui {
namespace {

/// The smallest useful panel, and the height of the text above the panels.
constexpr QSizeF kMinPanelEms(13, 9);
constexpr double kHeaderEms = 5;

}  // namespace

ChartState::ChartState(ChartWidget& owner) : widget(owner), controls(*this) {}

ChartStyle ChartState::get_style() const {
  ChartStyle result{&get_current_theme(),
                    make_chart_font(widget.font(), widget.fontInfo().pixelSize())};
  result.is_live = true;
  result.with_notes = false;
  result.text_fraction = 0.3;
  result.button_width = controls.get_title_width();
  result.min_header_height = hold ? hold->header_height : 0;
  result.placeholder = placeholder.empty() ? result.placeholder : placeholder;
  return result;
}

View ChartState::get_view() const { return zoom ? *zoom : initial_view; }

std::size_t ChartState::get_max_panel_count() const {
  const QSizeF ems = QSizeF(widget.size()) / widget.fontInfo().pixelSize();
  const double count = std::floor(ems.width() / kMinPanelEms.width()) *
                       std::floor((ems.height() - kHeaderEms) / kMinPanelEms.height());
  return std::min(static_cast<std::size_t>(std::max(count, 0.0)), DrawingOptions().max_panel_count);
}

void ChartState::recompose_drawing(bool zoom_had_points) {
  max_panel_count = get_max_panel_count();
  painted.panels.clear();  // They point into `drawing`.
  drawing = compose_drawing(layers, {.shows_run_names = shows_run_names,
                                     .previous_layers = &previous_layers,
                                     .lists_hidden = true,
                                     .max_panel_count = max_panel_count,
                                     .with_notes = false});
  if (hold) {
    hold->hold_views(drawing);
  }
  // A restarted run is briefly empty, which must not reset the zoom.
  if (!drawing.is_empty) {
    const View fitted = compute_initial_view(drawing);
    const bool same = drawing.id == shown_id && drawing.panels.empty() &&
                      fitted.x.logarithmic == initial_view.x.logarithmic &&
                      fitted.y.logarithmic == initial_view.y.logarithmic;
    initial_view = fitted;
    shown_id = drawing.id;
    if (zoom && (!same || (zoom_had_points && count_visible_points(drawing, *zoom) == 0))) {
      zoom.reset();
    }
  }
  const View full_view = compute_full_view(drawing);
  is_cropped = full_view != initial_view && count_visible_points(drawing, initial_view) <
                                                count_visible_points(drawing, full_view);
  update_highlight();
  set_zoom(zoom);
}

void ChartState::set_hovered_key(const std::string& key) {
  if (std::exchange(hovered_key, key) == key) {
    return;
  }
  const auto layer =
      std::ranges::find(layers, key, [](const Layer& each) { return make_run_key(each.colour); });
  const int colour = layer != layers.end() ? layer->colour : -1;
  if (std::exchange(hovered_run, colour) != colour) {
    Q_EMIT widget.run_hovered(colour);
  }
  update_highlight();
  widget.update();
}

void ChartState::update_highlight() {
  const std::string previous = drawing.highlighted_key;
  apply_highlight(drawing, hovered_key.empty() && highlighted_run >= 0
                               ? make_run_key(highlighted_run)
                               : hovered_key);
  if (drawing.highlighted_key != previous) {
    request_repaint();
  }
}

std::string ChartState::find_key_at(QPointF position) {
  update_image();
  const auto found = std::ranges::find_if(
      painted.entry_boxes, [&](const EntryBox& entry) { return entry.box.contains(position); });
  return found != painted.entry_boxes.end() ? found->key : "";
}

void ChartState::step_legend(int direction) {
  const std::vector<LegendEntry> entries = list_keyed_entries(drawing);
  // The position after the last entry selects none.
  const auto count = std::ssize(entries) + 1;
  const auto current = std::ranges::find(entries, hovered_key, &LegendEntry::key) - entries.begin();
  const auto next = (current + direction + count) % count;
  const bool selects_entry = next < std::ssize(entries);
  set_hovered_key(selects_entry ? entries[next].key : "");
  widget.setAccessibleDescription(selects_entry ? entries[next].name.to_plain_text()
                                                : format_captions());
}

FigureEdit ChartState::get_chart_edit() const {
  return layers.empty() ? FigureEdit() : get_edit(layers.front().edits, drawing.id);
}

void ChartState::apply_chart_edit(const FigureEdit& edit) {
  if (layers.empty()) {
    return;
  }
  layers.front().edits = replace_edit(layers.front().edits, edit);
  recompose_drawing(false);
  Q_EMIT widget.figure_edited(edit);
}

void ChartState::toggle_series(const std::string& key) {
  FigureEdit edit = get_chart_edit();
  if (std::erase(edit.hidden, key) == 0) {
    edit.hidden.push_back(key);
  }
  apply_chart_edit(edit);
}

void ChartState::show_hidden_series() {
  FigureEdit edit = get_chart_edit();
  edit.hidden.clear();
  apply_chart_edit(edit);
}

void ChartState::toggle_scale(bool is_y) {
  FigureEdit edit = get_chart_edit();
  std::optional<bool>& logarithmic = (is_y ? edit.y : edit.x).logarithmic;
  const Drawing& axes = drawing.panels.empty() ? drawing : drawing.panels.front();
  // Switching back restores the default, which may differ between panels.
  logarithmic = logarithmic ? std::nullopt : std::optional(!(is_y ? axes.y : axes.x).logarithmic);
  apply_chart_edit(edit);
}

void ChartState::request_repaint() {
  stale = true;
  widget.update();
}

void ChartState::set_zoom(const std::optional<View>& next) {
  zoom = (drawing.is_empty || !drawing.panels.empty()) && next ? zoom : next;
  controls.update_controls();
  request_repaint();
}

void ChartState::zoom_view(double x_factor, double y_factor, QPointF about) {
  const View now = get_view();
  set_zoom(View{now.x.apply_zoom(x_factor, about.x()), now.y.apply_zoom(y_factor, about.y())});
}

void ChartState::pan_view(QPointF fraction) {
  const View now = get_view();
  set_zoom(View{now.x.apply_pan(fraction.x()), now.y.apply_pan(fraction.y())});
}

void ChartState::update_image() {
  const double density = widget.devicePixelRatioF();
  const QSize pixels = widget.size() * density;
  if (!stale && image.size() == pixels) {
    return;
  }
  if (image.size() != pixels) {
    image = QImage(pixels, QImage::Format_RGB32);
  }
  image.setDevicePixelRatio(density);
  if (!chart_painter) {
    chart_painter = std::make_unique<ChartPainter>();
  }
  QPainter painter(&image);
  painted = chart_painter->paint_chart(painter, widget.size(), drawing, get_view(), get_style());
  stale = false;
  if (hold) {
    hold->header_height = std::max(hold->header_height, painted.header_height);
  }
}

std::optional<ReadOut> ChartState::get_read_out() {
  if (!pointer && !read_out_index) {
    return std::nullopt;
  }
  update_image();
  // Keyboard stepping cycles through the panels.
  std::size_t total = 0;
  for (const PaintedPanel& panel : painted.panels) {
    total += count_visible_points(*panel.drawing, panel.frame.view);
  }
  int step = read_out_index.value_or(0);
  if (const auto count = static_cast<int>(total); count > 0 && painted.panels.size() > 1) {
    step = (step % count + count) % count;
  }
  for (const PaintedPanel& panel : painted.panels) {
    const auto point_count =
        static_cast<int>(count_visible_points(*panel.drawing, panel.frame.view));
    if (read_out_index && (step < point_count || &panel == &painted.panels.back())) {
      return get_read_out_at(step, *panel.drawing, panel.frame);
    }
    if (!read_out_index && panel.frame.area.contains(*pointer)) {
      return find_nearest_read_out(*pointer, 2.5 * get_style().get_em(), *panel.drawing,
                                   panel.frame);
    }
    step -= point_count;
  }
  return std::nullopt;
}

void ChartState::step_read_out(int direction) {
  read_out_index = read_out_index ? *read_out_index + direction : std::min(direction, 0);
  widget.setAccessibleDescription(widget.get_read_out());
  widget.update();
}

QString ChartState::format_series_list() const {
  QStringList names;
  for (const LegendEntry& entry : list_keyed_entries(drawing)) {
    names << entry.name.to_plain_text() + (entry.is_hidden ? " (hidden)" : "");
  }
  return names.isEmpty() ? QString()
                         : QStringLiteral("Series: %1.").arg(names.join(QStringLiteral("; ")));
}

QString ChartState::format_captions() const {
  QStringList lines{QString::fromStdString(drawing.stale_label)};
  for (const Finding& finding : drawing.findings) {
    lines << finding.text.to_plain_text();
  }
  lines << format_series_list();
  lines.removeAll(QString());
  for (const ChartText& note : drawing.notes) {
    lines << note.to_plain_text();
  }
  return lines.join(u'\n');
}

}  // namespace levelscope::ui
