#include <algorithm>
#include <cmath>
#include <format>
#include <functional>
#include <ranges>

#include "core/base/text.hpp"
#include "core/estimators/sampling/block.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/vix/charts.hpp"

namespace levelscope::vix {
namespace {

/// Above the horizontal resolution of a screen.
constexpr std::size_t kMaxDrawnIntervals = 4096;

/// ξ_T at the nodes of `spec`, in order of time. `compute_log_growth` returns ln(ξ_T/ξ₀).
std::vector<PlotPoint> make_curve_points(
    const Curve& curve, const FactorSpec& spec, const Factor& factor,
    const std::function<double(std::size_t node, double mean)>& compute_log_growth) {
  const std::vector<Curve::Piece> pieces = curve.get_pieces(spec.kernel.maturity, spec.grid.window);
  std::vector<PlotPoint> points(factor.nodes);
  for (const auto [node, index] : std::views::enumerate(spec.grid.list_nodes())) {
    const double offset = spec.grid.get_offset(index);
    const double initial = std::ranges::lower_bound(pieces, offset, {}, &Curve::Piece::to)->value;
    const double growth = std::exp(compute_log_growth(node, -factor.variances[node] / 2));
    points[index - spec.grid.get_first_index()] = {spec.kernel.maturity + offset, initial * growth};
  }
  return points;
}

std::vector<PlotPoint> draw_curve(const Curve& curve, const FactorSpec& spec, const Factor& factor,
                                  RandomStream& random) {
  DoubleVector normals(factor.rank);
  random.draw_normals(normals);
  return make_curve_points(curve, spec, factor, [&](std::size_t node, double log_growth) {
    for (std::size_t k = 0; k < factor.rank; ++k) {
      log_growth += factor.get_entry(node, k) * normals[k];
    }
    return log_growth;
  });
}

/// Each ξ_T(u) is lognormal, so its quantiles are exact.
Series make_quantile_band(const Curve& curve, const FactorSpec& spec, const Factor& factor,
                          double coverage) {
  const auto make_quantile_curve = [&](double z) {
    return make_curve_points(curve, spec, factor, [&](std::size_t node, double mean) {
      return z * std::sqrt(factor.variances[node]) + mean;
    });
  };
  Series band{"Fan: median, 50% and 90%", SeriesStyle::kBand, -1, {}, make_quantile_curve(0)};
  const double z = compute_critical_z(coverage);
  for (auto [point, low, high] :
       std::views::zip(band.points, make_quantile_curve(-z), make_quantile_curve(z))) {
    point.low = low.y;
    point.high = high.y;
  }
  return band;
}

}  // namespace

Plot draw_curves(const ChartRequest& request) {
  Setup setup = read_setup(request.problem.experiment);
  setup.coarsest.method = Method::kLowRank;
  const std::int64_t requested = request.options.get_integer("level");
  int level = 0;
  while (level < requested && !setup.fixed_grid &&
         setup.get_grid().refine_grid(level + 1).intervals <= kMaxDrawnIntervals) {
    ++level;
  }
  const FactorSpec spec = setup.get_spec(level);
  const auto factor = setup.cache->get_factor(spec, request.control);
  const auto initial = setup.curve.list_vertices(spec.kernel.maturity, spec.grid.window);
  Plot plot{.title = "Forward variance curves",
            .x = {"Forward time u (years)"},
            .y = {"Forward variance at maturity"},
            .series = {{"Today's curve", SeriesStyle::kGuide, -1, {}, initial}}};
  for (std::int64_t index = 0; index < request.options.get_integer("count"); ++index) {
    request.control.checkpoint();
    RandomStream random({.seed = static_cast<std::uint64_t>(request.options.get_integer("seed")),
                         .purpose = static_cast<std::uint64_t>(Purpose::kVisualization),
                         .block = static_cast<std::uint64_t>(index)});
    const std::vector<PlotPoint> points = draw_curve(setup.curve, spec, *factor, random);
    plot.series.push_back(
        {std::format("Fine, level {}", level), SeriesStyle::kLine, 0, {}, points});
    if (level > 0) {
      Series coarse{std::format("Coarse, level {}", level - 1), SeriesStyle::kLine, 1};
      coarse.points.assign_range(points | std::views::drop(spec.grid.get_first_index()) |
                                 std::views::stride(2));
      plot.series.push_back(std::move(coarse));
    }
  }
  const PlotPoint start = make_quantile_band(setup.curve, spec, *factor, 0.9).points.front();
  plot.finding = std::format("90% of the curves start between {} and {}.",
                             format_rounded(start.low, 2), format_rounded(start.high, 2));
  if (request.options.get_bool("fan")) {
    for (const double coverage : {0.9, 0.5}) {
      plot.series.push_back(make_quantile_band(setup.curve, spec, *factor, coverage));
    }
  }
  plot.notes.push_back(std::format(
      "Each curve is one outcome at maturity, on {} intervals. VIX² is its mean height.{}",
      spec.grid.intervals, level > 0 ? " The coarse curve keeps every other point." : ""));
  if (level < requested) {
    plot.notes.push_back(std::format("Level {} is the finest that is drawn.", level));
  }
  return plot;
}

}  // namespace levelscope::vix
