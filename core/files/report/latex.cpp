#include "core/files/report/latex.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/studies/sweep.hpp"

namespace levelscope {
namespace {

// LaTeX sets \@nodocument to \relax at \begin{document}, which distinguishes \input from
// standalone.
constexpr std::string_view kLatexFile =
    R"(% Compile this file alone, or \input it after \usepackage{{{0}}}.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\ifalone#1{{}}\else\def\ifalone#1{{#1}}\fi
\ifalone{{\documentclass{{article}}\usepackage{{{0}}}\begin{{document}}\setbox0=\hbox\bgroup}}%
{1}%
\ifalone{{\egroup\ifdefined\pdfpagewidth\else\let\pdfpagewidth\pagewidth\let\pdfpageheight\pageheight\fi
  \pdfpagewidth=\wd0 \pdfpageheight=\dimexpr\ht0+\dp0\relax\hoffset=-1in \voffset=-1in
  \shipout\box0 \end{{document}}}}%
)";

}  // namespace

std::string format_latex_file(const std::string& box, const std::string& packages) {
  return std::format(kLatexFile, packages, box);
}

std::string format_latex_number(double value, int digits) {
  if (!std::isfinite(value)) {
    return std::isnan(value) ? "--" : std::format("${}\\infty$", value < 0 ? "-" : "");
  }
  const std::string text = std::format("{:.{}e}", value, digits - 1);
  const std::size_t exponent_position = text.find('e');
  const int exponent = std::stoi(text.substr(exponent_position + 1));
  if (exponent < -3 || exponent > 5) {
    return std::format("${} \\times 10^{{{}}}$", text.substr(0, exponent_position), exponent);
  }
  const bool is_integer = value == std::round(value);
  return std::format("${:.{}f}$", value, is_integer ? 0 : std::max(digits - 1 - exponent, 0));
}

std::string format_latex_table(const std::vector<StringList>& rows, std::size_t text_columns) {
  std::string text = std::format(
      "{{\\setlength{{\\tabcolsep}}{{4pt}}\\begin{{tabular}}{{{}{}}}\n\\toprule\n",
      std::string(text_columns, 'l'), std::string(rows.front().size() - text_columns, 'r'));
  for (const StringList& row : rows) {
    // The braces keep a cell that opens with [ or * from being read as an option of \\ .
    text += std::format("{{}}{} \\\\\n{}", join_items(row, " & "),
                        &row == &rows.front() ? "\\midrule\n" : "");
  }
  return format_latex_file(text + "\\bottomrule\n\\end{tabular}}", "amsmath,amssymb,booktabs");
}

std::string format_levels_latex(std::span<const LevelRow> levels) {
  const bool quantum = !levels.empty() && !std::isnan(levels.front().oracle_calls);
  std::vector<StringList> rows{{R"($\ell$)", quantum ? "Oracle calls (emulated)" : R"($N_\ell$)",
                                R"($\mathbb{E}[P_\ell - P_{\ell-1}]$)", R"($\mathbb{E}[P_\ell]$)",
                                R"($\mathbb{V}[P_\ell - P_{\ell-1}]$)", R"($\mathbb{V}[P_\ell]$)",
                                "Kurtosis", R"($C_\ell$)"}};
  if (levels.size() == 1) {
    rows[0][2] = "Mean";
    rows[0][4] = "Variance";
  }
  for (const LevelRow& row : levels) {
    rows.push_back({std::to_string(row.level),
                    quantum ? format_latex_number(row.oracle_calls) : std::to_string(row.samples),
                    format_latex_number(row.mean, 4), format_latex_number(row.fine_mean, 4),
                    format_latex_number(row.variance), format_latex_number(row.fine_variance),
                    format_latex_number(row.kurtosis), format_latex_number(row.cost)});
  }
  return format_latex_table(rows, 0);
}

std::string format_sweep_latex(const Sweep& sweep) {
  std::vector<StringList> rows{
      {"Estimator", "Basis", R"($\varepsilon$)", "Cost", "MSE", "Coverage"}};
  for (const SweepPoint& point : sweep.points) {
    rows.push_back({point.estimator, std::string(to_string(point.basis)),
                    format_latex_number(point.tolerance, 2), format_latex_number(point.cost),
                    format_latex_number(point.mse), format_latex_number(point.coverage, 2)});
  }
  return format_latex_table(rows, 2);
}

}  // namespace levelscope
