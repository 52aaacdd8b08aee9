#include "core/catalogue/number_input.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <format>

#include "core/base/io/calendar.hpp"
#include "core/base/io/cell_number.hpp"
#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/calendar_keys.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/written_values.hpp"
#include "core/numerics/expression/parser.hpp"

namespace levelscope {
namespace {

/// A level within this factor of a typed model's initial value is on its scale.
constexpr double kMaxLevelRatio = 10;

bool is_numeric_key(const Key& key) {
  return key.type == KeyType::kNumber || key.type == KeyType::kInteger ||
         key.type == KeyType::kNumbers || key.type == KeyType::kMixed;
}

/// False for a number, a percentage, and a malformed number such as "1,5".
bool has_words_or_operators(const std::string& text) {
  return !parse_number(text) && !parse_percentage(text) &&
         text.find_first_not_of("0123456789.,% ") != std::string::npos;
}

/// The entries of a matrix row that is written as "[1, rho]".
StringList split_matrix_row(std::string_view row) {
  StringList entries(1);
  int depth = 0;
  for (const char character : row.substr(1, row.size() - 2)) {
    depth += (character == '(' ? 1 : 0) - (character == ')' ? 1 : 0);
    if (character == ',' && depth == 0) {
      entries.emplace_back();
    } else {
      entries.back() += character;
    }
  }
  return entries;
}

/// The key that holds the initial value, or null.
const Key* find_initial_key(const Experiment& experiment) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  if (model == nullptr) {
    return nullptr;
  }
  const auto found = std::ranges::find_if(model->keys, &Key::is_initial_value);
  return found != model->keys.end() ? &*found : nullptr;
}

/// The initial value of the variable that a built-in payoff reads, if it is known.
std::optional<double> find_initial_value(const Experiment& experiment) {
  const Key* key = find_initial_key(experiment);
  const Table::Values& values = experiment.get_model().get_values();
  const auto found = key != nullptr ? values.find(key->name) : values.end();
  if (found == values.end()) {
    return std::nullopt;
  }
  if (const auto* list = std::get_if<DoubleVector>(&found->second)) {
    const bool reads_first = !list->empty() && !experiment.get_payoff().has_key("variable");
    return reads_first ? std::optional(list->front()) : std::nullopt;
  }
  const auto* number = std::get_if<double>(&found->second);
  return number != nullptr ? std::optional(*number) : std::nullopt;
}

/// Evaluates the values of one table.
class NumberReader {
 public:
  NumberReader(const Experiment& experiment, const Table& table)
      : experiment_(experiment), table_(table) {}

  /// `nullopt` if `value` is left to the key's validation or reader.
  std::optional<Value> evaluate_value(const Key& key, const Value& value) {
    const auto* text = std::get_if<std::string>(&value);
    const bool is_symbolic =
        key.is_differentiable && peek_choice(experiment_.get_payoff(), "greek") == "parameter";
    if (get_texts(value).empty() || is_symbolic || (text != nullptr && is_file_name(key, *text))) {
      return std::nullopt;
    }
    if (text != nullptr) {
      const std::optional<double> number = evaluate_text(key, *text, /*is_entry=*/false);
      // A number in a key of several types is a count, so one date becomes a list.
      return number && key.type == KeyType::kMixed && is_date_text(*text)
                 ? std::optional<Value>(DoubleVector{*number})
                 : std::optional<Value>(number);
    }
    const auto& texts = std::get<StringList>(value);
    if (!std::ranges::all_of(texts, [](const std::string& row) {
          return row.starts_with('[') && row.ends_with(']');
        })) {
      return evaluate_list(key, texts);
    }
    DoubleMatrix rows;
    for (const std::string& row : texts) {
      std::optional<DoubleVector> numbers = evaluate_list(key, split_matrix_row(row));
      if (!numbers) {
        return std::nullopt;
      }
      rows.push_back(*std::move(numbers));
    }
    return rows;
  }

 private:
  bool is_file_name(const Key& key, const std::string& text) const {
    std::error_code ignored;
    return key.accepts_file &&
           (is_data_file_name(text) ||
            (!key.accepts_formula &&
             std::filesystem::is_regular_file(experiment_.resolve_path(text), ignored)));
  }

