#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/problems/level_table/readers.hpp"
#include "levelscope/errors.hpp"
#include "tests/support/properties.hpp"

namespace levelscope::test {
namespace {

/// With four digits, which every layout writes exactly.
double generate_number() {
  return std::stod(std::format("{}e{}", *rc::gen::inRange(1000, 10000), *rc::gen::inRange(-14, 6)));
}

std::vector<LevelRow> generate_levels() {
  std::vector<LevelRow> rows(static_cast<std::size_t>(*rc::gen::inRange(3, 14)));
  for (int level = 0; LevelRow& row : rows) {
    row = {.level = level++,
           .mean = *rc::gen::element(-1, 1) * generate_number(),
           .variance = generate_number(),
           .cost = generate_number(),
           .fine_variance = generate_number()};
  }
  return rows;
}

/// As mlmc_test prints them, or as a sheet with its columns in any order.
std::string generate_table_text(const std::vector<LevelRow>& rows) {
  const bool printed = *rc::gen::arbitrary<bool>();
  const std::string separator = printed ? "  " : *rc::gen::element<std::string>(",", ";", "\t");
  const auto rotation = printed ? 0 : *rc::gen::inRange(0, 5);
  const auto format_line = [&](StringList cells) {
    std::rotate(cells.begin(), cells.begin() + rotation, cells.end());
    return std::format("{}\n", join_items(cells, separator));
  };
  std::string text = format_line(
      *rc::gen::element(StringList{"l", "ave(Pf-Pc)", "var(Pf-Pc)", "var(Pf)", "cost"},
                        StringList{"Level", "Mean", "Variance", "fine_variance", "Cost"},
                        StringList{"level", "E[P_l-P_{l-1}]", "V_l", "Var[P_l]", "C_l"}));
  text += printed ? "------\n" : "";
  for (const LevelRow& row : rows) {
    const auto format_cell = [](double x) { return std::format("{:.4e}", x); };
    text +=
        format_line({std::to_string(row.level), format_cell(row.mean), format_cell(row.variance),
                     format_cell(row.fine_variance), format_cell(row.cost)});
    text += printed && *rc::gen::arbitrary<bool>() ? "solving on the next mesh\n" : "";
  }
  return text;
}

TEST(LevelTableProperties, AnyLayoutIsReadAsTheSameLevels) {
  EXPECT_TRUE(check_property([] {
    const std::vector<LevelRow> expected = generate_levels();
    const std::string text = generate_table_text(expected);
    RC_LOG() << text;
    const std::vector<LevelRow> read = level_table::read_levels(text, "", 1).record.rows;
    RC_ASSERT(std::ranges::equal(read, expected, [](const LevelRow& a, const LevelRow& b) {
      return a.level == b.level && a.mean == b.mean && a.variance == b.variance &&
             a.cost == b.cost && a.fine_variance == b.fine_variance;
    }));
  }));
}

TEST(LevelTableProperties, CorruptedTableIsRejectedOrValid) {
  EXPECT_TRUE(check_property([] {
    std::string text = generate_table_text(generate_levels());
    for (int edits = *rc::gen::inRange(1, 4); edits > 0; --edits) {
      text[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size()))] =
          *rc::gen::elementOf(std::string("-.,;e9 \n=x"));
    }
    try {
      level_table::ParsedLevels parsed = level_table::read_levels(text, "", 1);
      complete_levels(parsed, "", 0);
      for (int level = 0; const LevelRow& row : parsed.record.rows) {
        RC_ASSERT(row.level == level++);
        RC_ASSERT(row.variance >= 0 && row.cost > 0 && std::isfinite(row.fine_mean));
      }
    } catch (const InputError& error) {
      RC_ASSERT(!error.get_reason().empty());
    }
  }));
}

}  // namespace
}  // namespace levelscope::test
