#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/quantum/charts/charts.hpp"

namespace levelscope::quantum {
namespace {

Plot make_budget_plot(const Result& result, double /*reference_value*/) {
  Plot plot{.x = {.title = "Level l", .integer_ticks = true},
            .y = {.title = "Calls, rounds, or error in the payoff's unit", .logarithmic = true}};
  if (std::isnan(result.oracle_calls)) {
    plot.notes = {"No quantum estimate has been planned yet."};
    return plot;
  }
  for (const char* name : {"σ bound", "Error budget", "Oracle calls", "Rounds"}) {
    plot.series.push_back(
        {name, SeriesStyle::kLineAndMarkers, static_cast<int>(plot.series.size()), result.basis});
  }
  double error = 0;
  for (const LevelRow& row : result.levels) {
    const auto get_metric = [&](const char* key) { return get_metric_value(row.metrics, key); };
    add_points(plot, row.level,
               {get_metric("sigma_bound"), get_metric("error_budget"), row.oracle_calls,
                get_metric("rounds")});
    error += get_metric("error_budget");
  }
  plot.finding =
      std::format("{} calls in all ({}) meet budgets that sum to {}, beside a bias of {}.",
                  format_rounded(result.oracle_calls), to_string(result.basis),
                  format_rounded(error), format_rounded(result.bias, 2));
  return plot;
}

}  // namespace

void add_budget_chart(Catalogue& catalogue) {
  Entry& entry = add_chart(
      catalogue, "budget", "Error budget by level",
      {.group = ChartGroup::kQuantum,
       .is_applicable =
           [](const Problem& problem) { return get_estimator_part(problem.settings.kind).quantum; },
       .plot_result = make_budget_plot});
  entry.help =
      "The inputs and the cost of each level of a quantum run. Its calls are proportional to its σ "
      "bound over its error budget, and its rounds to the logarithm of that.";
  entry.requirement = "a quantum estimator";
}

}  // namespace levelscope::quantum
