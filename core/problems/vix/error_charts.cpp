#include <algorithm>
#include <cmath>
#include <format>
#include <ranges>

#include "core/base/text.hpp"
#include "core/estimators/sampling/block.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/line_fit.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/vix/charts.hpp"
#include "core/problems/vix/window_sums.hpp"

namespace levelscope::vix {
namespace {

constexpr std::size_t kFittedPoints = 4;

/// A quadrature rule that is plotted on one interval and on its refinements.
struct PlottedRule {
  std::string name;
  std::string metric_key;  ///< Of its fitted order.
  Grid coarsest;
};

enum class ErrorKind { kStrong, kWeak };

/// The moments of the squared error of `grid`'s VIX², or of the error of its payoff. The reference
/// is Richardson's extrapolation of a graded trapezoid rule, of order above 3, on the same curves.
Moments sample_errors(const Setup& setup, const Grid& grid, const ChartRequest& request,
                      ErrorKind kind) {
  const Kernel& kernel = setup.get_kernel();
  const Grid fine{Rule::kTrapezoid, grid.window, std::max<std::size_t>(256, 4 * grid.intervals), 3};
  DoubleVector exact_weights = fine.compute_weights(setup.curve, kernel.maturity);
  simd::add_scaled(4.0 / 3, exact_weights, -1.0 / 3,
                   fine.compute_weights(setup.curve, kernel.maturity, 2), exact_weights);
  // The nodes are those of `fine`, followed by those of `grid`.
  DoubleVector offsets = fine.list_offsets();
  offsets.append_range(grid.list_offsets());
  DoubleVector tested_weights(exact_weights.size());
  tested_weights.append_range(grid.compute_weights(setup.curve, kernel.maturity));
  exact_weights.resize(offsets.size());
  const Factor factor = make_low_rank_factor(
      kernel, offsets, exact_weights, FactorSpec{kernel, grid}.get_max_error(), request.control);
  const WeightedRule exact(factor, exact_weights);
  const WeightedRule tested(factor, tested_weights);
  const auto samples = static_cast<std::size_t>(request.options.get_integer("samples"));
  std::vector<Moments> batches((samples + kMaxBatch - 1) / kMaxBatch);
  parallel_for(batches.size(), [&](std::size_t index) {
    RandomStream random({.seed = request.problem.settings.seed,
                         .purpose = static_cast<std::uint64_t>(Purpose::kVisualization),
                         .level = grid.intervals,
                         .block = index});
    WindowSums exact_sums;
    WindowSums tested_sums;
    const std::span<double> errors = tested_sums.vix_squared.first(kMaxBatch);
    sum_over_window(factor, exact, tested, Batch{0, errors, {}, random, request.control},
                    exact_sums, tested_sums);
    const std::span<double> references = exact_sums.vix_squared.first(kMaxBatch);
    if (kind == ErrorKind::kWeak) {
      for (const std::span<double> values : {errors, references}) {
        simd::sqrt(values, values);
        setup.payoff.apply_payoff(values);
      }
    }
    simd::add_scaled(1, errors, -1, references, errors);
    if (kind == ErrorKind::kStrong) {
      simd::multiply_arrays(errors, errors, errors);
    }
    batches[index] =
        Moments::from_values(errors.first(std::min(kMaxBatch, samples - index * kMaxBatch)));
  });
  Moments all;
  for (const Moments& batch : batches) {
    all.merge_moments(batch);
  }
  return all;
}

PlotPoint measure_error(const Setup& setup, const Grid& grid, const ChartRequest& request,
                        ErrorKind kind) {
  const Moments errors = sample_errors(setup, grid, request, kind);
  const double margin =
      compute_critical_z(request.problem.settings.confidence) * errors.get_standard_error();
  const auto get_norm = [&](double shift) {
    const double value = std::max(std::abs(errors.mean) + shift, 0.0);
    return kind == ErrorKind::kStrong ? std::sqrt(value) : value;
  };
  return {static_cast<double>(grid.intervals), get_norm(0), get_norm(-margin), get_norm(margin)};
}

/// Theorem 5: Λ is half the L² distance between the forward variances at the window's two ends.
void add_asymptote(Plot& plot, const Setup& setup, double max_intervals) {
  const Kernel& kernel = setup.get_kernel();
  const double window = setup.get_grid().window;
  if (setup.curve.get_pieces(kernel.maturity, window).size() > 1) {
    plot.notes.emplace_back("Λ/n is drawn only for a curve that is flat over the window.");
    return;
  }
  const double lambda =
      setup.get_mean_variance() / 2 *
      std::sqrt(std::expm1(kernel.get_variance(0)) + std::expm1(kernel.get_variance(window)) -
                2 * std::expm1(kernel.get_covariance(0, window)));
  plot.series.push_back({.name = "Λ/n",
                         .style = SeriesStyle::kGuide,
                         .points = {{1, lambda}, {max_intervals, lambda / max_intervals}}});
  plot.metrics.push_back({"lambda", "Λ", lambda});
  plot.notes.push_back(std::format(
      "By Bourgey and De Marco's Theorem 5 the rectangle rule's error tends to Λ/n, with Λ = {}. "
      "The rougher the curve, the later it gets there.",
      format_rounded(lambda)));
}

/// The line of ln error on ln n, over the finest grids whose errors exceed twice their margins.
Line fit_order(const Series& series) {
  DoubleVector intervals;
  DoubleVector errors;
  for (const PlotPoint& point : series.points | std::views::reverse) {
    if (errors.size() < kFittedPoints && point.low > point.y / 2) {
      intervals.push_back(point.x);
      errors.push_back(point.y);
    }
  }
  return fit_power_law(intervals, errors);
}

/// The bounds that Bourgey and De Marco prove, through each uniform rule's first point.
void add_proved_orders(Plot& plot, const Setup& setup, double max_intervals) {
  const Kernel& kernel = setup.get_kernel();
  const double trapezoid =
      kernel.shape == Kernel::Shape::kPower ? std::min(1 + kernel.exponent, 2.0) : 2;
  for (const int k : {0, 1}) {
    const double order = k == 0 ? 1 : trapezoid;
    const double first = plot.series[k].points.front().y;
    plot.series.push_back(
        {.name = std::format("Proved order, {:.3g}", order),
         .style = SeriesStyle::kGuide,
         .colour = k,
         .points = {{1, first}, {max_intervals, first * std::pow(max_intervals, -order)}}});
  }
  plot.notes.emplace_back(
      "The proved orders are bounds that come from the strong error, so a price may converge "
      "faster. Each rule shares its curves with the reference rule.");
}

Plot draw_errors(const ChartRequest& request, ErrorKind kind) {
  const Setup setup = read_setup(request.problem.experiment);
  const bool strong = kind == ErrorKind::kStrong;
  Plot plot{.x = {"Intervals n", true},
            .y = {strong ? "L² error of VIX²" : "Error of the price", true}};
  if (setup.get_kernel().is_parallel_shift()) {
    plot.notes.emplace_back("The curve moves in parallel, so both rules are exact on every grid.");
    return plot;
  }
  const double window = setup.get_grid().window;
  std::vector<PlottedRule> rules{{"Rectangle", "rectangle_order", {Rule::kRectangle, window}},
                                 {"Trapezoid", "trapezoid_order", {Rule::kTrapezoid, window}}};
  if (const Grid& grid = setup.get_grid(); grid.grading != 1) {
    rules.push_back({grid.rule == Rule::kRectangle ? "Graded rectangle" : "Graded trapezoid",
                     "graded_order",
                     {grid.rule, window, 1, grid.grading}});
  }
  for (const PlottedRule& rule : rules) {
    plot.series.push_back({.name = rule.name,
                           .colour = static_cast<int>(plot.series.size()),
                           .basis = Basis::kMeasured});
  }
  const auto max_intervals = static_cast<std::size_t>(request.options.get_integer("intervals"));
  if (strong) {
    add_asymptote(plot, setup, static_cast<double>(max_intervals));
  }
  for (int level = 0; (std::size_t{1} << level) <= max_intervals; ++level) {
    for (std::size_t k = 0; k < rules.size(); ++k) {
      plot.series[k].points.push_back(
          measure_error(setup, rules[k].coarsest.refine_grid(level), request, kind));
    }
    request.publish_plot(plot);
  }
  if (!strong) {
    add_proved_orders(plot, setup, static_cast<double>(max_intervals));
  }
  StringList orders;
  for (std::size_t k = 0; k < rules.size(); ++k) {
    const Line fit = fit_order(plot.series[k]);
    const double order = -fit.slope;
    plot.metrics.push_back({rules[k].metric_key, rules[k].name + " order", order});
    orders.push_back(std::format(
        "{} ({})",
        std::isnan(order) ? "lost in noise" : format_rate_with_error(order, fit.slope_error),
        to_lower(rules[k].name)));
  }
  plot.finding = "On the finest grids the orders are " + format_list(orders, "and") + ".";
  return plot;
}

Entry& add_error_chart(Catalogue& catalogue, const char* name, const char* title, ErrorKind kind,
                       double intervals, double samples) {
  Entry& entry = add_chart(
      catalogue, name, title,
      {.is_applicable = is_vix,
       .compute_plot = [kind](const ChartRequest& request) { return draw_errors(request, kind); }});
  entry.requirement = "a VIX payoff";
  entry.keys = {
      Key::make_integer("intervals", "Finest grid", intervals, Range::make_closed(4, 4096))
          .set_log_slider(16, 1024)
          .set_help("The grids double from one interval up to this many."),
      Key::make_integer("samples", "Samples", samples, Range::make_closed(512, 1e7))
          .set_log_slider(1024, 1e6)
          .set_help("The curves drawn for each point.")};
  return entry;
}

}  // namespace

void add_error_charts(Catalogue& catalogue) {
  Entry& strong = add_error_chart(catalogue, "vix-strong-error", "VIX strong error",
                                  ErrorKind::kStrong, 256, 16384);
  strong.formula =
      R"(\sqrt{\mathbb{E}(\mathrm{VIX}^2 - \mathrm{VIX}_n^2)^2} \sim \frac{\Lambda}{n})";
  strong.help = "How fast each quadrature rule approaches the squared VIX, curve by curve.";

  Entry& weak =
      add_error_chart(catalogue, "vix-weak-error", "VIX weak error", ErrorKind::kWeak, 64, 65536);
  weak.formula =
      R"(\left|\mathbb{E}\,\phi(\mathrm{VIX}_n^2) - \mathbb{E}\,\phi(\mathrm{VIX}^2)\right|)";
  weak.help = "How fast each quadrature rule's price converges: Bourgey and De Marco's Figure 2.";
}

}  // namespace levelscope::vix
