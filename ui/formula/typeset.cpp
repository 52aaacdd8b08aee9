#include "ui/formula/typeset.hpp"

#include <QPainter>
#include <algorithm>

#include "ui/formula/math_box.hpp"
#include "ui/formula/math_symbols.hpp"

namespace levelscope::ui {
namespace {

// Outlines are built large, since Qt flattens curves to a fixed tolerance.
constexpr double kEm = 100;
constexpr int kMaxDepth = 40;

struct Style {
  double size = kEm;
  MathFace face = MathFace::kItalic;
  bool in_script = false;

  Style to_script_style() const { return {std::max(0.72 * size, 0.58 * kEm), face, true}; }
  Style to_fraction_style() const { return {std::max(0.88 * size, 0.58 * kEm), face, in_script}; }
};

struct Atom {
  MathBox box;
  MathRole role = MathRole::kOrdinary;
};

Atom make_symbol_atom(const MathSymbol& symbol, const Style& style, const QStringList& families) {
  if (symbol.role == MathRole::kLargeSign) {
    return {make_large_sign_box(symbol.text, style.size), symbol.role};
  }
  const QChar first = symbol.text.front();
  const bool variable = symbol.role == MathRole::kOrdinary && first.isLetter() &&
                        !(first.isUpper() && first.script() == QChar::Script_Greek);
  const bool styled = variable || style.face == MathFace::kBold;
  return {
      make_glyph_box(symbol.text, styled ? style.face : MathFace::kUpright, style.size, families),
      symbol.role};
}

class Parser {
 public:
  Parser(QString source, QStringList families, std::vector<std::string>& errors)
      : source_(std::move(source)), families_(std::move(families)), errors_(errors) {}

  std::vector<MathBox> parse_lines() {
    std::vector<MathBox> found(1);
    while (!is_at_end()) {
      found.back().append_box(parse_row({}));
      if (consume_token(u"\\\\")) {
        found.emplace_back();
      } else if (consume_token(u"}") || consume_token(u"\\right")) {
        errors_.emplace_back("a closing bracket has no opening one");
      }
    }
    return found;
  }

 private:
  bool is_at_end() {
    while (position_ < source_.size() && source_[position_].isSpace()) {
      ++position_;
    }
    return position_ >= source_.size();
  }

  bool is_next(QStringView text) {
    return !is_at_end() && QStringView(source_).mid(position_).startsWith(text);
  }

  bool consume_token(QStringView text) {
    const bool matched = is_next(text);
    position_ += matched ? text.size() : 0;
    return matched;
  }

  bool is_row_end() {
    return is_at_end() || is_next(u"}") || is_next(u"\\\\") || is_next(u"\\right");
  }

  /// The letters after a backslash, or else one character.
  QString parse_command() {
    const qsizetype start = position_;
    while (position_ < source_.size() && source_[position_].isLetter()) {
      ++position_;
    }
    position_ += position_ == start && position_ < source_.size() ? 1 : 0;
    return source_.mid(start, position_ - start);
  }

  /// An argument as typed, including spaces.
  QString parse_verbatim() {
    if (!consume_token(u"{")) {
      return source_.mid(position_++, 1);
    }
    const qsizetype close = source_.indexOf(u'}', position_);
    const qsizetype end = close < 0 ? source_.size() : close;
    QString text = source_.mid(position_, end - position_);
    position_ = end + 1;
    return text.remove(u'\\');
  }

  MathBox parse_row(const Style& style) {
    MathBox box;
    std::optional<MathRole> last;
    while (!is_row_end()) {
      Atom next = parse_scripted_atom(style);
      if (next.role != MathRole::kSpace) {
        // An operator with no left operand, as in −x, is unary.
        const bool after_value = last == MathRole::kOrdinary || last == MathRole::kClosing;
        if (next.role == MathRole::kBinary && !after_value) {
          next.role = MathRole::kOrdinary;
        }
        if (last) {
          box.width += get_spacing(*last, next.role) * style.size * (style.in_script ? 0.2 : 1);
        }
        last = next.role;
        box.append_box(next.box);
      } else {
        box.width += next.box.width;
      }
    }
    return box;
  }

  Atom parse_scripted_atom(const Style& style) {
    Atom base = is_next(u"_") || is_next(u"^") ? Atom{} : parse_atom(style);
    std::optional<MathBox> below;
    std::optional<MathBox> above;
    while (is_next(u"_") || is_next(u"^")) {
      std::optional<MathBox>& script = source_[position_++] == u'_' ? below : above;
      script = parse_atom(style.to_script_style()).box;
    }
    if (below || above) {
      base.box = make_script_box(base.box, below, above, style.size);
    }
    return base;
  }

