#pragma once

#include "core/problems/diffusion/schemes/scheme.hpp"

// Near a boundary where the diffusion is a power of the distance, a variable is a Bessel process in
// suitable coordinates. A Taylor step misplaces such a boundary by O(h), which biases the
// probability of reaching it by O(h^ν) for a Bessel index ν that may be near 0; Milstein's step may
// never reach it. So near the boundary, a path takes the Bessel process's exact step.

namespace levelscope::sde {

struct BesselBoundary {
  Boundary boundary;
  std::size_t equation_index = 0;
  double power = 0.5;       ///< The diffusion is proportional to distance^power.
  double max_distance = 0;  ///< Half of the distance to the variable's opposite boundary.
  std::size_t channel = 0;  ///< The first of `kBesselChannels` log-uniform channels.
};

inline constexpr std::size_t kBesselChannels = 6;

/// The likely boundaries, absorbing or not, that have this form and that a Taylor step resolves
/// below order 1. `channel` is left unset.
std::vector<BesselBoundary> find_bessel_boundaries(const ModelAnalysis& analysis);

/// Replaces `step` by the exact step where a path is near `boundary`, and sets its `boundary_hits`.
/// A coarse step then depends on the order of its parts, so no payoff may read their increments.
void apply_bessel_step(const Dynamics& model, const Scheme& scheme, const BesselBoundary& boundary,
                       SchemeStep& step);

}  // namespace levelscope::sde
