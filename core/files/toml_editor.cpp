#include "core/files/toml_editor.hpp"

#include <algorithm>
#include <format>
#include <ranges>

#include "core/base/io/decoding.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/experiment.hpp"

namespace levelscope {
namespace {

/// The characters of a mask that belong to no value.
constexpr std::string_view kTrivia = " \n#";

/// The length of the string literal that starts `text`, by the rules of `normalise_toml`.
std::size_t measure_string(std::string_view text, char quote) {
  const Homoglyph* curly = match_homoglyph(text);
  const std::string delimiter(text.starts_with(std::string(3, quote)) ? 3 : 1, quote);
  std::size_t length = curly != nullptr ? curly->unicode.size() : delimiter.size();
  while (length < text.size()) {
    const std::string_view rest = text.substr(length);
    if (rest.starts_with(delimiter)) {
      return length +
             (delimiter.size() == 1
                  ? 1
                  : std::min<std::size_t>({rest.find_first_not_of(quote), rest.size(), 5}));
    }
    const Homoglyph* closing = curly != nullptr ? match_homoglyph(rest) : nullptr;
    if (closing != nullptr && closing->ascii == delimiter) {
      return length + closing->unicode.size();
    }
    length += quote == '"' && rest.front() == '\\' ? 2 : 1;
  }
  return text.size();
}

std::string make_mask(std::string_view text) {
  std::string mask;
  mask.reserve(text.size());
  while (mask.size() < text.size()) {
    const std::string_view rest = text.substr(mask.size());
    const Homoglyph* homoglyph = match_homoglyph(rest);
    const std::string_view plain = homoglyph != nullptr ? homoglyph->ascii : rest.substr(0, 1);
    const char mark = plain.empty() || plain == "\t" ? ' ' : plain.front();
    if (mark == '#') {
      mask.append(std::min(rest.find('\n'), rest.size()), '#');
    } else if (mark == '"' || mark == '\'') {
      mask.append(measure_string(rest, mark), 's');
    } else {
      mask.append(homoglyph != nullptr ? homoglyph->unicode.size() : 1, mark);
    }
  }
  return mask;
}

/// Returns `nullopt` unless `value` is a list.
std::optional<std::vector<Value>> list_elements(const Value& value) {
  return std::visit(
      []<class Item>(const Item& item) -> std::optional<std::vector<Value>> {
        if constexpr (std::ranges::range<Item> && !std::is_same_v<Item, std::string>) {
          return std::vector<Value>(item.begin(), item.end());
        } else {
          return std::nullopt;
        }
      },
      value);
}

}  // namespace

std::string format_toml_name(const std::string& name) {
  constexpr auto kBareCharacters =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-";
  return !name.empty() && name.find_first_not_of(kBareCharacters) == std::string::npos
             ? name
             : format_value(name);
}

TomlEditor::TomlEditor(std::string text) : text_(std::move(text)), mask_(make_mask(text_)) {}

std::string_view TomlEditor::get_mask(TextRange range) const {
  return std::string_view(mask_).substr(range.begin, range.end - range.begin);
}

/// The whole lines that `range` touches, without the last newline.
TomlEditor::TextRange TomlEditor::get_lines(TextRange range) const {
  return {range.begin == 0 ? 0 : mask_.rfind('\n', range.begin - 1) + 1,
          std::min(mask_.find('\n', range.end), mask_.size())};
}

std::string TomlEditor::get_indentation(std::size_t offset) const {
  const std::size_t begin = get_lines({offset, offset}).begin;
  return text_.substr(begin, std::min(mask_.find_first_not_of(' ', begin), offset) - begin);
}

/// The next text from `offset` up to a terminator outside brackets, without surrounding trivia.
TomlEditor::TextRange TomlEditor::find_item(std::size_t offset,
                                            std::string_view terminators) const {
  const std::size_t begin = std::min(mask_.find_first_not_of(kTrivia, offset), mask_.size());
  TextRange item{begin, begin};
  int depth = 0;
  for (std::size_t i = begin; i < mask_.size() && (depth > 0 || !terminators.contains(mask_[i]));
       ++i) {
    depth += mask_[i] == '[' || mask_[i] == '{' ? 1 : 0;
    depth -= mask_[i] == ']' || mask_[i] == '}' ? 1 : 0;
    item.end = kTrivia.contains(mask_[i]) ? item.end : i + 1;
  }
  return item;
}

/// The items of the list or inline table that opens at `brackets.begin`.
std::vector<TomlEditor::TextRange> TomlEditor::list_items(TextRange brackets) const {
  std::vector<TextRange> items;
  for (std::size_t offset = brackets.begin;
       offset < mask_.size() && (items.empty() || mask_[offset] == ',');) {
    const TextRange item = find_item(offset + 1, ",]}");
    if (item.begin == item.end) {
      break;
    }
    items.push_back(item);
    offset = mask_.find_first_not_of(kTrivia, item.end);
  }
  return items;
}

/// The parts of a dotted name, without quotes.
StringList TomlEditor::parse_name(TextRange range) const {
  StringList parts(1);
  for (std::size_t i = range.begin; i < range.end; ++i) {
    const Homoglyph* homoglyph = match_homoglyph(std::string_view(text_).substr(i));
    if (mask_[i] == '.') {
      parts.emplace_back();
    } else if (homoglyph != nullptr) {
      i += homoglyph->unicode.size() - 1;
    } else if (!std::string_view("\"' \t").contains(text_[i])) {
      parts.back() += text_[i];
    }
  }
  return parts;
}

TomlEditor::Statement TomlEditor::parse_assignment(TextRange range,
                                                   const std::string& table) const {
  const std::size_t equals = mask_.find('=', range.begin);
  const StringList name = parse_name({range.begin, equals});
  const bool is_dotted = name.size() > 1;
  return {.table = is_dotted ? to_lower(name.front()) : table,
          .key = name.back(),
          .whole = range,
          .value = {mask_.find_first_not_of(' ', equals + 1), range.end},
          .is_dotted = is_dotted};
}

std::vector<TomlEditor::Statement> TomlEditor::list_statements() const {
  std::vector<Statement> statements;
  std::string section;
  for (TextRange line = find_item(0, "\n"); line.begin < line.end;
       line = find_item(line.end, "\n")) {
    if (mask_[line.begin] == '[') {
      section = to_lower(parse_name({line.begin + 1, line.end - 1}).front());
      statements.push_back({.table = section, .whole = line});
      continue;
    }
    const Statement statement = parse_assignment(line, section);
    if (mask_[statement.value.begin] != '{') {
      statements.push_back(statement);
      continue;
    }
    const std::string table = to_lower(statement.key);
    statements.push_back({.table = table, .whole = line, .braces = statement.value});
    for (const TextRange item : list_items(statement.value)) {
      statements.emplace_back(parse_assignment(item, table)).braces = statement.value;
    }
  }
  return statements;
}

std::optional<TomlEditor::Statement> TomlEditor::find_statement(const std::string& table,
                                                                const std::string& key) const {
  const bool is_case_sensitive = table == kParameters || table == kDefinitions;
  for (const Statement& statement : list_statements()) {
    if (statement.table == table &&
        (is_case_sensitive ? statement.key : to_lower(statement.key)) == key) {
      return statement;
    }
  }
  return std::nullopt;
}

void TomlEditor::replace_range(TextRange range, const std::string& text) {
  text_.replace(range.begin, range.end - range.begin, text);
  mask_.replace(range.begin, range.end - range.begin, make_mask(text));
}

/// Comments inside `range` move to the lines above it.
void TomlEditor::replace_value(TextRange range, const std::string& value) {
  std::string comments;
  const std::string_view mask = get_mask(range);
  for (std::size_t begin = mask.find('#'); begin != std::string_view::npos;) {
    const std::size_t end = mask.find('\n', begin);
    comments += get_indentation(range.begin);
    comments += text_.substr(range.begin + begin, end + 1 - begin);
    begin = mask.find('#', end);
  }
  replace_range(range, value);
  if (!comments.empty()) {
    const std::size_t line = get_lines({range.begin, range.begin}).begin;
    replace_range({line, line}, comments);
  }
}

void TomlEditor::insert_item(TextRange brackets, std::size_t index, const std::string& item) {
  const std::vector<TextRange> items = list_items(brackets);
  if (items.empty()) {
    replace_range({brackets.begin + 1, brackets.begin + 1}, item);
    return;
  }
  const TextRange neighbour = items[index == 0 ? 0 : index - 1];
  const TextRange lines = get_lines(neighbour);
  const std::string indentation = get_indentation(neighbour.begin);
  const std::string_view after = get_mask({neighbour.end, lines.end});
  const bool has_own_line = lines.begin + indentation.size() == neighbour.begin &&
                            after.find_first_not_of(" ,#") == std::string_view::npos;
  if (index == 0) {
    replace_range({neighbour.begin, neighbour.begin},
                  item + (has_own_line ? ",\n" + indentation : ", "));
  } else if (has_own_line) {
    const bool has_comma = after.contains(',');
    replace_range({lines.end, lines.end},
                  std::format("\n{}{}{}", indentation, item, has_comma ? "," : ""));
    replace_range({neighbour.end, neighbour.end}, has_comma ? "" : ",");
  } else {
    replace_range({neighbour.end, neighbour.end}, ", " + item);
  }
}

void TomlEditor::remove_item(TextRange brackets, std::size_t index) {
  const std::vector<TextRange> items = list_items(brackets);
  TextRange item = items.at(index);
  const std::size_t next = mask_.find_first_not_of(kTrivia, item.end);
  if (mask_[next] == ',') {
    replace_range({next, mask_.find_first_not_of(' ', next + 1)}, "");
  } else if (index > 0) {
    const std::size_t comma = mask_.find(',', items[index - 1].end);
    const bool is_adjacent = mask_.find_first_not_of(' ', comma + 1) == item.begin;
    replace_range({comma, comma + 1}, "");
    item = {is_adjacent ? comma : item.begin - 1, item.end - 1};
  }
  const TextRange lines = get_lines(item);
  const bool is_alone = get_indentation(item.begin).size() == item.begin - lines.begin &&
                        mask_.find_first_not_of(' ', item.end) == lines.end;
  replace_value(is_alone ? TextRange{lines.begin, lines.end + 1} : item, "");
}

void TomlEditor::remove_lines(TextRange range) {
  const TextRange lines = get_lines(range);
  if (!get_mask(lines).contains('#')) {
    replace_range({lines.begin, std::min(lines.end + 1, text_.size())}, "");
    return;
  }
  std::string commented = "# ";
  for (std::size_t i = lines.begin; i < lines.end; ++i) {
    commented += text_[i];
    commented += text_[i] == '\n' ? "# " : "";
  }
  replace_range(lines, commented);
}

void TomlEditor::change_range(TextRange range, const Value& old_value, const Value& new_value) {
  // Each edit of a list moves the text after it, so a long list is replaced as a whole.
  constexpr std::size_t kMaxEditedElements = 2000;
  const auto old_elements = list_elements(old_value);
  const auto new_elements = list_elements(new_value);
  if (!old_elements || !new_elements ||
      std::max(old_elements->size(), new_elements->size()) > kMaxEditedElements) {
    replace_value(range, format_value(new_value));
    return;
  }
  // The common suffix is left alone, and the rest is matched by index.
  std::size_t old_count = old_elements->size();
  std::size_t new_count = new_elements->size();
  while (std::min(old_count, new_count) > 0 &&
         (*old_elements)[old_count - 1] == (*new_elements)[new_count - 1]) {
    --old_count;
    --new_count;
  }
  for (; old_count > new_count; --old_count) {
    remove_item(range, old_count - 1);
  }
  for (std::size_t i = old_count; i < new_count; ++i) {
    insert_item(range, i, format_value((*new_elements)[i]));
  }
  const std::vector<TextRange> items = list_items(range);
  for (std::size_t i = old_count; i-- > 0;) {
    if ((*old_elements)[i] != (*new_elements)[i]) {
      change_range(items.at(i), (*old_elements)[i], (*new_elements)[i]);
    }
  }
}

void TomlEditor::change_value(const std::string& table, const std::string& key,
                              const Value& old_value, const Value& new_value) {
  if (const std::optional<Statement> statement = find_statement(table, key)) {
    change_range(statement->value, old_value, new_value);
  }
}

void TomlEditor::set_value(const std::string& table, const std::string& key,
                           const std::string& value) {
  if (const std::optional<Statement> statement = find_statement(table, key)) {
    replace_value(statement->value, value);
    return;
  }
  const std::string assignment = std::format("{} = {}", format_toml_name(key), value);
  const std::vector<Statement> statements = list_statements();
  const auto last = std::ranges::find(statements | std::views::reverse, table, &Statement::table);
  if (table.empty()) {
    // After the file's opening comment, but not between a comment and its table.
    const std::size_t blank = mask_.rfind("\n\n", find_item(0, "\n").begin);
    const std::size_t offset = blank < find_item(0, "\n").begin ? blank + 2 : 0;
    replace_range({offset, offset}, assignment + "\n\n");
  } else if (last == statements.rend()) {
    replace_range({text_.size(), text_.size()},
                  std::format("{}\n[{}]\n{}\n", text_.ends_with('\n') ? "" : "\n",
                              format_toml_name(table), assignment));
  } else if (const std::optional<TextRange> braces = last->braces) {
    insert_item(*braces, list_items(*braces).size(), assignment);
  } else {
    const std::size_t end = get_lines(last->whole).end;
    replace_range({end, end},
                  std::format("\n{}{}{}", get_indentation(last->whole.begin),
                              last->is_dotted ? format_toml_name(table) + "." : "", assignment));
  }
}

void TomlEditor::remove_key(const std::string& table, const std::string& key) {
  const std::optional<Statement> statement = find_statement(table, key);
  if (statement && statement->braces) {
    const std::vector<TextRange> items = list_items(*statement->braces);
    remove_item(
        *statement->braces,
        std::ranges::find(items, statement->whole.begin, &TextRange::begin) - items.begin());
  } else if (statement) {
    remove_lines(statement->whole);
  }
}

void TomlEditor::remove_table(const std::string& table) {
  if (const std::optional<Statement> statement = find_statement(table, "")) {
    remove_lines(statement->whole);
  }
}

}  // namespace levelscope
