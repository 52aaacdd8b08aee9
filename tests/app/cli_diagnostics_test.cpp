#include <sys/stat.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <map>

#include "core/numerics/stats/moments.hpp"
#include "tests/app/cli.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {
namespace {

/// The diagnostic of `json` with `code`, or null.
Json find_diagnostic(const Json& json, const std::string& code) {
  for (const Json& diagnostic : json.at("diagnostics")) {
    if (diagnostic.at("code") == code) {
      return diagnostic;
    }
  }
  return {};
}

/// Checks the documented relations of `status`, `stop_reason`, `diagnostics`, `warnings` and
/// `notes`.
void expect_stop(const Json& json, const std::string& status, const std::string& reason) {
  EXPECT_EQ(json.at("status"), status);
  EXPECT_EQ(json.at("stop_reason"), reason);
  EXPECT_EQ(find_diagnostic(json, reason).is_null(), status == "converged" || status == "refused");
  Json messages{{"warning", Json::array()}, {"note", Json::array()}};
  for (const Json& diagnostic : json.at("diagnostics")) {
    EXPECT_EQ(diagnostic.size(), 5);
    EXPECT_NE(diagnostic.at("code"), "");
    EXPECT_TRUE(diagnostic.at("key").is_string() && diagnostic.at("overrides").is_array());
    messages.at(diagnostic.at("severity").get<std::string>()).push_back(diagnostic.at("message"));
  }
  EXPECT_EQ(json.at("warnings"), messages.at("warning"));
  EXPECT_EQ(json.value("notes", messages.at("note")), messages.at("note"));
}

constexpr double kReadSeconds = 0.6;

/// Runs `command` on a FIFO that delivers the call `kReadSeconds` after the program opens it.
ProcessResult run_on_slow_file(const std::string& command, const StringList& options) {
  const TemporaryDirectory directory;
  const std::string fifo = directory.get_path("slow.toml");
  EXPECT_EQ(mkfifo(fifo.c_str(), 0600), 0);
  const Process writer({"sh", "-c", R"(exec >"$0"; sleep "$1"; cat "$2")", fifo,
                        std::to_string(kReadSeconds), get_call_file()});
  StringList arguments{command, fifo, "--json", "--set", "estimator.tolerance=0.5"};
  arguments.append_range(options);
  return run_cli(arguments);
}

TEST(CliDiagnostics, EstimateReportsEachStopReason) {
  expect_stop(parse_output(run_cli_on_call("estimate", {"--json"})), "converged", "tolerance-met");
  const auto run_estimate = [](const std::string& setting, int exit_status) {
    const ProcessResult outcome = run_cli({"estimate", get_call_file(), "--json", "--set",
                                           "estimator.tolerance=5e-5", "--set", setting});
    return parse_output(outcome, exit_status);
  };
  expect_stop(run_estimate("estimator.cost_limit=2e5", 3), "stopped", "cost-limit");
  expect_stop(run_estimate("estimator.time_limit=0.05", 3), "stopped", "time-limit");
  expect_stop(run_estimate("estimator.tolerance=1e-200", 3), "stopped", "tolerance-unreachable");
  const StringList budget{"--json", "--set", "estimator.goal=budget", "--set",
                          "estimator.cost_limit=1e6"};
  expect_stop(parse_output(run_cli_on_call("estimate", budget)), "converged", "budget-spent");

  const TemporaryDirectory directory;
  const std::string file = directory.write_file("log.toml", R"toml(
model = { kind = "sde", initial = 0, drift = "0", diffusion = "1" }
payoff = { kind = "expression", expression = "log(x + 2)", maturity = 1 })toml");
  expect_stop(parse_output(run_cli({"estimate", file, "--json"}), 3), "diverged", "not-finite");
}

TEST(CliDiagnostics, OverridesResolveTheDiagnostic) {
  StringList options{"--json", "--set", "estimator.cost_limit=2e4"};
  const Json limit =
      find_diagnostic(parse_output(run_cli_on_call("estimate", options), 3), "cost-limit");
  EXPECT_EQ(limit.at("key"), "estimator.cost_limit");
  const TemporaryDirectory directory;
  const std::string file = directory.write_file(
      "limit.toml", std::string(kCall) + "estimator = { tolerance = 0.05, cost_limit = 2e4 }\n");
  StringList arguments{"estimate", file, "--json"};
  EXPECT_EQ(run_cli(arguments).status, 3);
  for (const Json& assignment : limit.at("overrides")) {
    arguments.insert(arguments.end(), {"--set", assignment.get<std::string>()});
  }
  expect_stop(parse_output(run_cli(arguments)), "converged", "tolerance-met");
}

TEST(CliDiagnostics, SLOW_LevelsAndSweepReportStopReasons) {
  const StringList study{"--samples", "100", "--max-level", "2", "--json"};
  expect_stop(parse_output(run_cli_on_call("levels", study)), "converged", "completed");

  StringList sweep{"--estimators", "mlmc", "--tolerances", "0.2,1e-5", "--repeats", "2", "--json"};
  const Json projected = parse_output(run_cli_on_call("sweep", sweep));
  expect_stop(projected, "converged", "completed");
  EXPECT_FALSE(find_diagnostic(projected, "point-projected").is_null());
  // The projection's warning comes last, and must not replace the reason.
  sweep.insert(sweep.end(), {"--set", "estimator.cost_limit=2000"});
  const Json limited = parse_output(run_cli_on_call("sweep", sweep), 3);
  expect_stop(limited, "stopped", "cost-limit");
  EXPECT_EQ(limited.at("diagnostics").back().at("code"), "point-projected");
}

TEST(CliDiagnostics, GreeksReportAStopReasonForEachRow) {
  const StringList options{"--json", "--set", "estimator.tolerance=0.5"};
  for (const Json json = parse_output(run_cli_on_call("greeks", options));
       const Json& row : json.at("quantities")) {
    expect_stop(row, "converged", "tolerance-met");
  }
  Process process({LEVELSCOPE_CLI, "greeks", get_call_file(), "--set", "estimator.tolerance=5e-5",
                   "--threads", "1", "--json"});
  process.send_signal(SIGINT, 0.3);
  const Json interrupted = parse_output(process.wait_for_exit(), 3);
  ASSERT_GT(interrupted.at("quantities").size(), 1);
  for (const Json& row : interrupted.at("quantities")) {
    expect_stop(row, "stopped", "interrupted");
  }
}

TEST(CliDiagnostics, RefusedGreekReportsTheErrorCodeAndKey) {
  const TemporaryDirectory directory;
  const std::string file = directory.write_file("sde.toml", R"(
model = { kind = "sde", initial = 1, drift = "-x", diffusion = "1", rate = 0.05 }
payoff = { kind = "expression", expression = "x", maturity = 1 }
estimator = { tolerance = 0.1 })");
  const Json rows = parse_output(run_cli({"greeks", file, "--json"})).at("quantities");
  const auto vega =
      std::ranges::find(rows, Json("vega"), [](const Json& row) { return row.at("quantity"); });
  ASSERT_NE(vega, rows.end());
  expect_stop(*vega, "refused", "error");
  EXPECT_EQ(vega->at("diagnostics").at(0).at("key"), "payoff.greek");
}

TEST(CliDiagnostics, AdviceReportsDiagnosticsOfOptionsAndRejections) {
  const Json advice = parse_output(run_cli_on_call("advise", {"--seconds", "0.1", "--json"}));
  ASSERT_FALSE(advice.at("options").empty());
  for (const Json& option : advice.at("options")) {
    EXPECT_GE(option.at("diagnostics").size(), option.at("warnings").size());
  }
  const StringList limit{"--seconds", "0.1", "--set", "estimator.cost_limit=10", "--json"};
  const Json rejected = parse_output(run_cli_on_call("advise", limit), 3);
  EXPECT_EQ(rejected.at("diagnostics").size(), rejected.at("notes").size());
  EXPECT_FALSE(find_diagnostic(rejected, "cost-limit").is_null());
}

TEST(CliDiagnostics, IncompleteChartReportsWhy) {
  const StringList options{"variance", "--set", "estimator.cost_limit=2e4", "--json"};
  const Json stopped = parse_output(run_cli_on_call("chart", options), 3);
  EXPECT_EQ(stopped.at("complete"), false);
  EXPECT_FALSE(find_diagnostic(stopped, "cost-limit").is_null());

  const TemporaryDirectory directory;
  const std::string file = directory.write_file("log.toml", R"toml(
model = { kind = "sde", initial = 0, drift = "0", diffusion = "1" }
payoff = { kind = "expression", expression = "log(x + 2)", maturity = 1 })toml");
  for (const char* chart : {"average", "summary", "telescope"}) {
    const ProcessResult outcome = run_cli({"chart", file, chart, "--json"});
    const Json cause = find_diagnostic(parse_output(outcome, 3), "not-finite");
    ASSERT_FALSE(cause.is_null()) << chart;
    EXPECT_TRUE(outcome.errors.contains(cause.at("message").get<std::string>())) << chart;
  }
}

TEST(CliTiming, SLOW_SecondsIncludeReadingTheFile) {
  EXPECT_GE(parse_output(run_on_slow_file("estimate", {})).at("seconds"), kReadSeconds);
  EXPECT_GE(parse_output(run_on_slow_file("levels", {"--samples", "100"})).at("seconds"),
            kReadSeconds);
}

TEST(CliTiming, SLOW_TimeLimitIncludesReadingTheFile) {
  for (const char* command : {"estimate", "levels", "sweep"}) {
    SCOPED_TRACE(command);
    const Json json =
        parse_output(run_on_slow_file(command, {"--set", "estimator.time_limit=0.5"}), 3);
    expect_stop(json, "stopped", "time-limit");
    EXPECT_EQ(json.value("cost", 0.0), 0) << "the deadline passed before the first sample";
  }
}

TEST(CliRates, SLOW_RateErrorsMatchTheDeviationOverSeeds) {
  constexpr int kSeeds = 40;
  std::map<std::string, DoubleVector> rates;
  std::map<std::string, DoubleVector> errors;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    const Json json = parse_output(
        run_cli_on_call("levels", {"--samples", "20000", "--max-level", "4", "--json", "--set",
                                   "estimator.seed=" + std::to_string(seed)}));
    for (const char* name : {"alpha", "beta"}) {
      rates[name].push_back(json.at("rates").at(name));
      errors[name].push_back(json.at("rate_errors").at(name));
    }
    EXPECT_EQ(json.at("rate_errors").at("gamma"), 0) << "the cost model has no sampling error";
  }
  for (const auto& [name, values] : rates) {
    const double deviation = std::sqrt(Moments::from_values(values).get_variance());
    // Three standard errors of the logarithm of a sample standard deviation.
    EXPECT_NEAR(std::log(Moments::from_values(errors[name]).mean / deviation), 0,
                3 / std::sqrt(2.0 * (kSeeds - 1)))
        << name;
  }
}

TEST(CliRates, RateErrorIsNullExactlyWhereTheRateIs) {
  for (const char* scheme : {"scheme.kind=exact", "scheme.kind=euler"}) {
    const Json json = parse_output(run_cli_on_call("estimate", {"--set", scheme, "--json"}));
    for (const char* name : {"alpha", "beta", "gamma"}) {
      EXPECT_EQ(json.at("rate_errors").at(name).is_null(), json.at("rates").at(name).is_null())
          << scheme << ' ' << name;
    }
  }
}

}  // namespace
}  // namespace levelscope::test
