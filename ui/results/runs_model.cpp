#include "ui/results/runs_model.hpp"

#include <QAbstractItemView>
#include <QAction>
#include <algorithm>
#include <set>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/outputs.hpp"
#include "ui/charts/markers.hpp"
#include "ui/charts/text_block.hpp"
#include "ui/results/result_text.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"

namespace levelscope::ui {
namespace {

constexpr qsizetype kMaxNameLength = 120;

QString format_run_status(const ListedRun& listed, bool is_paused) {
  if (listed.is_stale) {
    return QStringLiteral("Out of date");
  }
  if (listed.latest->is_pending() && is_paused) {
    return QStringLiteral("Stopped");
  }
  const bool is_emulated = listed.run->get_result().basis == Basis::kEmulated;
  return format_status(*listed.latest).text +
         (is_emulated ? QStringLiteral(", emulated") : QString());
}

void remove_selected_runs(Document& document, const RunsModel& model,
                          const QAbstractItemView& view) {
  std::vector<Pin> pins;
  Comparison comparison = document.get_comparison();
  for (int row = 0; row < model.rowCount({}); ++row) {
    if (view.selectionModel()->rowIntersectsSelection(row)) {
      std::erase(comparison.values, model.get_compared_value(row));
    } else if (row < std::ssize(document.get_pins())) {
      pins.push_back(document.get_pins()[row]);
    }
  }
  document.set_pins(std::move(pins));
  document.set_comparison(std::move(comparison));
}

void load_run(Document& document, const ListedRun& listed) {
  Experiment experiment = listed.latest->get_experiment();
  for (const auto& [name, table] : document.get_experiment().tables) {
    if (name == kSliders || get_catalogue().find_entry(Role::kChart, name) != nullptr) {
      experiment.edit_table(name) = table;
    }
  }
  document.set_experiment(remove_stale_options(make_form_experiment(experiment)));
}

}  // namespace

RunsModel::RunsModel(Document& document, const RunController& controller, bool brief,
                     QObject* parent)
    : TableModel(parent), document_(document), controller_(controller), brief_(brief) {
  connect(&document, &Document::content_changed, this, &RunsModel::update_rows);
  connect(&controller, &RunController::runs_updated, this, &RunsModel::update_rows);
  update_rows();
}

void RunsModel::update_rows() {
  const std::vector<ListedRun> before = std::exchange(runs_, controller_.list_all_runs());
  const Experiment& experiment = document_.get_experiment();
  rejected_.clear();
  for (const auto& compared : controller_.get_live_comparison().get_runs()) {
    if (const std::optional<InputError>& error = compared->error) {
      rejected_.push_back({compared->value,
                           to_qt(format_compared_value(experiment, document_.get_comparison().key,
                                                       compared->value)),
                           to_qt(format_labelled_error(*error, experiment))});
    }
  }
  if (brief_) {
    fill_chips();
  } else {
    fill_table();
  }
  std::vector<bool> stale_rows(runs_.size() + rejected_.size(), true);
  std::ranges::transform(runs_, stale_rows.begin(), &ListedRun::is_stale);
  set_dimmed_rows(std::move(stale_rows));
  if (before != runs_) {
    Q_EMIT dataChanged(index(0, 0), index(static_cast<int>(runs_.size()) - 1, 0));
  }
}

void RunsModel::fill_chips() {
  const StringList names = make_legend_names(runs_);
  std::vector<CellRow> rows;
  rows.reserve(runs_.size() + rejected_.size());
  for (std::size_t i = 0; i < runs_.size(); ++i) {
    const Result& result = runs_[i].run->get_result();
    QString text = to_qt(names[i]) + QStringLiteral(": ") +
                   format_estimate(select_shown_result(result, document_.get_experiment()));
    if (runs_[i].is_stale || runs_[i].latest->get_result().status != Status::kConverged) {
      const bool is_paused = controller_.get_scheduler().is_paused();
      text += QStringLiteral(" (%1)").arg(format_run_status(runs_[i], is_paused).toLower());
    }
    rows.emplace_back(1, text);
  }
  for (const RejectedValue& rejected : rejected_) {
    rows.emplace_back(1, QString(rejected.name + QStringLiteral(": does not apply")));
  }
  set_cells({QStringLiteral("Run")}, rows);
}

void RunsModel::fill_table() {
  QStringList header;
  std::vector<CellRow> rows(runs_.size());
  const auto add_column = [&](const QString& title, const auto& make_cell) {
    header << title;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      rows[i].emplace_back(make_cell(i));
    }
  };
  const auto get_result = [&](std::size_t i) -> const Result& {
    return runs_[i].run->get_result();
  };
  const auto get_shown = [&](std::size_t i) -> const Result& {
    return select_shown_result(get_result(i), document_.get_experiment());
  };
  const auto get_reference = [&](std::size_t i) {
    const bool is_primary = &get_shown(i) == &get_result(i);
    return is_primary ? runs_[i].run->get_reference().value_or(Reference()).value : kUnknown;
  };
  add_column("Run", [&](std::size_t i) { return to_qt(runs_[i].name); });
  // The name of a compared run already gives its value.
  if (std::ranges::any_of(runs_,
                          [](const ListedRun& run) { return run.role != RunRole::kCompared; })) {
    for (const Difference& difference : find_differences(runs_)) {
      add_column(to_qt(difference.label),
                 [&](std::size_t i) { return to_qt(difference.values[i].value_or("–")); });
    }
  }
  add_column("Estimate",
             [&](std::size_t i) { return make_estimate_cells(get_shown(i), kUnknown).front(); });
  const auto status_column = static_cast<std::size_t>(header.size());
  add_column("Status", [&](std::size_t i) {
    return format_run_status(runs_[i], controller_.get_scheduler().is_paused());
  });
  // The result strip shows a reference that all runs share.
  std::set<double> references;
  for (const ListedRun& listed : runs_) {
    if (const std::optional<Reference>& reference = listed.run->get_reference()) {
      references.insert(reference->value);
    }
  }
  if (references.size() > 1) {
    add_column("Reference", [&](std::size_t i) {
      return make_estimate_cells(get_shown(i), get_reference(i)).back();
    });
  }
  add_column("Cost", [&](std::size_t i) { return make_cost_cell(get_result(i)); });
  add_column("α", [&](std::size_t i) {
    return make_rate_cell(get_shown(i).rates.alpha, get_shown(i).rate_errors.alpha);
  });
  add_column("β", [&](std::size_t i) {
    return make_rate_cell(get_shown(i).rates.beta, get_shown(i).rate_errors.beta);
  });
  add_column("Time here", [&](std::size_t i) {
    return NumberCell{get_result(i).seconds, NumberFormat::kDuration};
  });
  for (const RejectedValue& rejected : rejected_) {
    CellRow& row = rows.emplace_back(header.size(), QString());
    row.front() = rejected.name;
    row[status_column] = QStringLiteral("Does not apply");
  }
  set_cells(header, rows);
}

