#include <cmath>

#include "tests/core/problems/surfaces/surface_file.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

class SurfaceLayout : public SurfaceSheet {
 protected:
  /// Strikes of 160 and 240 on a spot of 200, at a quarter and at one year.
  void expect_reference_surface(const std::string& csv, StringList settings = {}) const {
    SCOPED_TRACE(csv);
    settings.insert(settings.begin(), {"model.spot=200", "model.surface_holds=implied"});
    ASSERT_EQ(get_surface_error(csv, settings), "");
    const surfaces::Quotes quotes = load_surface(csv, settings).quotes;
    const surfaces::Quotes expected{{0.25, {160, 240}, {0.3, 0.2}}, {1, {160, 240}, {0.28, 0.22}}};
    ASSERT_EQ(quotes.size(), 2);
    for (std::size_t i = 0; i < 2; ++i) {
      EXPECT_NEAR(quotes[i].time, expected[i].time, 1e-12);
      ASSERT_EQ(quotes[i].strikes.size(), 2);
      for (std::size_t j = 0; j < 2; ++j) {
        EXPECT_NEAR(quotes[i].strikes[j], expected[i].strikes[j], 1e-3);
        EXPECT_NEAR(quotes[i].volatilities[j], expected[i].volatilities[j], 1e-12);
      }
    }
  }

  /// Expects an error with `code` and `values`, and the reference surface after `overrides`.
  void expect_ambiguity(const std::string& csv, const std::string& code, const StringList& values,
                        const StringList& overrides) const {
    EXPECT_TRUE(rejects_surface(csv, {"model.spot=200"}, code, values));
    expect_reference_surface(csv, overrides);
  }
};

TEST_F(SurfaceLayout, IsDetectedFromUnambiguousLabels) {
  for (const char* csv : {
           "T,160,240\n0.25,0.3,0.2\n1,0.28,0.22\n",
           "0,240,160\n1,0.22,0.28\n0.25,0.2,0.3\n",
           ",80%,120%\n0.25,30%,20%\n1,28%,22%\n",
           "Expiry,-20%,+20%\n3M,30,20\n1Y,28,22\n",
           "Strike;0,25;1\n160;30;28\n240;20;22\n",
           "Moneyness\t3M\t12M\n0.8\t0.3\t0.28\n1.2\t0.2\t0.22\n",
           "Moneyness \\ Months,3,12\n80,0.3,0.28\n120,0.2,0.22\n",
           "Strike,160,240\n3M,0.3,0.2\n1Y,0.28,0.22\n",
           "Days,K=160,K=240\n91.25,0.3,0.2\n365,0.28,0.22\n",
           "Trading days,X160,X240\n63,0.3,0.2\n252,0.28,0.22\n",
           ",T,160,240\n0,0.25,0.3,0.2\n1,1,0.28,0.22\n",
           ",Moneyness,\nYears,0.8,1.2\n0.25,0.3,0.2\n1,0.28,0.22\n",
           ",vol,vol\nstrike,160,240\nmaturity,,\n0.25,0.3,0.2\n1,0.28,0.22\n",
           ("Expiry,Date,Fwd,80%,120%\n,,,160,240\n"
            "3M,15 Apr 2027,201,30,20\n1Y,15 Jan 2028,204,28,22\n"),
           "t,spot,vol\n0.25,160,0.3\n0.25,240,0.2\n1,160,0.28\n1,240,0.22\n",
           ("name,volume,vol (%),spot,strike,expiry,months\nA,9,22,200,240,2028-01-15,12\n"
            "A,,28,200,160,2028-01-15,12\nA,7,30,200,160,2027-04-15,3\n"
            "A,1,20,200,240,2027-04-15,3\n"),
           "120%,80%,Tenor\n20,30,0.25\n22,28,1\n",
           "T,price_160,price_240,vol_160,vol_240\n0.25,41,1,0.3,0.2\n1,47,6,0.28,0.22\n",
           "Expiry,Strike,Vol\nmonths,USD,%\n3,160,30\n3,240,20\n12,160,28\n12,240,22\n",
           "Time,K1,K2\n,160,240\n0.25,0.3,0.2\n1,0.28,0.22\n",
           "Texp,K,bid_iv,ask_iv\n0.25,160,29,31\n0.25,240,18,22\n1,160,27,29\n1,240,22,22\n",
           "T,K,model_iv,market_iv\n0.25,160,1,0.3\n0.25,240,1,0.2\n1,160,1,0.28\n1,240,1,0.22\n",
           ("T,log_moneyness,sigma\n0.25,-0.223144,0.3\n0.25,0.182322,0.2\n1,-0.223144,0.28\n"
            "1,0.182322,0.22\n"),
       }) {
    expect_reference_surface(csv);
  }
}

