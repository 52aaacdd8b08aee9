#include "core/studies/calibration/calibration.hpp"

#include <algorithm>
#include <array>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <map>

#include "core/base/validation.hpp"
#include "core/catalogue/choices.hpp"
#include "core/estimators/estimator.hpp"
#include "core/studies/calibration/reference_cases.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {
namespace {

/// The significance level of the coverage test. It is small because there are thousands of rows.
constexpr double kCoverageLevel = 1e-4;
/// The minimum ratio of a row's tolerance to the uncertainty of its reference value.
constexpr double kReferenceMargin = 8;
/// The fraction of a row's runs that must converge, unless the case has `may_stop`.
constexpr double kMinConvergedFraction = 0.95;
/// The maximum tolerance as a fraction of a known value; with a larger one any estimate passes.
constexpr double kMaxRelativeTolerance = 0.05;

struct CalibrationReference {
  double value = kUnknown;
  double uncertainty = 0;
  std::string source;
};

struct CalibrationCase {
  std::string name;
  Experiment experiment;
  std::optional<CalibrationReference> reference;
  double tolerance = 0;  ///< The minimum; 0 derives it from the payoff's standard deviation.
  bool may_stop = true;
};

std::vector<CalibrationCase> list_calibration_cases() {
  std::vector<CalibrationCase> all;
  for (const auto cases : {get_reference_cases(), get_corner_cases(), get_hard_cases()}) {
    for (const ReferenceCase& fixed : cases) {
      const CalibrationReference reference{fixed.value, fixed.uncertainty, fixed.source};
      all.push_back(
          {fixed.name, fixed.make_experiment(), reference, fixed.tolerance, fixed.may_stop});
    }
  }
  const auto list_variations = [](const Experiment& experiment, Role role) {
    std::vector<Experiment> varied;
    for (const Entry* entry : experiment.get_catalogue().get_entries(role)) {
      if (explain_unavailability(experiment, role, entry->kind).empty()) {
        varied.push_back(apply_choice(experiment, role, entry->kind));
      }
    }
    return varied.empty() ? std::vector{experiment} : varied;
  };
  for (const Experiment& model : list_variations(make_default_experiment(), Role::kModel)) {
    for (const Experiment& payoff : list_variations(model, Role::kPayoff)) {
      for (const Experiment& scheme : list_variations(payoff, Role::kScheme)) {
        all.push_back({"combination", scheme});
      }
    }
  }
  return all;
}

bool meets_criteria(const RepeatSummary& summary, const EstimatorSettings& settings) {
  const double misses = std::round((1 - summary.coverage) * summary.converged);
  // P(Binomial(n, 1 − confidence) ≥ misses)
  const double p_value = misses == 0 ? 1
                                     : boost::math::ibeta(misses, summary.converged - misses + 1,
                                                          1 - settings.confidence);
  return std::sqrt(summary.mse) <= kMaxRmsRatio * settings.tolerance && p_value >= kCoverageLevel;
}

class Calibrator {
 public:
  Calibrator(const CalibrationPlan& plan, const Control& control)
      : plan_(plan), control_(control) {}

  void fill_rows(std::span<CalibrationRow> rows, const CalibrationCase& input,
                 const Problem& problem) {
    try {
      const auto model = LevelModel::measure_levels(*problem.sampler, plan_.seed, control_, 1e8);
      const auto reference = input.reference ? *input.reference : compute_reference(problem);
      for (CalibrationRow& row : rows) {
        EstimatorSettings settings = convert_settings(row.estimator, {.seed = plan_.seed});
        settings.tolerance = std::max(input.tolerance, kReferenceMargin * reference.uncertainty);
        const double max_tolerance = kMaxRelativeTolerance * std::abs(reference.value);
        relax_tolerance(settings, model, input.reference ? max_tolerance : kInfinity);
        row.reference_value = reference.value;
        row.source = reference.source;
        evaluate_row(row, model, settings, input.may_stop);
      }
    } catch (const RunEnded& ended) {
      for (CalibrationRow& row : rows) {
        row.failure = {ended.reason, ended.what()};
        row.verdict = input.may_stop ? Verdict::kDeclined : Verdict::kFailed;
      }
    }
  }

 private:
  /// Increases the tolerance until a run fits `milliseconds_per_run`, or its pilot dominates.
  void relax_tolerance(EstimatorSettings& settings, const LevelModel& model,
                       double max_tolerance = kInfinity) const {
    const double deviation = std::sqrt(model.get_fine_variance(model.get_traits().last_level));
    settings.tolerance = std::max(settings.tolerance, deviation > 0 ? deviation * 1e-5 : 1e-3);
    while (settings.tolerance < std::min(deviation / 10, max_tolerance / 1.5) &&
           project_nanoseconds(model, settings, control_) > 1e6 * plan_.milliseconds_per_run) {
      settings.tolerance *= 1.5;
    }
  }

