#pragma once

#include <QWidget>
#include <string_view>
#include <vector>

#include "core/catalogue/chart_entry.hpp"

class QLabel;
class QListWidget;
class QProgressBar;
class QPushButton;
class QVBoxLayout;

namespace levelscope {
struct WorkspaceView;
}  // namespace levelscope

namespace levelscope::ui {

class ChartGrid;
class Document;
class FormulaWidget;
class KeyForm;
class RunController;
class Validator;

/// Shows one chart of a group at a time, with its help and options. It lists only those that apply.
class ChartPage : public QWidget {
 public:
  /// The list is named "name/charts", and the button "name/start".
  ChartPage(Document& document, const Validator& validator, RunController& controller,
            ChartGroup group, const QString& name);

  ChartGrid* get_grid() const { return grid_; }
  /// Returns false if the page does not list the chart `kind`.
  bool select_chart(std::string_view kind);
  bool has_applicable_chart() const;

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  void select_row(int row);
  void restore_selection(const WorkspaceView& view);
  void update_availability();
  void toggle_computation();
  void show_help();
  void show_progress();

  Document& document_;
  const Validator& validator_;
  RunController& controller_;
  std::vector<const Entry*> charts_;
  const Entry* chart_ = nullptr;
  const Entry* chosen_chart_ = nullptr;  ///< Selected again when it applies again.
  bool is_substituting_ = false;
  ChartGrid* grid_;
  QListWidget* list_;
  QVBoxLayout* options_;
  KeyForm* form_ = nullptr;
  QPushButton* start_;
  QProgressBar* progress_;
  FormulaWidget* formula_;
  QLabel* help_;
};

}  // namespace levelscope::ui
