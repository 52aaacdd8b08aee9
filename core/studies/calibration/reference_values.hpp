#pragma once

#include <array>
#include <functional>

// Expectations computed without sampling.

namespace levelscope {

using RealFunction = std::function<double(double)>;

/// E f(Z) for a standard normal Z, to about six digits even where f has a kink.
double integrate_normal(const RealFunction& f);

struct NormalVariable {
  double mean;
  double deviation;

  /// P(X > `threshold`).
  double compute_exceedance(double threshold) const;
  /// E(X − `threshold`)⁺.
  double compute_excess(double threshold) const;
};

/// X(T) for dX = `growth`·X dt + `noise` dW.
NormalVariable solve_linear_sde(double start, double growth, double noise, double maturity);

/// Both components of X(T) for dX = A·X dt + diag(`noises`) dW, with A by rows in `drift`.
std::array<NormalVariable, 2> solve_linear_pair(const std::array<double, 2>& start,
                                                const std::array<double, 4>& drift,
                                                const std::array<double, 2>& noises,
                                                double maturity);

/// The probability that dx = κ(θ − x)dt + σ√x dW reaches 0 by `maturity`, for 2κθ < σ².
double compute_cir_hitting_probability(double start, double kappa, double theta, double sigma,
                                       double maturity);
/// The quantile of x(T) at `probability`, for the same equation with any θ > 0.
double compute_cir_quantile(double start, double kappa, double theta, double sigma, double maturity,
                            double probability);

/// E(S_T − K)⁺ for dS = σ·(S/S₀)^β·S dW, absorbed at 0, with β < 0 (Schroder 1989).
double price_cev_call(double spot, double strike, double volatility, double beta, double maturity);

/// E exp(−∫x dt) for dx = κ(θ − x)dt + σ dW (Vasicek 1977).
double price_vasicek_bond(double start, double kappa, double theta, double sigma, double maturity);
/// The same for dx = κ(θ − x)dt + σ√x dW (Cox, Ingersoll and Ross 1985).
double price_cir_bond(double start, double kappa, double theta, double sigma, double maturity);

/// E f(X_T) for dX = a(X)dt + b(X)dW, from the backward equation on `start` ± `half_width`, which
/// paths must not leave. Accurate to about four digits for a smooth f.
double solve_backward_equation(const RealFunction& drift, const RealFunction& diffusion,
                               const RealFunction& payoff, double start, double half_width,
                               double maturity);

}  // namespace levelscope
