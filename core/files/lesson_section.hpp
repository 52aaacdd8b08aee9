#pragma once

#include <algorithm>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/experiment_toml.hpp"
#include "core/catalogue/key.hpp"
#include "core/catalogue/number_input.hpp"

namespace levelscope {

/// A TOML table of a lesson file. Its errors name the key and its line.
class LessonSection {
 public:
  LessonSection(toml::table& table, std::string name, const std::string& file)
      : table_(table), name_(std::move(name)), file_(file) {}

  bool has_key(std::string_view key) const { return table_.contains(key); }

  /// Unless `condition` holds, throws an `InputError` at the line of `key`, or of this table.
  template <class... Args>
  void require_key(bool condition, const char* code, std::string_view key,
                   std::format_string<Args...> format, Args&&... args) const {
    const toml::node& node = has_key(key) ? *table_.get(key) : table_;
    require_input(condition, code,
                  {get_path(key), {file_, static_cast<int>(node.source().begin.line)}}, format,
                  std::forward<Args>(args)...);
  }

  void validate_keys(const StringList& keys) const {
    for (const std::string& key : list_keys()) {
      require_key(std::ranges::contains(keys, key), "unknown-key", key,
                  "is not a key of a lesson; did you mean {}?", find_nearest(key, keys));
    }
  }

  /// The index in `allowed` of `value`, which was read from `key`.
  std::size_t find_index(std::string_view key, const auto& value, const auto& allowed) const {
    const auto found = std::ranges::find(allowed, value);
    require_key(found != allowed.end(), "unknown-choice", key, "is {}; it must be one of [{}]",
                format_value(value), join_items(allowed, ", "));
    return found - allowed.begin();
  }

  std::string get_string(std::string_view key, bool required = true) const {
    std::string found(trim_whitespace(table_[key].value_or(std::string_view())));
    require_key(!found.empty() || !(required || has_key(key)),
                has_key(key) ? "wrong-type" : "missing-key", key, "must be a non-empty string");
    return found;
  }

  std::string get_string_or_empty(std::string_view key) const {
    return table_[key].value<std::string_view>() == "" ? std::string() : get_string(key);
  }

  double get_number(std::string_view key, double fallback, Range range = {}) const {
    const double found =
        has_key(key) ? read_item<double>(*table_.get(key)).value_or(kUnknown) : fallback;
    require_key(!has_key(key) || range.contains(found), "out-of-range", key, "must be {}",
                describe_constraint(Key::make_number("", "", 0, range)));
    return has_key(key) ? found : fallback;
  }

  bool get_bool(std::string_view key, bool fallback) const {
    require_key(!has_key(key) || table_[key].is_boolean(), "wrong-type", key,
                "must be true or false");
    return table_[key].value_or(fallback);
  }

  template <class Item = std::string>
  std::vector<Item> get_list(std::string_view key) const {
    std::vector<Item> items;
    const toml::array* array = table_[key].as_array();
    for (std::size_t i = 0; array != nullptr && i < array->size(); ++i) {
      if (const std::optional<Item> item = read_item<Item>((*array)[i])) {
        items.push_back(*item);
      }
    }
    require_key(!has_key(key) || (array != nullptr && items.size() == array->size()), "wrong-type",
                key, "must be a list of {}", std::is_same_v<Item, double> ? "numbers" : "strings");
    return items;
  }

  StringList list_keys() const {
    StringList found;
    for (const auto& pair : table_) {
      found.emplace_back(pair.first.str());
    }
    return found;
  }

  LessonSection get_section(std::string_view key) const {
    require_key(table_[key].is_table(), "wrong-type", key, "must be a table");
    return {*table_[key].as_table(), get_path(key), file_};
  }

  std::vector<LessonSection> get_sections(std::string_view key, std::size_t min_count,
                                          std::size_t max_count) const {
    std::vector<LessonSection> found;
    if (table_[key].is_array_of_tables()) {
      for (toml::node& item : *table_[key].as_array()) {
        found.emplace_back(*item.as_table(), get_path(key), file_);
      }
    }
    require_key(
        found.size() >= min_count && found.size() <= max_count && has_key(key) != found.empty(),
        "wrong-length", key, "must be from {} to {} tables headed [[{}]]", min_count, max_count,
        get_path(key));
    return found;
  }

  /// Erases `other_keys` and parses the rest as an experiment. A copy would lose the line numbers.
  Experiment read_experiment_tables(const StringList& other_keys) const {
    for (const std::string& key : other_keys) {
      table_.erase(key);
    }
    return convert_toml_experiment(table_, file_);
  }

 private:
  template <class Item>
  static std::optional<Item> read_item(const toml::node& node) {
    if constexpr (std::is_same_v<Item, double>) {
      if (const auto* text = node.as_string()) {
        return parse_percentage(text->get());
      }
    }
    return node.value<Item>();
  }

  std::string get_path(std::string_view key) const {
    return name_.empty() ? std::string(key) : std::format("{}.{}", name_, key);
  }

  toml::table& table_;
  std::string name_;
  const std::string& file_;
};

}  // namespace levelscope
