#include "core/catalogue/ambiguous_units.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <functional>

#include "core/base/text.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/unused_keys.hpp"

namespace levelscope {
namespace {

/// A price beyond this factor from the spot may be a fraction or a percentage of it.
constexpr double kMaxSpotRatio = 10;

/// One meaning of a bare number.
struct UnitReading {
  std::string description;
  std::function<std::string(double)> format_number;
  /// The same meaning of a parameter, as a formula in which {} is its name.
  std::string formula;
};

UnitReading make_suffix_reading(std::string description, std::string_view suffix,
                                std::string formula) {
  return {std::move(description), [suffix](double x) { return format_exact(x).append(suffix); },
          std::move(formula)};
}

/// The meanings of the bare number `x`, the literal one last; empty if `x` is plausible.
std::vector<UnitReading> list_readings(const Key& key, double x, std::optional<double> spot,
                                       bool has_years) {
  const Unit unit = key.unit_threshold.unit;
  if (std::abs(x) >= key.unit_threshold.min_magnitude && (unit != Unit::kYears || has_years)) {
    if (unit == Unit::kYears) {
      return {make_suffix_reading("days", " days", "{}/365"),
              make_suffix_reading("months", " months", "{}/12"),
              make_suffix_reading("years", " years", "1*{}")};
    }
    std::vector<UnitReading> readings{make_suffix_reading("a percentage", "%", "{}/100"),
                                      {"a fraction", format_percentage, "1*{}"}};
    if (unit == Unit::kVariance) {
      readings.insert(readings.begin(),
                      {"a volatility in per cent",
                       [](double volatility) { return std::format("{:.12g}^2", volatility / 100); },
                       "({}/100)^2"});
    }
    return readings;
  }
  // The outer strike of a compound option is far below the spot by default.
  const auto* typical = std::get_if<double>(&key.initial);
  const double full_scale = x > 2 ? 100 : 1;
  if (!is_relative_to_spot(key) || !spot || !(*spot > 0) || (typical != nullptr && *typical < 50) ||
      (x <= kMaxSpotRatio * *spot && x >= *spot / kMaxSpotRatio) || x < full_scale / 2 ||
      x > 2 * full_scale) {
    return {};
  }
  return {{std::format("relative to the spot of {:g}", *spot),
           [=](double price) { return std::format("{:.12g}%", 100 * price / full_scale); },
           std::format("{:.12g}*{{}}", *spot / full_scale)},
          make_suffix_reading("a price", kAbsoluteSuffix, "1*{}")};
}

/// The meanings of the typed weights of an average, the literal one last; empty if they are not
/// percentages or relative weights, or if `strike` is on the scale of their weighted sum.
std::vector<UnitReading> list_weight_readings(const DoubleVector& weights, double strike,
                                              double spot) {
  constexpr double kSumTolerance = 0.02;
  const double sum = std::ranges::fold_left(weights, 0.0, std::plus());
  const bool is_percent = std::abs(sum / 100 - 1) <= kSumTolerance;
  if (weights.size() < 2 || !(is_percent || std::ranges::min(weights) >= 1) ||
      strike > std::sqrt(sum) * spot) {
    return {};
  }
  const std::string divisor = "/" + format_exact(is_percent ? 100 : sum);
  return {{is_percent ? "a percentage" : "relative to the sum",
           [divisor](double weight) { return format_exact(weight) + divisor; }, "{}" + divisor},
          {"a factor as given", [](double weight) { return "1*" + format_exact(weight); }, "1*{}"}};
}

/// The payoff's strike, or the first of a list; NaN if it has none.
double peek_strike(const Experiment& experiment) {
  const Table::Values& values = experiment.get_payoff().get_values();
  const auto found = values.find("strike");
  if (found == values.end()) {
    return kUnknown;
  }
  if (const auto* list = std::get_if<DoubleVector>(&found->second)) {
    return list->empty() ? kUnknown : list->front();
  }
  const auto* number = std::get_if<double>(&found->second);
  return number != nullptr ? *number : kUnknown;
}

/// The entries of one key, each with the text that it was written as.
class WrittenNumbers {
 public:
  WrittenNumbers(const Experiment& experiment, const Table& table, const Key& key)
      : parameters_(experiment.get_parameters()), key_(key) {
    const auto value = table.get_values().find(key.name);
    if (value == table.get_values().end()) {
      return;
    }
    if (const auto* number = std::get_if<double>(&value->second)) {
      numbers_ = {number, 1};
    } else if (const auto* list = std::get_if<DoubleVector>(&value->second)) {
      numbers_ = *list;
      is_list_ = true;
    }
    if (const auto source = table.get_sources().find(key.name);
        source != table.get_sources().end()) {
      texts_ = coerce_strings(source->second).value_or(StringList());
    }
  }

