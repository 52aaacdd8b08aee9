#pragma once

#include <vector>

#include "ui/charts/legend_box.hpp"

namespace levelscope::ui {

/// A legend or a list of notes, wrapped to a width. If it is too tall the font is reduced, and then
/// the last entries are replaced by their count. No entry is clipped. It points into the entries.
class Captions {
 public:
  static Captions layout_legend(const std::vector<LegendEntry>& entries, QSizeF available,
                                const ChartStyle& style);
  static Captions layout_notes(const Drawing& drawing, QSizeF available, const ChartStyle& style);

  double get_height() const;
  int get_omitted_count() const { return omitted_count_; }
  /// Appends the boxes of the legend entries to `boxes`.
  void paint_captions(QPainter& painter, QPointF corner, const ChartStyle& style,
                      EntryBoxes& boxes) const;

 private:
  struct Source {
    ChartText content;
    const LegendEntry* entry = nullptr;  ///< Null for a note.
    bool new_row = false;
  };
  struct Item {
    TextBlock text;
    const LegendEntry* entry = nullptr;
    QRectF box;
  };

  Captions(const std::vector<Source>& sources, QSizeF available, const ChartStyle& style);
  /// Appends an item, on a new row if `new_row` is true or it does not fit.
  void add_item(const ChartText& content, const LegendEntry* entry, bool new_row);

  std::vector<Item> items_;
  QFont font_;
  double width_ = 0;
  int omitted_count_ = 0;
};

}  // namespace levelscope::ui
