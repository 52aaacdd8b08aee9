#include "ui/pages/chart_pages.hpp"

#include <QListWidget>
#include <QProgressBar>
#include <QPushButton>
#include <QScopedValueRollback>
#include <QVBoxLayout>
#include <algorithm>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/outputs.hpp"
#include "ui/form/key_form.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/pages/chart_grid.hpp"
#include "ui/pages/chart_pane.hpp"
#include "ui/pages/estimators_field.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/side_panel.hpp"

namespace levelscope::ui {
namespace {

constexpr double kSideEms = 22;

/// A run chart with options is also listed under studies, where its options can be edited. It is
/// first there, since it needs no Start.
std::vector<const Entry*> list_group_charts(ChartGroup group) {
  std::vector<const Entry*> charts;
  std::vector<const Entry*> run_charts;
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    if (chart->kind == kOutputsChart) {
      continue;  // The Answer page shows it.
    }
    const ChartGroup chart_group = chart->find_part<ChartPart>()->group;
    if (chart_group == group) {
      charts.push_back(chart);
    } else if (group == ChartGroup::kStudy && chart_group == ChartGroup::kRun &&
               !chart->keys.empty()) {
      run_charts.push_back(chart);
    }
  }
  charts.insert(charts.begin(), run_charts.begin(), run_charts.end());
  return charts;
}

/// A list whose height equals that of its items.
class FixedHeightList : public QListWidget {
 public:
  FixedHeightList() {
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setSpacing(2);
    setFrameShape(NoFrame);
  }

  QSize sizeHint() const override {
    int height = 2 * frameWidth();
    for (int row = 0; row < count(); ++row) {
      height += isRowHidden(row) ? 0 : sizeHintForRow(row) + 2 * spacing();
    }
    return {0, height};
  }
  QSize minimumSizeHint() const override { return sizeHint(); }
};

}  // namespace

ChartPage::ChartPage(Document& document, const Validator& validator, RunController& controller,
                     ChartGroup group, const QString& name)
    : document_(document),
      validator_(validator),
      controller_(controller),
      charts_(list_group_charts(group)),
      grid_(new ChartGrid(document, validator, controller)),
      list_(new FixedHeightList),
      options_(new QVBoxLayout),
      start_(new QPushButton),
      progress_(new QProgressBar),
      formula_(new FormulaWidget),
      help_(make_paragraph(QPalette::PlaceholderText)) {
  list_->setObjectName(name.toLower() + QStringLiteral("/charts"));
  list_->setAccessibleName(name + QStringLiteral(" charts"));
  for (const Entry* chart : charts_) {
    list_->addItem(to_qt(chart->title));
    list_->item(list_->count() - 1)->setData(Qt::UserRole, to_qt(chart->kind));
  }
  start_->setObjectName(name.toLower() + QStringLiteral("/start"));
  progress_->setAccessibleName(QStringLiteral("Progress of the chart"));
  progress_->setTextVisible(false);
  progress_->setFixedHeight(8);
  auto* controls = new QHBoxLayout;
  controls->addWidget(start_);
  controls->addWidget(progress_, 1);
  options_->setContentsMargins(0, 0, 0, 0);
  auto* side = new SidePanel(kSideEms);
  side->setSizePolicy(QSizePolicy::Fixed, QSizePolicy::Preferred);
  QVBoxLayout& column = side->get_column();
  column.setContentsMargins(2, 0, 2, 0);
  column.addWidget(list_);
  column.addLayout(options_);
  column.addLayout(controls);
  column.addWidget(formula_);
  column.addWidget(help_);
  column.addStretch();
  auto* row = new QHBoxLayout(this);
  row->setContentsMargins(0, 0, 0, 0);
  row->addWidget(grid_, 1);
  row->addWidget(side);

  connect(grid_, &ChartGrid::enlarged_changed, side, &QWidget::setHidden);
  connect(list_, &QListWidget::currentRowChanged, this, &ChartPage::select_row);
  connect(start_, &QPushButton::clicked, this, &ChartPage::toggle_computation);
  connect(&validator, &Validator::validation_changed, this, &ChartPage::update_availability);
  connect(&controller, &RunController::runs_updated, this, &ChartPage::show_progress);
  connect(&document, &Document::view_loaded, this, &ChartPage::restore_selection);
  const QScopedValueRollback substituting(is_substituting_, true);
  list_->setCurrentRow(0);
}