  Atom parse_atom(const Style& style) {
    if (is_row_end() || depth_ >= kMaxDepth) {
      errors_.emplace_back("an argument is missing, or nested too deeply");
      position_ = depth_ >= kMaxDepth ? source_.size() : position_;
      return {};
    }
    ++depth_;
    Atom found;
    if (consume_token(u"{")) {
      found.box = parse_row(style);
      if (!consume_token(u"}")) {
        errors_.emplace_back("a brace is not closed");
      }
    } else if (consume_token(u"\\")) {
      found = parse_command_atom(parse_command(), style);
    } else {
      found = make_symbol_atom(classify_character(source_[position_++]), style, families_);
    }
    --depth_;
    return found;
  }

  Atom parse_command_atom(const QString& name, const Style& style) {
    if (const auto ems = find_named_space(name)) {
      return {{.width = *ems * style.size}, MathRole::kSpace};
    }
    if (const auto symbol = find_named_symbol(name)) {
      return make_symbol_atom(*symbol, style, families_);
    }
    if (name == u"left") {
      return {parse_bracketed(style)};
    }
    return {parse_construct(name, style)};
  }

  MathBox parse_construct(const QString& name, const Style& style) {
    if (name == u"frac" || name == u"tfrac") {
      const MathBox above = parse_atom(style.to_fraction_style()).box;
      return make_fraction_box(above, parse_atom(style.to_fraction_style()).box, style.size);
    }
    if (name == u"sqrt") {
      return make_root_box(parse_atom(style).box, style.size);
    }
    if (name == u"bar" || name == u"overline") {
      return make_accent_box(parse_atom(style).box, MathAccent::kBar, style.size);
    }
    if (name == u"hat" || name == u"tilde") {
      const MathAccent accent = name == u"hat" ? MathAccent::kHat : MathAccent::kTilde;
      return make_accent_box(parse_atom(style).box, accent, style.size);
    }
    if (name == u"mathcal" || name == u"mathit") {
      return parse_atom({style.size, MathFace::kItalic, style.in_script}).box;
    }
    if (name == u"mathrm" || name == u"mathbf") {
      const MathFace face = name == u"mathbf" ? MathFace::kBold : MathFace::kUpright;
      return parse_atom({style.size, face, style.in_script}).box;
    }
    if (name == u"text" || name == u"operatorname" || name == u"mathbb") {
      const QString text = parse_verbatim();
      return make_glyph_box(name == u"mathbb" ? to_double_struck(text) : text, MathFace::kUpright,
                            style.size, families_);
    }
    errors_.push_back("\\" + name.toStdString());
    return make_glyph_box(name, MathFace::kUpright, style.size);
  }

  QString parse_bracket() {
    if (is_at_end() || consume_token(u".")) {
      return {};
    }
    return consume_token(u"\\") ? find_named_symbol(parse_command()).value_or(MathSymbol{}).text
                                : QString(source_[position_++]);
  }

  MathBox parse_bracketed(const Style& style) {
    const QString opening = parse_bracket();
    const MathBox inside = parse_row(style);
    MathBox box = make_bracket_box(opening, inside, style.size);
    box.append_box(inside);
    if (consume_token(u"\\right")) {
      box.append_box(make_bracket_box(parse_bracket(), inside, style.size));
    } else {
      errors_.emplace_back("\\left has no \\right");
    }
    return box;
  }

  QString source_;
  QStringList families_;
  std::vector<std::string>& errors_;
  qsizetype position_ = 0;
  int depth_ = 0;
};

}  // namespace

double Formula::fit_em(double em, double width) const {
  return size.width() * em > width ? std::max(width, 0.0) / size.width() : em;
}

void Formula::paint_formula(QPainter& painter, QPointF corner, double em,
                            const QColor& colour) const {
  painter.save();
  painter.setRenderHint(QPainter::Antialiasing);
  painter.fillPath(QTransform(em, 0, 0, em, corner.x(), corner.y()).map(path), colour);
  painter.restore();
}

Formula typeset_formula(const std::string& latex, const QStringList& families) {
  Formula formula;
  MathBox page;
  double top = 0;
  for (const MathBox& line :
       Parser(QString::fromStdString(latex), families, formula.errors).parse_lines()) {
    if (line.path.isEmpty()) {
      continue;
    }
    const double baseline = top + std::max(line.ascent, 0.8 * kEm);
    page.place_box(line, 0, baseline);
    formula.baseline = baseline / kEm;
    page.descent = baseline + std::max(line.descent, 0.25 * kEm);
    top = page.descent + 0.35 * kEm;
  }
  formula.path = QTransform::fromScale(1 / kEm, 1 / kEm).map(page.path);
  formula.size = {page.width / kEm, page.descent / kEm};
  return formula;
}

}  // namespace levelscope::ui
