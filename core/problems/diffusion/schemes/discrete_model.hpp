#pragma once

#include <array>
#include <optional>

#include "core/problems/diffusion/analysis/time_scales.hpp"
#include "core/problems/diffusion/engine/grid.hpp"
#include "core/problems/diffusion/schemes/boundary_step.hpp"
#include "core/problems/diffusion/schemes/scheme.hpp"

namespace levelscope::sde {

/// The output of the scheme stage: a model under a scheme, on a time grid.
struct DiscreteModel {
  const ModelAnalysis& analysis;
  /// `analysis.model`, with its jumps in time evaluated at `midstep`, and with variables allocated
  /// for `channels`.
  Dynamics model;
  Scheme scheme;
  TimeGrid grid;        ///< Includes the switch times of the coefficients.
  std::size_t midstep;  ///< The variable for the time at the middle of a step.
  Coupling coupling;
  NoiseChannels channels;
  std::array<SchemeStep, 2> steps;  ///< Fine, then coarse.
  /// The indices of the equations whose absorption between grid points needs a Brownian bridge.
  std::vector<std::size_t> bridged_equations;
  std::vector<BesselBoundary> bessel_boundaries;  ///< Those near which `steps` are exact.
  Expression horizon;          ///< The time to maturity, with its dependence on `kShift`.
  Expression discount_factor;  ///< With its dependence on `kShift`.
  double discount;
  TerminalRange range;  ///< Of the value.
  /// As `requires_outcomes`: no quantity may be replaced by its conditional mean.
  bool needs_outcomes;
  TimeScales time_scales{};  ///< Set for a θ-method.

  /// Adds the switch times of `formula` to `target`. Returns `formula` with its jumps in time
  /// evaluated at `midstep`.
  Expression align_switches(const Expression& formula, TimeGrid& target) const;
};

/// `coupling` overrides that of the scheme. The result refers to `analysis`. Throws `InputError`.
DiscreteModel discretise_model(const Experiment& experiment, const ModelAnalysis& analysis,
                               std::optional<Coupling> coupling = {});

}  // namespace levelscope::sde
