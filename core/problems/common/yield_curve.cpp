#include "core/problems/common/yield_curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <format>
#include <map>

#include "core/numerics/roots.hpp"
#include "core/problems/common/curve_columns.hpp"
#include "core/problems/common/file_units.hpp"

namespace levelscope {
namespace {

constexpr const char* kRateTimeUnit = "rate_time_unit";
constexpr double kMaxCurveYears = 200;
constexpr double kMaxYieldPoints = 2000;
/// The bounds of a forward rate; beyond them a value is mistyped or in another unit.
constexpr double kMinForwardRate = -1;
constexpr double kMaxForwardRate = 2;

std::vector<Reading> list_rate_readings(std::initializer_list<const char*> choices) {
  const std::map<std::string_view, const char*> descriptions{
      {"zero-rates", "zero rates"},
      {"discount-factors", "discount factors"},
      {"par-yields", "par yields"},
      {"forwards-until", "forward rates until each time"},
      {"forwards-from", "forward rates from each time"},
      {"instantaneous-rates", "instantaneous rates at each time"}};
  std::vector<Reading> readings;
  readings.reserve(choices.size());
  for (const char* choice : choices) {
    readings.push_back({choice, descriptions.at(choice)});
  }
  return readings;
}

/// The readings that `label` states; empty if it states none.
std::vector<Reading> classify_rate_label(const Label& label) {
  const bool is_rate = label.has_word({"rate*", "yield*"});
  if (label.has_word({"df", "dfs", "factor*", "discountfactor*"}) ||
      (!is_rate && label.has_word({"discount", "price*"}) && !label.has_word({"curve*"}))) {
    return list_rate_readings({"discount-factors"});
  }
  if (label.has_word({"inst", "instant*"})) {
    return list_rate_readings({"instantaneous-rates"});
  }
  if (label.has_word({"forward*", "fwd*"})) {
    return list_rate_readings({"forwards-until", "forwards-from", "instantaneous-rates"});
  }
  if (label.has_word({"zero*", "zc", "zcb", "zr"}) ||
      (label.has_word({"spot*"}) && (is_rate || label.get_words().size() <= 2))) {
    return list_rate_readings({"zero-rates"});
  }
  return label.has_word({"par", "swap*", "cmt"}) ? list_rate_readings({"par-yields"})
                                                 : std::vector<Reading>();
}

/// Discount factors rank first, since they depend on no convention.
double score_rate_label(const Label& label) {
  const std::vector<Reading> readings = classify_rate_label(label);
  if (readings.empty()) {
    return label.has_word({"rate*", "yield*", "r", "mid"}) ? 1 : 0;
  }
  const std::string& choice = readings[0].choice;
  return choice == "discount-factors" ? 4 : choice == "zero-rates" ? 3 : 2;
}

std::string choose_rate_quantity(const MarketFile& file, const CurveColumns& columns) {
  const Label& label = columns.values.label;
  Question question{"ambiguous-quantity", "rate_holds",
                    std::format("the values of {}", columns.values.format_name()),
                    classify_rate_label(label), format_evidence("label", label)};
  bool has_yields = label.has_word({"yield*"});
  for (const Label& title : file.get_titles()) {
    has_yields = has_yields || title.has_word({"yield*"});
    if (question.readings.empty()) {
      question.readings = classify_rate_label(title);
      question.evidence = format_evidence("title", title);
      std::erase_if(question.readings, [&](const Reading& reading) {
        return reading.choice == "discount-factors" && label.has_word({"rate*", "yield*"});
      });
    }
  }
  if (question.readings.empty()) {
    question.evidence.clear();
    question.readings =
        has_yields
            ? list_rate_readings({"zero-rates"})
            : list_rate_readings({"zero-rates", "par-yields", "forwards-until", "forwards-from",
                                  "instantaneous-rates", "discount-factors"});
  }
  return file.choose_reading(question);
}

std::string choose_rate_unit(const MarketFile& file, const CurveColumns& columns, bool is_factor) {
  Question question = find_unit(file, "rate_units", columns.values,
                                is_factor ? std::span<const Label>() : file.get_titles());
  if (question.readings.empty()) {
    DoubleVector sizes = columns.read_values("decimals");
    std::ranges::transform(sizes, sizes.begin(), [](double x) { return std::abs(x); });
    const double size = std::ranges::max(sizes);
    // 0.02 beside 3 suggests that the units are mixed.
    const auto is_jump = [](double a, double b) {
      return std::min(a, b) > 0 && std::max(a, b) > std::max(1.0, 20 * std::min(a, b));
    };
    const bool is_decimal = size <= (is_factor ? 2 : 0.2);
    const bool may_be_decimal =
        is_factor ? is_decimal
                  : size <= 1 || std::ranges::adjacent_find(sizes, is_jump) != sizes.end();
    for (const auto& [unit, is_possible] : {std::pair{"decimals", may_be_decimal},
                                            {"percent", !is_decimal},
                                            {"basis-points", !is_factor && size > 25}}) {
      if (is_possible) {
        question.readings.push_back(make_unit_reading(unit, size));
      }
    }
  }
  return file.choose_reading(question);
}

std::string choose_compounding(const MarketFile& file, const Label& label, bool is_par) {
  const Reading continuous{"continuous", "continuously compounded"};
  const Reading annual{"annual", "compounded annually"};
  const Reading semiannual{"semiannual", "compounded twice a year"};
  Question question{"ambiguous-compounding", "rate_compounding", "the rates"};
  const auto consider_label = [&](const char* noun, const Label& text) {
    const bool is_explicit = text.has_word({"comp", "compound*", "effective"});
    const std::array<std::pair<bool, Reading>, 6> statements{
        {{text.has_word({"semi*"}), semiannual},
         {text.has_word({"continuous*", "cont", "cc"}), continuous},
         {text.has_word({"simple", "simply"}), {"simple", "simple interest"}},
         {is_explicit && text.has_word({"quarterly"}), {"quarterly", "compounded quarterly"}},
         {is_explicit && text.has_word({"monthly"}), {"monthly", "compounded monthly"}},
         {text.has_word({"annual", "annually"}), annual}}};
    const auto stated = std::ranges::find(statements, true, &std::pair<bool, Reading>::first);
    if (stated != statements.end() && question.readings.empty()) {
      question.readings = {stated->second};
      question.evidence = format_evidence(noun, text);
      // "Annual rate" may mean only "per year".
      if (stated->second.choice == annual.choice && !is_explicit && !is_par) {
        question.readings.push_back(continuous);
      }
    }
  };
  consider_label("label", label);
  for (const Label& title : file.get_titles()) {
    consider_label("title", title);
  }
  if (question.readings.empty()) {
    question.readings = is_par ? std::vector{annual, semiannual} : std::vector{continuous};
  }
  return file.choose_reading(question);
}

/// The compounding periods in a year; 0 for continuous compounding and for simple interest.
double get_frequency(std::string_view compounding) {
  const std::map<std::string_view, double> frequencies{
      {"annual", 1}, {"semiannual", 2}, {"quarterly", 4}, {"monthly", 12}};
  return frequencies.contains(compounding) ? frequencies.at(compounding) : 0;
}

/// The logarithm of the growth of 1 at `rate` over `years`.
double compute_log_growth(double rate, double years, std::string_view compounding) {
  const double frequency = get_frequency(compounding);
  if (frequency > 0) {
    return frequency * years * std::log1p(rate / frequency);
  }
  return compounding == "simple" ? std::log1p(rate * years) : rate * years;
}

/// The forward rate from the end of `curve` to `maturity` that prices a bond with `coupon` at par.
/// Coupon dates are counted back from `maturity`, and a short first period accrues pro rata.
double bootstrap_forward(const YieldCurve& curve, double maturity, double coupon,
                         double frequency) {
  const double start = curve.times.empty() ? 0 : curve.times.back();
  const double start_discount = std::exp(-curve.integrate_to(start));
  double known_value = 0;
  std::vector<std::pair<double, double>> later_payments{{maturity, 1}};
  for (int period = 0; period < maturity * frequency - 1e-9; ++period) {
    const double time = maturity - period / frequency;
    const double payment = coupon * std::min(time, 1 / frequency);
    if (time > start) {
      later_payments.emplace_back(time, payment);
    } else {
      known_value += payment * std::exp(-curve.integrate_to(time));
    }
  }
  const auto is_above_par = [&](double forward) {
    double value = known_value;
    for (const auto& [time, payment] : later_payments) {
      value += payment * start_discount * std::exp(-forward * (time - start));
    }
    return value > 1;
  };
  return bisect_bracket(is_above_par, {2 * kMinForwardRate, 2 * kMaxForwardRate}).inside;
}

struct RateFormat {
  std::string quantity;
  std::string compounding;
};

/// The forward rate from the end of `curve` to `time`, from the values at `time` and before it.
double compute_next_forward(const YieldCurve& curve, const RateFormat& format, double time,
                            double previous_value, double value) {
  const double start = curve.times.empty() ? 0 : curve.times.back();
  const double span = time - start;
  if (format.quantity == "par-yields") {
    return bootstrap_forward(curve, time, value, get_frequency(format.compounding));
  }
  if (format.quantity == "instantaneous-rates") {
    return (previous_value + value) / 2;
  }
  if (format.quantity.starts_with("forwards")) {
    const double rate = format.quantity == "forwards-until" ? value : previous_value;
    return compute_log_growth(rate, span, format.compounding) / span;
  }
  const double integral = format.quantity == "zero-rates"
                              ? compute_log_growth(value, time, format.compounding)
                              : -std::log(value);
  return (integral - curve.integrate_to(start)) / span;
}

Plot draw_yield_curve(const YieldCurve& curve, double horizon) {
  Plot plot{.title = "Yield curve",
            .x = {"Years from today"},
            .y = {"Rate, continuously compounded"},
            .series = {{"Zero rate", SeriesStyle::kLineAndMarkers, 0},
                       {"Forward rate", SeriesStyle::kLine, 1}},
            .reference_lines = {{horizon, "Maturity"}}};
  double integral = 0;
  for (std::size_t i = 0; i < curve.times.size(); ++i) {
    const double start = i > 0 ? curve.times[i - 1] : 0;
    integral += curve.forwards[i] * (curve.times[i] - start);
    plot.series[0].points.push_back({curve.times[i], integral / curve.times[i]});
    plot.series[1].points.push_back({start, curve.forwards[i]});
    plot.series[1].points.push_back({curve.times[i], curve.forwards[i]});
  }
  return plot;
}

}  // namespace

double YieldCurve::integrate_to(double time) const {
  double integral = 0;
  double start = 0;
  for (std::size_t i = 0; i < times.size() && start < time; ++i) {
    const double end = i + 1 < times.size() ? std::min(times[i], time) : time;
    integral += forwards[i] * (end - start);
    start = end;
  }
  return integral;
}

YieldCurve parse_yield_curve(MarketFile& file, double horizon) {
  file.time_unit_key = kRateTimeUnit;
  const CurveColumns columns = find_curve_columns(file, "rate_columns", score_rate_label);
  const Times times = read_curve_times(file, columns.times);
  const ErrorSource last_row = columns.times.locate_cell(times.years.size() - 1);
  require_max_count(last_row, static_cast<double>(times.years.size()), kMaxYieldPoints, "times");
  require_input(times.years.back() > 0 && times.years.back() <= kMaxCurveYears, "out-of-range",
                last_row, "the last time must be above 0 and at most {} years, not {:g}",
                kMaxCurveYears, times.years.back());
  RateFormat format{choose_rate_quantity(file, columns)};
  const bool is_factor = format.quantity == "discount-factors";
  const bool is_par = format.quantity == "par-yields";
  const std::string unit = choose_rate_unit(file, columns, is_factor);
  if (!is_factor && format.quantity != "instantaneous-rates") {
    format.compounding = choose_compounding(file, columns.values.label, is_par);
  }
  require_input(!is_par || get_frequency(format.compounding) > 0, "invalid-choice",
                file.table.get_path("rate_compounding"),
                R"(must be the coupon frequency of the par yields, such as "semiannual")");
  const DoubleVector values = columns.read_values(unit);
  const std::string description = list_rate_readings({format.quantity.c_str()})[0].description;
  YieldCurve curve;
  const auto append_forward = [&](std::size_t row, double time, double previous_value) {
    const double forward = compute_next_forward(curve, format, time, previous_value, values[row]);
    require_input(forward >= kMinForwardRate && forward <= kMaxForwardRate, "out-of-range",
                  columns.values.locate_cell(row),
                  "read as {}, this row implies a forward rate of {:.3g}; it must be from {} to {}",
                  description, forward, kMinForwardRate, kMaxForwardRate);
    curve.times.push_back(time);
    curve.forwards.push_back(forward);
  };
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (times.years[i] > 0) {
      append_forward(i, times.years[i], values[i > 0 ? i - 1 : 0]);
    }
  }
  if (format.quantity == "forwards-from") {
    // The last rate holds for one more interval.
    const double before = curve.times.size() > 1 ? curve.times.end()[-2] : 0;
    append_forward(values.size() - 1, 2 * curve.times.back() - before, values.back());
  }
  file.check_horizon("extrapolated-curve", "rate_extend", curve.times.back(), horizon);
  StringList& findings = file.reading.findings;
  findings.insert(
      findings.begin(),
      {std::format("{}, written {}: {} years from today.", format_count(values.size(), "time"),
                   times.format_description, format_range(times.years)),
       std::format("The values {} are {}, in {}{}. The forward rate is constant between the times.",
                   columns.format_source(), description, unit,
                   format.compounding.empty()
                       ? ""
                       : std::format(", with {} compounding", format.compounding))});
  file.reading.preview = draw_yield_curve(curve, horizon);
  return curve;
}

