#include "core/problems/lattice/binomial.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "core/numerics/stats/normal.hpp"
#include "core/problems/lattice/kernels.hpp"
#include "levelscope/result.hpp"

namespace levelscope {
namespace {

constexpr double kMinSeriesDeviation = 512;
constexpr double kDeviationsCovered = 20;
constexpr double kNegligibleWeight = 1e-90;

}  // namespace

Binomial::Binomial(double trials, double tilt) : base_(std::floor(trials / 2 + trials * tilt / 2)) {
  const double deviation = std::sqrt(trials * (1 - tilt) * (1 + tilt)) / 2;
  const double p = (1 + tilt) / 2;
  const double pq = (1 - tilt) * (1 + tilt) / 4;
  // The series diverges for s < 1, where it is only the initial guess for the table lookup.
  const double s = std::max(deviation, 1.0);
  const double third = tilt * (2 + pq) / (1620 * s * s);
  const double fraction = (trials / 2 - base_) + trials * tilt / 2;
  series_ = {fraction + (1 + p) / 3 + 16 * third, deviation + (14 * pq - 2) / (72 * s),
             -tilt / 6 - 7 * third, -(1 + 2 * pq) / (72 * s), -3 * third};
  if (deviation < kMinSeriesDeviation) {
    tabulate_thresholds(trials, tilt);
  } else {
    min_ = base_ - std::ceil(kDeviationsCovered * deviation);
    max_ = base_ + std::ceil(kDeviationsCovered * deviation);
  }
}

/// Works outwards from the centre by the ratio of neighbouring probabilities, then sums each tail
/// from its own end.
void Binomial::tabulate_thresholds(double trials, double tilt) {
  const double odds = (1 + tilt) / (1 - tilt);
  std::deque<double> weights{1};
  for (min_ = base_; min_ > 0 && weights.front() > kNegligibleWeight; --min_) {
    weights.push_front(weights.front() * min_ / ((trials - min_ + 1) * odds));
  }
  for (max_ = base_; max_ < trials && weights.back() > kNegligibleWeight; ++max_) {
    weights.push_back(weights.back() * (trials - max_) * odds / (max_ + 1));
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  const auto get_quantile = [&](double weight) {
    return weight > 0 ? compute_normal_quantile(weight / total) : -kInfinity;
  };
  thresholds_.resize(weights.size() + 1);
  std::size_t lower = 0;
  for (double below = 0; below < total / 2; below += weights[lower++]) {
    thresholds_[lower] = get_quantile(below);
  }
  thresholds_.back() = kInfinity;
  double above = 0;
  for (std::size_t upper = weights.size(); upper-- > lower;) {
    above += weights[upper];
    thresholds_[upper] = -get_quantile(above);
  }
}

void Binomial::draw_successes(std::span<const double> normals, std::span<double> successes) const {
  invert_by_series({series_, base_, min_, max_, thresholds_}, normals, successes);
}

double Binomial::get_threshold(double k) const {
  if (k <= min_ || k > max_) {
    return k <= min_ ? -kInfinity : kInfinity;
  }
  if (!thresholds_.empty()) {
    return thresholds_[static_cast<std::size_t>(k - min_)];
  }
  // The linear term dominates by a factor of s/z, so each pass gains about two digits.
  double z = 0;
  for (int pass = 0; pass < 12; ++pass) {
    const double nonlinear = z * z * (series_[2] + z * (series_[3] + z * series_[4]));
    z = (k - base_ - series_[0] - nonlinear) / series_[1];
  }
  return z;
}

double Binomial::get_probability(double first, double end) const {
  const double low = get_threshold(first);
  const double high = get_threshold(end);
  return low > 0 ? compute_normal_cdf(-low) - compute_normal_cdf(-high)
                 : compute_normal_cdf(high) - compute_normal_cdf(low);
}

}  // namespace levelscope
