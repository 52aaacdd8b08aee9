#pragma once

#include "core/base/plot.hpp"
#include "core/studies/advice/advice.hpp"
#include "core/studies/calibration/random_calibration.hpp"
#include "core/studies/quantities.hpp"
#include "core/studies/sweep.hpp"

// Results as strict JSON: NaN and infinite values are null.

namespace levelscope {

std::string format_estimate_json(const Problem& problem, const Result& result,
                                 const std::optional<Reference>& reference);
std::string format_levels_json(const Problem& problem, const Result& result);
std::string format_sweep_json(const Sweep& sweep);
std::string format_plot_json(const Plot& plot);
std::string format_advice_json(const Advice& advice);
std::string format_quantities_json(const QuantityRows& rows);
std::string format_calibration_json(const std::vector<CalibrationRow>& rows, bool complete);
std::string format_random_runs_json(const std::vector<RandomRun>& runs, bool complete);
/// Arrays named `models`, `payoffs`, `schemes`, `estimators` and `charts`.
std::string format_entries_json(const std::vector<const Entry*>& entries);

}  // namespace levelscope
