#pragma once

#include <array>

#include "levelscope/table.hpp"

namespace levelscope::surfaces {

/// A natural cubic spline with linear extrapolation.
struct Spline {
  struct Point {
    double value;
    double slope;
    double curvature;
  };

  DoubleVector knots;  ///< Increasing.
  DoubleVector values;
  DoubleVector curvatures;  ///< Second derivatives.

  /// Reinsch's spline, which minimises Σ weight · residual² + penalty · ∫ curvature². It
  /// interpolates if `penalty` is 0.
  static Spline fit_smoothing_spline(const DoubleVector& x, const DoubleVector& y,
                                     const DoubleVector& weights, double penalty);

  Point at(double x) const;
};

/// Slopes of the monotone cubic of Fritsch and Butland: a weighted harmonic mean of the adjacent
/// secants, or 0 at an extremum. An end slope is the secant, or 0 if `flat_ends`.
DoubleVector compute_monotone_slopes(const DoubleVector& knots, const DoubleVector& values,
                                     bool flat_ends);

/// Cubic Hermite weights on the values and slopes at two adjacent times, with flat extrapolation.
struct HermiteWeights {
  std::size_t before = 0;
  std::size_t after = 0;
  std::array<double, 4> weights{};

  /// For the value at time t, or for its rate of change.
  static HermiteWeights compute_weights(const DoubleVector& times, double t, bool rate);

  double apply_weights(const DoubleVector& values, const DoubleVector& slopes) const {
    return weights[0] * values[before] + weights[1] * slopes[before] + weights[2] * values[after] +
           weights[3] * slopes[after];
  }
};

/// `count` points from `low` to `high` that include 0. The spacing is nearly uniform within `scale`
/// of 0, and grows exponentially beyond.
DoubleVector make_sinh_grid(double low, double high, double scale, int count);

/// Linear between the points, and flat beyond them.
double interpolate_linear(const DoubleVector& knots, const DoubleVector& values, double x);

}  // namespace levelscope::surfaces
