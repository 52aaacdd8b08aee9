#include "core/catalogue/key.hpp"

#include <algorithm>
#include <cmath>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/number_input.hpp"

namespace levelscope {
namespace {

std::string describe_range(const Range& range) {
  const std::string low = format_exact(range.low);
  const std::string high = format_exact(range.high);
  const bool has_low = std::isfinite(range.low);
  const bool has_high = std::isfinite(range.high);
  if (has_low && has_high && !range.low_open && !range.high_open) {
    return std::format(" from {} to {}", low, high);
  }
  const std::string text = has_low ? (range.low_open ? " above " : " of at least ") + low : "";
  const char* bound = range.high_open ? "below" : has_low ? "at most" : "of at most";
  return has_high ? std::format("{}{} {} {}", text, has_low ? " and" : "", bound, high) : text;
}

/// A number, or a numeric string such as "0.2" or "20%".
std::optional<double> coerce_number(const Value& value) {
  if (const auto* number = std::get_if<double>(&value)) {
    return *number;
  }
  const auto* text = std::get_if<std::string>(&value);
  const std::optional<double> number = text != nullptr ? parse_number(*text) : std::nullopt;
  return number ? number : parse_percentage(value);
}

/// True for a string that is not merely a malformed number. The key's reader parses it.
bool is_formula(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  return text != nullptr && text->find_first_not_of("0123456789.,% ") != std::string::npos;
}

std::optional<Value> coerce_scalar(const Key& key, const Value& value) {
  const std::optional<double> number = coerce_number(value);
  if (!number && key.accepts_formula && is_formula(value)) {
    return value;
  }
  if (!number || !key.range.contains(*number) ||
      (key.type == KeyType::kInteger && *number != std::floor(*number))) {
    return std::nullopt;
  }
  return *number;
}

std::optional<Value> coerce_flag(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    const std::string word = to_lower(trim_whitespace(*text));
    return word == "true" || word == "false" ? std::optional<Value>(word == "true") : std::nullopt;
  }
  return std::holds_alternative<bool>(value) ? std::optional(value) : std::nullopt;
}

std::optional<std::string> coerce_string(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    return *text;
  }
  const auto* number = std::get_if<double>(&value);
  return number != nullptr ? std::optional(format_exact(*number)) : std::nullopt;
}

std::optional<Value> coerce_choice(const Key& key, const Value& value) {
  const std::string word = to_lower(trim_whitespace(coerce_string(value).value_or("")));
  const auto found = std::ranges::find(key.choices, word, to_lower);
  return found != key.choices.end() ? std::optional<Value>(*found) : std::nullopt;
}

std::optional<Value> coerce_numbers(const Key& key, const Value& value) {
  DoubleVector numbers;
  if (const auto* list = std::get_if<DoubleVector>(&value)) {
    numbers = *list;
  } else if (const auto* texts = std::get_if<StringList>(&value)) {
    if (key.accepts_formula && std::ranges::any_of(*texts, [](const std::string& text) {
          return !coerce_number(text) && is_formula(text);
        })) {
      return value;
    }
    for (const std::string& text : *texts) {
      numbers.push_back(coerce_number(text).value_or(kUnknown));
    }
  } else {
    numbers = {coerce_number(value).value_or(kUnknown)};
  }
  const bool is_in_range =
      std::ranges::all_of(numbers, [&](double x) { return key.range.contains(x); });
  return is_in_range ? std::optional<Value>(std::move(numbers)) : std::nullopt;
}

std::string format_value_hint(const Key& key, const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  if (text != nullptr && key.type == KeyType::kChoice) {
    return std::format("; did you mean \"{}\"?", find_nearest(*text, key.choices));
  }
  const bool has_comma = text != nullptr && key.type == KeyType::kNumber && text->contains(',');
  return has_comma ? "; write decimals with a point, and no thousands separator" : "";
}

template <class Field>
Key&& set_field(Key& key, Field& field, std::type_identity_t<Field> value) {
  field = std::move(value);
  return std::move(key);
}

}  // namespace

std::optional<StringList> coerce_strings(const Value& value) {
  if (const auto* numbers = std::get_if<DoubleVector>(&value)) {
    return *numbers | std::views::transform(format_exact) | std::ranges::to<StringList>();
  }
  if (const auto* texts = std::get_if<StringList>(&value)) {
    return *texts;
  }
  return coerce_string(value).transform([](const std::string& text) { return StringList{text}; });
}

std::optional<Value> coerce_value(const Key& key, const Value& value) {
  switch (key.type) {
    case KeyType::kNumber:
    case KeyType::kInteger:
      return key.accepts_list && (std::holds_alternative<DoubleVector>(value) ||
                                  std::holds_alternative<StringList>(value))
                 ? coerce_numbers(key, value)
                 : coerce_scalar(key, value);
    case KeyType::kFlag:
      return coerce_flag(value);
    case KeyType::kChoice:
      return coerce_choice(key, value);
    case KeyType::kExpression:
      return coerce_string(parse_percentage(value) ? Value(*parse_percentage(value)) : value);
    case KeyType::kText:
    case KeyType::kPath:
      return coerce_string(value);
    case KeyType::kNumbers:
      return coerce_numbers(key, value);
    case KeyType::kTexts:
      return coerce_strings(value);
    case KeyType::kMixed:
      break;
  }
  const std::optional<double> number = coerce_number(value);
  return number ? Value(*number) : value;
}

