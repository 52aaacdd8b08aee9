#include "core/studies/advice/advice.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/estimators/estimator.hpp"
#include "core/studies/advice/alternatives.hpp"
#include "core/studies/advice/timing.hpp"

namespace levelscope {
namespace {

// Fractions of the time budget.
constexpr double kTrialFraction = 0.02;
constexpr double kSearchFraction = 0.8;
constexpr double kCheckFraction = 0.25;
/// A smaller speed-up is within the noise of a short timing.
constexpr double kMinSpeedUp = 1.15;

struct Candidate {
  Alternative alternative;
  Timing timing;
  bool checked = false;

  bool is_feasible() const { return std::isfinite(timing.seconds); }
  bool has_same_scheme(const Alternative& other) const {
    return alternative.problem.experiment.get_scheme() == other.problem.experiment.get_scheme();
  }
  void reject_timing(Failure failure) {
    timing.seconds = kUnknown;
    timing.failure = std::move(failure);
  }
};

std::string format_ratio(double ratio) { return format_rounded(ratio, 2) + "×"; }

/// Describes why the trial `current` costs less than `baseline`.
std::string explain_speed_up(const Result& current, const Result& baseline) {
  if (current.levels.empty() || baseline.levels.empty()) {
    return {};
  }
  StringList causes;
  const LevelRow& first = current.levels.front();
  if (current.levels.size() == 1 && baseline.levels.size() > 1) {
    causes.emplace_back("one level is enough");
  } else if (current.rates.beta > baseline.rates.beta + 0.3) {
    causes.push_back(std::format("corrections shrink faster (β = {:.1f}, was {:.1f})",
                                 current.rates.beta, baseline.rates.beta));
  }
  if (const double ratio = baseline.levels.front().variance / first.variance; ratio > 1.8) {
    causes.push_back(std::format("the first level's variance is {} smaller", format_ratio(ratio)));
  }
  if (first.effective_sample_ratio > 2 * baseline.levels.front().effective_sample_ratio) {
    causes.emplace_back("quasi-random points reduce the variance");
  }
  return causes.empty() ? "" : ", as " + format_list(causes, "and");
}

std::string explain_timing(const Timing& timing, const Timing* baseline) {
  if (baseline == nullptr || baseline == &timing) {
    return std::format("{} {} in all", format_rounded(timing.cost, 2), timing.trial.cost_unit);
  }
  const double saving = baseline->cost / timing.cost;
  const double speed_up = baseline->seconds / timing.seconds;
  if (saving < 1.3) {
    return saving < 0.77     ? format_ratio(1 / saving) + " more work"
           : speed_up > 1.3  ? "about the same work, in cheaper steps"
           : speed_up < 0.77 ? "about the same work, in more expensive steps"
                             : "about the same work";
  }
  return format_ratio(saving) + " less work" + explain_speed_up(timing.trial, baseline->trial) +
         (speed_up < 1 ? ", but each step is more expensive" : "");
}

/// Coordinate search: varies one setting of the fastest candidate at a time, until none improves.
class Adviser {
 public:
  Adviser(const Experiment& raw_experiment, const Control& control, double seconds)
      : raw_experiment_(raw_experiment),
        baseline_{.problem = make_problem(raw_experiment)},
        control_(control),
        seconds_(seconds) {
    require_input(!baseline_.problem.settings.spend_budget, "not-applicable", "estimator.goal",
                  "must be tolerance for advice: a run to a budget always takes its whole budget");
  }

  Advice find_options() {
    Advice advice;
    try {
      // If no trial converges within the time budget, retry with four times the budget.
      for (int round = 0; round < 3 && find_fastest() == nullptr; ++round, seconds_ *= 4) {
        std::erase_if(candidates_,
                      [](const Candidate& candidate) { return !candidate.timing.failure; });
        search_neighbours();
        verify_fastest();
      }
    } catch (const Interrupted&) {
      advice.complete = false;
    }
    const auto unchanged = std::ranges::find_if(candidates_, [](const Candidate& candidate) {
      return candidate.alternative.overrides.empty() && candidate.is_feasible();
    });
    const Timing* baseline = unchanged != candidates_.end() ? &unchanged->timing : nullptr;
    std::map<std::pair<std::string, StopReason>, StringList> rejected;
    for (const auto& [alternative, timing, checked] : candidates_) {
      const std::string title =
          alternative.changes.empty() ? "As it is" : join_items(alternative.changes, ", ");
      if (std::isfinite(timing.seconds)) {
        advice.options.push_back({alternative.overrides, title, timing.seconds,
                                  title + ": " + explain_timing(timing, baseline) + ".",
                                  timing.trial.diagnostics});
      } else if (timing.failure) {
        rejected[{timing.failure.message, timing.failure.reason}].push_back(title);
      } else {
        rejected[{"The trial timed out.", StopReason::kTimeLimit}].push_back(title);
      }
    }
    for (const auto& [cause, titles] : rejected) {
      advice.rejections.add_note("", "Not advised: {}. {}", join_items(titles, "; "), cause.first)
          .code = to_string(cause.second);
    }
    std::ranges::stable_sort(advice.options, {}, &AdviceOption::seconds);
    return advice;
  }

