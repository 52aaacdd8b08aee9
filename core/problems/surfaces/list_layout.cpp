#include "core/problems/surfaces/list_layout.hpp"

#include <algorithm>
#include <format>
#include <functional>
#include <ranges>
#include <set>

#include "core/base/text.hpp"
#include "core/problems/common/file_times.hpp"
#include "core/problems/surfaces/strikes.hpp"

namespace levelscope::surfaces {
namespace {

using ListColumns = std::vector<const Column*>;
using ColumnScore = std::function<double(const Column&)>;

/// Below this score, a column of values ranks after a pair of bids and asks.
constexpr double kMidScore = 2.5;

/// The values, or the bids and asks, of calls (+1), of puts (−1) or of any option (0).
struct ValueGroup {
  ListColumns columns;
  int side = 0;
};

double score_volatility_column(const MarketFile& file, const Column& column) {
  const Label& label = column.label;
  const bool is_volatility = is_volatility_label(label);
  const bool is_local = label.has_word({"local*", "lv"});
  const auto is_open_interest = [](const Column& other) {
    return other.label.matches_name("oi") ||
           (other.label.has_word({"open"}) && other.label.has_word({"int", "interest"}));
  };
  // In a chain, "Vol" is the traded volume.
  if (!(is_volatility || is_variance_label(label) || label.matches_name("implied") ||
        label.matches_name("local")) ||
      !column.has_numbers() || !label.extract_value().empty() ||
      label.has_word({"hist*", "real*", "change", "chg"}) ||
      (label.has_word({"atm"}) && file.sheet.columns.size() > 2) ||
      (label.matches_name("vol") && std::ranges::any_of(file.sheet.columns, is_open_interest))) {
    return 0;
  }
  // The smile chart has no `surface_holds`, and reads implied volatilities.
  const std::string kind =
      file.table.has_key("surface_holds") ? file.get_option("surface_holds") : "implied";
  const bool matches_kind =
      (kind != "implied" && is_local) || (kind != "local" && is_implied_label(label));
  return (is_volatility ? 10 : 5) + (matches_kind ? 2 : 0) +
         (label.has_word({"mid", "mark", "market", "mkt"}) ? 1 : 0) -
         0.01 * static_cast<double>(label.get_words().size());
}

double score_price_column(const Column& column) {
  const Label& label = column.label;
  if (!column.has_numbers() || is_volatility_label(label) || is_time_label(label) ||
      label.has_word({"size", "sz", "qty", "change", "chg", "underlying", "stock", "index", "spot",
                      "strike*", "exercise", "forward", "fwd", "future*"})) {
    return 0;
  }
  const bool is_bare_side = label.get_words().size() == 1 && parse_option_side(label) != 0;
  const double rank =
      label.has_word({"mid", "mark"}) ? 3
      : label.has_word({"last"})      ? 1
      : label.has_word({"close"})     ? 1.5
      : label.has_word({"price*", "premium", "settle*", "bid", "ask", "offer"}) || is_bare_side ? 2
                                                                                                : 0;
  return rank > 0 ? rank - 0.01 * static_cast<double>(label.get_words().size()) : 0;
}

/// The option side of each column: from its label, or from a preceding "Calls" or "Puts" column of
/// symbols.
std::vector<int> list_column_sides(const Sheet& sheet) {
  std::vector<int> sides;
  sides.reserve(sheet.columns.size());
  int inherited = 0;
  for (const Column& column : sheet.columns) {
    const int side = parse_option_side(column.label);
    if (column.label.has_word({"calls", "puts"}) && !column.has_numbers()) {
      inherited = side;
    }
    sides.push_back(side != 0 ? side : inherited);
  }
  return sides;
}

std::vector<ValueGroup> find_value_groups(const MarketFile& file, const ColumnScore& score) {
  const Sheet& sheet = file.sheet;
  const std::vector<int> sides = list_column_sides(sheet);
  const auto find_group = [&](int side) {
    const auto find_column = [&](bool bids, bool asks) {
      const auto score_candidate = [&](const Column& column) {
        const bool is_candidate = sides[&column - sheet.columns.data()] == side &&
                                  column.label.has_word({"bid"}) == bids &&
                                  column.label.has_word({"ask", "offer"}) == asks;
        return is_candidate ? score(column) : 0;
      };
      return sheet.find_best_column(score_candidate, "the values",
                                    file.table.get_path("surface_columns"));
    };
    const Column* single = find_column(false, false);
    if (single != nullptr && score(*single) > kMidScore) {
      return ValueGroup{{single}, side};
    }
    ListColumns quotes{find_column(true, false), find_column(false, true)};
    std::erase(quotes, nullptr);
    return ValueGroup{single != nullptr && quotes.size() < 2 ? ListColumns{single} : quotes, side};
  };
  if (ValueGroup neutral = find_group(0); !neutral.columns.empty()) {
    return {std::move(neutral)};
  }
  std::vector groups{find_group(1), find_group(-1)};
  std::erase_if(groups, [](const ValueGroup& group) { return group.columns.empty(); });
  return groups;
}

/// The column whose cells are "call" or "put", or null.
const Column* find_type_column(const Sheet& sheet) {
  const auto found = std::ranges::find_if(sheet.columns, [](const Column& column) {
    return column.matches_majority([](std::string_view cell) {
      return cell.size() <= 5 && parse_option_side(Label(cell)) != 0;
    });
  });
  return found != sheet.columns.end() ? &*found : nullptr;
}

Layout assemble_list(MarketFile& file, const Column* times, const Column* strikes,
                     const std::vector<ValueGroup>& groups) {
  const Column& first = *groups[0].columns[0];
  const Column* types = find_type_column(file.sheet);
  Layout layout{.times = times != nullptr ? *times : first.clone_empty(),
                .strikes = strikes != nullptr ? *strikes : first.clone_empty(),
                .values = first.clone_empty(),
                .is_list = true};
  layout.values.label = first.label;
  Column asks = first.clone_empty();
  ListColumns used{times, strikes, types};
  StringList sources;
  for (const auto& [columns, side] : groups) {
    layout.values.cells.append_range(columns.front()->cells);
    asks.cells.append_range(columns.back()->cells);
    for (std::size_t i = 0; i < first.size(); ++i) {
      const bool is_typed = side == 0 && types != nullptr;
      layout.indices.push_back({times != nullptr ? i : 0, strikes != nullptr ? i : 0,
                                is_typed ? parse_option_side(Label(types->cells[i].text)) : side});
    }
    used.append_range(columns);
    sources.push_back(std::format(
        "{}{}",
        columns.size() == 1 ? "in " + columns[0]->format_name()
                            : std::format("midway between {} and {}", columns[0]->format_name(),
                                          columns[1]->format_name()),
        side > 0   ? " for calls"
        : side < 0 ? " for puts"
                   : ""));
  }
  if (std::ranges::any_of(groups,
                          [](const ValueGroup& group) { return group.columns.size() > 1; })) {
    layout.asks = std::move(asks);
  }
  file.reading.findings.push_back(std::format(
      "A list, with {}, {} and the values {}.",
      times != nullptr ? "the times in " + times->format_name() : "one smile for all times",
      strikes != nullptr ? "the strikes in " + strikes->format_name() : "one value for all strikes",
      format_list(sources, "and")));
  file.report_unused_columns(used);
  return layout;
}

/// True if no cell of `column` recurs with the same option type.
bool has_distinct_cells(const Column& column, const Column* types) {
  std::set<std::pair<std::string_view, std::string_view>> seen;
  for (std::size_t i = 0; i < column.size(); ++i) {
    seen.emplace(column.cells[i].text, types != nullptr ? types->cells[i].text : "");
  }
  return seen.size() == column.size();
}

}  // namespace

bool Layout::has_sides() const {
  return std::ranges::any_of(indices, [](const GridIndex& index) { return index.side != 0; });
}

int parse_option_side(const Label& label) {
  return (label.has_word({"call", "calls", "c", "ce", "dc"}) ? 1 : 0) -
         (label.has_word({"put", "puts", "p", "pe", "dp"}) ? 1 : 0);
}

bool has_duplicates(const Column& column) {
  const std::set<std::string_view> seen(std::from_range,
                                        column.cells | std::views::transform(&Column::Cell::text));
  return 2 * seen.size() <= column.size();
}

std::optional<Layout> find_list_layout(MarketFile& file) {
  const Sheet& sheet = file.sheet;
  const std::string key = file.table.get_path("surface_columns");
  std::vector<ValueGroup> groups;
  if (!file.get_option("surface_values").ends_with("prices")) {
    groups = find_value_groups(
        file, [&](const Column& column) { return score_volatility_column(file, column); });
  }
  const bool has_volatilities = !groups.empty();
  groups = has_volatilities ? groups : find_value_groups(file, score_price_column);
  if (groups.empty()) {
    return std::nullopt;
  }
  const Column* values = groups[0].columns[0];
  const Column* strikes = sheet.find_best_column(
      [&](const Column& column) { return &column == values ? 0 : score_strike_column(column); },
      "the strikes", key);
  const Column* times = sheet.find_best_column(
      [&](const Column& column) { return &column == values ? 0 : score_time_column(file, column); },
      "the times", key);
  const auto numeric_count = std::ranges::count_if(sheet.columns, [&](const Column& column) {
    return &column != times && column.has_numbers() && !column.is_row_index();
  });
  const bool is_smile = strikes != nullptr && has_distinct_cells(*strikes, find_type_column(sheet));
  const bool is_term_structure = times != nullptr && has_volatilities &&
                                 numeric_count == std::ssize(groups[0].columns) &&
                                 has_distinct_cells(*times, nullptr);
  if ((times != nullptr && strikes != nullptr) || is_smile || is_term_structure) {
    return assemble_list(file, times, strikes, groups);
  }
  return std::nullopt;
}

Layout make_list_layout(MarketFile& file, const std::vector<const Column*>& columns) {
  return assemble_list(
      file, columns[0], columns[1],
      {{ListColumns(columns.begin() + 2, columns.end()), parse_option_side(columns[2]->label)}});
}

}  // namespace levelscope::surfaces
