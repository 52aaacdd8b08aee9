#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <sstream>
#include <utility>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/level_table/columns.hpp"
#include "core/problems/level_table/readers.hpp"

// The C++, MATLAB, Python and R versions, and their older releases, differ in spacing and in which
// columns they print. So columns are found by their headings.

namespace levelscope::level_table {
namespace {

/// The field width of a sample count in the C++ version, which prints no separator.
constexpr std::size_t kCountWidth = 9;
constexpr std::size_t kMaxWords = 128;
/// Several versions print this in place of any smaller variance.
constexpr double kVarianceFloor = 1e-10;
/// Most versions print a tolerance with four decimals.
constexpr double kToleranceResolution = 1e-4;

struct PrintedLine {
  int number = 0;
  StringList words;  ///< With "=" as a word of its own.

  auto find_word(std::string_view word) const { return std::ranges::find(words, word, to_lower); }
  bool has_word(std::string_view word) const { return find_word(word) != words.end(); }
  bool is_numeric() const { return parse_number(words.front()).has_value(); }
  bool is_separator() const { return words.front().starts_with("---"); }
  bool is_table_end() const {
    return words.front().starts_with("***") || has_word("alpha") || has_tolerance_heading();
  }
  bool has_tolerance_heading() const { return has_word("eps") || has_word("rmse_tol"); }
  /// The number in "name = number", or in "name in number" as version 1.0 for R prints it.
  std::optional<double> find_assignment(std::string_view name) const {
    const auto found = find_word(name);
    return words.end() - found > 2 && (found[1] == "=" || found[1] == "in") ? parse_number(found[2])
                                                                            : std::nullopt;
  }
  /// The index of the heading with `role`; `words.size()` if there is none.
  std::size_t find_column(ColumnRole role) const {
    const auto classify_word = [](const std::string& word) { return classify_column(Label(word)); };
    return std::ranges::find(words, role, classify_word) - words.begin();
  }
  /// Unknown if `index` is out of range or the word is not a number.
  double get_number(std::size_t index) const {
    return index < words.size() ? parse_number(words[index]).value_or(kUnknown) : kUnknown;
  }
};

std::vector<PrintedLine> tokenize_lines(std::string_view text) {
  std::istringstream stream(text | std::views::split('=') |
                            std::views::join_with(std::string_view(" = ")) |
                            std::ranges::to<std::string>());
  std::vector<PrintedLine> lines;
  int number = 0;
  for (std::string line; std::getline(stream, line);) {
    PrintedLine printed{++number};
    std::istringstream words(line);
    for (std::string word; printed.words.size() < kMaxWords && words >> word;) {
      // R Markdown prefixes each output line with a marker.
      if (!printed.words.empty() || (word != "#>" && word != "##")) {
        printed.words.push_back(word);
      }
    }
    if (!printed.words.empty()) {
      lines.push_back(printed);
    }
  }
  return lines;
}

/// A dashed separator or, as QMCPy prints none, the heading "ave(Pf-Pc)" distinguishes this header
/// from a sheet's, whose cells may contain spaces.
bool is_level_header(const PrintedLine& line, const PrintedLine& next) {
  const bool has_printed_rows =
      line.has_word("ave(pf-pc)") && next.is_numeric() && next.words.size() == line.words.size() &&
      line.find_column(ColumnRole::kSamples) == line.words.size() &&
      !std::ranges::any_of(next.words, [](auto& word) { return word.contains(','); });
  return (next.is_separator() || has_printed_rows) && line.find_column(ColumnRole::kLevel) == 0 &&
         std::max(line.find_column(ColumnRole::kMean), line.find_column(ColumnRole::kVariance)) <
             line.words.size();
}

/// The numeric rows under a header, skipping any messages that the routine printed between them.
std::vector<PrintedLine> collect_rows(std::span<const PrintedLine> lines) {
  const auto end = std::ranges::find_if(lines.subspan(1), &PrintedLine::is_table_end);
  return std::span(lines.begin() + 1, end) | std::views::filter(&PrintedLine::is_numeric) |
         std::ranges::to<std::vector>();
}

LevelRow parse_level_row(const PrintedLine& heading, const PrintedLine& row,
                         const std::string& file) {
  require_input(row.words.size() == heading.words.size(), "wrong-length", {"", {file, row.number}},
                "this row has {} numbers, under {} headings", row.words.size(),
                heading.words.size());
  const auto get_cell = [&](ColumnRole role) { return row.get_number(heading.find_column(role)); };
  return {.level = parse_level(get_cell(ColumnRole::kLevel)),
          .mean = get_cell(ColumnRole::kMean),
          .variance = get_cell(ColumnRole::kVariance),
          .kurtosis = get_cell(ColumnRole::kKurtosis),
          .cost = get_cell(ColumnRole::kCost),
          .fine_mean = get_cell(ColumnRole::kFineMean),
          .fine_variance = get_cell(ColumnRole::kFineVariance)};
}

/// Splits concatenated counts. The counts of coarser levels are those that overflow `kCountWidth`;
/// a large `remainder` is a short count before a full-width one.
void split_counts(std::string_view word, DoubleVector& counts) {
  while (!word.empty()) {
    const std::size_t full = word.size() / kCountWidth;
    const std::size_t remainder = word.size() % kCountWidth;
    const std::size_t width =
        full == 0 || remainder > 2 * full ? remainder : kCountWidth + (remainder + full - 1) / full;
    counts.push_back(parse_number(word.substr(0, width)).value_or(kUnknown));
    word.remove_prefix(width);
  }
}

RecordedRun parse_run_row(const PrintedLine& heading, const PrintedLine& row) {
  const auto get_cell = [&](WordPatterns names) {
    const auto found = std::ranges::find_if(
        heading.words, [&](const std::string& word) { return Label(word).has_word(names); });
    return found == heading.words.end() ? kUnknown : row.get_number(found - heading.words.begin());
  };
  RecordedRun run{get_cell({"eps", "rmse"}), get_cell({"value"}), get_cell({"mlmc"}),
                  get_cell({"std"})};
  for (std::size_t i = heading.words.size() - 1; i < row.words.size(); ++i) {
    std::string word = row.words[i];
    std::erase_if(word, [](char character) { return std::string_view("[],").contains(character); });
    split_counts(word, run.samples);
  }
  return run;
}

/// Restores tolerances that were rounded, from std_cost = Var(P_L)·C_L / (0.75·ε²), if that formula
/// agrees with every run. Removes any run whose tolerance stays 0.
void restore_tolerances(ParsedLevels& parsed) {
  const std::vector<LevelRow>& rows = parsed.record.rows;
  std::vector<RecordedRun>& runs = parsed.record.runs;
  const auto imply_tolerance = [&](const RecordedRun& run) {
    const std::size_t count = run.samples.size();
    return count == 0 || count > rows.size()
               ? kUnknown
               : std::sqrt(rows[count - 1].fine_variance * rows[count - 1].cost /
                           (0.75 * run.plain_cost));
  };
  const bool is_consistent = std::ranges::none_of(runs, [&](const RecordedRun& run) {
    return std::abs(imply_tolerance(run) - run.tolerance) >
           kToleranceResolution / 2 + 0.01 * run.tolerance;
  });
  StringList restored;
  for (RecordedRun& run : runs) {
    const double implied = imply_tolerance(run);
    if (is_consistent && std::abs(implied - run.tolerance) > 0.02 * run.tolerance) {
      restored.push_back(format_rounded(implied, 2));
      run.tolerance = parse_number(std::format("{:.2g}", implied)).value_or(0);
    }
  }
  if (!restored.empty()) {
    parsed.diagnostics.add_note("rounded-tolerances",
                                "The file rounds its tolerances. Its standard costs imply {}.",
                                format_list(restored, "and"));
  }
  if (std::erase_if(runs, [](const RecordedRun& run) { return !(run.tolerance > 0); }) > 0) {
    parsed.diagnostics.add_note("omitted-runs",
                                "A run whose tolerance is rounded to 0 is omitted.");
  }
}

/// Reads the sections after the levels: the fitted rates, and the runs at several tolerances.
void read_rates_and_runs(std::span<const PrintedLine> lines, ParsedLevels& parsed) {
  std::map<std::string, double> rates;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    for (const char* name : {"alpha", "beta", "gamma"}) {
      if (const std::optional<double> rate = lines[i].find_assignment(name)) {
        rates.try_emplace(name, *rate);
      }
    }
    if (lines[i].has_tolerance_heading() &&
        (lines[i].has_word("mlmc_cost") || lines[i].has_word("mlmc"))) {
      for (const PrintedLine& row : collect_rows(lines.subspan(i))) {
        if (RecordedRun run = parse_run_row(lines[i], row);
            run.cost > 0 && row.words[0].find_first_of(".e") != std::string::npos) {
          parsed.record.runs.push_back(std::move(run));
        }
      }
    }
  }
  if (rates.size() == 3) {
    parsed.diagnostics.add_note(
        "recorded-rates",
        "The file's own fit, in powers of 2, gives α = {:.2f}, β = {:.2f} and γ = {:.2f}. The fit "
        "here uses only the finest levels whose values exceed their sampling error.",
        rates["alpha"], rates["beta"], rates["gamma"]);
  }
  std::vector<LevelRow>& rows = parsed.record.rows;
  if (rates.contains("gamma") &&
      std::ranges::all_of(rows, [](const LevelRow& row) { return std::isnan(row.cost); })) {
    for (LevelRow& row : rows) {
      row.cost = std::exp2(rates["gamma"] * row.level);
    }
    parsed.diagnostics.add_note("assumed-costs",
                                "The file has no costs; level l is assumed to cost 2^(γl).");
  }
}

}  // namespace