const ListedRun* RunsModel::find_run(int row) const {
  return static_cast<std::size_t>(row) < runs_.size() ? &runs_[row] : nullptr;
}

std::string RunsModel::get_compared_value(int row) const {
  if (const ListedRun* listed = find_run(row)) {
    return listed->value;
  }
  const std::size_t index = static_cast<std::size_t>(row) - runs_.size();
  return index < rejected_.size() ? rejected_[index].value : std::string();
}

int RunsModel::get_row_colour(int row) const {
  const ListedRun* listed = find_run(row);
  return listed != nullptr && listed->visible ? listed->colour : -1;
}

int RunsModel::find_colour_row(int colour) const {
  const auto found = std::ranges::find(runs_, colour, &ListedRun::colour);
  return found == runs_.end() ? -1 : static_cast<int>(found - runs_.begin());
}

QVariant RunsModel::data(const QModelIndex& index, int role) const {
  const ListedRun* listed = find_run(index.row());
  if (const std::size_t rejected = static_cast<std::size_t>(index.row()) - runs_.size();
      role == Qt::ToolTipRole && listed == nullptr && rejected < rejected_.size()) {
    return escape_html(rejected_[rejected].reason);
  }
  if (listed == nullptr || index.column() > 0) {
    return TableModel::data(index, role);
  }
  switch (role) {
    case Qt::DecorationRole:
      return make_marker_icon(listed->colour);
    case Qt::CheckStateRole:
      return listed->visible ? Qt::Checked : Qt::Unchecked;
    case Qt::EditRole:
      return to_qt(listed->name);
    case Qt::ToolTipRole:
      return escape_html(to_qt(listed->name) +
                         (listed->live ? QStringLiteral(" follows your edits. ")
                                       : QStringLiteral(" is pinned, so it stays as it is. ")) +
                         to_qt(listed->latest->get_result().get_stop_message()));
    case Qt::FontRole: {
      QFont font;
      font.setBold(listed->is_current);
      return font;
    }
    default:
      return TableModel::data(index, role);
  }
}

