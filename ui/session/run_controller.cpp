#include "ui/session/run_controller.hpp"

#include <QPointer>
#include <algorithm>
#include <utility>

#include "core/catalogue/chart_entry.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

constexpr int kExpiryPollMilliseconds = 100;

}  // namespace

RunController::RunController(Document& document, Validator& validator)
    : document_(document),
      validator_(validator),
      current_(std::make_shared<LiveRun>(make_run(make_problem(document.get_experiment())))),
      valid_experiment_(document.get_experiment()),
      comparison_(make_listener()),
      scheduler_(
          document, validator, [this] { return list_all_runs(); }, make_listener()),
      input_monitor_([this] { return list_latest_runs(); }) {
  for (QTimer* timer : {&update_timer_, &expiry_timer_}) {
    timer->setSingleShot(true);
    connect(timer, &QTimer::timeout, this, &RunController::process_updates);
  }
  connect(&document, &Document::state_replaced, this, &RunController::handle_new_state);
  connect(&validator, &Validator::problem_accepted, this, &RunController::select_run);
  connect(&validator, &Validator::activity_changed, this, make_listener());
  update_timer_.start(0);
}

// The timer coalesces changes into one update, and prevents a run's destruction during its own
// callback. The pointer is guarded because pinned runs belong to the document, which lives longer.
std::function<void()> RunController::make_listener() {
  return [timer = QPointer(&update_timer_)] {
    if (timer && !timer->isActive()) {
      timer->start(0);
    }
  };
}

std::shared_ptr<ExperimentRun> RunController::make_run(Problem problem) {
  return std::make_shared<ExperimentRun>(std::move(problem), make_listener());
}

ListedRun RunController::make_live_entry(const std::shared_ptr<LiveRun>& live) const {
  const bool is_invalid = validator_.get_error().has_value();
  return {.name = "Current",
          .run = live->get_displayed(),
          .latest = live->get_latest(),
          .live = live,
          .is_current = live == current_,
          .is_stale =
              is_invalid || live->is_displayed_stale() || live->get_displayed()->is_out_of_date(),
          .is_latest_stale =
              is_invalid || live->is_latest_stale() || live->get_latest()->is_out_of_date()};
}

std::vector<ListedRun> RunController::list_all_runs() const {
  const std::vector<Pin>& pins = document_.get_pins();
  std::vector<ListedRun> runs;
  runs.reserve(pins.size() + comparison_.get_runs().size() + 1);
  for (const Pin& pin : pins) {
    runs.push_back({.name = pin.name,
                    .colour = pin.colour,
                    .visible = pin.visible,
                    .role = RunRole::kPinned,
                    .run = pin.run,
                    .latest = pin.run,
                    .is_current = pin.run == get_current_run(),
                    .is_stale = pin.run->is_out_of_date(),
                    .is_latest_stale = pin.run->is_out_of_date()});
  }
  std::size_t live_index = 0;
  for (const std::unique_ptr<ComparedRun>& compared : comparison_.get_runs()) {
    const int colour = find_live_colour(pins, live_index++);
    if (compared->is_current || compared->live) {
      ListedRun& listed =
          runs.emplace_back(make_live_entry(compared->is_current ? current_ : compared->live));
      listed.name = format_compared_value(listed.latest->get_experiment(),
                                          comparison_.get_comparison().key, compared->value);
      listed.colour = colour;
      listed.visible = !std::ranges::contains(document_.get_state().hidden_values, compared->value);
      listed.role = RunRole::kCompared;
      listed.value = compared->value;
    }
  }
  if (std::ranges::none_of(runs, &ListedRun::is_current)) {
    runs.emplace_back(make_live_entry(current_)).colour = find_live_colour(pins, live_index);
  }
  return runs;
}

std::vector<std::shared_ptr<ExperimentRun>> RunController::list_latest_runs() const {
  std::vector<std::shared_ptr<ExperimentRun>> runs;
  for (const ListedRun& listed : list_all_runs()) {
    if (!std::ranges::contains(runs, listed.latest)) {
      runs.push_back(listed.latest);
    }
  }
  return runs;
}

void RunController::handle_new_state(const DocumentState& previous) {
  for (const Pin& pin : previous.pins) {
    cancel_unused_run(pin.run);
  }
  if (document_.get_comparison() != comparison_.get_comparison()) {
    comparison_.set_comparison(document_.get_comparison());
    update_compared_runs(RunRequest::kEdit);
  }
  for (const ListedRun& listed : list_all_runs()) {
    if (listed.live) {
      listed.live->supersede_layers();
    }
  }
  scheduler_.resume_jobs();
  update_displays();
}

