#include "core/problems/common/date_list.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/problems/common/date_file.hpp"
#include "core/problems/common/file_times.hpp"

namespace levelscope {
namespace {

constexpr double kMaxUniformDates = 1e9;
/// A date within this relative distance of the maturity is snapped to it, to undo rounding.
constexpr double kMaturityTolerance = 1e-9;

/// Reads the key `name` ("dates" or "weights") from a file or an inline list.
DateFile read_date_source(const Experiment& experiment, const char* name) {
  const Table& payoff = experiment.get_payoff();
  if (has_file_path(payoff, name)) {
    return read_market_file(experiment, payoff, name,
                            [&](MarketFile& file) { return parse_date_file(file, name); });
  }
  const std::string key = payoff.get_path(name);
  const Key list = Key::make_key(KeyType::kNumbers, name, name, DoubleVector());
  const SourcedList inline_list{
      key, std::get<DoubleVector>(validate_value(list, *payoff.find_value(name), key))};
  return {inline_list, inline_list};
}

Plot make_date_plot(const DateFile& file, double maturity) {
  constexpr std::size_t kMaxPlottedDates = 2000;
  const bool dated = !file.dates.values.empty();
  const bool weighted = !file.weights.values.empty();
  const std::size_t count = std::max(file.dates.values.size(), file.weights.values.size());
  Plot plot{.title = dated ? "Dates" : "Weights",
            .x = {dated ? "Years from today" : "Date", false, !dated},
            .y = {weighted ? "Weight" : "Date", false, !weighted},
            .series = {{.style = SeriesStyle::kMarkers}}};
  for (std::size_t i = 0; i < count; i += 1 + count / kMaxPlottedDates) {
    const auto number = static_cast<double>(i + 1);
    plot.series[0].points.push_back(
        {dated ? file.dates.values[i] : number, weighted ? file.weights.values[i] : number});
  }
  if (dated) {
    plot.reference_lines.push_back({maturity, "Maturity"});
  }
  return plot;
}

DoubleVector validate_times(const SourcedList& dates, double maturity) {
  require_input(!dates.values.empty(), "wrong-length", dates.locate_entry(),
                "must list at least 1 date");
  require_max_count(dates.locate_entry(), static_cast<double>(dates.values.size()), kMaxListedDates,
                    "dates");
  DoubleVector times = dates.values;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (std::abs(times[i] - maturity) <= kMaturityTolerance * maturity) {
      times[i] = maturity;
    }
    if (!(std::isfinite(times[i]) && times[i] <= maturity)) {
      throw_input_error("out-of-range", dates.locate_entry(i),
                        "must be years from today, up to the maturity of {}; date {} is {}",
                        format_exact(maturity), i + 1, format_exact(times[i]));
    }
    if (i > 0 && times[i] <= times[i - 1]) {
      throw_input_error("not-increasing", dates.locate_entry(i),
                        "must be strictly increasing; date {} is {}, after {}", i + 1, times[i],
                        times[i - 1]);
    }
  }
  return times;
}

DoubleVector validate_weights(const SourcedList& weights, std::size_t dates) {
  const ErrorSource source = weights.locate_entry();
  require_length(source, weights.values.size(), dates, "date");
  require_input(std::isfinite(weights.values.front()), "not-finite", source,
                "the first weight is not finite");
  require_input(std::ranges::any_of(weights.values, [](double weight) { return weight != 0; }),
                "zero-weights", source, "the weights are all zero, so the average is undefined");
  return weights.values;
}

/// One for each of the `past_count` first dates, from the key `fixings` or the file of `source`.
DoubleVector read_past_fixings(const Experiment& experiment, const DateFile& source,
                               std::size_t past_count) {
  const Table& payoff = experiment.get_payoff();
  const std::string past = std::format("{} of the {} dates {} before today", past_count,
                                       source.dates.values.size(), past_count == 1 ? "is" : "are");
  require_input(
      find_chosen_entry(experiment, Role::kPayoff)->find_key("fixings") != nullptr, "past-dates",
      source.dates.locate_entry(),
      R"({}, and only the payoff "asian" takes fixings. Otherwise remove those dates, and )"
      "write their fixings in the formula, as in ({}*past_mean + {}*average(S))/{}",
      past, past_count, source.dates.values.size() - past_count, source.dates.values.size());
  const std::string key = payoff.get_path("fixings");
  if (!payoff.has_key("fixings")) {
    require_input(!source.fixings.values.empty(), "past-dates",
                  {key, source.dates.locate_entry().location},
                  "must be set, since {}. List the price on each past date, in order{}", past,
                  source.dates.file.empty() ? "" : R"(, or add a column "fixing" to the file)");
    return source.fixings.values;
  }
  const DoubleVector& fixings = payoff.get_numbers("fixings");
  require_length(key, fixings.size(), past_count, "date before today");
  require_input(source.fixings.values.empty() || source.fixings.values == fixings,
                "conflicting-keys", key,
                "differs from the fixings in the file of payoff.dates; remove one of them");
  return fixings;
}

/// Moves the dates before today out of `list.times`.
void split_past_dates(const Experiment& experiment, const DateFile& source, DateList& list) {
  const auto past_count = std::ranges::lower_bound(list.times, 0.0) - list.times.begin();
  if (past_count == 0) {
    return;
  }
  list.fixings = read_past_fixings(experiment, source, static_cast<std::size_t>(past_count));
  list.times.erase(list.times.begin(), list.times.begin() + past_count);
  if (!list.weights.empty()) {
    list.fixing_weights.assign(list.weights.begin(), list.weights.begin() + past_count);
    list.weights.erase(list.weights.begin(), list.weights.begin() + past_count);
  }
}

DoubleVector make_uniform_times(const Table& payoff, std::int64_t count) {
  require_max_count(payoff.get_path("weights"), static_cast<double>(count), kMaxListedDates,
                    "dates");
  DoubleVector times;
  for (std::int64_t i = 1; i <= count; ++i) {
    times.push_back(payoff.get_number("maturity") *
                    (static_cast<double>(i) / static_cast<double>(count)));
  }
  return times;
}

}  // namespace

