#pragma once

#include <string>

// pdfLaTeX has no fonts for most scripts unless the paper loads packages for each, and the other
// engines silently drop what the paper's font lacks. So an exported file carries the outlines.

namespace levelscope::ui {

/// Lines that define `\LevelscopeText{…}` for each of its arguments in `tex`; empty if it has none.
/// They need no package. If `is_moving`, they also apply to a list of figures.
std::string format_glyph_definitions(const std::string& tex, bool is_moving = false);

}  // namespace levelscope::ui
