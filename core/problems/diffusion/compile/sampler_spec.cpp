#include "core/problems/diffusion/compile/sampler_spec.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/stopping/rates.hpp"
#include "core/problems/diffusion/analysis/stiffness.hpp"
#include "core/problems/diffusion/analysis/variation_rate.hpp"
#include "core/problems/diffusion/compile/resolution.hpp"
#include "core/problems/diffusion/compile/state_probe.hpp"
#include "core/problems/diffusion/compile/tail_bias.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::sde {
namespace {

constexpr double kMaxSteps = 0x1p30;
/// On the first levels the drift and diffusion errors often cancel, so the level means understate
/// the bias. A trusted level has at least this many steps.
constexpr double kMinTrustedSteps = 16;
/// A deterministic path is so cheap that its first trusted level has this many steps.
constexpr double kDeterministicSteps = 0x1p14;
/// Explosions are most frequent at 8 to 32 steps. A run with unbounded bias keeps adding levels and
/// samples, and stops as diverged at `kStepsToDiverge` even if no path has exploded.
constexpr double kStepsToShowExplosion = 32;
constexpr double kStepsToDiverge = 1024;
/// The truncation radius grows so slowly that further levels cannot correct a poor choice.
constexpr double kMaxTruncatedSteps = 0x1p16;
constexpr double kMaxTruncatedFraction = 0.01;
constexpr double kMaxTamedFraction = 0.25;

bool has_time_change(const DiscreteModel& discrete) {
  return discrete.scheme.kind == Scheme::Kind::kTamed &&
         !discrete.analysis.hazards.singular_variables.empty();
}

void extend_assessment(SamplerSpec& spec, std::function<void(Assessment&)> update) {
  spec.assess_level = [update = std::move(update), assess_base = spec.assess_level](
                          int level, const Counters& counters) {
    Assessment assessment = assess_base ? assess_base(level, counters) : Assessment();
    update(assessment);
    return assessment;
  };
}

/// The number of steps that resolve the rates of change, from which the bias may be estimated.
double count_trusted_steps(const DiscreteModel& discrete, const Payoff& payoff) {
  const double maturity = payoff.path.grid.get_maturity();
  const bool is_theta = discrete.scheme.kind == Scheme::Kind::kTheta;
  const double rate =
      std::max(payoff.variation_rate, estimate_variation_rate(discrete.model, maturity, !is_theta));
  const bool is_stabilized = discrete.scheme.is_stabilized();
  // The price of a terminal payoff of a geometric model is calibrated without the minimum.
  const bool has_minimum = !discrete.model.is_geometric() || !payoff.terminal ||
                           payoff.greek != Greek::kNone || is_stabilized;
  // The errors of taming and truncation can mask the scheme's own on coarse steps.
  const double safety_factor = has_time_change(discrete) ? 4 : (is_stabilized ? 32 : 1);
  const double steps = std::fmax(2 * rate * maturity, has_minimum ? kMinTrustedSteps : 0);
  const double resolving = is_theta ? count_resolving_steps(discrete, payoff.path) : 0;
  return std::fmax(std::fmin(steps * safety_factor, 1024), std::fmin(resolving, kMaxSteps));
}

void set_level_range(const DiscreteModel& discrete, const Payoff& payoff, SamplerTraits& traits) {
  const TimeGrid& grid = payoff.path.grid;
  traits.last_level = 0;
  while (grid.count_steps(traits.last_level + 1) <= kMaxSteps) {
    ++traits.last_level;
  }
  const double steps =
      traits.deterministic ? kDeterministicSteps : count_trusted_steps(discrete, payoff);
  traits.first_trusted_level = std::min(std::max(2, grid.find_level(steps)), traits.last_level);
  traits.may_be_chaotic = may_be_chaotic(discrete.analysis.model);
  traits.diagnose_divergence = make_divergence_diagnosis(discrete);
  // A trial cannot rule out every rare explosion on the levels that it chose.
  if (!discrete.model.is_price &&
      (discrete.scheme.kind == Scheme::Kind::kTheta || !discrete.analysis.find_stable_scheme)) {
    traits.last_restart_level = std::min(traits.first_trusted_level + 2, traits.last_level - 2);
  }
  traits.divergence_advice =
      "If the coarsest steps are unstable, increase scheme.coarsest_steps. Also check that the "
      "formulas are defined for every value that the paths can reach.";
}

SamplerTraits derive_traits(const DiscreteModel& discrete, const Payoff& payoff) {
  const Dynamics& model = discrete.model;
  const Scheme& scheme = discrete.scheme;
  const double maturity = payoff.path.grid.get_maturity();
  const bool is_constant = payoff.path.formulas.payoff[0].get_constant().has_value();
  SamplerTraits traits = payoff.traits;
  traits.deterministic = is_constant || (model.is_deterministic() && !payoff.is_random) ||
                         (maturity == 0 && !model.has_random_start());
  traits.diagnostics.add_entries(model.diagnostics);
  if (!model.path_discount.get_constant()) {
    traits.min_value = traits.min_value >= 0 ? 0 : -kInfinity;
    traits.max_value = traits.max_value <= 0 ? 0 : kInfinity;
  }
  if (!model.has_known_rates || model.in_space == Smoothness::kDiscontinuous) {
    traits.theory.alpha = traits.theory.beta = kUnknown;
    // A custom step matches moments, so its levels may converge in distribution only.
    traits.corrections_shrink = traits.corrections_shrink && !model.custom_step;
  } else if (scheme.order > 1 && std::min(model.in_space, model.in_time) != Smoothness::kSmooth) {
    traits.theory.alpha = traits.theory.beta = kUnknown;
    traits.diagnostics.add_note(
        "non-smooth-coefficient",
        "The coefficients lack the derivatives that this scheme's order requires. It still "
        "converges, but possibly no faster than Milstein's scheme.");
  }
  traits.refinement = payoff.path.grid.get_refinement();
  traits.driven = !traits.deterministic;
  if ((scheme.is_exact() && payoff.path_count == 1) || is_constant || maturity == 0) {
    traits.last_level_is_exact = true;
    traits.last_level = traits.first_trusted_level = 0;
    traits.theory = {};
  } else {
    set_level_range(discrete, payoff, traits);
  }
  if (model.price_count > 0) {
    traits.cost_unit = "simulated prices";
  }
  if (scheme.order > 1) {
    traits.divergence_advice += " Above order 1 their derivatives must be finite too.";
  }
  return traits;
}

void handle_stiffness(const DiscreteModel& discrete, const TimeGrid& grid, SamplerTraits& traits) {
  const ModelAnalysis& analysis = discrete.analysis;
  if (discrete.scheme.kind != Scheme::Kind::kTaylor || analysis.hazards.is_explosive) {
    return;
  }
  // The grid of a dated payoff ends at its last date.
  const double steps = grid.get_maturity() == analysis.maturity
                           ? analysis.hazards.stable_steps
                           : count_stable_steps(analysis.model, grid.get_maturity());
  if (steps == 1) {
    return;
  }
  if (4 * static_cast<double>(grid.get_coarsest_steps()) >= steps) {
    traits.diagnostics.add_note(
        "stiff-drift",
        "The drift is stiff, and the {:.0f} steps on level 0 keep the scheme stable.",
        grid.count_steps(0));
    return;
  }
  traits.divergence_advice = std::format(
      "The drift is stiff: the coarsest steps are unstable, which inflates their variance. Set "
      "scheme.coarsest_steps to about {:.0f}.",
      steps);
  traits.diagnostics.add_entry(
      {"unstable-steps",
       Severity::kNote,
       traits.divergence_advice,
       "scheme.coarsest_steps",
       {std::format("scheme.coarsest_steps={:.0f}", std::fmin(steps, 65536))}});
  // The bias is estimated from stable levels only.
  const int level = grid.find_level(std::fmin(steps, kMaxDefaultSteps));
  traits.first_trusted_level = std::clamp(level + kBiasLevels - 1, traits.first_trusted_level,
                                          std::max(traits.first_trusted_level, traits.last_level));
}

/// While σ²h is large, a step does not approximate the price process, and the level means can be
/// small and decreasing although the bias is large.
void handle_long_steps(const Dynamics& model, const TimeGrid& grid, SamplerTraits& traits) {
  const Expression x = make_symbol(kX);
  const Expression relative = model.get_variance(model.get_primary().diffusion) / (x * x);
  const DoubleVector start = model.get_initial_state();
  const double variance = relative.evaluate_at(start);
  const bool is_proportional = model.evaluate_at(relative, 2 * start[kX], 0) == variance;
  const double steps = 2 * variance * grid.get_maturity();
  if ((model.is_price || is_proportional) && !model.log_origin && steps <= kMaxDefaultSteps) {
    const int level = std::min(grid.find_level(steps) + kBiasLevels - 1, traits.last_level);
    traits.first_trusted_level = std::max(traits.first_trusted_level, level);
  }
}

void handle_boundary(const DiscreteModel& discrete, const Boundary& boundary, SamplerSpec& spec) {
  SamplerTraits& traits = spec.traits;
  const bool is_supported = discrete.scheme.supports_boundaries(discrete.analysis.hazards);
  if (boundary.hit_fraction > 0) {
    traits.theory.alpha = traits.theory.beta = kUnknown;
    // The levels converge in distribution, but near the boundary coupled paths separate on all.
    if (has_time_change(discrete) || (boundary.power > 0 && boundary.power < 1 && is_supported)) {
      traits.corrections_shrink = false;
    }
  }
  if (has_time_change(discrete)) {
    traits.diagnostics.add_note("time-change",
                                "A coefficient is unbounded near 0, so the taming applies a time "
                                "change there, until a step "
                                "covers at most a quarter of the distance to 0.");
  }
  if (is_supported) {
    return;
  }
  traits.divergence_advice = std::format(
      "Paths reach {:g}, where a term of this scheme is infinite and causes large errors at any "
      "step length. Choose {}.",
      boundary.position, boundary.power > -0.05 ? "euler or tamed-euler" : "tamed-euler");
  if (boundary.hit_fraction > 0) {
    const Diagnostic warning{"singular-boundary",
                             Severity::kWarning,
                             traits.divergence_advice,
                             "scheme.kind",
                             {"scheme.kind=tamed-euler"}};
    extend_assessment(spec,
                      [=, bias = boundary.hit_fraction * traits.scale](Assessment& assessment) {
                        assessment.hidden_bias += bias;
                        assessment.diagnostics.add_entry(warning);
                      });
  }
}

Assessment assess_truncation(int /*level*/, const Counters& per_sample) {
  const double fraction = per_sample[0];
  const double bias = std::isnan(per_sample[1]) ? kInfinity : std::abs(per_sample[1]);
  Assessment assessment{.hidden_bias = bias,
                        .metrics = {{"truncated_share", "Share of steps truncated", fraction},
                                    {"truncation_bias", "Bias of the truncation", bias}}};
  if (fraction > kMaxTruncatedFraction) {
    assessment.diagnostics.add_entry(
        {"truncation-bias", Severity::kWarning,
         std::format("On the finest level {}% of the steps are truncated, which biases the value "
                     "by about {}. The level means do not show this. Increase scheme.radius.",
                     format_rounded(100 * fraction, 2), format_rounded(bias, 2)),
         "scheme.radius"});
  }
  return assessment;
}

/// Returns the part of the time that the fine path spends in truncated steps.
Expression add_truncated_fraction(PathBuilder& builder) {
  const double maturity = builder.path.grid.get_maturity();
  const auto add_step = [&](const SchemeStep& step, const Expression& previous) {
    return previous + ((1 / maturity) * step.noise.h) * step.is_truncated;
  };
  return builder.add_state(0, add_step).next[0];
}

/// Taming can suppress the motion on every level alike, so that the level means are all near 0.
void measure_taming(const DiscreteModel& discrete, SamplerSpec& spec) {
  PathBuilder builder(discrete, spec.path);
  const Expression fraction = add_truncated_fraction(builder);
  const std::size_t index = builder.path.formulas.counters.size();
  builder.path.formulas.counters.push_back(fraction);
  spec.path = builder.path;
  spec.assess_level = [index, assess_base = spec.assess_level](int level, const Counters& means) {
    Assessment assessment = assess_base ? assess_base(level, means) : Assessment();
    if (means.at(index) > kMaxTamedFraction) {
      assessment.hidden_bias = kInfinity;
      assessment.diagnostics.add_entry(
          {"taming-bias", Severity::kWarning,
           std::format("On the finest level, taming at least halves {}% of the steps. The level "
                       "means do not show that bias. Choose another scheme.",
                       format_rounded(100 * means.at(index), 2)),
           "scheme.kind"});
    }
    return assessment;
  };
}

/// The radius grows slowly, so adjacent levels have almost the same truncation bias, which cancels
/// in their difference. An untruncated copy of the fine path, on the same noise, measures it.
void measure_truncation(const DiscreteModel& discrete, SamplerSpec& spec) {
  PathFormulas copy = spec.path.formulas;
  copy.substitute_variables({{kShift, 1}});
  PathBuilder builder(discrete, spec.path);
  PathFormulas& formulas = builder.path.formulas;
  const FormulaPair untruncated = formulas.add_copy(copy);
  const Expression fraction = add_truncated_fraction(builder);
  formulas.counters = {fraction, untruncated[0] - formulas.payoff[0]};
  spec.path = builder.path;
  spec.assess_level = assess_truncation;
  spec.traits.last_level = std::max(spec.path.grid.find_level(kMaxTruncatedSteps), 4);
  spec.traits.worst_case = {0.25, 0.5, 1};
  spec.traits.diagnostics.add_note(
      "truncation-rates",
      "Guo et al. prove α = ¼ and β = ½ for truncated Euler, and so a cost of at most ε⁻⁴. While "
      "few steps are truncated it has the rates of Euler's scheme.");
}

/// Hutzenthaler, Jentzen and Kloeden: without stabilization the moments diverge, through paths that
/// are rarer on each level. A run that has sampled none of them only appears to converge.
void handle_superlinear_growth(const ModelAnalysis& analysis, SamplerSpec& spec) {
  const TimeGrid& grid = spec.path.grid;
  SamplerTraits& traits = spec.traits;
  const auto coarsest_steps = static_cast<double>(grid.get_coarsest_steps());
  if (!traits.deterministic && has_explosions(analysis, grid.get_maturity(), coarsest_steps)) {
    traits.first_trusted_level = std::max(grid.find_level(kStepsToShowExplosion), 2);
    traits.theory.alpha = traits.theory.beta = kUnknown;
    traits.divergence_advice =
        "This scheme's moments are unbounded on this model, through paths that are rarer on each "
        "level.";
    const int last_level = std::max(grid.find_level(kStepsToDiverge), 2);
    spec.assess_level = [last_level](int level, const Counters& /*per_sample*/) {
      return Assessment{.hidden_bias = kInfinity, .diverged = level >= last_level};
    };
  }
  traits.divergence_advice +=
      " Where coefficients grow faster than linearly, choose truncated-euler or tamed-euler.";
}

}  // namespace

