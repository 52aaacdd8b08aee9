#include "core/problems/sample_file/entries.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/estimators/levels/sample_record.hpp"
#include "core/estimators/sampling/run.hpp"
#include "core/problems/common/external_levels.hpp"
#include "core/problems/common/market_file.hpp"
#include "core/problems/common/output_keys.hpp"
#include "core/problems/sample_file/reader.hpp"

namespace levelscope {
namespace {

using sample_file::SampleSheet;

class RecordSampler final : public LevelSampler {
 public:
  RecordSampler(std::vector<RecordedSamples> levels, const Table& model)
      : record_(make_sample_record(std::move(levels))), traits_(read_external_traits(model)) {
    traits_.last_level = static_cast<int>(record_.rows.size()) - 1;
    traits_.last_level_is_exact = model.get_bool("last_level_is_exact");
    traits_.first_trusted_level = traits_.last_level;
    traits_.look_ahead_levels = 0;
  }

  SamplerTraits traits() const override { return traits_; }
  bool has_single_samples() const override { return false; }
  const LevelRecord* get_level_record() const override { return &record_; }
  double get_nanoseconds_per_cost() const override { return kExternalNanoseconds / cost(0); }

  void sample(Batch& /*batch*/) const override {
    throw RunEnded(StopReason::kSamplesUnavailable, "A file has no further samples to draw.");
  }

  /// Beyond the file, the cost grows as it does between the last two levels.
  double cost(int level) const override {
    const std::vector<LevelRow>& rows = record_.rows;
    const int last = traits_.last_level;
    if (level <= last) {
      return rows.at(level).cost;
    }
    const double growth = last > 0 ? rows[last].cost / rows[last - 1].cost : traits_.refinement;
    return rows[last].cost * std::pow(std::max(growth, 1.0), level - last);
  }

 private:
  LevelRecord record_;
  SamplerTraits traits_;
};

SampleSheet read_typed_samples(const Table& model) {
  const auto* rows = std::get_if<DoubleMatrix>(model.find_value("rows"));
  const auto is_complete = [](const DoubleVector& row) { return row.size() == 4; };
  require_input(rows != nullptr && !rows->empty() && std::ranges::all_of(*rows, is_complete),
                "wrong-length", "model.rows",
                "must be rows of four numbers: level, fine, coarse and cost");
  StringList lines{"level,fine,coarse,cost"};
  for (const DoubleVector& row : *rows) {
    lines.push_back(join_items(row, ","));
  }
  return SampleSheet(Sheet::parse_text(join_items(lines, "\n"), ""));
}

/// Calls `use` with the sheet of `model.file` or `model.rows`, and the names of the outputs to
/// estimate.
template <class Function>
auto read_sample_file(const Experiment& experiment, Function use) {
  const Table& model = experiment.get_model();
  const StringList listed = read_output_names(model);
  require_input(!model.has_key("file") || !model.has_key("rows"), "conflicting-keys", "model.file",
                "cannot be given together with model.rows");
  require_input(model.has_key("file") || model.has_key("rows"), "missing-key", "model.file",
                "is missing; expected a CSV file with the columns level, fine, coarse and cost");
  if (model.has_key("rows")) {
    try {
      return use(read_typed_samples(model), listed);
    } catch (const InputError& error) {
      const bool is_about_rows = error.get_key().empty() || error.get_key() == "model.file";
      throw InputError(error.get_code(), is_about_rows ? "model.rows" : error.get_key(),
                       error.get_reason());
    }
  }
  return read_market_file(experiment, model, "file", [&](MarketFile& file) {
    const SampleSheet sheet(std::move(file.sheet));
    const StringList names = listed.empty() ? sheet.list_output_names() : listed;
    require_max_count("model.file", static_cast<double>(names.size()), kMaxOutputs, "outputs");
    return use(sheet, names);
  });
}

std::unique_ptr<LevelSampler> make_record_sampler(const SampleSheet& sheet, const StringList& names,
                                                  const Table& model) {
  const std::size_t index = find_selected_output(model, names);
  return std::make_unique<RecordSampler>(sheet.read_levels(names.empty() ? "" : names[index]),
                                         model);
}

std::unique_ptr<LevelSampler> make_file_sampler(const Experiment& experiment) {
  return read_sample_file(experiment, [&](const SampleSheet& sheet, const StringList& names) {
    return make_record_sampler(sheet, names, experiment.get_model());
  });
}

OutputSet list_file_outputs(const Experiment& experiment) {
  return read_sample_file(experiment, [&](const SampleSheet& /*sheet*/, const StringList& names) {
    return list_named_outputs(experiment, names);
  });
}

void make_file_outputs(OutputSet& set) {
  read_sample_file(
      set.outputs.front().experiment, [&](const SampleSheet& sheet, const StringList& names) {
        for (Output& output : set.outputs) {
          output.sampler = make_record_sampler(sheet, names, output.experiment.get_model());
        }
      });
}

}  // namespace

void add_sample_file_entries(Catalogue& catalogue) {
  Entry& entry = catalogue.add_entry(Role::kModel, "samples", "A file of samples");
  entry.help =
      "Samples that were drawn elsewhere. They give the estimate with its interval, the level "
      "charts, and the further samples that a tolerance needs.";
  entry.keys = {
      Key::make_key(KeyType::kPath, "file", "File", std::string("samples.csv"))
          .set_optional()
          .set_alternative("rows")
          .set_help(
              "A CSV file with the columns level, fine, coarse and cost, and a row for each "
              "sample. Several outputs have columns such as \"fine flux\" and \"coarse flux\"."),
      Key::make_key(KeyType::kMixed, "rows", "Typed samples",
                    DoubleMatrix{{0, 9.1, 0, 1},
                                 {0, 11.3, 0, 1},
                                 {0, 10.2, 0, 1},
                                 {1, 10.9, 10.6, 2},
                                 {1, 9.5, 9.4, 2},
                                 {1, 10.4, 10.2, 2},
                                 {2, 10.8, 10.7, 4},
                                 {2, 9.75, 9.7, 4},
                                 {2, 10.35, 10.2, 4}})
          .set_suggested()
          .set_alternative("file")
          .set_help("In place of a file: a row of level, fine, coarse and cost for each sample."),
      Key::make_flag("last_level_is_exact", "Finest level is exact", false)
          .set_advanced()
          .set_help("The mean on the finest level has no bias.")};
  add_named_output_keys(entry, "The outputs to estimate. Left out, all that the file has.");
  entry.parts.emplace_back(OutputsPart{list_file_outputs});
  add_external_family(catalogue, entry, make_file_sampler, make_file_outputs);
}

}  // namespace levelscope
