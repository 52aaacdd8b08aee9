#include "core/problems/surfaces/quotes.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/roots.hpp"
#include "core/problems/common/file_times.hpp"
#include "core/problems/surfaces/layout.hpp"
#include "core/problems/surfaces/total_variance.hpp"
#include "core/problems/surfaces/values.hpp"

namespace levelscope::surfaces {
namespace {

constexpr double kMaxVolatility = 5;
/// Feeds write 0 or 1e-5 for an option whose price implies no volatility.
constexpr double kMinQuote = 0.005;

struct Point {
  double time;
  double strike;
  double volatility;
  std::size_t cell;
  int side;
};

struct ValueFormat {
  std::string quantity;  ///< The value of `surface_values`.
  bool is_implied = false;
  double unit = 1;

  bool has_prices() const { return quantity.ends_with("prices"); }
};

/// The volatility at which a European option has `price`; 0 if there is none. A `side` of 0 means
/// out of the money.
double imply_from_price(double price, int side, double strike, double time,
                        const QuoteOptions& options) {
  const double forward = options.forward(time);
  const double moneyness = strike / forward;
  const bool is_put = side < 0 || (side == 0 && moneyness < 1);
  const double call = price / (options.discount(time) * forward) + (is_put ? 1 - moneyness : 0);
  const auto is_too_low = [&](double volatility) {
    return price_unit_call(moneyness, volatility * volatility * time) < call;
  };
  return call > std::max(1 - moneyness, 0.0) + 1e-12
             ? bisect_bracket(is_too_low, {0, 2 * kMaxVolatility}, 44).inside
             : 0;
}

/// The point of value `i`, whose volatility may be out of range.
Point make_point(const SurfaceCells& cells, std::size_t i, const ValueFormat& format,
                 const QuoteOptions& options) {
  const auto [time_index, strike_index, side] = cells.layout.indices[i];
  const double time = cells.years[time_index];
  const bool has_percent_sign = cells.layout.values.cells[i].text.ends_with('%');
  double volatility = cells.values[i] / (has_percent_sign ? 1 : format.unit);
  if (format.has_prices()) {
    // A price with a percent sign is relative to the spot.
    volatility = imply_from_price(cells.values[i] * (has_percent_sign ? options.forward(0) : 1),
                                  format.quantity == "prices"        ? side
                                  : format.quantity == "call-prices" ? 1
                                                                     : -1,
                                  cells.strikes.get_price(strike_index, time, options.forward, 0),
                                  time, options);
  } else if (format.quantity != "volatilities" && volatility > 0) {
    volatility = std::sqrt(volatility / (format.quantity == "variances" ? 1 : time));
  }
  return {time, cells.strikes.get_price(strike_index, time, options.forward, volatility),
          volatility, i, side};
}

/// Omits `outliers` with a warning, unless they suggest a wrong unit.
void check_outliers(MarketFile& file, const SurfaceCells& cells, const ValueFormat& format,
                    const std::vector<Point>& points, const std::vector<Point>& outliers) {
  const Column& values = cells.layout.values;
  const auto [low, high] = std::ranges::minmax(points, {}, &Point::volatility);
  const auto is_priced = [&](const Point& point) { return cells.values[point.cell] != 0; };
  const auto unexplained_count = std::ranges::count_if(outliers, is_priced);
  require_input(!format.has_prices() || unexplained_count <= std::ssize(points), "out-of-range",
                values.locate_cell(outliers[0].cell),
                "most prices imply no volatility from 0.5% to 500%; check the spot, the rates, the "
                "option types and the unit of the prices");
  // A feed of calls and puts has arbitrary values where a price implies no volatility.
  const bool is_feed = cells.layout.has_sides() || format.has_prices();
  for (const Point& outlier : outliers) {
    const double rescaled = outlier.volatility * (format.unit > 1 ? 100 : 0.01);
    if (!is_feed && file.is_checked && rescaled > low.volatility / 1.5 &&
        rescaled < 1.5 * high.volatility) {
      const std::string checks_path = file.table.get_path("file_checks");
      throw_input_error("mixed-units",
                        values.locate_cell(outlier.cell)
                            .offer_remedies({{"omission of the quote", {checks_path + "=false"}}}),
                        "the other values are {}, so {:g} means a volatility of {:g}%. For {:g}%, "
                        "write it with a percent sign; to omit it, set {} to false",
                        format.unit > 1 ? "percentages" : "decimals", cells.values[outlier.cell],
                        100 * outlier.volatility, 100 * rescaled, checks_path);
    }
  }
  file.reading.diagnostics.add_warning(
      "ignored-quotes", "Omitted, as outside 0.5% to 500%: {}, the first on line {}.",
      format_count(outliers.size(), "quote"), values.cells[outliers[0].cell].line);
}

std::vector<Point> read_points(MarketFile& file, const SurfaceCells& cells,
                               const ValueFormat& format, const QuoteOptions& options) {
  const Column& values = cells.layout.values;
  const double unit = format.unit;
  std::vector<Point> points;
  std::vector<Point> outliers;
  const bool needs_sides = format.quantity == "prices" && cells.layout.has_sides();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_missing = std::isnan(cells.values[i]);
    if (format.is_implied && (is_missing || cells.years[cells.layout.indices[i].time] == 0)) {
      continue;
    }
    if (is_missing) {
      values.get_number(i);  // Reports the cell, since local volatilities have no gaps.
    }
    if (needs_sides && cells.layout.indices[i].side == 0) {
      throw_input_error("invalid-option-type", values.locate_cell(i),
                        R"(this price needs the type "call" or "put", as other rows have)");
    }
    const Point point = make_point(cells, i, format, options);
    // Among percentages, 0.2 is more probably a decimal than 0.2%.
    const bool is_below_min =
        point.volatility < kMinQuote && (format.is_implied || (unit > 1 && cells.values[i] != 0));
    const bool is_valid = point.volatility >= 0 && point.volatility <= kMaxVolatility &&
                          !is_below_min && point.strike > 0 && std::isfinite(point.strike);
    if (!is_valid && !format.is_implied) {
      throw_input_error("out-of-range", values.locate_cell(i),
                        "the volatility {:g} must be from {:g} to {:g}, since the others are {}",
                        unit * point.volatility, unit > 1 ? unit * kMinQuote : 0,
                        unit * kMaxVolatility, unit > 1 ? "percentages" : "decimals");
    }
    (is_valid ? points : outliers).push_back(point);
  }
  require_input(!points.empty(), "no-data", values.locate_cell(0),
                "the file gives no implied volatility from 0.5% to 500% at a time above 0");
  const auto [low, high] = std::ranges::minmax(points, {}, &Point::volatility);
  const std::size_t gaps = values.size() - points.size() - outliers.size();
  std::string source =
      format.quantity == "volatilities" ? "" : std::format(" from {},", format.quantity);
  std::ranges::replace(source, '-', ' ');
  file.reading.findings.push_back(std::format(
      "{} volatilities from {:.4g}% to {:.4g}%,{} {}.{}", format.is_implied ? "Implied" : "Local",
      100 * low.volatility, 100 * high.volatility, source,
      format.has_prices()                      ? "taken as European"
      : unit > 1 || values.has_percent_signs() ? "written as percentages"
                                               : "written as decimals",
      gaps > 0 ? std::format(" Omitted, as empty or at time 0: {}.", format_count(gaps, "cell"))
               : ""));
  if (!outliers.empty()) {
    check_outliers(file, cells, format, points, outliers);
  }
  return points;
}

/// Groups `points` by time. Of a call and a put at one strike, the out-of-the-money quote is used.
Quotes group_quotes(std::vector<Point> points, const Layout& found, const QuoteOptions& options) {
  std::ranges::stable_sort(points, {}, [](const Point& p) { return std::pair(p.time, p.strike); });
  const auto is_call = [](const Point& point) { return point.side > 0; };
  Quotes quotes;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point& point = points[i];
    if (quotes.empty() || quotes.back().time != point.time) {
      quotes.push_back({point.time});
    }
    Smile& smile = quotes.back();
    if (smile.strikes.empty() || point.strike > smile.strikes.back() * (1 + 1e-9)) {
      smile.strikes.push_back(point.strike);
      smile.volatilities.push_back(point.volatility);
    } else if (is_call(point) == is_call(points[i - 1])) {
      throw_input_error("duplicate-quote", found.values.locate_cell(point.cell),
                        "the strike {:g} at the time {:g} is given twice; the file must contain "
                        "one surface, of one asset on one day",
                        point.strike, point.time);
    } else if (is_call(point) == (point.strike >= options.forward(point.time))) {
      smile.volatilities.back() = point.volatility;
    }
  }
  return quotes;
}

