#pragma once

#include "core/catalogue/catalogue.hpp"

// The charts that apply to every problem.

namespace levelscope {

/// The variance, mean and samples by level, and the history of the estimate.
void add_result_charts(Catalogue& catalogue);
void add_outputs_chart(Catalogue& catalogue);
void add_distribution_chart(Catalogue& catalogue);
void add_cost_chart(Catalogue& catalogue);
void add_parameter_chart(Catalogue& catalogue);
void add_coverage_chart(Catalogue& catalogue);
void add_summary_chart(Catalogue& catalogue);
/// The plain average on one level, and the sum of the levels.
void add_introductory_charts(Catalogue& catalogue);

}  // namespace levelscope
