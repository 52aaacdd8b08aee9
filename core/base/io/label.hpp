#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "levelscope/table.hpp"

namespace levelscope {

using WordPatterns = std::initializer_list<std::string_view>;

/// A column header split into words: "impliedVol (%)" is "implied", "vol" and "%".
class Label {
 public:
  Label() = default;
  explicit Label(std::string_view text);

  const std::string& get_text() const { return text_; }
  const StringList& get_words() const { return words_; }  ///< In lower case.
  bool empty() const { return text_.empty(); }

  /// True if any word matches `patterns`. "vol*" matches every word with the prefix "vol".
  bool has_word(WordPatterns patterns) const { return count_words(patterns) > 0; }
  std::size_t count_words(WordPatterns patterns) const;
  /// True if `name` has the same words, ignoring case and punctuation.
  bool matches_name(std::string_view name) const { return Label(name).words_ == words_; }

  /// The label's only number, tenor or date: "80" in "K=80", and "3M" in "vol_3M". Empty if there
  /// is none, or more than one.
  std::string_view extract_value() const;

 private:
  std::string text_;
  StringList words_;
};

}  // namespace levelscope
