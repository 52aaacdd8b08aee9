#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/numerics/roots.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/vix/charts.hpp"

namespace levelscope::vix {
namespace {

/// A price by MLMC, on the experiment's scheme. Its interval has half the failure probability of
/// the chart's, since each volatility depends on two prices.
Result estimate_price(Setup setup, const Payoff& payoff, double tolerance,
                      const ChartRequest& request) {
  setup.payoff = payoff;
  const EstimatorSettings& settings = request.problem.settings;
  Result result = estimate(
      *make_sampler(std::move(setup)),
      {.tolerance = tolerance, .confidence = (1 + settings.confidence) / 2, .seed = settings.seed},
      request.control);
  request.control.checkpoint();
  return result;
}

/// Black's volatility, with its range over the confidence intervals of `value` and `future`.
PlotPoint make_smile_point(const Payoff& option, const Result& value, const Result& future,
                           double maturity) {
  constexpr double kDeviationLimit = 64;  // Here the price equals its limit in double precision.
  // 0 at or below the intrinsic value.
  const auto find_volatility = [&](double forward, double price) {
    const auto is_too_low = [&](double x) { return option.price_lognormal(forward, x) < price; };
    return bisect_bracket(is_too_low, {0, kDeviationLimit}).inside / std::sqrt(maturity);
  };
  return {
      option.strike, find_volatility(future.estimate, value.estimate),
      std::min(find_volatility(future.low, value.low), find_volatility(future.high, value.low)),
      std::max(find_volatility(future.low, value.high), find_volatility(future.high, value.high))};
}

std::string format_failure(const std::string& subject, const Result& result) {
  return std::format("{} could not be priced to this accuracy. {}", subject,
                     result.get_stop_message());
}

Plot draw_smile(const ChartRequest& request) {
  const Setup setup = read_setup(request.problem.experiment);
  const double maturity = setup.get_kernel().maturity;
  const double window = setup.get_grid().window;
  Plot plot{.x = {"Strike"}, .y = {"Implied volatility of the VIX"}};
  // Approximately that of ln VIX. It only spaces the strikes and converts accuracy to tolerances.
  const double deviation = std::sqrt(setup.get_kernel().get_covariance(window / 4, window / 2)) / 2;
  if (!(deviation > 1e-6)) {
    plot.notes.emplace_back(
        "The VIX is almost deterministic, so options on it imply no volatility.");
    return plot;
  }
  const double forward =
      std::sqrt(setup.get_mean_variance()) * std::exp(-deviation * deviation / 2);
  const auto get_tolerance = [&](double z) {
    const double vega = forward * std::sqrt(maturity) * compute_normal_pdf(z - deviation / 2);
    return request.options.get_number("accuracy") * vega;
  };
  const Result future = estimate_price(setup, {}, get_tolerance(0) / 2, request);
  if (future.status != Status::kConverged) {
    plot.notes.push_back(format_failure("The future", future));
    return plot;
  }
  plot.reference_lines.push_back({future.estimate, "Future"});
  plot.metrics.push_back({"future", "VIX future", future.estimate});
  plot.notes.push_back(std::format(
      "Black volatilities of out-of-the-money options, against a future of {}. Each {}% interval "
      "allows for the error of the option and of the future.",
      format_to_error(future.estimate, future.high - future.estimate),
      format_rounded(100 * request.problem.settings.confidence, 6)));
  plot.series.push_back({.name = "Implied volatility", .basis = Basis::kMeasured});
  const std::int64_t strikes = request.options.get_integer("strikes");
  for (std::int64_t k = 0; k < strikes; ++k) {
    const double z =
        request.options.get_number("width") * (2.0 * k / static_cast<double>(strikes - 1) - 1);
    const Payoff option{z < 0 ? -1.0 : 1.0, future.estimate * std::exp(z * deviation)};
    const Result value = estimate_price(setup, option, get_tolerance(z), request);
    if (value.status == Status::kConverged) {
      plot.series[0].points.push_back(make_smile_point(option, value, future, maturity));
      plot.finding = std::format("Across the strikes the implied volatility {}.",
                                 describe_curve(plot.series[0].points, "K"));
    } else {
      plot.notes.push_back(format_failure("The strike " + format_rounded(option.strike), value));
    }
    request.publish_plot(plot);
  }
  return plot;
}

}  // namespace

void add_smile_chart(Catalogue& catalogue) {
  Entry& entry = add_chart(catalogue, "vix-smile", "VIX smile",
                           {.is_applicable = is_vix, .compute_plot = draw_smile});
  entry.formula = R"(\mathrm{Black}(F, K, \sigma\sqrt{T}) = \mathbb{E}(\mathrm{VIX}_T - K)^+)";
  entry.help = "The volatility that each strike's price implies, with its interval.";
  entry.requirement = "a VIX payoff";
  entry.keys = {
      Key::make_integer("strikes", "Strikes", 11, Range::make_closed(2, 201))
          .set_slider(3, 41)
          .set_help("How many strikes to price."),
      Key::make_number("width", "Width", 2, Range{0, 5, true, false})
          .set_slider(0.5, 3)
          .set_help("How far the strikes reach either side of the future, in standard deviations."),
      Key::make_number("accuracy", "Accuracy", 1e-4, Range::make_closed(1e-6, 0.1))
          .set_log_slider(2e-5, 1e-2)
          .set_help("The root-mean-square error to aim for in each volatility.")};
}

}  // namespace levelscope::vix
