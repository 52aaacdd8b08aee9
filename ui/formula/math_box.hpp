#pragma once

#include <QPainterPath>
#include <QStringList>
#include <optional>

// The parts of a formula as scalable outlines. The origin is at the left of the baseline, y
// increases downwards, and `size` is the font's em.

namespace levelscope::ui {

struct MathBox {
  QPainterPath path;
  double width = 0;
  double ascent = 0;
  double descent = 0;

  /// Adds `other` with its origin at (x, y), and extends the bounds to contain it.
  void place_box(const MathBox& other, double x, double y);
  void append_box(const MathBox& other) { place_box(other, width, 0); }
};

enum class MathFace { kItalic, kUpright, kBold };
enum class MathAccent { kBar, kHat, kTilde };

MathBox make_glyph_box(const QString& text, MathFace face, double size,
                       const QStringList& families = {});
/// An enlarged sign, such as ∑, centred on the fraction line.
MathBox make_large_sign_box(const QString& sign, double size);
MathBox make_fraction_box(const MathBox& above, const MathBox& below, double size);
MathBox make_root_box(const MathBox& inside, double size);
MathBox make_accent_box(const MathBox& base, MathAccent accent, double size);
MathBox make_script_box(const MathBox& base, const std::optional<MathBox>& below,
                        const std::optional<MathBox>& above, double size);
/// `bracket`, stretched to the height of `inside`.
MathBox make_bracket_box(const QString& bracket, const MathBox& inside, double size);

}  // namespace levelscope::ui
