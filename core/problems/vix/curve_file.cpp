#include "core/problems/vix/curve_file.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/validation.hpp"
#include "core/problems/common/curve_columns.hpp"
#include "core/problems/common/file_units.hpp"

namespace levelscope::vix {
namespace {

bool is_variance_label(const Label& label) {
  return label.has_word({"var", "variance*", "xi*", "ξ*"});
}
bool is_volatility_label(const Label& label) {
  return label.has_word({"vol", "vols", "volatilit*", "vix"});
}

double score_value_label(const Label& label) {
  if (!is_variance_label(label) && !is_volatility_label(label)) {
    return label.has_word({"mid"}) ? 0.75 : 0;
  }
  return (is_variance_label(label) ? 2 : 1) + (label.has_word({"forward", "fwd"}) ? 2 : 0);
}

const Reading kForwardVariances{"variance", "forward variances"};
const Reading kForwardVolatilities{"volatility", "forward volatilities"};
const Reading kSwapVariances{"swap-variance", "variance-swap variances"};
const Reading kSwapVolatilities{"swap-volatility", "variance-swap volatilities"};
const Reading kTotalVariances{"total-variance", "total variances"};

/// The readings that `label` allows; empty if it names no quantity. `has_points` is true if the
/// values resemble volatility points.
std::vector<Reading> classify_curve_label(const Label& label, bool has_points) {
  const bool is_variance = is_variance_label(label);
  const bool is_volatility = is_volatility_label(label);
  if (label.has_word({"swap*", "varswap*", "vs"})) {
    // Variance swaps are quoted in volatility points.
    return is_volatility || has_points ? std::vector{kSwapVolatilities}
                                       : std::vector{kSwapVolatilities, kSwapVariances};
  }
  if (!is_variance && !is_volatility) {
    return {};
  }
  if (is_variance && label.has_word({"total", "cum*", "integrated"})) {
    return {kTotalVariances};
  }
  if (label.has_word({"forward", "fwd", "xi*", "ξ*", "inst*"})) {
    return {is_variance ? kForwardVariances : kForwardVolatilities};
  }
  return is_variance ? std::vector{kForwardVariances, kSwapVariances}
                     : std::vector{kForwardVolatilities, kSwapVolatilities};
}

/// The value of `curve_holds`.
std::string choose_curve_quantity(const MarketFile& file, const CurveColumns& columns) {
  const Label& label = columns.values.label;
  const auto [low, high] = std::ranges::minmax(columns.read_values("decimals"));
  const bool has_points = (low > 2 && high < 150) || columns.values.has_percent_signs();
  Question question{"ambiguous-quantity", "curve_holds",
                    std::format("the values of {}", columns.values.format_name()),
                    classify_curve_label(label, has_points), format_evidence("label", label)};
  bool is_future = label.has_word({"vix", "future*"});
  for (const Label& title : file.get_titles()) {
    is_future = is_future || title.has_word({"vix", "future*"});
    // A title may narrow the readings that the label allows.
    std::vector<Reading> stated = classify_curve_label(title, has_points);
    const bool is_specific = title.has_word({"swap*", "varswap*", "forward", "fwd", "total"});
    if (!question.readings.empty()) {
      std::erase_if(stated, [&](const Reading& reading) {
        return !std::ranges::contains(question.readings, reading.choice, &Reading::choice);
      });
    }
    if (is_specific && !stated.empty() && question.readings.size() != 1) {
      question.readings = std::move(stated);
      question.evidence = format_evidence("title", title);
    }
  }
  std::string chosen = file.get_option("curve_holds");
  if (chosen == "volatility-in-percent") {
    file.check_evidence(
        "curve_holds",
        question.readings.empty() ||
            std::ranges::contains(question.readings, "volatility", &Reading::choice),
        question.evidence + " indicates another quantity");
    return chosen;
  }
  if (question.readings.size() != 1 && chosen.empty()) {
    // Swaps have quotes, and forward variances do not. Otherwise the key names the default.
    if (columns.asks && has_points && !is_future) {
      return kSwapVolatilities.choice;
    }
    if (!columns.asks && low <= 2 && !label.has_word({"impl*", "swap*", "varswap*", "vs"}) &&
        (is_variance_label(label) || !is_volatility_label(label)) &&
        (question.readings.empty() || question.readings[0].choice == "variance")) {
      return kForwardVariances.choice;
    }
  }
  if (question.readings.empty()) {
    question.readings = {kForwardVariances, kForwardVolatilities, kSwapVolatilities, kSwapVariances,
                         kTotalVariances};
    question.evidence.clear();
  }
  return file.choose_reading(question);
}

/// The values as variances: forward, average or total, according to `quantity`.
DoubleVector read_variances(MarketFile& file, const CurveColumns& columns,
                            const std::string& quantity) {
  const bool is_volatility = quantity.contains("volatility");
  Question question = find_unit(file, "curve_units", columns.values, file.get_titles());
  const auto [low, high] = std::ranges::minmax(columns.read_values("decimals"));
  if (quantity == "volatility-in-percent") {
    question.readings = {make_unit_reading("percent", high)};
  } else if (question.readings.empty()) {
    if (!is_volatility || low <= 2) {
      question.readings.push_back(make_unit_reading("decimals", high));
    }
    if ((file.is_checked ? high : low) > 2) {
      question.readings.push_back(make_unit_reading("percent", high));
      if (!is_volatility) {
        question.readings.push_back(make_unit_reading("squared-percent", high));
      }
    }
  }
  const std::string unit = file.choose_reading(question);
  DoubleVector values = columns.read_values(unit);
  const char* kind = quantity.starts_with("swap")    ? "Variance-swap"
                     : quantity.starts_with("total") ? "Total"
                                                     : "Forward";
  file.reading.findings.insert(file.reading.findings.begin(),
                               std::format("{} {} {}, written in {}: {}.", kind,
                                           is_volatility ? "volatilities" : "variances",
                                           columns.format_source(), unit, format_range(values)));
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] *= is_volatility ? std::abs(values[i]) : 1;
    require_input((values[i] > 0 || (i == 0 && values[i] == 0 && quantity.starts_with("total"))) &&
                      std::isfinite(values[i]),
                  "out-of-range", columns.values.locate_cell(i), "each variance must be above 0");
  }
  return values;
}