void ChartPage::showEvent(QShowEvent* /*event*/) { show_progress(); }

void ChartPage::select_row(int row) {
  if (row < 0) {
    return;
  }
  chart_ = charts_[row];
  if (!is_substituting_) {
    chosen_chart_ = chart_;
    StringList& saved = document_.edit_view().charts;
    std::erase_if(saved, [&](const std::string& kind) {
      return std::ranges::contains(charts_, kind, &Entry::kind);
    });
    saved.push_back(chart_->kind);
  }
  grid_->show_rows({ChartGrid::Row{{ChartGrid::Cell{grid_->get_pane(*chart_)}}}});
  show_help();
  formula_->set_formula(chart_->formula);
  if (form_ != nullptr) {
    form_->detach_form();
  }
  const auto make_custom_field = [this](const Key& key, const std::string& path) {
    return is_estimator_list(key)
               ? make_estimators_field(document_, validator_, controller_, key, path)
               : nullptr;
  };
  form_ = new KeyForm(document_, validator_, *chart_, nullptr, make_custom_field);
  options_->addWidget(form_);
  set_tab_order(*list_, *form_);
  show_progress();
}

void ChartPage::show_help() {
  help_->setText(to_qt(substitute_labels(chart_->help, document_.get_experiment())));
}

// A file without a view selects a chart for which it has a saved study or options.
void ChartPage::restore_selection(const WorkspaceView& view) {
  const ExperimentRun& run = *controller_.get_current_run();
  const auto rank_chart = [&](const Entry* chart) {
    const bool is_study = chart->find_part<ChartPart>()->group == ChartGroup::kStudy;
    return std::tuple(std::ranges::contains(view.charts, chart->kind),
                      is_study && run.find_chart(chart->kind) != nullptr,
                      document_.get_experiment().tables.contains(chart->kind));
  };
  const auto best = std::ranges::max_element(charts_, {}, rank_chart);
  chosen_chart_ = *best;
  const QScopedValueRollback substituting(is_substituting_, true);
  list_->setCurrentRow(static_cast<int>(best - charts_.begin()));
}

bool ChartPage::has_applicable_chart() const {
  return std::ranges::any_of(charts_,
                             [&](const Entry* chart) { return validator_.is_available(*chart); });
}

void ChartPage::update_availability() {
  const QScopedValueRollback substituting(is_substituting_, true);
  int selected_row = -1;
  for (int row = 0; row < list_->count(); ++row) {
    const bool is_applicable = validator_.is_available(*charts_[row]);
    if (list_->isRowHidden(row) == is_applicable) {
      list_->setRowHidden(row, !is_applicable);
      list_->updateGeometry();
    }
    if (is_applicable && (selected_row < 0 || charts_[row] == chosen_chart_)) {
      selected_row = row;
    }
  }
  if (selected_row >= 0) {
    list_->setCurrentRow(selected_row);
  }
  show_help();
}

void ChartPage::toggle_computation() {
  if (controller_.get_scheduler().is_computing_chart(*chart_)) {
    controller_.get_scheduler().stop_chart(*chart_);
  } else {
    controller_.start_chart(*chart_);
  }
}

void ChartPage::show_progress() {
  if (chart_ == nullptr || !isVisible()) {
    return;
  }
  const ComputedChart* computed = controller_.get_current_run()->find_chart(chart_->kind);
  const bool is_computing = controller_.get_scheduler().is_computing_chart(*chart_);
  const bool startable =
      validator_.is_available(*chart_) && chart_->find_part<ChartPart>()->compute_plot;
  start_->setText(is_computing ? QStringLiteral("Stop")
                               : (computed != nullptr ? QStringLiteral("Start again")
                                                      : QStringLiteral("Start")));
  start_->setAccessibleName(start_->text() + u' ' + to_qt(chart_->title));
  start_->setVisible(startable);
  progress_->setVisible(startable);
  progress_->setValue(computed != nullptr ? qRound(100 * computed->progress) : 0);
  form_->setEnabled(validator_.is_available(*chart_));
}

bool ChartPage::select_chart(std::string_view kind) {
  const auto found = std::ranges::find(charts_, kind, &Entry::kind);
  if (found == charts_.end() || !validator_.is_available(**found)) {
    return false;
  }
  list_->setCurrentRow(static_cast<int>(found - charts_.begin()));
  return true;
}

}  // namespace levelscope::ui