void check_times(const MarketFile& file, const Column& column, const Times& times,
                 bool is_implied) {
  const auto [first, last] = std::ranges::minmax(times.years);
  const auto extreme = std::ranges::find(times.years, first < 0 ? first : last);
  require_input(!(first < 0 || last > 1e6), "out-of-range",
                column.locate_cell(extreme - times.years.begin()),
                "the time {:g} must be from 0 to 1e6 years", first < 0 ? first : last);
  if (!times.unit_is_known && (first < last || is_implied) && is_unlikely_in_years(times.years)) {
    throw_ambiguous_time_unit(file, column, times, "look more like months or days than years");
  }
}

/// Flat extrapolation causes a warning near the grid, and needs `surface_extend` far from it.
void check_coverage(MarketFile& file, const DoubleVector& years, const DoubleVector& prices,
                    bool is_implied, const QuoteOptions& options) {
  constexpr const char* kCode = "extrapolated-surface";
  constexpr const char* kKey = "surface_extend";
  const double spot = options.forward(0);
  const double maturity = options.maturity;
  const auto [first, last] = std::ranges::minmax(years);
  const auto [low, high] = std::ranges::minmax(prices);
  if (low < high && (spot < low || spot > high)) {
    file.report_extrapolation(
        kCode, kKey, !is_near_spot(prices, spot),
        std::format("its strikes, {}, exclude the spot of {:g}", format_range(prices), spot),
        "surface_strikes");
  }
  // A single row of local volatilities holds at all times.
  const bool is_time_dependent = first < last || is_implied;
  if (is_time_dependent && first > std::max(5 * maturity, 0.3) && maturity > 0) {
    file.report_extrapolation(kCode, kKey, true,
                              std::format("its times, {} years, exclude the maturity of {:g}",
                                          format_range(years), maturity),
                              "time_unit");
  }
  file.check_horizon(kCode, kKey, is_time_dependent ? last : kInfinity, maturity);
}

}  // namespace