bool Range::contains(double value) const {
  return std::isfinite(value) && (low_open ? value > low : value >= low) &&
         (high_open ? value < high : value <= high);
}

Key::Key() = default;
Key::Key(const Key& other) = default;
Key::Key(Key&& other) noexcept = default;
Key& Key::operator=(const Key& other) = default;
Key& Key::operator=(Key&& other) noexcept = default;
Key::~Key() = default;

Key Key::make_key(KeyType type, const char* name, const char* label, Value initial, Range range) {
  Key key;
  key.name = name;
  key.label = label;
  key.type = type;
  key.initial = std::move(initial);
  key.range = range;
  key.accepts_file = type == KeyType::kPath;
  return key;
}

Key Key::make_number(const char* name, const char* label, double initial, Range range) {
  return make_key(KeyType::kNumber, name, label, initial, range);
}

Key Key::make_integer(const char* name, const char* label, double initial, Range range) {
  return make_key(KeyType::kInteger, name, label, initial, range);
}

Key Key::make_flag(const char* name, const char* label, bool initial) {
  return make_key(KeyType::kFlag, name, label, initial);
}

Key Key::make_choice(const char* name, const char* label, StringList choices) {
  Key key = make_key(KeyType::kChoice, name, label, choices.at(0));
  key.choices = std::move(choices);
  return key;
}

Key&& Key::set_help(const char* text) && { return set_field(*this, description, text); }
Key&& Key::set_required() && { return set_field(*this, presence, Presence::kRequired); }
Key&& Key::set_optional() && { return set_field(*this, presence, Presence::kOptional); }
Key&& Key::set_suggested() && { return set_field(*this, presence, Presence::kSuggested); }
Key&& Key::mark_price() && { return set_field(*this, is_price, true); }
Key&& Key::mark_initial_value() && { return set_field(*this, is_initial_value, true); }
Key&& Key::allow_formula() && { return set_field(*this, accepts_formula, true); }
Key&& Key::mark_differentiable() && { return set_field(*this, is_differentiable, true); }
Key&& Key::set_requirement(const char* text) && { return set_field(*this, requirement, text); }
Key&& Key::allow_list() && {
  accepts_list = true;
  return std::move(*this);
}

Key&& Key::allow_file() && { return set_field(*this, accepts_file, true); }
Key&& Key::set_alternative(const char* key) && { return set_field(*this, alternative, key); }
Key&& Key::set_matrix_key(const char* key) && { return set_field(*this, matrix_key, key); }
Key&& Key::mark_optimization() && { return set_field(*this, is_optimization, true); }
Key&& Key::mark_quantity() && { return set_field(*this, is_quantity, true); }
Key&& Key::set_advanced() && { return set_field(*this, is_advanced, true); }

Key&& Key::set_slider(double low, double high) && {
  return set_field(*this, slider, Slider{low, high, false});
}

Key&& Key::set_log_slider(double low, double high) && {
  return set_field(*this, slider, Slider{low, high, true});
}

Key&& Key::set_reference_kind(ReferenceKind kind) && {
  return set_field(*this, reference_kind, kind);
}

Key&& Key::set_labels(StringList labels) && {
  return set_field(*this, choice_labels, std::move(labels));
}

Key&& Key::mark_financial() && { return set_field(*this, is_financial, true); }
Key&& Key::set_omitted_label(const char* text) && { return set_field(*this, omitted_label, text); }

Key&& Key::set_general_labels(StringList labels) && {
  return set_field(*this, general_choice_labels, std::move(labels));
}

Key&& Key::set_unit_threshold(double size, Unit unit) && {
  return set_field(*this, unit_threshold, {size, unit});
}

Key&& Key::set_visibility(const char* key, StringList values) && {
  visibility_key = key;
  return set_field(*this, visibility_values, std::move(values));
}

std::string describe_constraint(const Key& key) {
  switch (key.type) {
    case KeyType::kNumber:
      return "a number" + describe_range(key.range) +
             (key.accepts_formula ? ", or a formula" : "") +
             (key.accepts_list ? ", or a list of them" : "");
    case KeyType::kInteger:
      return "an integer" + describe_range(key.range);
    case KeyType::kFlag:
      return "true or false";
    case KeyType::kChoice:
      return format_list(key.choices);
    case KeyType::kText:
      return "a string";
    case KeyType::kExpression:
      return "an expression";
    case KeyType::kPath:
      return "the path of a file";
    case KeyType::kNumbers:
      return "a list of numbers" + describe_range(key.range);
    case KeyType::kTexts:
      return "a list of strings";
    case KeyType::kMixed:
      break;
  }
  return "a value such as " + format_value(key.initial);
}

Value validate_value(const Key& key, const Value& value, const std::string& path) {
  if (std::optional<Value> checked = coerce_value(key, value)) {
    return *std::move(checked);
  }
  std::string actual = format_value(value);
  if (actual.size() > 80) {
    actual = std::holds_alternative<std::string>(value) ? "this string" : "this list";
  }
  const bool has_valid_type = key.type == KeyType::kNumbers
                                  ? coerce_numbers(Key(), value).has_value()
                                  : key.type != KeyType::kFlag && coerce_number(value).has_value();
  const char* code = key.type == KeyType::kChoice ? "unknown-choice"
                     : has_valid_type             ? "out-of-range"
                                                  : "wrong-type";
  throw_input_error(code, path, "must be {}, not {}{}", describe_constraint(key), actual,
                    format_value_hint(key, value));
}

}  // namespace levelscope
