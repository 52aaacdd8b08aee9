#include "core/problems/dated/dated_asian.hpp"

#include <algorithm>
#include <map>

#include "core/base/validation.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/dated/averaging.hpp"
#include "core/problems/dated/level_grids.hpp"
#include "core/problems/dated/underlying.hpp"
#include "core/problems/diffusion/compile/path_outputs.hpp"
#include "core/problems/diffusion/compile/path_sampler.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::dated {
namespace {

/// The payoff of A = Σ w_j F(t_j), on a grid that ends at the last date. Time 0 takes the weight
/// that a level's dates leave.
sde::Payoff make_average_payoff(const Experiment& experiment, const Averaging& averaging,
                                const sde::DiscreteModel& discrete) {
  const Carry carry = read_carry(experiment);
  const Schedule& schedule = *averaging.schedule;
  require_input(discrete.model.path_discount.get_constant() ||
                    schedule.get_time(schedule.size()) >= (1 - 1e-12) * carry.maturity,
                "not-applicable", "model.rate",
                "depends on the variables, so the last date must be the maturity; otherwise use "
                "an expression payoff with average(f)");
  const Expression value = discrete.model.get_value();
  sde::PathBuilder builder(discrete);
  const std::size_t growth = builder.path.formulas.add_variables();
  builder.path.formulas.time_functions.push_back(
      {growth, [carry](double /*from*/, double to) { return carry.get_growth(to); }});
  builder.path.grid = discrete.grid.truncate_grid(schedule.get_time(schedule.size()));
  const Expression today = carry.get_growth(0) * discrete.model.substitute_start(value);
  const auto add_sum = [&](const Expression& weight) {
    const auto get_next = [&](const sde::SchemeStep& step, const Expression& sum) {
      return sum + -weight * today +
             (weight * sde::make_symbol(growth)) * step.get_end_value(value);
    };
    return builder.add_state(schedule.get_total_weight() * today, get_next).next;
  };
  sde::FormulaPair sums = add_sum(sde::make_symbol(sde::kWeight));
  if (discrete.coupling == sde::Coupling::kShared) {
    sums[1] = add_sum(sde::make_symbol(sde::kCoarseWeight))[0];
  }
  const TerminalPayoff terminal(averaging.payoff);
  sde::Payoff payoff{builder.build_functional([&](const sde::SchemeStep& step) {
    return terminal.get_formula().replace_variables(0, sums[step.leg] + averaging.fixed_part);
  })};
  terminal.fill_traits(payoff.traits, discrete.discount,
                       {averaging.fixed_part + schedule.get_total_weight() * carry.get_growth(0) *
                                                   discrete.model.evaluate_at_start(value),
                        schedule.get_exposure() * discrete.range.spread});
  payoff.traits.diagnostics.add_note("asian-convention", "{}", averaging.convention);
  payoff.traits.theory = {1, 2 * discrete.scheme.order, 1};  // Proposition 3.2
  payoff.traits.cost_unit = "simulated prices";
  payoff.growth.grows_with_value = !get_payoff_traits(experiment).is_bounded;
  return payoff;
}

sde::SamplerSpec specify_dated_asian(const Experiment& experiment,
                                     const sde::ModelAnalysis& analysis) {
  const Averaging averaging = read_averaging(experiment);
  const bool is_exact = sde::read_scheme(experiment).is_exact();
  const sde::DiscreteModel discrete = discretise_model(
      experiment, analysis, is_exact ? sde::Coupling::kShared : sde::Coupling::kSummed);
  sde::SamplerSpec spec =
      specify_sampler(discrete, make_average_payoff(experiment, averaging, discrete));
  const auto grids = is_exact ? std::make_shared<LevelGrids>(averaging.schedule)
                              : std::make_shared<LevelGrids>(averaging.schedule, discrete.grid);
  spec.custom_grid = grids;
  SamplerTraits& traits = spec.traits;
  if (is_exact) {
    traits.last_level = grids->get_full_level();
    // Theorem 3.1: ‖A_l − A‖ ≤ 2^−l · Std F(T).
    traits.theory = traits.last_level > 0 ? Rates{1, 2, 1} : Rates();
  }
  traits.first_trusted_level = std::min(
      std::max(grids->get_first_trusted_level(), traits.first_trusted_level), traits.last_level);
  return spec;
}

std::unique_ptr<LevelSampler> make_dated_asian(const Experiment& experiment,
                                               const sde::ModelAnalysis& analysis) {
  return compile_sampler(specify_dated_asian(experiment, analysis));
}

/// The levels are subsets of the dates, so the strikes at one time share paths.
void make_dated_outputs(OutputSet& set) {
  const std::vector<std::vector<std::size_t>> groups = set.group_by_time();
  std::map<double, sde::ModelAnalysis> analyses;
  std::vector<sde::SamplerSpec> specs;
  set.visit_outputs([&](const Output& output) {
    const Experiment& experiment = output.experiment;
    const double time = experiment.get_payoff().get_number("maturity");
    if (!analyses.contains(time)) {
      analyses.emplace(time, sde::analyse_model(experiment));
    }
    specs.push_back(specify_dated_asian(experiment, analyses.at(time)));
  });
  sde::compile_outputs(set, specs, groups);
}

}  // namespace

SamplerFactory make_dated_factory(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const sde::ModelPart* model = sde::find_model_part(experiment);
  if (model == nullptr || !is_plain_price(payoff) || !is_dated_asian(payoff)) {
    return {};
  }
  StringList schemes = model->list_schemes(experiment);
  std::erase_if(schemes, [&](const std::string& kind) {
    const sde::Scheme& scheme = *sde::find_scheme(experiment, kind);
    return scheme.order > 1 || scheme.antithetic;
  });
  SamplerFactory factory = sde::make_path_factory(experiment, schemes, make_dated_asian);
  factory.make_outputs = make_dated_outputs;
  return factory;
}

}  // namespace levelscope::dated