/// The forward variances between `years`, from mean variances since time 0 or, if `is_total`, from
/// their integrals.
Curve differentiate_variances(const Column& column, const DoubleVector& years,
                              const DoubleVector& variances, bool is_total) {
  Curve curve;
  double start = 0;
  double start_total = 0;
  for (std::size_t i = years[0] == 0 ? 1 : 0; i < years.size(); ++i) {
    const double total = variances[i] * (is_total ? 1 : years[i]);
    curve.values.push_back((total - start_total) / (years[i] - start));
    require_input(curve.values.back() > 0 && std::isfinite(curve.values.back()),
                  "calendar-arbitrage", column.locate_cell(i),
                  "the total variance must increase with time, but is {:.4g} after {:.4g}", total,
                  start_total);
    curve.breaks.push_back(years[i]);
    start = years[i];
    start_total = total;
  }
  require_input(!curve.values.empty(), "no-data", column.locate_cell(0),
                "the file has no time above 0");
  curve.breaks.pop_back();
  return curve;
}

/// True if each time is the start of its value's interval, and false if it is the end.
bool has_start_times(const MarketFile& file, const Column& column, const DoubleVector& times) {
  if (std::string chosen = file.get_option("curve_times"); !chosen.empty()) {
    const bool is_start = chosen == "starts";
    const bool has_opposite_label =
        is_start ? column.label.has_word({"end", "until"}) : is_start_label(column.label);
    file.check_evidence("curve_times", !has_opposite_label,
                        format_evidence("label", column.label) + " indicates the opposite");
    return is_start;
  }
  const bool end = is_end_label(column.label) && !column.label.has_word({"matur*", "expir*"});
  if (times[0] == 0 || times.size() == 1 || is_start_label(column.label) || end) {
    return times[0] == 0 || !end;
  }
  file.throw_question(
      {.code = "ambiguous-curve-times",
       .key = "curve_times",
       .subject = "the second value",
       .readings = {{"starts", std::format("valid from {:.4g} years on", times[1])},
                    {"ends", std::format("valid from {:.4g} to {:.4g} years", times[0], times[1])}},
       .line = column.cells[0].line});
}

