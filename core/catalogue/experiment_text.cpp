#include "core/catalogue/experiment_text.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/io/lenient_toml.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/experiment_toml.hpp"
#include "core/catalogue/unused_keys.hpp"

namespace levelscope {
namespace {

std::string normalize_name(std::string_view name) { return to_lower(trim_whitespace(name)); }

/// The names of parameters, definitions and sliders are case-sensitive, as in formulas.
std::string normalize_key(std::string_view table, std::string_view name) {
  return table == kParameters || table == kDefinitions || table == kSliders
             ? std::string(trim_whitespace(name))
             : normalize_name(name);
}

int get_line_number(const toml::source_region& source) {
  return static_cast<int>(source.begin.line);
}

std::optional<double> convert_toml_number(const toml::node& node) {
  if (const auto* integer = node.as_integer()) {
    return static_cast<double>(integer->get());
  }
  return node.value_exact<double>();
}

std::optional<DoubleVector> convert_toml_numbers(const toml::node& node) {
  const toml::array* list = node.as_array();
  if (list == nullptr) {
    return std::nullopt;
  }
  DoubleVector numbers;
  numbers.reserve(list->size());
  for (const toml::node& item : *list) {
    const std::optional<double> number = convert_toml_number(item);
    if (!number) {
      return std::nullopt;
    }
    numbers.push_back(*number);
  }
  return numbers;
}

/// A string, a number or a date, as text. The time of day is dropped.
std::optional<std::string> convert_toml_text(const toml::node& node) {
  if (node.is_date() || node.is_date_time()) {
    const toml::date date =
        node.is_date() ? node.as_date()->get() : node.as_date_time()->get().date;
    return std::format("{:04}-{:02}-{:02}", date.year, int{date.month}, int{date.day});
  }
  const std::optional<double> number = convert_toml_number(node);
  return number ? format_exact(*number) : node.value_exact<std::string>();
}

std::optional<StringList> convert_toml_texts(const toml::array& list) {
  StringList texts;
  texts.reserve(list.size());
  for (const toml::node& item : list) {
    std::optional<std::string> text = convert_toml_text(item);
    if (!text) {
      return std::nullopt;
    }
    texts.push_back(*std::move(text));
  }
  return texts;
}

/// A list of strings, in which a number counts as an expression, or a list of rows. If a row has a
/// formula, each row becomes one string, such as "[1, rho]".
std::optional<Value> convert_toml_array(const toml::array& list) {
  if (std::optional<StringList> texts = convert_toml_texts(list)) {
    return *std::move(texts);
  }
  DoubleMatrix rows;
  for (const toml::node& item : list) {
    if (std::optional<DoubleVector> row = convert_toml_numbers(item)) {
      rows.push_back(*std::move(row));
    }
  }
  if (rows.size() == list.size()) {
    return rows;
  }
  StringList text_rows;
  for (const toml::node& item : list) {
    const auto row = item.is_array() ? convert_toml_texts(*item.as_array()) : std::nullopt;
    if (!row) {
      return std::nullopt;
    }
    text_rows.push_back(std::format("[{}]", join_items(*row, ", ")));
  }
  return text_rows;
}

std::optional<Value> convert_toml_value(const toml::node& node) {
  if (const auto* flag = node.as_boolean()) {
    return flag->get();
  }
  if (const std::optional<double> number = convert_toml_number(node)) {
    return *number;
  }
  if (std::optional<std::string> text = convert_toml_text(node)) {
    return *std::move(text);
  }
  if (std::optional<DoubleVector> numbers = convert_toml_numbers(node)) {
    return std::move(*numbers);
  }
  return node.is_array() ? convert_toml_array(*node.as_array()) : std::nullopt;
}

/// Line number `line` of `text` in backticks, truncated to `kMaxQuotedBytes`.
std::string quote_line(std::string_view text, int line) {
  constexpr std::size_t kMaxQuotedBytes = 70;
  for (; line > 1 && !text.empty(); --line) {
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  }
  text = trim_whitespace(text.substr(0, text.find('\n')));
  std::size_t end = std::min(text.size(), kMaxQuotedBytes);
  while (end > 0 && end < text.size() && (text[end] & 0xC0) == 0x80) {
    --end;  // Inside a UTF-8 character.
  }
  return std::format("`{}{}`", text.substr(0, end), end < text.size() ? "…" : "");
}

int read_format(const toml::node& node, const Location& location) {
  const auto* text = node.as_string();
  const double format =
      (text != nullptr ? parse_number(text->get()) : convert_toml_number(node)).value_or(0);
  require_input(format >= 1 && format == std::floor(format), "unsupported-format",
                {"format", location}, "must be from 1 to {}, or be omitted", kExperimentFormat);
  require_input(format <= kExperimentFormat, "newer-format", {"format", location},
                "the file is in format {}, from a newer Levelscope; this one reads format {}",
                format_exact(format), kExperimentFormat);
  return static_cast<int>(format);
}

/// Records the line of a table or key. Two spellings that normalize to one path are duplicates.
void record_line(Experiment& experiment, const std::string& path, int line) {
  constexpr std::size_t kMaxNameLength = 200;
  require_input(path.size() <= kMaxNameLength, "too-large", {"", {experiment.file, line}},
                "a name is over the limit of {} characters", kMaxNameLength);
  const auto [existing, is_new] = experiment.lines.emplace(path, line);
  require_input(is_new, "duplicate-key", {path, {experiment.file, line}},
                "is also given on line {}; remove one", existing->second);
}

void read_table(Experiment& experiment, const std::string& name, const toml::table& source) {
  Table& table = experiment.edit_table(name);
  for (const auto& [key, node] : source) {
    const std::string path = table.get_path(normalize_key(name, key.str()));
    const int line = get_line_number(key.source());
    record_line(experiment, path, line);
    std::optional<Value> value = convert_toml_value(node);
    require_input(value.has_value(), "wrong-type", {path, {experiment.file, line}},
                  "must be a number, a string, a date, true or false, a list, or a list of rows");
    if (name == kParameters && !node.is_integer() &&
        is_float_text(node.value_or(std::string(".")))) {
      experiment.float_parameters.insert(normalize_key(name, key.str()));
    }
    table.set_value(normalize_key(name, key.str()), std::move(*value));
  }
}

}  // namespace

toml::table parse_toml(std::string_view text, const std::string& file) {
  const std::string strict = normalise_toml(text, file);
  try {
    return toml::parse(strict);
  } catch (const toml::parse_error& error) {
    const int line = get_line_number(error.source());
    std::string_view cause = error.description();
    if (const std::size_t colon = cause.find(": "); colon != std::string_view::npos) {
      cause.remove_prefix(colon + 2);
    }
    throw_input_error("syntax-error", {"", {file, line}},
                      "cannot parse {}: {}. Expected a [table], a key = value with any string in "
                      "quotes, or a # comment",
                      quote_line(text, line), cause);
  }
}

Experiment convert_toml_experiment(const toml::table& document, const std::string& file) {
  Experiment experiment;
  // Check `format` first: a newer file may violate any of the rules below.
  for (const auto& [key, node] : document) {
    if (normalize_name(key.str()) == "format") {
      experiment.source_format = read_format(node, {file, get_line_number(key.source())});
    }
  }
  experiment.file = file;
  for (const auto& [key, node] : document) {
    const std::string name = normalize_name(key.str());
    if (node.is_table()) {
      record_line(experiment, name, get_line_number(key.source()));
      read_table(experiment, name, *node.as_table());
    } else if (name != "format") {
      throw_input_error("unknown-key", {name, {file, get_line_number(key.source())}},
                        "only format is valid outside a table such as [model], [payoff], [scheme] "
                        "or [estimator]; the nearest name is {}",
                        find_nearest(name, {"format", "model", "payoff", "scheme", "estimator"}));
    }
  }
  return experiment;
}

Experiment parse_experiment(std::string_view toml, const std::string& file) {
  return convert_toml_experiment(parse_toml(toml, file), file);
}

Value parse_value(std::string_view text) {
  text = trim_whitespace(text);
  if (const std::optional<double> number = parse_number(text)) {
    return *number;
  }
  // TOML would parse # as a comment, and truncate a value such as the file name 1#2.csv.
  const bool bare = text.find_first_of("\"'[") != 0;
  if (!bare || text.find('#') == std::string_view::npos) {
    try {
      const toml::table document = parse_toml(std::format("value = {}", text), {});
      if (std::optional<Value> value = convert_toml_value(*document.get("value"));
          value && document.size() == 1) {
        return std::move(*value);
      }
    } catch (const InputError&) {
      return std::string(text);
    }
  }
  return std::string(text);
}

bool is_float_text(std::string_view text) {
  return text.find_first_not_of("0123456789+-_ ") != std::string_view::npos;
}

std::string format_typed_value(const Value& value, bool is_float) {
  const std::string text = format_value(value);
  return is_float && !is_float_text(text) ? text + ".0" : text;
}

void apply_override(Experiment& experiment, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string_view target = trim_whitespace(assignment.substr(0, equals));
  const std::size_t dot = target.find('.');
  const std::string table = normalize_name(target.substr(0, dot));
  const std::string key =
      dot == std::string::npos ? "" : normalize_key(table, target.substr(dot + 1));
  const std::string path = table + "." + key;
  require_input(equals != std::string_view::npos && !table.empty() && !key.empty(),
                "invalid-override", "",
                "the setting {} must have the form table.key=value, such as model.spot=110",
                quote_line(assignment, 1));
  const std::string_view text = trim_whitespace(assignment.substr(equals + 1));
  if (StringList allowed = list_allowed_unused(experiment); std::erase(allowed, path) > 0) {
    set_allowed_unused(experiment, std::move(allowed));
  }
  if (!text.empty()) {
    experiment.set_value(path, parse_value(text));
    if (table == kParameters && is_float_text(text)) {
      experiment.float_parameters.insert(key);
    }
  } else if (experiment.get_table(table).has_key(key)) {
    experiment.edit_table(table).erase_key(key);
    experiment.lines.erase(path);
    if (experiment.get_table(table).get_values().empty()) {
      experiment.tables.erase(table);
    }
  } else {
    throw_input_error("invalid-override", path, "needs a value after the = sign");
  }
}

}  // namespace levelscope
