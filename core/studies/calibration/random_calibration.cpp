#include "core/studies/calibration/random_calibration.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/statistic.hpp"
#include "core/numerics/parallel.hpp"
#include "core/studies/calibration/random_cases.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {
namespace {

/// The range of tolerances, as fractions of the value. The smallest affordable one is used.
constexpr double kMinToleranceFraction = 0.001;
constexpr double kMaxToleranceFraction = 0.032;
/// `cost_limit` as a multiple of a run's time budget.
constexpr double kCostLimitFactor = 128;
/// `cost_limit` of a case that sets its own tolerance.
constexpr double kFixedToleranceCostLimit = 1e6;
constexpr int kRunsPerBatch = 64;

/// The generator sets these keys, so `overrides` must not.
constexpr std::array kGeneratedKeys{"tolerance", "relative", "statistic", "probability",
                                    "goal",      "seed",     "cost_limit"};

struct GeneratedProblem {
  RandomCase spec;
  Table estimator_table;  ///< Without defaults.
  Problem problem;
};

/// Redraws until the reference value is finite, which fails only if an integral does not converge.
GeneratedProblem generate_problem(const RandomFamily& family, ParameterGenerator& rng,
                                  const StringList& overrides, RandomRun& run) {
  while (true) {
    const RandomCase spec = family.draw(rng);
    run.experiment = spec.format_toml();
    run.default_scheme = spec.scheme.empty();
    Experiment experiment = parse_experiment(run.experiment);
    experiment.is_derived = true;  // Drawn numbers are literal, and overrides need not apply.
    allow_all_programs(*experiment.context);  // The only program is that of `draw_program`.
    for (const std::string& assignment : overrides) {
      apply_override(experiment, assignment);
    }
    const Problem problem = make_problem(experiment);
    run.reference_value = std::isnan(spec.value) ? find_reference_value(problem) : spec.value;
    if (std::isfinite(run.reference_value)) {
      return {spec, experiment.get_estimator(), problem};
    }
  }
}

/// Returns the default estimator with probability 1/2, and otherwise a random applicable one.
EstimatorSettings draw_estimator(const GeneratedProblem& generated, ParameterGenerator& rng) {
  const StringList kinds = estimators_for(*generated.problem.sampler);
  const auto index = static_cast<std::size_t>(rng.draw_uniform(0, 0.999) * std::ssize(kinds));
  const bool use_default = rng.draw_bernoulli(0.5) ||
                           get_estimator_part(kinds[index]).make_custom_levels ||
                           generated.estimator_table.has_key("kind");
  const EstimatorSettings& defaults = generated.problem.settings;
  return use_default ? defaults : convert_settings(kinds[index], defaults);
}

/// Selects the smallest tolerance whose projected time is within `nanoseconds`. The default
/// estimator replaces a quantum one whose emulation would take four times as long.
EstimatorSettings draw_settings(const GeneratedProblem& generated, ParameterGenerator& rng,
                                double reference_value, double nanoseconds,
                                const Control& control) {
  const LevelSampler& sampler = *generated.problem.sampler;
  const RandomCase& spec = generated.spec;
  EstimatorSettings settings = draw_estimator(generated, rng);
  if (spec.tolerance > 0) {
    if (get_estimator_part(settings.kind).quantum) {
      settings = generated.problem.settings;
    }
    settings.tolerance = spec.tolerance;
    settings.cost_limit = kFixedToleranceCostLimit;
    return settings;
  }
  EstimatorSettings fallback = generated.problem.settings;
  double size = spec.unit > 0 ? spec.unit : std::max(std::abs(reference_value), spec.min_scale);
  double fraction = kMaxToleranceFraction;
  double limit = kCostLimitFactor * nanoseconds / sampler.get_nanoseconds_per_cost();
  try {
    EstimatorSettings locating = fallback;
    locating.tolerance = fraction * size;
    locating.cost_limit = limit;
    const StatisticLevels averaged = make_statistic_levels(sampler, locating, control);
    const LevelModel model = LevelModel::measure_levels(
        averaged.levels ? *averaged.levels : sampler, fallback.seed, control, nanoseconds / 4);
    if (spec.unit == 0 && spec.min_scale == 0) {
      // If the value is near 0, as a Greek can be, scale by the standard deviation instead.
      const double deviation = std::sqrt(model.get_fine_variance(model.get_traits().last_level));
      size = std::fmax(size, std::fmin(deviation / 8, 8 * size));
    }
    const auto project_run_time = [&](double trial_fraction) {
      // A classical estimator is priced as the default one, whose projection draws no samples.
      EstimatorSettings priced = get_estimator_part(settings.kind).quantum ? settings : fallback;
      priced.tolerance = trial_fraction * size;
      return project_nanoseconds(model, priced, control);
    };
    if (get_estimator_part(settings.kind).quantum &&
        !(project_run_time(fraction) <= 4 * nanoseconds)) {
      settings = fallback;
    }
    while (fraction > kMinToleranceFraction && project_run_time(fraction / 2) <= nanoseconds) {
      fraction /= 2;
    }
    settings.tolerance = fraction * size;
    if (get_estimator_part(settings.kind).quantum) {
      limit = std::fmax(limit, 64 * project_cost(model, settings, control));
    }
  } catch (const RunEnded&) {
    settings = fallback;  // The run reports the same stop reason.
  }
  settings.tolerance = *parse_number(std::format("{:.2g}", fraction * size));
  settings.cost_limit = std::round(limit);
  return settings;
}

std::string format_estimator_table(const Table& table, const EstimatorSettings& settings) {
  std::string text = std::format("kind='{}', tolerance={}, seed={}, cost_limit={}", settings.kind,
                                 format_exact(settings.tolerance), settings.seed,
                                 format_exact(settings.cost_limit));
  for (const auto& [name, value] : table.get_values()) {
    if (name != "kind" && settings.options.has_key(name)) {
      text += std::format(", {}={}", name, format_value(value));
    }
  }
  return text;
}

/// The reference value of each output. A scalar problem has one.
DoubleVector list_reference_values(const GeneratedProblem& generated, double primary_value) {
  const OutputSet* set = generated.problem.sampler->get_outputs();
  DoubleVector values = set != nullptr ? generated.spec.output_values : DoubleVector{primary_value};
  while (set != nullptr && values.size() < set->outputs.size()) {
    values.push_back(find_reference_value(select_output(generated.problem, values.size())));
  }
  return values;
}

void classify_run(RandomRun& run, const Result& result, const DoubleVector& reference_values) {
  const std::span<const Result> outputs =
      result.outputs.empty() ? std::span(&result, 1) : std::span(result.outputs);
  for (const auto& [output, reference_value] : std::views::zip(outputs, reference_values)) {
    const double ratio = (output.estimate - reference_value) / run.tolerance;
    run.coverings.push_back(covers_value(output.low, output.high, reference_value));
    if (run.error_ratios.empty() || std::isnan(ratio) ||
        std::abs(ratio) > std::abs(run.get_error_ratio())) {
      run.estimate = output.estimate;
      run.reference_value = reference_value;
      run.covered = run.coverings.back();
    }
    run.error_ratios.push_back(ratio);
  }
  run.cost = result.get_total_cost();
  run.failure = get_failure(result);
  if (run.failure) {
    run.outcome = run.failure.is_divergence() ? RunOutcome::kDiverged : RunOutcome::kStopped;
  } else {
    const bool is_correct = std::abs(run.get_error_ratio()) <= kMaxErrorRatio;
    run.outcome = is_correct ? RunOutcome::kCorrect : RunOutcome::kIncorrect;
  }
}

std::optional<RandomRun> run_random_problem(const CalibrationPlan& plan, int index,
                                            const Control& control) {
  const RandomFamily& family = get_random_families()[index % get_random_families().size()];
  const bool is_selected = plan.filters.empty() || std::ranges::contains(plan.filters, family.name);
  if (index % plan.stride != 0 || !is_selected) {
    return std::nullopt;
  }
  RandomRun run{.index = index, .family = family.name};
  ParameterGenerator rng({.seed = plan.seed,
                          .replication = static_cast<std::uint64_t>(index),
                          .purpose = static_cast<std::uint64_t>(Purpose::kVisualization)});
  try {
    GeneratedProblem generated = generate_problem(family, rng, plan.overrides, run);
    generated.problem.settings.seed = (plan.seed * 1000003 + index) % (std::uint64_t{1} << 53);
    const EstimatorSettings settings = draw_settings(generated, rng, run.reference_value,
                                                     1e6 * plan.milliseconds_per_run, control);
    run.estimator = settings.kind;
    run.tolerance = settings.tolerance;
    generated.spec.estimator = format_estimator_table(generated.estimator_table, settings);
    run.experiment = generated.spec.format_toml();
    classify_run(run, estimate(*generated.problem.sampler, settings, control),
                 list_reference_values(generated, run.reference_value));
  } catch (const InputError& error) {
    run.failure = {StopReason::kError, error.what()};
  }
  control.checkpoint();
  return run;
}

FamilySummary summarise_family(const std::string& name, const std::vector<RandomRun>& runs) {
  FamilySummary summary{.family = name};
  double squares = 0;
  double covered = 0;
  double count = 0;
  for (const RandomRun& run : runs) {
    if (name != "all" && run.family != name) {
      continue;
    }
    const std::array counts{&summary.correct, &summary.incorrect, &summary.stopped,
                            &summary.diverged};
    ++*counts.at(static_cast<std::size_t>(run.outcome));
    ++summary.runs;
    summary.diverged_by_default +=
        run.outcome == RunOutcome::kDiverged && run.default_scheme ? 1 : 0;
    if (run.outcome == RunOutcome::kCorrect || run.outcome == RunOutcome::kIncorrect) {
      for (const double ratio : run.error_ratios) {
        squares += ratio * ratio;
      }
      covered += static_cast<double>(std::ranges::count(run.coverings, true));
      count += static_cast<double>(run.coverings.size());
      summary.max_error = std::fmax(summary.max_error, std::abs(run.get_error_ratio()));
    }
  }
  if (count > 0) {
    summary.rms_error = std::sqrt(squares / count);
    summary.coverage = covered / count;
  }
  return summary;
}

void validate_random_plan(const CalibrationPlan& plan) {
  validate_plan(plan);
  const auto names = std::ranges::to<StringList>(get_random_families() |
                                                 std::views::transform(&RandomFamily::name));
  for (const std::string& name : plan.filters) {
    require_input(std::ranges::contains(names, name), "unknown-name", "--only",
                  "{} is not a family of random problems; use {}", name, format_list(names));
  }
  // Reject an override that no problem accepts, or every run would count as stopped.
  Experiment trial = parse_experiment(
      "model = {kind='black-scholes', spot=1, rate=0, volatility=0.2}\n"
      "payoff = {kind='european', type='call', strike=1, maturity=1}\nscheme.kind = 'milstein'");
  for (const std::string& assignment : plan.overrides) {
    require_input(assignment.starts_with("estimator."), "not-applicable", "--set",
                  "can change only [estimator] of a random problem, not {}", assignment);
    apply_override(trial, assignment);
  }
  for (const char* key : kGeneratedKeys) {
    require_input(!trial.get_estimator().has_key(key), "conflicting-keys",
                  trial.get_estimator().get_path(key),
                  "is generated for each random problem, so --set cannot change it");
  }
  make_problem(trial);
}

}  // namespace

