#include "ui/formula/math_box.hpp"

#include <QFont>
#include <QFontMetricsF>
#include <QTransform>
#include <algorithm>

namespace levelscope::ui {
namespace {

constexpr int kOutlinePixels = 100;
// In ems.
constexpr double kAxisHeight = 0.31;
constexpr double kRule = 0.055;
constexpr double kClearance = 0.13;

MathBox make_path_box(const QPainterPath& path, double width) {
  const QRectF bounds = path.boundingRect();
  return {path, width, std::max(0.0, -bounds.top()), std::max(0.0, bounds.bottom())};
}

MathBox make_stroked_box(const QPainterPath& line, double width, double size) {
  QPainterPathStroker stroker;
  stroker.setWidth(kRule * size);
  stroker.setCapStyle(Qt::FlatCap);
  stroker.setJoinStyle(Qt::RoundJoin);
  return make_path_box(stroker.createStroke(line), width);
}

MathBox make_rule_box(double width, double size) {
  QPainterPath line;
  line.lineTo(width, 0);
  return make_stroked_box(line, width, size);
}

/// `box` scaled, and centred vertically on the math axis.
MathBox centre_box(const MathBox& box, double x_scale, double y_scale, double size) {
  QPainterPath path = QTransform::fromScale(x_scale, y_scale).map(box.path);
  path.translate(0, -kAxisHeight * size - path.boundingRect().center().y());
  return make_path_box(path, box.width * x_scale);
}

}  // namespace

void MathBox::place_box(const MathBox& other, double x, double y) {
  path.setFillRule(Qt::WindingFill);
  path.addPath(other.path.translated(x, y));
  width = std::max(width, x + other.width);
  ascent = std::max(ascent, other.ascent - y);
  descent = std::max(descent, other.descent + y);
}

MathBox make_glyph_box(const QString& text, MathFace face, double size,
                       const QStringList& families) {
  QFont font(families + QStringList{QStringLiteral("DejaVu Serif")});
  font.setStyleHint(QFont::Serif);
  font.setHintingPreference(QFont::PreferNoHinting);
  font.setPixelSize(kOutlinePixels);
  font.setItalic(face == MathFace::kItalic);
  font.setBold(face == MathFace::kBold);
  QPainterPath outline;
  outline.addText(0, 0, font, text);
  // A slanted letter can overhang its advance on either side.
  const QRectF bounds = outline.boundingRect();
  const double overhang = std::max(0.0, -bounds.left() / 2);
  const double advance = std::max(QFontMetricsF(font).horizontalAdvance(text), bounds.right());
  const double scale = size / kOutlinePixels;
  outline.translate(overhang, 0);
  return make_path_box(QTransform::fromScale(scale, scale).map(outline),
                       (advance + overhang) * scale);
}

MathBox make_large_sign_box(const QString& sign, double size) {
  const double y_scale = sign == u"∫" ? 1.7 : 1.3;
  return centre_box(make_glyph_box(sign, MathFace::kUpright, size), 1.25, y_scale, size);
}

MathBox make_fraction_box(const MathBox& above, const MathBox& below, double size) {
  const double side = 0.1 * size;
  const double width = std::max(above.width, below.width) + 2 * side;
  const double axis = -kAxisHeight * size;
  const double gap = kClearance * size;
  MathBox box;
  box.place_box(make_rule_box(width, size), side, axis);
  box.place_box(above, side + (width - above.width) / 2,
                axis - gap - std::max(above.descent, 0.1 * size));
  box.place_box(below, side + (width - below.width) / 2,
                axis + gap + std::max(below.ascent, 0.6 * size));
  box.width += side;
  return box;
}

MathBox make_root_box(const MathBox& inside, double size) {
  const double top = -std::max(inside.ascent, 0.65 * size) - kClearance * size;
  const double bottom = inside.descent + 0.05 * size;
  const double hook = bottom - std::min(0.45 * (bottom - top), 0.55 * size);
  QPainterPath sign({0.05 * size, hook + 0.07 * size});
  sign.lineTo(0.17 * size, hook);
  sign.lineTo(0.35 * size, bottom);
  sign.lineTo(0.62 * size, top);
  sign.lineTo(0.72 * size + inside.width, top);
  MathBox box = make_stroked_box(sign, 0.78 * size + inside.width, size);
  box.place_box(inside, 0.66 * size, 0);
  return box;
}

MathBox make_accent_box(const MathBox& base, MathAccent accent, double size) {
  const double width = std::max(0.4 * size, base.width - 0.25 * size);
  const double rise = 0.15 * size;
  QPainterPath mark;
  if (accent == MathAccent::kTilde) {
    mark.cubicTo(width / 3, -2 * rise, 2 * width / 3, rise, width, -rise);
  } else {
    mark.lineTo(width / 2, accent == MathAccent::kHat ? -rise : 0);
    mark.lineTo(width, 0);
  }
  MathBox box = base;
  box.place_box(make_stroked_box(mark, 0, size), (base.width - width) / 2 + 0.06 * size,
                -base.ascent - kClearance * size);
  return box;
}

MathBox make_script_box(const MathBox& base, const std::optional<MathBox>& below,
                        const std::optional<MathBox>& above, double size) {
  MathBox box = base;
  double raised = 0;
  if (above) {
    raised = std::max({0.42 * size, base.ascent - 0.4 * size, above->descent + 0.2 * size});
    box.place_box(*above, base.width + 0.04 * size, -raised);
  }
  if (below) {
    double lowered = std::max({0.2 * size, base.descent - 0.05 * size, below->ascent - 0.5 * size});
    if (above) {
      lowered = std::max(lowered, below->ascent + above->descent - raised + kClearance * size);
    }
    box.place_box(*below, base.width, lowered);
  }
  box.width += 0.05 * size;
  return box;
}

MathBox make_bracket_box(const QString& bracket, const MathBox& inside, double size) {
  MathBox plain = make_glyph_box(bracket, MathFace::kUpright, size);
  const double height = plain.ascent + plain.descent;
  if (height <= 0) {
    return plain;
  }
  const double axis = kAxisHeight * size;
  const double required = 2 * std::max(inside.ascent - axis, inside.descent + axis);
  const double y_scale = std::max(1.0, required / height);
  return centre_box(plain, std::min(1.25, 0.85 + 0.15 * y_scale), y_scale, size);
}

}  // namespace levelscope::ui
