#include "ui/export/tex_text.hpp"

#include <QHash>

#include "ui/formula/math_symbols.hpp"

namespace levelscope::ui {
namespace {

/// Empty if `character` is not a mathematical symbol.
QString format_tex_symbol(QChar character) {
  static const QHash<QChar, QString> signs{
      {u'−', "-"},          {u'<', "<"},          {u'>', ">"},
      {u'|', "|"},          {u'·', "\\cdot "},    {u'√', "\\surd "},
      {u'′', "'"},          {u'°', "{}^\\circ "}, {u'µ', "\\mu "},
      {u'½', "\\tfrac12 "}, {u'¼', "\\tfrac14 "}, {u'⁄', "/"},
      {u'∕', "/"},          {u'~', "{\\sim}"},    {u'\\', "\\backslash "}};
  const QString command = character == u'…' ? QString() : find_command(character);
  return signs.value(character, command.isEmpty() ? command : u'\\' + command + u' ');
}

/// Empty if the default fonts lack `character`.
QString format_tex_character(QChar character) {
  static const QHash<QChar, QString> specials{
      {u'–', "--"},    {u'—', "---"},    {u'‘', "`"},          {u'’', "'"},
      {u'“', "``"},    {u'”', "''"},     {u'"', "''"},         {u'…', "\\dots{}"},
      {u'^', "\\^{}"}, {u'ß', "\\ss{}"}, {u'ø', "\\o{}"},      {u'Ø', "\\O{}"},
      {u'ł', "\\l{}"}, {u'æ', "\\ae{}"}, {u'£', "\\pounds{}"}, {u'§', "\\S{}"}};
  // The combining accents from U+0300, as TeX's commands.
  constexpr QStringView kAccents = u"`'^~= u.\" rHv";
  if (specials.contains(character)) {
    return specials.value(character);
  }
  if (QStringView(u"#$%&_{}").contains(character)) {
    return QStringLiteral("\\") + character;
  }
  if (character.unicode() < 128 || character.isSpace()) {
    return character.isSpace() ? QChar(u' ') : character;
  }
  const QString parts = character.decomposition();
  if (parts.size() == 2 && parts[0].unicode() < 128 && parts[0].isLetter()) {
    const int accent = parts[1].unicode() - 0x300;
    if (accent >= 0 && accent < kAccents.size() && kAccents[accent] != u' ') {
      return QStringLiteral("\\%1{%2}").arg(kAccents[accent]).arg(parts[0]);
    }
    return accent == 0x27 ? QStringLiteral("\\c{%1}").arg(parts[0]) : QString();
  }
  return {};
}

/// The length of the prefix of `text` that has no LaTeX equivalent, including inner spaces. It is
/// typeset as one box, so a long one is split to allow line breaks.
qsizetype measure_unicode_run(QStringView text) {
  constexpr int kBreakWidth = 24;
  constexpr int kMaxWidth = 40;
  constexpr char16_t kFirstWideCharacter = 0x2E80;
  qsizetype length = 0;
  int width = 0;
  for (qsizetype i = 0; i < text.size(); ++i) {
    const QChar character = text[i];
    const bool is_inner_space = character == u' ' && i > 0 && width < kBreakWidth;
    const bool is_attached = character.isLowSurrogate() || character.isMark();
    if (!is_inner_space &&
        (!format_tex_symbol(character).isEmpty() || !format_tex_character(character).isEmpty() ||
         (width >= kMaxWidth && !is_attached))) {
      break;
    }
    length = is_inner_space ? length : i + 1;
    width += character.unicode() >= kFirstWideCharacter ? 2 : 1;
  }
  return length;
}

/// Writes alternating text and maths, with one pair of dollar signs around each maths span.
class TexWriter {
 public:
  void add_piece(const TextSpan& piece) {
    if (piece.script != script_) {
      close_script();
    }
    if (piece.script != script_) {
      append_maths(QString(after_script_ || !in_maths_ ? "{}" : "") +
                   (piece.script > 0 ? "^{" : "_{"));
      script_ = piece.script;
    }
    const bool is_maths = piece.kind != TextSpan::Kind::kText;
    if (piece.kind == TextSpan::Kind::kMath) {
      append_maths("{");
    }
    const QString text = piece.text.normalized(QString::NormalizationForm_C);
    for (qsizetype i = 0; i < text.size(); ++i) {
      const QChar character = text[i];
      const bool ascii = character.unicode() < 128;
      if (const qsizetype length = measure_unicode_run(QStringView(text).mid(i)); length > 0) {
        append_unicode(text.mid(i, length), is_maths || script_ != 0);
        i += length - 1;
      } else if (const QString sign = format_tex_symbol(character);
                 !sign.isEmpty() && !(is_maths && ascii)) {
        append_maths(sign);
      } else if (is_maths && ascii) {
        append_maths(character);
      } else if (is_maths || script_ != 0) {
        append_maths(character.isDigit() && ascii
                         ? QString(character)
                         : "\\text{" + format_tex_character(character) + "}");
      } else {
        append_text(format_tex_character(character));
      }
    }
    if (piece.kind == TextSpan::Kind::kMath) {
      append_maths("}");
    }
    after_script_ = piece.script != 0 || piece.text.endsWith(u'′') || piece.text.endsWith(u'°');
  }

  std::string finish_output() {
    close_script();
    append_text({});
    return tex_.toStdString();
  }

 private:
  void close_script() {
    tex_ += script_ != 0 ? "}" : "";
    script_ = 0;
  }
  void append_unicode(const QString& text, bool is_maths) {
    const QString command = QStringLiteral("\\LevelscopeText{%1}").arg(text);
    if (is_maths) {
      append_maths("\\text{" + command + "}");
    } else {
      const bool follows_run = tex_.size() == unicode_end_;
      append_text(follows_run ? "\\allowbreak" + command : command);
      unicode_end_ = tex_.size();
    }
  }
  void append_maths(const QString& fragment) {
    tex_ += (in_maths_ ? "" : "$") + fragment;
    in_maths_ = true;
  }
  void append_text(const QString& fragment) {
    tex_ += (in_maths_ ? "$" : "") + fragment;
    in_maths_ = false;
  }

  QString tex_;
  qsizetype unicode_end_ = -1;
  bool in_maths_ = false;
  int script_ = 0;
  bool after_script_ = false;  ///< TeX rejects a second script on the same base.
};

}  // namespace

std::string format_tex(const ChartText& phrase) {
  TexWriter writer;
  for (const TextSpan& piece : parse_spans(phrase)) {
    writer.add_piece(piece);
  }
  return writer.finish_output();
}

std::string format_tex_comment(const ChartText& phrase) {
  return "% " + phrase.to_plain_text().simplified().toStdString() + '\n';
}

}  // namespace levelscope::ui
