#include <cmath>
#include <format>

#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/problems/surfaces/read.hpp"
#include "tests/support/sheet_cases.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kCallOnSheet = R"(
model = { kind = "local-volatility", spot = 100, rate = 0, surface = "sheet.csv" }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { tolerance = 0.03 }
)";
constexpr const char* kSkewGrid =
    "Tenor,70%,80%,90%,100%,110%\n4M,29,26,23,20,18\n1Y,29,26,23,20,18\n";

class SurfaceEvidence : public SheetCase {
 protected:
  surfaces::SurfaceFile load_file(const std::string& csv, const StringList& overrides = {}) const {
    return surfaces::read_surface_file(load_problem(kCallOnSheet, csv, overrides).experiment);
  }

  void expect_flat_quotes(const std::string& csv, const StringList& overrides,
                          double volatility) const {
    const surfaces::SurfaceFile file = load_file(csv, overrides);
    EXPECT_TRUE(file.dupire) << csv;
    for (const surfaces::Smile& smile : file.quotes) {
      for (const double quote : smile.volatilities) {
        EXPECT_NEAR(quote, volatility, 2e-4) << csv;
      }
    }
  }
};

TEST_F(SurfaceEvidence, DecidesBetweenLocalAndImplied) {
  const std::string grid = kSkewGrid;
  for (const std::string& csv : {"ACME implied vols\n" + grid, "# IV surface\n" + grid,
                                 grid + "\nSource: implied volatilities at the close\n",
                                 std::string("T,K,bid vol,ask vol\n1,90,21,23\n1,110,18,20\n")}) {
    EXPECT_TRUE(load_file(csv).dupire) << csv;
    EXPECT_TRUE(rejects_case(kCallOnSheet, csv, {"model.surface_holds=local"},
                             "conflicting-evidence", "model.surface_holds"));
    EXPECT_FALSE(load_file(csv, {"model.surface_holds=local", "model.file_checks=false"}).dupire);
  }
  for (const std::string& csv :
       {"Dupire local volatility\n" + grid, std::string("T,90,110\n0,0.2,0.2\n1,0.2,0.2\n"),
        std::string("t,spot,local vol\n1,90,0.2\n1,110,0.2\n")}) {
    EXPECT_FALSE(load_file(csv).dupire) << csv;
  }
  EXPECT_TRUE(rejects_case(kCallOnSheet, "Local vol\n" + grid, {"model.surface_holds=implied"},
                           "conflicting-evidence", "model.surface_holds"));
  EXPECT_EQ(
      list_remedies(kCallOnSheet, grid),
      (std::vector<StringList>{{"model.surface_holds=implied"}, {"model.surface_holds=local"}}));
}

TEST_F(SurfaceEvidence, GridColumnWithAMistypedLabelIsNotDropped) {
  const char* mistyped = "Local vol\nT,about 90,100,110\n0.5,0.25,0.2,0.2\n1,0.25,0.2,0.2\n";
  EXPECT_TRUE(rejects_case(kCallOnSheet, mistyped, {}, "mixed-labels", "model.surface"));
  EXPECT_NO_THROW(load_file("Local vol\nT,90,110,Source 2\n0.5,0.2,0.2,101\n1,0.2,0.2,102\n"));
}

TEST_F(SurfaceEvidence, SLOW_PricesMatchClosedForms) {
  EXPECT_TRUE(matches_reference(
      estimate_case(kCallOnSheet, std::format("Implied volatility\n{}", kSkewGrid),
                    {"payoff.type=put", "payoff.strike=80"}),
      2.506911, 0.005));
  for (const char* csv : {"Local variance\nT,60,140\n0.5,0.04,0.04\n1,0.04,0.04\n",
                          "K,iv\n70,28\n85,23.5\n100,20\n115,18.5\n",
                          "70,85,100,115\n28%,23.5%,20%,18.5%\n\nImplied volatilities\n",
                          "Tenor,ATM implied vol\n3M,15\n1Y,20\n",
                          "Total variance\nT,60,140\n0.5,0.01,0.01\n1,0.04,0.04\n"}) {
    EXPECT_TRUE(matches_reference(estimate_case(kCallOnSheet, csv), 7.965567, 0.005)) << csv;
  }
}

TEST_F(SurfaceEvidence, ChainsOfPricesAreInverted) {
  std::string typed = "Expiry,Right,Strike,Bid,Ask,Vol,Open Int\n";
  std::string wide = "months,call last,strike,put last\n";
  std::string sided = "Tenor,Calls,Bid,Ask,Strike,Puts,Bid,Ask\n";
  std::string grid = "T,80,90,100,110,125\n";
  for (const int months : {6, 12}) {
    const BlackScholes model{{100, 0.04, 0.01}, 0.3, months / 12.0};
    grid += std::format("{}M", months);
    for (const double strike : {80, 90, 100, 110, 125}) {
      const double call = model.price_european(1, strike);
      const double put = model.price_european(-1, strike);
      typed += std::format("{0}M,C,{1},{2:.4f},{3:.4f},7,50\n{0}M,P,{1},{4:.4f},{5:.4f},9,60\n",
                           months, strike, call - 0.1, call + 0.1, put - 0.1, put + 0.1);
      wide += std::format("{},{:.4f},{},{:.4f}\n", months, call, strike, put);
      sided += std::format("{}M,AC,{:.4f},{:.4f},{},AP,{:.4f},{:.4f}\n", months, call - 0.1,
                           call + 0.1, strike, put - 0.1, put + 0.1);
      grid += std::format(",{:.4f}", call);
    }
    grid += '\n';
  }
  StringList market{"model.rate=0.04", "model.dividend=0.01"};
  for (const std::string& csv : {typed, wide, sided, "Call prices\n" + grid}) {
    expect_flat_quotes(csv, market, 0.3);
  }
  EXPECT_TRUE(rejects_case(kCallOnSheet, typed, {"model.surface_values=volatilities"},
                           "conflicting-evidence", "model.surface_values"));
  EXPECT_TRUE(
      rejects_case(kCallOnSheet, grid, market, "ambiguous-quantity", "model.surface_values"));
  market.append_range(list_remedies(kCallOnSheet, grid, market).at(0));
  expect_flat_quotes(grid, market, 0.3);
}

