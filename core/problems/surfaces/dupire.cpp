#include "core/problems/surfaces/dupire.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include "core/base/validation.hpp"

namespace levelscope::surfaces {
namespace {

using PriceError = DupireFit::PriceError;

constexpr std::size_t kMaxExpiries = 500;
constexpr std::size_t kMaxQuotes = 100'000;
constexpr int kLocalSpots = 128;
/// The local volatility stays within this factor of the implied one.
constexpr double kLocalBand = 5;
/// Candidate smoothing bandwidths, in standard deviations of the log price.
constexpr std::array kBandwidths{0.4, 0.7, 1.2, 2.0};
/// The price change that smoothing may cause, as a fraction of the spot: always, and to remove an
/// oscillation.
constexpr double kPriceTolerance = 5e-5;
constexpr double kOscillationPriceTolerance = 4e-4;

/// The biweight-kernel mean of `values` within `width` of each k.
DoubleVector smooth_values(const DoubleVector& k, const DoubleVector& values, double width) {
  DoubleVector means = values;
  for (std::size_t j = 1; j + 1 < k.size() && width > 0; ++j) {
    double sum = 0;
    double total = 0;
    auto i = static_cast<std::size_t>(std::ranges::upper_bound(k, k[j] - width) - k.begin());
    for (i = std::clamp<std::size_t>(i, 1, j); i + 1 < k.size() && k[i] <= k[j] + width; ++i) {
      const double kernel = 1 - std::pow((k[i] - k[j]) / width, 2);
      const double weight = kernel * kernel * (k[i + 1] - k[i - 1]);
      sum += weight * values[i];
      total += weight;
    }
    means[j] = sum / total;
  }
  return means;
}

/// σ² = (∂w/∂t) / density factor, at each k. The two are smoothed separately, since prices are
/// linear in each and not in their ratio.
DoubleVector compute_local_volatilities(const TotalVariance& variance, double t, double bandwidth) {
  const DoubleVector& k = variance.get_moneyness();
  DoubleVector w;
  DoubleVector rates;
  variance.evaluate_slice(t, w, rates);
  DoubleVector densities(k.size());
  for (std::size_t j = 1; j + 1 < k.size(); ++j) {
    const double left = k[j] - k[j - 1];
    const double right = k[j + 1] - k[j];
    const double before = (w[j] - w[j - 1]) / left;
    const double after = (w[j + 1] - w[j]) / right;
    densities[j] =
        compute_density_factor(k[j], {w[j], (before * right + after * left) / (left + right),
                                      2 * (after - before) / (left + right)});
  }
  const double width = bandwidth * std::sqrt(interpolate_linear(k, w, 0));
  rates = smooth_values(k, rates, width);
  densities = smooth_values(k, densities, width);
  DoubleVector local(k.size());
  for (std::size_t j = 1; j + 1 < k.size(); ++j) {
    const double implied = std::sqrt(w[j] / t);
    local[j] = std::clamp(std::sqrt(std::max(rates[j], 0.0) / std::max(densities[j], 1e-12)),
                          implied / (2 * kLocalBand), implied * kLocalBand);
    local[j] = std::min(local[j], 10.0);
  }
  local.front() = local[1];
  local.back() = local[k.size() - 2];
  return local;
}

/// Divides each interval into `parts`. The first has twice as many, graded quadratically from 0.
DoubleVector subdivide_times(const DoubleVector& times, int parts) {
  DoubleVector fine{0};
  for (std::size_t i = 1; i < times.size(); ++i) {
    const int count = i == 1 ? 2 * parts : parts;
    for (int part = 1; part <= count; ++part) {
      const double fraction = static_cast<double>(part) / count;
      fine.push_back(std::lerp(times[i - 1], times[i], i == 1 ? fraction * fraction : fraction));
    }
  }
  return fine;
}

Surface build_local_surface(const TotalVariance& variance, const Forward& forward,
                            double bandwidth) {
  const DoubleVector& k = variance.get_moneyness();
  const DoubleVector& expiries = variance.get_times();
  const double drift = std::log(forward(expiries.back()) / forward(0));
  const double finest = *std::ranges::upper_bound(k, 0);
  DoubleVector spots = make_sinh_grid(std::max(k.front() + std::min(drift, 0.0), -5.0),
                                      std::min(k.back() + std::max(drift, 0.0), 3.0),
                                      std::max(25 * finest, std::abs(drift) / 4), kLocalSpots);
  for (double& spot : spots) {
    spot = forward(0) * std::exp(spot);
  }
  DoubleVector times = subdivide_times(expiries, expiries.size() > 30 ? 4 : 6);
  DoubleMatrix rows;
  for (const double t : times) {
    const DoubleVector local =
        compute_local_volatilities(variance, std::max(t, 1e-6 * expiries[1]), bandwidth);
    const double centre = forward(t);
    DoubleVector& row = rows.emplace_back();
    for (const double spot : spots) {
      row.push_back(interpolate_linear(k, local, std::log(spot / centre)));
    }
  }
  return {std::move(spots), std::move(times), rows, expiries};
}

/// One step of ∂c/∂t = ½ σ² x² ∂²c/∂x², for the calls c at x = strike / forward. `implicit` is ½
/// for Crank and Nicolson's scheme, and 1 to damp the payoff's kink.
void step_calls(const DoubleVector& x, const DoubleVector& variances, double implicit,
                DoubleVector& calls) {
  DoubleVector ratios(x.size());
  DoubleVector next = calls;
  for (std::size_t j = 1; j + 1 < x.size(); ++j) {
    const double spread = variances[j] * x[j] * x[j] / (x[j + 1] - x[j - 1]);
    const double down = spread / (x[j] - x[j - 1]);
    const double up = spread / (x[j + 1] - x[j]);
    const double change = down * (calls[j - 1] - calls[j]) + up * (calls[j + 1] - calls[j]);
    const double pivot = 1 + implicit * (down + up - down * ratios[j - 1]);
    ratios[j] = implicit * up / pivot;
    next[j] = (calls[j] + (1 - implicit) * change + implicit * down * next[j - 1]) / pivot;
  }
  for (std::size_t j = x.size() - 2; j > 0; --j) {
    calls[j] = next[j] + ratios[j] * calls[j + 1];
  }
}

/// The model price minus the quoted price of each quote, on the surface that paths use.
std::vector<PriceError> compute_price_errors(const Surface& surface, const TotalVariance& variance,
                                             const Quotes& quotes, const Forward& forward) {
  const DoubleVector& k = variance.get_moneyness();
  DoubleVector x =
      make_sinh_grid(2 * k.front(), 2 * k.back(), 10 * *std::ranges::upper_bound(k, 0), 401);
  DoubleVector calls;
  for (double& point : x) {
    point = std::exp(point);
    calls.push_back(std::max(1 - point, 0.0));
  }
  const DoubleVector times = subdivide_times(variance.get_times(), quotes.size() > 30 ? 8 : 20);
  std::vector<PriceError> errors;
  auto smile = quotes.begin();
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double middle = (times[i - 1] + times[i]) / 2;
    DoubleVector prices = x;
    std::ranges::for_each(prices, [centre = forward(middle)](double& price) { price *= centre; });
    DoubleVector variances = surface.at(middle, prices);
    for (double& sigma : variances) {
      sigma *= sigma * (times[i] - times[i - 1]);
    }
    step_calls(x, variances, i <= 4 ? 1 : 0.5, calls);
    if (smile != quotes.end() && times[i] >= smile->time) {
      const double centre = forward(smile->time);
      for (std::size_t j = 0; j < smile->strikes.size(); ++j) {
        const double moneyness = std::clamp(smile->strikes[j] / centre, x.front(), x.back());
        const double quoted =
            price_unit_call(moneyness, std::pow(smile->volatilities[j], 2) * smile->time);
        errors.push_back({centre * (interpolate_linear(x, calls, moneyness) - quoted), smile->time,
                          smile->strikes[j]});
      }
      ++smile;
    }
  }
  return errors;
}

struct SurfaceFit {
  Surface surface;
  std::vector<PriceError> errors;