  std::optional<DoubleVector> evaluate_list(const Key& key, const StringList& texts) {
    DoubleVector numbers;
    numbers.reserve(texts.size());
    for (const std::string& text : texts) {
      try {
        const std::optional<double> number = evaluate_text(key, text, /*is_entry=*/true);
        if (!number) {
          return std::nullopt;
        }
        numbers.push_back(*number);
      } catch (const InputError& error) {
        if (error.get_key() != table_.get_path(key.name)) {
          throw;
        }
        throw make_entry_error(error, error.get_key(), numbers.size());
      }
    }
    return numbers;
  }

  std::optional<double> evaluate_text(const Key& key, const std::string& text, bool is_entry) {
    if (const std::optional<double> fraction = parse_percentage(text)) {
      check_signed_percentage(key, text, *fraction, is_entry);
      return is_relative_to_spot(key) ? convert_price_percentage(key, *fraction, is_entry)
                                      : *fraction;
    }
    if (!has_words_or_operators(text)) {
      return parse_number(text);
    }
    if (key.is_price && text.ends_with(kAbsoluteSuffix)) {
      return parse_number(std::string_view(text).substr(0, text.size() - kAbsoluteSuffix.size()));
    }
    if (is_date_text(text)) {
      return convert_calendar_date(experiment_, table_, key, text);
    }
    const bool is_tenor =
        is_time_key(key) && (is_entry || key.type != KeyType::kMixed) && parse_tenor(text);
    std::optional<double> number;
    try {
      number = evaluate_formula(key, text);
    } catch (const InputError& error) {
      if (is_tenor) {
        return parse_tenor(text, read_days_per_year(experiment_, table_));
      }
      // In a key of several types, only text that cannot be a path or a keyword is a formula.
      const bool is_formula = key.accepts_file && !error.get_location().unknown_names.empty() &&
                              (is_entry || text.find_first_of("./\\") == std::string::npos);
      if (key.accepts_formula || (key.type == KeyType::kMixed && !is_formula)) {
        return std::nullopt;
      }
      throw;
    }
    require_input(!is_tenor, "ambiguous-unit", table_.get_path(key.name),
                  R"({} may be a time, or a product with a parameter; write the unit in full, as )"
                  R"(in "6 months", or write the product with *)",
                  format_value(text));
    return number;
  }

  /// A price of "+10%" may be 10% of the spot, or 10% above it.
  void check_signed_percentage(const Key& key, const std::string& text, double fraction,
                               bool is_entry) const {
    const bool is_signed = fraction < 0 || trim_whitespace(text).starts_with('+');
    const double spot =
        is_signed && is_relative_to_spot(key) ? find_spot(experiment_).value_or(0) : 0;
    if (!(spot > 0)) {
      return;
    }
    const std::string path = table_.get_path(key.name);
    const std::string offset = std::format("{:.12g}%", 100 * (1 + fraction));
    const std::string price = std::format("{:.12g}{}", fraction * spot, kAbsoluteSuffix);
    std::vector<Remedy> remedies;
    if (!is_entry) {
      remedies = {{"an offset from the spot", {std::format("{}={}", path, format_value(offset))}},
                  {"a fraction of the spot", {std::format("{}={}", path, format_value(price))}}};
    }
    throw_input_error("ambiguous-unit", ErrorSource(path).offer_remedies(remedies),
                      R"({} is ambiguous; write "{}" if it is an offset from the spot, or "{}" if )"
                      "it is a fraction of the spot",
                      text, offset, price);
  }

  std::optional<double> evaluate_formula(const Key& key, const std::string& text) {
    if (!scope_) {
      scope_ = make_scope(experiment_);
    }
    const std::string path = table_.get_path(key.name);
    const std::optional<double> number = parse_expression(text, *scope_, path).get_constant();
    require_input(!number || std::isfinite(*number), "not-finite", path,
                  "the formula {} is not finite", format_value(text));
    return number;
  }

