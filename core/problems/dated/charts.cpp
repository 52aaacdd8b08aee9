#include <algorithm>
#include <array>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/problems/dated/averaging.hpp"
#include "core/problems/dated/entries.hpp"
#include "core/problems/dated/level_grids.hpp"

namespace levelscope::dated {
namespace {

/// More markers than this in a row would overlap into a line.
constexpr double kMaxStepsInRow = 1024;

Plot draw_dates(const ChartRequest& request) {
  const Experiment& experiment = request.problem.experiment;
  const Averaging averaging = read_averaging(experiment);
  const bool exact = experiment.get_scheme().get_kind() == "exact";
  const LevelGrids grids =
      exact ? LevelGrids(averaging.schedule)
            : LevelGrids(averaging.schedule, sde::TimeGrid::read_grid(experiment));
  Series added{.name = "New on this level", .style = SeriesStyle::kMarkers, .colour = 1};
  Series shared{.name = "Shared with the level below", .style = SeriesStyle::kMarkers, .colour = 0};
  Series between{.name = "Steps of the scheme", .style = SeriesStyle::kMarkers, .colour = 2};
  const int last =
      std::min(grids.get_full_level(), static_cast<int>(request.options.get_integer("levels")));
  int level = 0;
  for (; level <= last && grids.count_steps(level) <= kMaxStepsInRow; ++level) {
    grids.visit_steps(level, request.control, [&](std::span<const GridStep> steps) {
      for (const GridStep& step : steps) {
        Series& series = !step.on_date                      ? between
                         : level > 0 && step.on_coarse_date ? shared
                                                            : added;
        series.points.push_back({step.time, static_cast<double>(level)});
      }
    });
  }

  Plot plot{.x = {"Time (years)"}, .y = {.title = "Level", .integer_ticks = true}};
  for (Series* series : {&between, &shared, &added}) {
    if (!series->points.empty()) {
      plot.series.push_back(std::move(*series));
    }
  }
  const DateIndex dates = averaging.schedule->size();
  plot.notes = {
      averaging.convention,
      "Each level simulates only the dates shown, which split the absolute weight "
      "evenly, and replaces every other by the mean of the simulated dates on each side."};
  plot.finding = std::format("Level {} is the first to use all {} dates after today{}.",
                             grids.get_full_level(), dates, exact ? ", and it has no bias" : "");
  if (level <= grids.get_full_level()) {
    plot.notes.push_back(std::format("The levels from {} on are not drawn.", level));
  }
  plot.metrics = {{"dates", "Dates after today", static_cast<double>(dates)},
                  {"full_level", "First level with every date", 1.0 * grids.get_full_level()}};
  return plot;
}

/// The time for measuring the level variances at each date count.
constexpr double kPilotNanoseconds = 4e7;

/// The kind and the label of each compared estimator.
constexpr std::array<std::pair<const char*, const char*>, 3> kEstimators{
    {{"mc", "Plain MC on every date"}, {"mlmc", "MLMC"}, {"rmlmc", "RMLMC"}}};

/// 3, 10, 30, 100 and so on, ending at `max_count`.
DoubleVector list_date_counts(double max_count) {
  DoubleVector counts;
  for (std::int64_t decade = 1; counts.empty() || counts.back() < max_count; decade *= 10) {
    counts.push_back(std::min(3 * static_cast<double>(decade), max_count));
    if (counts.back() < max_count) {
      counts.push_back(std::min(10 * static_cast<double>(decade), max_count));
    }
  }
  return counts;
}

/// Plain Monte Carlo simulates every date and, with a scheme, at least the steps for its bias.
double project_plain_cost(const LevelModel& model, double dates, double tolerance) {
  const SamplerTraits& traits = model.get_traits();
  const AccuracyGoal goal = split_error(tolerance, traits.last_level_is_exact);
  const std::optional<int> level =
      traits.last_level_is_exact ? traits.last_level : model.find_finest_level(goal.bias);
  if (!level) {
    return kUnknown;
  }
  const double prices = model.get_sampler().get_fine_cost(*level);
  return model.get_fine_variance(*level) / goal.variance *
         (traits.last_level_is_exact ? prices : std::max(prices, dates));
}

/// Adds a projected point for each estimator, and a measured one within `seconds_per_point`.
void add_points(const ChartRequest& request, double dates, Plot& plot) {
  Experiment experiment = request.problem.experiment;
  experiment.edit_table("payoff").erase_key("weights");
  experiment.set_value("payoff.dates", dates);
  const Problem problem = make_problem(experiment);
  const LevelSampler& sampler = *problem.sampler;
  const EstimatorSettings base{.tolerance = problem.settings.tolerance,
                               .seed = problem.settings.seed};
  const LevelModel model =
      LevelModel::measure_levels(sampler, base.seed, request.control, kPilotNanoseconds);
  for (std::size_t i = 0; i < kEstimators.size(); ++i) {
    const EstimatorSettings settings = convert_settings(kEstimators[i].first, base);
    const bool plain = settings.kind == "mc";
    const double cost = plain ? project_plain_cost(model, dates, settings.tolerance)
                              : project_cost(model, settings, request.control);
    plot.series[2 * i].points.push_back({dates, cost});
    // With many dates `mc` omits some, so it is no longer the paper's baseline.
    if ((!plain || model.is_unbiased()) &&
        cost * sampler.get_nanoseconds_per_cost() <=
            1e9 * request.options.get_number("seconds_per_point")) {
      const Result result = estimate(sampler, settings, request.control);
      request.control.checkpoint();
      if (result.status == Status::kConverged) {
        plot.series[2 * i + 1].points.push_back({dates, result.cost});
      }
    }
  }
}

Plot draw_date_cost(const ChartRequest& request) {
  Plot plot{.x = {"Number of dates, m", true}, .y = {"Cost (simulated prices)", true}};
  int colour = 0;
  for (const auto& [kind, label] : kEstimators) {
    plot.series.push_back({label, SeriesStyle::kLine, colour, Basis::kProjected});
    plot.series.push_back({label, SeriesStyle::kMarkers, colour++, Basis::kMeasured});
  }
  plot.notes = {
      std::format("The cost of a root-mean-square error of {}, on m even dates with equal "
                  "weights. Markers are runs; lines are projected from level variances "
                  "measured at each m.",
                  format_rounded(request.problem.settings.tolerance))};
  const DoubleVector counts = list_date_counts(request.options.get_number("most_dates"));
  for (const double dates : counts) {
    add_points(request, dates, plot);
    request.publish_plot(plot);
  }
  const double saving = plot.series[0].points.back().y / plot.series[2].points.back().y;
  plot.metrics = {{"saving", "Plain cost ÷ MLMC cost at the most dates", saving}};
  if (std::isfinite(saving) && saving > 0) {
    plot.finding = std::format("At m = {:.0f}, plain Monte Carlo costs {} times as much as MLMC.",
                               counts.back(), format_rounded(saving, 2));
  }
  return plot;
}

bool has_dates(const Problem& problem) { return is_dated_asian(problem.experiment.get_payoff()); }

}  // namespace

void add_date_charts(Catalogue& catalogue) {
  Entry& dates = add_chart(catalogue, "dates", "Dates on each level",
                           {.is_applicable = has_dates, .compute_plot = draw_dates});
  dates.help = "Which monitoring dates each level simulates, and how the average is taken.";
  dates.requirement = "an Asian payoff with dates";
  dates.keys = {Key::make_integer("levels", "Finest level shown", 7, Range::make_closed(0, 10))
                    .set_slider(0, 10)
                    .set_help("Each level has about twice the dates of the one below.")};

  Entry& cost = add_chart(
      catalogue, "date-cost", "Cost against dates",
      {.group = ChartGroup::kStudy, .is_applicable = has_dates, .compute_plot = draw_date_cost});
  cost.help =
      "Plain Monte Carlo pays for every date on every path. The multilevel estimators do not, so "
      "their cost stops growing with m.";
  cost.requirement = dates.requirement;
  cost.keys = {
      Key::make_integer("most_dates", "Most dates", 1e7, Range::make_closed(10, 1e9))
          .set_log_slider(100, 1e9)
          .set_help("The right-hand end of the chart."),
      Key::make_number("seconds_per_point", "Seconds per point", 0.3, Range::make_at_least(0))
          .set_log_slider(0.01, 10)
          .set_help("A run that would take longer than this on one core is only projected.")};
}

}  // namespace levelscope::dated