  /// The entries that state no unit: a number, or the name of a parameter that states none.
  DoubleVector list_bare_numbers() const {
    DoubleVector bare;
    for (std::size_t i = 0; i < numbers_.size(); ++i) {
      if (is_bare(i)) {
        bare.push_back(numbers_[i]);
      }
    }
    return bare;
  }

  /// The key's value, with every bare entry written in `reading`.
  Value write_as(const UnitReading& reading) const {
    StringList texts;
    texts.reserve(numbers_.size());
    for (std::size_t i = 0; i < numbers_.size(); ++i) {
      if (!is_bare(i)) {
        texts.push_back(texts_[i]);
      } else if (is_parameter(i)) {
        texts.push_back(std::vformat(reading.formula, std::make_format_args(texts_[i])));
      } else {
        texts.push_back(reading.format_number(numbers_[i]));
      }
    }
    return is_list_ ? Value(texts) : Value(texts.front());
  }

 private:
  bool is_parameter(std::size_t index) const {
    return index < texts_.size() && parameters_.has_key(trim_whitespace(texts_[index]));
  }

  bool is_bare(std::size_t index) const {
    if (is_parameter(index)) {
      // A parameter's percentage is a plain fraction, which is not of the spot.
      return key_.is_price || !parameters_.get_sources().contains(trim_whitespace(texts_[index]));
    }
    if (index >= texts_.size()) {
      return true;
    }
    // In a formula such as "100% + 10%", a percentage is a plain fraction too.
    const std::string& text = texts_[index];
    return parse_number(text).has_value() ||
           (key_.is_price && text.contains('%') && !parse_percentage(text) &&
            text.find_first_not_of("0123456789.%+-*/() ") == std::string::npos);
  }

  const Table& parameters_;
  const Key& key_;
  std::span<const double> numbers_;
  StringList texts_;
  bool is_list_ = false;
};

AmbiguousUnit describe_ambiguity(const std::string& path, double number,
                                 const WrittenNumbers& written,
                                 const std::vector<UnitReading>& readings) {
  constexpr std::size_t kMaxQuotedLength = 60;
  Location location;
  StringList choices;
  choices.reserve(readings.size());
  for (const UnitReading& reading : readings) {
    std::string text = format_value(written.write_as(reading));
    location.remedies.push_back({reading.description, {std::format("{}={}", path, text)}});
    if (text.size() > kMaxQuotedLength) {
      text = format_value(reading.format_number(number));
    }
    choices.push_back(std::format("{} if it is {}{}", text,
                                  reading.description.ends_with('s') ? "in " : "",
                                  reading.description));
  }
  return {{"ambiguous-unit", path,
           std::format("the unit of {:g} is ambiguous; write {}", number, format_list(choices)),
           location},
          written.write_as(readings.back())};
}

}  // namespace

std::vector<AmbiguousUnit> find_ambiguous_units(const Experiment& experiment) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  // The time of an equation that is not a market's may be in any unit.
  const bool has_years = model != nullptr && std::ranges::none_of(model->keys, [](const Key& key) {
                           return key.is_initial_value && !key.is_price;
                         });
  const std::optional<double> spot = find_spot(experiment);
  std::vector<AmbiguousUnit> found;
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    const Table& table = experiment.get_table(to_string(role));
    const Entry* entry = find_chosen_entry(experiment, role);
    for (const Key& key : entry != nullptr ? std::span(entry->keys) : std::span<const Key>()) {
      const bool is_weights = role == Role::kPayoff && key.name == "weights";
      if (!is_weights && !key.is_price && !std::isfinite(key.unit_threshold.min_magnitude)) {
        continue;
      }
      const WrittenNumbers written(experiment, table, key);
      const DoubleVector bare = written.list_bare_numbers();
      if (bare.empty()) {
        continue;
      }
      const double largest = std::ranges::max(bare, {}, [](double x) { return std::abs(x); });
      const std::vector<UnitReading> readings =
          is_weights ? list_weight_readings(bare, peek_strike(experiment), spot.value_or(kUnknown))
                     : list_readings(key, largest, spot, has_years);
      if (!readings.empty() && is_key_visible(*entry, table, key)) {
        found.push_back(describe_ambiguity(table.get_path(key.name), largest, written, readings));
      }
    }
  }
  return found;
}

void resolve_units(Experiment& experiment, bool is_literal) {
  for (const auto& [error, literal] : find_ambiguous_units(experiment)) {
    if (!is_literal) {
      throw InputError(error);
    }
    const std::string& path = error.get_key();
    Table& table = experiment.edit_table(path.substr(0, path.find('.')));
    const std::string key = path.substr(path.find('.') + 1);
    table.set_evaluated_value(key, table.get_values().at(key), literal);
  }
}

}  // namespace levelscope
