#pragma once

#include "core/catalogue/experiment.hpp"

namespace levelscope {

/// An experiment file as the user wrote it.
struct ExperimentSource {
  std::string bytes;
  std::string file;  ///< The base of its relative paths.
};

/// The bytes of `source`, edited as little as possible so that, saved as `file`, they mean
/// `experiment`. Comments, order and spelling are preserved, and defaults stay implicit. The result
/// is verified by parsing it. Throws `InputError` if `source` is not an experiment, and
/// `std::runtime_error` if the verification fails.
std::string patch_experiment_toml(const ExperimentSource& source, const Experiment& experiment,
                                  const std::string& file);

}  // namespace levelscope
