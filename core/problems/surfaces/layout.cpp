#include "core/problems/surfaces/layout.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <ranges>
#include "core/base/io/cell_number.hpp"
#include "core/base/text.hpp"
#include "core/problems/common/file_times.hpp"
#include "core/problems/surfaces/strikes.hpp"

namespace levelscope::surfaces {
namespace {

using Columns = std::vector<const Column*>;

constexpr const char* kColumnsKey = "surface_columns";
constexpr const char* kLayoutHelp =
    R"(Put the strikes along one edge of a grid and the times along the other, or list each point )"
    R"(under labels such as "time,strike,volatility". Deltas need labels such as "25D Put")";

/// The text before the value in `label`: "K=" in "K=80".
std::string_view get_label_prefix(const Label& label) {
  const std::string_view text = label.get_text();
  const std::string_view value = label.extract_value();
  return value.empty() ? text : text.substr(0, value.data() - text.data());
}

/// The columns whose labels are strikes or times with a common prefix: "K=80" and "K=100".
Columns find_grid_columns(const Sheet& sheet) {
  // The first column is the grid's edge, unless a label puts that elsewhere.
  const bool edge_elsewhere =
      std::ranges::any_of(std::span(sheet.columns).subspan(1), [](const Column& column) {
        const Label& label = column.label;
        return label.extract_value().empty() && (is_time_label(label) || is_strike_label(label));
      });
  std::map<std::string_view, Columns> by_prefix;
  for (const Column& column : std::span(sheet.columns).subspan(edge_elsewhere ? 0 : 1)) {
    if (!column.label.extract_value().empty() && !column.label.has_word({"unnamed"})) {
      by_prefix[get_label_prefix(column.label)].push_back(&column);
    }
  }
  const auto rank_group = [](const auto& group) {
    return std::pair(group.second.size(), is_volatility_label(group.second[0]->label));
  };
  return by_prefix.empty() ? Columns()
                           : std::ranges::max_element(by_prefix, {}, rank_group)->second;
}

/// True for labels such as K1, K2, K3 or V0, V1, V2.
bool has_ordinal_labels(const Columns& grid) {
  const bool from_zero = !grid.empty() && grid[0]->label.extract_value() == "0";
  for (std::size_t i = 0; i < grid.size(); ++i) {
    if (grid[i]->label.extract_value() != std::to_string(i + (from_zero ? 0 : 1))) {
      return false;
    }
  }
  return grid.size() > 1 && grid[0]->label.extract_value() != grid[0]->label.get_text();
}

[[noreturn]] void throw_ambiguous_columns(const MarketFile& file) {
  throw_input_error(
      "ambiguous-column", file.sheet.locate_header(file.table.get_path(kColumnsKey)),
      "must be set, since the labels identify no surface. For a list of points, name its columns "
      "of times, strikes and values (or bids and asks), by label or by number; for one smile, "
      "only those of strikes and values. A grid needs strikes along one edge and times along the "
      "other");
}

/// True if the first axis word in `label` denotes strikes, false if it denotes times.
std::optional<bool> is_strike_label_first(const Label& label) {
  for (const std::string& word : label.get_words()) {
    const Label word_label(word);
    if (const bool is_strike = is_strike_label(word_label) || is_delta_label(word_label);
        is_strike || is_time_label(word_label)) {
      return is_strike;
    }
  }
  return std::nullopt;
}

/// The corner cell labels the first column. `heading` is the text above the other columns.
bool are_strikes_in_rows(const MarketFile& file, const Column& down, const Column& across,
                         const Label& heading, double spot) {
  if (const std::string layout = file.get_option("surface_layout"); !layout.empty()) {
    return layout == "strikes-down";
  }
  require_input(!has_time_texts(down) || !has_time_texts(across), "unknown-layout",
                file.sheet.locate_header(), "both edges of the grid are times. {}", kLayoutHelp);
  if (has_time_texts(down) || has_time_texts(across)) {
    return has_time_texts(across);
  }
  if (down.has_percent_signs() != across.has_percent_signs()) {
    return down.has_percent_signs();
  }
  std::optional<bool> labelled = is_strike_label_first(down.label);
  if (const std::optional<bool> over = is_strike_label_first(heading); !labelled && over) {
    labelled = !*over;
  }
  const DoubleVector column = down.get_numbers();
  const DoubleVector row = across.get_numbers();
  const bool column_fits = std::ranges::min(column) > 0 && is_near_spot(column, spot);
  const bool row_fits = std::ranges::min(row) > 0 && is_near_spot(row, spot);
  const bool relative = is_moneyness_label(down.label) || is_moneyness_label(heading) ||
                        is_delta_label(down.label) || is_delta_label(heading);
  const bool contradicted = labelled == true ? row_fits && !column_fits : column_fits && !row_fits;
  if (labelled ? contradicted && !relative : column_fits) {
    file.throw_question({"ambiguous-layout",
                         "surface_layout",
                         "the strikes",
                         {{"strikes-across", std::format("{}, across", format_range(row))},
                          {"strikes-down", std::format("{}, down", format_range(column))}}});
  }
  return labelled.value_or(false);
}

/// The column that contains the grid's other edge.
const Column& find_edge_column(const MarketFile& file, const Columns& grid, const Column& across) {
  const bool strikes_across = !has_time_texts(across);
  const Column* edge = file.sheet.find_best_column(
      [&](const Column& column) {
        const double time = strikes_across ? score_time_column(file, column) : 0;
        return std::ranges::binary_search(grid, &column) ? 0
               : time > 0                                ? 10 + time
                                                         : score_strike_column(column);
      },
      "the edge of the grid", file.table.get_path(kColumnsKey));
  return edge != nullptr ? *edge : file.sheet.columns.front();
}

/// True if the first number of `column` is within a factor of 3 of that of `other` in the same row.
bool has_similar_values(const Column& column, const Column& other) {
  constexpr double kMaxRatio = 3;
  for (std::size_t i = 0; i < column.size(); ++i) {
    if (is_numeric_cell(column.cells[i].text) && is_numeric_cell(other.cells[i].text)) {
      const double ratio = column.get_number(i) / other.get_number(i);
      return ratio < kMaxRatio && ratio > 1 / kMaxRatio;
    }
  }
  return false;
}

/// Reports a numeric column with a malformed label, which would otherwise be ignored.
void check_unused_columns(MarketFile& file, const Columns& used) {
  bool warned = false;
  for (const Column& column : file.sheet.columns) {
    const Label& label = column.label;
    if (std::ranges::contains(used, &column) || !column.has_numbers() || column.is_row_index()) {
      continue;
    }
    require_input(!is_missing_marker(label.get_text()) || &column == file.sheet.columns.data(),
                  "missing-label", file.sheet.locate_header(),
                  "{} needs a strike or a time as its label", column.format_name());
    if (file.is_checked && !label.extract_value().empty() && !label.has_word({"unnamed"}) &&
        has_similar_values(column, *used.front())) {
      throw_input_error(
          "mixed-labels",
          file.sheet.locate_header().offer_remedies(
              {{"omit the column", {file.table.get_path("file_checks") + "=false"}}}),
          "{} has values like the grid's, but a label unlike {}; write the labels alike, or "
          "remove the column",
          column.format_name(), used.front()->format_label());
    }
    if (!label.extract_value().empty() && !std::exchange(warned, true)) {
      file.reading.diagnostics.add_warning("ignored-column",
                                           "The grid omits {}, whose label has a different format.",
                                           column.format_name());
    }
  }
  file.report_unused_columns(used);
}

Layout make_grid_layout(MarketFile& file, Columns grid, const Columns& chosen, double spot) {
  const Sheet& sheet = file.sheet;
  const Column& edge =
      chosen.empty() ? find_edge_column(file, grid, sheet.get_label_values(grid)) : *chosen[0];
  std::erase(grid, &edge);
  require_input(!grid.empty(), "unknown-layout", sheet.locate_header(),
                "the file contains no surface. {}", kLayoutHelp);
  Column across = sheet.get_label_values(grid);
  // A second row of labels, such as prices under percentages, has no time beside it.
  const std::size_t first = edge.size() > 1 && edge.cells[0].text.empty() ? 1 : 0;
  Column down = edge;
  down.cells.erase(down.cells.begin(), down.cells.begin() + static_cast<std::ptrdiff_t>(first));
  const Label heading(sheet.caption.get_text() + " " + grid[0]->label.get_text());
  const bool strikes_down = are_strikes_in_rows(file, down, across, heading, spot);
  file.reading.findings.push_back(std::format(
      "A grid, with the {} across and the {} down {}.{}", strikes_down ? "times" : "strikes",
      strikes_down ? "strikes" : "times", edge.format_name(),
      first > 0 ? std::format(" Line {} has neither, and is omitted.", edge.cells[0].line) : ""));
  Columns used = grid;
  used.push_back(&edge);
  down.label = across.label = Label(edge.label.get_text() + " " + heading.get_text());
  Column values = edge.clone_empty();
  values.label =
      Label(std::format("{} {}", edge.label.get_text(), get_label_prefix(grid[0]->label)));
  for (const Column& column : sheet.columns) {
    if (!strikes_down && column.label.matches_name("atm") && across.has_percent_signs() &&
        !std::ranges::contains(across.get_numbers(), 1.0) &&
        !std::ranges::contains(across.get_numbers(), 0.0)) {
      const bool offsets = std::ranges::min(across.get_numbers()) < 0;
      across.cells.push_back({offsets ? "0%" : "100%", sheet.header_line, column.cells[0].column});
      grid.push_back(used.emplace_back(&column));
    }
  }
  check_unused_columns(file, used);
  Layout found{strikes_down ? across : down, strikes_down ? down : across, values};
  for (std::size_t i = 0; i < down.size(); ++i) {
    for (std::size_t j = 0; j < grid.size(); ++j) {
      found.values.cells.push_back(grid[j]->cells[first + i]);
      found.indices.push_back({strikes_down ? j : i, strikes_down ? i : j});
    }
  }
  return found;
}

/// The call delta of a label such as "25D Put", "10C" or "ATM".
std::optional<double> parse_delta_label(const Label& label) {
  DoubleVector numbers;
  for (const std::string& word : label.get_words()) {
    if (const std::optional<double> number = parse_number(word)) {
      numbers.push_back(*number / 100);
    }
  }
  if (numbers.empty() && label.has_word({"atm", "dn", "dns"})) {
    return 0.5;
  }
  const int side = parse_option_side(label);
  if (side == 0 || numbers.size() != 1 || numbers[0] <= 0 || numbers[0] > 0.5) {
    return std::nullopt;
  }
  return side > 0 ? numbers[0] : 1 - numbers[0];
}

/// The call deltas of those `labels` that name one, by index; empty unless there are at least
/// three, which include a put and are evidently not strikes.
std::map<std::size_t, double> find_delta_labels(const Sheet& sheet,
                                                const std::vector<Label>& labels) {
  std::map<std::size_t, double> deltas;
  bool says_delta = is_delta_label(sheet.columns[0].label);
  bool has_put = false;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const Label& label = labels[i];
    require_input(
        !label.has_word({"rr", "bf", "fly", "drr", "dbf"}) || label.extract_value().empty(),
        "unknown-layout", sheet.locate_header(),
        R"("{}" is a risk reversal or a butterfly. Give volatilities under labels such as )"
        R"("25D Put", "ATM" and "25D Call": about ATM + BF ± RR/2)",
        label.get_text());
    if (const std::optional<double> delta = parse_delta_label(label)) {
      deltas[i] = *delta;
      has_put = has_put || *delta > 0.5;
      says_delta = says_delta || is_delta_label(label) || label.has_word({"d", "dc", "dp", "atm"});
    }
  }
  return deltas.size() >= 3 && says_delta && has_put ? deltas : std::map<std::size_t, double>();
}

/// A grid with the deltas of puts and calls along either edge.
std::optional<Layout> find_delta_layout(MarketFile& file) {
  const Sheet& sheet = file.sheet;
  const Column& first = sheet.columns[0];
  auto deltas = find_delta_labels(
      sheet, {std::from_range, sheet.columns | std::views::transform(&Column::label)});
  const bool is_across = !deltas.empty();
  if (!is_across && !first.has_numbers()) {
    const auto make_label = [](const Column::Cell& cell) { return Label(cell.text); };
    deltas = find_delta_labels(sheet,
                               {std::from_range, first.cells | std::views::transform(make_label)});
  }
  Columns grid = is_across ? Columns() : find_grid_columns(sheet);
  if (deltas.empty() || (!is_across && grid.empty())) {
    return std::nullopt;
  }
  if (is_across) {
    const auto get_column = [&](std::size_t index) { return &sheet.columns[index]; };
    grid.assign_range(deltas | std::views::keys | std::views::transform(get_column));
  }
  const Column& edge = is_across ? find_edge_column(file, grid, first.clone_empty()) : first;
  Layout layout{is_across ? edge : sheet.get_label_values(grid), edge.clone_empty(),
                edge.clone_empty()};
  layout.times.label = edge.label;
  for (const auto& [index, delta] : deltas) {
    for (std::size_t time = 0; time < layout.times.size(); ++time) {
      layout.values.cells.push_back(is_across ? sheet.columns[index].cells[time]
                                              : grid[time]->cells[index]);
      layout.indices.push_back({time, layout.call_deltas.size()});
    }
    layout.call_deltas.push_back(delta);
  }
  file.reading.findings.push_back(
      std::format("A grid, with the {} down {}.",
                  is_across ? "deltas across and the times" : "times across and the deltas",
                  edge.format_name()));
  grid.push_back(&edge);
  file.report_unused_columns(grid);
  return layout;
}

/// One row of values below their strikes, with no time: either the first label is a strike too, or
/// the first cell names the values.
std::optional<Layout> find_smile_row(MarketFile& file) {
  const Sheet& sheet = file.sheet;
  Columns grid = find_grid_columns(sheet);
  const Column& first = sheet.columns[0];
  if (sheet.get_row_count() != 1 || grid.size() < 2 || grid[0] == &first ||
      has_time_texts(sheet.get_label_values(grid))) {
    return std::nullopt;
  }
  const double corner = parse_cell(first.label.get_text(), '.').value_or(0);
  const double next = parse_cell(grid[0]->label.get_text(), '.').value_or(0);
  const bool is_named = is_volatility_label(Label(first.cells[0].text));
  if (!is_named && !(corner > next / 2 && corner < next)) {
    return std::nullopt;
  }
  grid.insert(grid.begin(), is_named ? 0 : 1, &first);
  Layout layout{first.clone_empty(), sheet.get_label_values(grid), first.clone_empty()};
  layout.strikes.label = first.label;
  layout.values.label = Label(is_named ? first.cells[0].text : "");
  for (const Column* column : grid) {
    layout.indices.push_back({0, layout.values.size()});
    layout.values.cells.push_back(column->cells[0]);
  }
  file.reading.findings.emplace_back("One smile for all times, with the strikes across.");
  return layout;
}

}  // namespace