  /// Uses a formula or, if there is none, a tighter run of the default scheme on another seed.
  CalibrationReference compute_reference(const Problem& problem) {
    if (const std::optional<Reference> reference = find_reference(problem)) {
      return {reference->value, 0, reference->source};
    }
    Experiment best = problem.experiment;
    const auto [cached, is_new] = reference_cache_.try_emplace(best.get_model().get_kind() + "/" +
                                                               best.get_payoff().get_kind());
    if (is_new) {
      best.tables.erase("scheme");
      best.tables.erase("estimator");
      const Problem tight = make_problem(best);
      EstimatorSettings settings = tight.settings;
      settings.seed = ~plan_.seed;
      settings.tolerance = 0;
      relax_tolerance(settings,
                      LevelModel::measure_levels(*tight.sampler, settings.seed, control_, 1e8));
      settings.tolerance /= kReferenceMargin;
      const Result result = estimate(*tight.sampler, settings, control_);
      control_.checkpoint();
      cached->second = {result.status == Status::kConverged ? result.estimate : kUnknown,
                        settings.tolerance,
                        "a tighter run of " + tight.experiment.get_scheme().get_kind()};
    }
    if (std::isnan(cached->second.value)) {
      throw RunEnded(StopReason::kError, "The run for the reference value did not converge.");
    }
    return cached->second;
  }

  void evaluate_row(CalibrationRow& row, const LevelModel& model, EstimatorSettings settings,
                    bool may_stop) const {
    const LevelSampler& sampler = model.get_sampler();
    // A run that costs far more than its projection stops, so that it does not block the others.
    const double timeout_nanoseconds = (may_stop ? 1e8 : 1e10) * plan_.milliseconds_per_run;
    settings.cost_limit = std::fmax(timeout_nanoseconds / sampler.get_nanoseconds_per_cost(),
                                    16 * project_cost(model, settings, control_));
    constexpr int kTrialRuns = 4;
    std::vector<Repeat> repeats;
    const auto run_repeats = [&](int total) {
      add_repeats(repeats, total - static_cast<int>(repeats.size()), sampler, settings, control_);
      return summarise_repeats(repeats, row.reference_value);
    };
    RepeatSummary summary = run_repeats(std::min(kTrialRuns, plan_.seeds));
    if (summary.converged > 0) {
      summary = run_repeats(plan_.seeds);
      // Some rows fail by chance. Five times the seeds separates those from real errors.
      summary = meets_criteria(summary, settings) ? summary : run_repeats(5 * plan_.seeds);
      row.verdict = meets_criteria(summary, settings) ? Verdict::kPassed : Verdict::kFailed;
    }
    for (const Repeat& repeat : repeats) {
      (repeat.failure.is_divergence() ? row.diverged : row.stopped) += repeat.failure ? 1 : 0;
    }
    if (row.verdict != Verdict::kFailed &&
        summary.converged < kMinConvergedFraction * static_cast<double>(repeats.size())) {
      row.verdict = may_stop ? Verdict::kDeclined : Verdict::kFailed;
    }
    row.tolerance = settings.tolerance;
    row.runs = static_cast<int>(repeats.size());
    row.converged = summary.converged;
    row.rms_ratio = std::sqrt(summary.mse) / settings.tolerance;
    row.coverage = summary.coverage;
    row.failure = summary.failure;
  }

  const CalibrationPlan& plan_;
  const Control& control_;

  std::map<std::string, CalibrationReference> reference_cache_;
};

}  // namespace

std::string_view to_string(Verdict verdict) {
  constexpr std::array kNames{"passed", "failed", "declined"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

std::string CalibrationRow::format_path() const {
  return std::format("{}/{}/{}/{}/{}", name, model, payoff, scheme, estimator);
}

void validate_plan(const CalibrationPlan& plan) {
  require_input(plan.seeds >= 2 && plan.seeds <= 1e6, "out-of-range", "--seeds",
                "is {}; it must be from 2 to 1000000", plan.seeds);
  require_input(plan.stride >= 1, "out-of-range", "--every", "is {}; the minimum is 1",
                plan.stride);
  validate_value(Key::make_number("", "", 0, Range::make_above(0)), plan.milliseconds_per_run,
                 "--milliseconds");
}

std::vector<CalibrationRow> run_calibration(
    const CalibrationPlan& plan, const Control& control,
    const std::function<void(const CalibrationRow&)>& listener) {
  validate_plan(plan);
  Calibrator calibrator(plan, control);
  std::vector<CalibrationRow> all;
  for (int matched = 0; const CalibrationCase& input : list_calibration_cases()) {
    const Problem problem = make_problem(input.experiment);
    const auto get_kind = [&](const char* name) {
      return problem.experiment.get_table(name).get_kind();
    };
    std::vector<CalibrationRow> rows;
    for (const std::string& kind : estimators_for(*problem.sampler)) {
      const CalibrationRow row{input.name, get_kind("model"), get_kind("payoff"),
                               get_kind("scheme"), kind};
      const auto matches_filter = [&](const auto& part) {
        return row.format_path().contains(part);
      };
      if (std::ranges::all_of(plan.filters, matches_filter) && matched++ % plan.stride == 0) {
        rows.push_back(row);
      }
    }
    if (!rows.empty()) {
      calibrator.fill_rows(rows, input, problem);
    }
    for (const CalibrationRow& row : rows) {
      all.push_back(row);
      if (listener) {
        listener(row);
      }
    }
  }
  return all;
}

}  // namespace levelscope
