#include "core/problems/surfaces/read.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "core/base/text.hpp"
#include "core/problems/common/rates.hpp"

namespace levelscope {
namespace surfaces {
namespace {

/// A price error above this fraction of the spot causes a warning.
constexpr double kMaxPriceError = 5e-4;

/// The last fit and its inputs, since a form validates one experiment repeatedly.
struct DupireCache {
  std::mutex mutex;
  Quotes quotes;
  DoubleVector forwards;
  DupireFit fit;
};

DupireFit get_cached_dupire(const Experiment& experiment, const Quotes& quotes,
                            const Forward& forward) {
  DoubleVector forwards{experiment.get_model().get_number("spot")};
  for (const Smile& smile : quotes) {
    forwards.insert(forwards.end(), {forward(smile.time / 2), forward(smile.time)});
  }
  const auto cache = experiment.context->get_state<DupireCache>();
  const std::scoped_lock lock(cache->mutex);
  if (quotes != cache->quotes || forwards != cache->forwards) {
    cache->fit = apply_dupire(quotes, forward);
    cache->quotes = quotes;
    cache->forwards = forwards;
  }
  return cache->fit;
}

void describe_arbitrage(const DupireFit& dupire, bool is_calendar, FileReport& report) {
  constexpr std::size_t kMaxListed = 3;
  StringList locations;
  std::size_t count = 0;
  for (const Arbitrage& violation : dupire.arbitrage) {
    if (violation.is_calendar == is_calendar && ++count <= kMaxListed) {
      locations.push_back(
          std::format("strike {:.5g} at {:.3g} years", violation.strike, violation.time));
    }
  }
  if (count > kMaxListed) {
    locations.push_back(std::format("{} more", count - kMaxListed));
  }
  if (count > 0) {
    report.diagnostics.add_warning(
        is_calendar ? "calendar-arbitrage" : "strike-arbitrage",
        "The quotes admit arbitrage between {}: {}. {}", is_calendar ? "times" : "strikes",
        format_list(locations, "and"),
        is_calendar
            ? "The total variance decreases there, and was raised to the earlier value."
            : "Call prices are not decreasing and convex there, so the smile was smoothed.");
  }
}

void describe_dupire(const DupireFit& dupire, double spot, FileReport& report) {
  describe_arbitrage(dupire, false, report);
  describe_arbitrage(dupire, true, report);
  const std::string fit = std::format(
      "The local volatility is from Dupire's formula. Smoothing changed each quote by at most "
      "{:.2f} volatility points, and the largest price error is {:.2g} (at strike {:.5g} and "
      "{:.3g} years).",
      100 * dupire.max_adjustment, dupire.max_error.size, dupire.max_error.strike,
      dupire.max_error.time);
  if (dupire.max_error.size <= kMaxPriceError * spot) {
    report.findings.push_back(fit);
  } else {
    report.diagnostics.add_warning("poor-surface-fit", "{}", fit);
  }
}

/// The integral of the model's `key` from 0 to each time.
std::function<double(double)> make_rate_integral(const Experiment& experiment, const char* key) {
  if (!has_varying_rates(experiment)) {
    return [rate = read_rate_curve(experiment, key, 0).compute_mean(0, 0)](double t) {
      return rate * t;
    };
  }
  // The curve is extended on demand, up to the largest `t` requested.
  return [experiment, key, horizon = 0.0, curve = RateCurve(0, 0, key)](double t) mutable {
    if (t > horizon) {
      horizon = t;
      curve = read_rate_curve(experiment, key, t);
    }
    return curve.integrate_to(t);
  };
}

/// Throws `InputError` unless every time has the same strikes.
Surface make_grid_surface(const Quotes& quotes, const MarketFile& file) {
  const DoubleVector& spots = quotes.front().strikes;
  const ErrorSource source = file.sheet.locate_header();
  require_max_count(source, static_cast<double>(spots.size()), Surface::kMaxSpots, "spots");
  require_max_count(source, static_cast<double>(quotes.size()), Surface::kMaxTimes, "times");
  DoubleVector times;
  DoubleMatrix rows;
  for (const Smile& smile : quotes) {
    require_input(
        smile.strikes == spots, "incomplete-grid", source,
        R"(local volatilities must fill a grid, but the times {:g} and {:g} have different )"
        R"(prices. If these are implied volatilities, set {} to "implied")",
        quotes.front().time, smile.time, file.table.get_path("surface_holds"));
    times.push_back(smile.time);
    rows.push_back(smile.volatilities);
  }
  return {spots, times, rows, times};
}

}  // namespace

Forward make_forward(const Experiment& experiment) {
  return [spot = experiment.get_model().get_number("spot"),
          rate = make_rate_integral(experiment, "rate"),
          dividend = make_rate_integral(experiment, "dividend")](double t) {
    return spot * std::exp(rate(t) - dividend(t));
  };
}

QuoteOptions make_quote_options(const Experiment& experiment) {
  return {.forward = make_forward(experiment),
          .maturity =
              std::max(experiment.get_payoff().get_number("maturity"), experiment.model_maturity),
          .discount = [rate = make_rate_integral(experiment, "rate")](double t) {
            return std::exp(-rate(t));
          }};
}

SurfaceFile read_surface_file(const Experiment& experiment) {
  const QuoteOptions options = make_quote_options(experiment);
  return read_market_file(experiment, experiment.get_model(), "surface", [&](MarketFile& file) {
    auto [quotes, is_implied] = read_quotes(file, options);
    SurfaceFile read{std::move(quotes)};
    if (is_implied) {
      read.dupire = get_cached_dupire(experiment, read.quotes, options.forward);
      read.surface = read.dupire->surface;
      describe_dupire(*read.dupire, options.forward(0), file.reading);
    } else {
      read.surface = std::make_shared<const Surface>(make_grid_surface(read.quotes, file));
    }
    read.report = file.reading;
    return read;
  });
}

}  // namespace surfaces

std::shared_ptr<const Surface> read_surface(const Experiment& experiment) {
  return surfaces::read_surface_file(experiment).surface;
}

}  // namespace levelscope
