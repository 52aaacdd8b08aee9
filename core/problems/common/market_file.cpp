#include "core/problems/common/market_file.hpp"

#include <algorithm>
#include <format>
#include <ranges>

#include "core/base/text.hpp"
#include "core/problems/common/file_times.hpp"

namespace levelscope {

std::string MarketFile::get_option(std::string_view key) const {
  const bool is_set = table.has_key(key) && table.get_string(key) != "auto";
  return is_set ? std::string(trim_whitespace(table.get_string(key))) : "";
}

bool MarketFile::get_flag(std::string_view key, bool fallback) const {
  return table.has_key(key) ? table.get_bool(key) : fallback;
}

std::span<const Label> MarketFile::get_titles() const {
  return is_checked ? std::span<const Label>(sheet.titles) : std::span<const Label>();
}

std::string MarketFile::choose_reading(const Question& question) const {
  std::string chosen = get_option(question.key);
  if (chosen.empty()) {
    if (question.readings.size() != 1) {
      throw_question(question);
    }
    return question.readings[0].choice;
  }
  if (!question.evidence.empty() &&
      !std::ranges::contains(question.readings, chosen, &Reading::choice)) {
    const StringList descriptions(std::from_range,
                                  question.readings | std::views::transform(&Reading::description));
    check_evidence(question.key, false,
                   std::format("{} indicates {}", question.evidence, format_list(descriptions)));
  }
  return chosen;
}

void MarketFile::throw_question(const Question& question) const {
  const std::string path = table.get_path(question.key);
  StringList alternatives;
  std::vector<Remedy> remedies;
  for (const auto& [choice, description] : question.readings) {
    const std::string value = choice.starts_with('[') ? choice : format_value(choice);
    alternatives.push_back(description == choice ? value
                                                 : std::format("{} ({})", description, value));
    remedies.push_back({description, {std::format("{}={}", path, choice)}});
  }
  const ErrorSource source(path,
                           {sheet.file, question.line > 0 ? question.line : sheet.header_line});
  throw_input_error(question.code, source.offer_remedies(std::move(remedies)),
                    "must be set, since {} could be {}", question.subject,
                    format_list(alternatives));
}

void MarketFile::check_evidence(const char* key, bool is_consistent,
                                const std::string& evidence) const {
  if (is_consistent || !is_checked) {
    return;
  }
  const std::string path = table.get_path(key);
  const std::string checks_path = table.get_path("file_checks");
  throw_input_error(
      "conflicting-evidence",
      sheet.locate_header(path).offer_remedies(
          {{"what the file says", {path + "="}}, {"what the key says", {checks_path + "=false"}}}),
      R"(is "{}", but {}. Remove the key or, if the file is mislabelled, set {} to )"
      "false",
      get_option(key), evidence, checks_path);
}

void MarketFile::report_extrapolation(const char* code, const char* key, bool is_far,
                                      const std::string& finding, const char* format_key) {
  const std::string path = table.get_path(key);
  require_input(
      get_flag(key, false) || !is_far, "far-extrapolation",
      sheet.locate_header(path).offer_remedies({{"flat extrapolation", {path + "=true"}}}),
      "must be true to extrapolate this file, since {} by a wide margin. If it was "
      "misread, set {} instead",
      finding, table.get_path(format_key));
  reading.diagnostics.add_warning(code, "The file is extrapolated flat, since {}.", finding).key =
      table.get_path(format_key);
}

void MarketFile::check_horizon(const char* code, const char* key, double last_time,
                               double horizon) {
  constexpr double kMaxSilentRatio = 1.05;
  constexpr double kMaxRatio = 2;
  // The flag is read in every case, so that it stays valid when the maturity changes.
  const bool is_far = !get_flag(key, false) && horizon > kMaxRatio * last_time;
  if (horizon > kMaxSilentRatio * last_time) {
    report_extrapolation(
        code, key, is_far,
        std::format("the {:g} years that are needed exceed its last time of {:.5g}", horizon,
                    last_time),
        time_unit_key);
  }
}

std::vector<const Column*> MarketFile::select_columns(const char* key, std::size_t min_count,
                                                      std::size_t max_count,
                                                      const char* order) const {
  std::vector<const Column*> columns;
  for (const std::string& name : table.has_key(key) ? table.get_strings(key) : StringList()) {
    columns.push_back(&sheet.get_column(name, table.get_path(key)));
  }
  require_input(columns.empty() || (columns.size() >= min_count && columns.size() <= max_count),
                "wrong-length", table.get_path(key), "must name the columns of {}", order);
  return columns;
}

void MarketFile::report_unused_columns(const std::vector<const Column*>& used) {
  constexpr std::size_t kMaxListedNames = 4;
  StringList names;
  std::size_t count = 0;
  const Column* today = find_valuation_column(*this);
  for (const Column& column : sheet.columns) {
    if (!std::ranges::contains(used, &column) && &column != today && ++count <= kMaxListedNames) {
      names.push_back(column.label.empty() ? column.format_name() : column.format_label());
    }
  }
  if (count > kMaxListedNames) {
    names.push_back(std::format("{} more", count - kMaxListedNames));
  }
  if (count > 0) {
    reading.findings.push_back(std::format("Not used: {}.", format_list(names, "and")));
  }
}

Key make_format_key(const char* name, const char* label, StringList choices, const char* help) {
  choices.insert(choices.begin(), "auto");
  return Key::make_choice(name, label, std::move(choices)).set_advanced().set_help(help);
}

Key make_extend_key(const char* name, const char* help) {
  return Key::make_flag(name, "Extrapolate far", false).set_advanced().set_help(help);
}

Key make_checks_key() {
  return Key::make_flag("file_checks", "Check the file", true)
      .set_advanced()
      .set_help(
          "Turn it off for a mislabelled file. Its titles, unit labels and names are then "
          "ignored, and unusual values are taken as written.");
}

Key make_columns_key(const char* name, StringList example, const char* help) {
  return Key::make_key(KeyType::kTexts, name, "Columns to read", std::move(example))
      .set_optional()
      .set_advanced()
      .set_help(help);
}

void add_file_part(Entry& entry, const char* key, const std::vector<Key>& format_keys,
                   std::function<FileReport(const Experiment&)> read) {
  std::ranges::find(entry.keys, key, &Key::name)->accepts_file = true;
  FilePart part{key, {}, std::move(read)};
  for (const Key& format_key : format_keys) {
    part.format_keys.push_back(format_key.name);
    if (entry.find_key(format_key.name) == nullptr) {
      entry.keys.push_back(format_key);
    }
  }
  entry.parts.emplace_back(std::move(part));
}

std::string format_evidence(const char* noun, const Label& label) {
  return std::format(R"(the {} "{}")", noun, trim_whitespace(label.get_text()));
}

std::string format_column_choice(const std::vector<const Column*>& columns) {
  const auto get_number = [](const Column* column) { return column->cells[0].column; };
  return std::format("[{}]", join_items(columns | std::views::transform(get_number), ", "));
}

std::string format_count(std::size_t count, const char* noun) {
  return std::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string format_range(const DoubleVector& numbers) {
  const auto [low, high] = std::ranges::minmax(numbers);
  return low == high ? std::format("{:.5g}", low) : std::format("{:.5g} to {:.5g}", low, high);
}

}  // namespace levelscope
