#pragma once

#include <QTimer>
#include <QWidget>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "core/catalogue/catalogue.hpp"

class QVBoxLayout;

namespace levelscope::ui {

class ChartPane;
class Document;
class RunController;
class Validator;

/// Rows of charts and other widgets. Any chart can be enlarged to fill the grid. One chart is
/// painted per event loop iteration, to keep the window responsive.
class ChartGrid : public QWidget {
  Q_OBJECT

 public:
  struct Cell {
    QWidget* widget = nullptr;
    int stretch = 10;  ///< Its width, relative to the others in its row.

    bool operator==(const Cell& other) const = default;
  };

  struct Row {
    std::vector<Cell> cells;
    int stretch = 1;

    bool operator==(const Row& other) const = default;
  };

  ChartGrid(Document& document, const Validator& validator, RunController& controller);

  /// The pane of `chart`, which is created on first use.
  ChartPane* get_pane(const Entry& chart);
  /// A cell for each of the charts `kinds` that applies.
  std::vector<Cell> make_chart_cells(const std::vector<std::string_view>& kinds);
  /// Omits empty rows, and hides the widgets that were shown before.
  void show_rows(std::vector<Row> rows);
  /// Enlarges the focused chart (or else the first), or restores the grid.
  void set_enlarged(bool enlarged);

 Q_SIGNALS:
  void enlarged_changed(bool enlarged);

 protected:
  void changeEvent(QEvent* event) override;
  void showEvent(QShowEvent* event) override;

 private:
  void enlarge_pane(ChartPane* pane);
  void update_layout();
  void schedule_paint();
  void paint_next_pane();

  Document& document_;
  const Validator& validator_;
  RunController& controller_;
  QVBoxLayout* column_;
  std::vector<Row> rows_;
  std::vector<QWidget*> shown_widgets_;
  std::map<const Entry*, ChartPane*> panes_;
  std::vector<ChartPane*> visible_panes_;
  ChartPane* enlarged_ = nullptr;
  QTimer paint_timer_;
  std::optional<double> gathering_start_;
  std::size_t next_pane_index_ = 0;
};

}  // namespace levelscope::ui
