#include "ui/pages/convergence_page.hpp"

#include <QClipboard>
#include <QComboBox>
#include <QGuiApplication>
#include <QStackedWidget>
#include <QTabBar>
#include <QToolButton>
#include <QVBoxLayout>
#include <algorithm>
#include <cmath>

#include "core/catalogue/outputs.hpp"
#include "core/files/report/csv.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "ui/pages/chart_grid.hpp"
#include "ui/results/diagnostics_view.hpp"
#include "ui/results/result_text.hpp"
#include "ui/results/table_model.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

/// The metrics of `row`, labelled with their column headers.
std::vector<Metric> list_level_metrics(const LevelRow& row) {
  std::vector<Metric> metrics{{"", "Oracle calls", row.oracle_calls},
                              {"", "Mean", row.mean},
                              {"", "Variance", row.variance},
                              {"", "Cost each", row.cost}};
  metrics.append_range(row.metrics);
  metrics.insert(metrics.end(),
                 {{"", "Kurtosis", row.kurtosis},
                  {"", "Fine mean", row.fine_mean},
                  {"", "Fine variance", row.fine_variance},
                  {"", "Not finite", row.non_finite > 0 ? row.non_finite : kUnknown}});
  return metrics;
}

/// Omits columns that are NaN on every level.
void fill_level_table(TableModel& table, const std::vector<LevelRow>& levels, bool is_stale) {
  // A quantum level's samples belong to the emulator, and are excluded from the algorithm's cost.
  const bool quantum = !levels.empty() && !std::isnan(levels.front().oracle_calls);
  QStringList header{"Level", quantum ? "Emulator's samples" : "Samples"};
  std::vector<CellRow> rows;
  for (const LevelRow& level : levels) {
    for (const Metric& metric : list_level_metrics(level)) {
      if (!std::isnan(metric.value) && !header.contains(to_qt(metric.label))) {
        header << to_qt(metric.label);
      }
    }
  }
  for (const LevelRow& level : levels) {
    CellRow& row = rows.emplace_back(header.size(), NumberCell());
    row[0] = qint64{level.level};
    row[1] = static_cast<qint64>(level.samples);
    for (const Metric& metric : list_level_metrics(level)) {
      if (!std::isnan(metric.value)) {
        row[header.indexOf(to_qt(metric.label))] = NumberCell{.value = metric.value, .digits = 4};
      }
    }
  }
  table.set_cells(header, rows);
  table.set_dimmed_rows(std::vector<bool>(rows.size(), is_stale));
}

/// The rates of `result`, and the p of each curve of `cost_plot`.
void fill_rate_table(TableModel& table, const Result& result, const Plot& cost_plot,
                     bool is_stale) {
  std::vector<CellRow> rows;
  QStringList help;
  const auto add_rate = [&](const QString& name, const char* meaning, double rate, double error,
                            double theory) {
    if (!std::isnan(rate) || !std::isnan(theory)) {
      rows.push_back({name, make_rate_cell(rate, error), make_rate_cell(theory)});
      help << QString::fromUtf8(meaning) + QStringLiteral(" The ± is one standard error.");
    }
  };
  const Rates& errors = result.rate_errors;
  add_rate("α: the mean falls", "The rate per level at which the correction's mean falls.",
           result.rates.alpha, errors.alpha, result.theory.alpha);
  add_rate("β: the variance falls", "The rate per level at which its variance falls.",
           result.rates.beta, errors.beta, result.theory.beta);
  add_rate("γ: the cost grows", "The rate per level at which a sample's cost grows.",
           result.rates.gamma, errors.gamma, result.theory.gamma);
  for (const CostExponent& exponent : list_cost_exponents(cost_plot)) {
    if (const Entry* entry = get_catalogue().find_entry(Role::kEstimator, exponent.estimator)) {
      add_rate(
          to_qt("p: " + entry->title),
          "The p in cost ∝ 1/εᵖ: the slope of the cost chart. Theory gives its limit as ε → 0.",
          exponent.fitted, exponent.standard_error, exponent.theory);
    }
  }
  table.set_cells({"Rate", "Fitted", "Theory"}, rows);
  table.set_row_help(help);
  table.set_dimmed_rows(std::vector<bool>(rows.size(), is_stale));
}

