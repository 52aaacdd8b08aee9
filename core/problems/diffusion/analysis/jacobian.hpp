#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/problems/diffusion/model/dynamics.hpp"

namespace levelscope::sde {

/// The derivatives of the drift.
class Jacobian {
 public:
  explicit Jacobian(const Dynamics& model);

  bool is_constant() const;
  /// Positive diagonal entries are growth, not reversion, and are set to 0.
  Eigen::MatrixXd evaluate_at(const DoubleVector& point) const;
  double compute_spectral_radius(const DoubleVector& point) const;

 private:
  Eigen::Index size_;
  std::vector<Expression> entries_;  ///< In row-major order.
};

Eigen::VectorXcd compute_eigenvalues(const Eigen::MatrixXd& matrix);

}  // namespace levelscope::sde
