#include "ui/form/field_text.hpp"

#include <QLocale>
#include <QRegularExpression>
#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/files/experiment_file.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr double kLinearStops = 200;
constexpr double kStopsPerDecade = 20;

bool matches_pattern(const QString& text, const char* pattern) {
  return QRegularExpression(QString::fromLatin1(pattern)).match(text).hasMatch();
}

bool is_ambiguous_grouping(const QString& token) {
  return matches_pattern(token, R"(^[+-]?[1-9]\d{0,2}[.,]\d{3}%?$)");
}

/// Converts a decimal comma to a point. Other invalid input is left for the core to reject.
std::string normalise_decimal_mark(const Key& key, QString token, char decimal_mark) {
  const QChar other_mark = decimal_mark == ',' ? u'.' : u',';
  if (is_ambiguous_grouping(token) && token.contains(other_mark)) {
    throw_input_error("ambiguous-number", key.name,
                      R"(has an ambiguous separator in "{}"; type {} or {})", token.toStdString(),
                      QString(token).remove(other_mark).toStdString(),
                      QString(token).replace(other_mark, QChar(decimal_mark)).toStdString());
  }
  if (token.count(u',') == 1 && !token.contains(u'.')) {
    token.replace(u',', u'.');
  }
  return token.toStdString();
}

/// Splits `text` at semicolons, whitespace or commas.
QStringList split_list(const Key& key, const QString& text, bool bracketed, char decimal_mark) {
  const bool is_comma_separated = bracketed && !text.contains(u';');
  QStringList items =
      text.split(QRegularExpression(is_comma_separated ? R"([,\s]+)" : R"(\s*;\s*|,\s+|\s+|,$)"),
                 Qt::SkipEmptyParts);
  if (items.size() != 1) {
    return items;
  }
  const QString only = items.front();
  if (only.count(u',') > 1 || only.contains(u'.')) {
    return only.split(u',', Qt::SkipEmptyParts);
  }
  if (only.contains(u',') && decimal_mark != ',' && !matches_pattern(only, "^[+-]?0,")) {
    throw_input_error("ambiguous-list", key.name,
                      R"(has an ambiguous comma in "{}"; type {} for two numbers, or {} for one)",
                      only.toStdString(),
                      QString(only).replace(u',', QStringLiteral(", ")).toStdString(),
                      QString(only).replace(u',', u'.').toStdString());
  }
  return items;
}

/// Splits `text` at the commas and semicolons outside brackets.
StringList split_formulas(const QString& text) {
  const bool is_bracketed = text.startsWith(u'[') && text.endsWith(u']');
  QStringList items{QString()};
  int depth = 0;
  for (const QChar character : is_bracketed ? text.mid(1, text.size() - 2) : text) {
    depth += character == u'(' || character == u'[' ? 1 : 0;
    depth -= character == u')' || character == u']' ? 1 : 0;
    if (depth == 0 && (character == u',' || character == u';')) {
      items << QString();
    } else if (character != u'"') {
      items.back() += character;
    }
  }
  StringList formulas;
  formulas.reserve(static_cast<std::size_t>(items.size()));
  for (const QString& item : items) {
    formulas.push_back(item.trimmed().toStdString());
  }
  return formulas;
}

/// Parses a list; for a `kMixed` key, a number, list, matrix or path.
Value parse_list(const Key& key, const QString& text, char decimal_mark, bool keeps_source) {
  if (matches_pattern(text, R"(^\[\s*\[)")) {
    const Value matrix = parse_value(text.toStdString());
    return keeps_source && std::holds_alternative<std::string>(matrix) ? split_formulas(text)
                                                                       : matrix;
  }
  // A minus sign after a digit is a subtraction, or part of a date.
  if (!matches_pattern(text, R"(^[-+\d.,;%eE\s\[\]]*$)") || matches_pattern(text, R"(\d-)")) {
    const StringList formulas = split_formulas(text);
    const bool is_path = key.accepts_file && is_data_file_name(text.toStdString());
    const bool is_list =
        key.type == KeyType::kNumbers || formulas.size() > 1 || text.startsWith(u'[');
    return keeps_source && is_list && !is_path ? Value(formulas) : Value(text.toStdString());
  }
  const bool bracketed = text.startsWith(u'[') && text.endsWith(u']');
  StringList tokens;
  for (const QString& item :
       split_list(key, bracketed ? text.mid(1, text.size() - 2) : text, bracketed, decimal_mark)) {
    // A bracketed list has file syntax, where a point is always the decimal mark.
    tokens.push_back(
        normalise_decimal_mark(key, item, bracketed && !item.contains(u',') ? '.' : decimal_mark));
  }
  if (key.type == KeyType::kMixed && tokens.size() == 1 && !bracketed) {
    return tokens.front();
  }
  if (keeps_source && needs_source(key, tokens)) {
    return tokens;
  }
  Key list = key;
  list.type = KeyType::kNumbers;
  return validate_value(list, tokens, key.name);
}