/// The tables of one run: its levels, pilot levels or notes, beside its rates.
class RunDetails : public QWidget {
 public:
  RunDetails(Document& document, const Validator& validator, RunController& controller)
      : document_(document), validator_(validator), controller_(controller) {
    auto* stack = new QStackedWidget;
    const auto add_section = [&](const QString& title, const QString& help, QWidget* widget) {
      sections_->setTabToolTip(sections_->addTab(title), help);
      stack->addWidget(widget);
    };
    add_section("Levels", "Each row is one term of the estimate.",
                new TableView(levels_, QStringLiteral("Levels")));
    add_section("Pilot levels", "The pilot's coupled levels, which give the rates.",
                new TableView(pilot_, QStringLiteral("Pilot levels")));
    add_section("Notes", "What the form's run assumed and checked.",
                new DiagnosticsView(document, validator, controller));
    sections_->setObjectName(QStringLiteral("details"));
    sections_->setAccessibleName(QStringLiteral("Details of the run"));
    sections_->setDrawBase(false);
    sections_->setUsesScrollButtons(false);
    QToolButton* copy = make_table_button(
        "copy-levels", "Copy", "Copies every level at full precision, for a spreadsheet.");
    runs_->setObjectName(QStringLiteral("details/run"));
    runs_->setSizeAdjustPolicy(QComboBox::AdjustToContents);
    set_help_text(*runs_, QStringLiteral("Run"),
                  QStringLiteral("The run whose levels and rates are shown."));
    stale_label_->setObjectName(QStringLiteral("details/stale"));
    auto* top = new QHBoxLayout;
    top->addWidget(sections_);
    top->addWidget(runs_);
    top->addWidget(stale_label_, 1);
    top->addWidget(copy);
    auto* column = new QVBoxLayout;
    column->setSpacing(2);
    column->addLayout(top);
    column->addWidget(stack, 1);
    auto* rates = new TableView(rates_, QStringLiteral("Rates"));
    rates->setSizeAdjustPolicy(QAbstractScrollArea::AdjustToContents);
    rates->setSizePolicy(QSizePolicy::Maximum, QSizePolicy::Ignored);
    rates->keep_column_widths();
    auto* row = new QHBoxLayout(this);
    row->setContentsMargins(6, 0, 4, 4);
    row->setSpacing(16);
    row->addLayout(column, 1);
    row->addWidget(rates);

    connect(copy, &QToolButton::clicked, this, [this] {
      const Result& result = get_shown_result(get_selected_run());
      QGuiApplication::clipboard()->setText(to_qt(format_levels_csv(
          sections_->currentIndex() == kPilotSection ? result.pilot_levels : result.levels, '\t')));
    });
    connect(sections_, &QTabBar::currentChanged, stack, &QStackedWidget::setCurrentIndex);
    connect(runs_, &QComboBox::activated, this, [this] {
      selected_name_ = runs_->currentText().toStdString();
      update_tables();
    });
    connect(&controller, &RunController::runs_updated, this, &RunDetails::update_tables);
  }

 protected:
  void showEvent(QShowEvent* /*event*/) override { update_tables(); }

 private:
  static constexpr int kPilotSection = 1;

  ListedRun get_selected_run() const {
    const std::vector<ListedRun> runs = controller_.list_all_runs();
    const auto selected = std::ranges::find(runs, selected_name_, &ListedRun::name);
    return selected != runs.end() ? *selected : *std::ranges::find_if(runs, &ListedRun::is_current);
  }

  const Result& get_shown_result(const ListedRun& listed) const {
    return select_shown_result(listed.run->get_result(), document_.get_experiment());
  }

  void update_tables() {
    if (!isVisible()) {
      return;
    }
    QStringList names;
    for (const ListedRun& listed : controller_.list_all_runs()) {
      names << to_qt(listed.name);
    }
    if (std::exchange(names_, names) != names) {
      runs_->clear();
      runs_->addItems(names);
    }
    const ListedRun listed = get_selected_run();
    runs_->setCurrentText(to_qt(listed.name));
    runs_->setVisible(names.size() > 1);
    stale_label_->show_text(listed.is_stale ? QStringLiteral("Out of date") : QString());
    const Result& result = get_shown_result(listed);
    fill_level_table(*levels_, result.levels, listed.is_stale);
    fill_level_table(*pilot_, result.pilot_levels, listed.is_stale);
    if (sections_->isTabVisible(kPilotSection) == result.pilot_levels.empty()) {
      sections_->setTabVisible(kPilotSection, !result.pilot_levels.empty());
      sections_->updateGeometry();
    }
    const Plot cost_plot =
        make_computed_plot(document_, validator_, get_catalogue().get_entry(Role::kChart, "cost"),
                           *listed.run, controller_.list_visible_runs().size() > 1);
    fill_rate_table(*rates_, result, cost_plot, listed.is_stale);
  }

  const Document& document_;
  const Validator& validator_;
  const RunController& controller_;
  QTabBar* sections_ = new QTabBar;
  QComboBox* runs_ = new QComboBox;
  TextLine* stale_label_ = new TextLine(Tone::kWarning);
  QStringList names_;
  std::string selected_name_;  ///< If no run has this name, the current one is shown.
  TableModel* levels_ = new TableModel(this);
  TableModel* pilot_ = new TableModel(this);
  TableModel* rates_ = new TableModel(this);
};

}  // namespace

ChartGrid* make_convergence_page(Document& document, const Validator& validator,
                                 RunController& controller) {
  auto* grid = new ChartGrid(document, validator, controller);
  grid->show_rows({{grid->make_chart_cells({"variance", "mean", "samples"}), 5},
                   {{{new RunDetails(document, validator, controller)}}, 4}});
  return grid;
}

}  // namespace levelscope::ui
