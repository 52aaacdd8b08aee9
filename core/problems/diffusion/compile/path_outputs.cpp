#include "core/problems/diffusion/compile/path_outputs.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "core/problems/diffusion/compile/bump_scale.hpp"
#include "core/problems/diffusion/compile/joint_formulas.hpp"
#include "core/problems/diffusion/compile/path_sampler.hpp"
#include "core/problems/diffusion/payoffs/greeks.hpp"

namespace levelscope::sde {
namespace {

using OutputIndices = std::vector<std::size_t>;

/// An output time below this fraction of the last one has no step on a common grid.
constexpr double kMinTimeFraction = 1e-9;

/// The stages that the outputs at one time share.
struct TimeStages {
  TimeStages(ModelAnalysis whole, const Experiment& experiment)
      : analysis(shorten_analysis(std::move(whole), experiment)),
        discrete(discretise_model(experiment, analysis)) {}

  /// The model and its hazards stay the same, so that all times step it identically.
  static ModelAnalysis shorten_analysis(ModelAnalysis shorter, const Experiment& experiment) {
    const double maturity = experiment.get_payoff().get_number("maturity");
    if (maturity != shorter.maturity && shorter.model.known_range) {
      shorter.model.known_range =
          find_model_part(experiment)->make_dynamics(experiment, shorter.shifts).known_range;
    }
    shorter.maturity = maturity;
    return shorter;
  }