TEST_F(SurfaceLayout, RequiresKeyForAmbiguousLabels) {
  expect_ambiguity("T,80,120\n0.25,0.3,0.2\n1,0.28,0.22\n", "ambiguous-strikes",
                   {"model.surface_strikes", "prices", "160 to 240"},
                   {"model.surface_strikes=percent-of-spot"});
  expect_ambiguity(",0.25,1\n160,0.3,0.28\n240,0.2,0.22\n", "ambiguous-layout",
                   {"model.surface_layout", "strikes-across", "strikes-down"},
                   {"model.surface_layout=strikes-down"});
  expect_ambiguity("Spot,160,240\n0.25,0.3,0.2\n1,0.28,0.22\n", "ambiguous-layout",
                   {"model.surface_layout"}, {"model.surface_layout=strikes-across"});
  expect_ambiguity("Tenor,160,240\n3,0.3,0.2\n12,0.28,0.22\n", "ambiguous-time-unit",
                   {"model.time_unit", "years", "months"}, {"model.time_unit=months"});
  expect_ambiguity(
      "T,k,vol\n0.25,-0.223144,0.3\n0.25,0.182322,0.2\n1,-0.223144,0.28\n1,0.182322,0.22\n",
      "ambiguous-strikes", {"model.surface_strikes", "log-forward-moneyness"},
      {"model.surface_strikes=log-moneyness"});
  expect_ambiguity(
      "T,K,old vol,new vol\n0.25,160,0.3,1\n0.25,240,0.2,1\n1,160,0.28,1\n1,240,0.22,1\n",
      "ambiguous-column", {"model.surface_columns", "old vol", "new vol"},
      {R"(model.surface_columns=["T","K","3"])"});
  expect_ambiguity("T,K,Bid,Ask\n0.25,160,29,31\n0.25,240,18,22\n1,160,27,29\n1,240,22,22\n",
                   "ambiguous-quantity", {"model.surface_values"},
                   {"model.surface_values=volatilities"});
  expect_reference_surface(
      "T,K,Bid,Ask\n0.25,160,29,31\n0.25,240,18,22\n1,160,27,29\n1,240,22,22\n",
      {R"(model.surface_columns=["T","K","Bid","Ask"])"});
  expect_ambiguity("0.25,160,0.3\n0.25,240,0.2\n1,160,0.28\n1,240,0.22\n", "ambiguous-column",
                   {"model.surface_columns"}, {R"(model.surface_columns=["1","2","3"])"});
  EXPECT_TRUE(rejects_surface("T,90,110\n0,3,4\n", {}, "ambiguous-unit",
                              {"model.surface_units", "400%", "4%"}));
}

TEST_F(SurfaceLayout, RequiresExplicitDateConventions) {
  const std::string csv = "Expiry,160,240\n01/04/2027,0.3,0.2\n01/01/2028,0.28,0.22\n";
  StringList settings{"model.spot=200"};
  EXPECT_TRUE(rejects_surface(csv, settings, "ambiguous-date-order",
                              {"model.date_order", "2027-04-01", "2027-01-04"}));
  settings.emplace_back("model.date_order=day-first");
  EXPECT_TRUE(rejects_surface(csv, settings, "missing-key", {"model.valuation_date"}));
  settings.emplace_back("model.valuation_date='2027-01-01'");
  EXPECT_TRUE(rejects_surface(csv, settings, "missing-key", {"model.day_count", "actual/365"}));
  settings.emplace_back("model.day_count='30/360'");
  expect_reference_surface(csv, settings);
  settings.emplace_back("model.valuation_date='2027-06-01'");
  EXPECT_TRUE(rejects_surface(csv, settings, "out-of-range", {"surface.csv:2", "valuation date"}));
  expect_reference_surface(
      "ValuationDate,Strike,ExpiryDate,VolMid\n2027/1/15,160,4/15/27,30\n2027/1/15,240,4/15/27,20\n"
      "2027/1/15,160,1/15/28,28\n2027/1/15,240,1/15/28,22\n",
      {"model.day_count='30/360'"});
}

