#include "tests/app/cli.hpp"

#include <algorithm>

#include "tests/support/german_locale.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

std::ptrdiff_t count_lines(const std::string& text) {
  return std::count(text.begin(), text.end(), '\n');
}

TEST(Cli, EstimatesTheCall) {
  const ProcessResult outcome = run_cli({"estimate", get_call_file(), "--json"});
  EXPECT_EQ(outcome.errors, "");
  const Json json = parse_output(outcome);
  EXPECT_EQ(json.at("status"), "converged");
  EXPECT_EQ(json.at("basis"), "measured");
  EXPECT_EQ(json.at("confidence"), 0.99);
  EXPECT_NEAR(json.at("estimate"), kCallValue, 0.03);
  EXPECT_NEAR(json.at("reference"), kCallValue, 1e-8);
  EXPECT_LT(json.at("interval").at(0), kCallValue);
  EXPECT_GT(json.at("interval").at(1), kCallValue);
  EXPECT_FALSE(json.contains("oracle_calls"));
  double sum = 0;
  double cost = 0;
  for (const Json& level : json.at("levels")) {
    sum += level.at("mean").get<double>();
    cost += level.at("samples").get<double>() * level.at("cost").get<double>();
  }
  EXPECT_NEAR(json.at("estimate"), sum, 1e-9);
  EXPECT_EQ(json.at("cost"), cost);
}

TEST(Cli, MarksAQuantumResultAsEmulatedAndCountsItsCalls) {
  const Json json =
      parse_output(run_cli_on_call("estimate", {"--set", "estimator.kind=qa-mlmc", "--json"}));
  EXPECT_EQ(json.at("basis"), "emulated");
  EXPECT_NEAR(json.at("estimate"), kCallValue, 0.05);
  double calls = 0;
  for (const Json& level : json.at("levels")) {
    calls += level.at("oracle_calls").get<double>();
  }
  EXPECT_GT(calls, 0);
  EXPECT_EQ(json.at("oracle_calls"), calls);
}

TEST(Cli, PrintsPlainTextResult) {
  EXPECT_TRUE(contains_all(run_cli_on_call("estimate").output,
                           {"Milstein", "99% confidence", "10.450584", "inside the interval",
                            "converged", "kurtosis", "fitted", "theory", "qa-mlmc"}));
}

TEST(Cli, SLOW_OutputIsIndependentOfThreadCountAndLocale) {
  const std::string one = run_cli_on_call("estimate", {"--csv", "--threads", "1"}).output;
  EXPECT_TRUE(contains_all(one, {"estimator,status,", "\nmlmc,converged,measured,0.05,10."}));
  EXPECT_NE(run_cli_on_call("estimate", {"--csv", "--set", "estimator.seed=2"}).output, one);
  const GermanLocale german;
  EXPECT_EQ(run_cli_on_call("estimate", {"--csv", "--threads", "3"}).output, one);
}

TEST(Cli, RunsConvergenceTest) {
  const StringList options{"--samples", "2e4", "--min-level", "2", "--max-level", "6", "--json"};
  const Json json = parse_output(run_cli_on_call("levels", options));
  ASSERT_EQ(json.at("levels").size(), 5);
  EXPECT_EQ(json.at("levels").at(0).at("level"), 2);
  EXPECT_EQ(json.at("levels").at(4).at("samples"), 20000);
  EXPECT_NEAR(json.at("rates").at("beta"), 2, 0.15);
  EXPECT_EQ(json.at("cost_exponents").at(0).at("theory"), 3);
  EXPECT_TRUE(json.at("warnings").is_array());
  EXPECT_EQ(
      count_lines(
          run_cli_on_call("levels", {"--samples", "100", "--max-level", "2", "--csv"}).output),
      4);
}

TEST(Cli, SweepUsesReferenceOption) {
  const Json points =
      parse_output(run_cli_on_call("sweep", {"--estimators", "mc,mlmc", "--tolerances", "0.2,0.1",
                                             "--repeats", "4", "--reference", "-89.55", "--json"}))
          .at("points");
  ASSERT_EQ(points.size(), 4);
  for (const Json& point : points) {
    EXPECT_EQ(point.at("basis"), "measured");
    EXPECT_EQ(point.at("repeats"), 4);
    EXPECT_NEAR(point.at("mse"), 100 * 100, 100);
    EXPECT_EQ(point.at("coverage"), 0);
  }
}

