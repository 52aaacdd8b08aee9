#include "core/problems/common/correlation_repair.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace levelscope {
namespace {

constexpr int kMinDecimals = 2;
constexpr int kMaxDecimals = 7;
constexpr int kMaxRepairIterations = 60;

int count_decimals(double value) {
  int decimals = kMinDecimals;
  while (decimals < kMaxDecimals &&
         std::abs(std::remainder(value * std::pow(10.0, decimals), 1.0)) > 1e-6) {
    ++decimals;
  }
  return decimals;
}

}  // namespace

double estimate_rounding_unit(const DoubleMatrix& rows) {
  std::vector<int> decimals;
  for (const DoubleVector& row : rows) {
    for (const double entry : row) {
      if (entry != 0 && std::abs(entry) != 1) {
        decimals.push_back(count_decimals(entry));
      }
    }
  }
  // The median ignores trailing zeros, and the extra decimals of small entries.
  std::ranges::sort(decimals);
  return std::pow(10.0, decimals.empty() ? -kMaxDecimals : -decimals[decimals.size() / 2]);
}

// Alternating projections onto the positive semidefinite cone, and onto the matrices that round to
// `rows`.
std::optional<DoubleMatrix> repair_correlation(const DoubleMatrix& rows, double rounding_unit) {
  const Eigen::Index size = std::ssize(rows);
  Eigen::MatrixXd rounded(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    rounded.row(i) = Eigen::Map<const Eigen::RowVectorXd>(rows[i].data(), size);
  }
  const double max_error = rounding_unit / 2;
  Eigen::MatrixXd matrix = rounded;
  for (int iteration = 0; iteration < kMaxRepairIterations; ++iteration) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
    // Rounding changes vᵀCv by at most max_error · (‖v‖₁² − 1), for a unit vector v.
    const double norm = solver.eigenvectors().col(0).lpNorm<1>();
    if (iteration == 0 && solver.eigenvalues()[0] + max_error * (norm * norm - 1) < -1e-12) {
      return std::nullopt;
    }
    const Eigen::MatrixXd factor =
        solver.eigenvectors() * solver.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal();
    const Eigen::MatrixXd projected = factor * factor.transpose();
    DoubleMatrix repaired = rows;
    double max_change = 0;
    for (Eigen::Index i = 0; i < size; ++i) {
      for (Eigen::Index j = 0; j < i; ++j) {
        repaired[i][j] = repaired[j][i] =
            projected(i, j) / std::sqrt(projected(i, i) * projected(j, j));
        max_change = std::max(max_change, std::abs(repaired[i][j] - rows[i][j]));
        matrix(i, j) = matrix(j, i) =
            std::clamp(projected(i, j), rounded(i, j) - max_error, rounded(i, j) + max_error);
      }
    }
    if (max_change <= rounding_unit) {
      return repaired;
    }
  }
  return std::nullopt;
}

}  // namespace levelscope
