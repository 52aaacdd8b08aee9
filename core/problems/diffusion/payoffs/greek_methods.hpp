#pragma once

#include <expected>
#include <string>

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// The reason why a method would give a wrong Greek.
struct MethodError {
  const char* code;
  std::string reason;  ///< A clause.
};
using MethodCheck = std::expected<void, MethodError>;

/// The code for a diffusion that paths can drive to 0.
inline constexpr const char* kDegenerateDiffusion = "degenerate-diffusion";

inline MethodCheck reject_method(const char* code, const std::string& reason) {
  return std::unexpected(MethodError{code, reason});
}

MethodCheck check_malliavin(Greek greek, const DiscreteModel& discrete, const Payoff& price);
/// Multiplies `payoff` by the weight for which the mean of the product is the Greek.
Payoff apply_malliavin(Greek greek, const DiscreteModel& discrete, Payoff payoff);

/// Replaces `payoff` by its finite difference of `order` 1 or 2 in `kShift`, on common paths. The
/// bump shrinks as √h, so its bias is O(h) and appears in the level means. No shifted path starts
/// across one of the `discontinuities`.
Payoff apply_differences(int order, double first_bump, const Dynamics& model, Payoff payoff);

}  // namespace levelscope::sde
