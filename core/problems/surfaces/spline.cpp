#include "core/problems/surfaces/spline.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

namespace levelscope::surfaces {
namespace {

std::size_t find_interval(const DoubleVector& knots, double x) {
  return std::clamp<std::size_t>(std::ranges::upper_bound(knots, x) - knots.begin(), 1,
                                 knots.size() - 1) -
         1;
}

}  // namespace

// With Q the second differences and R the spline's tridiagonal matrix, the curvatures γ solve
// (R + penalty · Qᵀ W⁻¹ Q) γ = Qᵀ y, and the values are y − penalty · W⁻¹ Q γ.
Spline Spline::fit_smoothing_spline(const DoubleVector& x, const DoubleVector& y,
                                    const DoubleVector& weights, double penalty) {
  Spline spline{x, y, DoubleVector(x.size())};
  const Eigen::Index size = std::ssize(x);
  if (size < 3) {
    return spline;
  }
  Eigen::SparseMatrix<double> q(size, size - 2);
  Eigen::SparseMatrix<double> r(size - 2, size - 2);
  q.reserve(Eigen::VectorXi::Constant(size - 2, 3));
  r.reserve(Eigen::VectorXi::Constant(size - 2, 2));
  for (Eigen::Index i = 0; i < size - 2; ++i) {
    const double left = x[i + 1] - x[i];
    const double right = x[i + 2] - x[i + 1];
    q.insert(i, i) = 1 / left;
    q.insert(i + 1, i) = -1 / left - 1 / right;
    q.insert(i + 2, i) = 1 / right;
    r.insert(i, i) = (left + right) / 3;
    if (i > 0) {
      r.insert(i, i - 1) = left / 6;  // The solver reads only the lower triangle.
    }
  }
  using Vector = Eigen::VectorXd;
  const Vector scales = penalty / Vector::Map(weights.data(), size).array();
  const Eigen::SparseMatrix<double> scaled_q = scales.asDiagonal() * q;
  // The matrix is positive definite and pentadiagonal, so its natural order has no fill-in.
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Lower,
                              Eigen::NaturalOrdering<int>>
      solver(r + Eigen::SparseMatrix<double>(q.transpose() * scaled_q));
  const Vector curvatures = solver.solve(q.transpose() * Vector::Map(y.data(), size));
  Vector::Map(spline.curvatures.data() + 1, size - 2) = curvatures;
  Vector::Map(spline.values.data(), size) -= scaled_q * curvatures;
  return spline;
}

Spline::Point Spline::at(double x) const {
  if (knots.size() == 1) {
    return {values[0], 0, 0};
  }
  const double inside = std::clamp(x, knots.front(), knots.back());
  const std::size_t i = find_interval(knots, inside);
  const double width = knots[i + 1] - knots[i];
  const double u = (inside - knots[i]) / width;
  const double v = 1 - u;
  const double value =
      v * values[i] + u * values[i + 1] -
      width * width * u * v * ((1 + v) * curvatures[i] + (1 + u) * curvatures[i + 1]) / 6;
  const double slope =
      (values[i + 1] - values[i]) / width +
      width * ((3 * u * u - 1) * curvatures[i + 1] - (3 * v * v - 1) * curvatures[i]) / 6;
  return {value + slope * (x - inside), slope, v * curvatures[i] + u * curvatures[i + 1]};
}

DoubleVector compute_monotone_slopes(const DoubleVector& knots, const DoubleVector& values,
                                     bool flat_ends) {
  const std::size_t last = knots.size() - 1;
  const auto get_width = [&](std::size_t i) { return knots[i + 1] - knots[i]; };
  const auto get_secant = [&](std::size_t i) { return (values[i + 1] - values[i]) / get_width(i); };
  DoubleVector slopes(knots.size());
  for (std::size_t i = 1; i < last; ++i) {
    if (get_secant(i - 1) * get_secant(i) > 0) {
      const double left = 2 * get_width(i) + get_width(i - 1);
      const double right = get_width(i) + 2 * get_width(i - 1);
      slopes[i] = (left + right) / (left / get_secant(i - 1) + right / get_secant(i));
    }
  }
  if (!flat_ends && last > 0) {
    slopes.front() = get_secant(0);
    slopes.back() = get_secant(last - 1);
  }
  return slopes;
}

HermiteWeights HermiteWeights::compute_weights(const DoubleVector& times, double t, bool rate) {
  const std::size_t after = std::ranges::upper_bound(times, t) - times.begin();
  if (after == 0 || after == times.size()) {
    const std::size_t end = after == 0 ? 0 : after - 1;
    return {end, end, {rate ? 0.0 : 1.0}};
  }
  const double width = times[after] - times[after - 1];
  const double u = (t - times[after - 1]) / width;
  const double v = 1 - u;
  return {after - 1, after,
          rate ? std::array{-6 * u * v / width, v * (v - 2 * u), 6 * u * v / width, u * (u - 2 * v)}
               : std::array{v * v * (1 + 2 * u), width * u * v * v, u * u * (1 + 2 * v),
                            -width * u * u * v}};
}

DoubleVector make_sinh_grid(double low, double high, double scale, int count) {
  const double step = (std::asinh(high / scale) - std::asinh(low / scale)) / (count - 1);
  const double first = std::round(std::asinh(low / scale) / step);
  DoubleVector points;
  for (int i = 0; i < count; ++i) {
    points.push_back(scale * std::sinh((first + i) * step));
  }
  return points;
}

double interpolate_linear(const DoubleVector& knots, const DoubleVector& values, double x) {
  const std::size_t i = find_interval(knots, x);
  const double fraction = (x - knots[i]) / (knots[i + 1] - knots[i]);
  return std::lerp(values[i], values[i + 1], std::clamp(fraction, 0.0, 1.0));
}

}  // namespace levelscope::surfaces
