#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "levelscope/table.hpp"

namespace levelscope {

/// `name` as a TOML key: bare if possible, and otherwise quoted.
std::string format_toml_name(const std::string& name);

/// Edits the text of a valid experiment file, and preserves every byte that an edit does not
/// concern. toml++ cannot: it discards comments and order, and rejects the lenient syntax.
class TomlEditor {
 public:
  /// `text` has "\n" newlines.
  explicit TomlEditor(std::string text);

  const std::string& get_text() const { return text_; }

  /// Replaces the value of `key`, or adds it in the style of `table`. `value` is TOML. An empty
  /// `table` is the top level.
  void set_value(const std::string& table, const std::string& key, const std::string& value);
  /// Changes an existing key. In a list, only the elements that differ are rewritten.
  void change_value(const std::string& table, const std::string& key, const Value& old_value,
                    const Value& new_value);
  /// A line that has a comment is commented out, so that the comment keeps its subject.
  void remove_key(const std::string& table, const std::string& key);
  /// Removes the header or the braces of a table that has no keys.
  void remove_table(const std::string& table);

 private:
  struct TextRange {
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  /// A key with its value or, if `key` is empty, a table's header or its inline definition.
  struct Statement {
    std::string table;
    std::string key;
    TextRange whole;
    TextRange value;
    std::optional<TextRange> braces;  ///< Of the inline table that contains it, or that it is.
    bool is_dotted = false;
  };

  std::string_view get_mask(TextRange range) const;
  TextRange get_lines(TextRange range) const;
  std::string get_indentation(std::size_t offset) const;
  TextRange find_item(std::size_t offset, std::string_view terminators) const;
  std::vector<TextRange> list_items(TextRange brackets) const;
  StringList parse_name(TextRange range) const;
  Statement parse_assignment(TextRange range, const std::string& table) const;
  std::vector<Statement> list_statements() const;
  std::optional<Statement> find_statement(const std::string& table, const std::string& key) const;

  void replace_range(TextRange range, const std::string& text);
  void replace_value(TextRange range, const std::string& value);
  void change_range(TextRange range, const Value& old_value, const Value& new_value);
  void insert_item(TextRange brackets, std::size_t index, const std::string& item);
  void remove_item(TextRange brackets, std::size_t index);
  void remove_lines(TextRange range);

  std::string text_;
  /// `text_` with each byte of a string as 's', of a comment as '#', and of a blank as ' '.
  std::string mask_;
};

}  // namespace levelscope
