#include "core/problems/diffusion/checks/path_checks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <ranges>
#include <utility>

#include "core/numerics/expression/node.hpp"
#include "core/problems/diffusion/checks/resolution.hpp"
#include "core/problems/diffusion/checks/shared_noise.hpp"
#include "core/problems/diffusion/schemes/boundary_step.hpp"

namespace levelscope::sde {
namespace {

/// At depth d, the coarse leg of the reference has 2^(d − 1) steps for each step of the level.
constexpr int kFirstGridDepth = 2;
constexpr int kMaxGridDepth = 24;
/// The steps up to which an invalid reference is refined, and one that is only inaccurate.
constexpr double kMaxValidatingSteps = 0x1p20;
constexpr double kMaxRefiningSteps = 0x1p18;
/// The thickness of a boundary layer, as a fraction of `Boundary::distance`.
constexpr double kBoundaryLayer = 0.05;

std::int64_t count_coarse_substeps(int depth) { return std::int64_t{1} << (depth - 1); }

/// False for sums and products of variables and their roots, which have no narrow feature.
bool may_have_pulse(const Expression& formula) {
  return make_fold<bool>([](const Expression& part, bool in_a, bool in_b) {
    using enum Operation;
    const ExpressionNode& node = part.get_node();
    if (node.operation == kDivide || node.operation == kPower) {
      const std::optional<double> second = node.arguments[1].get_constant();
      return in_a || !second || (node.operation == kPower && (*second < 0 || *second > 8));
    }
    return in_a || in_b ||
           !std::ranges::contains(
               std::array{kConstant, kVariable, kAdd, kSubtract, kMultiply, kSqrt}, node.operation);
  })(formula);
}

/// True if `terminal` changes far more within the layer at `boundary` than within the next one.
bool has_boundary_layer(const Expression& terminal, const Boundary& boundary) {
  const auto get_change = [&](double from, double to) {
    const double layer = boundary.side * kBoundaryLayer * boundary.distance;
    return std::abs(terminal.evaluate_at({boundary.position + from * layer}) -
                    terminal.evaluate_at({boundary.position + to * layer}));
  };
  return boundary.variable == kX &&
         std::ranges::any_of(std::array{1e-9, 1e-4, 1e-3, 1e-2, 1e-1}, [&](double fraction) {
           return get_change(fraction, 1) > 3 * get_change(1, 2);
         });
}

/// True if a barrier is at `boundary`: the start is then as far from one as from the other.
bool has_boundary_barrier(const DiscreteModel& discrete, const Payoff& payoff,
                          const Boundary& boundary) {
  // The first discontinuities are the model's own boundaries.
  const auto barriers =
      payoff.path.discontinuities | std::views::drop(discrete.analysis.hazards.boundaries.size());
  return std::ranges::any_of(barriers, [&](const Expression& gap) {
    const std::optional<double> distance = gap.get_constant();
    return distance && std::abs(*distance - boundary.distance) <= 1e-12 * boundary.distance;
  });
}

void specify_boundary_check(const DiscreteModel& discrete, const Payoff& payoff,
                            PathCheckSpec& spec) {
  for (const BesselBoundary& bessel : find_bessel_boundaries(discrete.analysis)) {
    const Boundary& boundary = bessel.boundary;
    if (boundary.is_absorbing) {
      continue;
    }
    if (spec.terminal ? has_boundary_layer(*spec.terminal, boundary)
                      : has_boundary_barrier(discrete, payoff, boundary)) {
      spec.needs_exact_reflection = true;
    } else if (!spec.terminal &&
               (payoff.smoothness == Smoothness::kDiscontinuous || discrete.needs_outcomes)) {
      spec.boundary_event_size = std::fmax(payoff.traits.scale, kTinyDivisor);
    }
  }
}

/// Records what the resolution tests read from a coupled batch.
class PathRecorder {
 public:
  PathRecorder(const PathCheckSpec& spec, const PathEngine& engine, std::size_t size)
      : spec_(spec), size_(size) {
    const CompiledPath& leg = engine.get_program().legs.front();
    VariableSet known = VariableSet::make_singleton(kTime);
    for (const std::size_t variable : leg.states) {
      known |= VariableSet::make_singleton(variable);
      if (std::ranges::contains(spec.variables, variable)) {
        states_.push_back({variable});
      }
    }
    for (const TimeFunction& function : leg.time_functions) {
      known |= VariableSet::make_singleton(function.variable);
    }
    for (const Expression& formula : spec.formulas) {
      const std::vector<std::size_t> variables = formula.get_variables().list_members();
      if (std::ranges::all_of(variables, [&](std::size_t each) { return known.contains(each); })) {
        formulas_.push_back(formula);
        for (const std::size_t variable : variables) {
          path_[variable];
        }
      }
    }
  }

