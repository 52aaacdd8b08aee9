#pragma once

#include <cstdint>
#include <span>

#include "core/catalogue/experiment.hpp"

namespace levelscope {

/// A volatility σ(s, t) given on a grid. Between the points it is a shape-preserving cubic in each
/// direction. Outside the grid it is flat, and it levels off towards the first and last spots, so
/// that its slope in s is continuous everywhere.
class Surface {
 public:
  static constexpr std::size_t kMaxSpots = 256;
  static constexpr std::size_t kMaxTimes = 4096;

  /// `spots` and `times` are increasing, with one row per time. `data_times` are the times of the
  /// source data, which may be fewer.
  Surface(DoubleVector spots, DoubleVector times, const DoubleMatrix& rows,
          DoubleVector data_times);

  const DoubleVector& get_spots() const { return spots_; }
  const DoubleVector& get_times() const { return times_; }
  bool is_time_dependent() const { return times_.size() > 1; }
  /// The maximum rate of change before `maturity`, per year.
  double get_variation_rate(double maturity) const;

  double at(double t, double price) const { return at(t, DoubleVector{price})[0]; }
  DoubleVector at(double t, const DoubleVector& prices) const;

  double get_price_scale() const { return spots_.back(); }
  /// Fills one array per coefficient of σ near each price: a cubic in s / `get_price_scale()`,
  /// lowest power first. Given 8 arrays, the last 4 are for ∂σ/∂t.
  void fill_coefficients(double t, std::span<const double> prices,
                         std::span<double* const> coefficients) const;

 private:
  /// Values at the times, with their slopes.
  struct Curve {
    DoubleVector values;
    DoubleVector slopes;
  };

  DoubleVector spots_;
  DoubleVector times_;
  DoubleVector data_times_;
  std::vector<Curve> levels_;  ///< σ at each spot.
  std::vector<Curve> skews_;   ///< ∂σ/∂s at each spot.
  /// For each equal-width price bucket, the number of spots below its lower edge.
  std::vector<std::uint16_t> first_cell_;
};

/// The local volatility that the model's `surface` file holds or implies, given a complete model
/// and payoff. Throws `InputError`.
std::shared_ptr<const Surface> read_surface(const Experiment& experiment);

}  // namespace levelscope
