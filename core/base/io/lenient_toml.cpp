#include "core/base/io/lenient_toml.hpp"

#include <algorithm>
#include <optional>

#include "core/base/io/decoding.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope {
namespace {

bool is_digit(char character) { return character >= '0' && character <= '9'; }

bool is_bare(char character) {
  return is_digit(character) || (character >= 'a' && character <= 'z') ||
         (character >= 'A' && character <= 'Z') || std::string_view("_+-.:").contains(character);
}

/// True for ", 0,3".
bool is_comma_number_next(std::string_view text) {
  const std::size_t end = text.find_first_not_of("-0123456789", 2);
  return text.starts_with(", ") && end < text.size() - 1 && text[end] == ',' &&
         is_digit(text[end + 1]);
}

/// TOML has no TRUE, .5, 5. or 007, and its integers are below 2^63.
std::string normalise_value(const std::string& word) {
  std::string lower = to_lower(word);
  if (lower == "true" || lower == "false") {
    return lower;
  }
  const std::optional<double> number = parse_number(word);
  if (!number) {
    return word;
  }
  const std::string text = format_exact(*number);
  const bool needs_point = lower.find_first_of(".e") != std::string::npos &&
                           text.find_first_of(".e") == std::string::npos;
  return needs_point ? text + ".0" : text;
}

class TomlNormaliser {
 public:
  TomlNormaliser(std::string_view text, const std::string& file) : rest_(text), file_(file) {}

  std::string normalise_text() {
    while (!rest_.empty()) {
      const Homoglyph* homoglyph = match_homoglyph(rest_);
      const std::string_view plain = homoglyph != nullptr ? homoglyph->ascii : rest_.substr(0, 1);
      if (plain == "#") {
        copy_bytes(rest_.find('\n'));
      } else if (plain == "\"" || plain == "'") {
        copy_string(plain.front());
      } else if (!plain.empty() && is_bare(plain.front())) {
        copy_word();
      } else if (homoglyph != nullptr) {
        replace_homoglyph(*homoglyph);
      } else {
        copy_punctuation();
      }
    }
    return std::move(strict_);
  }

 private:
  ErrorSource locate_line() const {
    return {"", {file_, 1 + static_cast<int>(std::ranges::count(strict_, '\n'))}};
  }

  void copy_bytes(std::size_t size) {
    const std::string_view prefix = rest_.substr(0, size);
    strict_ += prefix;
    rest_.remove_prefix(prefix.size());
  }

  void replace_homoglyph(const Homoglyph& homoglyph) {
    strict_ += homoglyph.ascii;
    rest_.remove_prefix(homoglyph.unicode.size());
  }

  void copy_string(char quote) {
    const Homoglyph* curly = match_homoglyph(rest_);
    const bool multiline = rest_.starts_with(std::string(3, quote));
    const std::string delimiter(multiline ? 3 : 1, quote);
    if (curly != nullptr) {
      replace_homoglyph(*curly);
    } else {
      copy_bytes(delimiter.size());
    }
    while (!rest_.empty() && (multiline || rest_.front() != '\n')) {
      if (rest_.starts_with(delimiter)) {
        copy_bytes(multiline ? std::min<std::size_t>(rest_.find_first_not_of(quote), 5) : 1);
        return;
      }
      const Homoglyph* closing = curly != nullptr ? match_homoglyph(rest_) : nullptr;
      if (closing != nullptr && closing->ascii == delimiter) {
        replace_homoglyph(*closing);
        return;
      }
      copy_bytes(quote == '"' && rest_.front() == '\\' ? 2 : 1);
    }
  }

  std::string consume_word() {
    std::string word;
    while (!rest_.empty()) {
      const Homoglyph* homoglyph = match_homoglyph(rest_);
      if (homoglyph != nullptr && !homoglyph->ascii.empty() && is_bare(homoglyph->ascii.front())) {
        word += homoglyph->ascii;
        rest_.remove_prefix(homoglyph->unicode.size());
      } else if (is_bare(rest_.front())) {
        word += rest_.front();
        rest_.remove_prefix(1);
      } else {
        break;
      }
    }
    return word;
  }

