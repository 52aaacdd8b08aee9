#include "core/problems/surfaces/values.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numeric>
#include <tuple>

#include "core/problems/common/file_units.hpp"

namespace levelscope::surfaces {
namespace {

const Reading kVolatilities{"volatilities", "volatilities"};
const Reading kVariances{"variances", "variances"};
const Reading kTotalVariances{"total-variances", "total variances"};
const Reading kCallPrices{"call-prices", "prices of calls"};
const Reading kPutPrices{"put-prices", "prices of puts"};
const Reading kLocal{"local", "local volatilities"};
const Reading kImplied{"implied", "implied volatilities"};

/// How the values change with the strike, at equal time and option type.
struct StrikeTrend {
  bool is_falling = false;
  bool is_rising = false;
  bool follows_sides = false;  ///< Calls fall, and puts rise.
  bool is_steep = false;       ///< A smile of three or more strikes is too steep for volatilities.

  bool resembles_prices() const { return is_steep && (is_falling || is_rising || follows_sides); }
};

StrikeTrend find_strike_trend(const SurfaceCells& cells) {
  constexpr double kMinPriceRatio = 4;
  constexpr double kMinMonotoneFraction = 0.9;
  std::vector<std::tuple<double, int, double, double>> points;
  for (std::size_t i = 0; i < cells.values.size(); ++i) {
    if (const auto& [time, strike, side] = cells.layout.indices[i]; cells.values[i] > 0) {
      points.emplace_back(cells.years[time], side, cells.strikes.multiples[strike],
                          cells.values[i]);
    }
  }
  std::ranges::sort(points);
  double pair_count = 0;
  double falling_count = 0;
  double rising_count = 0;
  double sided_count = 0;
  StrikeTrend trend;
  for (std::size_t i = 1, first = 0; i < points.size(); ++i) {
    const auto [time, side, strike, value] = points[i];
    if (std::get<0>(points[first]) != time || std::get<1>(points[first]) != side) {
      first = i;
      continue;
    }
    const double change = value - std::get<3>(points[i - 1]);
    pair_count += 1;
    falling_count += change <= 0 ? 1 : 0;
    rising_count += change >= 0 ? 1 : 0;
    sided_count += side != 0 && side * change <= 0 ? 1 : 0;
    const double log_ratio = std::abs(std::log(value / std::get<3>(points[first])));
    trend.is_steep = trend.is_steep || (i > first + 1 && log_ratio > std::log(kMinPriceRatio));
  }
  const double min_count = std::max(2.0, kMinMonotoneFraction * pair_count);
  trend.is_falling = falling_count >= min_count;
  trend.is_rising = rising_count >= min_count;
  trend.follows_sides = sided_count >= min_count;
  return trend;
}

std::vector<Reading> list_price_readings(const Layout& layout, const Label& label,
                                         const StrikeTrend& trend) {
  if (layout.has_sides()) {
    return {{"prices", "option prices"}};
  }
  const int side = parse_option_side(label);
  if (side > 0 || (side == 0 && trend.is_falling)) {
    return {kCallPrices};
  }
  if (side < 0 || trend.is_rising) {
    return {kPutPrices};
  }
  return {kCallPrices, kPutPrices, {"prices", "prices of options out of the money"}};
}

/// The readings that `label` states. Unless it `is_column`, "price" may refer to the asset.
std::vector<Reading> classify_value_label(const Layout& layout, const Label& label, bool is_column,
                                          const StrikeTrend& trend) {
  const bool is_volatility = is_volatility_label(label);
  if (is_variance_label(label)) {
    if (label.has_word({"total", "integrated", "cumulative"})) {
      return {kTotalVariances};
    }
    return is_volatility && label.has_word({"var*"}) ? std::vector{kVolatilities, kVariances}
                                                     : std::vector{kVariances};
  }
  if (is_volatility) {
    return {kVolatilities};
  }
  const bool is_option = label.has_word({"call", "calls", "put", "puts", "option*", "premi*"});
  const bool is_price = label.has_word({"price*", "premi*"});
  const bool is_stated =
      is_column ? is_price || label.has_word({"last", "close", "settle*"}) : is_price && is_option;
  return is_stated ? list_price_readings(layout, label, trend) : std::vector<Reading>();
}

std::vector<Reading> classify_kind_label(const Label& label, bool is_column) {
  const bool names_values = is_column || is_volatility_label(label) || is_variance_label(label) ||
                            label.has_word({"surface*", "smile*"});
  std::vector<Reading> readings;
  if (names_values && label.has_word({"local", "localvol*", "loc", "lv", "dupire"})) {
    readings.push_back(kLocal);
  }
  if (names_values && (is_implied_label(label) || label.has_word({"implied", "impl"}))) {
    readings.push_back(kImplied);
  }
  return readings;
}

/// Sets the readings of `question` from the first title that `classify` gives any.
template <class Classifier>
void consult_titles(const MarketFile& file, const Classifier& classify, Question& question) {
  for (const Label& title : file.get_titles()) {
    if (question.readings.empty()) {
      question.readings = classify(title);
      question.evidence = question.readings.empty() ? "" : format_evidence("title", title);
    }
  }
}

}  // namespace

DoubleVector read_mid_values(const Layout& layout) {
  const Column& bids = layout.values;
  const Column& asks = layout.asks ? *layout.asks : bids;
  DoubleVector values(bids.size(), kUnknown);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!bids.is_missing(i) && !asks.is_missing(i)) {
      const double bid = bids.get_number(i);
      const double ask = layout.asks ? asks.get_number(i) : bid;
      // A bid or ask of 0 is a missing quote, and would halve the midpoint.
      values[i] = bid == 0 || ask == 0 ? 0 : std::midpoint(bid, ask);
    }
  }
  return values;
}

