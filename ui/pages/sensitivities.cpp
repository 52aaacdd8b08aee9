#include "ui/pages/sensitivities.hpp"

#include <QClipboard>
#include <QGuiApplication>
#include <QScrollArea>
#include <QToolButton>
#include <QVBoxLayout>
#include <algorithm>
#include <cmath>
#include <format>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/files/report/csv.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/results/result_text.hpp"
#include "ui/results/table_model.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/widgets/diagnostic_text.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMinChartEms = 18;

QString format_quantity_status(const QuantityRow& row, bool is_running) {
  if (row.result.status != Status::kRunning) {
    return format_status(row.result).text;
  }
  if (!is_running) {
    return QStringLiteral("Stopped");
  }
  return row.result.cost > 0 ? QStringLiteral("Running") : QStringLiteral("Waiting");
}

void fill_quantity_table(TableModel& table, const QuantityRows& rows, bool is_running) {
  QStringList header{"Quantity", "Estimate", "Reference", "Status"};
  if (std::ranges::none_of(rows,
                           [](const QuantityRow& row) { return std::isfinite(row.reference); })) {
    header.removeAt(2);
  }
  std::vector<CellRow> cells;
  cells.reserve(rows.size());
  for (const QuantityRow& row : rows) {
    CellRow& line = cells.emplace_back(1, to_qt(row.name));
    line.append_range(make_estimate_cells(row.result, row.reference));
    line.resize(static_cast<std::size_t>(header.size() - 1));
    line.emplace_back(format_quantity_status(row, is_running));
  }
  table.set_cells(header, cells);
}

/// A row for each output of the first quantity, and a column for each quantity.
void fill_strip_table(TableModel& table, const QuantityRows& rows) {
  const std::vector<Result>& outputs = rows.front().result.outputs;
  QStringList header{"Output"};
  std::vector<CellRow> cells;
  cells.reserve(outputs.size());
  for (const Result& output : outputs) {
    cells.emplace_back(1, to_qt(format_output_label(output.label)));
  }
  for (const QuantityRow& row : rows) {
    header << to_qt(row.name);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      cells[i].emplace_back(i < row.result.outputs.size()
                                ? make_estimate_cells(row.result.outputs[i], kUnknown).front()
                                : Cell(NumberCell()));
    }
  }
  table.set_cells(header, cells);
}

}  // namespace

Sensitivities::Sensitivities(RunController& controller)
    : controller_(controller),
      heading_(new TextLine(Tone::kPlain, 1.01)),
      table_(new TableModel(this)),
      notes_(make_paragraph(QPalette::PlaceholderText)),
      chart_row_(new QScrollArea),
      chart_layout_(new QHBoxLayout) {
  QToolButton* copy = make_table_button("copy-sensitivities", "Copy",
                                        "Copies every row at full precision, for a spreadsheet.");
  heading_->setObjectName(QStringLiteral("sensitivities/heading"));
  set_help_text(*heading_, {},
                QStringLiteral("The rate at which the answer changes with each input. Each is a "
                               "run of its own, with the tolerance scaled to its size."));
  notes_->setObjectName(QStringLiteral("sensitivities/remarks"));
  auto* top = new QHBoxLayout;
  top->addWidget(heading_, 1);
  top->addWidget(copy);
  auto* view = new TableView(table_, QStringLiteral("Sensitivities"));
  view->keep_column_widths();
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(6, 2, 4, 4);
  column->setSpacing(2);
  column->addLayout(top);
  column->addWidget(view, 1);
  column->addWidget(notes_);

  auto* content = new QWidget;
  content->setLayout(chart_layout_);
  chart_layout_->setContentsMargins(0, 0, 0, 0);
  chart_row_->setWidget(content);
  chart_row_->setWidgetResizable(true);
  chart_row_->setFrameShape(QFrame::NoFrame);
  chart_row_->setFocusPolicy(Qt::NoFocus);
  chart_row_->setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);

  connect(copy, &QToolButton::clicked, this, [this] {
    QGuiApplication::clipboard()->setText(to_qt(format_quantities_csv(make_shown_rows(), '\t')));
  });
  connect(&controller, &RunController::runs_updated, this, &Sensitivities::update_job);
}

QWidget* Sensitivities::get_chart_row() const { return chart_row_; }

void Sensitivities::showEvent(QShowEvent* /*event*/) { update_job(); }

void Sensitivities::hideEvent(QHideEvent* /*event*/) {
  if (get_job().is_running()) {
    get_job().cancel_work();
    requested_run_.reset();
    controller_.get_scheduler().request_dispatch();
  }
}

Job& Sensitivities::get_job() const { return controller_.get_scheduler().get_page_job(); }

bool Sensitivities::is_stale() const {
  return !rows_.empty() &&
         (controller_.is_display_stale() || rows_run_.lock() != controller_.get_current_run());
}

