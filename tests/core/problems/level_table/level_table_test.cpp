#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/estimators/level_study.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/files/report/csv.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/sweep.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope {
namespace {

// Invented levels with α = 2, β = 3 and γ = 1, in the layouts of several versions.
constexpr const char* kPrintedByCpp = R"(
*** using N =1000000 samples                           ***

 l   ave(Pf-Pc)    ave(Pf)   var(Pf-Pc)    var(Pf)    kurtosis     check        cost
---------------------------------------------------------------------------------------
 0  5.0000e+00  5.0000e+00  9.0000e+00  9.0000e+00  0.0000e+00  0.0000e+00  1.0000e+00
 1  -6.4000e-01  4.3600e+00  5.1200e-01  8.0000e+00  4.0000e+00  1.0000e-01  3.0000e+00
 2  -1.6000e-01  4.2000e+00  6.4000e-02  8.0000e+00  4.0000e+00  1.0000e-01  6.0000e+00
 3  -4.0000e-02  4.1600e+00  8.0000e-03  8.0000e+00  4.0000e+00  1.0000e-01  1.2000e+01
 4  -1.0000e-02  4.1500e+00  1.0000e-03  8.0000e+00  4.0000e+00  1.0000e-01  2.4000e+01

 alpha = 2.000000  (exponent for MLMC weak convergence)
 beta  = 3.000000  (exponent for MLMC variance)
 gamma = 1.000000  (exponent for MLMC cost)

  eps       value   mlmc_cost   std_cost  savings     N_l
---------------------------------------------------------
0.0001  4.1467e+00  3.400e+09  4.000e+11   117.65 2100000000290000000 72000000 18000000
0.0100  4.1500e+00  3.400e+05  3.000e+06     8.82    210000    29000     7200
)";

constexpr const char* kPrintedWithoutCosts = R"(
#>  l   ave(Pf-Pc)    ave(Pf)   var(Pf-Pc)  var(Pf)   kurtosis    check
#> ----------------------------------------------------------------------
#>  0   5.0000e+00  5.0000e+00  9.000e+00  9.000e+00  0.00e+00  0.00e+00
#>  1  -6.4000e-01  4.3600e+00  5.120e-01  8.000e+00  4.00e+00  1.00e-01
#>  2  -1.6000e-01  4.2000e+00  6.400e-02  8.000e+00       NaN  1.00e-01
#>  alpha = 2.0
#>  beta  = 3.0
#>  gamma = 1.0
)";

constexpr const char* kPrintedBriefly = R"(
 l  aveZ      aveP      varZ      varP      kurt
------------------------------------------------
 0  5.00e+00  5.00e+00  9.00e+00  9.00e+00  0
 1 -6.40e-01  4.36e+00  5.12e-01  8.00e+00  4
refining the mesh
 2 -1.60e-01  4.20e+00  6.40e-02  8.00e+00  4
gamma = 1.000
)";

constexpr const char* kSheetOfLevels =
    "Cost;Level;Variance;Mean\n1;0;9;5\n3;1;0,512;-0,64\n6;2;0,064;-0,16\n12;3;0,008;-0,04\n";

class LevelTable : public testing::Test {
 protected:
  std::string make_toml(std::string_view text) const {
    return "model = { kind = 'level-table', file = " +
           format_value(directory.write_file("t.txt", text)) + "}";
  }
  static Result compute_levels(const Problem& problem) {
    return study_levels(*problem.sampler, problem.settings, {0, 0, -1});
  }

  test::TemporaryDirectory directory;
};

TEST_F(LevelTable, ReadsTheColumnNamesOfRAndQmcpy) {
  for (const char* text :
       {"l,del2,del1,var1,cost\n0,5,5,9,1\n1,6,1,0.5,3\n2,6.5,0.5,0.1,6\n",
        "  level mean var cost\n  <int> <dbl> <dbl> <dbl>\n1 0 5 9 1\n2 1 1 0.5 3\n3 2 0.5 0.1 6\n",
        "level,n_level,mean_level,var_level,cost_level\n0,90,5,9,90\n1,20,1,0.5,60\n2,5,0.5,0.1,"
        "30\n"}) {
    const Problem problem = test::parse_problem(make_toml(text));
    const LevelRow& row = problem.sampler->get_level_record()->rows.at(1);
    EXPECT_EQ((DoubleVector{row.mean, row.variance, row.cost}), (DoubleVector{1, 0.5, 3})) << text;
  }
}

