#pragma once

#include <memory>

#include "core/problems/diffusion/compile/path_sampler.hpp"

// The choice of a scheme and of its coarsest steps, by a short trial on the user's own problem.

namespace levelscope::sde {

inline constexpr const char* kAutomaticScheme = "auto";

/// What a trial needs besides the experiment.
struct TrialInputs {
  ModelAnalysis analysis;
  StringList schemes;  ///< The supported ones, as `sort_schemes` orders them, without `auto`.
  SamplerFunction* make_sampler;
};

/// Completes the scheme table of `experiment` and builds its sampler. `auto` is replaced by the
/// scheme with the lowest forecast cost, and a θ-method without `coarsest_steps` gets the cheapest
/// stable count. Throws `InputError`.
std::unique_ptr<LevelSampler> make_selected_sampler(Experiment& experiment, TrialInputs inputs);

}  // namespace levelscope::sde