void Sensitivities::update_job() {
  if (!isVisible()) {
    return;
  }
  const std::shared_ptr<ExperimentRun>& run = controller_.get_current_run();
  const bool is_paused = controller_.get_scheduler().is_paused();
  const bool is_resumed = was_stopped_ && !is_paused;
  // After Stop, it starts only for a run that has a result, when the user opens it.
  if ((requested_run_.lock() != run || is_resumed) && (!is_paused || run->has_data()) &&
      !run->is_out_of_date() && !find_blocked_launch(run->get_experiment())) {
    start_job();
  }
  update_table();
  if (has_stale_charts_ != is_stale()) {
    update_charts();
  }
}

void Sensitivities::start_job() {
  requested_run_ = controller_.get_current_run();
  was_stopped_ = false;
  error_.clear();
  const Experiment& experiment = controller_.get_current_run()->get_experiment();
  const auto run_job = [this, experiment](const Control& control,
                                          const Job::Publish& publish) -> Job::Callback {
    const QuantityRows rows =
        estimate_quantities(make_problem(experiment), control, [&](const QuantityRows& partial) {
          publish([this, partial] { set_rows(partial, false); });
        });
    return [this, rows, is_stopped = control.is_stop_requested()] {
      was_stopped_ = is_stopped;
      set_rows(rows, true);
      controller_.get_scheduler().request_dispatch();
    };
  };
  get_job().start_work(run_job, [this, experiment](const InputError& error) {
    error_ = to_qt(format_labelled_error(error, experiment) + ".");
    set_rows({}, true);
    controller_.get_scheduler().request_dispatch();
  });
  controller_.get_scheduler().request_dispatch();
}

// The previous run's rows stay, dimmed, until every new one has an estimate.
void Sensitivities::set_rows(const QuantityRows& rows, bool is_final) {
  const std::shared_ptr<ExperimentRun> run = requested_run_.lock();
  const bool is_partial = std::ranges::any_of(
      rows, [](const QuantityRow& row) { return row.error.empty() && row.result.cost == 0; });
  if (run == nullptr || (is_partial && !is_final && is_stale())) {
    return;
  }
  rows_run_ = run;
  experiment_ = run->get_experiment();
  rows_ = rows;
  std::erase_if(rows_, [](const QuantityRow& row) { return !row.error.empty(); });
  update_table();
  update_charts();
}

// The run's own quantity has the value that the result strip shows.
QuantityRows Sensitivities::make_shown_rows() const {
  QuantityRows rows = rows_;
  const std::shared_ptr<ExperimentRun> run = rows_run_.lock();
  const auto own = std::ranges::find(rows, get_quantity_name(experiment_), &QuantityRow::name);
  if (run != nullptr && own != rows.end()) {
    own->result = run->get_result();
  }
  return rows;
}

void Sensitivities::update_table() {
  const QuantityRows rows = make_shown_rows();
  const bool is_running = get_job().is_running();
  if (rows.empty() || rows.front().result.outputs.empty()) {
    fill_quantity_table(*table_, rows, is_running);
  } else {
    fill_strip_table(*table_, rows);
  }
  table_->set_dimmed_rows(std::vector<bool>(table_->rowCount({}), is_stale()));
  const auto converged_count = std::ranges::count_if(
      rows, [](const QuantityRow& row) { return row.result.status == Status::kConverged; });
  std::string heading = apply_vocabulary("Greeks", controller_.get_current_run()->get_experiment());
  if (!is_stale() && converged_count < std::ssize(rows)) {
    heading += std::format(": {} of {} converged", converged_count, rows.size());
  }
  heading_->show_text(to_qt(append_stale_label(heading, is_stale())),
                      is_stale() ? Tone::kWarning : Tone::kPlain);

  QStringList notes(error_.isEmpty() ? 0 : 1, error_);
  for (const QuantityRow& row : rows_) {
    for (const std::string& note :
         list_labelled_messages(row.result.diagnostics, Severity::kWarning, experiment_)) {
      notes << to_qt(row.name + ". " + note);
    }
  }
  notes_->setText(notes.size() > 1
                      ? QStringLiteral("%1 warnings: point here to read them.").arg(notes.size())
                      : notes.value(0));
  set_help_text(*notes_, notes_->text(), notes.join(u'\n'));
  notes_->setVisible(!notes.isEmpty());
}

void Sensitivities::update_charts() {
  has_stale_charts_ = is_stale();
  std::size_t count = 0;
  for (const QuantityRow& row : rows_) {
    if (row.result.outputs.empty() || row.name == get_quantity_name(experiment_)) {
      continue;
    }
    if (count == charts_.size()) {
      ChartWidget* chart = charts_.emplace_back(new ChartWidget);
      chart->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
      chart->setMinimumSize(kMinChartEms * fontInfo().pixelSize(), 1);
      chart_layout_->addWidget(chart, 1);
    }
    Layer layer{.plot = make_result_chart(kOutputsChart, row.result, kUnknown),
                .experiment = experiment_,
                .is_stale = has_stale_charts_};
    layer.plot.title = row.name;
    layer.plot.y.title.clear();
    layer.plot.finding.clear();
    ChartWidget& chart = *charts_[count++];
    chart.setObjectName(to_qt("sensitivity/" + row.name));
    chart.set_layers({std::move(layer)});
    chart.show();
  }
  for (; count < charts_.size(); ++count) {
    charts_[count]->hide();
  }
}

}  // namespace levelscope::ui
