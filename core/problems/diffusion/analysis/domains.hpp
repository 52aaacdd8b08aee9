#pragma once

#include "core/problems/diffusion/model/dynamics.hpp"

namespace levelscope::sde {

/// An open interval that the exact paths of a variable never leave.
struct Domain {
  double low = -kInfinity;
  double high = kInfinity;
};

/// The domain of `equation.variable`, from the formulas. At a finite end the diffusions vanish at
/// least linearly, and the drift does too or points inwards, whatever the other variables are.
Domain find_domain(const Dynamics& model, const Equation& equation, double maturity);

}  // namespace levelscope::sde
