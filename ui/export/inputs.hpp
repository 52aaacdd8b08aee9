#pragma once

#include <map>
#include <string>

#include "ui/charts/layer.hpp"

// Exports are shared, so they contain the names of input files but never their directories.

namespace levelscope::ui {

/// File contents by exported file name.
using InputFiles = std::map<std::string, std::string>;

/// Renames each data file that `experiment` has read to its stem and a content digest, as
/// "surface-3fa2c1.csv", and adds the bytes that were read to `files`. Any other path only loses
/// its directory: a received file can name anything, so no file is opened here.
Experiment make_portable_experiment(const Experiment& experiment, InputFiles* files = nullptr);

/// Removes the directories of the experiment's files from `text`.
std::string strip_directories(std::string text, const Experiment& experiment);
Layers strip_directories(Layers chart);

}  // namespace levelscope::ui
