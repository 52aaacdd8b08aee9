#include <cmath>
#include <format>

#include "core/problems/common/rates.hpp"
#include "core/problems/vix/curve.hpp"
#include "tests/support/sheet_cases.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kCallOnCurve = R"(
model = { kind = "black-scholes", spot = 100, rate = "sheet.csv", volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
)";
constexpr const char* kFutureOnCurve = R"(
model = { kind = "bergomi", omega = 0, kappa = 4, forward_variance = "sheet.csv" }
payoff = { kind = "vix", type = "future", maturity = 0.6, window = 0.08 }
)";
constexpr const char* kZeroRates = "years,zero rate\n0.25,0.01\n1,0.03\n3,0.04\n";

class YieldCurveFile : public SheetCase {
 protected:
  double get_discount(const std::string& csv, double time, const StringList& overrides = {}) const {
    return std::exp(
        -read_rate_curve(load_problem(kCallOnCurve, csv, overrides).experiment, "rate", time)
             .integrate_to(time));
  }
};

TEST_F(YieldCurveFile, EachConventionGivesTheSameDiscountFactors) {
  for (const char* csv : {
           kZeroRates,
           "Tenor;Zero rate (%)\n3M;1,0\n1Y;3,0\n3Y;4,0\n",
           "Tenor,Yield\n3M,1%\n12M,3%\n3Y,4%\n",
           "Zero curve in bp\nMonths,EUR\n3,100\n12,300\n36,400\n",
           "Maturity,Spot rate\n0,0.5\n0.25,1.0\n1,3.0\n3,4.0\n",
           "Days,DF,Zero\n0,1,9\n91.25,0.99750312,9\n365,0.97044553,9\n1095,0.88692044,9\n",
           "Tenor,Zero rate (annual compounding)\n3M,0.01005017\n1Y,0.03045453\n3Y,0.04081077\n",
           "Tenor,Zero bid,Zero ask\n3M,0.009,0.011\n1Y,0.029,0.031\n3Y,0.04,0.04\n",
           "Tenor,3M,1Y,3Y\nZero rate,0.01,0.03,0.04\n",
       }) {
    EXPECT_NEAR(get_discount(csv, 0.25), std::exp(-0.0025), 3e-8) << csv;
    EXPECT_NEAR(get_discount(csv, 1), std::exp(-0.03), 3e-8) << csv;
    EXPECT_NEAR(get_discount(csv, 2), std::exp(-0.075), 3e-8) << csv;
  }
}

TEST_F(YieldCurveFile, UnlabelledRatesHaveARemedyForEachReading) {
  const char* csv = "tenor,rate\n1Y,0.02\n2Y,0.04\n";
  EXPECT_TRUE(rejects_case(kCallOnCurve, csv, {}, "ambiguous-quantity", "model.rate_holds"));
  const std::vector<StringList> remedies = list_remedies(kCallOnCurve, csv);
  ASSERT_EQ(remedies.size(), 6);
  EXPECT_NEAR(get_discount(csv, 2, remedies[0]), std::exp(-0.08), 1e-12);
  EXPECT_NEAR(get_discount(csv, 2, {remedies[1][0], "model.rate_compounding=annual"}),
              (1 - 0.04 / 1.02) / 1.04, 1e-12);
  EXPECT_NEAR(get_discount(csv, 2, remedies[2]), std::exp(-0.06), 1e-12);
  EXPECT_NEAR(get_discount(csv, 3, remedies[3]), std::exp(-0.08), 1e-12);
  EXPECT_NEAR(get_discount(csv, 2, remedies[4]), std::exp(-0.05), 1e-12);
  EXPECT_TRUE(
      rejects_case(kCallOnCurve, csv, remedies[5], "out-of-range", "model.rate", {"sheet.csv:2"}));
}

TEST_F(YieldCurveFile, SelectsTheRowOfTheValuationDate) {
  const char* csv =
      "Par yields, semiannual\nDate,6 Mo,1 Yr,5 Yr,7 "
      "Yr\n01/15/2027,4.0,4.0,4.0,\n01/14/2027,3.0,3.1,3.2,3.3\n";
  const std::vector<StringList> remedies = list_remedies(kCallOnCurve, csv);
  ASSERT_EQ(remedies.size(), 1);
  EXPECT_NEAR(get_discount(csv, 4, remedies[0]), std::pow(1.02, -8), 1e-12);
}

