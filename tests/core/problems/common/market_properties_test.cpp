#include <algorithm>
#include <format>

#include "core/base/text.hpp"
#include "core/problems/common/correlation_file.hpp"
#include "core/problems/common/date_file.hpp"
#include "core/problems/vix/curve_file.hpp"
#include "tests/support/properties.hpp"

namespace levelscope::test {
namespace {

/// With a random separator and an optional title.
Sheet generate_sheet(const std::vector<StringList>& rows) {
  const std::string separator(1, *rc::gen::elementOf(std::string(",;\t|")));
  std::string text = *rc::gen::arbitrary<bool>() ? "From the desk\n\n" : "";
  for (const StringList& row : rows) {
    text += std::format("{}\n", join_items(row, separator));
  }
  RC_LOG() << text;
  return Sheet::parse_text(text, "");
}

struct TimedValues {
  DoubleVector years;
  DoubleVector values;
  std::vector<StringList> rows;
};

/// Whole months in a random unit, with values, an optional row index and an optional text column.
TimedValues generate_timed_values(int first_month, const char* label) {
  const int form = *rc::gen::inRange(0, 4);
  const bool numbered = *rc::gen::arbitrary<bool>();
  const bool swapped = *rc::gen::arbitrary<bool>();
  const bool noted = *rc::gen::arbitrary<bool>();
  TimedValues generated;
  const auto add_row = [&](const std::string& number, const std::string& time,
                           const std::string& value) {
    StringList& row =
        generated.rows.emplace_back(swapped ? StringList{value, time} : StringList{time, value});
    row.insert(row.begin(), numbered ? 1 : 0, number);
    row.insert(row.end(), noted ? 1 : 0, "note");
  };
  add_row("", std::array{"Years", "Months", "Tenor", "Date"}[form], label);
  for (int i = 0, count = *rc::gen::inRange(2, 9), month = first_month; i < count; ++i) {
    generated.years.push_back(month / 12.0);
    generated.values.push_back(*rc::gen::inRange(1, 99) / 100.0);
    const std::array<std::string, 4> times{
        std::format("{}", month / 12.0), std::format("{}", month), std::format("{}M", month),
        std::format("{}-{:02}-15", 2027 + month / 12, 1 + month % 12)};
    add_row(std::to_string(i), times[form], std::format("{}", generated.values.back()));
    month += *rc::gen::inRange(1, 7);
  }
  return generated;
}

Table make_calendar_table() {
  return Table("payoff", {{"maturity", 5.0},
                          {"valuation_date", std::string("2027-01-15")},
                          {"day_count", std::string("30/360")}});
}

TEST(MarketProperties, AnyLabelledDatesAreReadWithTheirWeights) {
  EXPECT_TRUE(check_property([] {
    const TimedValues expected = generate_timed_values(1, "Weight");
    const Table table = make_calendar_table();
    MarketFile file{table, generate_sheet(expected.rows)};
    const auto read = parse_date_file(file, "dates");
    RC_ASSERT(read.dates.values == expected.years);
    RC_ASSERT(read.weights.values == expected.values);
  }));
}

TEST(MarketProperties, AnyLabelledCurveIsReadWithItsBreaks) {
  EXPECT_TRUE(check_property([] {
    const TimedValues expected = generate_timed_values(0, "Forward variance");
    const Table table = make_calendar_table();
    MarketFile file{table, generate_sheet(expected.rows)};
    const vix::Curve read = vix::parse_curve(file);
    RC_ASSERT(read.breaks == DoubleVector(expected.years.begin() + 1, expected.years.end()));
    RC_ASSERT(read.values == expected.values);
  }));
}

TEST(MarketProperties, AnyNamedMatrixIsReadInTheOrderOfItsColumns) {
  EXPECT_TRUE(check_property([] {
    const auto size = *rc::gen::inRange<std::size_t>(2, 7);
    const StringList names{"SPX", "3M Co", "BRK.B", "Gold", "N225", "EUR/USD"};
    const bool triangle = *rc::gen::arbitrary<bool>();
    DoubleMatrix expected(size, DoubleVector(size, 1));
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        expected[i][j] = expected[j][i] = *rc::gen::inRange(-99, 100) / 100.0;
      }
    }
    std::vector<StringList> rows{{""}};
    for (std::size_t i = 0; i < size; ++i) {
      rows[0].push_back(names[i]);
      StringList& row = rows.emplace_back(StringList{names[i]});
      for (std::size_t j = 0; j < size; ++j) {
        row.push_back(triangle && j > i ? "" : std::format("{}", expected[i][j]));
      }
    }
    std::rotate(rows.begin() + 1, rows.begin() + *rc::gen::inRange(1, 3), rows.end());
    const Table table("model", {});
    MarketFile file{table, generate_sheet(rows)};
    RC_ASSERT(parse_correlations(file) == expected);
  }));
}

}  // namespace
}  // namespace levelscope::test
