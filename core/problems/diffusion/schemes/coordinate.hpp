#pragma once

#include "core/problems/diffusion/analysis/domains.hpp"

namespace levelscope::sde {

/// The coordinate y in which a variable x is stepped: x itself, the logarithm of its distance from
/// the one end of its domain, or its logit between two ends. Every formula remains one in x.
class Coordinate {
 public:
  Coordinate(const Dynamics& model, const Equation& equation, const Domain& domain);

  bool is_identity() const { return end_count_ == 0; }
  /// The coefficients of dy, by Itô's formula.
  const Equation& get_equation() const { return equation_; }
  /// ∂formula/∂y
  Expression differentiate_formula(const Expression& formula) const;
  /// The value of x after y has increased by `increment`.
  Expression advance_value(const Expression& increment) const;

 private:
  Expression divide_by_slope(const Expression& formula);

  Equation equation_;
  Domain domain_;
  int end_count_;
  double origin_;              ///< A finite end of the domain, if there is one.
  Expression slope_;           ///< dx/dy
  bool has_quotient_ = false;  ///< A coefficient divides by `slope_`, which must not reach 0.
};

}  // namespace levelscope::sde
