#pragma once

#include <string>
#include <string_view>

#include "levelscope/estimate.hpp"

namespace levelscope {

struct ExperimentOptions {
  StringList settings;  ///< Each is "table.key=value", as for the command line's `--set`.
  /// The path of the text. Errors name it, and relative paths start from its directory.
  std::string file;
};

struct ExperimentOutcome {
  Result result;
  double reference = kUnknown;  ///< The true value, where a formula gives it.
  std::string json;             ///< What `levelscope-cli estimate --json` prints.
};

/// Runs the experiment that a TOML text describes, as `estimate` runs a sampler. An error in the
/// text throws `InputError`.
ExperimentOutcome run_experiment(std::string_view toml, const ExperimentOptions& options = {},
                                 const Control& control = {}, const ResultListener& listener = {});

}  // namespace levelscope
