#include "core/problems/diffusion/schemes/linear_solver.hpp"

#include <utility>

#include "core/base/validation.hpp"

namespace levelscope::sde {

LinearSolver::LinearSolver(std::vector<ExpressionVector> matrix) : factors_(std::move(matrix)) {
  constexpr double kMinPivot = 0.5;
  const std::size_t size = factors_.size();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      factors_[i][j] = (i == j ? 1 : 0) - factors_[i][j];
    }
  }
  std::size_t product_count = 0;
  for (std::size_t k = 0; k < size; ++k) {
    factors_[k][k] = 1 / max(factors_[k][k], kMinPivot);
    for (std::size_t i = k + 1; i < size; ++i) {
      factors_[i][k] = factors_[i][k] * factors_[k][k];
      for (std::size_t j = k + 1; j < size && !factors_[i][k].is_zero(); ++j) {
        if (!factors_[k][j].is_zero()) {
          factors_[i][j] = factors_[i][j] - factors_[i][k] * factors_[k][j];
          ++product_count;
        }
      }
    }
    require_input(product_count <= kMaxProducts, "too-large", "scheme.kind",
                  "an implicit step of these {} equations needs more than {} multiplications to "
                  "factorise; the limit is that of 23 fully coupled equations. Choose auto or heun",
                  size, kMaxProducts);
  }
}

ExpressionVector LinearSolver::solve_system(ExpressionVector values) const {
  const std::size_t size = factors_.size();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      values[i] = values[i] - factors_[i][j] * values[j];
    }
  }
  for (std::size_t i = size; i-- > 0;) {
    for (std::size_t j = i + 1; j < size; ++j) {
      values[i] = values[i] - factors_[i][j] * values[j];
    }
    values[i] = factors_[i][i] * values[i];
  }
  return values;
}

}  // namespace levelscope::sde
