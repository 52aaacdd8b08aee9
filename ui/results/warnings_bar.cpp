#include "ui/results/warnings_bar.hpp"

#include <QAction>
#include <QVBoxLayout>

#include "ui/results/diagnostics_view.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"

namespace levelscope::ui {
namespace {

class WarningsBar : public QWidget {
 public:
  WarningsBar(Document& document, const Validator& validator, RunController& controller,
              const QAction& toggle)
      : controller_(controller), toggle_(toggle) {
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 0, 4, 0);
    column->addWidget(new DiagnosticsView(document, validator, controller, Severity::kWarning));
    hide();
    connect(&controller, &RunController::runs_updated, this, &WarningsBar::update_visibility);
    connect(&toggle, &QAction::toggled, this, &WarningsBar::update_visibility);
    connect(&document, &Document::drag_changed, this, [this](bool is_dragging) {
      is_dragging_ = is_dragging;
      setMinimumHeight(is_dragging ? height() : 0);
      setMaximumHeight(is_dragging ? height() : QWIDGETSIZE_MAX);
      update_visibility();
    });
  }

 private:
  void update_visibility() {
    if (!is_dragging_) {
      const Result& result = controller_.get_displayed_run()->get_result();
      setVisible(toggle_.isChecked() && !result.diagnostics.get_warnings().empty());
    }
  }

  const RunController& controller_;
  const QAction& toggle_;
  bool is_dragging_ = false;
};

}  // namespace

QWidget* make_warnings_bar(Document& document, const Validator& validator,
                           RunController& controller, const QAction& toggle) {
  return new WarningsBar(document, validator, controller, toggle);
}

}  // namespace levelscope::ui