TEST_F(YieldCurveFile, RejectsUnclearUnitsContradictionsAndFarExtrapolation) {
  EXPECT_TRUE(rejects_case(kCallOnCurve, "tenor,zero\n1Y,0.4\n2Y,0.6\n", {}, "ambiguous-unit",
                           "model.rate_units"));
  EXPECT_TRUE(rejects_case(kCallOnCurve, "tenor,zero (%)\n1Y,0.1\n", {"model.rate_units=decimals"},
                           "conflicting-evidence", "model.rate_units"));
  EXPECT_TRUE(rejects_case(kCallOnCurve, kZeroRates, {"model.rate_holds=forwards-until"},
                           "conflicting-evidence", "model.rate_holds"));
  EXPECT_TRUE(rejects_case(kCallOnCurve, kZeroRates, {"model.rate_time_unit=months"},
                           "conflicting-evidence", "model.rate_time_unit"));
  EXPECT_TRUE(rejects_case(kCallOnCurve, kZeroRates, {"payoff.maturity=10"}, "far-extrapolation",
                           "model.rate_extend"));
  EXPECT_NEAR(get_discount(kZeroRates, 10, {"payoff.maturity=10", "model.rate_extend=true"}),
              std::exp(-0.12 - 7 * 0.045), 1e-12);
}

TEST_F(YieldCurveFile, MixedUnitsAreAQuestion) {
  const char* csv = "tenor,zero\nON,0.02\nTN,0.02\n1Y,3\n";
  EXPECT_TRUE(rejects_case(kCallOnCurve, csv, {}, "ambiguous-unit", "model.rate_units"));
  EXPECT_NEAR(get_discount(csv, 2.0 / 365, {"model.rate_units=percent"}), std::exp(-0.0004 / 365),
              1e-12);
}

TEST_F(YieldCurveFile, EachFamilyDiscountsWithIt) {
  // The Black–Scholes price at the zero rate of 3%.
  const std::string payoff =
      R"(payoff = { kind = "european", type = "call", strike = 100, maturity = 1 })";
  for (const char* model :
       {R"(kind = "black-scholes", spot = 100, volatility = 0.2)",
        R"(kind = "local-volatility", spot = 100, volatility = "0.2")",
        R"(kind = "basket", spots = [100], weights = [1], volatilities = [0.2], correlation = 1)",
        R"(kind = "sde", initial = 100, drift = "0.03*x", diffusion = "0.2*x")",
        R"(kind = "system", initial = [100], equations = ["dS = 0.03*S*dt + 0.2*S*dW1"])"}) {
    const std::string toml = std::format("model = {{ {}, rate = 'sheet.csv' }}\n{}", model, payoff);
    EXPECT_TRUE(
        matches_reference(estimate_case(toml, kZeroRates, {"estimator.tolerance=0.03"}), 9.413403))
        << model;
  }
}

using VarianceCurveFile = SheetCase;

TEST_F(VarianceCurveFile, SwapsAndTotalsGiveForwardVariances) {
  for (const char* csv : {
           "months,bid,ask\n2,16.8,17.2\n6,19.5,20.5\n9,21.75,22.25\n",
           "Variance swaps\nTenor,Strike\n2M,17\n6M,20\n9M,22\n",
           "Tenor,Swap vol\n6M,0.2\n9M,0.22\n",
           "years,total variance\n0,0\n0.5,0.02\n0.75,0.0363\n",
           "start,forward variance (%)\n0,1.5\n0.5,6.52\n",
       }) {
    const vix::Curve curve = vix::Curve::read_curve(load_problem(kFutureOnCurve, csv).experiment);
    EXPECT_NEAR(std::sqrt(curve.compute_average(0.6, 0.08)), 0.25534, 1e-5) << csv;
  }
}

TEST_F(VarianceCurveFile, RejectsArbitrageAmbiguityAndFarExtrapolation) {
  EXPECT_TRUE(rejects_case(kFutureOnCurve, "Tenor,Swap vol\n6M,30\n9M,20\n", {},
                           "calendar-arbitrage", "model.forward_variance", {"sheet.csv:3"}));
  EXPECT_TRUE(rejects_case(kFutureOnCurve, "VIX futures\nmonths,bid,ask\n6,19,21\n9,21,23\n", {},
                           "ambiguous-quantity", "model.curve_holds"));
  EXPECT_TRUE(rejects_case(kFutureOnCurve, "Tenor,Swap vol\n6M,20\n9M,22\n",
                           {"model.curve_holds=volatility"}, "conflicting-evidence",
                           "model.curve_holds"));
  EXPECT_TRUE(rejects_case(kFutureOnCurve, "start,forward variance\n0,400\n0.5,484\n", {},
                           "ambiguous-unit", "model.curve_units"));
  const char* short_curve = "Tenor,Swap vol\n1M,20\n2M,22\n";
  EXPECT_TRUE(
      rejects_case(kFutureOnCurve, short_curve, {}, "far-extrapolation", "model.curve_extend"));
  EXPECT_TRUE(has_diagnostic(load_problem(kFutureOnCurve, short_curve, {"model.curve_extend=true"})
                                 .settings.input_diagnostics,
                             "extrapolated-curve"));
}

}  // namespace
}  // namespace levelscope::test
