// `qa-mc` and `qa-mlmc`: Theorems 1 and 2 of An et al.

#include <algorithm>
#include <cmath>
#include <format>
#include <functional>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/efficiency.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/quantum/charts/charts.hpp"
#include "core/estimators/quantum/emulation/emulation.hpp"
#include "core/estimators/quantum/entries.hpp"
#include "core/estimators/quantum/oracle/distribution.hpp"
#include "core/estimators/quantum/subroutines/method_keys.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope::quantum {
namespace {

/// Aborts a pilot whose first levels show that the pools would exceed their time budget.
struct PoolBudgetExceeded : std::exception {};

double get_enlarged_pilot_size(const LevelSampler& sampler, const Term& term) {
  return std::min(kEnlargedPilotSamples,
                  kEnlargedPilotNanoseconds / get_sample_nanoseconds(sampler, term));
}

double get_measurement_cost(const LevelModel& model) {
  double cost = 0;
  for (const LevelRow& row : model.get_rows()) {
    cost += static_cast<double>(row.samples) * row.cost;
  }
  return cost;
}

void enlarge_pilot(Run& run, const Term& term) {
  const double max_samples =
      kEnlargedPilotFraction * run.settings.cost_limit / get_sample_cost(run.sampler, term);
  const SampleTarget target{term,
                            std::min(get_enlarged_pilot_size(run.sampler, term), max_samples)};
  while (run.draw_wave({&target, 1})) {
  }
}

bool fits_pool_budget(const Run& run, const Sum& sum) {
  return estimate_pool_nanoseconds(run.sampler, sum, run.settings.tolerance) <=
         get_pool_budget_nanoseconds(run);
}

/// Receives the pilot's sum after each wave.
using PilotListener = std::function<void(const Sum&)>;

Sum run_single_level_pilot(Run& run, const Design& design, const PilotListener& on_wave) {
  const auto [level, bias] =
      choose_level(run, design.make_pilot_goal(run.settings.tolerance).bias, [&] {
        const std::vector<LevelRow>& rows = run.result.pilot_levels;
        on_wave({{{{rows.back().level, false}, std::sqrt(estimate_payoff_variance(rows))}}});
      });
  const Term term{level, false, Purpose::kPilot};
  const std::optional<DiscreteDistribution> atoms = run.sampler.get_fine_distribution(level);
  if (!atoms) {
    enlarge_pilot(run, term);
  }
  const double variance =
      atoms ? Distribution(*atoms).compute_variance() : measure_fine_variance(run, level);
  return {{{term, std::sqrt(variance)}}, bias, uses_every_level(run.sampler)};
}

Sum run_multilevel_pilot(Run& run, const Design& design, const PilotListener& on_wave) {
  LevelHierarchy hierarchy(run, Purpose::kPilot);
  const auto make_sum = [&] {
    Sum sum{{}, hierarchy.get_bias(), hierarchy.is_unbiased()};
    for (const LevelStatistics& level : hierarchy.get_terms()) {
      sum.summands.push_back({level.term, std::sqrt(level.variance.value)});
    }
    return sum;
  };
  const AccuracyGoal goal = design.make_pilot_goal(run.settings.tolerance);
  hierarchy.run_adaptive_mlmc(goal, [&] { on_wave(make_sum()); });
  // The first level is known only now. Its additional samples may change which levels are dropped.
  run.result.diagnostics.remove_code("levels-dropped");
  enlarge_pilot(run, hierarchy.get_terms().front().term);
  hierarchy.run_adaptive_mlmc(goal, [&] { on_wave(make_sum()); });
  return make_sum();
}

/// The sum extrapolated from the fitted rates, for a tolerance whose pilot is too expensive.
std::optional<Sum> extrapolate_sum(Run& run, const Design& design) {
  const double nanoseconds =
      std::min(kExtrapolationNanoseconds, get_pool_budget_nanoseconds(run) / 8);
  const LevelModel model =
      LevelModel::measure_levels(run.sampler, run.settings.seed, run.control, nanoseconds);
  run.result.diagnostics.remove_warnings();
  run.result.diagnostics.add_entries(run.settings.input_diagnostics);
  run.result.pilot_levels = model.get_rows();
  report_rates(run.result, model.get_rows(), run.traits);
  run.result.pilot_cost += get_measurement_cost(model);
  return project_sum(model, design, run.settings.tolerance);
}

std::optional<Sum> find_sum(Run& run, const Design& design) {
  const auto run_pilot = design.multilevel ? run_multilevel_pilot : run_single_level_pilot;
  try {
    return run_pilot(run, design, [&](const Sum& sum) {
      if (estimate_pool_nanoseconds(run.sampler, sum, run.settings.tolerance) >
          kPilotBudgetFactor * get_pool_budget_nanoseconds(run)) {
        throw PoolBudgetExceeded();
      }
    });
  } catch (const PoolBudgetExceeded&) {
    run.publish_result();  // Shows the pilot levels during the extrapolation.
    const std::optional<Sum> sum = extrapolate_sum(run, design);
    // It fits after all if the coarse levels have far more variance than the rest.
    return sum && fits_pool_budget(run, *sum) ? run_pilot(run, design, [](const Sum&) {}) : sum;
  }
}

std::string format_projection_reason(const Run& run, const Sum& sum, const Plan& plan) {
  if (plan.max_ratio > kMaxEmulatedRatio) {
    return "the phases are finer than double precision. Increase the tolerance";
  }
  if (!run.sampler.has_single_samples()) {
    return "the emulator needs single samples, and the program returns only their sums";
  }
  const double nanoseconds = estimate_pool_nanoseconds(run.sampler, sum, run.settings.tolerance);
  return std::format(
      "building the level distributions would take about {} on one core. Increase the tolerance, "
      "or set a `time_limit` that allows it",
      format_duration(nanoseconds * get_measured_time_ratio(run.sampler) / 1e9));
}

void run_quantum(Run& run, bool multilevel) {
  const Design design = make_design(multilevel, run.settings, run.traits);
  run.result.basis = Basis::kEmulated;
  run.result.diagnostics.add_note("quantum-method", "{}", describe_method(design.method)).key =
      "estimator.subroutine";
  const std::optional<Sum> sum = find_sum(run, design);
  const std::optional<Plan> plan = make_plan(run.sampler, sum, design, run.settings.tolerance);
  if (!sum || !plan) {
    throw RunEnded(StopReason::kToleranceUnreachable,
                   "The tolerance of {} is too small even to project a cost. Increase it.",
                   format_rounded(run.settings.tolerance));
  }
  if (!fits_pool_budget(run, *sum) || plan->max_ratio > kMaxEmulatedRatio) {
    report_projection(run, *sum, *plan);
    throw RunEnded(StopReason::kProjectionOnly,
                   "The cost is projected, and there is no estimate: {}.",
                   format_projection_reason(run, *sum, *plan));
  }
  run_emulation(run, *sum, design);
}

/// The cost of `run_single_level_pilot` or `run_multilevel_pilot`. It is capped at the model's
/// measurement cost, because a run too large to emulate extrapolates in the same way.
double project_pilot_cost(const LevelModel& model, const Design& design, const Sum& sum,
                          double tolerance) {
  const LevelSampler& sampler = model.get_sampler();
  const Term& lead = sum.summands.front().term;
  const AccuracyGoal goal = design.make_pilot_goal(tolerance);
  const double searched = model.project_fine_samples(lead.level, tolerance);
  const double enlarged = std::max(get_enlarged_pilot_size(sampler, lead), searched);
  const double unit_cost = get_sample_cost(sampler, lead);
  const double cost = design.multilevel
                          ? model.plan_hierarchy(goal, design.first_level).value().cost +
                                (enlarged - searched) * unit_cost
                          : model.project_pilot_cost(goal.bias, design.first_level) +
                                (sampler.get_fine_distribution(0) ? 0 : enlarged * unit_cost);
  return std::fmin(cost, get_measurement_cost(model));
}

template <bool kMultilevel>
DoubleVector project_costs(const LevelModel& model, const EstimatorSettings& settings,
                           const DoubleVector& tolerances, const Control& /*control*/) {
  const Design design = make_design(kMultilevel, settings, model.get_traits());
  DoubleVector costs;
  for (const double tolerance : tolerances) {
    const std::optional<Sum> sum = project_sum(model, design, tolerance);
    const std::optional<Plan> plan = make_plan(model.get_sampler(), sum, design, tolerance);
    costs.push_back(sum && plan ? plan->cost + project_pilot_cost(model, design, *sum, tolerance)
                                : kUnknown);
  }
  return costs;
}

template <bool kMultilevel>
double project_emulation_time(const LevelModel& model, double tolerance) {
  const std::optional<Sum> sum = project_sum(model, {kMultilevel}, tolerance);
  return sum ? estimate_pool_nanoseconds(model.get_sampler(), *sum, tolerance) +
                   kNanosecondsPerTerm * static_cast<double>(sum->summands.size())
             : kInfinity;
}

template <bool kMultilevel>
EstimatorPart make_quantum_part() {
  return {.quantum = true,
          .multilevel = kMultilevel,
          .run = [](Run& run) { run_quantum(run, kMultilevel); },
          .project = project_costs<kMultilevel>,
          .estimate_nanoseconds = project_emulation_time<kMultilevel>,
          .baseline = kMultilevel ? "mlmc" : "mc",
          .typical_mse = kMultilevel ? 0.07 : 0.1};
}

}  // namespace

