#include "core/problems/common/date_list.hpp"

#include "tests/support/dated_cases.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {
namespace {

class DateFile : public ::testing::Test {
 protected:
  /// The file's path is relative to the experiment, in the same directory.
  DateList read_dates(std::string_view text,
                      const StringList& overrides = {"payoff.dates=dates.csv"}) {
    directory_.write_file("dates.csv", text);
    Experiment experiment = make_experiment(make_toml(kLognormal, kAveragePrice), overrides);
    experiment.file = directory_.get_path("asian.toml");
    return read_date_list(make_problem(experiment).experiment);
  }

  ::testing::AssertionResult is_file_rejected(std::string_view text, const char* code,
                                              const StringList& values,
                                              const StringList& overrides = {
                                                  "payoff.dates=dates.csv"}) {
    return throws_error([&] { read_dates(text, overrides); }, code, "", values);
  }

 private:
  TemporaryDirectory directory_;
};

TEST_F(DateFile, ReadsCommonLayouts) {
  for (const char* text : {"0.5\n1\n2\n", "0.5,1,2", "\xEF\xBB\xBFTime\r\n0.5\r\n\r\n1\r\n2\r\n",
                           "0.5\n1\n2.0000000001\n"}) {
    const DateList list = read_dates(text);
    EXPECT_EQ(list.times, (DoubleVector{0.5, 1, 2})) << text;
    EXPECT_TRUE(list.weights.empty());
  }
}

TEST_F(DateFile, ReadsAWeightColumn) {
  for (const char* text : {"0.5,0.25\n2,-0.75\n", "Fixings\nDATE;Weight\n0,5;25%\n2;-75%\n",
                           "weight\ttime\n0.25\t0.5\n-0.75\t2\n"}) {
    const DateList list = read_dates(text);
    EXPECT_EQ(list.times, (DoubleVector{0.5, 2})) << text;
    EXPECT_EQ(list.weights, (DoubleVector{0.25, -0.75})) << text;
  }
  const DateList list = read_dates("0.25\n0.75\n", {"payoff.dates=2", "payoff.weights=dates.csv"});
  EXPECT_EQ(list.times, (DoubleVector{1, 2}));
  EXPECT_EQ(list.weights, (DoubleVector{0.25, 0.75}));
}

TEST_F(DateFile, ErrorsReportLineAndCause) {
  EXPECT_TRUE(
      is_file_rejected("date\n0.5\n1.5\n1\n", "not-increasing", {"dates.csv:4: payoff.dates"}));
  EXPECT_TRUE(is_file_rejected("45000\n45030\n", "ambiguous-time-unit",
                               {"2023-04-14", "spreadsheet-dates"}));
  EXPECT_TRUE(is_file_rejected("0.5,1.5\n", "ambiguous-row", {"dates.csv:1"}));
  EXPECT_TRUE(is_file_rejected("0.5,1.0,1.0\n1.0,1.0,1.0\n", "too-many-columns", {"has 3"}));
  EXPECT_TRUE(
      is_file_rejected("", "file-unreadable", {"missing.csv"}, {"payoff.dates=missing.csv"}));
  const char* weighted = "0.5,0.1\n2.0,0.9\n";
  EXPECT_TRUE(is_file_rejected(weighted, "conflicting-keys", {"payoff.weights: "},
                               {"payoff.dates=dates.csv", "payoff.weights=[0.5, 0.5]"}));
  EXPECT_TRUE(is_file_rejected(weighted, "conflicting-keys", {"dates.csv:1", "payoff.dates"},
                               {"payoff.dates=2", "payoff.weights=dates.csv"}));
}

TEST(InlineDates, RejectInvalidValues) {
  const auto expect_error = [](const StringList& overrides, const char* code, const char* key,
                               const StringList& values = {}) {
    const std::string toml = make_toml(kMerton, kAveragePrice);
    EXPECT_TRUE(throws_error([&] { parse_problem(toml, overrides); }, code, key, values))
        << overrides.front();
  };
  for (const std::string count : {"0", "2.5", "1e12"}) {
    expect_error({"payoff.dates=" + count}, "out-of-range", "payoff.dates", {"1 to 1000000000"});
  }
  expect_error({"payoff.dates=[]"}, "wrong-length", "payoff.dates");
  expect_error({"payoff.dates=[1, 3]"}, "out-of-range", "payoff.dates", {"maturity of 2"});
  expect_error({"payoff.dates=[1, 1]"}, "not-increasing", "payoff.dates");
  expect_error({"payoff.weights=[0.5, 0.5]"}, "wrong-length", "payoff.weights", {"125"});
  expect_error({"payoff.weights=[0, 0]", "payoff.dates=2"}, "zero-weights", "payoff.weights");
  expect_error({"payoff.weights=[1]", "payoff.dates=1e8"}, "too-large", "payoff.weights",
               {"is 1000000"});
  expect_error({"payoff.dates=true"}, "wrong-type", "payoff.dates");
  expect_error({"payoff.dates=1", "payoff.average=strike", "payoff.strike="}, "no-averaged-date",
               "payoff.dates");
  expect_error({"scheme.kind=euler"}, "not-applicable", "scheme.kind", {"exact"});
  const std::string no_dates = make_toml(kMerton, R"(kind = "asian", type = "put", maturity = 1)");
  EXPECT_TRUE(contains_text({get_error_message(no_dates, {"payoff.strike=2"})}, "dates"));
  EXPECT_TRUE(is_rejected(no_dates, {"payoff.dates=4"}, "missing-key", "payoff.strike"));
  EXPECT_TRUE(throws_error([&] { parse_problem(no_dates, {"payoff.weights=[1]"}); }, "missing-key",
                           "payoff.weights", {"payoff.dates"}));
}

}  // namespace
}  // namespace levelscope::test