std::string_view to_string(RunOutcome outcome) {
  constexpr std::array kNames{"right", "wrong", "stopped", "diverged"};
  return kNames.at(static_cast<std::size_t>(outcome));
}

std::vector<RandomRun> calibrate_random_problems(
    const CalibrationPlan& plan, const Control& control,
    const std::function<void(const RandomRun&)>& listener) {
  validate_random_plan(plan);
  std::vector<RandomRun> runs;
  for (int first = 0; first < plan.random_problem_count; first += kRunsPerBatch) {
    std::vector<std::optional<RandomRun>> batch(
        std::min(kRunsPerBatch, plan.random_problem_count - first));
    parallel_for(batch.size(), [&](std::size_t i) {
      batch[i] =
          run_random_problem(plan, first + static_cast<int>(i), control.replace_listener({}));
    });
    for (const std::optional<RandomRun>& run : batch) {
      if (run) {
        runs.push_back(*run);
        if (listener) {
          listener(*run);
        }
      }
    }
    control.report_progress("Running random problems", 1.0 * first / plan.random_problem_count);
  }
  return runs;
}

std::vector<FamilySummary> summarise_families(const std::vector<RandomRun>& runs) {
  std::vector<FamilySummary> summaries;
  for (const RandomFamily& family : get_random_families()) {
    if (std::ranges::contains(runs, family.name, &RandomRun::family)) {
      summaries.push_back(summarise_family(family.name, runs));
    }
  }
  summaries.push_back(summarise_family("all", runs));
  return summaries;
}

}  // namespace levelscope
