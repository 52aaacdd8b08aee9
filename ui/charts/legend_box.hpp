#pragma once

#include <optional>

#include "ui/charts/chart_style.hpp"
#include "ui/charts/frame.hpp"

// Compact legends: a grid inside the plot area, and labels beside the curves.

namespace levelscope::ui {

inline constexpr double kLegendScale = 0.88;
/// In ems, between a legend and the axes around it.
inline constexpr double kLegendInset = 0.35;

/// The page rectangle of a painted legend entry or curve label.
struct EntryBox {
  QRectF box;
  std::string key;
};
using EntryBoxes = std::vector<EntryBox>;

/// Paints the swatch of `entry` in `swatch_box`, unless that is empty, and `text` from `corner`. A
/// hidden entry is struck out.
EntryBox paint_entry(QPainter& painter, const LegendEntry& entry, const QRectF& swatch_box,
                     const TextBlock& text, QPointF corner, const ChartStyle& style);

/// Entries in columns, filled row by row.
class LegendGrid {
 public:
  LegendGrid() = default;
  LegendGrid(std::vector<LegendEntry> entries, int columns, double width, const ChartStyle& style);

  const std::vector<LegendEntry>& get_entries() const { return entries_; }
  int get_column_count() const { return columns_; }
  QSizeF size() const { return size_; }
  void paint_legend(QPainter& painter, QPointF corner, const ChartStyle& style,
                    EntryBoxes& boxes) const;

 private:
  std::vector<LegendEntry> entries_;
  int columns_ = 1;
  std::vector<TextBlock> texts_;
  std::vector<QPointF> corners_;
  QSizeF size_{0, 0};
};

/// Entries in centred rows, each with as many as fit `width`.
class LegendRows {
 public:
  LegendRows() = default;
  LegendRows(const std::vector<LegendEntry>& entries, double width, const ChartStyle& style);

  const std::vector<LegendGrid>& get_rows() const { return rows_; }
  QSizeF size() const;
  void paint_legend(QPainter& painter, QPointF top_middle, const ChartStyle& style,
                    EntryBoxes& boxes) const;

 private:
  std::vector<LegendGrid> rows_;
};

struct InsideLegend {
  LegendGrid grid;
  QPointF anchor;  ///< Its alignment in the unit square: (1, 1) is the top right.
  View view;       ///< Extended upwards if the legend needed the space.

  QRectF get_box(const QRectF& area, double em) const;
};

/// Places the legend in the corner `drawing.legend_position`, or else where it hides no data, with
/// the y range extended by up to `max_stretch`. Empty if there is no such position.
std::optional<InsideLegend> place_inside_legend(const std::vector<LegendEntry>& entries,
                                                const Drawing& drawing, const Frame& frame,
                                                double max_stretch, const ChartStyle& style);

struct CurveLabel {
  LegendEntry entry;
  TextBlock text;
  QPointF end;       ///< The page position of the end of its curve.
  QPointF position;  ///< The midpoint of its left edge.
};

/// Removes the `entries` that label a single trace, and returns a label for each. Names are
/// shortened to fit `available`, and if there are still too many, evenly chosen ones are kept.
std::vector<CurveLabel> extract_curve_labels(std::vector<LegendEntry>& entries, QSizeF available,
                                             const ChartStyle& style);
/// Places each label right of `frame`, as near to its curve's end as possible without overlap.
void place_curve_labels(std::vector<CurveLabel>& labels, const Drawing& drawing, const Frame& frame,
                        double gap);

}  // namespace levelscope::ui
