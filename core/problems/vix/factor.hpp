#pragma once

#include <span>

#include "core/problems/vix/kernel.hpp"
#include "levelscope/control.hpp"
#include "levelscope/table.hpp"

namespace levelscope::vix {

/// A matrix L with L·Lᵀ within `error` of the covariance of G at the nodes, so that G = L·Z.
struct Factor {
  /// Rows are stored in column-major panels of this height. The last panel is zero-padded.
  static constexpr std::size_t kPanelRows = 4;

  std::size_t nodes = 0;
  std::size_t rank = 0;
  std::vector<DoubleVector> panels;  ///< Each omits its trailing zero columns.
  DoubleVector variances;            ///< The diagonal of L·Lᵀ, padded like the rows.
  double error = 0;                  ///< The largest entry of |covariance − L·Lᵀ|.

  double get_entry(std::size_t node, std::size_t column) const;
  /// Lᵀ·weights: the coefficient of each normal in Σ weight · G.
  DoubleVector compute_loadings(std::span<const double> weights) const;
  std::size_t count_bytes() const;
};

/// A pivoted Cholesky factor, truncated once no covariance has an error above `allowed_error`, in
/// O(nodes · rank²). Its columns are the principal components of the curve under `node_weights`, in
/// decreasing order. Like the next function, it reports progress and may throw `Interrupted`.
Factor make_low_rank_factor(const Kernel& kernel, const DoubleVector& offsets,
                            const DoubleVector& node_weights, double allowed_error,
                            const Control& control);

/// The full triangular Cholesky factor, in O(nodes³). The covariance is singular in doubles, so
/// `allowed_error` is added to its diagonal; it must exceed the rounding error of the sums.
Factor make_dense_factor(const Kernel& kernel, const DoubleVector& offsets, double allowed_error,
                         const Control& control);

}  // namespace levelscope::vix
