#pragma once

#include <span>

#include "core/problems/diffusion/schemes/scheme.hpp"

// Itô calculus on a system of equations, with the model's noise correlations.

namespace levelscope::sde {

/// The Itô–Taylor step of `equation`, up to the strong `order` ≤ 2. Order 1 omits the Lévy areas,
/// and higher orders require one Brownian motion.
Expression expand_ito_taylor(const Dynamics& model, std::span<const Equation> system,
                             const Equation& equation, double order, const StepNoise& noise);

/// Σ b_j ΔW_j for the diffusions of `equation`, with Milstein's terms if `milstein`.
Expression make_noise_increment(const Dynamics& model, const Equation& equation, bool milstein,
                                const StepNoise& noise);

/// a·h + Σ b_j ΔW_j
Expression make_euler_increment(const Equation& equation, const StepNoise& noise);

/// The Euclidean norm of the vector with the entries `get_component(equation)`. The default is the
/// state.
Expression make_norm(std::span<const Equation> system,
                     const std::function<Expression(const Equation&)>& get_component = {});

/// Converts Stratonovich equations to Itô form.
void convert_from_stratonovich(Dynamics& model);

/// Compares L_j b_k with L_k b_j at sample points around the initial state.
NoiseStructure classify_noise(const Dynamics& model, double maturity);

}  // namespace levelscope::sde
