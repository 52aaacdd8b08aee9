#pragma once

#include <memory>

#include "core/problems/diffusion/compile/sampler_spec.hpp"

namespace levelscope::sde {

std::unique_ptr<LevelSampler> compile_sampler(const SamplerSpec& spec);

/// Completes the boundary check of `spec`, if it needs one.
void add_boundary_check(SamplerSpec& spec, const Experiment& experiment,
                        const ModelAnalysis& analysis);

/// Runs the stages after the analysis, for a complete experiment. Throws `InputError`.
using SamplerFunction = std::unique_ptr<LevelSampler>(const Experiment& experiment,
                                                      const ModelAnalysis& analysis);
SamplerFunction make_path_sampler;

/// The schemes that `make_path_sampler` supports for a complete model and payoff.
StringList list_path_schemes(const Experiment& experiment);

/// A factory for `schemes`. One analysis of the model serves to sort them, and as the input
/// of the trial and of `make_sampler`.
SamplerFactory make_path_factory(const Experiment& experiment, StringList schemes,
                                 SamplerFunction* make_sampler);

}  // namespace levelscope::sde