bool is_mlmc_test(std::string_view text) {
  if (!text.contains("---") && !text.contains("(Pf-Pc)")) {
    return false;
  }
  const std::vector<PrintedLine> lines = tokenize_lines(text);
  return std::ranges::adjacent_find(lines, is_level_header) != lines.end();
}

ParsedLevels read_mlmc_test(std::string_view text, const std::string& file, int test_number) {
  const std::vector<PrintedLine> all = tokenize_lines(text);
  std::vector<std::size_t> starts;
  double samples = 0;
  for (std::size_t i = 0; i + 1 < all.size(); ++i) {
    if (is_level_header(all[i], all[i + 1])) {
      starts.push_back(i);
    } else if (std::ssize(starts) < test_number && all[i].has_word("using")) {
      samples = std::clamp(all[i].find_assignment("n").value_or(0), 0.0, 1e18);
    }
  }
  const std::size_t tests = starts.size();
  require_input(std::cmp_less_equal(test_number, tests), "out-of-range", "model.test",
                "must be at most {}, the number of tests in the file, not {}", tests, test_number);
  starts.push_back(all.size());
  const auto lines = std::span(all).subspan(starts[test_number - 1],
                                            starts[test_number] - starts[test_number - 1]);
  ParsedLevels parsed;
  for (const PrintedLine& row : collect_rows(lines)) {
    parsed.record.rows.push_back(parse_level_row(lines.front(), row, file));
    parsed.record.rows.back().samples = static_cast<std::int64_t>(samples);
    parsed.lines.push_back(row.number);
  }
  read_rates_and_runs(lines, parsed);
  restore_tolerances(parsed);
  parsed.variance_floor = kVarianceFloor;
  if (tests > 1) {
    parsed.diagnostics
        .add_note("multiple-tests",
                  "This is test {} of {} in the file; model.test selects another.", test_number,
                  tests)
        .key = "model.test";
  }
  return parsed;
}

}  // namespace levelscope::level_table
