#include "core/problems/vix/factor.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <format>
#include <stdexcept>

#include "core/numerics/parallel.hpp"

namespace levelscope::vix {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index kPanelRows = Factor::kPanelRows;
/// The rows processed between checkpoints, and the columns of one step of the dense factorisation.
constexpr Index kBlockRows = 256;
constexpr Index kStepColumns = 64;

/// Calls `body(first, count)` in parallel on blocks that cover the rows from `begin` to `end`.
void process_row_blocks(Index begin, Index end, const Control& control,
                        const std::function<void(Index, Index)>& body) {
  parallel_for((end - begin + kBlockRows - 1) / kBlockRows, [&](std::size_t block) {
    control.checkpoint();
    const Index first = begin + static_cast<Index>(block) * kBlockRows;
    body(first, std::min(kBlockRows, end - first));
  });
}

Factor pack_factor(const MatrixXd& matrix, bool triangular, double error, const Control& control) {
  const Index rows = matrix.rows();
  Factor factor{static_cast<std::size_t>(rows), static_cast<std::size_t>(matrix.cols())};
  factor.error = error;
  for (Index first = 0; first < rows; first += kPanelRows) {
    control.checkpoint();
    const Index end = std::min(first + kPanelRows, rows);
    const Index width = triangular ? end : matrix.cols();
    DoubleVector& panel = factor.panels.emplace_back(kPanelRows * width);
    factor.variances.resize(first + kPanelRows);
    for (Index column = 0; column < width; ++column) {
      for (Index row = triangular ? std::max(first, column) : first; row < end; ++row) {
        const double entry = matrix(row, column);
        panel[column * kPanelRows + row - first] = entry;
        factor.variances[row] += entry * entry;
      }
    }
  }
  return factor;
}

MatrixXd rotate_to_principal_axes(const std::vector<VectorXd>& columns,
                                  const DoubleVector& node_weights, const Control& control) {
  const auto rows = static_cast<Index>(node_weights.size());
  const auto rank = static_cast<Index>(columns.size());
  const Eigen::Map<const VectorXd> weights(node_weights.data(), rows);
  MatrixXd factor(rows, rank);
  MatrixXd gram(rank, rank);
  for (Index j = 0; j < rank; ++j) {
    control.checkpoint();
    factor.col(j) = columns[j];
    for (Index k = 0; k <= j; ++k) {
      gram(j, k) = gram(k, j) = columns[j].cwiseProduct(weights).dot(columns[k]);
    }
  }
  if (rank < 2) {
    return factor;
  }
  const MatrixXd axes =
      Eigen::SelfAdjointEigenSolver<MatrixXd>(gram).eigenvectors().rowwise().reverse();
  process_row_blocks(0, rows, control, [&](Index first, Index count) {
    factor.middleRows(first, count) = factor.middleRows(first, count) * axes;
  });
  return factor;
}

/// Fills the lower part of `width` columns from `column` on with the Schur complement.
void fill_schur_columns(MatrixXd& matrix, Index column, Index width, const Kernel& kernel,
                        const DoubleVector& offsets, const Control& control) {
  process_row_blocks(column, matrix.rows(), control, [&](Index first, Index count) {
    for (Index j = column; j < column + width; ++j) {
      for (Index i = first; i < first + count; ++i) {
        matrix(i, j) = i < j ? 0 : kernel.get_covariance(offsets[i], offsets[j]);
      }
    }
    matrix.block(first, column, count, width).noalias() -=
        matrix.block(first, 0, count, column) * matrix.block(column, 0, width, column).transpose();
  });
}

}  // namespace

double Factor::get_entry(std::size_t node, std::size_t column) const {
  const DoubleVector& panel = panels[node / kPanelRows];
  const std::size_t index = column * kPanelRows + node % kPanelRows;
  return index < panel.size() ? panel[index] : 0;
}

DoubleVector Factor::compute_loadings(std::span<const double> weights) const {
  DoubleVector sums(rank);
  for (std::size_t first = 0; first < nodes; first += kPanelRows) {
    const DoubleVector& panel = panels[first / kPanelRows];
    const std::size_t rows = std::min(kPanelRows, nodes - first);
    for (std::size_t column = 0; column < panel.size() / kPanelRows; ++column) {
      for (std::size_t row = 0; row < rows; ++row) {
        sums[column] += weights[first + row] * panel[column * kPanelRows + row];
      }
    }
  }
  return sums;
}

std::size_t Factor::count_bytes() const {
  std::size_t total = sizeof(Factor) + variances.size() * sizeof(double);
  for (const DoubleVector& panel : panels) {
    total += sizeof(DoubleVector) + panel.size() * sizeof(double);
  }
  return total;
}

Factor make_low_rank_factor(const Kernel& kernel, const DoubleVector& offsets,
                            const DoubleVector& node_weights, double allowed_error,
                            const Control& control) {
  const auto rows = static_cast<Index>(offsets.size());
  const std::string activity = std::format("Factoring the covariance of {} points", rows);
  // The residual matrix is positive semi-definite, so its largest entry is on its diagonal.
  VectorXd residual(rows);
  for (Index i = 0; i < rows; ++i) {
    residual(i) = kernel.get_variance(offsets[i]);
  }
  Index pivot = 0;
  const double initial_max = residual.maxCoeff(&pivot);
  double max_residual = initial_max;
  std::vector<VectorXd> columns;
  while (max_residual > (columns.empty() ? 0 : allowed_error)) {
    control.report_progress(
        activity, std::log(initial_max / max_residual) / std::log1p(initial_max / allowed_error));
    VectorXd column(rows);
    process_row_blocks(0, rows, control, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) {
        column(i) = kernel.get_covariance(offsets[i], offsets[pivot]);
      }
      for (const VectorXd& earlier : columns) {
        column.segment(first, count) -= earlier(pivot) * earlier.segment(first, count);
      }
    });
    column /= std::sqrt(max_residual);
    residual -= column.cwiseAbs2();
    residual(pivot) = 0;
    columns.push_back(std::move(column));
    max_residual = residual.maxCoeff(&pivot);
  }
  return pack_factor(rotate_to_principal_axes(columns, node_weights, control), false, max_residual,
                     control);
}

Factor make_dense_factor(const Kernel& kernel, const DoubleVector& offsets, double allowed_error,
                         const Control& control) {
  const auto rows = static_cast<Index>(offsets.size());
  const std::string activity = std::format("Factoring the dense covariance of {} points", rows);
  MatrixXd matrix(rows, rows);
  for (Index column = 0; column < rows; column += kStepColumns) {
    control.report_progress(activity, static_cast<double>(column) / static_cast<double>(rows));
    const Index width = std::min(kStepColumns, rows - column);
    fill_schur_columns(matrix, column, width, kernel, offsets, control);
    MatrixXd diagonal_block = matrix.block(column, column, width, width);
    diagonal_block.diagonal().array() += allowed_error;
    const Eigen::LLT<MatrixXd> cholesky(diagonal_block);
    if (cholesky.info() != Eigen::Success) {
      throw std::runtime_error("the Cholesky factorisation failed; increase scheme.truncation");
    }
    matrix.block(column, column, width, width) = cholesky.matrixLLT();
    auto below = matrix.block(column + width, column, rows - column - width, width);
    cholesky.matrixU().solveInPlace<Eigen::OnTheRight>(below);
  }
  return pack_factor(matrix, true, allowed_error, control);
}

}  // namespace levelscope::vix
