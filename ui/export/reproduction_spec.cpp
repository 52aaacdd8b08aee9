#include "ui/export/reproduction_spec.hpp"

#include <algorithm>
#include <format>

#include "core/files/experiment_file.hpp"
#include "ui/charts/notation.hpp"
#include "ui/export/inputs.hpp"

namespace levelscope::ui {
namespace {

/// Removes line breaks from `text`, which would end the TOML comment.
std::string format_comment(const std::string& text) {
  return "# " + ChartText{text}.to_plain_text().toStdString() + "\n";
}

/// True if every table that `a` and `b` both have is equal, so that one file can hold both.
bool can_merge_experiments(const Experiment& a, const Experiment& b) {
  return !b.tables.empty() && std::all_of(b.tables.begin(), b.tables.end(), [&](const auto& named) {
    return !a.tables.contains(named.first) || a.get_table(named.first) == named.second;
  });
}

}  // namespace

std::string ReproductionSpec::format_toml() const {
  std::string text = format_comment("Exported by " + get_program_name() + ".");
  if (!run.empty()) {
    text += format_comment("Run: " + strip_directories(run, experiment));
  }
  if (!remark.empty()) {
    text += format_comment(remark);
  }
  for (const Plot* plot : plots) {
    text += format_comment(std::format("Chart {}: {}", plot->id, plot->title));
    for (const std::string& note : plot->notes) {
      text += format_comment("  " + strip_directories(note, experiment));
    }
  }
  return text + format_portable_toml(experiment);
}

std::string format_portable_toml(const Experiment& experiment) {
  Experiment portable = make_portable_experiment(experiment);
  portable.file = make_spec_file_name(0);
  return format_experiment_toml(portable, portable.file);
}

void collect_reproduction_specs(const Layers& chart, std::vector<ReproductionSpec>& specs) {
  for (const Layer& layer : chart) {
    const auto known = std::find_if(specs.begin(), specs.end(), [&](const ReproductionSpec& spec) {
      return spec.run == layer.name && can_merge_experiments(spec.experiment, layer.experiment);
    });
    if (known != specs.end()) {
      known->experiment.tables.insert(layer.experiment.tables.begin(),
                                      layer.experiment.tables.end());
      known->plots.push_back(&layer.plot);
      known->remark = layer.remark.empty() ? known->remark : layer.remark;
    } else if (!layer.experiment.tables.empty()) {
      specs.push_back({layer.name, layer.experiment, {&layer.plot}, layer.remark});
    }
  }
}

std::vector<ReproductionSpec> list_reproduction_specs(const Layers& chart) {
  std::vector<ReproductionSpec> specs;
  collect_reproduction_specs(chart, specs);
  return specs;
}

std::string make_spec_file_name(std::size_t index) {
  return index == 0 ? "experiment.toml" : std::format("experiment-{}.toml", index + 1);
}

std::string get_program_name() { return "Levelscope " LEVELSCOPE_VERSION; }

}  // namespace levelscope::ui
