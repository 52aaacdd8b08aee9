#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "levelscope/table.hpp"

namespace levelscope {

/// The points at which a distribution function is estimated: evenly spaced edges, and two more at
/// each atom, for the limit from the left and the value. Cell k is (edge k − 1, edge k].
class ValueGrid {
 public:
  ValueGrid(double low, double high, int cells, DoubleVector atoms = {});

  double get_low() const { return low_; }
  double get_high() const { return high_; }
  double get_width() const { return high_ - low_; }
  const DoubleVector& get_edges() const { return edges_; }
  const DoubleVector& get_atoms() const { return atoms_; }

  /// Writes the cell index of each value. The first and last cells are unbounded.
  void find_cells(std::span<const double> values, std::int32_t* cells) const;
  std::size_t find_cell(double value) const;

 private:
  double low_;
  double high_;
  int cells_;
  DoubleVector atoms_;
  DoubleVector edges_;
};

/// One term of the multilevel estimate of F(x) = Pr(P ≤ x), at each edge of a grid.
struct TermCdf {
  double samples = 0;
  DoubleVector mean;      ///< Of 1(P_l ≤ x) − 1(P_(l−1) ≤ x), or of the first alone.
  DoubleVector variance;  ///< Of one sample.
};

/// The sums of a `TermCdf`, as increments between edges. They are integers, so the result is
/// independent of the order of threads, and the memory is independent of the sample count.
class ValueCounts {
 public:
  using Values = std::span<const double>;

  /// At most `kMaxBatch` samples of P_l.
  void add_values(const ValueGrid& grid, Values values);
  /// Samples of P_l − P_(l−1).
  void add_pairs(const ValueGrid& grid, Values fine, Values coarse);
  /// Antithetic samples: each side is the average of two values, which may be equal.
  void add_antithetic(const ValueGrid& grid, const std::array<Values, 2>& fine,
                      const std::array<Values, 2>& coarse);
  void merge_counts(const ValueCounts& other);

  TermCdf compute_cdf(const ValueGrid& grid) const;

 private:
  void begin_batch(const ValueGrid& grid, std::size_t samples);
  void count_disagreement(std::int32_t a, std::int32_t b, int quarters);

  std::int64_t samples_ = 0;
  /// Counts of uncoupled values. Successive values use different copies of a cell, which avoids a
  /// store-to-load dependency between equal values.
  std::vector<std::int64_t> singles_;
  std::vector<std::int64_t> sum_halves_;
  std::vector<std::int64_t> square_quarters_;
};

}  // namespace levelscope
