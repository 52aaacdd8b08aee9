#pragma once

#include <QAbstractTableModel>
#include <QStringList>
#include <QTableView>
#include <map>
#include <variant>
#include <vector>

#include "levelscope/result.hpp"

class QToolButton;

namespace levelscope::ui {

enum class NumberFormat {
  kSignificant,  ///< To `digits` significant digits.
  kRate,         ///< With `margin` as its standard error.
  kToMargin,     ///< To the decimals that `margin` leaves significant.
  kWithMargin,   ///< The same, followed by "± margin".
  kDuration,     ///< `value` is in seconds.
};

/// A number at full precision, with the format in which it is displayed.
struct NumberCell {
  double value = kUnknown;
  NumberFormat format = NumberFormat::kSignificant;
  int digits = 3;
  double margin = kUnknown;

  /// Two NaNs are equal.
  bool operator==(const NumberCell& other) const;
};

using Cell = std::variant<QString, qint64, NumberCell>;
using CellRow = std::vector<Cell>;

/// The estimate of `result` with its margin, and `reference_value` to the same decimals.
CellRow make_estimate_cells(const Result& result, double reference_value);
Cell make_rate_cell(double rate, double standard_error = kUnknown);
/// NaN until the run has a cost.
Cell make_cost_cell(const Result& result);

/// Rows of values under a header. `Qt::EditRole` is the value itself, and `Qt::DisplayRole` its
/// rounded text.
class TableModel : public QAbstractTableModel {
 public:
  /// The text for a spreadsheet: full precision, unless the cell shows a margin or a unit.
  static constexpr int kClipboardRole = Qt::UserRole;

  using QAbstractTableModel::QAbstractTableModel;

  /// Signals only the cells that changed, so that a selection or an open editor is preserved. Each
  /// row must be as long as `header`.
  void set_cells(const QStringList& header, const std::vector<CellRow>& rows);
  /// Rows that are out of date have muted text.
  void set_dimmed_rows(std::vector<bool> is_dimmed);
  /// −1 highlights none.
  void set_highlighted_row(int row);
  /// Explains each row's cells on hover.
  void set_row_help(QStringList help) { row_help_ = std::move(help); }

  int rowCount(const QModelIndex& parent) const override;
  int columnCount(const QModelIndex& parent) const override;
  QVariant data(const QModelIndex& index, int role) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role) const override;

 private:
  void resize_columns(int columns);
  void resize_rows(int rows);
  void emit_style_change(int role);

  QStringList header_;
  std::vector<CellRow> rows_;
  std::vector<bool> is_dimmed_;
  QStringList row_help_;
  int highlighted_row_ = -1;
};

/// A frameless view whose selection can be copied into a spreadsheet.
class TableView : public QTableView {
 public:
  /// The object name is `name` in lower case.
  TableView(QAbstractItemModel* model, const QString& name);

  /// The height that shows `row_count` rows.
  int compute_height(int row_count) const;
  /// A column then never narrows while the headings are the same, so that updates do not move it.
  void keep_column_widths() { keeps_column_widths_ = true; }

  int sizeHintForColumn(int column) const override;

 protected:
  void changeEvent(QEvent* event) override;

 private:
  void apply_font();

  bool keeps_column_widths_ = false;
  mutable std::map<int, int> column_widths_;
};

/// A flat button for the heading of a table.
QToolButton* make_table_button(const char* name, const QString& text, const QString& help);

}  // namespace levelscope::ui