TEST_F(SurfaceLayout, RequiresKeyForFarExtrapolation) {
  for (const char* csv :
       {"T,4000,5000\n0,0.3,0.2\n1,0.3,0.2\n", "T,90,110\n1W,0.3,0.2\n1M,0.3,0.2\n",
        "T,90,110\n7Y,0.3,0.2\n9Y,0.3,0.2\n"}) {
    EXPECT_TRUE(rejects_surface(csv, {"model.surface_holds=local"}, "far-extrapolation",
                                {"model.surface_extend"}));
    EXPECT_TRUE(
        has_warning(load_surface(csv, {"model.surface_holds=local", "model.surface_extend=true"}),
                    "extrapolated-surface"));
  }
  EXPECT_TRUE(
      has_warning(load_surface("T,105,130\n0,0.3,0.2\n"), "extrapolated-surface", {"spot of 100"}));
  EXPECT_EQ(load_surface("T,90,130\n0,0.3,0.2\n").report.diagnostics.get_warnings(), StringList());
}

TEST_F(SurfaceLayout, ReportsErrorLocations) {
  const std::tuple<std::string, std::string, StringList> cases[] = {
      {"t,90,110\n0,0.2,0.2\n1,0.2,25\n", "out-of-range", {"surface.csv:3"}},
      {"t,90,110\n0,20,21\n1,0.2,25\n", "out-of-range", {"surface.csv:3"}},
      {"t,90,110\n0,0.2,-0.1\n", "out-of-range", {"volatility -0.1"}},
      {"t,90,110\n0,0.2,\n", "empty-cell", {"column 3"}},
      {"t,90,90\n0,0.2,0.2\n", "duplicate-quote", {"strike 90", "time 0"}},
      {"t,90,110\n1,0.2,0.2\n1,0.3,0.3\n", "duplicate-quote", {"surface.csv:3"}},
      {"t,90,110\n1M,0.2,0.2\n3X,0.3,0.3\n", "invalid-tenor", {"`3X`"}},
      {"Tenor,10D,25D\n1M,0.2,0.2\n1Y,0.3,0.3\n", "unknown-layout", {"Deltas"}},
      {"Tenor,#N/A,100,120\n1Y,0.3,0.2,0.1\n", "missing-label", {"surface.csv:1"}},
      {"t,spot,vol\n0,80,\n0,120,0.1\n", "empty-cell", {"column 3"}},
      {"T,K1,K2\n0,90,110\n1,20,21\n", "ordinal-labels", {"K1", "K2"}},
      {"t,k,vol\n1,90,0.2\n1,110,0.2\n2,95,0.2\n",
       "incomplete-grid",
       {"model.surface_holds", "\"implied\""}},
      {"t,90,110\n", "ambiguous-column", {"model.surface_columns"}}};
  for (const auto& [csv, code, values] : cases) {
    EXPECT_TRUE(rejects_surface(csv, {"model.surface_holds=local"}, code, values));
  }
}

TEST_F(SurfaceLayout, SelectsOutOfTheMoneyQuotes) {
  const surfaces::SurfaceFile file = load_surface(
      "dte,type,strike,impliedVolatility\n365,call,90,0.5\n365,put,90,0.22\n365,put,110,0.5\n"
      "365,call,110,0.19\n365,call,120,NaN\n365,call,130,0.00001\n",
      {"model.surface_holds=implied"});
  EXPECT_EQ(file.quotes, (surfaces::Quotes{{1, {90, 110}, {0.22, 0.19}}}));
  EXPECT_TRUE(has_warning(file, "ignored-quotes", {"1 quote", "line 7"}));
}

}  // namespace
}  // namespace levelscope::test