TEST_F(LevelTable, RejectsColumnsOfDerivedQuantities) {
  for (const std::string header :
       {"level,mean,variance of the mean,cost", "level,mean,variance (10^-3),cost",
        "level,mean,variance,cumulative cost"}) {
    EXPECT_TRUE(test::is_rejected(make_toml(header + "\n0,5,9,1\n1,1,0.5,3\n2,0.5,0.1,6\n"), {},
                                  "missing-column"));
  }
  EXPECT_TRUE(test::is_rejected(make_toml(kPrintedByCpp), {"model.samples=50"}, "unused-key"));
  EXPECT_TRUE(test::is_rejected(make_toml(kSheetOfLevels), {"model.test=2"}, "unused-key"));
}

TEST_F(LevelTable, EachLayoutGivesItsRowsAndRates) {
  for (const char* text : {kPrintedByCpp, kPrintedWithoutCosts, kPrintedBriefly, kSheetOfLevels}) {
    const Result result = compute_levels(test::parse_problem(make_toml(text)));
    EXPECT_EQ(result.levels.at(2).mean, -0.16);
    EXPECT_EQ(result.levels.at(2).variance, 0.064);
    EXPECT_NEAR(result.levels.at(2).fine_mean, 4.2, 1e-12);
    EXPECT_EQ(result.levels.at(0).samples, text == kPrintedByCpp ? 1000000 : 0);
    EXPECT_NEAR(result.rates.alpha, 2, 1e-9);
    EXPECT_NEAR(result.rates.beta, 3, 1e-9);
    EXPECT_NEAR(result.rates.gamma, 1, 1e-9);
    EXPECT_EQ(result.diagnostics.get_warnings(), StringList());
  }
}

TEST_F(LevelTable, ASheetMayHaveTotalCostsAndAnyOrder) {
  const Result result = compute_levels(test::parse_problem(
      make_toml(",l,N,E[Pf],E[Pf - Pc],Var[Pf - Pc],Total cost\n0,3,10,4.2,-0.16,0.064,60\n"
                "1,2,40,4.36,-0.64,0.512,120\n2,1,90,5,5,9,90\n")));
  EXPECT_EQ(result.levels.at(2).mean, -0.16);
  EXPECT_EQ(result.levels.at(2).cost, 6);
  EXPECT_EQ(result.levels.at(0).samples, 90);
  ASSERT_TRUE(test::has_diagnostic(result, "renumbered-levels"));
  EXPECT_TRUE(result.diagnostics.find_code("renumbered-levels")->message.contains("level 1"));
}

TEST_F(LevelTable, SplitsConcatenatedCounts) {
  const Problem problem = test::parse_problem(make_toml(kPrintedByCpp));
  const RecordedRun& run = problem.sampler->get_level_record()->runs.at(0);
  EXPECT_EQ(run.samples, (DoubleVector{2100000000, 290000000, 72000000, 18000000}));
  EXPECT_EQ(run.plain_cost, 4e11);
}

