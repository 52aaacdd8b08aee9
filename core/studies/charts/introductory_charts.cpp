#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/sampling/run.hpp"
#include "core/estimators/stopping/policy.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"

// Two charts that use no estimator: the running mean on one level, and the telescoping sum.

namespace levelscope {
namespace {

constexpr double kAveragingGrowth = 1.12;

Plot compute_average_chart(const ChartRequest& request) {
  const Problem& problem = request.problem;
  Run run(*problem.sampler, {.seed = problem.settings.seed}, request.control, {});
  const auto level = static_cast<int>(request.options.get_integer("level"));
  const Term term{std::min(level, run.traits.last_level), false};
  const double samples =
      request.options.get_number_or("samples", get_stopping_policy(run.traits).chart_samples);
  const double z = compute_critical_z(problem.settings.confidence);
  const double reference = find_reference_value(problem);
  Plot plot{.x = {.title = "Samples", .logarithmic = true}, .y = {.title = "Average"}};
  plot.series = {{std::format("Average, with its {:.6g}% band", 100 * problem.settings.confidence),
                  SeriesStyle::kBand}};
  plot.notes = {
      std::format("On level {}. The band allows for noise, and not for bias.", term.level)};
  add_reference_guide(plot, "True value", reference, 10, samples);
  for (SampleTarget target{term, 10}; run.engine.get_sample_count(term) < samples;
       target.samples = std::min(std::ceil(kAveragingGrowth * target.samples), samples)) {
    while (run.draw_wave({&target, 1})) {
    }
    const TermStats& stats = run.engine.get_stats(term);
    if (stats.non_finite > 0) {
      throw RunEnded(StopReason::kNotFinite, "A sample was not finite, so there is no average.");
    }
    const double mean = stats.value.mean;
    const double noise = z * stats.value.get_standard_error();
    plot.series[0].points.push_back({target.samples, mean, mean - noise, mean + noise});
    plot.finding =
        std::format("After {} samples the average is {} ± {}.", format_rounded(target.samples),
                    format_to_error(mean, noise), format_rounded(noise, 2));
    plot.metrics = {{"average", "Average", mean},
                    {"noise", "Half the band's width", noise},
                    {"error", "Distance from the true value", std::abs(mean - reference)}};
    request.publish_plot(plot);
  }
  return plot;
}

Plot compute_telescope_chart(const ChartRequest& request) {
  const Problem& problem = request.problem;
  const int last = problem.sampler->traits().last_level;
  const LevelStudy study{
      static_cast<std::int64_t>(request.options.get_number_or("samples", 0)), 0,
      std::min(static_cast<int>(request.options.get_number_or("finest", -1)), last)};
  const double z = compute_critical_z(problem.settings.confidence);
  const double reference = find_reference_value(problem);
  const auto make_plot = [&](const Result& result) {
    Plot plot{.x = {.title = "Finest level", .integer_ticks = true},
              .y = {.title = "Sum of the levels' means"},
              .series = {{"Sum so far"}}};
    double sum = 0;
    double variance = 0;
    for (const LevelRow& row : result.levels) {
      sum += row.mean;
      variance += row.samples > 0 ? row.variance / static_cast<double>(row.samples) : kUnknown;
      const double noise = z * std::sqrt(variance);
      plot.series[0].points.push_back({1.0 * row.level, sum, sum - noise, sum + noise});
      plot.finding =
          std::format("The sum reaches {}, of which level {} adds {}.", format_to_error(sum, noise),
                      row.level, format_rounded(row.mean, 2));
      plot.metrics = {{"sum", "Sum", sum}, {"last_term", "Last term", row.mean}};
    }
    add_reference_guide(plot, "True value", reference, 0,
                        std::max(static_cast<double>(result.levels.size()) - 1, 1.0));
    plot.complete = result.status == Status::kConverged;
    record_failure(plot, get_failure(result));
    return plot;
  };
  const EstimatorSettings settings{.seed = problem.settings.seed};
  return make_plot(
      study_levels(*problem.sampler, settings, study, request.control,
                   [&](const Result& snapshot) { request.publish_plot(make_plot(snapshot)); }));
}

Key make_samples_key() {
  return Key::make_integer("samples", "Samples", 1e5, Range::make_closed(10, 1e9))
      .set_omitted_label("up to 100,000")
      .set_optional()
      .set_log_slider(100, 1e7)
      .set_help("Left out, 100,000, or far fewer from a program.");
}

}  // namespace

void add_introductory_charts(Catalogue& catalogue) {
  Entry& average = add_chart(catalogue, "average", "Average on one level",
                             {.group = ChartGroup::kStudy,
                              .is_applicable = can_draw_samples,
                              .compute_plot = compute_average_chart});
  average.help =
      "The plain average as its samples come in. More samples narrow the band, but only a finer "
      "level brings it to the true value.";
  average.requirement = "samples to draw";
  average.keys = {Key::make_integer("level", "Level", 2, Range::make_closed(0, 30))
                      .set_slider(0, 10)
                      .set_help("The level on which every sample is drawn."),
                  make_samples_key()};

  Entry& telescope = add_chart(
      catalogue, "telescope", "Sum of the levels",
      {.group = ChartGroup::kStudy,
       .is_applicable = [](const Problem& problem) { return problem.sampler->traits().coupled; },
       .compute_plot = compute_telescope_chart});
  telescope.help =
      "The mean of level 0, with each further level's correction added in turn. It should level "
      "off, and where it does is the answer.";
  telescope.requirement = "levels that can be coupled";
  telescope.keys = {Key::make_integer("finest", "Finest level", 6, Range::make_closed(0, 30))
                        .set_omitted_label("6")
                        .set_optional()
                        .set_slider(0, 12)
                        .set_help("The last level to add. Left out, level 6."),
                    make_samples_key()};
}

}  // namespace levelscope
