#include "core/catalogue/file_part.hpp"
#include "core/problems/common/correlation.hpp"
#include "core/problems/common/date_list.hpp"
#include "core/problems/vix/curve.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kAsianOnFile = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", strike = 100, maturity = 1, dates = "sheet.csv" }
)";
constexpr const char* kBasketOnFile = R"(
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
[model]
kind = "basket"
spots = [100, 100, 100]
volatilities = [0.2, 0.25, 0.3]
weights = [0.5, 0.3, 0.2]
rate = 0.05
correlation = "sheet.csv"
)";
constexpr const char* kVixOnFile = R"(
model = { kind = "bergomi", omega = 2, kappa = 4, forward_variance = "sheet.csv" }
payoff = { kind = "vix", type = "call", strike = 0.22, maturity = 0.45, window = 0.1 }
)";

class MarketSheet : public ::testing::Test {
 protected:
  Experiment load_with_sheet(const char* toml, const char* csv,
                             const StringList& settings = {}) const {
    directory_.write_file("sheet.csv", csv);
    Experiment experiment = make_experiment(toml, settings);
    experiment.file = directory_.get_path("experiment.toml");
    return make_problem(experiment).experiment;
  }

  ::testing::AssertionResult is_sheet_rejected(const char* toml, const char* csv, const char* code,
                                               const StringList& values) const {
    return throws_error([&] { load_with_sheet(toml, csv); }, code, "", values);
  }

 private:
  TemporaryDirectory directory_;
};

TEST_F(MarketSheet, SelectsDateColumnsByLabel) {
  for (const char* csv :
       {",time\n0,0.5\n1,1.0\n", ",0\n0,0.5\n1,1.0\n", "#,t\n1,0.5\n2,1\n",
        "\"\",\"x\"\n\"1\",0.5\n\"2\",1\n", "Months\n6\n12\n", "6M\n1Y\n",
        "Fixing no,Fixing date,Years,Note\n1,2027-07-01,0.5,a\n2,2028-01-01,1,b\n", "time,0.5,1\n",
        "fixing\n0.5\n1\n"}) {
    const DateList list = read_date_list(load_with_sheet(kAsianOnFile, csv));
    EXPECT_EQ(list.times, (DoubleVector{0.5, 1})) << csv;
    EXPECT_EQ(list.weights, DoubleVector()) << csv;
  }
  const DateList list = read_date_list(load_with_sheet(
      kAsianOnFile, "Weight;Fixing;Date\n0,25;101,2;15.07.2027\n0,75;99,7;15.01.2028\n",
      {"payoff.valuation_date='2027-01-15'", "payoff.day_count='30/360'"}));
  EXPECT_EQ(list.times, (DoubleVector{0.5, 1}));
  EXPECT_EQ(list.weights, (DoubleVector{0.25, 0.75}));
}

TEST_F(MarketSheet, RequiresALabelForWeights) {
  const char* fixings = "time,fixing\n0.5,101.2\n1,99.7\n";
  EXPECT_TRUE(is_sheet_rejected(kAsianOnFile, fixings, "ambiguous-column",
                                {"payoff.date_columns", R"("fixing")"}));
  EXPECT_EQ(
      read_date_list(load_with_sheet(kAsianOnFile, fixings, {"payoff.date_columns=time"})).weights,
      DoubleVector());
  EXPECT_TRUE(is_sheet_rejected(kAsianOnFile, "0,0.5\n1,1.0\n", "ambiguous-column",
                                {"payoff.date_columns", "row index"}));
  EXPECT_TRUE(is_sheet_rejected(kAsianOnFile, "time,\n0.5,0\n1.0,1\n", "ambiguous-column",
                                {"payoff.date_columns", "row index"}));
  EXPECT_TRUE(is_sheet_rejected(kAsianOnFile, ",time\n0,\n1,\n", "empty-cell", {"column 2"}));
  EXPECT_TRUE(is_sheet_rejected(kAsianOnFile, "t\n180\n360\n", "ambiguous-time-unit",
                                {"payoff.time_unit", "days"}));
}

