#pragma once

#include <vector>

#include "core/problems/diffusion/model/symbols.hpp"

namespace levelscope::sde {

using ExpressionVector = std::vector<Expression>;

/// The LU factors of I − A as formulas, where zero entries cost nothing. Formulas cannot exchange
/// rows, so a pivot is kept from 0 instead. That changes the solution only if A is large and has a
/// growing mode, where no step of this length is accurate.
class LinearSolver {
 public:
  /// The maximum number of multiplications in a factorisation: that of 23 fully coupled equations.
  static constexpr std::size_t kMaxProducts = 4096;

  /// Throws `InputError` above `kMaxProducts`.
  explicit LinearSolver(std::vector<ExpressionVector> matrix);

  /// (I − A)⁻¹ · `values`
  ExpressionVector solve_system(ExpressionVector values) const;

 private:
  /// L below the diagonal, U above it, and the reciprocal of each pivot on it.
  std::vector<ExpressionVector> factors_;
};

}  // namespace levelscope::sde