  void record_point(std::size_t leg, double time, std::span<const Program::Input> inputs) {
    for (State& state : states_) {
      if (const double* values = inputs[state.variable].array; values != nullptr) {
        state.final_values[leg].assign(values, values + size_);
        state.size = std::fmax(state.size, std::abs(values[0]));
      }
    }
    if (leg > 0) {
      return;
    }
    for (auto& [variable, values] : path_) {
      const Program::Input& input = inputs[variable];
      // A function of a step's times has no value before the first step.
      const double number = time > 0 ? input.number : kUnknown;
      values.push_back(variable == kTime ? time : input.array != nullptr ? input.array[0] : number);
    }
  }

  ResolutionDeficit measure_deficit() const {
    ResolutionDeficit worst;
    const auto merge_deficit = [&](const ResolutionDeficit& deficit) {
      worst = {std::max(worst.halvings, deficit.halvings), worst.is_invalid || deficit.is_invalid};
    };
    for (const auto& [variable, final_values, size] : states_) {
      if (final_values[1].size() == size_) {
        merge_deficit(measure_state_gap(final_values[0], final_values[1], size,
                                        variable == kX ? spec_.terminal : std::nullopt));
        for (const auto& [terminal, jump_size] : spec_.outputs) {
          if (terminal && variable == kX) {
            merge_deficit(measure_state_gap(final_values[0], final_values[1], size, terminal));
          }
        }
      }
    }
    for (const Expression& formula : formulas_) {
      merge_deficit(find_hidden_pulse(formula, path_));
    }
    return worst;
  }

  /// How far the payoff can depart from its levels on a path that the batch lacks, given `values`.
  double measure_event_size(std::span<const double> values,
                            const std::optional<Expression>& terminal, double jump_size) const {
    const auto state = std::ranges::find(states_, kX, &State::variable);
    if (terminal && state != states_.end() && state->final_values[0].size() == size_) {
      return measure_nonlinearity(*terminal, state->final_values[0]);
    }
    const auto [low, high] = std::ranges::minmax(values);
    return std::fmax(jump_size, high - low);
  }

 private:
  struct State {
    std::size_t variable;
    std::array<DoubleVector, 2> final_values{};  ///< Fine, then coarse.
    double size = 0;
  };