TEST_F(MarketSheet, CorrelationFileMatchesInlineMatrix) {
  const DoubleMatrix expected{{1, 0.2, 0.8}, {0.2, 1, 0.4}, {0.8, 0.4, 1}};
  for (const char* csv : {
           ",A,B,C\nA,1,0.2,0.8\nB,0.2,1,0.4\nC,0.8,0.4,1\n",
           "1,0.2,0.8\n0.2,1,0.4\n0.8,0.4,1\n",
           "A,B,C\n1,0.2,0.8\n0.2,1,0.4\n0.8,0.4,1\n",
           ",0,1,2\n0,1,0.2,0.8\n1,0.2,1,0.4\n2,0.8,0.4,1\n",
           "Name;A;B;C\nC;0,8;0,4;1\nA;1;0,2;0,8\nB;0,2;1;0,4\n",
           ",A,B,C\nA,100%\nB,20%,100%\nC,80%,40%,100%\n",
           ",A,B,C\nA,100,20,80\nB,,100,40\nC,,,100\n",
           "A B C\nA 1 0.2 0.8\nB 0.2 1 0.4\nC 0.8 0.4 1\n",
           "A,B,C,Name,Sector\n1,0.2,0.8,A,oil\n0.2,1,0.4,B,gas\n0.8,0.4,1,C,oil\n",
           "first,second,rho\nA,B,0.2\nA,C,0.8\nC,B,0.4\n",
           ",dW2,dW1,dW3\ndW2,1,0.2,0.4\ndW1,0.2,1,0.8\ndW3,0.4,0.8,1\n",
       }) {
    EXPECT_EQ(read_correlation(load_with_sheet(kBasketOnFile, csv), 3), expected) << csv;
  }
  EXPECT_TRUE(is_sheet_rejected(kBasketOnFile, ",A,B\nA,1,0.2\nB,0.2,1\n", "wrong-length",
                                {"3 rows", "it has 2"}));
  EXPECT_TRUE(is_sheet_rejected(kBasketOnFile, "a,b,rho\nA,B,0.2\nA,C,0.8\n", "missing-entry",
                                {"B with C"}));
  EXPECT_TRUE(is_sheet_rejected(kBasketOnFile, "1,0.9,0.9\n0.9,1,-0.9\n0.9,-0.9,1\n",
                                "not-positive-semidefinite", {"model.correlation"}));
  EXPECT_TRUE(is_sheet_rejected(kBasketOnFile, ",A,B,C\nB,1,0,0\nA,0,1,0\nD,0,0,1\n",
                                "mismatched-names", {"model.correlation"}));
}

TEST_F(MarketSheet, ForwardVarianceFileMatchesInlineCurve) {
  const auto expect_curve = [&](const char* csv, const StringList& settings = {}) {
    const vix::Curve curve = vix::Curve::read_curve(load_with_sheet(kVixOnFile, csv, settings));
    EXPECT_EQ(curve.breaks, (DoubleVector{0.25, 0.5})) << csv;
    ASSERT_EQ(curve.values.size(), 3) << csv;
    EXPECT_NEAR(curve.values[0], 0.04, 1e-15) << csv;
    EXPECT_NEAR(curve.values[2], 0.09, 1e-15) << csv;
  };
  expect_curve("Months,Forward variance\n0,0.04\n3,0.05\n6,0.09\n");
  expect_curve("Term,Forward variance\n[months],-\n0,0.04\n3,0.05\n6,0.09\n");
  expect_curve("0,0.04\n0.25,0.05\n0.5,0.09\n");
  expect_curve("start,end,fwd vol\n0,0.25,20\n0.25,0.5,22\n0.5,1,30\n");
  const char* ambiguous = "Tenor,xi0\n3M,0.04\n6M,0.05\n1Y,0.09\n";
  EXPECT_TRUE(is_sheet_rejected(kVixOnFile, ambiguous, "ambiguous-curve-times",
                                {"model.curve_times", "starts", "ends"}));
  expect_curve(ambiguous, {"model.curve_times=ends"});
  EXPECT_TRUE(is_sheet_rejected(kVixOnFile, "T,VIX\n0,20\n0.25,22\n", "ambiguous-quantity",
                                {"model.curve_holds"}));
}

TEST_F(MarketSheet, PreviewIncludesAPlot) {
  const FileReport reading =
      preview_file(load_with_sheet(kAsianOnFile, ",Months\n0,6\n1,12\n"), "payoff.dates");
  EXPECT_TRUE(
      contains_text(reading.findings, R"(2 dates in the column "Months", written in months)"));
  EXPECT_TRUE(contains_text(reading.findings, "Not used: column 1"));
  EXPECT_EQ(reading.preview.series.at(0).points.at(1).x, 1);
}

}  // namespace
}  // namespace levelscope::test
