#include "core/base/io/label.hpp"

#include <algorithm>

#include "core/base/io/calendar.hpp"
#include "core/base/io/cell_number.hpp"
#include "core/base/text.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxLabelLength = 200;

enum class CharacterClass { kOther, kLower, kUpper, kDigit, kPercent };

CharacterClass classify_character(char character) {
  if ((character >= 'a' && character <= 'z') || static_cast<unsigned char>(character) >= 0x80) {
    return CharacterClass::kLower;
  }
  if (character >= 'A' && character <= 'Z') {
    return CharacterClass::kUpper;
  }
  if (character >= '0' && character <= '9') {
    return CharacterClass::kDigit;
  }
  return character == '%' ? CharacterClass::kPercent : CharacterClass::kOther;
}

}  // namespace

Label::Label(std::string_view text) {
  std::size_t end = std::min(text.size(), kMaxLabelLength);
  while (end > 0 && end < text.size() && (text[end] & 0xC0) == 0x80) {
    --end;  // Inside a UTF-8 character.
  }
  text_ = text.substr(0, end);
  CharacterClass previous = CharacterClass::kOther;
  for (const char character : text_) {
    const CharacterClass kind = classify_character(character);
    if (kind != CharacterClass::kOther) {
      if (kind != previous &&
          !(previous == CharacterClass::kUpper && kind == CharacterClass::kLower)) {
        words_.emplace_back();
      }
      words_.back() += to_lower({&character, 1});
    }
    previous = kind;
  }
}

std::size_t Label::count_words(WordPatterns patterns) const {
  return std::ranges::count_if(words_, [&](const std::string& word) {
    return std::ranges::any_of(patterns, [&](std::string_view pattern) {
      return pattern.ends_with('*') ? word.starts_with(pattern.substr(0, pattern.size() - 1))
                                    : word == pattern;
    });
  });
}

std::string_view Label::extract_value() const {
  std::string_view rest = text_;
  if (is_numeric_cell(rest) || is_time_text(rest)) {
    return rest;
  }
  std::size_t start = rest.find_first_of("0123456789");
  if (start == std::string_view::npos) {
    return {};
  }
  start -= start > 1 && rest[start - 1] == '-' &&
           classify_character(rest[start - 2]) == CharacterClass::kOther;
  rest.remove_prefix(start);
  const std::size_t end = std::min(rest.find_first_of(" _()[]"), rest.size());
  const bool is_unique = rest.find_first_of("0123456789", end) == std::string_view::npos;
  return is_unique ? rest.substr(0, end) : std::string_view();
}

}  // namespace levelscope
