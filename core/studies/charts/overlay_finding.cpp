#include "core/studies/charts/overlay_finding.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

/// One number of a run, with the half-width of its interval.
struct RunValue {
  std::string name;
  double value = kUnknown;
  double margin = 0;
};

/// The finite values that `get_value` gives for the runs' plots, in increasing order.
std::vector<RunValue> rank_runs(std::span<const NamedPlot> runs, const auto& get_value) {
  std::vector<RunValue> values;
  for (const NamedPlot& run : runs) {
    const auto [value, margin] = get_value(*run.plot);
    if (std::isfinite(value + margin)) {
      values.push_back({run.name, value, margin});
    }
  }
  std::ranges::stable_sort(values, {}, &RunValue::value);
  return values;
}

bool have_common_value(const std::vector<RunValue>& values) {
  double low = -kInfinity;
  double high = kInfinity;
  for (const RunValue& run : values) {
    low = std::max(low, run.value - run.margin);
    high = std::min(high, run.value + run.margin);
  }
  return low <= high;
}

std::string compare_rates(std::span<const NamedPlot> runs, const std::string& key,
                          const char* symbol) {
  const std::vector<RunValue> rates = rank_runs(runs, [&](const Plot& plot) {
    return std::pair{get_metric_value(plot.metrics, key),
                     2 * get_metric_value(plot.metrics, key + "_error")};
  });
  if (rates.size() < 2) {
    return {};
  }
  return have_common_value(rates)
             ? std::format("The fitted rates {} agree within their errors.", symbol)
             : std::format("{} has the highest rate: {} = {}.", rates.back().name, symbol,
                           format_rate_with_error(rates.back().value, rates.back().margin / 2));
}

std::string compare_estimates(std::span<const NamedPlot> runs) {
  const std::vector<RunValue> estimates = rank_runs(runs, [](const Plot& plot) {
    const PlotPoint last = plot.series.empty() || plot.series.front().points.empty()
                               ? PlotPoint()
                               : plot.series.front().points.back();
    return std::pair{last.y, (last.high - last.low) / 2};
  });
  if (estimates.size() < 2) {
    return {};
  }
  return have_common_value(estimates)
             ? "The estimates agree within their intervals."
             : std::format("{} is {} above {}.", estimates.back().name,
                           format_rounded(estimates.back().value - estimates.front().value, 2),
                           estimates.front().name);
}

/// Compares the cheapest line of each run, at the smallest error that every initial view shows.
std::string compare_costs(std::span<const NamedPlot> runs) {
  double min_mse = 0;
  for (const NamedPlot& run : runs) {
    if (run.plot->y.title != runs.front().plot->y.title) {
      return {};  // The units differ.
    }
    min_mse = std::fmax(min_mse, run.plot->x.from);
  }
  // The lines have a point at each power of ten.
  const double mse = std::pow(10, std::ceil(std::log10(min_mse) - 1e-9));
  const std::vector<RunValue> costs = rank_runs(runs, [&](const Plot& plot) {
    double cost = kUnknown;
    for (const Series& series : plot.series) {
      for (const PlotPoint& point : series.points) {
        if (series.basis == Basis::kProjected && std::abs(point.x / mse - 1) < 1e-6) {
          cost = std::fmin(cost, point.y);
        }
      }
    }
    return std::pair{cost, 0.0};
  });
  if (costs.size() < 2) {
    return {};
  }
  // A projection is accurate to about this factor.
  constexpr double kMinCostRatio = 1.5;
  const double ratio = costs.back().value / costs.front().value;
  return ratio < kMinCostRatio
             ? "The runs cost about the same at small errors."
             : std::format("{} is cheapest: at an MSE of {}, {} costs {}× as much.",
                           costs.front().name, format_rounded(mse), costs.back().name,
                           format_rounded(ratio, 2));
}

}  // namespace

std::string compare_plots(std::span<const NamedPlot> runs) {
  if (runs.size() < 2) {
    return {};
  }
  const std::string& id = runs.front().plot->id;
  if (id == "variance") {
    return compare_rates(runs, "beta", "β");
  }
  if (id == "mean") {
    return compare_rates(runs, "alpha", "α");
  }
  if (id == "estimate") {
    return compare_estimates(runs);
  }
  return id == "cost" ? compare_costs(runs) : "";
}

}  // namespace levelscope
