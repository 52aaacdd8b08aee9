#pragma once

#include <string>

#include "ui/charts/notation.hpp"

namespace levelscope::ui {

/// Converts `phrase` to LaTeX, which needs amsmath and amssymb. Everything except parsed maths is
/// escaped. Text that LaTeX's default fonts lack stays UTF-8, as the argument of a command that
/// `format_glyph_definitions` defines.
std::string format_tex(const ChartText& phrase);

/// `phrase` as a comment line.
std::string format_tex_comment(const ChartText& phrase);

}  // namespace levelscope::ui
