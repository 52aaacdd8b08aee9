#pragma once

#include <QString>
#include <expected>
#include <string>
#include <vector>

namespace levelscope::ui {

/// Text for a chart. Both strings may contain TeX between dollar signs, and no other markup.
struct ChartText {
  std::string notation;   ///< P_l, P_(l−1) and 2^(−l) are typeset with sub- and superscripts.
  std::string run_name;   ///< A prefix, shown without script processing.
  bool verbatim = false;  ///< Dollar signs in `run_name` are literal.

  QString to_plain_text() const;
  bool operator==(const ChartText& other) const = default;
};

/// A part of a `ChartText` with a single format.
struct TextSpan {
  enum class Kind { kText, kVariable, kMath };

  QString text;
  Kind kind = Kind::kText;
  int script = 0;  ///< 1 for a superscript, −1 for a subscript.
};

/// The parser that both the painter and the TeX writer use.
std::vector<TextSpan> parse_spans(const ChartText& content);

/// Fails if the TeX between dollar signs is invalid, in which case a chart shows it verbatim.
std::expected<void, std::string> validate_math(const std::string& text);

}  // namespace levelscope::ui
