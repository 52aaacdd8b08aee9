#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/io/label.hpp"
#include "core/base/validation.hpp"

namespace levelscope {

inline constexpr std::size_t kMaxSheetColumns = 1'000'001;

struct SheetSource;

/// A labelled column of a sheet, or a transposed row. Accessors that parse a cell throw
/// `InputError` with the file and line.
class Column {
 public:
  struct Cell {
    std::string_view text;
    int line = 0;
    int column = 0;  ///< 1-based.
  };

  Label label;
  std::vector<Cell> cells;

  explicit Column(std::shared_ptr<const SheetSource> source) : source_(std::move(source)) {}

  /// Returns a column of the same sheet with no label or cells.
  Column clone_empty() const { return Column(source_); }
  std::size_t size() const { return cells.size(); }
  double get_number(std::size_t index) const;
  DoubleVector get_numbers() const;
  /// True for an empty cell, or a missing-value marker such as NaN, n/a or #N/A.
  bool is_missing(std::size_t index) const;

  /// True if `predicate` accepts at least half of the cells that are not missing.
  bool matches_majority(const std::function<bool(std::string_view)>& predicate) const;
  bool has_numbers() const;
  bool has_percent_signs() const;
  /// Numbers, tenors or dates.
  bool has_values() const;
  bool is_constant() const;
  /// True for a row index, as written by pandas and R.
  bool is_row_index() const;

  /// `the column "Days"`, or `column 2` if it has no label.
  std::string format_name() const;
  /// `"Days"`, or `2` if it has no label: the value that selects it in a key.
  std::string format_label() const;
  /// The file and line of cell `index`, for an error in `key`.
  ErrorSource locate_cell(std::size_t index, const std::string& key = {}) const;

 private:
  std::shared_ptr<const SheetSource> source_;
};

/// A table parsed from CSV with any common separator, decimal commas, percent signs, quotes, blank
/// rows, a title above or notes below. Cells are parsed lazily, so an unused column may contain
/// anything.
struct Sheet {
  std::vector<Column> columns;  ///< Non-empty; all columns have the same size, at least 1.
  int header_line = 0;          ///< 0 if the columns have no labels.
  /// Text above the header whose first cell is blank, such as "Strike" above a grid.
  Label caption;
  std::string file;
  /// The first lines outside the table: comments, titles, then notes below it.
  std::vector<Label> titles = {};

  /// Both throw `InputError` with the file and line on invalid or ambiguous input.
  static Sheet parse_text(std::string_view text, const std::string& file);
  static Sheet read_file(const std::string& file);

  std::size_t get_row_count() const { return columns.front().size(); }
  /// Row `index` as a column, starting at column `first`.
  Column get_row(std::size_t index, std::size_t first = 0) const;
  /// The values in the labels of `labelled`: 80 and 100 for "K=80" and "K=100". The cells are views
  /// into the labels.
  Column get_label_values(const std::vector<const Column*>& labelled) const;
  /// Converts the first row to labels.
  void promote_first_row();

  /// The column whose label or 1-based number is `name`. Throws `InputError` for `key`.
  const Column& get_column(const std::string& name, const std::string& key) const;
  /// The column with the maximum positive `score`, or null. If two different columns tie, throws
  /// `InputError` for `key`; `what` describes their content, such as "the strikes".
  const Column* find_best_column(const std::function<double(const Column&)>& score,
                                 const char* what, const std::string& key) const;

  ErrorSource locate_header(const std::string& key = {}) const {
    return {key, {file, header_line}};
  }
};

}  // namespace levelscope
