#include "ui/session/experiment_run.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/validation.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/timed_run.hpp"

namespace levelscope::ui {
namespace {

std::uint64_t allocate_revision() {
  static std::uint64_t last = 0;
  return ++last;
}

Problem ensure_sampler(const Problem& problem) {
  if (problem.sampler) {
    return problem;
  }
  Problem rebuilt = make_problem(problem.experiment);
  const std::string& expected_hash = problem.settings.content_hash;
  require_input(expected_hash.empty() || !has_input_files(rebuilt.experiment) ||
                    rebuilt.settings.content_hash == expected_hash,
                "out-of-date", "", "the files of this run have changed, so it must be run again");
  return rebuilt;
}

/// A partial chart. The plot and the progress arrive separately; each callback must carry both.
struct ChartProgress {
  std::shared_ptr<const Plot> plot;
  std::string activity;
  double progress = 0;
};

}  // namespace

Experiment strip_chart_options(const Experiment& experiment) {
  Experiment stripped = experiment;
  std::erase_if(stripped.tables, [](const auto& named) {
    return named.first == kUnusedKeys || named.first == kSliders ||
           get_catalogue().find_entry(Role::kChart, named.first) != nullptr;
  });
  return stripped;
}

ExperimentRun::ExperimentRun(Problem problem, Listener notify_changed)
    : problem_(std::move(problem)),
      notify_changed_(std::move(notify_changed)),
      revision_(allocate_revision()) {
  problem_.experiment = strip_chart_options(problem_.experiment);
  input_status_ = InputStatus{.files = problem_.experiment.inputs};
}

ExperimentRun::ExperimentRun(const PinnedRun& saved, Listener notify_changed)
    : ExperimentRun(Problem{saved.experiment}, std::move(notify_changed)) {
  result_ = saved.result;
  problem_.settings.tolerance = result_.tolerance;
  problem_.settings.content_hash = result_.content_hash;
  input_status_.reset();
  is_pending_ = result_.status == Status::kRunning;
  if (std::isfinite(saved.reference)) {
    reference_ = Reference{saved.reference, "as saved"};
  }
  for (const Plot& plot : saved.plots) {
    ComputedChart& chart = charts_[plot.id];
    chart.options = saved.experiment.get_table(plot.id);
    chart.output = find_other_output(result_, saved.experiment);
    chart.plot = plot;
    chart.complete = plot.complete;
    chart.progress = plot.complete ? 1 : 0;
    chart.revision = allocate_revision();
  }
}

bool ExperimentRun::matches_problem(const Problem& problem) const {
  return strip_chart_options(problem.experiment) == get_experiment() &&
         (!has_input_files(problem.experiment) ||
          problem.settings.content_hash == get_content_hash());
}

void ExperimentRun::set_input_status(InputStatus status) {
  // The files of a saved run count as read, and can be exported, once they match its hash.
  if (problem_.experiment.inputs == nullptr && !status.is_out_of_date) {
    problem_.experiment.inputs = status.files;
  }
  if (status.is_out_of_date != is_out_of_date() || !input_status_) {
    revision_ = allocate_revision();
    for (auto& named : charts_) {
      named.second.revision = allocate_revision();
    }
    notify_changed_();
  }
  input_status_ = std::move(status);
}

const ComputedChart* ExperimentRun::find_chart(const std::string& kind) const {
  const auto found = charts_.find(kind);
  return found == charts_.end() ? nullptr : &found->second;
}

bool ExperimentRun::has_data() const {
  return !result_.levels.empty() || !result_.pilot_levels.empty() ||
         result_.status != Status::kRunning;
}

bool ExperimentRun::is_awaiting_data() const {
  const auto lacks_plot = [](const auto& named) {
    return named.second.job.is_running() && named.second.plot.id.empty();
  };
  return !has_data() || std::ranges::any_of(previews_, lacks_plot) ||
         std::ranges::any_of(charts_, [&](const auto& named) {
           return lacks_plot(named) && !previews_.contains(named.first);
         });
}

const ComputedChart* ExperimentRun::find_preview(const std::string& kind) const {
  const auto found = previews_.find(kind);
  return found == previews_.end() ? nullptr : &found->second;
}

bool ExperimentRun::needs_preview(const std::string& kind, const Table& options,
                                  const std::string& output) const {
  const ComputedChart* preview = find_preview(kind);
  return has_data() && (preview == nullptr || preview->output != output ||
                        preview->options.get_values() != options.get_values() ||
                        (preview->result_revision != revision_ && !preview->job.is_running()));
}

void ExperimentRun::compute_preview(const std::string& kind, const Table& options,
                                    const std::string& output) {
  ComputedChart* preview = &previews_[kind];
  if (preview->output != output || preview->options.get_values() != options.get_values()) {
    preview->plot = {};
  }
  preview->options = options;
  preview->output = output;
  preview->result_revision = revision_;
  const auto run_job = [this, preview, kind, options, output, source = problem_, result = result_](
                           const Control&, const Job::Publish&) -> Job::Callback {
    Problem problem = source;
    set_shown_output(problem.experiment, output);
    return [this, preview, plot = make_preview_chart(kind, result, problem, options)] {
      preview->plot = plot;
      preview->revision = allocate_revision();
      notify_changed_();
    };
  };
  // The chart's own job reports an invalid option.
  preview->job.start_work(run_job, [this](const InputError&) { notify_changed_(); });
}

bool ExperimentRun::is_previewing() const {
  return std::ranges::any_of(previews_,
                             [](const auto& named) { return named.second.job.is_running(); });
}

PinnedRun ExperimentRun::make_saved_run() const {
  PinnedRun run{.experiment = get_experiment(),
                .result = result_,
                .reference = reference_ ? reference_->value : kUnknown};
  run.result.content_hash = get_content_hash();
  for (const auto& [kind, chart] : charts_) {
    // A running study is saved with its partial plot. Other charts are cheap to recompute.
    const bool is_study =
        get_catalogue().find_entry(Role::kChart, kind) != nullptr &&
        get_catalogue().get_entry(Role::kChart, kind).find_part<ChartPart>()->group ==
            ChartGroup::kStudy;
    if (!chart.plot.id.empty() && (is_study || !chart.job.is_running())) {
      Plot& plot = run.plots.emplace_back(chart.plot);
      plot.complete = plot.complete && chart.complete;
      if (chart.job.is_running()) {
        plot.notes.emplace_back("Saved before it was complete.");
      }
      run.experiment.edit_table(kind) = chart.options;
      set_shown_output(run.experiment, chart.output);
    }
  }
  return run;
}

double ExperimentRun::get_min_job_age() const {
  double age = kInfinity;
  const auto include_job = [&](const Job& job) {
    age = job.is_running() ? std::min(age, job.get_elapsed_seconds()) : age;
  };
  include_job(estimate_job_);
  include_job(reference_job_);
  for (const auto& named : charts_) {
    include_job(named.second.job);
  }
  return age;
}

void ExperimentRun::reuse_samples(const ExperimentRun& previous) {
  // A larger tolerance restarts, or it would report the cost of the smaller one.
  if (previous.samples_.valid() && previous.result_.status != Status::kDiverged &&
      !problem_.settings.spend_budget && !previous.problem_.settings.spend_budget &&
      problem_.settings.tolerance < previous.problem_.settings.tolerance &&
      can_resume(previous.problem_, problem_)) {
    resumed_samples_ = previous.samples_;
  }
}

void ExperimentRun::start_estimate() {
  is_pending_ = false;
  start_reference_job();
  const auto promise = std::make_shared<std::promise<std::shared_ptr<const SampleStore>>>();
  samples_ = promise->get_future().share();
  const auto run_job = [this, source = problem_, resume = resumed_samples_, promise](
                           const Control& control, const Job::Publish& publish) -> Job::Callback {
    Result result;
    try {
      const double start_time = get_clock_seconds();
      Problem problem = ensure_sampler(source);
      problem.settings.resume = resume.valid() ? resume.get() : nullptr;
      result = estimate_problem(problem, start_time, control, [&](const Result& snapshot) {
        publish([this, snapshot] { set_result(snapshot); });
      });
    } catch (const InputError& error) {
      result.end_run(StopReason::kError, {.message = error.what(), .key = error.get_key()});
    } catch (const std::exception& error) {
      result.end_run(StopReason::kError, {.message = error.what()});
    }
    promise->set_value(result.samples);
    return [this, result] { set_result(result); };
  };
  estimate_job_.start_work(run_job);
}

void ExperimentRun::start_reference_job() {
  const auto run_job = [this, source = problem_](const Control& control, const Job::Publish&) {
    control.checkpoint();
    return [this, found = find_reference(source)] {
      reference_ = found;
      revision_ = allocate_revision();
      notify_changed_();
    };
  };
  reference_job_.start_work(run_job, [this](const InputError&) { notify_changed_(); });
}

void ExperimentRun::set_result(Result result) {
  result_ = std::move(result);
  revision_ = allocate_revision();
  notify_changed_();
}

void ExperimentRun::compute_chart(const std::string& kind, const Table& options,
                                  const std::string& output) {
  remove_chart(kind);
  ComputedChart* chart = &charts_[kind];
  chart->options = options;
  chart->output = output;
  chart->revision = allocate_revision();
  const auto make_callback = [this, chart](const ChartProgress& partial,
                                           bool complete) -> Job::Callback {
    return [this, chart, partial, complete] {
      if (partial.plot) {
        chart->plot = *partial.plot;
      }
      chart->activity = partial.activity;
      chart->progress = partial.progress;
      chart->complete = complete;
      chart->revision = allocate_revision();
      notify_changed_();
    };
  };
  const auto run_job = [make_callback, kind, options, output, source = problem_](
                           const Control& control, const Job::Publish& publish) {
    Problem problem = ensure_sampler(source);
    problem.experiment.edit_table(kind) = options;
    set_shown_output(problem.experiment, output);
    ChartProgress partial;
    const Control reporting =
        control.replace_listener([&](const std::string& activity, double fraction) {
          partial.activity = activity;
          partial.progress = fraction;
          publish(make_callback(partial, false));
        });
    const Plot final_plot =
        levelscope::compute_chart(kind, problem, reporting, [&](const Plot& plot) {
          partial.plot = std::make_shared<const Plot>(plot);
          publish(make_callback(partial, false));
        });
    return make_callback({std::make_shared<const Plot>(final_plot), {}, 1},
                         !control.is_stop_requested());
  };
  chart->job.start_work(run_job, [this, chart](const InputError& error) {
    chart->error = error;
    chart->plot = {};
    chart->revision = allocate_revision();
    notify_changed_();
  });
}

void ExperimentRun::stop_jobs() {
  estimate_job_.request_stop();
  for (auto& named : charts_) {
    named.second.job.request_stop();
  }
}

void ExperimentRun::stop_chart(const std::string& kind) {
  if (const auto found = charts_.find(kind); found != charts_.end()) {
    found->second.job.request_stop();
  }
}

void ExperimentRun::remove_chart(const std::string& kind) { charts_.erase(kind); }

void ExperimentRun::requeue_stopped_jobs() {
  if (is_out_of_date()) {
    return;
  }
  if (result_.status == Status::kStopped && !is_estimating()) {
    is_pending_ = true;
    resumed_samples_ = result_.samples ? samples_ : Samples();
    result_.status = Status::kRunning;
    result_.stop_reason = StopReason::kNone;
  }
  std::erase_if(charts_, [](const auto& named) { return !named.second.complete; });
}

void ExperimentRun::cancel_jobs() {
  is_pending_ = is_pending_ || is_estimating();
  estimate_job_.cancel_work();
  std::erase_if(charts_, [](const auto& named) {
    return named.second.job.is_running() || named.second.plot.id.empty();
  });
  previews_.clear();
  problem_.sampler.reset();
}

}  // namespace levelscope::ui
