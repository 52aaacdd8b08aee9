#include <cmath>

#include "core/problems/common/date_list.hpp"
#include "tests/support/sheet_cases.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kAsianOnSheet = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", strike = 100, maturity = 1, dates = "sheet.csv" }
estimator = { tolerance = 0.02 }
)";

class DateEvidence : public SheetCase {
 protected:
  DateList read_dates(const std::string& csv, const StringList& overrides = {}) const {
    return read_date_list(load_problem(kAsianOnSheet, csv, overrides).experiment);
  }
};

TEST_F(DateEvidence, WeightsInPercentAreScaledOrQuestioned) {
  // By Sobol points on the exact distribution.
  EXPECT_TRUE(matches_reference(
      estimate_case(kAsianOnSheet, "Tenor,Weight [%]\n3M,25\n6M,25\n9M,25\n1Y,25\n"), 6.9395));
  EXPECT_EQ(read_dates("Weights in percent\ntime,w\n0.5,10\n1,40\n").weights,
            (DoubleVector{0.1, 0.4}));
  const char* csv = "time,weight\n0.5,40\n1,60\n";
  const std::vector<StringList> remedies = list_remedies(kAsianOnSheet, csv);
  EXPECT_EQ(read_dates(csv, remedies.at(0)).weights, (DoubleVector{40, 60}));
  EXPECT_EQ(read_dates(csv, remedies.at(1)).weights, (DoubleVector{0.4, 0.6}));
  EXPECT_TRUE(rejects_case(kAsianOnSheet, "time,weight %\n0.5,40\n1,60\n", remedies[0],
                           "conflicting-evidence", "payoff.weight_units"));
}

TEST_F(DateEvidence, CountsMayBeRelativeWeights) {
  const char* csv = "time,weight\n-,-\n0.5,1\n1,3\n";
  EXPECT_EQ(read_dates(csv, list_remedies(kAsianOnSheet, csv).at(1)).weights,
            (DoubleVector{0.25, 0.75}));
}

TEST_F(DateEvidence, UnlabelledPricesAreNotWeights) {
  for (const char* csv : {"0.5,98.4\n1.0,103.1\n", "0.5,0.85\n1.0,0.87\n"}) {
    EXPECT_TRUE(rejects_case(kAsianOnSheet, csv, {}, "ambiguous-column", "payoff.date_columns"));
    const std::vector<StringList> remedies = list_remedies(kAsianOnSheet, csv);
    EXPECT_EQ(read_dates(csv, remedies.at(0)).weights.size(), 0);
    EXPECT_EQ(
        read_dates(csv, {remedies.at(1).at(0), "payoff.weight_units=decimals"}).weights.size(), 2);
  }
}

TEST_F(DateEvidence, AnExperimentOfFormatOneKeepsItsWeights) {
  for (const char* csv : {"time,weight (%)\n0.5,40\n1,60\n", "0.5,40\n1.0,60\n"}) {
    const Problem problem = load_problem(std::string("format = 1\n") + kAsianOnSheet, csv);
    EXPECT_EQ(read_date_list(problem.experiment).weights, (DoubleVector{40, 60}));
  }
}

TEST_F(DateEvidence, AMistypedFirstRowIsNoHeader) {
  for (const char* csv : {"t\nO.5\n0.75\n1\n", "t,weight\no.5,0.2\n0.75,0.3\n1,0.5\n"}) {
    EXPECT_TRUE(
        rejects_case(kAsianOnSheet, csv, {}, "invalid-number", "payoff.dates", {"sheet.csv:2"}));
  }
}

TEST_F(DateEvidence, AQuotedCellMaySpanLines) {
  const std::string csv = "note,time\n\"a \"\"long\"\", wrapped\n0.1,0.2\",0.5\nb,1\n";
  EXPECT_EQ(read_dates(csv).times, (DoubleVector{0.5, 1}));
  EXPECT_TRUE(rejects_case(kAsianOnSheet, csv + "c,0.7\n", {}, "not-increasing", "payoff.dates",
                           {"sheet.csv:5"}));
}

TEST_F(DateEvidence, DatesMayLabelColumnsOfTimes) {
  const char* csv = "2027-03-01,2027-03-02\n0.5,0.497\n1,0.997\n";
  EXPECT_EQ(read_dates(csv, list_remedies(kAsianOnSheet, csv).at(1)).times,
            (DoubleVector{0.497, 0.997}));
  EXPECT_EQ(read_dates(csv, {"payoff.date_columns=['2027-03-01']"}).times, (DoubleVector{0.5, 1}));
}

TEST_F(DateEvidence, PastDatesNeedTheirFixings) {
  const StringList calendar{"payoff.valuation_date='2027-02-01'", "payoff.day_count='30/360'"};
  const char* dates = "date\n2026-02-01\n2026-08-01\n2028-02-01\n";
  EXPECT_TRUE(
      rejects_case(kAsianOnSheet, dates, calendar, "past-dates", "payoff.fixings", {"2 of the 3"}));
  // (90 + 110 + S)/3 − 100 is a third of S − 100.
  StringList with_fixings = calendar;
  with_fixings.emplace_back("payoff.fixings=[90, 110]");
  EXPECT_TRUE(matches_reference(estimate_case(kAsianOnSheet, dates, with_fixings), kCallValue / 3));
  EXPECT_TRUE(matches_reference(
      estimate_case(kAsianOnSheet, "date,fixing\n2026-02-01,90\n2026-08-01,110\n2028-02-01,\n",
                    calendar),
      kCallValue / 3));
  EXPECT_TRUE(matches_reference(
      estimate_case(kAsianOnSheet, "time,weight,close\n-0.5,0.4,125\n1,0.5\n"), kCallValue / 2));
  with_fixings.back() = "payoff.fixings=[90]";
  EXPECT_TRUE(rejects_case(kAsianOnSheet, dates, with_fixings, "wrong-length", "payoff.fixings"));
}

TEST_F(DateEvidence, PastFixingsEnterAnAverageStrikeAndAFinishedAverage) {
  const char* toml = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", average = "strike", maturity = 1, dates = [-0.5, -0.25], fixings = [96, 104] }
estimator = { tolerance = 0.03 }
)";
  EXPECT_TRUE(matches_reference(estimate_toml(toml), kCallValue));
  const Result finished = estimate_toml(toml, {"payoff.average=price", "payoff.strike=90"});
  EXPECT_EQ(finished.status, Status::kConverged);
  EXPECT_NEAR(finished.estimate, 10 * std::exp(-0.05), 1e-12);
}

}  // namespace
}  // namespace levelscope::test
