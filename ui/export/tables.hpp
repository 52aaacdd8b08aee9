#pragma once

#include <string>
#include <vector>

#include "ui/export/report.hpp"

namespace levelscope::ui {

/// A header, and a row for each run with its estimate and cost.
std::vector<StringList> make_result_rows(const std::vector<ReportedRun>& runs);
std::string format_results_latex(const std::vector<ReportedRun>& runs);

std::string get_run_name(const ReportedRun& run);

}  // namespace levelscope::ui
