#include "ui/pages/outputs_table.hpp"

#include <QClipboard>
#include <QComboBox>
#include <QGuiApplication>
#include <QScopedValueRollback>
#include <QToolButton>
#include <QVBoxLayout>
#include <format>

#include "core/catalogue/outputs.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/outputs_table.hpp"
#include "ui/results/result_text.hpp"
#include "ui/results/table_model.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"

namespace levelscope::ui {
namespace {

/// The row of the output that `document` shows; −1 if `result` has no outputs.
int find_shown_row(const Document& document, const Result& result) {
  const std::string shown =
      format_output_label(select_shown_result(result, document.get_experiment()).label);
  const auto found = std::ranges::find(result.outputs, shown, [](const Result& output) {
    return format_output_label(output.label);
  });
  return found == result.outputs.end() ? -1 : static_cast<int>(found - result.outputs.begin());
}

void select_shown_row(Document& document, const Result& result, int row) {
  if (row < 0 || row >= std::ssize(result.outputs) || row == find_shown_row(document, result)) {
    return;
  }
  const std::string label = format_output_label(result.outputs[row].label);
  document.set_value("outputs.shown", label == format_output_label(result.label)
                                          ? std::nullopt
                                          : std::optional<Value>(label));
}

void fill_output_table(TableModel& table, const Result& result) {
  const LabelColumns columns = find_label_columns(result);
  const bool has_failure = std::ranges::any_of(result.outputs, [](const Result& output) {
    return output.status == Status::kStopped || output.status == Status::kDiverged;
  });
  QStringList header;
  std::vector<CellRow> rows(result.outputs.size());
  const auto add_column = [&](bool is_used, const QString& title, const auto& make_cell) {
    for (std::size_t i = 0; is_used && i < rows.size(); ++i) {
      rows[i].emplace_back(make_cell(result.outputs[i]));
    }
    if (is_used) {
      header << title;
    }
  };
  add_column(columns.has_name, "Output",
             [](const Result& output) { return to_qt(output.label.name); });
  add_column(columns.has_time, "Time", [](const Result& output) {
    return NumberCell{.value = output.label.time, .digits = 6};
  });
  add_column(columns.has_strike, "Strike", [](const Result& output) {
    return NumberCell{.value = output.label.strike, .digits = 8};
  });
  add_column(true, "Estimate",
             [](const Result& output) { return make_estimate_cells(output, kUnknown).front(); });
  add_column(has_failure, "Status", [](const Result& output) {
    return output.status == Status::kRunning ? QStringLiteral("Running")
                                             : format_status(output).text;
  });
  add_column(true, "Bias",
             [](const Result& output) { return NumberCell{.value = output.bias, .digits = 2}; });
  table.set_cells(header, rows);
}

}  // namespace

OutputsTable::OutputsTable(Document& document, const RunController& controller,
                           const std::function<void(const Result&)>& export_table)
    : document_(document),
      controller_(controller),
      heading_(new TextLine(Tone::kMuted)),
      table_(new TableModel(this)),
      view_(new TableView(table_, QStringLiteral("Outputs"))) {
  view_->setSelectionBehavior(QAbstractItemView::SelectRows);
  view_->setStatusTip(
      QStringLiteral("The result above and the other charts show the selected row."));
  view_->keep_column_widths();
  heading_->setObjectName(QStringLiteral("outputs/heading"));
  QToolButton* copy = make_table_button(
      "copy-outputs", "Copy", "Copies every output at full precision, for a spreadsheet.");
  QToolButton* save = make_table_button("export-outputs", "Export…",
                                        "Saves every output at full precision, as CSV.");
  auto* top = new QHBoxLayout;
  top->addWidget(heading_, 1);
  top->addWidget(copy);
  top->addWidget(save);
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(6, 2, 4, 4);
  column->setSpacing(2);
  column->addLayout(top);
  column->addWidget(view_, 1);

  connect(copy, &QToolButton::clicked, this, [this] {
    QGuiApplication::clipboard()->setText(to_qt(format_outputs_csv(get_result(), '\t')));
  });
  connect(save, &QToolButton::clicked, this, [this, export_table] { export_table(get_result()); });
  connect(view_->selectionModel(), &QItemSelectionModel::currentRowChanged, this,
          [this](const QModelIndex& current, const QModelIndex& previous) {
            // Focus makes the first row current, and so does removing rows.
            if (!is_updating_ && previous.isValid()) {
              select_shown_row(document_, get_result(), current.row());
            }
          });
  connect(&controller, &RunController::runs_updated, this, &OutputsTable::update_table);
}

void OutputsTable::showEvent(QShowEvent* /*event*/) { update_table(); }

const Result& OutputsTable::get_result() const {
  return controller_.get_displayed_run()->get_result();
}

void OutputsTable::update_table() {
  if (!isVisible()) {
    return;
  }
  const QScopedValueRollback updating(is_updating_, true);
  const bool is_stale = controller_.is_display_stale();
  fill_output_table(*table_, get_result());
  table_->set_dimmed_rows(std::vector<bool>(get_result().outputs.size(), is_stale));
  const std::vector<ListedRun> runs = controller_.list_all_runs();
  const std::string name = runs.size() > 1
                               ? std::ranges::find_if(runs, &ListedRun::is_current)->name
                               : std::format("{} outputs", get_result().outputs.size());
  heading_->show_text(to_qt(append_stale_label(name, is_stale)),
                      is_stale ? Tone::kWarning : Tone::kMuted);
  if (const int row = find_shown_row(document_, get_result()); row != view_->currentIndex().row()) {
    view_->setCurrentIndex(table_->index(row, 0));
  }
}

QWidget* make_output_selector(Document& document, const RunController& controller) {
  auto* list = new QComboBox;
  list->setObjectName(QStringLiteral("outputs/shown"));
  list->setSizeAdjustPolicy(QComboBox::AdjustToContents);
  list->setMaxVisibleItems(20);
  set_help_text(*list, QStringLiteral("Shown output"),
                QStringLiteral("The output that the estimate and the charts of levels show."));
  list->hide();
  QObject::connect(list, &QComboBox::activated, list, [&document, &controller](int index) {
    select_shown_row(document, controller.get_displayed_run()->get_result(), index);
  });
  QObject::connect(&controller, &RunController::runs_updated, list,
                   [&document, &controller, list, labels = QStringList()]() mutable {
                     const Result& result = controller.get_displayed_run()->get_result();
                     if (!controller.get_displayed_run()->has_data()) {
                       return;
                     }
                     list->setVisible(!result.outputs.empty());
                     QStringList current;
                     for (const Result& output : result.outputs) {
                       current << to_qt(format_output_label(output.label));
                     }
                     if (std::exchange(labels, current) != current) {
                       list->clear();
                       list->addItems(current);
                     }
                     list->setCurrentIndex(find_shown_row(document, result));
                   });
  return list;
}

}  // namespace levelscope::ui
