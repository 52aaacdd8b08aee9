#include "ui/export/tables.hpp"

#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/files/report/latex.hpp"
#include "ui/export/inputs.hpp"
#include "ui/export/tex_glyphs.hpp"
#include "ui/export/tex_text.hpp"

namespace levelscope::ui {

std::string get_run_name(const ReportedRun& run) {
  return run.name.empty() ? "This run" : strip_directories(run.name, run.experiment);
}

std::vector<StringList> make_result_rows(const std::vector<ReportedRun>& runs) {
  std::vector<StringList> rows{
      {"Run", "Status", "Estimate", "Interval", "True value", "Total cost"}};
  for (const ReportedRun& run : runs) {
    const Result& result = run.result;
    const bool provisional = result.provisional && result.basis != Basis::kProjected;
    const double error = (result.high - result.low) / 2;
    rows.push_back({get_run_name(run),
                    std::format("{}, {}{}", to_string(result.status), to_string(result.basis),
                                provisional ? ", provisional" : ""),
                    format_to_error(result.estimate, error),
                    std::isnan(error) ? format_rounded(kUnknown)
                                      : std::format("± {} ({:g}%)", format_rounded(error, 2),
                                                    100 * result.confidence),
                    format_rounded(run.reference ? run.reference->value : kUnknown, 7),
                    format_rounded(result.get_total_cost())});
  }
  return rows;
}

std::string format_results_latex(const std::vector<ReportedRun>& runs) {
  std::vector<StringList> rows = make_result_rows(runs);
  rows[0].insert(rows[0].end(), {R"($\alpha$)", R"($\beta$)", R"($\gamma$)"});
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Result& result = runs[i].result;
    StringList& row = rows[i + 1];
    if (result.status == Status::kConverged && !result.provisional) {
      row[1] = to_string(result.basis);
    }
    for (std::string& cell : row) {
      const bool is_number = &cell != row.data() && parse_number(cell);
      cell = is_number ? std::format("${}$", cell) : format_tex({.run_name = cell});
    }
    row.back() = format_latex_number(result.get_total_cost());
    for (const double rate : {result.rates.alpha, result.rates.beta, result.rates.gamma}) {
      row.push_back(std::isnan(rate) ? "--" : std::format("${:.2f}$", rate));
    }
  }
  const std::string table = format_latex_table(rows, 2);
  return format_glyph_definitions(table) + table;
}

}  // namespace levelscope::ui
