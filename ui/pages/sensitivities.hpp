#pragma once

#include <QWidget>
#include <memory>
#include <vector>

#include "core/studies/quantities.hpp"

class QHBoxLayout;
class QLabel;
class QScrollArea;

namespace levelscope::ui {

class ChartWidget;
class ExperimentRun;
class Job;
class RunController;
class TableModel;
class TextLine;

/// The current run's quantity and its sensitivities, in a table named "sensitivities". They are
/// recomputed after each edit while it is visible.
class Sensitivities : public QWidget {
 public:
  explicit Sensitivities(RunController& controller);

  /// For a problem with several outputs: a chart of each sensitivity against time or strike, named
  /// "sensitivity/NAME". The caller must give it a parent.
  QWidget* get_chart_row() const;

 protected:
  void showEvent(QShowEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  Job& get_job() const;
  bool is_stale() const;
  void update_job();
  void start_job();
  void set_rows(const QuantityRows& rows, bool is_final);
  QuantityRows make_shown_rows() const;
  void update_table();
  void update_charts();

  RunController& controller_;
  std::weak_ptr<ExperimentRun> requested_run_;  ///< The run of the last job.
  std::weak_ptr<ExperimentRun> rows_run_;       ///< The run that `rows_` belongs to.
  Experiment experiment_;                       ///< Of `rows_run_`.
  QuantityRows rows_;
  QString error_;
  bool was_stopped_ = false;
  bool has_stale_charts_ = false;
  TextLine* heading_;
  TableModel* table_;
  QLabel* notes_;
  QScrollArea* chart_row_;
  QHBoxLayout* chart_layout_;
  std::vector<ChartWidget*> charts_;
};

}  // namespace levelscope::ui