  const PathCheckSpec& spec_;
  std::size_t size_;
  std::vector<State> states_;
  std::vector<Expression> formulas_;
  RecordedPath path_;
};

/// A batch for P_l alone, into `values`.
Batch make_single_batch(const Batch& batch, std::span<double> values, RandomStream& random) {
  Batch single{batch.level, values, {}, random, batch.control};
  single.check_depth = batch.check_depth;
  return single;
}

void run_with_shared_noise(const PathEngine& engine, Batch& batch,
                           const SharedIncrements& increments, std::uint64_t stream_index) {
  SharedNoise noise(engine.get_noise(), increments, stream_index, batch.size());
  batch.driver = &noise;
  engine.run_batch(batch);
  batch.driver = nullptr;
}

}  // namespace

PathCheckSpec specify_checks(const DiscreteModel& discrete, const Payoff& payoff,
                             const SamplerTraits& traits) {
  const Dynamics& model = discrete.model;
  PathCheckSpec spec;
  if (traits.last_level_is_exact || !discrete.scheme.is_generic() || model.custom_process) {
    return spec;
  }
  std::vector<Expression> formulas = model.list_coefficients();
  formulas.append_range(payoff.path.integrands);
  for (const Expression& formula : formulas) {
    if (may_have_pulse(formula)) {
      spec.formulas.push_back(formula.replace_variables({{kShift, 0}, {kElapsed, 0}}));
    }
  }
  // An error of the state shows in the levels of a polynomial, and the first trusted level of a
  // deterministic path has almost none.
  const bool is_polynomial = payoff.typed_formula && !may_have_pulse(*payoff.typed_formula) &&
                             !discrete.needs_outcomes && !model.has_absorption();
  spec.checks_grid = !(traits.deterministic || is_polynomial) || !spec.formulas.empty();
  spec.jump_size = payoff.smoothness == Smoothness::kDiscontinuous ? traits.scale : 0;
  if (!model.is_price && !discrete.scheme.is_implicit) {
    spec.grid_overrides = {"scheme.kind=trapezoidal"};
  }
  for (const Equation& equation : model.equations) {
    spec.variables.push_back(equation.variable);
  }
  if (payoff.terminal && payoff.greek == Greek::kNone && !discrete.needs_outcomes) {
    const Expression terminal =
        payoff.terminal->replace_variables(kX, model.get_value()).replace_variables(kShift, 0);
    spec.terminal = depends_only_on(terminal, {kX}) ? std::optional(terminal) : std::nullopt;
  }
  if (payoff.greek == Greek::kNone && !discrete.analysis.hazards.has_exact_reflection) {
    specify_boundary_check(discrete, payoff, spec);
  }
  return spec;
}

struct PathChecks::LazyEngine {
  std::once_flag flag;
  std::optional<PathEngine> engine;
};

PathChecks::PathChecks(PathCheckSpec spec, const PathEngine& engine, double step_cost,
                       SamplerTraits& traits)
    : spec_(std::move(spec)), boundary_engine_(std::make_shared<LazyEngine>()) {
  const auto get_level_cost = [grid = engine.share_grid(), step_cost](int level) {
    return step_cost * grid->count_steps(level);
  };
  if (spec_.boundary_event_size > 0 && spec_.make_boundary_engine) {
    boundary_index_ = static_cast<int>(traits.checks.size());
    traits.checks.push_back(
        {.method = "with exact steps near the boundary",
         .failure = {.message = "The scheme misplaces paths near a boundary of the diffusion, "
                                "where the payoff changes.",
                     .key = "scheme.kind"},
         .get_cost = [=](int level, int /*depth*/) { return 2 * get_level_cost(level); },
         .event_size = spec_.boundary_event_size,
         .make_replacement = spec_.make_boundary_sampler});
  }
  if (spec_.checks_grid) {
    grid_index_ = static_cast<int>(traits.checks.size());
    const auto substeps = static_cast<double>(engine.get_path_count(0) * engine.get_part_count() +
                                              engine.get_path_count(1));
    traits.checks.push_back(
        {.method = "on a finer, irregular time grid",
         .failure = {.message = "The steps do not resolve the state, or a pulse or a period in a "
                                "formula. Choose a scheme that is stable and accurate on longer "
                                "steps, and write a pulse as comparisons of t.",
                     .key = "scheme.kind",
                     .overrides = spec_.grid_overrides},
         .get_cost =
             [=](int level, int depth) {
               return get_level_cost(level) *
                      (1 + substeps * static_cast<double>(count_coarse_substeps(depth)));
             },
         .depth = kFirstGridDepth,
         .max_depth = kMaxGridDepth,
         .is_repaired_by_refinement = true});
  }
}

bool PathChecks::sample_check(const PathEngine& engine, Batch& batch) const {
  if (batch.check != grid_index_ && batch.check != boundary_index_) {
    return false;
  }
  const auto start_steps = static_cast<double>(engine.get_program().channels.count_start_steps());
  const double path_steps =
      engine.get_noise().get_factor_count() > 0 ? engine.get_grid().count_steps(batch.level) : 0;
  const SharedIncrements increments(engine.get_noise(), start_steps + path_steps, batch);
  // Equal streams give both paths the same initial values.
  RandomStream level_random({.seed = increments.seed, .purpose = 1});
  RandomStream reference_random = level_random;
  Batch level = make_single_batch(batch, batch.coarse, level_random);
  std::vector<OutputArrays> level_outputs(batch.outputs.size());
  for (std::size_t i = 0; i < level_outputs.size(); ++i) {
    level_outputs[i].fine = batch.outputs[i].coarse;
  }
  level.outputs = level_outputs;
  run_with_shared_noise(engine, level, increments, 0);
  Batch reference = make_single_batch(batch, batch.fine, reference_random);
  if (batch.check == boundary_index_) {
    std::call_once(boundary_engine_->flag,
                   [&] { boundary_engine_->engine.emplace(spec_.make_boundary_engine()); });
    run_with_shared_noise(*boundary_engine_->engine, reference, increments, 1);
    return true;
  }
  reference.outputs = batch.outputs;
  sample_irregular_grid(engine, reference, increments);
  std::ranges::transform(batch.counters, reference.counters, batch.counters.begin(), std::plus());
  return true;
}

void PathChecks::sample_irregular_grid(const PathEngine& engine, Batch& reference,
                                       const SharedIncrements& increments) const {
  const std::size_t size = reference.size();
  SharedNoise noise(engine.get_noise(), increments, 1, size);
  const auto grid = std::make_shared<const IrregularGrid>(
      engine.get_grid(), reference.level, count_coarse_substeps(reference.check_depth),
      static_cast<std::int64_t>(engine.get_part_count()), increments.seed, noise);
  std::array<BatchArray, 2> unused;
  Batch coupled = reference;
  coupled.level = IrregularGrid::kLevel;
  coupled.coarse = unused[0].first(size);
  coupled.fine_antithetic = unused[1].first(size);
  coupled.driver = &noise;
  DoubleVector unused_outputs(size * reference.outputs.size());
  std::vector<OutputArrays> outputs(reference.outputs.size());
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    outputs[i] = {reference.outputs[i].fine, std::span(unused_outputs).subspan(i * size, size),
                  coupled.fine_antithetic};
  }
  coupled.outputs = outputs;
  PathRecorder recorder(spec_, engine, size);
  engine.replace_grid(grid).run_batch(coupled,
                                      std::bind_front(&PathRecorder::record_point, &recorder));
  const ResolutionDeficit deficit = recorder.measure_deficit();
  const double max_steps = deficit.is_invalid ? kMaxValidatingSteps : kMaxRefiningSteps;
  const int max_halvings =
      std::max(std::ilogb(max_steps / grid->count_steps(IrregularGrid::kLevel)), 0);
  const auto weight = static_cast<double>(size);
  reference.counters = {
      weight * std::min(deficit.halvings, max_halvings), deficit.is_invalid ? weight : 0,
      weight * recorder.measure_event_size(reference.fine, spec_.terminal, spec_.jump_size)};
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const auto& [terminal, jump_size] = spec_.outputs[i];
    Counters& counters = reference.outputs[i].counters;
    counters[0] += reference.counters[0];
    counters[1] += reference.counters[1];
    counters[2] += weight * recorder.measure_event_size(outputs[i].fine, terminal, jump_size);
  }
}

}  // namespace levelscope::sde