std::vector<Key> make_quote_keys() {
  std::vector<Key> keys{
      make_format_key("surface_layout", "Layout", {"strikes-across", "strikes-down", "list"},
                      "Which way the file's grid runs, or that it has a row for each point."),
      make_strikes_key()};
  keys.append_range(make_value_keys());
  keys.append_range(make_time_keys());
  keys.push_back(
      make_columns_key("surface_columns", {"time", "strike", "volatility"},
                       "The file's columns of times, strikes and values, by label or "
                       "by number. With a fourth, the last two are bids and asks. For one "
                       "smile, omit the times. For a grid, only the column along its edge."));
  keys.push_back(
      Key::make_flag("surface_extend", "Use far from its grid", false)
          .set_advanced()
          .set_help("Use the file even if its grid is far from the spot or the maturity."));
  return keys;
}

SurfaceQuotes read_quotes(MarketFile& file, const QuoteOptions& options) {
  const double spot = options.forward(0);
  const Layout found = detect_layout(file, spot);
  const bool is_smile = found.times.cells.empty();
  const Times times = is_smile ? Times{{options.maturity > 0 ? options.maturity : 1},
                                       true,
                                       "as one smile, at the maturity"}
                               : read_times(file, found.times);
  const Strikes strikes = read_strikes(file, found, spot);
  const SurfaceCells cells{found, strikes, times.years, read_mid_values(found)};
  ValueFormat format{choose_quantity(file, cells)};
  require_input(
      !is_smile || !(format.has_prices() || format.quantity == "total-variances"), "missing-column",
      file.sheet.locate_header(),
      R"(prices and total variances need their expiry; add a column such as "expiry" or "years")");
  require_input(!format.has_prices() || strikes.base != Strikes::Base::kDelta, "missing-column",
                file.sheet.locate_header(), "prices need a column of strikes, not of deltas");
  check_times(file, found.times, times,
              options.requires_implied || file.get_option("surface_holds") != "local");
  format.is_implied = options.requires_implied || choose_implied(file, cells, format.quantity);
  format.unit = format.has_prices() ? 1 : choose_value_unit(file, cells, format.quantity);
  const std::vector<Point> points = read_points(file, cells, format, options);
  DoubleVector prices(points.size());
  std::ranges::transform(points, prices.begin(), &Point::strike);
  Quotes quotes = group_quotes(points, found, options);
  file.reading.findings.insert(
      file.reading.findings.begin() + 1,
      {std::format("{}, written {}: {} years from today.", format_count(quotes.size(), "time"),
                   times.format_description,
                   format_range({quotes.front().time, quotes.back().time})),
       std::format("Strikes written {}: prices of {}.", strikes.format_description,
                   format_range(prices))});
  check_coverage(file, times.years, prices, format.is_implied, options);
  return {std::move(quotes), format.is_implied};
}

}  // namespace levelscope::surfaces
