#include "core/problems/surfaces/total_variance.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/stats/normal.hpp"

namespace levelscope::surfaces {
namespace {

constexpr int kMoneynessPoints = 161;
/// Smoothing ignores quotes beyond this many standard deviations, which are uninformative.
constexpr double kMaxDeviations = 4;
/// Corresponds to a volatility of 1%.
constexpr double kMinForwardVariance = 1e-4;

struct Slice {
  DoubleVector k;
  DoubleVector w;
};

Slice make_slice(const Smile& smile, const Forward& forward) {
  Slice slice;
  const double centre = forward(smile.time);
  for (std::size_t i = 0; i < smile.strikes.size(); ++i) {
    slice.k.push_back(std::log(smile.strikes[i] / centre));
    slice.w.push_back(smile.volatilities[i] * smile.volatilities[i] * smile.time);
  }
  return slice;
}

/// The standard deviation of the log price, by the quote nearest the money.
double get_atm_deviation(const Slice& slice) {
  const auto nearest = std::ranges::min_element(slice.k, {}, [](double k) { return std::abs(k); });
  return std::sqrt(slice.w[nearest - slice.k.begin()]);
}

/// True if the smile's density is positive and it has at most `kMaxInflections` inflections.
bool is_admissible(const Spline& smile, const Slice& quoted) {
  constexpr int kChecksPerCell = 4;
  constexpr int kMaxInflections = 4;
  constexpr double kMinCurvature = 0.1;
  int inflections = 0;
  double last_curvature = 0;
  for (std::size_t i = 0; i + 1 < smile.knots.size(); ++i) {
    for (int part = 0; part <= kChecksPerCell; ++part) {
      const double fraction = static_cast<double>(part) / kChecksPerCell;
      const double k = std::lerp(smile.knots[i], smile.knots[i + 1], fraction);
      const Spline::Point w = smile.at(k);
      if (std::abs(k) > kMaxDeviations * std::sqrt(std::min(quoted.w[i], quoted.w[i + 1]))) {
        continue;
      }
      if (!(w.value > 0 && compute_density_factor(k, w) > 0.02)) {
        return false;
      }
      if (std::abs(w.curvature) > kMinCurvature) {
        inflections += w.curvature * last_curvature < 0 ? 1 : 0;
        last_curvature = w.curvature;
      }
    }
  }
  return inflections <= kMaxInflections;
}

/// The spline with the smallest penalty, possibly 0, that is admissible.
Spline smooth_slice(const Slice& slice) {
  const double deviation = get_atm_deviation(slice);
  DoubleVector weights;
  for (const double k : slice.k) {
    weights.push_back(1 / std::pow(1 + std::pow(k / (2 * deviation), 2), 2));
  }
  Spline smile = Spline::fit_smoothing_spline(slice.k, slice.w, weights, 0);
  for (int power = -20; power <= 12 && !is_admissible(smile, slice); ++power) {
    smile = Spline::fit_smoothing_spline(slice.k, slice.w, weights,
                                         std::ldexp(std::pow(deviation, 3), power));
  }
  return smile;
}

/// Extrapolates from an edge with `value` and outward `slope`: linearly if `slope` ≥ 0, otherwise
/// decaying to `value` / 2.
double extrapolate_wing(double value, double slope, double distance) {
  return slope >= 0 ? value + slope * distance
                    : value * (1 + std::exp(2 * slope * distance / value)) / 2;
}

/// The end slope of the parabola through three points, clamped to within 50% of `chord`.
double compute_end_slope(double chord, double next_chord, double width, double next_width) {
  return std::clamp(chord + (chord - next_chord) * width / (width + next_width), chord / 2,
                    1.5 * chord);
}

}  // namespace

double compute_density_factor(double k, const Spline::Point& w) {
  return std::pow(1 - k * w.slope / (2 * w.value), 2) -
         w.slope * w.slope * (1 / w.value + 0.25) / 4 + w.curvature / 2;
}

double price_unit_call(double strike_over_forward, double total_variance) {
  const double deviation = std::sqrt(total_variance);
  const double d2 = -std::log(strike_over_forward) / deviation - deviation / 2;
  return compute_normal_cdf(d2 + deviation) - strike_over_forward * compute_normal_cdf(d2);
}

TotalVariance::TotalVariance(const Quotes& quotes, const Forward& forward) {
  const double half_width =
      std::clamp(7 * get_atm_deviation(make_slice(quotes.back(), forward)), 0.3, 5.0);
  const double scale = std::clamp(2 * get_atm_deviation(make_slice(quotes.front(), forward)),
                                  half_width / 100, half_width);
  moneyness_ = make_sinh_grid(-half_width, half_width, scale, kMoneynessPoints);
  values_.assign(moneyness_.size(), {0});
  DoubleVector row(moneyness_.size());
  for (const Smile& quoted : quotes) {
    const Slice slice = make_slice(quoted, forward);
    row = compute_next_slice(smooth_slice(slice), row, quoted.time - times_.back());
    times_.push_back(quoted.time);
    for (std::size_t j = 0; j < row.size(); ++j) {
      values_[j].push_back(row[j]);
    }
    for (std::size_t i = 0; i < slice.k.size(); ++i) {
      if (std::abs(slice.k[i]) < std::min(half_width, kMaxDeviations * std::sqrt(slice.w[i]))) {
        const double fitted =
            std::sqrt(interpolate_linear(moneyness_, row, slice.k[i]) / quoted.time);
        max_adjustment_ = std::max(max_adjustment_, std::abs(fitted - quoted.volatilities[i]));
      }
    }
  }
  const std::size_t last = times_.size() - 1;
  for (const DoubleVector& w : values_) {
    DoubleVector& slopes = slopes_.emplace_back(compute_monotone_slopes(times_, w, false));
    const auto get_width = [&](std::size_t i) { return times_[i + 1] - times_[i]; };
    const auto get_secant = [&](std::size_t i) { return (w[i + 1] - w[i]) / get_width(i); };
    if (last > 1) {
      slopes[0] = compute_end_slope(get_secant(0), get_secant(1), get_width(0), get_width(1));
      slopes[last] = compute_end_slope(get_secant(last - 1), get_secant(last - 2),
                                       get_width(last - 1), get_width(last - 2));
    }
  }
}

// Beyond the quotes, the increment over the previous slice is extrapolated, so wings never cross
// even if the strike ranges differ.
DoubleVector TotalVariance::compute_next_slice(const Spline& smile, const DoubleVector& before,
                                               double gap) const {
  const DoubleVector& k = moneyness_;
  const auto find_index = [&](double knot) {
    return static_cast<std::size_t>(std::ranges::upper_bound(k, knot) - k.begin());
  };
  const std::size_t low =
      std::clamp<std::size_t>(find_index(smile.knots.front()), 1, k.size() - 1) - 1;
  const std::size_t high = std::clamp(find_index(smile.knots.back()), low + 1, k.size() - 1);
  DoubleVector added(k.size());
  for (std::size_t j = low; j <= high; ++j) {
    added[j] = std::max(smile.at(k[j]).value - before[j], kMinForwardVariance * gap);
  }
  DoubleVector row = before;
  for (std::size_t j = 0; j < k.size(); ++j) {
    const std::size_t edge = std::clamp(j, low, high);
    const std::size_t inner = edge == low ? low + 1 : edge - 1;
    const double slope = (added[edge] - added[inner]) / std::abs(k[edge] - k[inner]);
    row[j] += extrapolate_wing(added[edge], slope, std::abs(k[j] - k[edge]));
  }
  return row;
}

void TotalVariance::evaluate_slice(double t, DoubleVector& variances, DoubleVector& rates) const {
  const HermiteWeights value = HermiteWeights::compute_weights(times_, t, false);
  const HermiteWeights rate = HermiteWeights::compute_weights(times_, t, true);
  variances.clear();
  rates.clear();
  for (std::size_t j = 0; j < moneyness_.size(); ++j) {
    variances.push_back(value.apply_weights(values_[j], slopes_[j]));
    rates.push_back(t < times_.back() ? rate.apply_weights(values_[j], slopes_[j])
                                      : slopes_[j].back());
  }
}

std::vector<Arbitrage> find_arbitrage(const Quotes& quotes, const Forward& forward) {
  // A profit below this fraction of the forward is rounding error.
  constexpr double kMinProfit = 1e-6;
  std::vector<Arbitrage> found;
  Slice earlier;
  for (const Smile& smile : quotes) {
    const Slice slice = make_slice(smile, forward);
    DoubleVector x{0};
    DoubleVector calls{1};
    for (std::size_t i = 0; i < slice.k.size(); ++i) {
      x.push_back(std::exp(slice.k[i]));
      calls.push_back(price_unit_call(x.back(), slice.w[i]));
    }
    const Spline before =
        Spline::fit_smoothing_spline(earlier.k, earlier.w, DoubleVector(earlier.k.size(), 1), 0);
    for (std::size_t i = 1; i < x.size(); ++i) {
      // Call prices are decreasing and convex in the strike.
      const double upper_limit =
          i + 1 == x.size()
              ? calls[i - 1]
              : std::lerp(calls[i - 1], calls[i + 1], (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]));
      const double k = slice.k[i - 1];
      const bool covered = !earlier.k.empty() && k >= earlier.k.front() && k <= earlier.k.back();
      if (calls[i] > upper_limit + kMinProfit) {
        found.push_back({smile.time, smile.strikes[i - 1], false});
      } else if (covered && calls[i] < price_unit_call(x[i], before.at(k).value) - kMinProfit) {
        found.push_back({smile.time, smile.strikes[i - 1], true});
      }
    }
    earlier = slice;
  }
  return found;
}

}  // namespace levelscope::surfaces
