#pragma once

#include "core/catalogue/experiment.hpp"
#include "levelscope/control.hpp"
#include "levelscope/result.hpp"

namespace levelscope {

/// One configuration that reaches the experiment's tolerance.
struct AdviceOption {
  StringList overrides;  ///< "table.key=value" for `apply_override`; empty if unchanged.
  std::string title;
  double seconds = kUnknown;  ///< Predicted, on this machine.
  std::string reason;         ///< One line, which starts with `title`.
  Diagnostics diagnostics;    ///< From its trial run.
};

struct Advice {
  std::vector<AdviceOption> options;  ///< Sorted by `seconds`.
  Diagnostics rejections;  ///< Notes on the rejected configurations, with stop reasons as codes.
  bool complete = true;    ///< False after a stop request.
};

/// Times short runs of other schemes, classical estimators and speed-up keys, for about `seconds`.
/// Unlike a run, it depends on wall-clock time. Throws `InputError`.
Advice compute_advice(const Experiment& experiment, const Control& control = {},
                      double seconds = 1);

}  // namespace levelscope
