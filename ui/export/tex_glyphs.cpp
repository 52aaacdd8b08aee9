#include "ui/export/tex_glyphs.hpp"

#include <QGlyphRun>
#include <QPainterPath>
#include <QRawFont>
#include <QTextLayout>
#include <format>
#include <optional>
#include <set>

namespace levelscope::ui {
namespace {

constexpr int kUnitsPerEm = 1000;
constexpr std::string_view kTextCommand = R"(\LevelscopeText{)";

// No macro has a parameter, since writing to the .aux file would double each #.
constexpr std::string_view kGlyphMacros =
    R"(\ifdefined\LevelscopeText\else\protected\gdef\LevelscopeText{\afterassignment\LevelscopeDraw\toks0=}\fi
\gdef\LevelscopeDraw{\ifcsname levelscope:\detokenize\expandafter{\the\toks0}\endcsname
\csname levelscope:\detokenize\expandafter{\the\toks0}\expandafter\endcsname\else\the\toks0 \fi}%
\gdef\LevelscopeSize{\csname f@size\endcsname}%
\gdef\LevelscopeLiteral{\ifdefined\pdfliteral\pdfliteral{\the\toks0}\else\ifdefined\pdfextension
\pdfextension literal{\the\toks0}\else\special{pdf:content \the\toks0}\fi\fi}%
)";

struct TextOutline {
  QPainterPath path;  ///< With the origin on the baseline, and y pointing down.
  double width = 0;
};

/// Returns `nullopt` if no installed font has one of the characters.
std::optional<TextOutline> trace_text(const QString& text) {
  QFont font;
  font.setFamilies({"CMU Serif", "Liberation Serif", "DejaVu Serif"});
  font.setStyleHint(QFont::Serif, QFont::PreferOutline);
  font.setHintingPreference(QFont::PreferNoHinting);
  font.setPixelSize(kUnitsPerEm);
  QTextLayout layout(text, font);
  layout.beginLayout();
  QTextLine line = layout.createLine();
  line.setNumColumns(static_cast<int>(text.size()));
  layout.endLayout();
  TextOutline outline{.width = line.horizontalAdvance()};
  const QPointF origin(line.naturalTextRect().left(), line.ascent());
  for (const QGlyphRun& run : layout.glyphRuns()) {
    const QList<quint32> glyphs = run.glyphIndexes();
    for (qsizetype i = 0; i < glyphs.size(); ++i) {
      if (glyphs[i] == 0) {
        return std::nullopt;
      }
      outline.path.addPath(
          run.rawFont().pathForGlyph(glyphs[i]).translated(run.positions().at(i) - origin));
    }
  }
  return outline.path.isEmpty() ? std::nullopt : std::optional(outline);
}

/// The PDF operators that construct `path`.
std::string format_pdf_path(const QPainterPath& path) {
  std::string text;
  for (int i = 0; i < path.elementCount(); ++i) {
    const QPainterPath::Element element = path.elementAt(i);
    const bool ends_curve = i >= 2 && path.elementAt(i - 2).isCurveTo();
    const char* other = ends_curve ? "c\n" : "";
    text += std::format("{} {} ", qRound(element.x), -qRound(element.y));
    text += element.isMoveTo() ? "m\n" : element.isLineTo() ? "l\n" : other;
  }
  return text;
}

/// A box that shows `text` at the current font size and colour.
std::string format_text_box(const std::string& text) {
  const QString characters = QString::fromStdString(text);
  if (const std::optional<TextOutline> outline = trace_text(characters)) {
    const QRectF bounds = outline->path.boundingRect();
    return std::format(
        R"(\mbox{{\dimen0=\LevelscopeSize pt\edef\LevelscopePath{{q \LevelscopeSize\space 0 0 \LevelscopeSize\space 0 0 cm
.001 0 0 .001 0 0 cm {}f Q}}\toks0=\expandafter{{\LevelscopePath}}\LevelscopeLiteral
\vrule width0pt height{:.3f}\dimen0 depth{:.3f}\dimen0 \kern{:.3f}\dimen0}})",
        format_pdf_path(outline->path), -bounds.top() / kUnitsPerEm, bounds.bottom() / kUnitsPerEm,
        outline->width / kUnitsPerEm);
  }
  if (const std::size_t space = text.find(' '); space != std::string::npos) {
    return std::format("{}\\space{{}}{}", format_text_box(text.substr(0, space)),
                       format_text_box(text.substr(space + 1)));
  }
  if (text.empty()) {
    return {};
  }
  std::string code_points;
  for (const uint code : characters.toUcs4()) {
    code_points += std::format(R"([U+{:04X}]\allowbreak)", code);
  }
  // The paper may have the font: as the current one, or through pTeX, LuaTeX-ja or xeCJK.
  return std::format(
      R"(\ifnum0\ifdefined\Umathcode\iffontchar\font{2} 1\fi\fi\ifdefined\kanjiskip1\fi
\ifdefined\ltjsetparameter1\fi\ifdefined\xeCJKsetup1\fi>0 {0}\else
\PackageWarning{{Levelscope}}{{No font had \detokenize{{{0}}} at export. Install one and export again}}%
{1}\fi)",
      text, code_points, characters.toUcs4().front());
}

}  // namespace

std::string format_glyph_definitions(const std::string& tex, bool is_moving) {
  std::set<std::string> texts;
  for (std::size_t start = tex.find(kTextCommand); start != std::string::npos;
       start = tex.find(kTextCommand, start)) {
    start += kTextCommand.size();
    texts.insert(tex.substr(start, tex.find('}', start) - start));
  }
  if (texts.empty()) {
    return {};
  }
  std::string definitions(kGlyphMacros);
  for (const std::string& text : texts) {
    definitions +=
        std::format("\\expandafter\\gdef\\csname levelscope:\\detokenize{{{}}}\\endcsname{{{}}}%\n",
                    text, format_text_box(text));
  }
  return std::format(
      R"(% \LevelscopeText draws text that LaTeX's default fonts lack, from the outlines below.
% To use your own fonts, put \newcommand\LevelscopeText[1]{{#1}} in the preamble.
\def\LevelscopeGlyphs{{{}}}\LevelscopeGlyphs
{})",
      definitions,
      is_moving
          ? R"(\immediate\write\csname @auxout\endcsname{\unexpanded\expandafter{\LevelscopeGlyphs}}%
)"
          : "");
}

}  // namespace levelscope::ui
