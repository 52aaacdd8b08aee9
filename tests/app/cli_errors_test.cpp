#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/app/cli.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {
namespace {

::testing::AssertionResult is_bad_input(const ProcessResult& outcome, const StringList& fragments) {
  if (outcome.status != 2 || !outcome.output.empty()) {
    return ::testing::AssertionFailure() << "status " << outcome.status << ": " << outcome.errors;
  }
  return contains_all(outcome.errors, fragments);
}

TEST(CliErrors, InvalidFileReportsLineKeyAndRange) {
  const TemporaryDirectory directory;
  const std::string file = directory.write_file(
      "e.toml", std::string(kCall) + "[estimator]\nkind = 'mc'\ntolerance = -1\n");
  EXPECT_TRUE(
      is_bad_input(run_cli({"estimate", file}), {file + ":6: estimator.tolerance", "above 0"}));
  EXPECT_TRUE(is_bad_input(run_cli({"estimate", directory.get_path("gone.toml")}),
                           {"gone.toml", "No such file"}));
  EXPECT_TRUE(
      is_bad_input(run_cli({"estimate", directory.write_file("empty.toml", "")}), {"model"}));
  EXPECT_FALSE(contains_all(
      run_cli({"estimate", directory.write_file("escape.toml", "\x1B[2J")}).errors, {"\x1B"}));
}

TEST(CliErrors, InvalidOverrideReportsKey) {
  EXPECT_TRUE(
      is_bad_input(run_cli_on_call("estimate", {"--set", "model.volatilty=1"}), {"volatility"}));
  EXPECT_TRUE(is_bad_input(run_cli_on_call("estimate", {"--set", "model.volatility=0,2"}),
                           {"model.volatility"}));
  EXPECT_TRUE(
      is_bad_input(run_cli_on_call("estimate", {"--set", "model.spot=nan"}), {"model.spot"}));
}

TEST(CliErrors, InvalidArgumentReportsOption) {
  EXPECT_TRUE(is_bad_input(run_cli({}), {"estimate", "levels, sweep"}));
  EXPECT_TRUE(is_bad_input(run_cli({"estmate"}), {"nearest is estimate"}));
  EXPECT_TRUE(is_bad_input(run_cli({"estimate"}), {"FILE"}));
  EXPECT_TRUE(is_bad_input(run_cli({"list", "modls"}), {"nearest is models"}));
  EXPECT_TRUE(is_bad_input(run_cli_on_call("estimate", {"--json", "--csv"}), {"--json", "--csv"}));
  EXPECT_TRUE(
      is_bad_input(run_cli_on_call("estimate", {"--threads", "-1"}), {"--threads", "1024"}));
  EXPECT_TRUE(
      is_bad_input(run_cli_on_call("levels", {"--samples", "1.5"}), {"--samples", "integer"}));
  EXPECT_TRUE(is_bad_input(run_cli_on_call("levels", {"--max-level", "200"}), {"--max-level"}));
  EXPECT_TRUE(is_bad_input(run_cli_on_call("sweep", {"--tolerances", "0,01"}),
                           {"--tolerances", "above 0"}));
  EXPECT_TRUE(is_bad_input(run_cli_on_call("sweep", {"--estimators", "mlcm"}), {"mlmc"}));
  EXPECT_TRUE(is_bad_input(run_cli_on_call("chart", {"varianse"}), {"variance"}));
}

#ifndef LEVELSCOPE_SANITIZED  // The sanitizers cannot run under an address-space limit.
TEST(CliErrors, ThreadCreationFailureReportsErrorOrFallsBack) {
  // Each new thread reserves a stack of `ulimit -s`, which exceeds `ulimit -v`.
  const auto run_with_low_memory = [](const char* threads) {
    return Process({"sh", "-c", R"(ulimit -s 2000000; ulimit -v 1000000; exec "$@")", "sh",
                    LEVELSCOPE_CLI, "estimate", get_call_file(), "--json", "--threads", threads})
        .wait_for_exit();
  };
  const ProcessResult rejected = run_with_low_memory("64");
  EXPECT_EQ(rejected.status, 1);
  EXPECT_TRUE(contains_all(rejected.errors, {"only 1 of 64 threads"}));
  const ProcessResult single_threaded = run_with_low_memory("0");
  ASSERT_EQ(single_threaded.status, 0) << single_threaded.errors;
  EXPECT_NEAR(nlohmann::json::parse(single_threaded.output).at("estimate"), kCallValue, 0.1);
}
#endif

TEST(CliErrors, CostLimitExitsWithThreeAndPartialResult) {
  const ProcessResult outcome =
      run_cli({"estimate", get_call_file(), "--set", "estimator.cost_limit=2e5", "--json"});
  EXPECT_EQ(outcome.status, 3);
  const auto json = nlohmann::json::parse(outcome.output);
  EXPECT_EQ(json.at("status"), "stopped");
  EXPECT_NEAR(json.at("estimate"), kCallValue, 0.5);
  EXPECT_TRUE(
      contains_all(outcome.errors, {"warning: " + json.at("warnings").at(0).get<std::string>()}));
}

TEST(CliErrors, SLOW_InterruptPrintsPartialResult) {
  for (const int signal : {SIGINT, SIGTERM}) {
    Process process({LEVELSCOPE_CLI, "estimate", get_call_file(), "--set",
                     "estimator.tolerance=5e-5", "--threads", "1", "--json"});
    process.send_signal(signal, 0.7);
    const ProcessResult outcome = process.wait_for_exit();
    EXPECT_EQ(outcome.status, 3);
    const auto json = nlohmann::json::parse(outcome.output);
    EXPECT_EQ(json.at("status"), "stopped");
    EXPECT_EQ(json.at("stop_reason"), "interrupted");
    EXPECT_NEAR(json.at("estimate"), kCallValue, 1);
    EXPECT_LT(json.at("seconds"), 50) << "it ran on to its time limit";
    EXPECT_FALSE(contains_all(outcome.errors, {"\r"})) << "progress is for terminals only";
  }
}

TEST(CliErrors, WriteFailureExitsWithOne) {
  const ProcessResult outcome =
      Process({"sh", "-c", "\"$0\" list mc >/dev/full", LEVELSCOPE_CLI}).wait_for_exit();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_TRUE(contains_all(outcome.errors, {"cannot write the result"}));
}

}  // namespace
}  // namespace levelscope::test