  double get_rms_error() const {
    double sum = 0;
    for (const PriceError& error : errors) {
      sum += error.size * error.size;
    }
    return std::sqrt(sum / static_cast<double>(errors.size()));
  }
  PriceError get_max_error() const {
    PriceError worst =
        std::ranges::max(errors, {}, [](auto error) { return std::abs(error.size); });
    worst.size = std::abs(worst.size);
    return worst;
  }
};

/// True if, near the money at some time, the total variation of ln σ exceeds that of one fall and
/// one rise by `kMaxExcessVariation`.
bool has_oscillation(const Surface& surface, const TotalVariance& variance,
                     const Forward& forward) {
  constexpr double kMaxExcessVariation = 0.6;
  const DoubleVector& times = variance.get_times();
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double t = (times[i - 1] + times[i]) / 2;
    const double centre = forward(t);
    const double deviation = surface.at(t, centre) * std::sqrt(t);
    DoubleVector prices;
    for (int step = -40; step <= 40; ++step) {
      prices.push_back(centre * std::exp(deviation * step / 20));
    }
    const DoubleVector sigma = surface.at(t, prices);
    double excess_variation =
        -std::log(sigma.front() * sigma.back() / std::pow(std::ranges::min(sigma), 2));
    for (std::size_t j = 1; j < sigma.size(); ++j) {
      excess_variation += std::abs(std::log(sigma[j] / sigma[j - 1]));
    }
    if (excess_variation > kMaxExcessVariation) {
      return true;
    }
  }
  return false;
}