void RunController::select_run(const Problem& problem) {
  const RunRequest request = std::exchange(request_, RunRequest::kEdit);
  const bool is_same_document = !std::exchange(is_other_document_, false);
  const std::shared_ptr<ExperimentRun> previous = get_current_run();
  if (needs_new_run(*previous, problem, request)) {
    const std::vector<Pin>& pins = document_.get_pins();
    const auto pin = std::ranges::find_if(pins, [&](const Pin& pinned) {
      return request != RunRequest::kRestart && pinned.run->matches_problem(problem);
    });
    const std::shared_ptr<ExperimentRun> next = pin != pins.end() ? pin->run : make_run(problem);
    const bool was_pinned = find_pin(pins, *previous) != nullptr;
    // A pinned run that is still estimating is not cancelled, so its samples are unavailable.
    if (pin == pins.end() && request != RunRequest::kRestart &&
        !(was_pinned && previous->is_estimating())) {
      next->reuse_samples(*previous);
    }
    set_current_run(next, is_same_document && !was_pinned);
  } else {
    current_->confirm_run();
  }
  has_changed_problem_ = (has_changed_problem_ && comparison_.is_building()) ||
                         differs_from_valid(validator_.get_accepted_experiment());
  valid_experiment_ = validator_.get_accepted_experiment();
  update_compared_runs(request);
  scheduler_.dispatch_jobs();
}

void RunController::set_current_run(std::shared_ptr<ExperimentRun> run, bool retains_display) {
  const std::shared_ptr<ExperimentRun> previous = get_current_run();
  if (retains_display) {
    current_->replace_run(std::move(run));
  } else {
    current_ = std::make_shared<LiveRun>(std::move(run));
  }
  cancel_unused_run(previous);
}

void RunController::update_compared_runs(RunRequest request) {
  const Experiment& current = get_current_run()->get_experiment();
  Experiment experiment = valid_experiment_;
  experiment.context = document_.get_context();
  experiment.inputs = current.inputs;  // All compared runs read the same bytes.
  comparison_.mark_current_value(current);
  comparison_.update_runs(experiment, request);
}

void RunController::cancel_unused_run(const std::shared_ptr<ExperimentRun>& run) const {
  if (run != get_current_run() && find_pin(document_.get_pins(), *run) == nullptr) {
    run->cancel_jobs();
  }
}

bool RunController::has_first_results() const {
  return !comparison_.is_building() &&
         std::ranges::none_of(list_all_runs(), [](const ListedRun& listed) {
           return listed.live && listed.latest->is_awaiting_data();
         });
}

bool RunController::differs_from_valid(const Experiment& experiment) const {
  return strip_chart_options(experiment) != strip_chart_options(valid_experiment_);
}

void RunController::update_displays() {
  // An edit of a chart's options leaves the runs up to date.
  const bool is_awaited =
      validator_.is_validating() && differs_from_valid(document_.get_experiment());
  bool will_expire = current_->update_display(is_awaited, scheduler_.is_paused());
  for (const std::unique_ptr<ComparedRun>& compared : comparison_.get_runs()) {
    const bool is_rebuilding = has_changed_problem_ && compared->job.is_running();
    if (compared->live &&
        compared->live->update_display(is_awaited || is_rebuilding, scheduler_.is_paused())) {
      will_expire = true;
    }
  }
  if (will_expire) {
    expiry_timer_.start(kExpiryPollMilliseconds);
  }
}

void RunController::process_updates() {
  update_displays();
  if (!validator_.is_validating() || validator_.has_deferred_edit()) {
    scheduler_.dispatch_jobs();
  }
  if (has_first_results()) {
    validator_.acknowledge_results();
  }
  Q_EMIT runs_updated();
}

Workspace RunController::make_workspace() const {
  const bool is_invalid = validator_.get_error().has_value();
  const Experiment& edited = document_.get_experiment();
  const ExperimentRun& current = *get_current_run();
  Workspace workspace{
      .experiment = is_invalid ? make_form_experiment(current.get_experiment()) : edited,
      .figures = document_.get_figure_edits(),
      .edited_experiment = is_invalid ? std::optional(edited) : std::nullopt,
      .settings_cache = *document_.get_state().cache,
      .comparison = document_.get_comparison(),
      .view = document_.get_view()};
  for (const ListedRun& listed : list_all_runs()) {
    if (listed.role != RunRole::kCurrent) {
      const bool is_pin = listed.role == RunRole::kPinned;
      PinnedRun& run = (is_pin ? workspace.runs : workspace.compared_runs)
                           .emplace_back(listed.latest->make_saved_run());
      run.name = is_pin ? listed.name : listed.value;
      run.colour = listed.colour;
      run.visible = listed.visible;
    }
  }
  // During validation, the current run still belongs to an earlier experiment.
  const bool has_matching_run = is_invalid || !validator_.is_validating();
  if (has_matching_run && find_pin(document_.get_pins(), current) == nullptr) {
    workspace.current = current.make_saved_run();
  }
  return workspace;
}