Plot draw_curve_preview(const Curve& curve, const Table& payoff) {
  const double start = payoff.get_number_or("maturity", 0);
  const double end = get_curve_horizon(payoff);
  const double last = curve.breaks.empty() ? 1 : curve.breaks.back();
  const std::vector<PlotPoint> points = curve.list_vertices(0, 1.2 * std::max(end, last));
  return {.title = "Forward variance",
          .x = {"Years from today"},
          .y = {"Forward variance"},
          .series = {{.style = SeriesStyle::kLine, .points = points}},
          .reference_lines = {{start, "Maturity"}}};
}

}  // namespace

Curve parse_curve(MarketFile& file, double horizon) {
  const CurveColumns columns = find_curve_columns(file, "curve_columns", score_value_label);
  const Times times = read_curve_times(file, columns.times);
  const DoubleVector& years = times.years;
  const std::string quantity = choose_curve_quantity(file, columns);
  const bool is_cumulative = quantity.starts_with("swap") || quantity.starts_with("total");
  const bool starts = !is_cumulative && has_start_times(file, columns.times, years);
  const DoubleVector variances = read_variances(file, columns, quantity);
  file.reading.findings.insert(
      file.reading.findings.begin(),
      std::format("{} in {}, written {}: {} years from today. Each value holds {}.",
                  format_count(years.size(), "time"), columns.times.format_name(),
                  times.format_description, format_range(years),
                  is_cumulative ? "from today until its time"
                  : starts      ? "from its time until the next"
                                : "until its time, from the one before"));
  // A value that starts at the last time holds for one more interval; a single one is a flat curve.
  const double end = !starts            ? years.back()
                     : years.size() > 1 ? 2 * years.back() - years.end()[-2]
                                        : kInfinity;
  file.check_horizon("extrapolated-curve", "curve_extend", end, horizon);
  if (is_cumulative) {
    return differentiate_variances(columns.values, years, variances, quantity.starts_with("total"));
  }
  return {variances, {years.begin() + (starts ? 1 : 0), years.end() - (starts ? 0 : 1)}};
}

double get_curve_horizon(const Table& payoff) {
  return payoff.get_number_or("maturity", 0) + payoff.get_number_or("window", 0);
}

void add_curve_file(Entry& entry) {
  std::vector<Key> keys{
      make_format_key("curve_holds", "The file holds",
                      {"variance", "volatility", "volatility-in-percent", "swap-volatility",
                       "swap-variance", "total-variance"},
                      "Forward variances or volatilities; those of variance swaps from today; or "
                      "variances times years."),
      make_format_key("curve_units", "Values are", {"decimals", "percent", "squared-percent"},
                      "Whether the file writes 0.04 as 0.04, as 4 or as 400."),
      make_extend_key("curve_extend", "Hold the last value beyond twice the curve's last time."),
      make_format_key("curve_times", "The file's times are", {"starts", "ends"},
                      "Whether each value holds from its time on, or until its time.")};
  keys.append_range(make_time_keys());
  keys.push_back(make_columns_key("curve_columns", {"time", "variance"},
                                  "The file's columns of times and of values, or of times, bids "
                                  "and asks, by label or number."));
  add_file_part(entry, "forward_variance", keys, [](const Experiment& experiment) {
    return read_market_file(
        experiment, experiment.get_model(), "forward_variance", [&](MarketFile& file) {
          file.reading.preview =
              draw_curve_preview(parse_curve(file, get_curve_horizon(experiment.get_payoff())),
                                 experiment.get_payoff());
          return file.reading;
        });
  });
}

}  // namespace levelscope::vix
