#pragma once

#include <complex>
#include <functional>
#include <optional>

// Undiscounted expected payoffs from the distribution of X = ln(S_T / forward), with E[e^X] = 1.
// The error is about 1e-11 × max(forward, strike), or 1e-11 for a probability. The result is
// nullopt if the integral does not converge, or if that error is large relative to the value.

namespace levelscope {

/// u ↦ E[exp(iuX)]. It is called on the line Im u = −½, where it is always finite.
using CharacteristicFunction = std::function<std::complex<double>(std::complex<double>)>;

/// E[(S_T − strike)⁺] for a call, E[(strike − S_T)⁺] for a put.
std::optional<double> price_fourier_european(const CharacteristicFunction& phi, double forward,
                                             double strike, bool call);

/// P(S_T > strike) for a call, P(S_T < strike) for a put.
std::optional<double> price_fourier_digital(const CharacteristicFunction& phi, double forward,
                                            double strike, bool call);

}  // namespace levelscope
