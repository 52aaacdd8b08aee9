#include <algorithm>
#include <cmath>
#include <expected>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/entries.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {
namespace {

NumberKey select_parameter(const Experiment& experiment, const Table& options) {
  const std::vector<NumberKey> parameters = list_number_keys(experiment);
  const bool named = options.has_key("key") && !options.get_string("key").empty();
  const auto found = std::ranges::find(
      parameters, named ? options.get_string("key") : "payoff.strike", &NumberKey::path);
  if (found != parameters.end()) {
    return *found;
  }
  if (!named) {
    // Prefer a key of [parameters], then one of the payoff.
    const auto first = std::ranges::find_if(parameters, [](const NumberKey& number) {
      return number.path.starts_with(kParameters) || number.path.starts_with("payoff");
    });
    return first != parameters.end() ? *first : parameters.front();
  }
  const auto paths =
      std::ranges::to<StringList>(parameters | std::views::transform(&NumberKey::path));
  throw_input_error("unknown-key", options.get_path("key"),
                    "must be a numeric key of this experiment: {}", format_list(paths));
}

/// `from` and `to` default to the key's slider range. For the tolerance, or a value outside that
/// range, they default to a range around the current value.
Slider get_sweep_range(const NumberKey& parameter, const Table& options) {
  const double value = parameter.value;
  Slider span = parameter.key.slider.value_or(Slider{kInfinity, kInfinity});
  if (parameter.path == "estimator.tolerance") {
    span = {value, 30 * value, true};
  } else if (value < span.low || value > span.high) {
    const double half_width = value == 0 ? 1 : std::abs(value) / 2;
    span = {value - half_width, value + half_width};
  }
  span.low = options.get_number_or("from", span.low);
  span.high = options.get_number_or("to", span.high);
  span.logarithmic = span.logarithmic && span.low > 0;
  require_input(span.low < span.high, "out-of-range", options.get_path("to"),
                "is {}; it must be above the start, {}", format_exact(span.high),
                format_exact(span.low));
  return span;
}

DoubleVector make_sweep_values(const NumberKey& parameter, const Slider& span, std::int64_t count) {
  const auto* example = std::get_if<double>(&parameter.key.initial);
  const bool is_integer =
      parameter.key.type == KeyType::kInteger ||
      (parameter.key.type == KeyType::kMixed && example != nullptr && *example >= 2);
  DoubleVector values;
  for (std::int64_t i = 0; i < count; ++i) {
    const double fraction = static_cast<double>(i) / static_cast<double>(count - 1);
    const double value = span.logarithmic ? span.low * std::pow(span.high / span.low, fraction)
                                          : std::lerp(span.low, span.high, fraction);
    values.push_back(is_integer ? std::round(value) : value);
  }
  values.erase(std::ranges::unique(values).begin(), values.end());
  return values;
}

/// Runs `experiment` and adds its points at `x`, unless it fails.
Failure add_point(Plot& plot, const Experiment& experiment, double x, bool show_cost,
                  const Control& control) {
  try {
    const double start_time = get_clock_seconds();
    const Problem problem = make_problem(experiment);
    const Result result = estimate_problem(problem, start_time, control);
    control.checkpoint();
    if (const Failure failure = get_estimate_failure(result)) {
      return failure;
    }
    plot.series[0].basis = result.basis;
    plot.series[0].points.push_back(show_cost
                                        ? PlotPoint{x, result.cost}
                                        : PlotPoint{x, result.estimate, result.low, result.high});
    if (const auto reference = show_cost ? std::nullopt : find_reference(problem)) {
      plot.series.resize(2, make_guide("Reference"));
      plot.series[1].points.push_back({x, reference->value});
    }
    return {};
  } catch (const InputError& error) {
    return {StopReason::kError, std::format("{}: {}.", error.get_key(), error.get_reason())};
  }
}

Plot compute_parameter_chart(const ChartRequest& request) {
  const Problem& problem = request.problem;
  const NumberKey parameter = select_parameter(problem.experiment, request.options);
  const Slider span = get_sweep_range(parameter, request.options);
  const bool show_cost = request.options.get_string("show") == "cost";
  Plot plot{.title = (show_cost ? "Cost against " : "Estimate against ") + parameter.path,
            .x = {parameter.key.label, span.logarithmic},
            .y = {"Estimate"}};
  const EstimatorSettings& settings = problem.settings;
  plot.series = {{std::format("{}, {:.6g}% interval", settings.kind, 100 * settings.confidence),
                  SeriesStyle::kBand}};
  if (show_cost) {
    plot.y = {std::format("Cost ({})", problem.sampler->traits().cost_unit), true};
    plot.series = {{settings.kind}};
  }
  StringList skipped;
  std::string first_reason;
  for (const double value :
       make_sweep_values(parameter, span, request.options.get_integer("points"))) {
    Experiment experiment = problem.experiment;
    if (problem.requested_scheme.get_kind() != experiment.get_scheme().get_kind()) {
      experiment.edit_table("scheme") = problem.requested_scheme;  // Each point has its own trial.
    }
    experiment.set_value(parameter.path, value);
    if (const Failure failure = add_point(plot, experiment, value, show_cost, request.control)) {
      skipped.push_back(format_rounded(value));
      first_reason = skipped.size() == 1 ? failure.message : first_reason;
      plot.notes = {std::format("No result at {}. {}", format_list(skipped, "and"), first_reason)};
    }
    if (const std::string change = describe_curve(plot.series[0].points, parameter.key.name);
        !change.empty()) {
      plot.finding =
          std::format("Over this range the {} {}.", show_cost ? "cost" : "estimate", change);
    }
    request.publish_plot(plot);
  }
  return plot;
}

}  // namespace

void add_parameter_chart(Catalogue& catalogue) {
  Entry& entry = add_chart(catalogue, "parameter", "Parameter sweep",
                           {.group = ChartGroup::kStudy, .compute_plot = compute_parameter_chart});
  entry.help =
      "The estimate with its interval, or the cost, as one number of the experiment varies. Every "
      "point uses the same seed, so the curve is smoother than its band.";
  entry.keys = {
      Key::make_key(KeyType::kText, "key", "Parameter", std::string())
          .set_reference_kind(ReferenceKind::kNumberKey)
          .set_help("The number to vary. Empty: the strike, or else the first number."),
      Key::make_choice("show", "Show", {"estimate", "cost"}).set_help("What to draw against it."),
      Key::make_number("from", "From", 0)
          .set_omitted_label("slider minimum")
          .set_optional()
          .set_help("Default: slider minimum."),
      Key::make_number("to", "To", 1)
          .set_omitted_label("slider maximum")
          .set_optional()
          .set_help("Default: slider maximum."),
      Key::make_integer("points", "Points", 11, Range::make_closed(2, 1000))
          .set_slider(3, 51)
          .set_help("How many values to run.")};
}

}  // namespace levelscope