TEST_F(SurfaceEvidence, DeltasBecomeStrikes) {
  const auto expect_deltas = [&](const std::string& csv, const StringList& overrides) {
    const surfaces::Smile smile = load_file(csv, overrides).quotes.back();
    const DoubleVector deltas{0.75, 0.5, 0.25};
    ASSERT_EQ(smile.volatilities, (DoubleVector{0.13, 0.1, 0.11})) << csv;
    for (std::size_t i = 0; i < deltas.size(); ++i) {
      const double deviation = smile.volatilities[i];
      EXPECT_NEAR(compute_normal_cdf(std::log(100 / smile.strikes[i]) / deviation + deviation / 2),
                  deltas[i], 1e-9);
    }
  };
  expect_deltas("Tenor,25D Put,ATM,25D Call\n6M,12,9,10\n1Y,13,10,11\n", {});
  expect_deltas("days,delta,impl_volatility\n365,-25,0.13\n365,50,0.1\n365,25,0.11\n", {});
  expect_deltas("Quote,6M,1Y\n25P,12,13\nATM,9,10\n25C,10,11\n", {});
  expect_deltas("T,25%,50%,75%\n1,13,10,11\n",
                list_remedies(kCallOnSheet, "T,25%,50%,75%\n1,13,10,11\n").at(1));
  const char* unlabelled = ",25,50,75\n0.5,12,9,10\n1,13,10,11\n";
  EXPECT_TRUE(rejects_case(kCallOnSheet, unlabelled,
                           {"model.spot=60", "model.surface_holds=implied"}, "ambiguous-strikes",
                           "model.surface_strikes"));
  expect_deltas(unlabelled, list_remedies(kCallOnSheet, unlabelled).at(1));
}

TEST_F(SurfaceEvidence, TitlesGiveUnits) {
  const surfaces::Quotes quotes = load_file(
                                      "Implied vols\nExpiries in months\nStrikes in % of "
                                      "spot\nT,80,120\n6,0.3,0.2\n9,0.3,0.2\n",
                                      {"model.spot=110"})
                                      .quotes;
  EXPECT_EQ(quotes.at(1).time, 0.75);
  EXPECT_NEAR(quotes.at(1).strikes.at(1), 132, 1e-9);
}

TEST_F(SurfaceEvidence, ErrorsNameTheirCause) {
  const StringList implied{"model.surface_holds=implied"};
  EXPECT_TRUE(rejects_case(kCallOnSheet,
                           "tenor,strike,vol\n,90,0.23\n0.5,110,0.19\n1,90,0.22\n1,110,0.2\n",
                           implied, "empty-cell", "model.surface", {"sheet.csv:2", "column 1"}));
  EXPECT_TRUE(rejects_case(kCallOnSheet, "T,90,110\n0.5,23,19\n1,0.22,20\n", implied, "mixed-units",
                           "model.surface", {"sheet.csv:3"}));
  EXPECT_TRUE(rejects_case(kCallOnSheet, "type,strike,price\ncall,90,12\ncall,110,3\n", {},
                           "missing-column", "model.surface"));
  EXPECT_TRUE(rejects_case(kCallOnSheet, std::format("Normal vols (bp)\n{}", kSkewGrid), implied,
                           "normal-volatilities", "model.surface"));
  EXPECT_TRUE(rejects_case(kCallOnSheet, kSkewGrid, {implied[0], "model.surface_strikes=prices"},
                           "conflicting-evidence", "model.surface_strikes"));
  EXPECT_TRUE(rejects_case(kCallOnSheet, kSkewGrid, {implied[0], "payoff.maturity=2.5"},
                           "far-extrapolation", "model.surface_extend"));
}

TEST_F(SurfaceEvidence, AnExperimentOfFormatOneKeepsItsMeaning) {
  const Problem problem =
      load_problem(std::format("format = 1\n{}", kCallOnSheet),
                   std::format("Implied variance\n{}", kSkewGrid), {"payoff.maturity=2.5"});
  const surfaces::SurfaceFile file = surfaces::read_surface_file(problem.experiment);
  EXPECT_FALSE(file.dupire);
  EXPECT_NEAR(file.surface->at(1, 80), 0.26, 1e-12);
}

}  // namespace
}  // namespace levelscope::test
