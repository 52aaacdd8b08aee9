#include "ui/charts/chart_painter.hpp"

#include <QPainter>
#include <algorithm>
#include <cmath>

#include "ui/charts/captions.hpp"
#include "ui/charts/heat_map.hpp"
#include "ui/charts/marks.hpp"

namespace levelscope::ui {
namespace {

/// A chart on screen that is shorter than this has three lines for its finding and its legend.
constexpr double kShortChartEms = 16;
constexpr double kMinAxesEms = 8.8;
/// The coloured stroke before a curve's label, and the gap from the axes to the label.
constexpr double kLabelSwatchEms = 0.6;
constexpr double kLabelGapEms = 1.6;

void paint_explanation(QPainter& painter, const QRectF& box, const Drawing& drawing,
                       const ChartStyle& style) {
  ChartText reason{drawing.notes.empty() ? style.placeholder : ""};
  for (const ChartText& note : drawing.notes) {
    reason.notation += note.to_plain_text().toStdString() + " ";
  }
  const double width = std::min(box.width(), 36 * style.get_em());
  TextBlock text(reason, style.font, width, true);
  if (text.get_height() > box.height()) {
    text = TextBlock(reason, style.make_font(0.83), box.width(), true);
  }
  const double top = std::max(box.top(), box.center().y() - text.get_height() / 2);
  text.paint_text(painter, {box.center().x() - text.size().width() / 2, top}, style.theme->muted);
}

/// An axis title, in a smaller font if it would wrap at `length`.
TextBlock make_axis_title(const Axis& axis, double length, const ChartStyle& style) {
  const TextBlock full({axis.title}, style.font, length, true);
  return full.get_height() < 2 * style.get_em()
             ? full
             : TextBlock({axis.title}, style.make_font(0.88), length, true);
}

TextBlock make_x_title(const PaintedPanel& panel, const ChartStyle& style) {
  return make_axis_title(panel.drawing->x, panel.cell.width() - 3 * style.get_em(), style);
}

TextBlock make_y_title(const PaintedPanel& panel, const ChartStyle& style) {
  return make_axis_title(panel.drawing->y, panel.cell.height() - style.get_em(), style);
}

TextBlock make_heading(const PaintedPanel& panel, const ChartStyle& style) {
  const Drawing& drawing = *panel.drawing;
  return {{style.journal || drawing.tag.empty() ? drawing.tag : drawing.title},
          style.make_font(style.journal ? 1 : 0.92, !style.journal),
          panel.cell.width(),
          false,
          style.is_live ? 1 : 0};
}

void paint_titles(QPainter& painter, const PaintedPanel& panel, const ChartStyle& style) {
  const TextBlock x_title = make_x_title(panel, style);
  const TextBlock y_title = make_y_title(panel, style);
  const QRectF& cell = panel.cell;
  const QPointF middle = panel.frame.area.center();
  const double x_length = x_title.size().width();
  const double y_length = y_title.size().width();
  x_title.paint_text(painter, {middle.x() - x_length / 2, cell.bottom() - x_title.get_height()},
                     style.theme->text);
  y_title.paint_vertical_text(painter,
                              {cell.left(), std::max(middle.y() + y_length / 2,
                                                     cell.top() + y_length - style.get_em() / 2)},
                              style.theme->text);
  make_heading(panel, style).paint_text(painter, cell.topLeft(), style.theme->text);
}

void paint_legends(QPainter& painter, const PaintedPanel& panel, const ChartStyle& style,
                   EntryBoxes& boxes) {
  const double em = style.get_em();
  panel.above.paint_legend(painter, panel.above_position, style, boxes);
  if (panel.inside) {
    const QRectF box = panel.inside->get_box(panel.frame.area, em);
    QColor background = style.theme->background;
    background.setAlphaF(0.85F);
    painter.fillRect(box, background);
    panel.inside->grid.paint_legend(painter, box.topLeft(), style, boxes);
  }
  for (const CurveLabel& label : panel.labels) {
    const QPointF swatch_end = label.position - QPointF(0.2 * em, 0);
    const QPointF swatch_start = swatch_end - QPointF(kLabelSwatchEms * em, 0);
    const QColor colour = style.get_colour(label.entry.appearance);
    QColor leader_colour = colour;
    leader_colour.setAlphaF(0.45F);  // A leader must not look like data.
    painter.setPen(QPen(leader_colour, 0.6 * style.get_hairline_width()));
    painter.drawLine(label.end + QPointF(0.3 * em, 0), swatch_start);
    painter.setPen(QPen(colour, 2.6 * style.get_hairline_width(), Qt::SolidLine, Qt::RoundCap));
    painter.drawLine(swatch_start, swatch_end - QPointF(0.1 * em, 0));
    boxes.push_back(paint_entry(painter, label.entry, {}, label.text,
                                label.position - QPointF(0, label.text.get_height() / 2), style));
  }
}

/// Paints the title and the finding at the top of `box`, and removes their height from it.
void paint_heading(QPainter& painter, QRectF& box, const Drawing& drawing,
                   const ChartStyle& style) {
  const double em = style.get_em();
  const bool is_short = style.is_live && box.height() < kShortChartEms * em;
  if (!drawing.title.empty()) {
    const TextBlock title({drawing.title}, style.make_font(1.04, true),
                          box.width() - style.button_width, false, style.is_live ? 1 : 0);
    title.paint_text(painter, box.topLeft(), style.theme->text);
    box.setTop(box.top() + title.get_height() + 0.1 * em);
  }
  const QFont font = style.make_font(is_short ? 0.88 : 0.96);
  const bool is_stale = !drawing.stale_label.empty();
  if (drawing.is_empty || (drawing.findings.empty() && !is_stale)) {
    return;
  }
  // The legend of an overlay needs two rows, since it has each run's rate.
  const int short_line_count = drawing.is_overlay ? 1 : 2;
  const int max_line_count = is_short ? short_line_count : 3;
  const auto make_text = [&](const Finding* finding, int max_lines) {
    ChartText content = finding != nullptr ? finding->text : ChartText();
    if (is_stale) {
      std::string& start = content.run_name.empty() ? content.notation : content.run_name;
      start.insert(0, drawing.stale_label + (finding != nullptr ? ". " : ""));
    }
    return TextBlock(content, font, box.width(), false, max_lines);
  };
  TextBlock text =
      make_text(drawing.findings.empty() ? nullptr : &drawing.findings.back(), max_line_count);
  const double height = text.get_height();
  const auto highlighted =
      std::ranges::find(drawing.findings, drawing.highlighted_key, &Finding::run_key);
  if (highlighted != drawing.findings.end()) {
    text = make_text(&*highlighted, text.get_line_count());
  }
  text.paint_text(painter, box.topLeft(), is_stale ? style.theme->warning : style.theme->muted);
  box.setTop(box.top() + height + 0.2 * em);
}

/// Paints the entries that belong in rows above the axes, and returns the others.
std::vector<LegendEntry> paint_top_legend(QPainter& painter, QRectF& box, const Drawing& drawing,
                                          const ChartStyle& style, PaintedChart& chart) {
  const LegendPosition position = drawing.legend_position;
  if (position == LegendPosition::kNone) {
    return {};
  }
  std::vector<LegendEntry> top;
  std::vector<LegendEntry> rest;
  for (const LegendEntry& entry : drawing.legend) {
    const bool is_on_top = position == LegendPosition::kAutomatic ||
                           position == LegendPosition::kAbove ||
                           (position == LegendPosition::kOnCurves && entry.trace < 0);
    (is_on_top && !style.journal ? top : rest).push_back(entry);
  }
  const double em = style.get_em();
  // On screen the axes have priority: the chart's notes list every entry.
  const double height = std::min(style.text_fraction * box.height(),
                                 style.is_live ? box.height() - kMinAxesEms * em : kInfinity);
  const std::size_t entry_count = top.size();
  // Labels on the curves need the height of a short chart. Only a hidden curve has no other entry.
  if (!rest.empty() && style.is_live && box.height() < kShortChartEms * em) {
    std::erase_if(top, [](const LegendEntry& entry) { return !entry.is_hidden; });
  }
  if (top.empty() || (height < em && std::ranges::none_of(top, &LegendEntry::is_hidden))) {
    chart.omitted_count = static_cast<int>(entry_count);
    return rest;
  }
  const Captions legend =
      Captions::layout_legend(top, {box.width(), std::max(height, 1.2 * em)}, style);
  legend.paint_captions(painter, box.topLeft(), style, chart.entry_boxes);
  box.setTop(box.top() + legend.get_height() + 0.3 * em);
  chart.omitted_count = legend.get_omitted_count() + static_cast<int>(entry_count - top.size());
  return rest;
}

}  // namespace

PaintedChart ChartPainter::paint_chart(QPainter& painter, QSizeF size, const Drawing& drawing,
                                       const View& view, const ChartStyle& style) {
  const double em = style.get_em();
  const QRectF page({0, 0}, size);
  painter.setRenderHints(QPainter::Antialiasing | QPainter::TextAntialiasing);
  painter.fillRect(page, style.theme->background);
  QRectF box = style.journal ? page.adjusted(0.1 * em, 0.1 * em, -0.2 * em, -0.1 * em)
                             : page.adjusted(0.6 * em, 0.5 * em, -0.8 * em, -0.4 * em);
  if (style.with_title) {
    paint_heading(painter, box, drawing, style);
  }
  PaintedChart chart;
  if (drawing.is_empty) {
    paint_explanation(painter, box, drawing, style);
    return chart;
  }
  const double text_bottom = box.top() + style.text_fraction * box.height();
  const std::vector<LegendEntry> entries = paint_top_legend(painter, box, drawing, style, chart);
  const Captions notes =
      Captions::layout_notes(drawing, {box.width(), text_bottom - box.top()}, style);
  notes.paint_captions(painter, {box.left(), box.bottom() - notes.get_height()}, style,
                       chart.entry_boxes);
  box.setBottom(box.bottom() - (notes.get_height() > 0 ? notes.get_height() + 0.35 * em : 0));
  chart.omitted_count += notes.get_omitted_count();
  chart.header_height = std::max(box.top(), style.min_header_height);
  box.setTop(chart.header_height);

  if (drawing.panels.empty()) {
    PaintedPanel panel{&drawing, box, {}, {{}, view}};
    const bool is_free = view == compute_initial_view(drawing) && drawing.can_extend_y;
    if (layout_panel(panel, entries, is_free ? 1.35 : 1, style)) {
      paint_panel(painter, page, chart.panels.emplace_back(std::move(panel)), style,
                  chart.entry_boxes);
      chart.omitted_count += chart.panels.back().omitted_count;
    }
    return chart;
  }
  chart.above = LegendRows(entries, box.width(), style);
  chart.above_position = {box.center().x(), box.top()};
  chart.above.paint_legend(painter, chart.above_position, style, chart.entry_boxes);
  layout_panels(chart, box.adjusted(0, chart.above.size().height(), 0, 0), drawing, style);
  for (PaintedPanel& panel : chart.panels) {
    arrange_axes(panel, style);
    paint_panel(painter, page, panel, style, chart.entry_boxes);
    chart.omitted_count += panel.omitted_count;
  }
  return chart;
}

void ChartPainter::arrange_axes(PaintedPanel& panel, const ChartStyle& style) {
  panel.frame.area = chart_.arrange_axes(panel.box, *panel.drawing, panel.frame.view, style);
  panel.x_ticks = chart_.get_x_ticks();
  panel.y_ticks = chart_.get_y_ticks();
}

bool ChartPainter::layout_panel(PaintedPanel& panel, std::vector<LegendEntry> entries,
                                double max_stretch, const ChartStyle& style) {
  const double em = style.get_em();
  const Drawing& drawing = *panel.drawing;
  QRectF& box = panel.box;
  box = panel.cell.adjusted(
      make_y_title(panel, style).get_height() + (style.journal ? 0 : 0.2 * em),
      std::max(0.4 * em, make_heading(panel, style).get_height() + (style.journal ? 0 : 0.3 * em)),
      0, -make_x_title(panel, style).get_height() + (style.journal ? 0.3 * em : 0));
  if (drawing.heat_map != nullptr) {
    box.setRight(box.right() -
                 get_colour_bar_width(*drawing.heat_map, box.height() - 2 * em, style));
  } else if (drawing.legend_position == LegendPosition::kOnCurves) {
    panel.labels =
        extract_curve_labels(entries, {0.36 * box.width(), box.height() - 1.5 * em}, style);
    for (const CurveLabel& label : panel.labels) {
      box.setRight(std::min(box.right(),
                            panel.cell.right() - label.text.size().width() - kLabelGapEms * em));
    }
  }
  const auto try_arrange_axes = [&] {
    const bool has_space = box.width() >= 4 * em && box.height() >= 3 * em;
    if (has_space) {
      arrange_axes(panel, style);
    }
    return has_space;
  };
  if (!try_arrange_axes() || entries.empty()) {
    return !panel.frame.area.isEmpty();
  }
  if (drawing.legend_position != LegendPosition::kAbove) {
    panel.inside = place_inside_legend(entries, drawing, panel.frame, max_stretch, style);
  }
  if (panel.inside) {
    panel.frame.view = panel.inside->view;
  } else if (const LegendRows rows(entries, panel.cell.width() - em, style);
             rows.size().height() < 0.6 * box.height()) {
    panel.above = rows;
    panel.above_position = {std::min(panel.frame.area.center().x(),
                                     panel.cell.right() - (rows.size().width() + em) / 2),
                            panel.cell.top() + make_heading(panel, style).get_height()};
    box.setTop(box.top() + rows.size().height());
  } else {
    panel.omitted_count = static_cast<int>(entries.size());
  }
  return try_arrange_axes();
}

void ChartPainter::layout_panels(PaintedChart& chart, const QRectF& box, const Drawing& drawing,
                                 const ChartStyle& style) {
  const auto count = static_cast<int>(drawing.panels.size());
  const int short_side = static_cast<int>(std::sqrt(count));
  const int columns =
      box.width() > 1.15 * box.height() ? (count + short_side - 1) / short_side : short_side;
  const int rows = (count + columns - 1) / columns;
  const QSizeF gap(0.9 * style.get_em(), 0.2 * style.get_em());
  const QSizeF pitch((box.width() + gap.width()) / columns, (box.height() + gap.height()) / rows);
  std::vector<double> lefts(columns);
  for (int i = 0; i < count; ++i) {
    const Drawing& panel_drawing = drawing.panels[i];
    const int row = i / columns;
    const QPointF corner(i % columns * pitch.width(), row * pitch.height());
    PaintedPanel panel{&panel_drawing,
                       {box.topLeft() + corner, pitch - gap},
                       {},
                       {{}, compute_initial_view(panel_drawing)}};
    if (!layout_panel(panel,
                      panel_drawing.legend_position == LegendPosition::kNone
                          ? std::vector<LegendEntry>()
                          : panel_drawing.legend,
                      panel_drawing.can_extend_y ? 2 : 1, style)) {
      chart.panels.clear();
      return;
    }
    lefts[i % columns] = std::max(lefts[i % columns], panel.frame.area.left());
    chart.panels.push_back(std::move(panel));
  }
  for (int i = 0; i < count; ++i) {
    PaintedPanel& panel = chart.panels[i];
    panel.box.setLeft(panel.box.left() + lefts[i % columns] - panel.frame.area.left());
  }
}

void ChartPainter::paint_panel(QPainter& painter, const QRectF& page, PaintedPanel& panel,
                               const ChartStyle& style, EntryBoxes& boxes) {
  const Drawing& drawing = *panel.drawing;
  const Frame& frame = panel.frame;
  chart_.paint_chart(painter, page, [&](QPainter& under) {
    if (drawing.heat_map != nullptr) {
      under.setOpacity(drawing.stale_label.empty() ? 1 : 0.4);
      paint_heat_map(under, *drawing.heat_map, frame);
      under.setOpacity(1);
    }
    paint_areas(under, drawing, frame, style);
  });
  paint_lines(painter, drawing, frame, style);
  paint_marks(painter, drawing, frame, style);
  if (drawing.heat_map != nullptr) {
    paint_colour_bar(painter, *drawing.heat_map, frame.area, style);
  }
  place_curve_labels(panel.labels, drawing, frame, kLabelGapEms * style.get_em());
  paint_titles(painter, panel, style);
  paint_legends(painter, panel, style, boxes);
}

}  // namespace levelscope::ui
