#pragma once

namespace levelscope::vix {

/// The kernel K(u − s) of a lognormal forward variance model, at the maturity T. The log forward
/// variance for u = T + offset changes by G(offset) = ∫₀ᵀ K(T + offset − s) dW(s).
struct Kernel {
  enum class Shape {
    kPower,        ///< K(t) = scale · t^(exponent − ½), with the Hurst index as exponent.
    kExponential,  ///< K(t) = scale · exp(−exponent · t)
  };

  Shape shape = Shape::kPower;
  double scale = 0;
  double exponent = 0.5;
  double maturity = 0;

  /// Of G at two offsets. It is positive and monotone in each.
  double get_covariance(double first, double second) const;
  double get_variance(double offset) const { return get_covariance(offset, offset); }
  /// True if G is zero, or far too small to change a double.
  bool is_zero() const { return get_variance(0) < 1e-100; }
  /// True if G is the same at every offset, so that the VIX is lognormal.
  bool is_parallel_shift() const;

  bool operator==(const Kernel&) const = default;
};

}  // namespace levelscope::vix
