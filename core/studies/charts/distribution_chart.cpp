#include <algorithm>
#include <cmath>
#include <format>
#include <numbers>
#include <utility>

#include "core/base/text.hpp"
#include "core/catalogue/exact_distribution.hpp"
#include "core/estimators/sampling/requests.hpp"
#include "core/estimators/statistics/cdf_estimator.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"

namespace levelscope {
namespace {

constexpr double kInitialCdfError = 0.02;
/// The density's window widens until its band is this fraction of the peak.
constexpr double kDensityBand = 0.03;
constexpr std::size_t kListedAtoms = 3;

/// The estimated CDF with its confidence band. Both bounds are widened to be monotone.
Series make_cdf_series(const CdfEstimate& cdf, double z) {
  Series series{"Distribution function", SeriesStyle::kBand, 0, Basis::kMeasured};
  double high = 0;
  for (std::size_t k = 0; k < cdf.get_monotone_cdf().size(); ++k) {
    const double value = cdf.get_monotone_cdf()[k];
    const double band = z * cdf.get_standard_error(k) + cdf.estimate_bias(k, 1);
    high = std::clamp(value + band, high, 1.0);
    series.points.push_back(
        {cdf.get_grid().get_edges()[k], value, std::max(value - band, 0.0), high});
  }
  for (std::size_t k = series.points.size() - 1; k-- > 0;) {
    series.points[k].low = std::min(series.points[k].low, series.points[k + 1].low);
  }
  return series;
}

/// The edge indices between which the density at edge `k` is averaged. They never span an atom.
std::pair<std::size_t, std::size_t> find_density_window(const DoubleVector& edges, std::size_t k,
                                                        std::size_t half_width) {
  std::size_t first = k;
  std::size_t last = k;
  while (first > 0 && k - first < half_width && edges[first - 1] < edges[first]) {
    --first;
  }
  while (last + 1 < edges.size() && last - k < half_width && edges[last] < edges[last + 1]) {
    ++last;
  }
  return {first, last};
}

PlotPoint compute_mass(const CdfEstimate& cdf, std::size_t first, std::size_t last, double z) {
  double variance = 0;
  for (const TermCdf& term : cdf.get_terms()) {
    const double mass = term.mean[last] - term.mean[first];
    // A correction that spans both edges cancels, so the sum of their variances is an upper bound.
    variance += (&term == cdf.get_terms().data() ? mass * (1 - mass)
                                                 : term.variance[first] + term.variance[last]) /
                term.samples;
  }
  const double mass = cdf.get_monotone_cdf()[last] - cdf.get_monotone_cdf()[first];
  const double band = z * std::sqrt(variance);
  return {0, mass, std::max(mass - band, 0.0), mass + band};
}

Series make_density_series(const CdfEstimate& cdf, double z, std::size_t half_width) {
  const DoubleVector& edges = cdf.get_grid().get_edges();
  Series series{
      .name = "Density", .style = SeriesStyle::kBand, .basis = Basis::kMeasured, .panel = 1};
  for (std::size_t k = 0; k < edges.size(); ++k) {
    const auto [first, last] = find_density_window(edges, k, half_width);
    if (last - first >= half_width) {
      const double width = edges[last] - edges[first];
      const PlotPoint mass = compute_mass(cdf, first, last, z);
      series.points.push_back({edges[k], mass.y / width, mass.low / width, mass.high / width});
    }
  }
  return series;
}

bool has_narrow_band(const Series& density) {
  double peak = 0;
  double band = 0;
  for (const PlotPoint& point : density.points) {
    peak = std::max(peak, point.y);
    band += (point.high - point.y) / static_cast<double>(density.points.size());
  }
  return band <= kDensityBand * peak / 2;
}

Series make_exact_cdf_series(const DoubleVector& edges, const ExactDistribution& exact) {
  Series series = make_guide("Exact law");
  for (std::size_t k = 0; k < edges.size(); ++k) {
    const bool left_limit = k + 1 < edges.size() && edges[k + 1] == edges[k];
    // Another scheme may round an atom's value differently.
    const double offset = 1e-12 * std::abs(edges[k]) * (left_limit ? -1 : 1);
    series.points.push_back({edges[k], exact.compute_cdf(edges[k] + offset, left_limit)});
  }
  return series;
}

void add_density(Plot& plot, const CdfEstimate& cdf, double z, const Series* exact) {
  const DoubleVector& edges = cdf.get_grid().get_edges();
  std::size_t half_width = 2;
  while (half_width < edges.size() / 20 &&
         !has_narrow_band(make_density_series(cdf, z, half_width))) {
    ++half_width;
  }
  Series exact_series = make_guide("Exact law");
  exact_series.panel = 1;
  for (std::size_t k = 0; exact != nullptr && k < edges.size(); ++k) {
    if (const auto [first, last] = find_density_window(edges, k, 2); last - first >= 2) {
      exact_series.points.push_back({edges[k], (exact->points[last].y - exact->points[first].y) /
                                                   (edges[last] - edges[first])});
    }
  }
  plot.panels = {{"distribution/function", "Distribution function", plot.x, plot.y},
                 {"distribution/density", "Density", plot.x, {.title = "Density"}}};
  plot.series.push_back(make_density_series(cdf, z, half_width));
  if (exact != nullptr) {
    plot.series.push_back(exact_series);
  }
  const auto cells = static_cast<double>(edges.size() - 2 * cdf.get_grid().get_atoms().size() - 1);
  plot.notes.push_back(std::format(
      "The density is averaged over ±{}, and its band is of sampling error alone.",
      format_rounded(static_cast<double>(half_width) * cdf.get_grid().get_width() / cells, 2)));
}

/// Returns their total probability.
double add_atoms(Plot& plot, const CdfEstimate& cdf, double z) {
  Series stems{"Atoms", SeriesStyle::kStems, 1, Basis::kMeasured};
  StringList values;
  double total = 0;
  for (const double atom : cdf.get_grid().get_atoms()) {
    const std::size_t cell = std::clamp<std::size_t>(cdf.get_grid().find_cell(atom), 1,
                                                     cdf.get_monotone_cdf().size() - 1);
    stems.points.push_back(compute_mass(cdf, cell - 1, cell, z));
    stems.points.back().x = atom;
    total += stems.points.back().y;
    values.push_back(
        std::format("{} at {}", format_rounded(stems.points.back().y), format_rounded(atom, 6)));
  }
  plot.metrics.push_back({"atom_probability", "Probability in atoms", total});
  if (!values.empty()) {
    plot.series.push_back(stems);
    plot.notes.push_back(
        "An atom is a single value with a probability of its own: " +
        (values.size() <= kListedAtoms
             ? format_list(values, "and") + "."
             : std::format("{} of them hold {} in all.", values.size(), format_rounded(total))));
  }
  return total;
}

std::string describe_spread(const CdfEstimate& cdf) {
  const double low = cdf.find_quantile(0.05);
  const double high = cdf.find_quantile(0.95);
  const auto format_quantile = [&](double value) {
    return high > low && value != 0 ? format_to_error(value, (high - low) / 10)
                                    : format_rounded(value);
  };
  return high > low ? std::format("The median is {}, and 90% of values lie between {} and {}.",
                                  format_quantile(cdf.find_quantile(0.5)), format_quantile(low),
                                  format_quantile(high))
                    : std::format("At least 90% of values are {}.", format_quantile(low));
}

Plot make_distribution_plot(const CdfEstimator& estimator, double confidence,
                            const std::optional<ExactDistribution>& exact) {
  const CdfEstimate& cdf = estimator.get_cdf();
  const double z = compute_critical_z(confidence);
  Plot plot{.x = {.title = "Value"}, .y = {.title = "Probability of this value or less"}};
  plot.series = {make_cdf_series(cdf, z)};
  double band = 0;
  for (const PlotPoint& point : plot.series[0].points) {
    band = std::max(band, (point.high - point.low) / 2);
  }
  plot.notes = {std::format(
      "From {} level{}. At each value the band holds with {:.6g}% confidence, bias included, and "
      "it is ±{} at its widest. A probability of {} lies outside the chart.",
      cdf.get_terms().size(), cdf.get_terms().size() == 1 ? "" : "s", 100 * confidence,
      format_rounded(band, 2),
      format_rounded(1 - cdf.get_monotone_cdf().back() + cdf.get_monotone_cdf().front(), 2))};
  plot.finding = describe_spread(cdf);
  plot.metrics = {{"band", "Half-width of the band", band},
                  {"median", "Median", cdf.find_quantile(0.5)},
                  {"cost", "Cost", estimator.get_cost()}};
  const Series exact_series =
      exact ? make_exact_cdf_series(cdf.get_grid().get_edges(), *exact) : Series();
  if (exact) {
    plot.series.push_back(exact_series);
  }
  if (add_atoms(plot, cdf, z) < 0.98) {
    add_density(plot, cdf, z, exact ? &exact_series : nullptr);
  }
  return plot;
}

/// Returns `problem` with unsmoothed samples and no control variate.
Problem make_outcome_problem(const Problem& problem) {
  if (requires_outcomes(problem.experiment) || problem.sampler->traits().worker_count > 0) {
    return problem;
  }
  Experiment experiment = problem.experiment;
  experiment.set_value("estimator.statistic", std::string("quantile"));
  return make_problem(experiment);
}

constexpr const char* kDistributionTimeNote =
    "distribution.seconds was reached before distribution.accuracy. Raise it.";

Plot sample_distribution(const ChartRequest& request) {
  Problem problem;
  try {
    problem = make_outcome_problem(request.problem);
  } catch (const InputError& error) {
    return {.notes = {"There is no distribution to draw: a quantile " + error.get_reason() + "."}};
  }
  const double confidence = problem.settings.confidence;
  std::optional<ExactDistribution> exact;
  bool is_first_round = true;
  Run run(*problem.sampler, {.seed = problem.settings.seed}, request.control, {});
  CdfEstimator estimator(run, static_cast<int>(request.options.get_integer("points")) - 1,
                         std::nullopt);
  const double goal = request.options.get_number("accuracy");
  const auto publish_plot = [&] {
    request.publish_plot(make_distribution_plot(estimator, confidence, exact));
  };
  StringList stop_notes;
  const double factor = get_stopping_policy(run.traits).first_cdf_error_factor;
  for (double error = std::max(factor * kInitialCdfError, goal);;) {
    const bool converged = estimator.draw_round(error, publish_plot);
    // The exact distribution can take longer than the first round, whose plot must follow a drag.
    if (std::exchange(is_first_round, false)) {
      exact = find_exact_distribution(problem);
    }
    if (estimator.is_out_of_levels()) {
      stop_notes = {"There is no finer level, so the band includes the remaining bias."};
      break;
    }
    if (converged && error <= goal) {
      break;
    }
    // The next round doubles the total cost.
    if (2 * estimator.estimate_nanoseconds() > 1e9 * request.options.get_number("seconds")) {
      stop_notes = {kDistributionTimeNote};
      break;
    }
    error = converged ? std::max(error / std::numbers::sqrt2, goal) : error;
  }
  Plot plot = make_distribution_plot(estimator, confidence, exact);
  plot.notes.append_range(stop_notes);
  return plot;
}

/// The cost model bounds the time of a built-in sampler's first round, but a program's can take
/// hours. So a program also gets a deadline, which starts once it has responded.
Plot compute_distribution_chart(const ChartRequest& request) {
  const LevelSampler& sampler = *request.problem.sampler;
  if (sampler.traits().worker_count == 0) {
    return sample_distribution(request);
  }
  request_values(sampler, {.term = {0, false, Purpose::kVisualization}, .samples = 2},
                 request.control);
  const Control limited = request.control.add_time_limit(2 * request.options.get_number("seconds"));
  Plot latest{.complete = false};
  const PlotListener publish_plot = [&](const Plot& plot) {
    latest = plot;
    request.publish_plot(plot);
  };
  try {
    return sample_distribution({request.problem, request.options, limited, publish_plot});
  } catch (const std::runtime_error&) {  // A request that is cut short counts as a worker failure.
    if (!limited.should_stop() || request.control.should_stop()) {
      throw;
    }
  }
  latest.notes.emplace_back(kDistributionTimeNote);
  return latest;
}

}  // namespace

void add_distribution_chart(Catalogue& catalogue) {
  Entry& entry = add_chart(
      catalogue, "distribution", "Distribution",
      {.is_applicable = [](const Problem& problem) { return has_single_values(*problem.sampler); },
       .compute_plot = compute_distribution_chart});
  entry.formula =
      R"(F(x) = \mathbb{P}(P_0 \le x) + \sum_{l=1}^{L} [\mathbb{P}(P_l \le x) - \mathbb{P}(P_{l-1} \le x)])";
  entry.help =
      "How the value is spread, not only its mean: the probability of each value or less, and the "
      "density, by the same telescoping sum over levels.";
  entry.requirement = "samples that come one by one";
  entry.keys = {Key::make_number("accuracy", "Accuracy", 5e-4, Range::make_closed(1e-6, 0.1))
                    .set_log_slider(1e-4, 0.02)
                    .set_help("The standard error to reach in every probability."),
                Key::make_integer("points", "Points", 200, Range::make_closed(20, 4000))
                    .set_log_slider(50, 1000)
                    .set_help("The values at which the distribution is estimated."),
                Key::make_number("seconds", "Time allowed (s)", 2, Range::make_above(0))
                    .set_log_slider(0.1, 60)
                    .set_help("Sampling stops after about this long on one core.")};
}

}  // namespace levelscope
