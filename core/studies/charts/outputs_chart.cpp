#include <algorithm>
#include <cmath>
#include <format>
#include <functional>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"

namespace levelscope {
namespace {

/// Single values beyond this count are identified by their row alone.
constexpr std::size_t kMaxNamedRows = 10;
constexpr std::size_t kMaxDescribedCurves = 3;
constexpr std::size_t kMaxOutputPanels = 6;
/// A curve that varies this much less than the common axis would look flat on it.
constexpr double kMaxRangeRatio = 30;

enum class OutputAxis { kStrike, kTime, kRow };

/// The first of the labels' numbers that takes several values.
OutputAxis choose_output_axis(const std::vector<Result>& outputs) {
  const auto is_varying = [&](double OutputLabel::* field) {
    return std::ranges::any_of(outputs, [&](const Result& output) {
      return std::abs(output.label.*field - outputs.front().label.*field) > 0;
    });
  };
  if (is_varying(&OutputLabel::strike)) {
    return OutputAxis::kStrike;
  }
  return is_varying(&OutputLabel::time) ? OutputAxis::kTime : OutputAxis::kRow;
}

std::vector<Series> make_output_curves(const std::vector<Result>& outputs, OutputAxis axis) {
  std::vector<Series> curves;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const Result& output = outputs[i];
    OutputLabel rest = output.label;
    auto x = static_cast<double>(i + 1);
    if (axis != OutputAxis::kRow) {
      x = std::exchange(axis == OutputAxis::kStrike ? rest.strike : rest.time, kUnknown);
    }
    const bool is_unnamed = axis == OutputAxis::kRow && outputs.size() > kMaxNamedRows;
    const std::string name = is_unnamed ? "" : format_output_label(rest);
    if (curves.empty() || curves.back().name != name) {
      curves.push_back(
          {name, SeriesStyle::kMarkers, static_cast<int>(curves.size()), output.basis});
    }
    if (std::isfinite(output.estimate)) {
      curves.back().points.push_back({x, output.estimate, output.low, output.high});
    }
  }
  for (Series& curve : curves) {
    std::ranges::sort(curve.points, {}, &PlotPoint::x);
    // A band needs two points, so a single point is a marker with an error bar.
    curve.style =
        axis != OutputAxis::kRow && curve.points.size() > 1 ? SeriesStyle::kBand : curve.style;
  }
  return curves;
}

/// True if a common axis would hide the shape of a curve.
bool needs_separate_panels(const std::vector<Series>& curves) {
  double low = kInfinity;
  double high = -kInfinity;
  double min_range = kInfinity;
  for (const Series& curve : curves) {
    if (curve.points.empty()) {
      continue;
    }
    const auto [first, last] = std::ranges::minmax(curve.points, {}, &PlotPoint::y);
    low = std::min(low, first.y);
    high = std::max(high, last.y);
    min_range = std::min(min_range, std::max(last.y - first.y, std::max(-first.y, last.y) / 10));
  }
  return curves.size() > 1 && curves.size() <= kMaxOutputPanels &&
         high - low > kMaxRangeRatio * min_range;
}

/// Describes each of a few curves, or else the range of all the outputs.
std::string describe_outputs(const Result& result, const std::vector<Series>& curves,
                             OutputAxis axis) {
  if (axis != OutputAxis::kRow && curves.size() <= kMaxDescribedCurves) {
    StringList clauses;
    for (const Series& curve : curves) {
      if (!curve.points.empty()) {
        clauses.push_back(
            std::format("{} {}", curve.name.empty() ? "The estimate" : curve.name,
                        describe_curve(curve.points, axis == OutputAxis::kTime ? "t" : "K")));
      }
    }
    return join_items(clauses, "; ") + ".";
  }
  auto estimated = result.outputs | std::views::filter([](const Result& output) {
                     return std::isfinite(output.estimate);
                   });
  const auto [low, high] = std::ranges::minmax_element(estimated, {}, &Result::estimate);
  return std::format("The outputs range from {} ({}) to {} ({}).", format_rounded(low->estimate),
                     format_output_label(low->label), format_rounded(high->estimate),
                     format_output_label(high->label));
}

Plot make_outputs_chart(const Result& result, double /*reference_value*/) {
  Plot plot{.x = {.title = "Output", .integer_ticks = true}, .y = {.title = "Estimate"}};
  const auto has_estimate = [](const Result& output) { return std::isfinite(output.estimate); };
  if (std::ranges::none_of(result.outputs, has_estimate)) {
    plot.notes = {result.status == Status::kRunning ? "Waiting for the first estimate."
                                                    : "The run ended without an estimate."};
    return plot;
  }
  const OutputAxis axis = choose_output_axis(result.outputs);
  plot.series = make_output_curves(result.outputs, axis);
  plot.finding = describe_outputs(result, plot.series, axis);
  if (axis == OutputAxis::kRow) {
    plot.x.from = 0.5;
    plot.x.to = static_cast<double>(result.outputs.size()) + 0.5;
  } else {
    plot.x = {axis == OutputAxis::kStrike ? "Strike K" : "Time t"};
    plot.title = axis == OutputAxis::kStrike ? "Outputs against strike" : "Outputs against time";
  }
  if (axis == OutputAxis::kTime && needs_separate_panels(plot.series)) {
    for (Series& curve : plot.series) {
      curve.panel = static_cast<int>(plot.panels.size());
      plot.panels.push_back(
          {std::format("outputs/{}", curve.panel + 1), curve.name, plot.x, plot.y});
    }
  }
  plot.notes = {std::format("{}: each output's own {:.6g}% interval, bias included.",
                            axis == OutputAxis::kRow ? "Bars" : "Bands", 100 * result.confidence)};
  if (const auto count = std::ranges::count_if(result.outputs, std::not_fn(has_estimate));
      count > 0) {
    plot.notes.push_back(
        std::format("{} of {} outputs have no estimate.", count, result.outputs.size()));
  }
  return plot;
}

}  // namespace

void add_outputs_chart(Catalogue& catalogue) {
  const auto has_outputs = [](const Problem& problem) {
    return problem.sampler->get_outputs() != nullptr;
  };
  Entry& entry = add_chart(
      catalogue, "outputs", "Outputs",
      {.group = ChartGroup::kRun, .is_applicable = has_outputs, .plot_result = make_outputs_chart});
  entry.help = "Each output against time or strike, with its interval.";
  entry.requirement = "outputs, output times or a list of strikes";
  entry.keys = {Key::make_key(KeyType::kText, "shown", "Shown output", std::string("2"))
                    .set_omitted_label("the first name")
                    .set_optional()
                    .set_help("The output that every other chart shows: its name, its label such "
                              "as \"I, t = 5\" or \"K = 110\", or its row in the table.")};
}

}  // namespace levelscope
