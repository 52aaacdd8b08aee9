#include "core/estimators/controls/regression.hpp"

#include <Eigen/QR>
#include <cmath>

namespace levelscope::controls {

Regression fit_regression(const DoubleVector& values, const DoubleMatrix& regressors) {
  const Eigen::Index rows = std::ssize(values);
  const Eigen::Index columns = std::ssize(regressors);
  const auto raw = Eigen::ArrayXd::Map(values.data(), rows);
  const Eigen::VectorXd y = raw - raw.mean();
  const double total = y.squaredNorm();
  const double fourth = y.array().square().square().sum();
  Regression fit{DoubleVector(columns)};
  if (!(total > 1e-20 * raw.square().sum() && std::isfinite(fourth) && fourth > 0)) {
    return fit;
  }
  // Unit columns make the rank threshold independent of scale. A constant or non-finite one is 0.
  Eigen::MatrixXd x = Eigen::MatrixXd::Zero(rows, columns);
  Eigen::VectorXd scales = Eigen::VectorXd::Zero(columns);
  for (Eigen::Index k = 0; k < columns; ++k) {
    const auto column = Eigen::ArrayXd::Map(regressors[k].data(), rows);
    const Eigen::VectorXd centred = column - column.mean();
    if (std::isnormal(centred.squaredNorm())) {
      scales[k] = 1 / centred.norm();
      x.col(k) = scales[k] * centred;
    }
  }
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> decomposition;
  decomposition.setThreshold(1e-5).compute(x);
  const Eigen::VectorXd solution = decomposition.solve(y);
  Eigen::VectorXd::Map(fit.weights.data(), columns) = scales.cwiseProduct(solution);
  const double overfitting = static_cast<double>(rows) / (rows - 1 - decomposition.rank());
  fit.residual_fraction = (y - x * solution).squaredNorm() / total * overfitting * overfitting;
  fit.effective_samples = total * total / fourth;
  return fit;
}

}  // namespace levelscope::controls
