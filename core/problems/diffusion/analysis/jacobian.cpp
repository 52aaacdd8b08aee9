#include "core/problems/diffusion/analysis/jacobian.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace levelscope::sde {

Jacobian::Jacobian(const Dynamics& model) : size_(std::ssize(model.equations)) {
  for (const Equation& equation : model.equations) {
    for (const Equation& other : model.equations) {
      const bool is_used = equation.drift.depends_on(other.variable);
      entries_.push_back(is_used ? equation.drift.differentiate_by(other.variable) : 0);
    }
  }
}

bool Jacobian::is_constant() const {
  return std::ranges::all_of(entries_,
                             [](const Expression& f) { return f.get_constant().has_value(); });
}

Eigen::MatrixXd Jacobian::evaluate_at(const DoubleVector& point) const {
  return Eigen::MatrixXd::NullaryExpr(size_, size_, [&](Eigen::Index i, Eigen::Index j) {
    const Expression& entry = entries_[i * size_ + j];
    const double slope = entry.is_zero() ? 0 : entry.evaluate_at(point);
    return std::isfinite(slope) && (i != j || slope < 0) ? slope : 0;
  });
}

double Jacobian::compute_spectral_radius(const DoubleVector& point) const {
  return compute_eigenvalues(evaluate_at(point)).cwiseAbs().maxCoeff();
}

Eigen::VectorXcd compute_eigenvalues(const Eigen::MatrixXd& matrix) {
  if (matrix.isDiagonal(0)) {
    return matrix.diagonal().cast<std::complex<double>>();
  }
  return matrix.eigenvalues();
}

}  // namespace levelscope::sde
