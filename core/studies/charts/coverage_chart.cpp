#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/numerics/parallel.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"
#include "core/studies/repeats.hpp"
#include "core/studies/sweep.hpp"

namespace levelscope {
namespace {

Plot make_coverage_plot(const std::vector<Repeat>& repeats, const EstimatorSettings& settings,
                        double reference) {
  const bool known = std::isfinite(reference);
  const double centre = known ? reference : summarise_repeats(repeats, reference).mean;
  const RepeatSummary summary = summarise_repeats(repeats, centre);
  const Basis basis = repeats.front().basis;
  Series hits{"Covers", SeriesStyle::kMarkers, 0, basis};
  Series misses{"Misses", SeriesStyle::kMarkers, 1, basis};
  double number = 0;
  for (const Repeat& repeat : repeats) {
    ++number;
    if (!repeat.failure) {
      (covers_value(repeat.low, repeat.high, centre) ? hits : misses)
          .points.push_back({number, repeat.estimate, repeat.low, repeat.high});
    }
  }
  Plot plot{.x = {.title = "Run", .integer_ticks = true}, .y = {.title = "Estimate and interval"}};
  if (summary.converged > 0) {
    plot.series = {
        hits, misses,
        make_guide(known ? "True value" : "Mean of the runs", {{0, centre}, {number + 1, centre}})};
    plot.finding = std::format(
        "{} of {} intervals cover {}; {:.6g}% is expected.", hits.points.size(), summary.converged,
        known ? "the true value" : "the runs' mean, as no true value is known",
        100 * settings.confidence);
    plot.notes = {std::format("The RMS error is {} tolerances.",
                              format_rounded(std::sqrt(summary.mse) / settings.tolerance, 2))};
  }
  if (summary.failure) {
    plot.notes.push_back(std::format("{} runs did not converge. {}",
                                     std::ssize(repeats) - summary.converged,
                                     summary.failure.message));
  }
  plot.metrics = {{"coverage", "Coverage", known ? summary.coverage : kUnknown},
                  {"rms_error", "RMS error", known ? std::sqrt(summary.mse) : kUnknown}};
  return plot;
}

Plot compute_coverage_chart(const ChartRequest& request) {
  const Problem problem = make_tolerance_absolute(request.problem, request.control);
  const double reference =
      request.options.get_number_or("reference", find_reference_value(problem));
  const auto requested = static_cast<int>(request.options.get_integer("repeats"));
  std::vector<Repeat> repeats;
  for (int done = 0; done < requested; done = static_cast<int>(repeats.size())) {
    const int count = std::min(std::max(get_thread_count(), done / 8), requested - done);
    add_repeats(repeats, count, *problem.sampler, problem.settings, request.control);
    request.publish_plot(make_coverage_plot(repeats, problem.settings, reference));
  }
  return make_coverage_plot(repeats, problem.settings, reference);
}

}  // namespace

void add_coverage_chart(Catalogue& catalogue) {
  Entry& entry = add_chart(catalogue, "coverage", "Coverage of repeated runs",
                           {.group = ChartGroup::kStudy,
                            .is_applicable = can_draw_samples,
                            .compute_plot = compute_coverage_chart});
  entry.requirement = "samples to draw";
  entry.help =
      "The same experiment on independent random streams. At 99% confidence, no more than about "
      "one interval in a hundred should miss the true value.";
  entry.keys = {Key::make_integer("repeats", "Repeats", 100, Range::make_closed(2, 10000))
                    .set_log_slider(10, 1000)
                    .set_help("How many times to run."),
                Key::make_number("reference", "True value", 0)
                    .set_omitted_label("the reference")
                    .set_optional()
                    .set_help("Left out, the problem's own reference value, where it has one.")};
}

}  // namespace levelscope