std::string choose_quantity(const MarketFile& file, const SurfaceCells& cells) {
  const Layout& layout = cells.layout;
  const Label& label = layout.values.label;
  Question question{"ambiguous-quantity", "surface_values", "the values"};
  if (!file.is_checked) {
    question.readings = {kVolatilities};
    return file.choose_reading(question);
  }
  const auto is_normal = [](const Label& text) {
    return is_volatility_label(text) &&
           (text.has_word({"bachelier"}) || find_stated_unit(text) == "basis-points" ||
            (text.has_word({"normal"}) && !text.has_word({"log"})));
  };
  require_input(!is_normal(label) && std::ranges::none_of(file.get_titles(), is_normal),
                "normal-volatilities", file.sheet.locate_header(),
                "the file has normal (Bachelier) volatilities; convert them to lognormal ones, or "
                "give prices");
  const StrikeTrend trend =
      cells.strikes.base == Strikes::Base::kDelta ? StrikeTrend() : find_strike_trend(cells);
  question.readings = classify_value_label(layout, label, layout.is_list, trend);
  if (!question.readings.empty()) {
    question.evidence = format_evidence("label", label);
  } else if (trend.follows_sides && (trend.is_steep || !(trend.is_falling || trend.is_rising))) {
    question.readings = list_price_readings(layout, label, trend);
    question.evidence = "the rise of puts and the fall of calls with the strike";
  }
  consult_titles(
      file, [&](const Label& title) { return classify_value_label(layout, title, false, trend); },
      question);
  if (question.readings.empty()) {
    // Columns such as "bid" and "ask" name no quantity, unless a key chose them as volatilities.
    const bool is_unnamed = layout.is_list && !label.has_word({"implied", "local"}) &&
                            (layout.has_sides() || !file.table.has_key("surface_columns"));
    // A local volatility, such as a power of the price, may be as steep as option prices.
    const bool may_be_prices = !layout.values.has_percent_signs() &&
                               !std::ranges::contains(cells.years, 0.0) &&
                               file.get_option("surface_holds") != kLocal.choice;
    if (is_unnamed || (may_be_prices && trend.resembles_prices())) {
      question.readings = list_price_readings(layout, label, trend);
    }
    question.readings.push_back(kVolatilities);
  }
  return file.choose_reading(question);
}