  ModelAnalysis analysis;
  DiscreteModel discrete;  ///< Refers to `analysis`.
};

/// Gives every member the same steps up to its maturity, which include its own breakpoints.
void unify_grids(std::vector<Payoff>& payoffs, const OutputIndices& members) {
  const auto get_rank = [&](std::size_t index) {
    const TimeGrid& grid = payoffs[index].path.grid;
    return std::pair(grid.get_maturity(), grid.has_dates());
  };
  TimeGrid common = payoffs[*std::ranges::max_element(members, {}, get_rank)].path.grid;
  DoubleVector times;
  for (const std::size_t index : members) {
    times.append_range(payoffs[index].path.grid.list_breakpoints());
  }
  common.add_times(times);
  for (const std::size_t index : members) {
    TimeGrid& grid = payoffs[index].path.grid;
    grid = grid.get_maturity() == common.get_maturity() ? common
                                                        : common.take_prefix(grid.get_maturity());
  }
}

/// Dates depend on the maturity, so outputs that read them share paths at one time only.
std::vector<OutputIndices> group_by_grid(const OutputSet& set, const std::vector<Payoff>& payoffs) {
  const double end = payoffs[set.primary].path.grid.get_maturity();
  const bool has_times = set.group_by_time().size() > 1;
  std::map<double, OutputIndices> groups;
  for (std::size_t i = 0; i < payoffs.size(); ++i) {
    const PathFunctional& path = payoffs[i].path;
    const double time = path.grid.get_maturity();
    const bool is_separate = has_times && (path.grid.has_dates() || time <= kMinTimeFraction * end);
    if (!path.formulas.payoff[0].get_constant()) {
      groups[is_separate ? time : kInfinity].push_back(i);
    }
  }
  std::vector<OutputIndices> result;
  result.reserve(groups.size());
  for (auto& [time, members] : groups) {
    result.push_back(std::move(members));
  }
  return result;
}

/// The trusted step length is the model's, so an early time needs no more levels than the last.
void limit_trusted_levels(std::vector<SamplerSpec>& specs, const OutputIndices& members) {
  const auto get_rank = [&](std::size_t index) {
    return std::pair(specs[index].path.grid.get_maturity(),
                     specs[index].traits.first_trusted_level);
  };
  const SamplerTraits& last = specs[*std::ranges::max_element(members, {}, get_rank)].traits;
  for (const std::size_t index : members) {
    SamplerTraits& traits = specs[index].traits;
    traits.first_trusted_level = std::min(traits.first_trusted_level, last.first_trusted_level);
    traits.last_level = std::min(traits.last_level, last.last_level);
  }
}

OutputGroup join_outputs(std::span<const SamplerSpec> specs, OutputIndices members) {
  std::vector<const PathFunctional*> paths;
  paths.reserve(members.size());
  for (const std::size_t index : members) {
    paths.push_back(&specs[index].path);
  }
  JointFormulas joint = join_formulas(paths);
  SamplerSpec spec = specs[members.front()];
  spec.path.formulas = std::move(joint.formulas);
  spec.step_cost *= static_cast<double>(joint.copy_count);
  // An output with a boundary check draws its checks separately.
  spec.checks.boundary_event_size = 0;
  for (const std::size_t index : members) {
    const PathCheckSpec& own = specs[index].checks;
    const bool is_final = specs[index].path.grid.get_maturity() == spec.path.grid.get_maturity();
    spec.checks.outputs.emplace_back(is_final ? own.terminal : std::nullopt, own.jump_size);
    if (is_final && index != members.front() && !specs[index].path.integrands.empty()) {
      spec.checks.formulas.append_range(own.formulas);
    }
  }
  return {compile_sampler(spec), std::move(members)};
}

void build_path_outputs(OutputSet& set, const ModelAnalysis& analysis) {
  std::map<double, TimeStages> stages;
  std::vector<const DiscreteModel*> models;
  std::vector<Payoff> payoffs;
  set.visit_outputs([&](const Output& output) {
    const Experiment& experiment = output.experiment;
    const DiscreteModel& discrete =
        stages.try_emplace(experiment.get_payoff().get_number("maturity"), analysis, experiment)
            .first->second.discrete;
    const auto* part = find_chosen_part<PayoffPart>(experiment, Role::kPayoff);
    models.push_back(&discrete);
    payoffs.push_back(apply_greek(experiment, discrete, part->make_payoff(experiment, discrete),
                                  measure_bump_scale));
  });
  const std::vector<OutputIndices> groups = group_by_grid(set, payoffs);
  for (const OutputIndices& members : groups) {
    unify_grids(payoffs, members);
  }
  std::vector<SamplerSpec> specs;
  specs.reserve(payoffs.size());
  for (std::size_t i = 0; i < payoffs.size(); ++i) {
    specs.push_back(specify_sampler(*models[i], payoffs[i]));
    if (specs.back().checks.needs_exact_reflection) {
      ModelAnalysis reflecting = analysis;
      reflecting.hazards.has_exact_reflection = true;
      build_path_outputs(set, reflecting);
      return;
    }
    add_boundary_check(specs.back(), set.outputs[i].experiment, models[i]->analysis);
  }
  for (const OutputIndices& members : groups) {
    limit_trusted_levels(specs, members);
  }
  compile_outputs(set, specs, groups);
}

}  // namespace

ModelAnalysis analyse_output_model(const OutputSet& set) {
  const Experiment& experiment = set.outputs[set.primary].experiment;
  return analyse_model(experiment, read_shifts(experiment));
}

void compile_outputs(OutputSet& set, std::span<const SamplerSpec> specs,
                     const std::vector<OutputIndices>& groups) {
  for (std::size_t i = 0; i < specs.size(); ++i) {
    set.outputs[i].sampler = compile_sampler(specs[i]);
  }
  for (OutputIndices members : groups) {
    std::ranges::stable_sort(members, std::greater(), [&](std::size_t index) {
      return specs[index].path.grid.get_maturity();
    });
    std::erase_if(members, [&, &first = specs[members.front()]](std::size_t index) {
      return !can_join_formulas(first.path.formulas, specs[index].path.formulas);
    });
    if (members.size() > 1) {
      set.groups.push_back(join_outputs(specs, std::move(members)));
    }
  }
}

void make_path_outputs(OutputSet& set) { build_path_outputs(set, analyse_output_model(set)); }

}  // namespace levelscope::sde
