#pragma once

#include "core/problems/vix/curve.hpp"

namespace levelscope::vix {

enum class Rule { kRectangle, kTrapezoid };

/// A quadrature rule for the window, on the offsets window · (i/n)^grading for i = 0…n.
struct Grid {
  Rule rule = Rule::kTrapezoid;
  double window = 0;
  std::size_t intervals = 1;
  double grading = 1;

  Grid refine_grid(int times) const { return {rule, window, intervals << times, grading}; }
  double get_offset(std::size_t index) const;
  std::size_t get_first_index() const { return rule == Rule::kRectangle ? 1 : 0; }

  /// The indices i that the rule evaluates, those of coarser grids first. In this order the first
  /// normals of a triangular factor determine the low-frequency shape of the curve.
  std::vector<std::size_t> list_nodes() const;
  DoubleVector list_offsets() const;

  /// For each node, w in VIX² ≈ Σ w · ξ_T/ξ₀. The initial curve is integrated exactly, so its jumps
  /// do not slow the convergence. A `stride` of 2 gives the grid with half the intervals.
  DoubleVector compute_weights(const Curve& curve, double maturity, std::size_t stride = 1) const;

  bool operator==(const Grid&) const = default;
};

}  // namespace levelscope::vix