TEST_F(LevelTable, ReadsTheLayoutsOfQmcpyAndR) {
  const Problem qmcpy = test::parse_problem(
      make_toml("Convergence tests using N =   5000 samples\n\tl  ave(Pf-Pc)  ave(Pf)  var(Pf-Pc)  "
                "var(Pf)  cost\n"
                "\t0  5.0e+00  5.0e+00  9.0e+00  9.0e+00  1.0e+00\n\t1  -6.4e-01  4.36e+00  "
                "5.12e-01  8.0e+00  2.0e+00\n"
                "\t2  -1.6e-01  4.2e+00  6.4e-02  8.0e+00  4.0e+00\nMLMC complexity tests\n"
                "\trmse_tol  value  mlmc_cost  std_cost  savings  N_l\n\t5.000e-02  4.2  9.0e+03  "
                "2.0e+04  2.22  [6000 1000  250]\n"));
  EXPECT_EQ(compute_levels(qmcpy).levels.at(2).samples, 5000);
  EXPECT_NEAR(compute_levels(qmcpy).rates.beta, 3, 1e-9);
  EXPECT_EQ(qmcpy.sampler->get_level_record()->runs.at(0).samples, (DoubleVector{6000, 1000, 250}));
  std::string printed_by_r = kPrintedWithoutCosts;
  printed_by_r.replace(printed_by_r.find("gamma = 1.0"), 11, "gamma in 1.5");
  EXPECT_NEAR(compute_levels(test::parse_problem(make_toml(printed_by_r))).rates.gamma, 1.5, 1e-9);
}

TEST_F(LevelTable, FlooredVariancesAndRoundedTolerancesAreNotTakenLiterally) {
  // The standard costs are those of the tolerances 2e-5 and 2.5e-4.
  const Problem problem = test::parse_problem(
      make_toml("l ave(Pf-Pc) ave(Pf) var(Pf-Pc) var(Pf) cost\n-----\n0 1 1 3e-3 3e-3 1\n1 1e-3 1 "
                "2.56e-7 3e-3 2\n"
                "2 2.5e-4 1 1.6e-8 3e-3 4\n3 6.25e-5 1 1e-9 3e-3 8\n4 1.6e-5 1 1.0000e-10 3e-3 "
                "16\n5 4e-6 1 1.0000e-10 3e-3 32\n"
                "eps value mlmc_cost std_cost savings N_l\n-----\n0.0000 1 1e7 1.6e8 16 9000 800 "
                "70 6 5\n0.0003 1 1e5 2.56e5 2.56 900 80 7\n"));
  const Result result = estimate(*problem.sampler, problem.settings);
  EXPECT_NEAR(result.rates.beta, 4, 1e-9);
  EXPECT_TRUE(std::isnan(result.levels.at(5).variance));
  EXPECT_GT(result.cost, 0);
  EXPECT_EQ(problem.sampler->get_level_record()->runs.at(0).tolerance, 2e-5);
  EXPECT_EQ(problem.sampler->get_level_record()->runs.at(1).tolerance, 2.5e-4);
}

TEST_F(LevelTable, GrowingLevelsStopTheProjection) {
  const Result result =
      test::estimate_toml(make_toml("level,mean,variance,cost,kurtosis\n0,5,9,1,3\n1,0.1,0.1,2,"
                                    "9\n2,0.1,0.2,4,90\n3,0.2,0.3,8,400\n4,0.2,0.4,16,400\n"));
  EXPECT_EQ(result.stop_reason, StopReason::kBiasUnknown);
  EXPECT_TRUE(test::has_diagnostic(result, "levels-not-decaying"));
  ASSERT_TRUE(test::has_diagnostic(result, "high-kurtosis"));
  EXPECT_FALSE(result.diagnostics.find_code("high-kurtosis")->message.contains('%'));
}

TEST_F(LevelTable, SelectsRequestedTest) {
  const std::string toml = make_toml(std::format("{}{}", kPrintedWithoutCosts, kPrintedByCpp));
  EXPECT_EQ(compute_levels(test::parse_problem(toml)).levels.size(), 3U);
  EXPECT_EQ(compute_levels(test::parse_problem(toml, {"model.test=2"})).levels.at(4).samples,
            1000000);
  EXPECT_TRUE(test::throws_error([&] { test::parse_problem(toml, {"model.test=3"}); },
                                 "out-of-range", "model.test", {"at most 2"}));
}

