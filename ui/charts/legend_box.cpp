#include "ui/charts/legend_box.hpp"

#include <QPainter>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "ui/charts/legend_entries.hpp"
#include "ui/charts/marks.hpp"
#include "ui/charts/shapes.hpp"

namespace levelscope::ui {
namespace {

// In ems.
constexpr double kGridSwatch = 1.5;
constexpr double kGridIndent = 1.85;
constexpr double kGridColumnGap = 0.8;

constexpr int kMaxInsideColumns = 3;
constexpr double kOccupancySpacing = 0.015;

/// Closely spaced points of the unit square that cover everything drawn.
QPolygonF sample_occupied_points(const Drawing& drawing, const View& view) {
  QPolygonF occupied;
  const auto add_line = [&](const QLineF& line) {
    const int steps = 1 + static_cast<int>(line.length() / kOccupancySpacing);
    for (int step = 0; step <= steps; ++step) {
      occupied << line.pointAt(1.0 * step / steps);
    }
  };
  const auto add_path = [&](const QPolygonF& path) {
    for (qsizetype i = 1; i < path.size(); ++i) {
      add_line({path[i - 1], path[i]});
    }
  };
  for (const Trace& trace : drawing.traces) {
    if (trace.appearance.has_line()) {
      std::ranges::for_each(clip_lines(drawing, trace, view, 100), add_path);
    }
    std::ranges::for_each(make_band_outlines(trace, view), add_path);
    std::ranges::for_each(make_bar_boxes(drawing, trace, view), add_path);
    std::ranges::for_each(make_error_bars(trace, view), add_line);
    std::ranges::for_each(make_stems(trace, view), add_line);
    occupied << get_marker_positions(drawing, trace, view);
  }
  for (const StyledReferenceLine& reference_line : drawing.reference_lines) {
    if (const double x = view.x.to_fraction(reference_line.x); x >= 0 && x <= 1) {
      add_line({x, 0, x, 1});
      add_line({x, 0.95, x < 0.5 && !reference_line.labels_left_side ? x + 0.35 : x - 0.35, 0.95});
    }
  }
  return occupied;
}

/// Uses no-break spaces within "p = 2.00 ± 0.01", so that a label wraps before it.
ChartText join_rate_words(ChartText text) {
  text.notation = QString::fromStdString(text.notation)
                      .replace(QStringLiteral(" = "), QStringLiteral("\u00A0=\u00A0"))
                      .replace(QStringLiteral(" ± "), QStringLiteral("\u00A0±\u00A0"))
                      .toStdString();
  return text;
}

std::optional<QPointF> get_corner(LegendPosition position) {
  switch (position) {
    case LegendPosition::kTopLeft:
      return QPointF(0, 1);
    case LegendPosition::kTopRight:
      return QPointF(1, 1);
    case LegendPosition::kBottomLeft:
      return QPointF(0, 0);
    case LegendPosition::kBottomRight:
      return QPointF(1, 0);
    default:
      return std::nullopt;
  }
}

}  // namespace

EntryBox paint_entry(QPainter& painter, const LegendEntry& entry, const QRectF& swatch_box,
                     const TextBlock& text, QPointF corner, const ChartStyle& style) {
  Appearance appearance = entry.appearance;
  appearance.emphasis = entry.is_hidden ? Emphasis::kFaded : appearance.emphasis;
  if (entry.has_swatch && !swatch_box.isEmpty()) {
    paint_swatch(painter, swatch_box, appearance, style);
  }
  text.paint_text(painter, corner,
                  appearance.emphasis == Emphasis::kFaded ? style.theme->muted : style.theme->text);
  const QRectF text_box(corner, text.size());
  if (entry.is_hidden) {
    painter.setPen(QPen(style.theme->muted, style.get_hairline_width()));
    const double y = corner.y() + 0.6 * text.get_height() / std::max(text.get_line_count(), 1);
    painter.drawLine(QLineF(text_box.left(), y, text_box.right(), y));
  }
  return {text_box.united(swatch_box), entry.key};
}

LegendGrid::LegendGrid(std::vector<LegendEntry> entries, int columns, double width,
                       const ChartStyle& style)
    : entries_(std::move(entries)), columns_(columns) {
  const double em = style.get_em();
  std::vector<double> widths(columns);
  for (const LegendEntry& entry : entries_) {
    double& column = widths[texts_.size() % columns];
    texts_.emplace_back(entry.name, style.make_font(kLegendScale), width - kGridIndent * em);
    column = std::max(column, texts_.back().size().width() + (kGridIndent + kGridColumnGap) * em);
  }
  double top = 0;
  for (int i = 0; i < std::ssize(texts_); ++i) {
    top = i % columns == 0 ? size_.height() : top;
    corners_.emplace_back(std::accumulate(widths.begin(), widths.begin() + i % columns, 0.0), top);
    size_ = size_.expandedTo({corners_.back().x() + widths[i % columns] - kGridColumnGap * em,
                              top + texts_[i].get_height()});
  }
}

void LegendGrid::paint_legend(QPainter& painter, QPointF corner, const ChartStyle& style,
                              EntryBoxes& boxes) const {
  const double em = style.get_em();
  for (const auto [entry, text, offset] : std::views::zip(entries_, texts_, corners_)) {
    const QPointF at = corner + offset;
    boxes.push_back(paint_entry(painter, entry,
                                {at, QSizeF(kGridSwatch * em, 1.28 * kLegendScale * em)}, text,
                                at + QPointF(kGridIndent * em, 0), style));
  }
}

LegendRows::LegendRows(const std::vector<LegendEntry>& entries, double width,
                       const ChartStyle& style) {
  for (const LegendEntry& entry : entries) {
    std::vector<LegendEntry> row =
        rows_.empty() ? std::vector<LegendEntry>() : rows_.back().get_entries();
    row.push_back(entry);
    LegendGrid longer(row, static_cast<int>(row.size()), width, style);
    if (!rows_.empty() && longer.size().width() <= width) {
      rows_.back() = std::move(longer);
    } else {
      rows_.emplace_back(std::vector{entry}, 1, width, style);
    }
  }
}

QSizeF LegendRows::size() const {
  QSizeF total(0, 0);
  for (const LegendGrid& row : rows_) {
    total = {std::max(total.width(), row.size().width()), total.height() + row.size().height()};
  }
  return total;
}

void LegendRows::paint_legend(QPainter& painter, QPointF top_middle, const ChartStyle& style,
                              EntryBoxes& boxes) const {
  for (const LegendGrid& row : rows_) {
    row.paint_legend(painter, top_middle - QPointF(row.size().width() / 2, 0), style, boxes);
    top_middle.ry() += row.size().height();
  }
}

QRectF InsideLegend::get_box(const QRectF& area, double em) const {
  const double inset = kLegendInset * em;
  const QRectF available = area.adjusted(inset, inset, -inset, -inset);
  const QSizeF slack = available.size() - grid.size();
  return {
      available.topLeft() + QPointF(anchor.x() * slack.width(), (1 - anchor.y()) * slack.height()),
      grid.size()};
}

std::optional<InsideLegend> place_inside_legend(const std::vector<LegendEntry>& entries,
                                                const Drawing& drawing, const Frame& frame,
                                                double max_stretch, const ChartStyle& style) {
  const double em = style.get_em();
  const QSizeF available = frame.area.size() - 2 * kLegendInset * QSizeF(em, em);
  std::vector<LegendGrid> grids;
  for (int columns = 1; columns <= std::min<int>(std::ssize(entries), kMaxInsideColumns);
       ++columns) {
    LegendGrid grid(entries, columns, available.width(), style);
    if (grid.size().width() <= available.width() && grid.size().height() <= available.height()) {
      grids.push_back(std::move(grid));
    }
  }
  if (const auto corner = get_corner(drawing.legend_position); corner && !grids.empty()) {
    return InsideLegend{grids.front(), *corner, frame.view};
  }
  for (int tenths = 10; tenths <= 10 * max_stretch && drawing.heat_map == nullptr; ++tenths) {
    View view = frame.view;
    view.y = view.y.apply_zoom(10.0 / tenths, 0);
    const QPolygonF occupied = sample_occupied_points(drawing, view);
    for (const LegendGrid& grid : grids) {
      for (const QPointF anchor :
           {QPointF(1, 1), {0, 0}, {0, 1}, {1, 0}, {1, 0.5}, {0, 0.5}, {0.5, 1}, {0.5, 0}}) {
        if (tenths > 10 && anchor.y() < 1) {
          continue;
        }
        InsideLegend legend{grid, anchor, view};
        const double gap = 0.35 * em;
        const QRectF box = legend.get_box(frame.area, em).adjusted(-gap, -gap, gap, gap);
        if (std::ranges::none_of(occupied,
                                 [&](QPointF at) { return box.contains(frame.to_page(at)); })) {
          return legend;
        }
      }
    }
  }
  return std::nullopt;
}

std::vector<CurveLabel> extract_curve_labels(std::vector<LegendEntry>& entries, QSizeF available,
                                             const ChartStyle& style) {
  const auto is_curve = [](const LegendEntry& entry) { return entry.trace >= 0; };
  std::vector<LegendEntry> named;
  std::ranges::copy_if(entries, std::back_inserter(named), is_curve);
  std::erase_if(entries, is_curve);
  const double row_height =
      available.height() / static_cast<double>(std::max<std::size_t>(named.size(), 1));
  const QFont font = style.make_font(row_height < 1.5 * style.get_em() ? 0.8 : kLegendScale);
  const double line_height = 1.28 * font.pixelSize();
  const int max_lines = std::clamp(static_cast<int>(row_height / line_height), 1, 3);
  const auto stride = static_cast<std::size_t>(std::ceil(line_height / std::max(row_height, 1e-3)));
  std::vector<CurveLabel> labels;
  const auto make_labels = [&] {
    labels.clear();
    for (std::size_t i = 0; i < named.size(); ++i) {
      // Counted from the end, so that the latest run keeps its label.
      if ((named.size() - 1 - i) % stride == 0 ||
          named[i].appearance.emphasis == Emphasis::kHighlighted) {
        labels.push_back({named[i], TextBlock(join_rate_words(named[i].name), font,
                                              available.width(), false, max_lines)});
      }
    }
    return std::ranges::none_of(labels, &TextBlock::is_elided, &CurveLabel::text);
  };
  if (!make_labels()) {
    named = shorten_entries(std::move(named));
    make_labels();
  }
  return labels;
}

void place_curve_labels(std::vector<CurveLabel>& labels, const Drawing& drawing, const Frame& frame,
                        double gap) {
  for (CurveLabel& label : labels) {
    const Trace& labelled = drawing.traces[label.entry.trace];
    QPolygonF points;
    // A curve may have one trace for its markers and another for its line.
    for (const Trace& trace : drawing.traces) {
      if (trace.appearance.is_previous || trace.run != labelled.run ||
          trace.keys.front() != labelled.keys.front()) {
        continue;
      }
      points << get_marker_positions(drawing, trace, frame.view);
      for (const QPolygonF& line : clip_lines(drawing, trace, frame.view, 100)) {
        points << line;
      }
    }
    label.end = points.isEmpty()
                    ? QPointF(kUnknown, kUnknown)
                    : frame.to_page(*std::ranges::max_element(points, {}, &QPointF::x));
  }
  std::erase_if(labels, [](const CurveLabel& label) { return std::isnan(label.end.x()); });
  std::ranges::stable_sort(labels, {}, [](const CurveLabel& label) { return label.end.y(); });
  double limit = frame.area.top();
  for (CurveLabel& label : labels) {
    const double half = label.text.get_height() / 2;
    label.position = {frame.area.right() + gap, std::max(label.end.y(), limit + half)};
    limit = label.position.y() + half;
  }
  limit = frame.area.bottom();
  for (CurveLabel& label : labels | std::views::reverse) {
    label.position.setY(std::min(label.position.y(), limit - label.text.get_height() / 2));
    limit = label.position.y() - label.text.get_height() / 2;
  }
}

}  // namespace levelscope::ui