TEST(Cli, ProjectsCostsWithNullForWhatWasNotRun) {
  const Json points = parse_output(run_cli_on_call("sweep", {"--estimators", "mlmc", "--tolerances",
                                                             "1e-5,1e-6", "--project", "--json"}))
                          .at("points");
  EXPECT_NEAR(points.at(1).at("cost").get<double>() / points.at(0).at("cost").get<double>(), 100,
              10);
  EXPECT_EQ(points.at(0).at("basis"), "projected");
  for (const char* name : {"mse", "coverage", "repeats"}) {
    EXPECT_TRUE(points.at(0).at(name).is_null()) << name;
  }
}

TEST(Cli, PrintsAChartInEachFormat) {
  const Json json = parse_output(run_cli_on_call("chart", {"variance", "--json"}));
  std::size_t points = json.at("landmarks").size();
  for (const Json& series : json.at("series")) {
    points += series.at("points").size();
  }
  EXPECT_GT(points, 3);
  EXPECT_EQ(count_lines(run_cli_on_call("chart", {"variance", "--csv"}).output), points + 1);
  EXPECT_TRUE(contains_all(run_cli_on_call("chart", {"variance"}).output, {json.at("title")}));
}

TEST(Cli, SLOW_CalibratesSelectedRows) {
  StringList arguments{"calibrate", "--only", "European call/", "--only", "/mlmc",
                       "--seeds",   "50",     "--milliseconds", "1"};
  EXPECT_TRUE(contains_all(run_cli(arguments).output, {"50/50", "0 failed"}));
  arguments.emplace_back("--json");
  const Json row = parse_output(run_cli(arguments)).at("rows").at(0);
  EXPECT_EQ(row.at("estimator"), "mlmc");
  EXPECT_EQ(row.at("verdict"), "passed");
  EXPECT_NEAR(row.at("truth"), kCallValue, 1e-8);
  arguments.back() = "--csv";
  EXPECT_TRUE(contains_all(run_cli(arguments).output, {"rms_ratio,", ",50,50,"}));
  EXPECT_EQ(run_cli({"calibrate", "--only", "nothing of the kind"}).status, 2);
}

TEST(Cli, CalibratesOnRandomProblems) {
  StringList arguments{"calibrate", "--drawn",          "60", "--only", "vanilla",
                       "--set",     "estimator.kind=mc"};
  EXPECT_TRUE(contains_all(run_cli(arguments).output, {"vanilla", "stopped", "diverged"}));
  arguments.emplace_back("--json");
  const Json json = parse_output(run_cli(arguments));
  EXPECT_EQ(json.at("families").at(0).at("runs"), 2);
  EXPECT_EQ(json.at("runs").at(1).at("estimator"), "mc");
  arguments.back() = "--csv";
  EXPECT_TRUE(contains_all(run_cli(arguments).output, {"outcome,truth,", "30,vanilla,mc,"}));
  EXPECT_EQ(run_cli({"calibrate", "--set", "estimator.kind=mc"}).status, 2);
}

TEST(Cli, ListsTheWholeCatalogue) {
  const std::string text = run_cli({"list"}).output;
  const Json json = parse_output(run_cli({"list", "--json"}));
  for (const Role role :
       {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator, Role::kChart}) {
    const std::vector<const Entry*> entries = get_catalogue().get_entries(role);
    EXPECT_EQ(json.at(std::string(to_string(role)) + "s").size(), entries.size());
    for (const Entry* entry : entries) {
      EXPECT_TRUE(contains_all(text, {"\n  " + entry->kind + " "}));
    }
  }
  const std::string one = run_cli({"list", "black-scholes"}).output;
  EXPECT_TRUE(contains_all(one, {"spot", "above 0; required", "default 0"}));
  EXPECT_FALSE(contains_all(one, {"strike"}));
}

TEST(Cli, RunsTheExperimentOfAWorkspace) {
  const std::string file = get_source_path("tests/fixtures/workspace-format-1.levelscope");
  EXPECT_NEAR(parse_output(run_cli({"estimate", file, "--json"})).at("estimate"), kCallValue, 0.03);
}

TEST(Cli, PrintsHelpAndVersion) {
  EXPECT_EQ(run_cli({"--help"}).status, 0);
  EXPECT_TRUE(contains_all(run_cli({"sweep", "--help"}).output, {"--tolerances", "--project"}));
  EXPECT_TRUE(run_cli({"--version"}).output.starts_with("levelscope-cli 1."));
}

}  // namespace
}  // namespace levelscope::test
