#pragma once

#include "ui/results/table_model.hpp"
#include "ui/session/runs.hpp"

class QAbstractItemView;

namespace levelscope::ui {

/// One row for each listed run, with differing keys and results, and then one for each compared
/// value that does not apply. A check state sets a run's visibility, and a pin's name is editable.
class RunsModel : public TableModel {
 public:
  /// If `brief`, the only column holds each run's name and estimate.
  RunsModel(Document& document, const RunController& controller, bool brief, QObject* parent);

  void update_rows();

  /// Both return −1 if there is no match.
  int get_row_colour(int row) const;
  int find_colour_row(int colour) const;
  /// Null for a value that does not apply.
  const ListedRun* find_run(int row) const;
  /// The compared value of `row`; empty for any other run.
  std::string get_compared_value(int row) const;

  QVariant data(const QModelIndex& index, int role) const override;
  bool setData(const QModelIndex& index, const QVariant& value, int role) override;
  Qt::ItemFlags flags(const QModelIndex& index) const override;

 private:
  struct RejectedValue {
    std::string value;
    QString name;
    QString reason;
  };

  void fill_chips();
  void fill_table();

  Document& document_;
  const RunController& controller_;
  bool brief_;
  std::vector<ListedRun> runs_;
  std::vector<RejectedValue> rejected_;
};

/// Adds the load, rename and remove actions to `view`, a view of `model`.
void add_run_actions(Document& document, const RunsModel& model, QAbstractItemView& view);

}  // namespace levelscope::ui