TEST_F(LevelTable, ExtrapolatedCostsMatchComplexityTheorems) {
  const Problem problem = test::parse_problem(make_toml(kPrintedByCpp));
  const Sweep sweep = run_sweep(
      problem, {.estimators = {"mc", "mlmc", "qa-mlmc"}, .tolerances = {1e-5, 1e-7, 1e-9}});
  EXPECT_EQ(sweep.status, Status::kConverged);
  EXPECT_NEAR(sweep.exponents.at(0).fitted, 2.5, 0.1);
  EXPECT_NEAR(sweep.exponents.at(1).fitted, 2, 0.02);
  EXPECT_NEAR(sweep.exponents.at(2).fitted, 1, 0.2);
  // Giles's cost is (Σ √(V·C))² over the variance allowed, which is from a half of ε² to all of it.
  const double min_cost = std::pow(3 + 2 * std::sqrt(0.512 * 3), 2) / 1e-10;
  EXPECT_GT(sweep.points.at(3).cost, 0.99 * min_cost);
  EXPECT_LT(sweep.points.at(3).cost, 2 * min_cost);
}

TEST_F(LevelTable, ExportedLevelsPredictMeasuredCost) {
  const Problem real =
      test::parse_problem(test::kCall, {"scheme.kind=milstein", "estimator.tolerance=0.01"});
  const Result levels = study_levels(*real.sampler, real.settings, {20000, 0, 4});
  const Result projected = test::estimate_toml(make_toml(format_levels_csv(levels.levels)),
                                               {"estimator.tolerance=0.01"});
  EXPECT_EQ(projected.basis, Basis::kProjected);
  EXPECT_TRUE(std::isnan(projected.estimate));
  EXPECT_NEAR(projected.cost / estimate(*real.sampler, real.settings).cost, 1, 0.3);
}

TEST_F(LevelTable, TheCostAndAdvantageChartsAreDrawn) {
  const Problem problem = test::parse_problem(make_toml(kSheetOfLevels));
  for (const char* kind : {"variance", "mean", "cost", "advantage"}) {
    const Plot plot = compute_chart(kind, problem);
    EXPECT_TRUE(plot.complete) << kind;
    EXPECT_GE(plot.series.size(), 2U) << kind;
  }
}

TEST_F(LevelTable, SummaryShowsRecordedRuns) {
  const Plot plot = compute_chart("summary", test::parse_problem(make_toml(kPrintedByCpp)));
  const auto loosest = std::ranges::find(plot.series, "ε = 0.01", &Series::name);
  ASSERT_NE(loosest, plot.series.end());
  EXPECT_EQ(loosest->points.at(1).y, 29000);
  EXPECT_EQ(plot.series.back().basis, Basis::kMeasured);
  EXPECT_NEAR(plot.series.back().points.at(1).y, 34, 1e-9);
}

TEST_F(LevelTable, RejectsInvalidTableWithLineNumber) {
  const std::string head = "level,mean,variance,cost\n0,5,9,1\n";
  const std::tuple<std::string, std::string, StringList> cases[] = {
      {head + "1,1,1,2\n3,1,1,4\n", "not-consecutive", {"t.txt:4", "level 3"}},
      {head + "1,1,-1,2\n2,1,1,4\n", "invalid-variance", {"t.txt:3", "level 1"}},
      {head + "1,1,1,0\n2,1,1,4\n", "invalid-cost", {"t.txt:3"}},
      {head, "too-few-levels", {"at least 3"}},
      {"level,mean,cost\n0,1,2\n1,2,3\n", "missing-column", {"\"variance\""}},
      {head + "1.5,1,1,2\n2,1,1,4\n", "invalid-level", {"t.txt:3"}},
      {"l,mean A,mean B,var,cost\n0,1,2,3,4\n", "ambiguous-column", {"\"mean\""}},
      {"l ave(Pf-Pc) var(Pf-Pc) cost\n-----\n0 1 2 3\n1 2 3\n", "wrong-length", {"t.txt:4"}}};
  for (const auto& [text, code, values] : cases) {
    EXPECT_TRUE(test::throws_error([&] { test::parse_problem(make_toml(text)); }, code,
                                   "model.file", values));
  }
}

}  // namespace
}  // namespace levelscope
