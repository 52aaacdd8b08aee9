#pragma once

#include <span>

#include "levelscope/result.hpp"
#include "levelscope/table.hpp"

// LaTeX that compiles alone, and that a paper can also read with \input.

namespace levelscope {

struct Sweep;

/// Wraps `box`, such as a picture or a table. Compiled standalone, the page has the size of `box`.
std::string format_latex_file(const std::string& box, const std::string& packages);

/// Rounds to `digits`, in maths mode. NaN is a dash.
std::string format_latex_number(double value, int digits = 3);
/// A table ruled with booktabs. The cells are TeX, and the first row is the header.
std::string format_latex_table(const std::vector<StringList>& rows, std::size_t text_columns);

std::string format_levels_latex(std::span<const LevelRow> levels);
std::string format_sweep_latex(const Sweep& sweep);

}  // namespace levelscope