void RunController::open_workspace(const Workspace& workspace, Origin origin,
                                   PinPolicy pin_policy) {
  const bool has_results =
      !workspace.runs.empty() || workspace.current || !workspace.compared_runs.empty();
  DocumentState state{{workspace.edited_experiment.value_or(workspace.experiment),
                       {},
                       workspace.figures,
                       workspace.comparison},
                      std::make_shared<SettingsCache>(workspace.settings_cache)};
  const auto restore_run = [this](PinnedRun saved) {
    saved.experiment.context = document_.get_context();
    saved.experiment.inputs.reset();
    return std::make_shared<ExperimentRun>(saved, make_listener());
  };
  for (const PinnedRun& run : workspace.runs) {
    state.pins.push_back({run.name, std::max(run.colour, 0), run.visible, restore_run(run)});
  }
  comparison_.set_comparison({});
  comparison_.set_comparison(workspace.comparison);
  for (const PinnedRun& run : workspace.compared_runs) {
    comparison_.restore_run(run.name, restore_run(run));
    if (!run.visible) {
      state.hidden_values.push_back(run.name);
    }
  }
  const Pin* pin = find_pin_by_experiment(state.pins, workspace.experiment);
  is_other_document_ = !workspace.current && pin == nullptr;
  if (!is_other_document_) {
    set_current_run(workspace.current ? restore_run(*workspace.current) : pin->run, false);
    comparison_.mark_current_value(get_current_run()->get_experiment());
  }
  valid_experiment_ = workspace.experiment;
  origin.saved = state;
  if (pin_policy == PinPolicy::kKeepForExperimentFile && !origin.file.isEmpty() &&
      origin.kind == FileKind::kExperiment && !has_results) {
    state.pins = document_.get_pins();
  }
  *state.origin = std::move(origin);
  scheduler_.clear_requests();
  request_ = has_results ? RunRequest::kEdit : RunRequest::kRestart;
  document_.load_state(std::move(state));
  input_monitor_.start_check();
  validator_.start_validation();  // Even an equal experiment may refer to changed data files.
  document_.load_view(workspace.view);
}

void RunController::start_run() {
  const bool can_resume = std::ranges::any_of(list_all_runs(), [](const ListedRun& listed) {
    return (listed.live || listed.is_current) &&
           (listed.latest->is_pending() || listed.latest->get_result().status == Status::kStopped);
  });
  request_ = can_resume ? request_ : RunRequest::kRestart;
  resume_current_version();
}

void RunController::resume_current_version() {
  request_ = std::max(request_, RunRequest::kRefresh);
  resume_runs();
  validator_.start_validation();
}

void RunController::stop_runs() {
  scheduler_.pause_jobs();
  for (const std::shared_ptr<ExperimentRun>& run : list_latest_runs()) {
    run->stop_jobs();
  }
  // Termination can block, so it does not run on the GUI thread.
  termination_job_.start_work(
      [context = document_.get_context()](const Control&, const Job::Publish&) {
        terminate_programs(*context);
        return Job::Callback();
      });
}

void RunController::resume_runs() {
  for (const std::shared_ptr<ExperimentRun>& run : list_latest_runs()) {
    run->requeue_stopped_jobs();
  }
  scheduler_.resume_jobs();
}

void RunController::start_chart(const Entry& chart) {
  scheduler_.request_chart(chart);
  if (chart.find_part<ChartPart>()->group == ChartGroup::kStudy) {
    document_.mark_new_study();
  }
}

std::optional<Launch> RunController::find_pending_launch() const {
  std::optional<Launch> launch = find_blocked_launch(get_current_run()->get_experiment());
  for (const ListedRun& listed : list_visible_runs()) {
    launch = launch ? launch : find_blocked_launch(listed.latest->get_experiment());
  }
  return launch;
}

bool RunController::is_gathering_snapshots() const {
  return !comparison_.get_runs().empty() &&
         (comparison_.is_building() ||
          std::ranges::any_of(list_all_runs(),
                              [](const ListedRun& listed) { return listed.run != listed.latest; }));
}

bool RunController::is_busy() const {
  return validator_.is_busy() || comparison_.is_building() || scheduler_.is_busy() ||
         input_monitor_.is_busy();
}

}  // namespace levelscope::ui
