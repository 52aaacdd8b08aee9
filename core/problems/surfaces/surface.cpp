#include "core/problems/surfaces/surface.hpp"

#include <algorithm>
#include <array>

#include "core/problems/surfaces/spline.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kBuckets = 2048;

using Cubic = std::array<double, 4>;

/// The cubic in u, lowest power first, with these values and slopes at u = from and from + width.
Cubic make_hermite_cubic(double from, double width, double y0, double slope0, double y1,
                         double slope1) {
  const double secant = (y1 - y0) / width;
  const double second = (3 * secant - 2 * slope0 - slope1) / width;
  const double third = (slope0 + slope1 - 2 * secant) / (width * width);
  return {y0 - from * (slope0 - from * (second - from * third)),
          slope0 - from * (2 * second - 3 * from * third), second - 3 * from * third, third};
}

}  // namespace

Surface::Surface(DoubleVector spots, DoubleVector times, const DoubleMatrix& rows,
                 DoubleVector data_times)
    : spots_(std::move(spots)),
      times_(std::move(times)),
      data_times_(std::move(data_times)),
      levels_(spots_.size()),
      skews_(spots_.size()) {
  for (const DoubleVector& smile : rows) {
    const DoubleVector skew = surfaces::compute_monotone_slopes(spots_, smile, true);
    for (std::size_t j = 0; j < spots_.size(); ++j) {
      levels_[j].values.push_back(smile[j]);
      skews_[j].values.push_back(skew[j]);
    }
  }
  for (std::vector<Curve>* curves : {&levels_, &skews_}) {
    for (Curve& curve : *curves) {
      curve.slopes = surfaces::compute_monotone_slopes(times_, curve.values, false);
    }
  }
  for (std::size_t bucket = 0; bucket <= kBuckets; ++bucket) {
    const double low = get_price_scale() * static_cast<double>(bucket) / kBuckets;
    first_cell_.push_back(std::ranges::lower_bound(spots_, low) - spots_.begin());
  }
}

double Surface::get_variation_rate(double maturity) const {
  double max_rate = 0;
  for (std::size_t i = 1; i < data_times_.size() && data_times_[i - 1] < maturity; ++i) {
    max_rate = std::max(max_rate, 1 / (data_times_[i] - data_times_[i - 1]));
  }
  return max_rate;
}

DoubleVector Surface::at(double t, const DoubleVector& prices) const {
  DoubleMatrix coefficients(4, DoubleVector(prices.size()));
  fill_coefficients(t, prices,
                    std::array{coefficients[0].data(), coefficients[1].data(),
                               coefficients[2].data(), coefficients[3].data()});
  for (std::size_t i = 0; i < prices.size(); ++i) {
    const double u = prices[i] / get_price_scale();
    coefficients[0][i] +=
        u * (coefficients[1][i] + u * (coefficients[2][i] + u * coefficients[3][i]));
  }
  return coefficients[0];
}

void Surface::fill_coefficients(double t, std::span<const double> prices,
                                std::span<double* const> coefficients) const {
  const std::size_t count = spots_.size();
  const double unit = spots_.back();
  for (std::size_t first = 0; first < coefficients.size(); first += 4) {
    // Cell j lies below spot j, and the two outer cells are flat.
    std::array<Cubic, kMaxSpots + 1> cells;
    const surfaces::HermiteWeights hermite =
        surfaces::HermiteWeights::compute_weights(times_, t, first > 0);
    double level = hermite.apply_weights(levels_[0].values, levels_[0].slopes);
    double skew = 0;
    cells[0] = {level};
    for (std::size_t j = 1; j < count; ++j) {
      const double next_level = hermite.apply_weights(levels_[j].values, levels_[j].slopes);
      const double next_skew = unit * hermite.apply_weights(skews_[j].values, skews_[j].slopes);
      cells[j] = make_hermite_cubic(spots_[j - 1] / unit, (spots_[j] - spots_[j - 1]) / unit, level,
                                    skew, next_level, next_skew);
      level = next_level;
      skew = next_skew;
    }
    cells[count] = {level};
    // Only the table is read sample by sample; the cubic is evaluated with the rest of the step.
    const double buckets_per_price = kBuckets / unit;
    const std::array out{coefficients[first], coefficients[first + 1], coefficients[first + 2],
                         coefficients[first + 3]};
    for (std::size_t i = 0; i < prices.size(); ++i) {
      const double bucket =
          std::min<double>(kBuckets, std::max(0.0, prices[i] * buckets_per_price));
      std::size_t cell = first_cell_[static_cast<int>(bucket)];
      while (cell < count && prices[i] >= spots_[cell]) {
        ++cell;
      }
      const Cubic cubic = cells[cell];
      out[0][i] = cubic[0];
      out[1][i] = cubic[1];
      out[2][i] = cubic[2];
      out[3][i] = cubic[3];
    }
  }
}

}  // namespace levelscope
