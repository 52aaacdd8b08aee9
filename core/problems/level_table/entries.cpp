#include "core/problems/level_table/entries.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/io/files.hpp"
#include "core/base/validation.hpp"
#include "core/estimators/sampling/run.hpp"
#include "core/problems/common/external_levels.hpp"
#include "core/problems/level_table/columns.hpp"
#include "core/problems/level_table/readers.hpp"

namespace levelscope {
namespace {

using level_table::parse_level;
using level_table::ParsedLevels;

class TableSampler final : public LevelSampler {
 public:
  TableSampler(ParsedLevels parsed, const Table& model)
      : record_(std::move(parsed.record)), traits_(read_external_traits(model)) {
    traits_.last_level = static_cast<int>(record_.rows.size()) - 1;
    traits_.diagnostics = std::move(parsed.diagnostics);
  }

  SamplerTraits traits() const override { return traits_; }
  bool has_single_samples() const override { return false; }
  const LevelRecord* get_level_record() const override { return &record_; }

  void sample(Batch& /*batch*/) const override {
    throw RunEnded(StopReason::kSamplesUnavailable, "A table of levels has no samples to draw.");
  }

  /// Extrapolates with the growth rate of the last two steps. Level 0 is excluded from that rate,
  /// since its cost has no coarse part.
  double cost(int level) const override {
    const std::vector<LevelRow>& rows = record_.rows;
    const int last = traits_.last_level;
    if (level <= last) {
      return rows.at(level).cost;
    }
    const int steps = std::min(2, last - 1);
    const double growth = std::max(rows[last].cost / rows[last - steps].cost, 1.0);
    return rows[last].cost * std::pow(growth, 1.0 * (level - last) / steps);
  }

  double get_nanoseconds_per_cost() const override { return kExternalNanoseconds / cost(0); }

 private:
  LevelRecord record_;
  SamplerTraits traits_;
};

ParsedLevels read_inline_levels(const Table& model) {
  const auto* rows = std::get_if<DoubleMatrix>(model.find_value("rows"));
  const auto is_complete = [](const DoubleVector& row) { return row.size() == 4; };
  require_input(rows != nullptr && std::ranges::all_of(*rows, is_complete), "wrong-length",
                "model.rows", "must be rows of four numbers: level, mean, variance and cost");
  ParsedLevels parsed;
  for (const DoubleVector& row : *rows) {
    parsed.record.rows.push_back(
        {.level = parse_level(row[0]), .mean = row[1], .variance = row[2], .cost = row[3]});
  }
  parsed.lines.resize(rows->size());
  return parsed;
}

ParsedLevels read_file_levels(const Experiment& experiment, const std::string& file) {
  const Table& model = experiment.get_model();
  const std::string text = experiment.read_data_file(model.get_string("file"));
  return level_table::read_levels(
      text, file,
      level_table::is_mlmc_test(text) ? static_cast<int>(model.get_integer("test")) : 1);
}

std::unique_ptr<LevelSampler> make_table_sampler(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  const bool has_file = model.has_key("file");
  require_input(!has_file || !model.has_key("rows"), "conflicting-keys", "model.file",
                "cannot be given together with model.rows");
  require_input(has_file || model.has_key("rows"), "missing-key", "model.file",
                "is missing; expected the output of mlmc_test, or a CSV file");
  const std::string file = has_file ? experiment.resolve_path(model.get_string("file")) : "";
  try {
    ParsedLevels parsed = has_file ? read_file_levels(experiment, file) : read_inline_levels(model);
    const bool lacks_counts = std::ranges::contains(parsed.record.rows, 0, &LevelRow::samples);
    complete_levels(
        parsed, file,
        lacks_counts ? static_cast<std::int64_t>(model.get_number_or("samples", 0)) : 0);
    return std::make_unique<TableSampler>(std::move(parsed), model);
  } catch (const InputError& error) {
    const char* key = has_file ? "model.file" : "model.rows";
    throw InputError(error.get_code(), error.get_key().empty() ? key : error.get_key(),
                     error.get_reason(), error.get_location());
  }
}

}  // namespace

void add_level_table_entries(Catalogue& catalogue) {
  Entry& entry = catalogue.add_entry(Role::kModel, "level-table", "A table of levels");
  entry.help =
      "The mean, variance and cost of each level, as measured elsewhere. It gives the level "
      "charts and every estimator's projected cost, with no code at all.";
  entry.keys = {
      Key::make_key(KeyType::kPath, "file", "File", std::string("results.txt"))
          .set_optional()
          .set_alternative("rows")
          .set_help("What Giles's mlmc_test printed, or a CSV file with the columns level, mean, "
                    "variance and cost."),
      Key::make_key(
          KeyType::kMixed, "rows", "Typed levels",
          DoubleMatrix{{0, 10, 160, 1}, {1, 0.2, 0.2, 2}, {2, 0.1, 0.05, 4}, {3, 0.05, 0.0125, 8}})
          .set_suggested()
          .set_alternative("file")
          .set_help("In place of a file: a row of level, mean, variance and cost for each level."),
      Key::make_integer("samples", "Samples on each level", 10000, Range::make_closed(2, 1e15))
          .set_optional()
          .set_advanced()
          .set_requirement("to a table that has no sample counts of its own")
          .set_help("The sample count of each row, if the table has none."),
      Key::make_integer("test", "Test in the file", 1, Range::make_closed(1, 1000))
          .set_advanced()
          .set_requirement("to a file that mlmc_test printed")
          .set_help("The test to read, if the file contains several.")};
  add_external_family(catalogue, entry, make_table_sampler);
}

}  // namespace levelscope
