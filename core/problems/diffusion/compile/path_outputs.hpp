#pragma once

#include "core/catalogue/outputs.hpp"
#include "core/problems/diffusion/compile/sampler_spec.hpp"

namespace levelscope::sde {

/// The analysis of the model of all outputs, over the time to the last of them.
ModelAnalysis analyse_output_model(const OutputSet& set);

/// Compiles `specs[i]` as the sampler of output i, and joins the outputs of each of `groups`. The
/// grid of an output must be a prefix of that of every later one in its group.
void compile_outputs(OutputSet& set, std::span<const SamplerSpec> specs,
                     const std::vector<std::vector<std::size_t>>& groups);

/// The `OutputsFunction` of `make_path_sampler`. All outputs step on one grid, unless they read
/// different dates.
void make_path_outputs(OutputSet& set);

}  // namespace levelscope::sde
