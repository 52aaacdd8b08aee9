#pragma once

#include <span>
#include <string>

#include "core/base/io/sheet.hpp"
#include "core/catalogue/file_part.hpp"

// Shared by the readers of surfaces, dates, correlations and curves. The format is inferred from
// the file's labels. An ambiguous file is rejected with each interpretation, and the format key
// that selects one.

namespace levelscope {

/// One interpretation of a file.
struct Reading {
  std::string choice;       ///< The value of a format key that selects it.
  std::string description;  ///< "implied volatilities"
};

/// The interpretations of one aspect of a file that its contents allow.
struct Question {
  const char* code;     ///< Of the error if there are several readings.
  const char* key;      ///< The format key that selects a reading.
  std::string subject;  ///< "the values"
  std::vector<Reading> readings;
  /// The statement in the file that excludes all other choices: `the title "Local variance"`. If it
  /// is empty, the key may select any choice.
  std::string evidence = {};
  int line = 0;  ///< 0 for the header.
};

/// The parsing state of a sheet named by a key.
struct MarketFile {
  const Table& table;
  Sheet sheet;
  FileReport reading;
  /// Differs for a second file in the same table.
  const char* time_unit_key = "time_unit";
  /// False if `file_checks` is off: keys then override labels, and titles are ignored.
  bool is_checked = get_flag("file_checks", true);

  /// The value of the format key `key`; empty if it is "auto" or unset.
  std::string get_option(std::string_view key) const;
  /// The value of the flag `key`; `fallback` if it is unset.
  bool get_flag(std::string_view key, bool fallback) const;
  /// Empty unless `is_checked`.
  std::span<const Label> get_titles() const;

  /// The key's value if it is set, and otherwise the only reading. Throws `InputError` if the key
  /// contradicts the evidence, or if it is unset and there are several readings.
  std::string choose_reading(const Question& question) const;
  /// Throws `InputError` with a remedy for each reading.
  [[noreturn]] void throw_question(const Question& question) const;
  /// Throws `InputError` unless the value of `key` `is_consistent` with `evidence`.
  void check_evidence(const char* key, bool is_consistent, const std::string& evidence) const;
  /// Reports that the file is extrapolated: with a warning or, if it `is_far` and the flag `key` is
  /// unset, an `InputError`. `finding` is a clause, and `format_key` corrects a misread axis.
  void report_extrapolation(const char* code, const char* key, bool is_far,
                            const std::string& finding, const char* format_key);
  /// Calls `report_extrapolation` if the file's `last_time` is before `horizon`.
  void check_horizon(const char* code, const char* key, double last_time, double horizon);

  /// The columns that `key` lists by label or number; empty if it is unset.
  std::vector<const Column*> select_columns(const char* key, std::size_t min_count,
                                            std::size_t max_count, const char* order) const;
  /// Adds the columns not in `used` to `reading`.
  void report_unused_columns(const std::vector<const Column*>& used);
};

/// Calls `parse` on the file named by `key`. An `InputError` without a key receives `key`.
template <class Parser>
auto read_market_file(const Experiment& experiment, const Table& table, std::string_view key,
                      Parser parse) {
  try {
    const std::string& name = table.get_string(key);
    MarketFile file{
        table, Sheet::parse_text(experiment.read_data_file(name), experiment.resolve_path(name))};
    return parse(file);
  } catch (const InputError& error) {
    const std::string path = error.get_key().empty() ? table.get_path(key) : error.get_key();
    throw InputError(error.get_code(), path, error.get_reason(), error.get_location());
  }
}

/// A format key whose default, "auto", infers the value from the file.
Key make_format_key(const char* name, const char* label, StringList choices, const char* help);
/// The flag `name`, which allows far extrapolation.
Key make_extend_key(const char* name, const char* help);
/// `file_checks`
Key make_checks_key();
/// A format key that lists columns.
Key make_columns_key(const char* name, StringList example, const char* help);

/// Allows `key` of `entry` to name a file, and adds any of `format_keys` that `entry` lacks.
void add_file_part(Entry& entry, const char* key, const std::vector<Key>& format_keys,
                   std::function<FileReport(const Experiment&)> read);

/// `the label "Days"`
std::string format_evidence(const char* noun, const Label& label);
/// The value of a columns key that lists `columns`.
std::string format_column_choice(const std::vector<const Column*>& columns);
/// "1 date", "12 dates"
std::string format_count(std::size_t count, const char* noun);
/// "0.25 to 2", or "2" if all `numbers` are equal.
std::string format_range(const DoubleVector& numbers);

}  // namespace levelscope
