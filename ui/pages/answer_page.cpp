#include "ui/pages/answer_page.hpp"

#include <QAction>

#include "core/catalogue/consent.hpp"
#include "core/catalogue/outputs.hpp"
#include "ui/pages/chart_grid.hpp"
#include "ui/pages/outputs_table.hpp"
#include "ui/pages/sensitivities.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMinSmallChartEms = 20;

class AnswerPage : public ChartGrid {
 public:
  AnswerPage(Document& document, const Validator& validator, RunController& controller,
             const QAction& sensitivities, const std::function<void(const Result&)>& export_outputs)
      : ChartGrid(document, validator, controller),
        document_(document),
        controller_(controller),
        action_(sensitivities),
        outputs_(new OutputsTable(document, controller, export_outputs)),
        sensitivities_(new Sensitivities(controller)) {
    for (QWidget* widget :
         {outputs_, static_cast<QWidget*>(sensitivities_), sensitivities_->get_chart_row()}) {
      widget->setParent(this);
      widget->hide();
    }
    connect(&validator, &Validator::validation_changed, this, [this] {
      has_problem_ = true;
      update_rows();
    });
    connect(&document, &Document::content_changed, this, &AnswerPage::update_rows);
    connect(&sensitivities, &QAction::changed, this, &AnswerPage::update_rows);
  }

 protected:
  void resizeEvent(QResizeEvent* /*event*/) override { update_rows(); }

 private:
  void update_rows() {
    // Every chart counts as applicable until a problem has been validated.
    if (!has_problem_) {
      return;
    }
    const bool has_sensitivities = action_.isChecked() && action_.isVisible();
    Row top{make_chart_cells({kOutputsChart}), 3};
    Row bottom{make_chart_cells({"variance", "estimate", "cost"}), 2};
    if (top.cells.empty()) {
      select_scalar_charts(top, bottom);
      if (has_sensitivities) {
        top.cells = {top.cells.front(), {sensitivities_, 9}};
      }
    } else if (has_sensitivities) {
      top.cells.push_back({sensitivities_, 10});
      bottom.cells = {{sensitivities_->get_chart_row()}};
    } else {
      top.cells.push_back({outputs_, 7});
    }
    if (bottom.cells.size() == 3 && width() < 3 * kMinSmallChartEms * fontInfo().pixelSize()) {
      bottom.cells.erase(bottom.cells.begin() + 1);
    }
    show_rows({top, bottom});
  }

  /// If methods are compared, the question is which is best. Otherwise it is the problem itself.
  void select_scalar_charts(Row& top, Row& bottom) {
    if (const std::optional<Role> role = find_compared_role(document_.get_comparison().key)) {
      const bool is_scheme = *role == Role::kScheme;
      top.cells = make_chart_cells({"cost", is_scheme ? "variance" : "estimate"});
      bottom.cells = make_chart_cells({is_scheme ? "estimate" : "variance", "mean", "samples"});
      return;
    }
    // A user's program is not sampled for a chart that the user has not asked for.
    if (find_chosen_part<LaunchPart>(controller_.get_current_run()->get_experiment(),
                                     Role::kModel) == nullptr) {
      top.cells = make_chart_cells({"paths", "distribution"});
    }
    if (top.cells.size() < 2) {
      top.cells.insert_range(top.cells.begin(), make_chart_cells({"estimate"}));
      bottom.cells = make_chart_cells({"variance", "mean", "cost"});
    }
  }

  const Document& document_;
  const RunController& controller_;
  const QAction& action_;
  QWidget* outputs_;
  Sensitivities* sensitivities_;
  bool has_problem_ = false;
};

}  // namespace

ChartGrid* make_answer_page(Document& document, const Validator& validator,
                            RunController& controller, const QAction& sensitivities,
                            const std::function<void(const Result&)>& export_outputs) {
  return new AnswerPage(document, validator, controller, sensitivities, export_outputs);
}

}  // namespace levelscope::ui