// Quote noise causes spikes in the local volatility, which do not improve the fit and need
// thousands of time steps to resolve. Returns the smoothest surface with a comparable fit.
SurfaceFit find_smoothest_fit(const TotalVariance& variance, const Quotes& quotes,
                              const Forward& forward) {
  const auto fit_surface = [&](double bandwidth) {
    SurfaceFit fitted{build_local_surface(variance, forward, bandwidth)};
    fitted.errors = compute_price_errors(fitted.surface, variance, quotes, forward);
    return fitted;
  };
  SurfaceFit best = fit_surface(0);
  const double rms_error = best.get_rms_error();
  const double max_error = best.get_max_error().size;
  for (const double bandwidth : kBandwidths) {
    SurfaceFit smoother = fit_surface(bandwidth);
    const double tolerance =
        forward(0) * (has_oscillation(best.surface, variance, forward) ? kOscillationPriceTolerance
                                                                       : kPriceTolerance);
    if (smoother.get_rms_error() > 1.25 * rms_error + tolerance / 2 ||
        smoother.get_max_error().size > 1.25 * max_error + tolerance) {
      break;
    }
    best = std::move(smoother);
  }
  return best;
}

}  // namespace

DupireFit apply_dupire(const Quotes& quotes, const Forward& forward) {
  std::size_t count = 0;
  double before = 0;
  for (const Smile& smile : quotes) {
    count += smile.strikes.size();
    const double growth = forward(smile.time) / forward(0);
    require_input(smile.time - before >= 1e-6, "not-increasing", "",
                  "the time {:g} must be at least 1e-6 years after {:g}", smile.time, before);
    require_input(
        growth > 1e-6 && growth < 1e6, "out-of-range", "",
        "the forward at the time {:g} is {:g} times the spot; it must be from 1e-6 to 1e6 times",
        smile.time, growth);
    before = smile.time;
  }
  require_max_count("", static_cast<double>(quotes.size()), kMaxExpiries, "times");
  require_max_count("", static_cast<double>(count), kMaxQuotes, "quotes");
  const TotalVariance variance(quotes, forward);
  const SurfaceFit fitted = find_smoothest_fit(variance, quotes, forward);
  return {std::make_shared<const Surface>(fitted.surface), find_arbitrage(quotes, forward),
          variance.get_max_adjustment(), fitted.get_max_error()};
}

}  // namespace levelscope::surfaces
