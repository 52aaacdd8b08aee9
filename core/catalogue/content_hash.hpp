#pragma once

#include "core/catalogue/experiment.hpp"

namespace levelscope {

/// 16 hexadecimal digits that identify what the samples of a complete experiment depend on: its
/// values, and the bytes of the files in `inputs` in place of their paths. Chart options and the
/// estimator's tolerance, confidence, goal and limits are excluded, since they only end a run.
std::string compute_content_hash(const Experiment& experiment);

/// True if `make_problem` read any file for `experiment`.
bool has_input_files(const Experiment& experiment);
/// The data and program files that `experiment` has read or names. It may be invalid, and they need
/// not exist.
StringList list_input_files(const Experiment& experiment);

/// The comparison of a result's content hash with the files now on disk.
struct InputStatus {
  bool is_out_of_date = false;
  /// The files as of the comparison; null if there was none, or if they were invalid.
  std::shared_ptr<InputSnapshot> files;
};

/// Compares `content_hash` with that of `experiment` and the files now on disk. Returns `previous`
/// if its files have not changed. An experiment that reads no file is never out of date.
InputStatus check_input_files(Experiment experiment, const std::string& content_hash,
                              const InputStatus& previous = {});

}  // namespace levelscope
