#pragma once

#include "core/catalogue/chart_entry.hpp"
#include "core/problems/vix/setup.hpp"

namespace levelscope::vix {

inline bool is_vix(const Problem& problem) { return is_vix_experiment(problem.experiment); }

/// The `paths` chart: forward variance curves at maturity, on the fine and coarse grids of a level.
Plot draw_curves(const ChartRequest& request);

/// `vix-strong-error` and `vix-weak-error`.
void add_error_charts(Catalogue& catalogue);
void add_smile_chart(Catalogue& catalogue);

}  // namespace levelscope::vix
