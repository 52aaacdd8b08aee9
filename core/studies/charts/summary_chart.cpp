#include <algorithm>
#include <cmath>
#include <format>
#include <ranges>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/estimators/stopping/allocation.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"

// The figure that Giles's mlmc_test and mlmc_plot make (Acta Numerica, 2015).

namespace levelscope {
namespace {

enum SummaryPanel { kVariances, kMeans, kConsistency, kKurtosis, kSamples, kScaledCost };

constexpr int kDefaultFinestLevel = 8;
constexpr int kMinFinestLevel = 4;
constexpr double kDefaultTestSamples = 20000;
constexpr double kMinTestSamples = 100;

/// The samples and cost of a run at one tolerance.
struct ToleranceCost {
  double tolerance = kUnknown;
  Basis basis = Basis::kProjected;
  std::vector<PlotPoint> samples;
  double cost = kUnknown;
  double plain_cost = kUnknown;
};

/// Unless `options` fixes them, reduces the finest level and then the samples to fit `seconds`.
LevelStudy plan_level_study(const LevelSampler& sampler, const Table& options) {
  const int last = sampler.traits().last_level;
  if (!get_stopping_policy(sampler.traits()).has_time_model) {
    // `study_levels` uses every level of a table, and sizes a program's study by elapsed time.
    return {static_cast<std::int64_t>(options.get_number_or("samples", 0)), 0,
            std::min(last, static_cast<int>(options.get_number_or("finest_level", -1)))};
  }
  const auto count_affordable_samples = [&](int finest) {
    double nanoseconds = 0;
    for (int level = 0; level <= finest; ++level) {
      nanoseconds += get_sample_nanoseconds(sampler, {level, true});
    }
    return 1e9 * options.get_number("seconds") / nanoseconds;
  };
  const double requested = options.get_number_or("samples", kDefaultTestSamples);
  int finest =
      std::min(last, static_cast<int>(options.get_number_or("finest_level", kDefaultFinestLevel)));
  while (!options.has_key("finest_level") && finest > kMinFinestLevel &&
         count_affordable_samples(finest) < requested) {
    --finest;
  }
  const double samples =
      std::clamp(count_affordable_samples(finest), kMinTestSamples, kDefaultTestSamples);
  return {.samples = static_cast<std::int64_t>(options.get_number_or("samples", samples)),
          .max_level = finest};
}

/// The difference of E[P_l − P_(l−1)] and E[P_l] − E[P_(l−1)], over three summed standard errors.
double compute_inconsistency(const LevelRow& row, const LevelRow& below) {
  const auto compute_error = [](double variance, const LevelRow& source) {
    return std::sqrt(variance / static_cast<double>(source.samples));
  };
  return std::abs(row.mean - row.fine_mean + below.fine_mean) /
         (3 * (compute_error(row.variance, row) + compute_error(row.fine_variance, row) +
               compute_error(below.fine_variance, below)));
}

void add_to_panel(Plot& plot, SummaryPanel panel, Series series) {
  series.panel = panel;
  std::erase_if(series.points, [](const PlotPoint& point) { return std::isnan(point.y); });
  if (!series.points.empty()) {
    plot.series.push_back(std::move(series));
  }
}

Plot make_level_panels(const Result& test, const std::string& cost_unit) {
  const Axis level{.title = "Level l", .integer_ticks = true};
  Plot plot{.x = level};
  plot.panels = {
      {"summary/variance", "Variance", level, {"Variance", true}},
      {"summary/mean", "Mean", level, {"|Mean|", true}},
      {"summary/consistency", "Consistency", level, {.title = "Consistency check", .from = 0}},
      {"summary/kurtosis", "Kurtosis", level, {.title = "Kurtosis", .from = 0}},
      {"summary/samples", "Samples for each tolerance", level, {"Samples Nₗ", true}},
      {"summary/cost", "Cost in " + cost_unit, {"Tolerance ε", true}, {"ε² × cost", true}}};
  for (const auto& [panel, kind] : {std::pair{kVariances, "variance"}, {kMeans, "mean"}}) {
    for (const Series& series : make_result_chart(kind, test, kUnknown).series) {
      add_to_panel(plot, panel, series);
    }
  }
  Series consistency{.colour = 1, .basis = Basis::kMeasured};
  Series kurtosis = consistency;
  Series limit = make_guide("");
  for (const auto& [below, row] : test.levels | std::views::pairwise) {
    consistency.points.push_back({1.0 * row.level, compute_inconsistency(row, below)});
    limit.points.push_back({1.0 * row.level, 1});
    kurtosis.points.push_back({1.0 * row.level, row.kurtosis});
  }
  add_to_panel(plot, kConsistency, consistency);
  add_to_panel(plot, kConsistency, limit);
  add_to_panel(plot, kKurtosis, kurtosis);
  plot.metrics = {{"alpha", "Weak rate α", test.rates.alpha},
                  {"beta", "Variance rate β", test.rates.beta},
                  {"gamma", "Cost rate γ", test.rates.gamma}};
  plot.finding = std::format("The levels' rates are α = {}, β = {} and γ = {}.",
                             format_rate_with_error(test.rates.alpha, test.rate_errors.alpha),
                             format_rate_with_error(test.rates.beta, test.rate_errors.beta),
                             format_rate_with_error(test.rates.gamma, test.rate_errors.gamma));
  if (!test.levels.empty() && test.levels.back().samples > 0) {
    plot.notes = {std::format(
        "(a) to (d) rest on {}{} samples a level, and bars are ± 2 standard errors. In (c), a "
        "value above 1 means that the levels' means do not add up.",
        test.levels.back().samples < test.levels.front().samples ? "at least " : "",
        test.levels.back().samples)};
  }
  plot.notes.append_range(test.diagnostics.get_warnings());
  return plot;
}

ToleranceCost project_run_cost(const LevelModel& model, const EstimatorSettings& settings,
                               const Control& control) {
  ToleranceCost point{.tolerance = settings.tolerance,
                      .cost = project_cost(model, settings, control),
                      .plain_cost = project_cost(model, convert_settings("mc", settings), control)};
  const AccuracyGoal goal = split_error(settings.tolerance, model.is_unbiased());
  std::vector<TermCost> terms;
  for (int level = 0; level <= model.find_finest_level(goal.bias).value_or(-1); ++level) {
    terms.push_back({std::sqrt(model.get_variance(level)), model.get_sampler().cost(level)});
  }
  for (const double samples : allocate_samples(terms, std::sqrt(goal.variance))) {
    const auto level = static_cast<int>(point.samples.size());
    point.samples.push_back(
        {1.0 * level, std::max(std::ceil(samples), model.get_pilot_samples(level))});
  }
  return point;
}

/// Replaces the projection by a measured run, or adds a note if the run does not converge.
void measure_run_cost(ToleranceCost& point, const LevelSampler& sampler,
                      const EstimatorSettings& settings, const Control& control, Plot& plot) {
  const Result result = estimate(sampler, settings, control);
  control.checkpoint();
  if (const auto& [reason, message] = get_failure(result); reason != StopReason::kNone) {
    record_failure(plot, {reason, std::format("The run at ε = {} did not converge. {}",
                                              format_rounded(settings.tolerance), message)});
    return;
  }
  point.basis = Basis::kMeasured;
  point.cost = result.cost;
  point.samples.clear();
  for (const LevelRow& row : result.levels) {
    point.samples.push_back({1.0 * row.level, static_cast<double>(row.samples)});
  }
}

/// The runs recorded in a level table's file.
std::vector<ToleranceCost> read_recorded_costs(const LevelRecord& record) {
  std::vector<ToleranceCost> points;
  for (const RecordedRun& run : record.runs) {
    ToleranceCost& point = points.emplace_back(
        ToleranceCost{run.tolerance, Basis::kMeasured, {}, run.cost, run.plain_cost});
    for (const double samples : run.samples) {
      point.samples.push_back({static_cast<double>(point.samples.size()), samples});
    }
  }
  std::ranges::sort(points, std::greater(), &ToleranceCost::tolerance);
  return points;
}

Plot add_cost_panels(Plot plot, const std::vector<ToleranceCost>& points) {
  Series plain{.name = "Standard MC", .colour = 0, .basis = Basis::kProjected};
  Series measured{.name = "MLMC", .colour = 1, .basis = Basis::kMeasured};
  Series projected{.name = "MLMC", .colour = 1, .basis = Basis::kProjected};
  int colour = 0;
  for (const ToleranceCost& point : points) {
    add_to_panel(plot, kSamples,
                 {std::format("ε = {:.3g}", point.tolerance), SeriesStyle::kLineAndMarkers,
                  colour++, point.basis, point.samples});
    const double square = point.tolerance * point.tolerance;
    plain.points.push_back({point.tolerance, square * point.plain_cost});
    (point.basis == Basis::kMeasured ? measured : projected)
        .points.push_back({point.tolerance, square * point.cost});
  }
  for (const Series& series : {plain, measured, projected}) {
    add_to_panel(plot, kScaledCost, series);
  }
  return plot;
}

Plot compute_summary_chart(const ChartRequest& request) {
  const LevelSampler& sampler = *request.problem.sampler;
  const Table& options = request.options;
  const Control& control = request.control;
  EstimatorSettings settings = request.problem.settings;
  settings.spend_budget = false;
  settings.time_limit = settings.cost_limit = kInfinity;
  settings = convert_settings("mlmc", settings);

  const auto publish_snapshot = [&](const Result& snapshot) {
    request.publish_plot(make_level_panels(snapshot, snapshot.cost_unit));
  };
  const Result test = study_levels(
      sampler, settings, plan_level_study(sampler, options), control,
      get_stopping_policy(sampler.traits()).has_time_model ? ResultListener() : publish_snapshot);
  Plot plot = make_level_panels(test, sampler.traits().cost_unit);
  plot.complete = test.status == Status::kConverged;
  plot.diagnostics = test.diagnostics;
  request.publish_plot(plot);
  control.checkpoint();
  if (!plot.complete) {
    return plot;
  }
  if (const LevelRecord* record = sampler.get_level_record();
      record != nullptr && !record->runs.empty() && !options.has_key("tolerances")) {
    plot.notes.emplace_back("(e) and (f) are the runs that the file reports.");
    return add_cost_panels(plot, read_recorded_costs(*record));
  }
  const double base = settings.tolerance;
  DoubleVector tolerances = options.has_key("tolerances")
                                ? options.get_numbers("tolerances")
                                : DoubleVector{base, 2 * base, 5 * base, 10 * base, 20 * base};
  std::ranges::sort(tolerances, std::greater());
  const LevelModel model(sampler, test);
  std::vector<ToleranceCost> points;
  for (const double tolerance : tolerances) {
    settings.tolerance = tolerance;
    ++settings.replication;
    ToleranceCost& point = points.emplace_back(project_run_cost(model, settings, control));
    if (project_nanoseconds(model, settings, control) <= 1e9 * options.get_number("seconds")) {
      measure_run_cost(point, sampler, settings, control, plot);
    }
    request.publish_plot(add_cost_panels(plot, points));
  }
  return add_cost_panels(plot, points);
}

}  // namespace

void add_summary_chart(Catalogue& catalogue) {
  const auto is_applicable = [](const Problem& problem) {
    const SamplerTraits traits = problem.sampler->traits();
    return traits.coupled && traits.last_level > 0;
  };
  Entry& entry = add_chart(catalogue, "summary", "Multilevel summary",
                           {.is_applicable = is_applicable, .compute_plot = compute_summary_chart});
  entry.help =
      "The six panels that papers print after Giles. Four test the levels with equal samples on "
      "each, and two show what multilevel Monte Carlo spends at several tolerances.";
  entry.requirement = "at least two levels that can be coupled";
  entry.keys = {
      Key::make_integer("samples", "Samples a level", 1e5, Range::make_closed(100, 1e12))
          .set_omitted_label("up to 20,000")
          .set_optional()
          .set_help("For the first four panels. Left out, 20,000 or as many as the time allows."),
      Key::make_integer("finest_level", "Finest level", 6, Range::make_closed(1, 30))
          .set_omitted_label("4 to 8")
          .set_optional()
          .set_help("For the first four panels. Left out, from 4 to 8, as the time allows."),
      Key::make_key(KeyType::kNumbers, "tolerances", "Tolerances",
                    DoubleVector{0.005, 0.01, 0.02, 0.05, 0.1}, Range::make_above(0))
          .set_omitted_label("1 to 20 × the run's")
          .set_optional()
          .set_help("For the last two panels. Left out, 1, 2, 5, 10 and 20 times the run's own."),
      Key::make_number("seconds", "Seconds a run", 1, Range::make_above(0))
          .set_log_slider(0.1, 100)
          .set_help("A tolerance that would take one core longer than this is only projected.")};
}

}  // namespace levelscope