Value parse_raw_value(const Key& key, const QString& text, char decimal_mark, bool keeps_source) {
  const QString plain = QString(text).replace(u'−', u'-');
  // A comma between two digits is a decimal mark, unless there are several.
  if (key.accepts_list && matches_pattern(plain.trimmed(), R"(^\[|;|,\s|,.*,|[\d%]\s+\d)")) {
    if (Value list = parse_list(key, plain.trimmed(), decimal_mark, keeps_source);
        !std::holds_alternative<std::string>(list)) {
      return list;
    }
  }
  if (key.type == KeyType::kNumber || key.type == KeyType::kInteger) {
    // A comma in a call, as in max(a, 1), is no decimal mark.
    return plain.contains(u'(') ? plain.trimmed().toStdString()
                                : normalise_decimal_mark(key, plain.trimmed(), decimal_mark);
  }
  if (key.type == KeyType::kNumbers || key.type == KeyType::kMixed) {
    return parse_list(key, plain.trimmed(), decimal_mark, keeps_source);
  }
  if (key.type != KeyType::kTexts) {
    return text.toStdString();
  }
  StringList lines;
  for (const QString& line : text.split(u'\n')) {
    if (!line.trimmed().isEmpty()) {
      lines.push_back(line.toStdString());
    }
  }
  return lines;
}

std::string format_field_number(double number, char decimal_mark) {
  // 4.5e7 is shorter and more readable than 45000000.
  const std::string brief = format_rounded(number, 4);
  const std::string text = parse_number(brief) == number ? brief : format_exact(number);
  // Where 1.125 could mean 1125, a trailing zero disambiguates it.
  return decimal_mark == ',' && is_ambiguous_grouping(to_qt(text)) ? text + "0" : text;
}

}  // namespace

std::optional<Value> parse_field_text(const Key& key, std::string_view text, char decimal_mark,
                                      bool keeps_source) {
  if (trim_whitespace(text).empty() && key.type != KeyType::kTexts) {
    if (key.presence == Presence::kOptional || key.presence == Presence::kSuggested ||
        (key.presence == Presence::kDefaulted &&
         format_field_text(key, key.initial, '.').empty())) {
      return std::nullopt;
    }
    throw_input_error("missing-value", key.name, "is empty; expected {}", describe_constraint(key));
  }
  if (trim_whitespace(text).empty() && key.presence == Presence::kOptional) {
    return std::nullopt;
  }
  Value value = parse_raw_value(key, to_qt(text), decimal_mark, keeps_source);
  if (keeps_source && needs_source(key, value)) {
    return value;
  }
  // Convert first, so that a range error formats the value as a number.
  const auto* token = std::get_if<std::string>(&value);
  if (token != nullptr && (key.type == KeyType::kNumber || key.type == KeyType::kInteger)) {
    if (const std::optional<double> number = parse_number(*token)) {
      value = *number;
    }
  }
  return validate_value(key, value, key.name);
}

std::string format_field_text(const Key& key, const Value& value, char decimal_mark) {
  std::string text;
  if (const auto* number = std::get_if<double>(&value)) {
    text = format_field_number(*number, decimal_mark);
  } else if (const auto* token = std::get_if<std::string>(&value)) {
    text = *token;
  } else if (const auto* formulas = std::get_if<StringList>(&value);
             formulas != nullptr && key.type != KeyType::kTexts) {
    text = join_items(*formulas, ", ");
    const bool needs_brackets =
        text.starts_with('[') || (formulas->size() == 1 && key.type != KeyType::kNumbers);
    text = needs_brackets ? std::format("[{}]", text) : text;
  } else if (const auto* lines = std::get_if<StringList>(&value)) {
    for (const std::string& line : *lines) {
      text += (text.empty() ? "" : "\n") + line;
    }
  } else if (const auto* list = std::get_if<DoubleVector>(&value);
             list != nullptr && (list->size() > 1 || key.type == KeyType::kNumbers)) {
    for (const double item : *list) {
      text += (text.empty() ? "" : ", ") + format_field_number(item, decimal_mark);
    }
  } else {
    text = format_value(value);
  }
  return text;
}

char get_locale_decimal_mark() { return QLocale().decimalPoint() == u',' ? ',' : '.'; }

double round_to_digits(double value, int digits) {
  return parse_number(std::format("{:.{}g}", value, digits)).value_or(value);
}

DoubleVector compute_slider_stops(const Key& key) {
  const Slider& span = *key.slider;
  if (!std::isnormal((span.high - span.low) / kLinearStops) || span.high < span.low) {
    return {};
  }
  DoubleVector stops{span.low};
  if (span.logarithmic) {
    const long last = std::lround(kStopsPerDecade * std::log10(span.high));
    for (long i = std::lround(kStopsPerDecade * std::log10(span.low)); i <= last; ++i) {
      stops.push_back(round_to_digits(std::pow(10.0, i / kStopsPerDecade), 2));
    }
  } else {
    const double min_step = (span.high - span.low) / kLinearStops;
    const double decade = std::pow(10.0, std::floor(std::log10(min_step)));
    const double step = min_step <= decade ? decade : (min_step <= 5 * decade ? 5 : 10) * decade;
    for (long i = std::lround(span.low / step); i <= std::lround(span.high / step); ++i) {
      stops.push_back(round_to_digits(static_cast<double>(i) * step, 12));
    }
  }
  stops.push_back(span.high);
  for (double& stop : stops) {
    stop = std::clamp(stop, span.low, span.high);
    stop = key.type == KeyType::kInteger ? std::round(stop) : stop;
  }
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  std::erase_if(stops, [&](double stop) { return !key.range.contains(stop); });
  return stops;
}

}  // namespace levelscope::ui
