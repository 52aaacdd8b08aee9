#pragma once

#include <optional>
#include <string>
#include <vector>

#include "levelscope/result.hpp"
#include "levelscope/table.hpp"

namespace levelscope {

enum class KeyType {
  kNumber,
  kInteger,
  kFlag,
  kChoice,
  kText,
  kExpression,  ///< A formula; a number is accepted as a constant formula.
  kPath,        ///< Relative to the experiment's directory.
  kNumbers,
  kTexts,
  kMixed,  ///< One of several types, such as a number or a list; validated by its reader.
};

enum class Presence {
  kDefaulted,  ///< If omitted, the value is `initial`.
  kRequired,   ///< Mandatory in a file; `initial` only initializes a new form.
  kOptional,   ///< May be omitted; `initial` is an example.
  kSuggested,  ///< Optional in a file, but a new form starts with `initial`.
};

/// What a key's string value refers to, so that a form can list the candidates.
enum class ReferenceKind { kNone, kNumberKey, kEstimators, kVariable };

struct Range {
  double low = -kInfinity;
  double high = kInfinity;
  bool low_open = false;
  bool high_open = false;

  static Range make_unbounded() { return {}; }
  static Range make_above(double low) { return {low, kInfinity, true, false}; }
  static Range make_at_least(double low) { return {low, kInfinity, false, false}; }
  static Range make_closed(double low, double high) { return {low, high, false, false}; }
  static Range make_open(double low, double high) { return {low, high, true, true}; }

  bool contains(double value) const;
};

/// A slider's range. A typed value may exceed it.
struct Slider {
  double low = 0;
  double high = 1;
  bool logarithmic = false;
};

/// The unit of a number that is commonly written in another unit too.
enum class Unit {
  kFraction,  ///< Also written in per cent.
  kVariance,  ///< The square of a fraction.
  kYears,     ///< Also counted in days or months.
};

/// A magnitude of at least `min_magnitude` is probably in the other unit, and must state its unit.
struct UnitThreshold {
  double min_magnitude = kInfinity;
  Unit unit = Unit::kFraction;
};

/// One key of a table, described once for the form, the file reader and `list`. For example:
/// `Key::make_number("spot", "Spot", 100).set_slider(50, 150).set_required().set_help("…")`.
struct Key {
  std::string name;
  std::string label;
  std::string description;
  KeyType type = KeyType::kNumber;
  Presence presence = Presence::kDefaulted;
  Value initial;
  Range range;  ///< Of a number, or of each number in a list.
  std::optional<Slider> slider;
  StringList choices;
  /// The form shows the key only while `visibility_key` has one of `visibility_values`.
  std::string visibility_key;
  StringList visibility_values;
  bool is_advanced = false;       ///< Collapsed in the form.
  bool is_price = false;          ///< `initial` and `slider` assume an initial value of 100.
  bool is_initial_value = false;  ///< Sets the scale of prices.
  bool accepts_file = false;      ///< A string value is a path, as for `kPath`.
  /// A formula that is not constant, such as one in `t`, is passed to the key's reader.
  bool accepts_formula = false;
  /// The reader differentiates the key's formula, so a Greek's parameter stays symbolic in it.
  bool is_differentiable = false;
  /// When a run reads the key, as a clause that follows "it applies only".
  std::string requirement;
  bool accepts_list = false;  ///< A list of numbers may replace the number.
  ReferenceKind reference_kind = ReferenceKind::kNone;
  StringList choice_labels;  ///< Display labels that replace the names in `choices`.
  std::string alternative;   ///< A mutually exclusive key.
  std::string matrix_key;    ///< If set, a square matrix with a row per item of that key is valid.
  bool is_quantity = false;  ///< Any choice but the first changes the estimated quantity.
  bool is_optimization = false;  ///< Affects only the run time.
  UnitThreshold unit_threshold;
  /// Hidden outside finance. A value other than `initial` selects the vocabulary of finance.
  bool is_financial = false;
  /// The labels of `choices` outside finance. A choice with an empty label is not offered there.
  StringList general_choice_labels;
  std::string omitted_label;  ///< What omitting an optional key means, such as "independent".

  static Key make_number(const char* name, const char* label, double initial, Range range = {});
  static Key make_integer(const char* name, const char* label, double initial, Range range);
  static Key make_flag(const char* name, const char* label, bool initial);
  /// The first choice is the default.
  static Key make_choice(const char* name, const char* label, StringList choices);
  static Key make_key(KeyType type, const char* name, const char* label, Value initial,
                      Range range = {});

  Key&& set_help(const char* text) &&;
  Key&& set_slider(double low, double high) &&;
  Key&& set_log_slider(double low, double high) &&;
  Key&& set_required() &&;
  Key&& set_optional() &&;
  Key&& set_suggested() &&;
  Key&& set_advanced() &&;
  Key&& mark_price() &&;
  Key&& mark_financial() &&;
  Key&& set_general_labels(StringList labels) &&;
  Key&& set_omitted_label(const char* text) &&;
  Key&& mark_initial_value() &&;
  Key&& allow_file() &&;
  Key&& allow_list() &&;
  Key&& allow_formula() &&;
  Key&& mark_differentiable() &&;
  Key&& set_requirement(const char* text) &&;
  Key&& set_reference_kind(ReferenceKind kind) &&;
  Key&& set_labels(StringList labels) &&;
  Key&& set_alternative(const char* key) &&;
  Key&& set_matrix_key(const char* key) &&;
  Key&& mark_quantity() &&;
  Key&& mark_optimization() &&;
  Key&& set_unit_threshold(double size, Unit unit) &&;
  Key&& set_visibility(const char* key, StringList values) &&;

  Key();
  Key(const Key& other);
  Key(Key&& other) noexcept;
  Key& operator=(const Key& other);
  Key& operator=(Key&& other) noexcept;
  ~Key();
};

/// The valid values of `key`, such as "a number above 0".
std::string describe_constraint(const Key& key);

/// `value` converted to the key's type; `nullopt` if it violates the key's constraint.
std::optional<Value> coerce_value(const Key& key, const Value& value);
/// A string, a number or a list of either, as a list of strings; `nullopt` for any other value.
std::optional<StringList> coerce_strings(const Value& value);
/// Like `coerce_value`, but throws `InputError` with `path` and the constraint.
Value validate_value(const Key& key, const Value& value, const std::string& path);

}  // namespace levelscope