 private:
  Candidate* find_fastest() {
    Candidate* found = nullptr;
    for (Candidate& candidate : candidates_) {
      if (candidate.is_feasible() &&
          (found == nullptr || candidate.timing.seconds < found->timing.seconds)) {
        found = &candidate;
      }
    }
    return found;
  }

  /// A run to a tenth of the payoff's standard deviation costs little more than its pilot.
  double compute_initial_factor() const {
    const Problem& problem = baseline_.problem;
    try {
      const LevelModel model =
          LevelModel::measure_levels(*problem.sampler, problem.settings.seed, control_, 1e6);
      const double deviation = std::sqrt(model.get_fine_variance(0));
      return deviation > 0 ? std::max(deviation / 30 / problem.settings.tolerance, 1.0) : 16;
    } catch (const RunEnded&) {
      return 64;
    }
  }

  void search_neighbours() {
    const double started = get_clock_seconds();
    const auto get_elapsed_fraction = [&] { return (get_clock_seconds() - started) / seconds_; };
    tolerance_factor_ = compute_initial_factor();
    Alternative from = baseline_;
    if (get_estimator_part(from.problem.settings.kind).quantum) {
      from.assignments["estimator.kind"] = get_default_estimator(*from.problem.sampler);
    }
    time_candidate(from.assignments);
    double target_seconds = kInfinity;
    for (bool moved = true; moved;) {
      moved = false;
      for (const SearchDimension dimension :
           {SearchDimension::kEstimator, SearchDimension::kSpeedUps, SearchDimension::kScheme}) {
        for (const Assignments& assignments : list_neighbours(from, dimension)) {
          if (get_elapsed_fraction() < kSearchFraction) {
            control_.report_progress("Timing the alternatives", get_elapsed_fraction());
            time_candidate(assignments);
          }
        }
        if (const Candidate* fastest = find_fastest();
            fastest != nullptr && fastest->timing.seconds < target_seconds) {
          from = fastest->alternative;
          target_seconds = fastest->timing.seconds / kMinSpeedUp;
          moved = true;
        }
      }
    }
  }

  void time_candidate(const Assignments& assignments) {
    const std::optional<Alternative> alternative =
        make_alternative(raw_experiment_, baseline_.problem.experiment, assignments);
    if (!alternative) {
      return;
    }
    for (const Candidate& other : candidates_) {
      // A short trial may miss the paths on which the same scheme has already diverged.
      if (other.alternative.problem.experiment == alternative->problem.experiment ||
          (other.timing.failure.is_divergence() && other.has_same_scheme(*alternative))) {
        return;
      }
    }
    // Use another replication than the final run, or the search would favour a candidate that stops
    // early by chance.
    Problem problem = alternative->problem;
    ++problem.settings.replication;
    candidates_.push_back({*alternative, time_problem(problem, tolerance_factor_,
                                                      kTrialFraction * seconds_, control_)});
    validate_candidate(candidates_.back());
  }

  void validate_candidate(Candidate& candidate) {
    for (Candidate& other : candidates_) {
      if (candidate.timing.failure.is_divergence() && other.is_feasible() &&
          other.has_same_scheme(candidate.alternative)) {
        other.reject_timing(candidate.timing.failure);
      }
    }
    const auto first_feasible = std::ranges::find_if(candidates_, &Candidate::is_feasible);
    if (candidate.is_feasible()) {
      const Result& trial = candidate.timing.trial;
      const Result& first = first_feasible->timing.trial;
      if (std::abs(trial.estimate - first.estimate) > 5 * (trial.tolerance + first.tolerance)) {
        candidate.reject_timing(
            {StopReason::kError,
             std::format("Its estimate is {}, and another configuration's is {}.",
                         format_rounded(trial.estimate, 5), format_rounded(first.estimate, 5))});
      }
    }
  }

  /// Times the fastest candidate again for longer, on the random streams of the final run.
  void verify_fastest() {
    for (Candidate* fastest = find_fastest(); fastest != nullptr && !fastest->checked;
         fastest = find_fastest()) {
      const double time_budget =
          std::max(kCheckFraction * seconds_ / ++checks_, 2 * fastest->timing.trial.seconds);
      const Timing longer = time_problem(fastest->alternative.problem,
                                         fastest->timing.tolerance_factor, time_budget, control_);
      if (std::isfinite(longer.seconds) || longer.failure) {
        fastest->timing = longer;
      }
      fastest->checked = true;
      validate_candidate(*fastest);
    }
  }

  const Experiment& raw_experiment_;
  const Alternative baseline_;
  const Control& control_;
  double seconds_;
  double tolerance_factor_ = 1;
  int checks_ = 0;
  std::deque<Candidate> candidates_;
};

}  // namespace

Advice compute_advice(const Experiment& experiment, const Control& control, double seconds) {
  return Adviser(experiment, control, seconds).find_options();
}

}  // namespace levelscope