std::vector<Key> make_yield_curve_keys() {
  std::vector<Key> keys{
      make_format_key("rate_holds", "The curve holds",
                      {"zero-rates", "discount-factors", "par-yields", "forwards-until",
                       "forwards-from", "instantaneous-rates"},
                      "What the values of a yield curve file are. A forward rate holds until its "
                      "time, or from it."),
      make_format_key("rate_units", "Rates are", {"decimals", "percent", "basis-points"},
                      "Whether the curve writes five per cent as 0.05, as 5 or as 500."),
      make_format_key("rate_compounding", "Compounding",
                      {"continuous", "annual", "semiannual", "quarterly", "monthly", "simple"},
                      "Of the curve's rates: continuous, unless the file says otherwise. For par "
                      "yields, the coupon frequency."),
      make_columns_key("rate_columns", {"tenor", "zero rate"},
                       "The curve's columns of times and of values, or of times, bids and asks, by "
                       "label or number."),
      make_extend_key("rate_extend",
                      "Hold the last forward rate beyond twice the curve's last time.")};
  keys.append_range(make_time_keys(kRateTimeUnit));
  std::ranges::find(keys, kRateTimeUnit, &Key::name)->label = "The curve's unit of time";
  std::ranges::find(keys, "rate_columns", &Key::name)->label = "The curve's columns";
  std::ranges::find(keys, "rate_extend", &Key::name)->label = "Extrapolate the curve far";
  return keys;
}

}  // namespace levelscope
