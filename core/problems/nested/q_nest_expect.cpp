// Algorithm 4 is one quantum mean estimate for each quantum level 0…L, so it runs as qa-mlmc, which
// also splits the error and the failure probability among the levels.

#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/level_study.hpp"
#include "core/estimators/quantum/emulation/planner.hpp"
#include "core/problems/nested/entries.hpp"
#include "core/problems/nested/quantum_levels.hpp"

namespace levelscope {
namespace {

constexpr const char* kKind = "q-nest-expect";
constexpr const char* kOuterKind = "qa-mlmc";

bool is_nested(const LevelSampler& sampler) { return sampler.get_nested_programs() != nullptr; }

std::shared_ptr<const QuantumLevels> make_quantum_levels(const LevelSampler& sampler,
                                                         const EstimatorSettings& settings,
                                                         const Control& control) {
  return std::make_shared<QuantumLevels>(sampler, settings, control);
}

void report_bounds(Run& run, const NestedBounds& bounds) {
  const auto report_bound = [&](const char* key, const char* label, double value) {
    const bool is_specified = run.settings.options.has_key(key);
    run.set_metric(
        {key, std::format("{} ({})", label, is_specified ? "given" : "estimated"), value});
  };
  report_bound("lipschitz", "Lipschitz constant K", bounds.lipschitz);
  report_bound("second_moment", "Second moment V", bounds.second_moment);
  report_bound("outer_variance", "Outer variance S", bounds.outer_variance);
  run.set_metric({"sensitivity", "Sensitivity of g to inner error", bounds.sensitivity});
  run.result.pilot_cost += bounds.pilot_cost;
}

void run_q_nest_expect(Run& run) {
  run.result.basis = Basis::kEmulated;
  const auto levels = make_quantum_levels(run.sampler, run.settings, run.control);
  run.run_child(*levels, convert_settings(kOuterKind, run.make_child_settings(0)),
                get_estimator_part(kOuterKind).run,
                [&] { report_bounds(run, levels->get_bounds()); });
}

DoubleVector project_q_nest_expect(const LevelModel& model, const EstimatorSettings& settings,
                                   const DoubleVector& tolerances, const Control& control) {
  constexpr double kPilotNanoseconds = 2e9;
  const auto levels = make_quantum_levels(model.get_sampler(), settings, control);
  DoubleVector costs =
      get_estimator_part(kOuterKind)
          .project(LevelModel::measure_levels(*levels, settings.seed, control, kPilotNanoseconds),
                   convert_settings(kOuterKind, settings), tolerances, control);
  for (double& cost : costs) {
    cost += levels->get_bounds().pilot_cost;
  }
  return costs;
}

/// Blanchet et al. prove 1 for a Lipschitz g, and nothing for a discontinuous g.
double get_proved_exponent(const LevelSampler& sampler) {
  const auto programs = sampler.get_nested_programs();
  return programs && !programs->get_model().has_jump() ? 1 : kUnknown;
}

/// Sampling the pools dominates the time. Their variances are estimated from the bounds: an inner
/// error is typically a third of its accuracy.
double estimate_emulation_time(const LevelModel& model, double tolerance) {
  constexpr double kPilotNanoseconds = 3e7;
  const auto levels = make_quantum_levels(model.get_sampler(), convert_settings(kKind, {}), {});
  const NestedBounds& bounds = levels->get_bounds();
  quantum::Sum sum;
  for (int level = 0; level <= levels->traits().last_level; ++level) {
    const double noise = bounds.sensitivity * levels->get_accuracy(level) / 3;
    sum.summands.push_back(
        {{level}, std::hypot(noise, level == 0 ? std::sqrt(bounds.outer_variance) : 2 * noise)});
    if (levels->get_bias_bound(level) <= quantum::kBiasFraction * tolerance) {
      return kPilotNanoseconds + quantum::estimate_pool_nanoseconds(*levels, sum, tolerance);
    }
  }
  return kInfinity;
}

Plot draw_both_levels(const ChartRequest& request) {
  const Problem& problem = request.problem;
  const std::int64_t samples = request.options.get_integer("samples");
  Plot plot{.x = {"Cost of one sample (inner samples)", true},
            .y = {"Variance of P_l − P_(l−1)", true}};
  plot.notes = {
      "The slope is −β/γ. The whole quadratic speed-up needs −2, which is where the "
      "quantum levels head as their logarithmic factors fade."};
  StringList slopes;
  const auto add_series = [&](const char* kind, const char* name, const LevelStudy& study) {
    const Result result = study_levels(*problem.sampler, convert_settings(kind, problem.settings),
                                       study, request.control);
    Series series{
        .name = name, .colour = static_cast<int>(plot.series.size()), .basis = result.basis};
    for (const LevelRow& row : result.levels) {
      series.points.push_back({row.cost, row.variance});
    }
    plot.series.push_back(series);
    const auto format_rate = [&](double Rates::* rate) {
      return format_rate_with_error(result.rates.*rate, result.rate_errors.*rate);
    };
    plot.notes.push_back(std::format("{}: α = {}, β = {}, γ = {}.", name,
                                     format_rate(&Rates::alpha), format_rate(&Rates::beta),
                                     format_rate(&Rates::gamma)));
    const double slope = -result.rates.beta / result.rates.gamma;
    const double error = std::hypot(result.rate_errors.beta, slope * result.rate_errors.gamma) /
                         std::abs(result.rates.gamma);
    slopes.push_back(
        std::format("{} with {}", format_rate_with_error(slope, error), to_lower(name)));
    plot.finding = std::format("The slope is {}.", format_list(slopes, "and"));
    plot.notes.append_range(result.diagnostics.get_warnings());
    request.publish_plot(plot);
    request.control.checkpoint();
  };
  add_series("mlmc", "Antithetic inner means",
             {.samples = 32 * samples, .min_level = 1, .max_level = 10});
  add_series(kKind, "Quantum inner estimates",
             {.samples = samples, .min_level = 1, .max_level = 6});
  return plot;
}

void add_levels_chart(Catalogue& catalogue) {
  const auto has_levels = [](const Problem& problem) {
    return is_nested(*problem.sampler) && !problem.sampler->traits().last_level_is_exact;
  };
  Entry& entry = add_chart(catalogue, "nested-levels", "Classical and quantum levels",
                           {.group = ChartGroup::kQuantum,
                            .is_applicable = has_levels,
                            .compute_plot = draw_both_levels});
  entry.help =
      "Each level's variance against its cost, with classical and with quantum inner means.";
  entry.requirement = "a nested problem with a nonlinear g";
  entry.keys = {
      Key::make_integer("samples", "Samples on each level", 1000, Range::make_closed(32, 1e6))
          .set_log_slider(100, 1e4)
          .set_help("For the quantum levels. The classical ones take 32 times as many.")};
}

void add_bound_key(Entry& entry, const char* name, const char* label, Range range,
                   const std::string& help) {
  entry.keys.push_back(Key::make_number(name, label, 1, range)
                           .set_omitted_label("automatic")
                           .set_optional()
                           .set_advanced());
  entry.keys.back().description = help + " Left out, a pilot estimates it.";
}

}  // namespace

void add_q_nest_expect(Catalogue& catalogue) {
  const Entry& outer = catalogue.get_entry(Role::kEstimator, kOuterKind);
  // The bias bound is conservative, so the error of a run is mostly that of the emulator's pools.
  Entry& entry = add_estimator(catalogue, kKind, "Quantum inside quantum",
                               {.quantum = true,
                                .applies = is_nested,
                                .run = run_q_nest_expect,
                                .project = project_q_nest_expect,
                                .exponent = outer.find_part<EstimatorPart>()->exponent,
                                .estimate_nanoseconds = estimate_emulation_time,
                                .make_custom_levels = make_quantum_levels,
                                .inner_estimator = kOuterKind,
                                .custom_exponent = get_proved_exponent,
                                .baseline = "mlmc",
                                .typical_mse = 0.015});
  entry.formula = R"(\sum_{l=0}^{L} \hat{\mathbb{E}}[g(X, \hat{\phi}_l) - g(X, \hat{\phi}_{l-1})])";
  entry.help =
      "Quantum mean estimation on levels whose inner values are quantum estimates themselves "
      "(Blanchet et al.). The cost is outer calls times inner calls.";
  entry.requirement = "a nested model or the compound payoff";
  entry.keys = outer.keys;
  const Range positive = Range::make_closed(1e-100, 1e100);
  add_bound_key(entry, "lipschitz", "Lipschitz constant K", positive,
                "Of g in z. It sets the finest level.");
  add_bound_key(entry, "second_moment", "Second moment V", positive,
                "A bound on E[φ² | X]. Inner estimates are clipped to ±√V.");
  add_bound_key(entry, "outer_variance", "Outer variance S", Range::make_at_least(0),
                "Of g at the true inner means. It sets the accuracy of level 0.");
  add_levels_chart(catalogue);
}

}  // namespace levelscope
