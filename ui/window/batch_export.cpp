#include "ui/window/batch_export.hpp"

#include <QDir>
#include <QEventLoop>

#include "core/catalogue/chart_entry.hpp"
#include "core/files/output_files.hpp"
#include "ui/export/figure.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/runs.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/paths.hpp"

namespace levelscope::ui {
namespace {

void compute_charts(const Document& document, RunController& controller) {
  JobScheduler& scheduler = controller.get_scheduler();
  // Run jobs serially, because some charts measure wall-clock time.
  scheduler.set_exclusive_seconds(kInfinity);
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    scheduler.watch_chart(*chart);
    if (chart->find_part<ChartPart>()->group == ChartGroup::kStudy &&
        document.get_experiment().tables.contains(chart->kind)) {
      scheduler.request_chart(*chart);
    }
  }
  QEventLoop loop;
  QObject::connect(&controller, &RunController::runs_updated, &loop, [&] {
    if (!controller.is_busy()) {
      loop.quit();
    }
  });
  loop.exec();
}

/// Which charts have content is known only after the run. But every export writes some files, and
/// if one of those exists, the refusal need not wait.
void reject_earlier_export(const Document& document, const QString& output_directory,
                           const ExportOptions& options) {
  if (list_replaced_files(plan_charts({}, {}, output_directory, options)).empty()) {
    return;
  }
  std::vector<Layers> charts;
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    charts.push_back({{.plot = {.id = chart->kind}, .experiment = document.get_experiment()}});
  }
  require_no_replacement(
      list_replaced_files(plan_charts(charts, {ReportedRun()}, output_directory, options)));
}

}  // namespace

BatchResult export_file(const QString& file, const QString& output_directory,
                        const BatchOptions& options) {
  Document document;
  if (options.allow_program) {
    allow_all_programs(*document.get_context());
  }
  Validator validator(document);
  RunController controller(document, validator);
  if (!file.isEmpty()) {
    Workspace workspace = validate_workspace(read_workspace(encode_path(file)));
    if (const std::optional<PinnedRun>& saved = workspace.current;
        saved && check_input_files(saved->experiment, saved->result.content_hash).is_out_of_date) {
      workspace.current.reset();
      workspace.compared_runs.clear();
    }
    controller.open_workspace(workspace);
  }
  if (!options.overwrite) {
    reject_earlier_export(document, output_directory, options.figures);
  }
  if (!QDir().mkpath(output_directory)) {
    throw std::runtime_error("cannot create the output directory " +
                             output_directory.toStdString());
  }
  compute_charts(document, controller);
  if (validator.get_error()) {
    throw InputError(*validator.get_error());
  }
  if (const std::optional<Launch> launch = controller.find_pending_launch()) {
    require_consent(*document.get_context(), *launch);
  }
  BatchResult result;
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    const ComputedChart* computed = controller.get_current_run()->find_chart(chart->kind);
    if (computed == nullptr || !computed->error) {
      continue;
    }
    // An invalid option in the file is an input error; any other failure omits only that chart.
    if (document.get_experiment().tables.contains(chart->kind) &&
        !computed->error->get_key().empty()) {
      throw InputError(*computed->error);
    }
    result.warnings << to_qt("The chart " + chart->kind +
                             " was not exported: " + computed->error->get_reason());
  }
  const std::vector<ReportedRun> runs = collect_reported_runs(controller);
  for (const ReportedRun& run : runs) {
    result.converged = result.converged && run.result.status == Status::kConverged;
    for (const std::string& warning : run.result.diagnostics.get_warnings()) {
      result.warnings << to_qt(runs.size() == 1 ? warning : run.name + ": " + warning);
    }
  }
  if (const QString missing = get_typeface_warning(options.figures); !missing.isEmpty()) {
    result.warnings << missing;
  }
  const std::vector<Layers> charts = collect_drawn_charts(document, validator, controller);
  ExportPlan plan = plan_charts(charts, runs, output_directory, options.figures);
  if (options.with_report) {
    plan.files.append_range(
        plan_report(runs, charts, QDir(output_directory).filePath("report.pdf")).files);
  }
  plan.inputs.append_range(list_document_files(document));
  result.files = execute_plan(plan, options.overwrite ? list_replaced_files(plan) : StringList());
  return result;
}

}  // namespace levelscope::ui
