#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "core/catalogue/context.hpp"
#include "levelscope/errors.hpp"
#include "levelscope/table.hpp"

namespace levelscope {

inline constexpr std::string_view kParameters = "parameters";
/// The table whose list `allow` names the "table.key" values that a run may leave unread.
inline constexpr std::string_view kUnusedKeys = "unused";
inline constexpr std::string_view kDefinitions = "definitions";
/// The table of slider ranges: `[low, high]` for a parameter's name or a "table.key".
inline constexpr std::string_view kSliders = "sliders";

class InputSnapshot;

/// The user's input as plain values: the tables `parameters`, `model`, `payoff`, `scheme` and
/// `estimator`, and one named after each chart whose options were set.
struct Experiment {
  std::map<std::string, Table, std::less<>> tables;
  std::string file;                               ///< The source file; may be empty.
  std::map<std::string, int, std::less<>> lines;  ///< Of each "table" and "table.key" in the file.
  /// Never null, never saved, and shared by copies. A new experiment has its own, with no consent.
  std::shared_ptr<Context> context = std::make_shared<Context>();
  /// The files that `make_problem` read for it, which copies reuse. If null, files come from disk.
  std::shared_ptr<InputSnapshot> inputs;
  /// The parameters that were written as floats, which a program receives as `100.0`, not `100`.
  std::set<std::string, std::less<>> float_parameters;
  /// The `format` that the source file declares, until it is migrated; otherwise 0.
  int source_format = 0;
  /// True for the experiment of a `Problem` and its copies, which a study may vary freely:
  /// `make_problem` does not reject their unused keys or ambiguous units.
  bool is_derived = false;
  /// Above 0 for one output at an output time, which is its `payoff.maturity`: the maturity of the
  /// whole experiment, which `T` means in the model's formulas.
  double model_maturity = 0;

  const Catalogue& get_catalogue() const { return context->get_catalogue(); }
  /// Returns an empty table if `name` is absent.
  const Table& get_table(std::string_view name) const;
  /// Creates the table if `name` is absent.
  Table& edit_table(std::string_view name);

  const Table& get_parameters() const { return get_table(kParameters); }
  const Table& get_definitions() const { return get_table(kDefinitions); }
  const Table& get_model() const { return get_table("model"); }
  const Table& get_payoff() const { return get_table("payoff"); }
  const Table& get_scheme() const { return get_table("scheme"); }
  const Table& get_estimator() const { return get_table("estimator"); }

  /// Sets "table.key" and clears its line number.
  void set_value(std::string_view path, Value value);
  /// Resolves `path` against the directory of `file`.
  std::string resolve_path(const std::string& path) const;
  /// The text of the data file at `path`, which is resolved first. Every data file is read through
  /// this, so that it is part of the content hash. Throws `InputError`.
  std::string read_data_file(const std::string& path) const;
  /// The parameters in `float_parameters` whose values alone would be written as integers.
  StringList list_whole_floats() const;
  /// The error with the file and line of its key added.
  InputError locate_error(const InputError& error) const;

  bool operator==(const Experiment& other) const {
    return tables == other.tables && list_whole_floats() == other.list_whole_floats();
  }
};

}  // namespace levelscope
