#pragma once

#include "core/base/plot.hpp"
#include "core/studies/advice/advice.hpp"
#include "core/studies/calibration/random_calibration.hpp"
#include "core/studies/quantities.hpp"
#include "core/studies/sweep.hpp"

// Results as terminal text. The caller prints the warnings.

namespace levelscope {

std::string format_estimate_text(const Problem& problem, const Result& result,
                                 const std::optional<Reference>& reference);
std::string format_levels_text(const Problem& problem, const Result& result);
std::string format_sweep_text(const Problem& problem, const Sweep& sweep);
std::string format_plot_text(const Plot& plot);
std::string format_advice_text(const Advice& advice);
std::string format_quantities_text(const QuantityRows& rows);
std::string format_calibration_text(const CalibrationRow& row, bool with_header);
std::string format_calibration_summary(const std::vector<CalibrationRow>& rows);
/// The summary by family, then the experiment file of each incorrect run.
std::string format_random_runs_text(const std::vector<RandomRun>& runs);
std::string format_entries_text(const std::vector<const Entry*>& entries);

}  // namespace levelscope
