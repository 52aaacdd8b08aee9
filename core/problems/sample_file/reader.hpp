#pragma once

#include "core/base/io/sheet.hpp"
#include "core/estimators/levels/level_record.hpp"

namespace levelscope::sample_file {

/// A sheet with a row for each sample, and the columns `level`, `fine`, `coarse` and `cost`. With
/// several outputs it has a pair such as `fine_flux` and `coarse_flux` for each. Throws
/// `InputError`.
class SampleSheet {
 public:
  explicit SampleSheet(Sheet sheet);

  /// In the order of the columns. Empty if the only pair of columns has no name.
  StringList list_output_names() const;
  /// The samples of each level. `name` is empty for the pair of columns without a name.
  std::vector<RecordedSamples> read_levels(const std::string& name) const;

 private:
  const Column& get_labelled_column(const char* word, const std::string& name) const;

  Sheet sheet_;
  std::vector<std::vector<std::size_t>> rows_;  ///< The row indices of each level.
  DoubleVector costs_;                          ///< The mean cost on each level.
};

}  // namespace levelscope::sample_file
