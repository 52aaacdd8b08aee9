#include "core/studies/timed_run.hpp"

namespace levelscope {

Failure get_failure(const Result& result) {
  return result.status == Status::kConverged
             ? Failure()
             : Failure{result.stop_reason, result.get_stop_message()};
}

Failure get_interruption(const Control& control) {
  if (control.is_stop_requested()) {
    return {StopReason::kInterrupted, "Stopped on request before the computation was complete."};
  }
  return {StopReason::kTimeLimit, "The computation reached estimator.time_limit, and is partial."};
}

Control add_deadline(const Control& control, const Problem& problem, double start_time) {
  return control.add_time_limit(problem.settings.time_limit - (get_clock_seconds() - start_time));
}

Result estimate_problem(const Problem& problem, double start_time, const Control& control,
                        const ResultListener& listener, const std::optional<LevelStudy>& study) {
  const Control limited = add_deadline(control, problem, start_time);
  const auto publish_snapshot = [&](Result snapshot) {
    snapshot.seconds = get_clock_seconds() - start_time;
    listener(snapshot);
  };
  const ResultListener relay = listener ? publish_snapshot : ResultListener();
  Result result;
  try {
    result = study ? study_levels(*problem.sampler, problem.settings, *study, limited, relay)
                   : estimate(*problem.sampler, problem.settings, limited, relay);
  } catch (const Interrupted&) {  // A projection has no partial result.
    const Failure failure = get_interruption(limited);
    result.end_run(failure.reason, failure.to_warning());
  } catch (const InputError& error) {
    throw problem.experiment.locate_error(error);
  }
  result.seconds = get_clock_seconds() - start_time;
  result.content_hash = problem.settings.content_hash;
  return result;
}

}  // namespace levelscope
