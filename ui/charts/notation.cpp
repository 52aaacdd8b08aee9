#include "ui/charts/notation.hpp"

#include <QRegularExpression>
#include <utility>

#include "ui/formula/typeset.hpp"

namespace levelscope::ui {
namespace {

using TextSpans = std::vector<TextSpan>;

/// Control characters would make an SVG file ill-formed.
QString replace_control_characters(const std::string& text) {
  QString shown = QString::fromStdString(text);
  for (QChar& character : shown) {
    if (character.category() == QChar::Other_Control || character.unicode() >= 0xFFFE) {
      character = u' ';
    }
  }
  return shown;
}

QString format_run_prefix(const ChartText& content) {
  const bool both = !content.run_name.empty() && !content.notation.empty();
  return replace_control_characters(both ? content.run_name + ": " : content.run_name);
}

/// No space may follow the opening $ or precede the closing one, so "from $5 to $6" is plain text.
const QRegularExpression& get_math_pattern() {
  static const QRegularExpression pair(QStringLiteral(R"(\$([^$\s](?:[^$]*[^$\s])?)\$(?!\d))"));
  return pair;
}

/// `math` is copied into exported TeX, so it may use only what both typesetters support.
std::expected<void, std::string> validate_tex(const QString& math) {
  static const QRegularExpression unsafe(QStringLiteral(
      R"((?<!\\)[%#&~]|\\\\|\\$|\^\^|\\(?:text|mathbb|operatorname)(?!\s*\{[^\\^_{}]*\}))"
      R"(|\\(?:left|right)(?!\s*(?:[.()\[\]|]|\\[{}|]|\\[lr](?:angle|ceil|floor))))"));
  static const QRegularExpression double_script(
      QStringLiteral(R"(([_^])\s*(\{(?:[^{}]|(?2))*\}|\\[A-Za-z]+|[^{])\s*(?:[_^]\s*(?2)\s*)?\1)"));
  if (const Formula formula = typeset_formula(math.toStdString()); !formula.errors.empty()) {
    const std::string& error = formula.errors.front();
    return std::unexpected(error.starts_with('\\') ? error + " is not known" : error);
  }
  if (const QRegularExpressionMatch found = unsafe.match(math); found.hasMatch()) {
    return std::unexpected(found.captured().toStdString() + " cannot be used in this way");
  }
  if (math.contains(double_script)) {
    return std::unexpected("a second script needs braces");
  }
  return {};
}

/// Calls `matched` with each match for which `accepts` is true, and `rest` with the text between.
template <class Predicate, class Matched, class Rest>
void split_matches(const QString& text, const QRegularExpression& pattern, Predicate accepts,
                   Matched matched, Rest rest) {
  qsizetype done = 0;
  for (const QRegularExpressionMatch& match : pattern.globalMatch(text)) {
    if (accepts(match)) {
      rest(text.mid(done, match.capturedStart() - done));
      matched(match);
      done = match.capturedEnd();
    }
  }
  rest(text.mid(done));
}

constexpr auto kEveryMatch = [](const QRegularExpressionMatch& /*match*/) { return true; };

void add_span(TextSpans& spans, const QString& text, TextSpan::Kind kind, int script) {
  if (!spans.empty() && spans.back().kind == kind && spans.back().script == script &&
      kind != TextSpan::Kind::kMath) {
    spans.back().text += text;
  } else if (!text.isEmpty()) {
    spans.push_back({text, kind, script});
  }
}

/// A Greek letter is a variable, as is a single Latin letter that is not a word, a unit or a panel
/// tag.
void add_words(TextSpans& spans, QString text, int script) {
  // In a sans-serif font, the level index l looks like a capital I.
  static const QRegularExpression lone_l(QStringLiteral(R"((?<![A-Za-z])l(?![\pL]))"));
  static const QRegularExpression variable(QStringLiteral(
      R"([α-ωℓ]|(?<![A-Za-z'’_.-])(?!(?<=\()[b-f]\)|(?<= \()s\))[B-HJ-Zb-z](?![A-Za-zÀ-ž'’_]|[-.][A-Za-z]))"));
  split_matches(
      text.replace(lone_l, QStringLiteral("ℓ")), variable, kEveryMatch,
      [&](const auto& match) {
        add_span(spans, match.captured(), TextSpan::Kind::kVariable, script);
      },
      [&](const QString& words) { add_span(spans, words, TextSpan::Kind::kText, script); });
}

/// Unicode scripts, as in Pₗ₋₁, are tiny and missing from many fonts, so they become script spans.
void add_unicode(TextSpans& spans, const QString& text) {
  QString level;
  for (const QChar character : text) {
    const QChar::Decomposition tag = character.decompositionTag();
    if (tag == QChar::Sub || tag == QChar::Super) {
      add_words(spans, std::exchange(level, {}), 0);
      add_words(spans, character.decomposition(), tag == QChar::Super ? 1 : -1);
    } else {
      level += character;
    }
  }
  add_words(spans, level, 0);
}

void add_notation(TextSpans& spans, const QString& notation) {
  // A subscript follows only a single letter, so that a key such as jump_rate is unchanged.
  static const QRegularExpression script(
      QStringLiteral(R"((?:(?<=[\pL])(?<![a-z_][\pL])_|\^))"
                     R"((?:\(([^()]*)\)|([−-]?\d+(?:\.\d+)?|[−-]?\pL)(?![\pL_])))"));
  split_matches(
      notation, script, kEveryMatch,
      [&](const auto& match) {
        add_words(spans, match.captured(1) + match.captured(2),
                  match.captured().front() == u'^' ? 1 : -1);
      },
      [&](const QString& rest) { add_unicode(spans, rest); });
}

template <class Rest>
void add_text_with_math(TextSpans& spans, const QString& text, Rest rest) {
  split_matches(
      text, get_math_pattern(),
      [](const auto& match) { return validate_tex(match.captured(1)).has_value(); },
      [&](const auto& match) { add_span(spans, match.captured(1), TextSpan::Kind::kMath, 0); },
      rest);
}

}  // namespace

QString ChartText::to_plain_text() const {
  return format_run_prefix(*this) + replace_control_characters(notation);
}

std::vector<TextSpan> parse_spans(const ChartText& content) {
  TextSpans spans;
  const auto add_verbatim = [&](const QString& text) {
    add_span(spans, text, TextSpan::Kind::kText, 0);
  };
  if (content.verbatim) {
    add_verbatim(format_run_prefix(content));
  } else {
    add_text_with_math(spans, format_run_prefix(content), add_verbatim);
  }
  add_text_with_math(spans, replace_control_characters(content.notation),
                     [&](const QString& text) { add_notation(spans, text); });
  return spans;
}

std::expected<void, std::string> validate_math(const std::string& text) {
  for (const QRegularExpressionMatch& match :
       get_math_pattern().globalMatch(replace_control_characters(text))) {
    if (const auto validity = validate_tex(match.captured(1)); !validity) {
      return std::unexpected("In " + match.captured().toStdString() + ", " + validity.error() +
                             ".");
    }
  }
  return {};
}

}  // namespace levelscope::ui