  /// A typed model's value may itself be a fraction, such as a rate, so its scale decides.
  double convert_price_percentage(const Key& key, double fraction, bool is_entry) const {
    const auto scale_by = [&](double spot) {
      return parse_number(std::format("{:.15g}", fraction * spot)).value_or(fraction * spot);
    };
    if (const std::optional<double> spot = find_spot(experiment_); spot && *spot > 0) {
      return scale_by(*spot);
    }
    const double initial = find_initial_value(experiment_).value_or(kUnknown);
    const auto is_near = [&](double level) {
      const double ratio = std::abs(level / initial);
      return ratio <= kMaxLevelRatio && ratio >= 1 / kMaxLevelRatio;
    };
    const double relative = scale_by(initial);
    if (initial == 0 || fraction == 0 || relative == fraction) {
      return fraction;
    }
    if (is_near(fraction) != is_near(relative)) {
      return is_near(fraction) ? fraction : relative;
    }
    const std::string path = table_.get_path(key.name);
    std::vector<Remedy> remedies;
    for (const double level : {fraction, relative}) {
      if (std::isfinite(level) && !is_entry) {
        remedies.push_back(
            {format_exact(level), {std::format("{}={}", path, format_exact(level))}});
      }
    }
    throw_input_error("ambiguous-unit", ErrorSource(path).offer_remedies(remedies),
                      "{0} may be {1} or {0} of the initial value; write the number",
                      format_percentage(fraction), format_exact(fraction));
  }

  const Experiment& experiment_;
  const Table& table_;
  std::optional<Scope> scope_;  ///< Built for the first formula.
};

}  // namespace

Table evaluate_numbers(const Experiment& experiment, const Entry& entry) {
  const Table written = experiment.get_table(to_string(entry.role)).restore_sources();
  Table evaluated = written;
  NumberReader reader(experiment, written);
  for (const auto& [name, value] : written.get_values()) {
    const Key* key = entry.find_key(name);
    std::optional<Value> number =
        key != nullptr && is_numeric_key(*key) ? reader.evaluate_value(*key, value) : std::nullopt;
    if (number && needs_source(*key, value)) {
      evaluated.set_evaluated_value(name, *std::move(number), value);
    } else if (number) {
      evaluated.set_value(name, *std::move(number));
    }
  }
  return evaluated;
}

Experiment evaluate_input(Experiment experiment) {
  try {
    if (experiment.tables.contains(kParameters)) {
      experiment.edit_table(kParameters) = complete_parameters(experiment.get_parameters());
    }
    for (const Role role : {Role::kModel, Role::kPayoff}) {
      if (const Entry* entry = find_chosen_entry(experiment, role)) {
        experiment.edit_table(to_string(role)) = evaluate_numbers(experiment, *entry);
      }
    }
  } catch (const InputError&) {
    return experiment;  // `make_problem` reports the error.
  }
  return experiment;
}

std::optional<double> evaluate_number(const Experiment& experiment, std::string_view path) {
  const std::size_t dot = path.find('.');
  const Experiment evaluated = evaluate_input(experiment);
  const auto* number = std::get_if<double>(
      evaluated.get_table(path.substr(0, dot)).find_value(path.substr(dot + 1)));
  return number != nullptr ? std::optional(*number) : std::nullopt;
}

bool needs_source(const Key& key, const Value& value) {
  return is_numeric_key(key) && std::ranges::any_of(get_texts(value), [&](const std::string& text) {
           const std::optional<double> fraction = parse_percentage(text);
           return fraction ? is_relative_to_spot(key) ||
                                 std::abs(*fraction) >= key.unit_threshold.min_magnitude
                           : has_words_or_operators(text);
         });
}

std::optional<double> parse_percentage(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  std::string_view digits = text != nullptr ? trim_whitespace(*text) : "";
  if (!digits.ends_with('%')) {
    return std::nullopt;
  }
  digits = trim_whitespace(digits.substr(0, digits.size() - 1));
  return parse_number(digits) ? std::optional(parse_percent(digits)) : std::nullopt;
}

std::string format_percentage(double fraction) {
  const std::string brief = std::format("{:.15g}%", 100 * fraction);
  return parse_percentage(brief) == fraction ? brief : format_exact(100 * fraction) + "%";
}

std::optional<double> find_spot(const Experiment& experiment) {
  if (const auto* part = find_chosen_part<SpotPart>(experiment, Role::kModel)) {
    return part->compute_spot(experiment.get_model());
  }
  const Key* key = find_initial_key(experiment);
  return key != nullptr && key->is_price ? find_initial_value(experiment) : std::nullopt;
}

Experiment restore_input(Experiment experiment) {
  for (auto& [name, table] : experiment.tables) {
    table = table.restore_sources();
  }
  experiment.is_derived = false;
  return experiment;
}

}  // namespace levelscope
