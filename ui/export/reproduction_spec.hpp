#pragma once

#include <string>
#include <vector>

#include "ui/charts/layer.hpp"

namespace levelscope::ui {

/// The experiment that reproduces one run's plots.
struct ReproductionSpec {
  std::string run;
  Experiment experiment;
  std::vector<const Plot*> plots;
  std::string remark;

  /// An experiment file, with the run's name and its charts' notes as comments. Data files are
  /// named as by `make_portable_experiment`.
  std::string format_toml() const;
};

/// Appends to `specs` each run of `chart` that has an experiment and is not yet listed. The specs
/// hold pointers into `chart`.
void collect_reproduction_specs(const Layers& chart, std::vector<ReproductionSpec>& specs);
std::vector<ReproductionSpec> list_reproduction_specs(const Layers& chart);

/// The experiment as TOML, without directory names.
std::string format_portable_toml(const Experiment& experiment);

/// "experiment.toml", "experiment-2.toml" and so on.
std::string make_spec_file_name(std::size_t index);
/// "Levelscope 1.0.0"
std::string get_program_name();

}  // namespace levelscope::ui