Layout detect_layout(MarketFile& file, double spot) {
  Sheet& sheet = file.sheet;
  const std::string layout = file.get_option("surface_layout");
  const auto get_selected_columns = [&] {
    return file.select_columns(kColumnsKey, 1, 4,
                               "the times, strikes and values (or bids, then asks), of one "
                               "smile's strikes and values, or only of a grid's edge");
  };
  if (Columns chosen = get_selected_columns(); chosen.size() >= 2) {
    chosen.insert(chosen.begin(), chosen.size() == 2 ? 1 : 0, nullptr);
    return make_list_layout(file, chosen);
  }
  if (layout == "list" || (layout.empty() && find_grid_columns(sheet).size() < 2)) {
    if (std::optional<Layout> list = find_list_layout(file)) {
      return *std::move(list);
    }
  }
  const bool bare_list = sheet.header_line == 0 && sheet.columns.size() == 3 &&
                         has_duplicates(sheet.columns[0]) && has_duplicates(sheet.columns[1]);
  const bool bare_smile = sheet.header_line == 0 && sheet.columns.size() == 2 && file.is_checked;
  if (layout == "list" || (layout.empty() && (bare_list || bare_smile))) {
    throw_ambiguous_columns(file);
  }
  if (const Columns labelled = find_grid_columns(sheet); has_ordinal_labels(labelled)) {
    const bool corner_below = sheet.columns[0].cells[0].text.empty() && sheet.get_row_count() > 1;
    if (corner_below) {
      // The columns before the grid keep their labels.
      const std::vector<Column> before(std::as_const(sheet.columns).data(), labelled.front());
      sheet.promote_first_row();
      for (auto&& [column, old] : std::views::zip(sheet.columns, before)) {
        column.label = old.label;
      }
    } else if (layout.empty()) {
      throw_input_error("ordinal-labels",
                        sheet.locate_header(file.table.get_path("surface_layout")),
                        "must be set, since the labels {} to {} could be times or strikes. "
                        "If they only number the columns, delete that line instead",
                        labelled.front()->label.get_text(), labelled.back()->label.get_text());
    }
  } else if (sheet.header_line == 0 && sheet.get_row_count() > 1) {
    sheet.promote_first_row();
  }
  if (std::optional<Layout> special =
          find_delta_layout(file).or_else([&] { return find_smile_row(file); })) {
    return *std::move(special);
  }
  const Columns grid = find_grid_columns(sheet);
  const Columns chosen = get_selected_columns();
  if (grid.empty()) {
    throw_ambiguous_columns(file);
  }
  return make_grid_layout(file, grid, chosen, spot);
}

}  // namespace levelscope::surfaces