  void copy_word() {
    const std::string word = consume_word();
    const std::string_view after =
        rest_.substr(std::min(rest_.find_first_not_of(" \t"), rest_.size()));
    dots_ += std::ranges::count(word, '.');
    if (dots_ > kMaxTomlDepth) {
      throw_input_error("too-deep", locate_line(), "a key is nested more than {} deep",
                        kMaxTomlDepth);
    }
    if (!in_value_ || after.starts_with('=')) {
      strict_ += word;
    } else if (after.starts_with('%') && parse_number(word)) {
      strict_ += std::format(R"("{}%")", normalise_value(word));
      rest_ = after.substr(1);
    } else {
      reject_decimal_comma(word);
      strict_ += normalise_value(word);
    }
  }

  void reject_decimal_comma(const std::string& word) const {
    if (rest_.size() < 2 || rest_[0] != ',' || !is_digit(rest_[1]) || !is_digit(word.back())) {
      return;
    }
    // In a list, only [0,2, 0,3] and [0,2; 0,3] show that the first comma is not a separator.
    const std::size_t end = std::min(rest_.find_first_not_of("0123456789", 1), rest_.size());
    const std::string_view next = rest_.substr(end);
    const bool paired = !word.contains('.') && !strict_.ends_with(',');
    if (!open_.ends_with('[') ||
        (paired && (next.starts_with(';') || is_comma_number_next(next)))) {
      throw_input_error("decimal-comma", locate_line(),
                        "the comma in {}{} is ambiguous; write numbers with a decimal point and no "
                        "thousands separator, and put a comma and a space between those of a list",
                        word, rest_.substr(0, end));
    }
  }

  void copy_punctuation() {
    const char mark = rest_.front();
    if (static_cast<unsigned char>(mark) >= 0x80) {
      throw_input_error("syntax-error", locate_line(),
                        "text must be in quotes, and a comment must start with #");
    }
    if (mark == '[' || mark == '{') {
      open_ += mark;
    } else if ((mark == ']' || mark == '}') && !open_.empty()) {
      open_.pop_back();
    } else if (mark == '=') {
      in_value_ = true;
    } else if (mark == '\n' && open_.empty()) {
      in_value_ = false;
    }
    dots_ = mark == ' ' || mark == '\t' ? dots_ : 0;
    values_ += mark == ',' || mark == '[' ? 1 : 0;
    keys_ += mark == '=' || mark == '{' || (mark == '[' && !in_value_) ? 1 : 0;
    if (open_.size() > kMaxTomlDepth) {
      throw_input_error("too-deep", locate_line(), "lists and tables are nested more than {} deep",
                        kMaxTomlDepth);
    }
    if (values_ > kMaxTomlValues || keys_ > kMaxTomlKeys) {
      throw_input_error("too-large", locate_line(), "the file exceeds {} values or {} keys",
                        kMaxTomlValues, kMaxTomlKeys);
    }
    copy_bytes(1);
    if (mark == '[' && !in_value_) {
      require_table_name();
    }
  }

  /// toml++ 3.3 assumes that a name follows the opening bracket of a table header.
  void require_table_name() const {
    const std::size_t start = rest_.find_first_not_of(" \t");
    const char first = start == std::string_view::npos ? '\n' : rest_[start];
    const bool named = (is_bare(first) && first != '+' && first != '.' && first != ':') ||
                       first == '"' || first == '\'';
    if (!named && !(first == '[' && start == 0 && open_.size() == 1)) {
      throw_input_error("syntax-error", locate_line(), "a table name must follow [, as in [model]");
    }
  }

  std::string_view rest_;
  const std::string& file_;
  std::string strict_;
  std::string open_;  ///< The stack of unclosed brackets.
  bool in_value_ = false;
  std::ptrdiff_t dots_ = 0;  ///< In the current key.
  std::size_t values_ = 0;
  std::size_t keys_ = 0;
};

}  // namespace

std::string normalise_toml(std::string_view text, const std::string& file) {
  require_input(text.size() <= kMaxTomlBytes, "too-large", {"", {file}},
                "the file exceeds the maximum of {} MB", kMaxTomlBytes >> 20);
  return TomlNormaliser(text, file).normalise_text();
}

}  // namespace levelscope
