#include "core/problems/sample_file/reader.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"

namespace levelscope::sample_file {
namespace {

constexpr const char* kFileKey = "model.file";
constexpr double kMaxLevel = 30;
/// Its square is still finite.
constexpr double kMaxMagnitude = 1e150;

/// The rest of a label that starts or ends with `word`: "flux" for "fine_flux" and "flux (fine)".
std::optional<std::string> remove_label_word(const Label& label, std::string_view word) {
  const StringList& words = label.get_words();
  if (words.empty() || (words.front() != word && words.back() != word)) {
    return std::nullopt;
  }
  std::string text = label.get_text();
  const std::string lower = to_lower(text);
  text.erase(words.front() == word ? lower.find(word) : lower.rfind(word), word.size());
  constexpr const char* kSeparators = " _-.:()[]";
  text.erase(0, text.find_first_not_of(kSeparators));
  text.erase(text.find_last_not_of(kSeparators) + 1);
  return text;
}

double read_sample_value(const Column& column, std::size_t row) {
  if (column.is_missing(row)) {
    throw_input_error("not-finite", column.locate_cell(row, kFileKey),
                      "{} has no finite number here. Dropping such samples would bias the mean, so "
                      "find their cause",
                      column.format_name());
  }
  const double value = column.get_number(row);
  if (std::abs(value) > kMaxMagnitude) {
    throw_input_error("too-large", column.locate_cell(row, kFileKey),
                      "{} has {}; the maximum magnitude is 1e150", column.format_name(),
                      format_rounded(value));
  }
  return value;
}

}  // namespace

SampleSheet::SampleSheet(Sheet sheet) : sheet_(std::move(sheet)) {
  const Column& levels = get_labelled_column("level", "");
  const Column& costs = get_labelled_column("cost", "");
  for (std::size_t row = 0; row < sheet_.get_row_count(); ++row) {
    const double level = levels.get_number(row);
    const double cost = costs.get_number(row);
    if (level < 0 || level > kMaxLevel || level != std::floor(level)) {
      throw_input_error("out-of-range", levels.locate_cell(row, kFileKey),
                        "a level must be a whole number from 0 to {}, not {}", kMaxLevel,
                        format_exact(level));
    }
    if (cost < 1e-30 || cost > 1e30) {
      throw_input_error("out-of-range", costs.locate_cell(row, kFileKey),
                        "a cost must be from 1e-30 to 1e30, not {}", format_exact(cost));
    }
    const auto index = static_cast<std::size_t>(level);
    rows_.resize(std::max(rows_.size(), index + 1));
    costs_.resize(rows_.size());
    rows_[index].push_back(row);
    costs_[index] += (cost - costs_[index]) / static_cast<double>(rows_[index].size());
  }
  for (std::size_t level = 0; level < rows_.size(); ++level) {
    require_input(rows_[level].size() >= 2, "missing-level", sheet_.locate_header(kFileKey),
                  "level {} has {} samples; every level from 0 to {} needs at least 2", level,
                  rows_[level].size(), rows_.size() - 1);
  }
}

const Column& SampleSheet::get_labelled_column(const char* word, const std::string& name) const {
  const std::string expected = name.empty() ? word : std::format("{}_{}", word, name);
  const Column* found = nullptr;
  for (const Column& column : sheet_.columns) {
    // A level or a cost may have a unit, as in "cost (s)".
    const std::optional<std::string> rest = remove_label_word(column.label, word);
    const bool is_shared = std::string_view(word) == "level" || std::string_view(word) == "cost";
    if (rest && (is_shared || *rest == name)) {
      require_input(found == nullptr, "ambiguous-columns", sheet_.locate_header(kFileKey),
                    R"(more than one column could be "{}"; rename the others)", expected);
      found = &column;
    }
  }
  require_input(found != nullptr, "missing-column", sheet_.locate_header(kFileKey),
                R"(no column is labelled "{}"; expected level, fine, coarse and cost, with a row )"
                "for each sample",
                expected);
  return *found;
}

StringList SampleSheet::list_output_names() const {
  StringList names;
  for (const Column& column : sheet_.columns) {
    if (const std::optional<std::string> name = remove_label_word(column.label, "fine")) {
      names.push_back(*name);
    }
  }
  require_input(names.size() < 2 || !std::ranges::contains(names, ""), "ambiguous-columns",
                sheet_.locate_header(kFileKey),
                R"(the column "fine" needs a name, as in "fine_flux", since there are several)");
  std::erase(names, "");
  return names;
}

std::vector<RecordedSamples> SampleSheet::read_levels(const std::string& name) const {
  const Column& fine = get_labelled_column("fine", name);
  const Column* coarse = rows_.size() > 1 ? &get_labelled_column("coarse", name) : nullptr;
  std::vector<RecordedSamples> levels(rows_.size());
  for (std::size_t level = 0; level < levels.size(); ++level) {
    levels[level].cost = costs_[level];
    for (const std::size_t row : rows_[level]) {
      levels[level].fine.push_back(read_sample_value(fine, row));
      if (level > 0) {
        levels[level].coarse.push_back(read_sample_value(*coarse, row));
      }
    }
  }
  return levels;
}

}  // namespace levelscope::sample_file