bool RunsModel::setData(const QModelIndex& index, const QVariant& value, int role) {
  const Qt::ItemFlags allowed = flags(index);
  const bool is_check = role == Qt::CheckStateRole && allowed.testFlag(Qt::ItemIsUserCheckable);
  const QString name = value.toString().simplified().left(kMaxNameLength);
  if (!is_check &&
      (role != Qt::EditRole || !allowed.testFlag(Qt::ItemIsEditable) || name.isEmpty())) {
    return false;
  }
  if (const std::string compared = get_compared_value(index.row()); !compared.empty()) {
    document_.set_value_hidden(compared, value.toInt() != Qt::Checked);
    return true;
  }
  std::vector<Pin> pins = document_.get_pins();
  Pin& pin = pins.at(index.row());
  pin.visible = is_check ? value.toInt() == Qt::Checked : pin.visible;
  pin.name = is_check ? pin.name : name.toStdString();
  document_.set_pins(std::move(pins));
  return true;
}

Qt::ItemFlags RunsModel::flags(const QModelIndex& index) const {
  Qt::ItemFlags result = TableModel::flags(index);
  if (const ListedRun* listed = find_run(index.row()); listed != nullptr && index.column() == 0) {
    result.setFlag(Qt::ItemIsUserCheckable, listed->role != RunRole::kCurrent);
    result.setFlag(Qt::ItemIsEditable, listed->role == RunRole::kPinned);
  }
  return result;
}

void add_run_actions(Document& document, const RunsModel& model, QAbstractItemView& view) {
  view.setSelectionBehavior(QAbstractItemView::SelectRows);
  view.setEditTriggers(QAbstractItemView::DoubleClicked);
  view.setContextMenuPolicy(Qt::ActionsContextMenu);
  QAction* load =
      view.addAction(QStringLiteral("Load into the form"),
                     QKeySequence(QStringLiteral("Ctrl+Return")), &view, [&] {
                       if (const ListedRun* listed = model.find_run(view.currentIndex().row())) {
                         load_run(document, *listed);
                       }
                     });
  QAction* rename = view.addAction(QStringLiteral("Rename"), Qt::Key_F2, &view,
                                   [&view] { view.edit(view.currentIndex().siblingAtColumn(0)); });
  QAction* remove = view.addAction(QStringLiteral("Remove"), QKeySequence::Delete, &view,
                                   [&] { remove_selected_runs(document, model, view); });
  for (QAction* action : {load, rename, remove}) {
    action->setShortcutContext(Qt::WidgetShortcut);
  }
  const auto update_actions = [&model, &view, load, rename, remove] {
    const int row = view.currentIndex().row();
    const ListedRun* listed = model.find_run(row);
    load->setEnabled(listed != nullptr && listed->role != RunRole::kCurrent);
    rename->setEnabled(listed != nullptr && listed->role == RunRole::kPinned);
    remove->setEnabled(rename->isEnabled() || !model.get_compared_value(row).empty());
  };
  QObject::connect(view.selectionModel(), &QItemSelectionModel::currentChanged, &view,
                   update_actions);
  QObject::connect(&model, &QAbstractItemModel::dataChanged, &view, update_actions);
  update_actions();
}

}  // namespace levelscope::ui