std::int64_t get_uniform_date_count(const Table& payoff) {
  const auto* count = std::get_if<double>(payoff.find_value("dates"));
  if (count == nullptr) {
    return 0;
  }
  require_input(*count >= 1 && *count <= kMaxUniformDates && *count == std::floor(*count),
                "out-of-range", payoff.get_path("dates"),
                "must be a whole number from 1 to {:.0f}, a list of times such as [0.5, 1], or the "
                "path of a CSV file, not {}",
                kMaxUniformDates, format_exact(*count));
  return static_cast<std::int64_t>(*count);
}

DateList read_date_list(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  DateList list;
  DateFile dates;
  if (const std::int64_t count = get_uniform_date_count(payoff); count > 0) {
    list.times = make_uniform_times(payoff, count);
  } else {
    dates = read_date_source(experiment, "dates");
    list.times = validate_times(dates.dates, payoff.get_number("maturity"));
    if (has_file_path(payoff, "dates") && !dates.weights.values.empty()) {
      list.weights = validate_weights(dates.weights, list.times.size());
    }
  }
  if (payoff.has_key("weights")) {
    const DateFile source = read_date_source(experiment, "weights");
    const DoubleVector weights = validate_weights(source.weights, list.times.size());
    require_input(list.weights.empty() || list.weights == weights, "conflicting-keys",
                  payoff.get_path("weights"),
                  "differs from the weights in the file of payoff.dates; remove one of them");
    if (has_file_path(payoff, "weights") && !source.dates.values.empty() &&
        validate_times(source.dates, payoff.get_number("maturity")) != list.times) {
      throw_input_error("conflicting-keys", source.dates.locate_entry(),
                        "the dates in this file differ from payoff.dates; set payoff.dates to the "
                        "file, and remove payoff.weights");
    }
    list.weights = weights;
  }
  split_past_dates(experiment, dates, list);
  return list;
}

void add_date_file(Entry& entry) {
  std::vector<Key> keys = make_time_keys();
  keys.push_back(
      make_columns_key("date_columns", {"time", "weight"},
                       "The file's column of dates, then any column of weights, by label or "
                       "by number."));
  keys.push_back(make_format_key("weight_units", "Weights are", {"decimals", "percent", "relative"},
                                 "Whether the file writes a quarter as 0.25 or as 25. Relative "
                                 "weights are divided by their sum."));
  for (const char* name : {"dates", "weights"}) {
    if (entry.find_key(name) != nullptr) {
      add_file_part(entry, name, keys, [name](const Experiment& experiment) {
        DateFile file = read_date_source(experiment, name);
        file.reading.preview = make_date_plot(file, experiment.get_payoff().get_number("maturity"));
        return file.reading;
      });
    }
  }
}

}  // namespace levelscope