SamplerSpec specify_sampler(const DiscreteModel& discrete, const Payoff& payoff) {
  const Hazards& hazards = discrete.analysis.hazards;
  const auto price_count = static_cast<double>(discrete.model.price_count);
  SamplerSpec spec{payoff.path, derive_traits(discrete, payoff), payoff.assess_level,
                   payoff.path_count * std::max(1.0, price_count)};
  if (!spec.traits.last_level_is_exact) {
    handle_stiffness(discrete, payoff.path.grid, spec.traits);
    handle_long_steps(discrete.analysis.model, payoff.path.grid, spec.traits);
    if (const Boundary* boundary = hazards.find_worst_boundary()) {
      handle_boundary(discrete, *boundary, spec);
    }
    if (discrete.scheme.kind == Scheme::Kind::kTruncated) {
      measure_truncation(discrete, spec);
    } else if (discrete.scheme.kind == Scheme::Kind::kTamed) {
      measure_taming(discrete, spec);
    } else if (hazards.is_superlinear && discrete.scheme.kind != Scheme::Kind::kTheta) {
      handle_superlinear_growth(discrete.analysis, spec);
    }
  }
  const bool has_tail = !spec.traits.deterministic && !discrete.needs_outcomes;
  if (const FarTail tail = has_tail ? find_worst_tail(discrete, payoff) : FarTail();
      tail.get_bias() > 0) {
    // Shifted normals reach neither a custom process's tail, nor the mean that taming removes.
    const bool is_reachable = !hazards.is_superlinear && !discrete.model.custom_process;
    extend_assessment(spec, [tail, is_reachable](Assessment& assessment) {
      tail.update_assessment(assessment);
      assessment.tail_bias = is_reachable ? assessment.tail_bias : 0;
    });
  }
  spec.checks = specify_checks(discrete, payoff, spec.traits);
  return spec;
}

}  // namespace levelscope::sde
