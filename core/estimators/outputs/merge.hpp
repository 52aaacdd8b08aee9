#pragma once

#include <vector>

#include "levelscope/result.hpp"

namespace levelscope {

/// True for a reason that ends the runs of all outputs.
bool is_limit_reason(StopReason reason);

/// The result of output `primary`, with `outputs`, and with a status and diagnostics that cover all
/// of them. The caller sets the costs, the time and the progress.
Result merge_outputs(std::vector<Result> outputs, std::size_t primary);

}  // namespace levelscope