void add_quantum_entries(Catalogue& catalogue) {
  EstimatorPart one = make_quantum_part<false>();
  one.exponent = [](const Rates& rates) { return 1 + rates.gamma / rates.alpha; };
  Entry& plain = add_estimator(catalogue, "qa-mc", "Quantum MC", one);
  plain.formula =
      R"(\mathbb{E}P \approx \mathbb{E}P_L, \quad \text{calls} \propto \frac{\sigma}{\epsilon})";
  plain.help =
      "Quantum mean estimation on one level, emulated on exact measurement distributions. A "
      "classical pilot selects the level and bounds the variance.";
  add_method_keys(plain);

  EstimatorPart many = make_quantum_part<true>();
  many.applies = [](const LevelSampler& sampler) { return sampler.traits().coupled; };
  many.exponent = [](const Rates& rates) {
    return std::max(1 + std::max(rates.gamma - rates.beta / 2, 0.0) / rates.alpha,
                    rates.gamma / rates.alpha);
  };
  Entry& multilevel = add_estimator(catalogue, "qa-mlmc", "Quantum MLMC", many);
  multilevel.formula =
      R"(\mathbb{E}P_L = \mathbb{E}P_0 + \sum_{l=1}^{L} \mathbb{E}[P_l - P_{l-1}] \\ )"
      R"(\text{calls}_l \propto \frac{\sigma_l}{\epsilon_l}, \quad \epsilon_l \propto \sqrt{\sigma_l C_l})";
  multilevel.help =
      "Quantum mean estimation on every level of the telescoping sum, emulated on exact "
      "measurement distributions. The error is divided so as to minimise the cost.";
  multilevel.requirement = "levels that can be coupled";
  add_method_keys(multilevel);

  add_lab_charts(catalogue);
  add_budget_chart(catalogue);
  add_advantage_chart(catalogue);
  add_time_chart(catalogue);
}

}  // namespace levelscope::quantum
