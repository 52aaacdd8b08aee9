#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/stopping/rates.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {
namespace {

/// Selects the mean or the variance for a decay chart.
struct DecayView {
  const char* axis_title;
  const char* subject;  ///< Of the finding.
  const char* symbol;
  LevelFit Result::* fit;
  double Rates::* rate;
};

/// The point of `view` for P_l if `is_fine`, or else for P_l − P_(l−1), with its error bar.
PlotPoint make_decay_point(const DecayView& view, const LevelRow& row, bool is_fine) {
  const double variance = is_fine ? row.fine_variance : row.variance;
  const double excess = std::max((is_fine ? row.fine_kurtosis : row.kurtosis) - 1, 0.0);
  const bool is_mean = view.rate == &Rates::alpha;
  const double value = is_mean ? std::abs(is_fine ? row.fine_mean : row.mean) : variance;
  const double error = is_mean ? std::sqrt(variance / row.get_effective_samples())
                               : variance * std::sqrt(excess / static_cast<double>(row.samples));
  // `error` is not finite for a level table without sample counts.
  const double bar = std::isfinite(error) ? 2 * error : kUnknown;
  return {1.0 * row.level, value, value - bar, value + bar};
}

Axis make_level_axis() { return {.title = "Level l", .integer_ticks = true}; }

std::string explain_empty_chart(const Result& result) {
  return result.status == Status::kRunning ? "Waiting for the first samples."
                                           : "The run ended before it drew any samples.";
}

std::string format_fitted_rate(const Result& result, const DecayView& view) {
  return std::format(
      "{} = {}", view.symbol,
      format_rate_with_error(result.rates.*view.rate, result.rate_errors.*view.rate));
}

std::string describe_decay(const Result& result, const DecayView& view) {
  const LevelFit& fit = result.*view.fit;
  if (fit.levels.empty()) {
    return "Too few corrections stand out from their noise to fit a rate.";
  }
  const std::string rate = format_fitted_rate(result, view);
  if (!(std::abs(std::log(fit.ratio)) > std::fmax(2 * fit.slope_error, std::log(1.05)))) {
    return std::format("{} shows no clear decay: {}.", view.subject, rate);
  }
  return std::format("{} {} {}× per level: {}.", view.subject, fit.ratio < 1 ? "falls" : "grows",
                     format_rounded(std::max(fit.ratio, 1 / fit.ratio), 2), rate);
}

/// The fitted line, over the levels in the fit only.
Series make_fitted_line(const Result& result, const DecayView& view) {
  const LevelFit& fit = result.*view.fit;
  Series line = make_guide(format_fitted_rate(result, view));
  line.key = view.symbol;
  if (const double theory = result.theory.*view.rate; std::isfinite(theory)) {
    line.name += std::format(" (theory {:.3g})", theory);
  }
  for (const int level : fit.levels) {
    line.points.push_back({1.0 * level, fit.first * std::pow(fit.ratio, level)});
  }
  return line;
}

Plot make_decay_chart(const Result& result, const DecayView& view) {
  const bool piloted = !result.pilot_levels.empty();
  const std::vector<LevelRow>& rows = get_coupled_rows(result);
  Plot plot{.x = make_level_axis(), .y = {.title = view.axis_title, .logarithmic = true}};
  if (rows.empty()) {
    plot.notes = {explain_empty_chart(result)};
    return plot;
  }
  Series fine{.name = "Pₗ", .colour = 0, .basis = Basis::kMeasured};
  Series difference{.name = "Pₗ − Pₗ₋₁", .colour = 1, .basis = Basis::kMeasured};
  for (const LevelRow& row : rows) {
    fine.points.push_back(make_decay_point(view, row, true));
    if (row.level > 0 && !row.is_base_term && rows.size() > 1) {
      difference.points.push_back(make_decay_point(view, row, false));
    }
  }
  plot.series = {fine};
  if (difference.points.empty()) {
    plot.finding = "The run has one level, so there is no decay to show.";
    return plot;
  }
  plot.series.push_back(difference);
  if (!(result.*view.fit).levels.empty()) {
    plot.series.push_back(make_fitted_line(result, view));
  }
  plot.finding = describe_decay(result, view);
  const std::string key = view.rate == &Rates::alpha ? "alpha" : "beta";
  plot.metrics = {{key, std::string("Rate ") + view.symbol, result.rates.*view.rate},
                  {key + "_error", "  its standard error", result.rate_errors.*view.rate}};
  plot.notes = {
      std::format("Bars: ± 2 standard errors{}.", piloted ? " of the classical samples" : ""),
      std::format("{} is fitted over the levels that its line covers, and ± is one standard error.",
                  view.symbol)};
  return plot;
}

Plot make_variance_chart(const Result& result, double /*reference_value*/) {
  return make_decay_chart(result,
                          {"Variance", "Variance", "β", &Result::variance_fit, &Rates::beta});
}

Plot make_mean_chart(const Result& result, double /*reference_value*/) {
  Plot plot = make_decay_chart(
      result, {"|Mean|", "The mean correction", "α", &Result::mean_fit, &Rates::alpha});
  Series absolute{.name = "E|Pₗ − Pₗ₋₁|", .colour = 2, .basis = result.basis};
  for (const LevelRow& row : get_coupled_rows(result)) {
    if (std::isfinite(row.mean_absolute) && row.level > 0) {
      absolute.points.push_back({1.0 * row.level, row.mean_absolute});
    }
  }
  if (!absolute.points.empty()) {
    plot.series.push_back(absolute);
  }
  return plot;
}

/// Adds the pilot samples of the levels below `first_level`.
void add_dropped_levels(Plot& plot, const Result& result) {
  const double first = get_metric_value(result.metrics, "first_level");
  Series dropped{"Pilots of dropped levels", SeriesStyle::kBars, -1, Basis::kMeasured};
  for (const LevelRow& row : result.pilot_levels) {
    if (row.level < first && !result.levels.empty()) {
      dropped.points.push_back({1.0 * row.level, static_cast<double>(row.samples)});
    }
  }
  if (!dropped.points.empty()) {
    plot.series.push_back(dropped);
  }
}

std::string describe_allocation(const std::vector<PlotPoint>& bars, const std::string& counted) {
  double total = 0;
  for (const PlotPoint& bar : bars) {
    total += bar.y;
  }
  if (!(total > 0)) {
    return std::format("No {} are recorded.", counted);
  }
  const PlotPoint largest = std::ranges::max(bars, {}, &PlotPoint::y);
  // Rounded down, so that only a single level has 100%.
  return std::format("Level {:.0f} takes {:.0f}% of the {} {}.", largest.x,
                     std::floor(100 * largest.y / total), format_rounded(total), counted);
}

Plot make_samples_chart(const Result& result, double /*reference_value*/) {
  const bool quantum = std::ranges::any_of(
      result.levels, [](const LevelRow& row) { return std::isfinite(row.oracle_calls); });
  const bool piloting = result.levels.empty();
  const std::string counted = quantum ? "Oracle calls" : piloting ? "Pilot samples" : "Samples";
  const Basis basis = piloting ? Basis::kMeasured : result.basis;
  Series bars{std::format("{} ({})", counted, to_string(basis)), SeriesStyle::kBars, 2, basis};
  bars.name_has_basis = true;
  bars.key = "samples";
  for (const LevelRow& row : piloting ? result.pilot_levels : result.levels) {
    bars.points.push_back(
        {1.0 * row.level, quantum ? row.oracle_calls : static_cast<double>(row.samples)});
  }
  Plot plot{.title = counted + " by level",
            .x = make_level_axis(),
            .y = {.title = counted, .logarithmic = true}};
  if (bars.points.empty()) {
    plot.notes = {explain_empty_chart(result)};
  } else {
    plot.series = {bars};
    plot.finding = describe_allocation(bars.points, to_lower(counted));
    add_dropped_levels(plot, result);
  }
  return plot;
}

std::string explain_missing_estimate(const Result& result) {
  if (result.basis == Basis::kProjected) {
    return "Nothing ran at this tolerance: a projection has a cost but no estimate.";
  }
  return result.status == Status::kRunning ? "Waiting for the first estimate."
                                           : "The run ended without an estimate.";
}

std::string describe_history(const std::vector<PlotPoint>& history, double reference_value) {
  const PlotPoint& last = history.back();
  const auto first = std::ranges::find_if(
      history, [](const PlotPoint& point) { return std::isfinite(point.high - point.low); });
  if (!std::isfinite(last.high - last.low)) {
    return "The estimate has no interval yet.";
  }
  const double narrowing = (first->high - first->low) / (last.high - last.low);
  std::string sentence =
      std::isfinite(narrowing) && narrowing >= 1.5
          ? std::format("The interval narrowed {}-fold", format_rounded(narrowing, 2))
          : std::format("The interval is {} wide", format_rounded(last.high - last.low, 2));
  if (std::isfinite(reference_value)) {
    sentence += covers_value(last.low, last.high, reference_value) ? " and contains the reference"
                                                                   : " and misses the reference";
  }
  return sentence + ".";
}

Plot make_estimate_chart(const Result& result, double reference_value) {
  Plot plot{.x = {.title = std::format("Cost ({})", result.cost_unit), .logarithmic = true},
            .y = {.title = "Estimate"}};
  if (result.history.empty() || result.status == Status::kDiverged) {
    plot.notes = {explain_missing_estimate(result)};
    return plot;
  }
  // A band needs two points, so a single point is a marker with an error bar.
  Series band{.name = std::format("{:.6g}% interval ({})", 100 * result.confidence,
                                  to_string(result.basis)),
              .style = result.history.size() > 1 ? SeriesStyle::kBand : SeriesStyle::kMarkers,
              .basis = result.basis,
              .name_has_basis = true};
  double provisional_until = 0;
  for (const HistoryPoint& point : result.history) {
    band.points.push_back({point.cost, point.estimate, point.low, point.high});
    provisional_until = point.provisional ? point.cost : provisional_until;
  }
  plot.series = {band};
  plot.finding = describe_history(band.points, reference_value);
  plot.notes = {"The interval covers the sampling error and the estimated bias."};
  const double margin = result.history.size() > 1 ? 1 : 3;
  add_reference_guide(plot, "Reference", reference_value, band.points.front().x / margin,
                      band.points.back().x * margin);
  if (result.provisional) {
    plot.finding = "Provisional: the bias or a variance has yet to be estimated.";
  } else if (provisional_until > result.history.front().cost) {
    plot.reference_lines = {{provisional_until, "provisional until here", true}};
  }
  return plot;
}

}  // namespace

void add_result_charts(Catalogue& catalogue) {
  const auto add_entry = [&](const char* kind, const char* title, auto plot, const char* help) {
    add_chart(catalogue, kind, title, {.group = ChartGroup::kRun, .plot_result = plot}).help = help;
  };
  add_entry(
      "variance", "Variance by level", make_variance_chart,
      "The variance of each level's payoff, and of its difference from the level below. The faster "
      "the second falls, at rate β, the fewer fine samples are needed.");
  add_entry(
      "mean", "Mean by level", make_mean_chart,
      "The size of each level's mean, and of its difference from the level below. The second falls "
      "at rate α, and tells how much bias is left.");
  add_entry("samples", "Samples by level", make_samples_chart,
            "Where the run spent its samples or, if it is quantum, its oracle calls.");
  add_entry("estimate", "Estimate and interval", make_estimate_chart,
            "The estimate as the run went on, with an interval that includes its bias.");
}

}  // namespace levelscope