bool choose_implied(const MarketFile& file, const SurfaceCells& cells,
                    const std::string& quantity) {
  const Layout& layout = cells.layout;
  const Label& label = layout.values.label;
  Question question{"ambiguous-surface", "surface_holds", "the values",
                    classify_kind_label(label, layout.is_list), format_evidence("label", label)};
  if (quantity.ends_with("prices") || quantity == kTotalVariances.choice ||
      cells.strikes.base == Strikes::Base::kDelta) {
    require_input(
        file.get_option(question.key) != kLocal.choice, "conflicting-evidence",
        file.sheet.locate_header(file.table.get_path(question.key))
            .offer_remedies(
                {{kImplied.description, {file.table.get_path(question.key) + "=implied"}}}),
        R"(is "local", but prices, total variances and quotes by delta give implied volatilities)");
    return true;
  }
  consult_titles(
      file, [](const Label& title) { return classify_kind_label(title, false); }, question);
  if (question.readings.empty()) {
    const bool has_quotes =
        layout.asks || layout.has_sides() || label.has_word({"bid", "ask", "mid", "offer"});
    const auto names_quotes = [](const Label& title) {
      return title.has_word({"quotes", "quoted"});
    };
    question.evidence = has_quotes ? "the presence of quotes" : "";
    if (has_quotes || std::ranges::any_of(file.get_titles(), names_quotes)) {
      question.readings = {kImplied};
    } else if (std::ranges::contains(cells.years, 0.0)) {
      question.readings = {kLocal};
    } else {
      question.readings = {kImplied, kLocal};
    }
  }
  return file.choose_reading(question) == kImplied.choice;
}

double choose_value_unit(const MarketFile& file, const SurfaceCells& cells,
                         const std::string& quantity) {
  const Column& column = cells.layout.values;
  DoubleVector unitless;
  for (std::size_t i = 0; i < column.size(); ++i) {
    if (!std::isnan(cells.values[i]) && cells.values[i] != 0 &&
        !column.cells[i].text.ends_with('%')) {
      unitless.push_back(cells.values[i]);
    }
  }
  const auto middle = unitless.begin() + std::ssize(unitless) / 2;
  std::ranges::nth_element(unitless, middle);
  const double median = unitless.empty() ? 0 : *middle;
  const bool is_volatility = quantity == kVolatilities.choice;
  const auto states_percent = [](const Label& label) {
    return find_stated_unit(label) == "percent" &&
           (is_volatility_label(label) || is_variance_label(label));
  };
  // The corner of a grid, or a title, may instead give the unit of the strikes.
  const bool is_stated = states_percent(column.label);
  const bool is_suggested =
      is_stated || std::ranges::any_of(file.get_titles(), [&](const Label& title) {
        return states_percent(title) && !is_strike_label(title);
      });
  const bool is_percent = (is_volatility && median > 5) || (is_suggested && median > 2);
  Question question{.code = "ambiguous-unit",
                    .key = "surface_units",
                    .subject = "the values",
                    .line = column.cells[0].line};
  if (!is_percent) {
    question.readings.push_back(make_unit_reading("decimals", median));
  } else if (is_stated) {
    question.evidence = format_evidence("label", column.label);
  }
  if (!unitless.empty() &&
      (is_stated || (is_suggested && !is_volatility) || median > (is_volatility ? 2 : 1))) {
    question.readings.push_back(make_unit_reading("percent", median));
  }
  return file.choose_reading(question) == "percent" ? 100 : 1;
}

std::vector<Key> make_value_keys() {
  return {make_format_key("surface_values", "Values are",
                          {"volatilities", "variances", "total-variances", "prices", "call-prices",
                           "put-prices"},
                          "What the file's values are. Prices are those of European options: of "
                          "the type that each row states, or else out of the money."),
          make_format_key("surface_units", "Volatilities are", {"decimals", "percent"},
                          "Whether the file writes twenty per cent as 0.2 or as 20.")};
}

}  // namespace levelscope::surfaces
