#include "core/files/workspace.hpp"

#include <cmath>
#include <cstdio>

#include "core/base/io/files.hpp"
#include "core/base/io/sheet.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/report/csv.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/german_locale.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

std::string read_fixture() {
  return read_text_file(get_source_path("tests/fixtures/workspace-format-1.levelscope"));
}

::testing::AssertionResult rejects_edit(const std::string& from, const std::string& to,
                                        const std::string& code, const StringList& values) {
  std::string text = read_fixture();
  text.replace(text.find(from), from.size(), to);
  return throws_error([&] { parse_workspace(text, "w.levelscope"); }, code, "", values);
}

TEST(Workspace, ReadsFormatOne) {
  const Workspace workspace = parse_workspace(read_fixture());
  EXPECT_EQ(workspace.experiment, make_experiment(kCall));
  const PinnedRun& run = workspace.runs.at(0);
  EXPECT_EQ(run.name, "=1+1 <b>é");
  EXPECT_EQ(run.colour, 3);
  EXPECT_EQ(run.reference, kCallValue);
  EXPECT_EQ(run.experiment.get_scheme().get_kind(), "euler");
  EXPECT_EQ(run.result.status, Status::kConverged);
  EXPECT_EQ(run.result.basis, Basis::kEmulated);
  EXPECT_EQ(run.result.levels.at(0).samples, 5'000'000'000);
  EXPECT_TRUE(std::isnan(run.result.history.at(0).estimate));
  EXPECT_EQ(run.result.history.at(0).low, -kInfinity);
  EXPECT_EQ(run.plots.at(0).series.at(0).style, SeriesStyle::kBand);
  EXPECT_EQ(run.plots.at(0).series.at(0).points.at(1).high, 5);
  EXPECT_EQ(run.plots.at(0).heat_map.value_or(HeatMap{}).values, (DoubleVector{7, 8}));
}

TEST(Workspace, RoundTripsStopReasonDiagnosticsAndRateErrors) {
  Result result{.rate_errors = {0.1, 0.2, 0}, .mean_fit = {.slope_error = 0.07}};
  result.diagnostics.add_note("resumed", "A note.");
  result.end_run(
      StopReason::kTimeLimit,
      {"", Severity::kWarning, "A warning.", "estimator.time_limit", {"estimator.time_limit="}});
  const Result read =
      parse_workspace(format_workspace_json({{}, {{.result = result}}})).runs.at(0).result;
  EXPECT_EQ(read.stop_reason, StopReason::kTimeLimit);
  EXPECT_EQ(read.diagnostics, result.diagnostics);
  EXPECT_EQ(read.rate_errors.beta, 0.2);
  EXPECT_EQ(read.mean_fit.slope_error, 0.07);
}

TEST(Workspace, RoundTripsResultExactly) {
  const TemporaryDirectory directory;
  const Experiment experiment = make_experiment(kCall, {"estimator.tolerance=0.1"});
  const Result result = estimate_toml(kCall, {"estimator.tolerance=0.1"});
  write_workspace({experiment, {{"Call", experiment, result}}}, directory.get_path("w"));
  const PinnedRun run = read_workspace(directory.get_path("w")).runs.at(0);
  EXPECT_EQ(run.experiment, experiment);
  EXPECT_EQ(run.experiment.file, directory.get_path("w"));
  EXPECT_EQ(format_result_csv(run.result, 0), format_result_csv(result, 0));
  EXPECT_EQ(run.result.history.size(), result.history.size());
}

TEST(Workspace, AnExperimentOpensAsOneWithNoRuns) {
  const TemporaryDirectory directory;
  const Workspace workspace = read_workspace(directory.write_file("misnamed.levelscope", kCall));
  EXPECT_EQ(workspace.experiment, make_experiment(kCall));
  EXPECT_TRUE(workspace.runs.empty());
}

TEST(Workspace, ErrorReportsFieldAndCause) {
  EXPECT_TRUE(rejects_edit("\"format\": 1", "\"format\": 3", "newer-format", {"format 3"}));
  EXPECT_TRUE(rejects_edit("\"runs\"", "\"rums\"", "unknown-key", {"rums", "runs"}));
  EXPECT_TRUE(rejects_edit("5000000000", "-1", "invalid-value",
                           {"runs[0].result.levels[0].samples", "count"}));
  EXPECT_TRUE(
      rejects_edit("\"band\"", "\"pie\"", "invalid-value", {"series[0].style", "band, bars"}));
  EXPECT_TRUE(rejects_edit("[7, 8]", "[7]", "invalid-value", {"heat_map", "each x and y"}));
  EXPECT_TRUE(rejects_edit("[7, 8]", "[1e999]", "out-of-range", {}));
  EXPECT_TRUE(rejects_edit("[7, 8]", std::string(100000, '['), "too-large", {"16"}));
  EXPECT_TRUE(rejects_edit("spot = 100", "spot = 1,5", "decimal-comma", {"experiment", "1,5"}));
  EXPECT_TRUE(rejects_edit("\"runs\":", "\"runs\"", "syntax-error", {"w.levelscope:4"}));
  EXPECT_TRUE(throws_error([] { parse_workspace(R"({"status": "converged"})"); }, "missing-key"));
}

TEST(Workspace, RejectsSaveAboveReadLimits) {
  const TemporaryDirectory directory;
  const std::string file = directory.write_file("w", "old");
  EXPECT_THROW(write_workspace({{}, std::vector<PinnedRun>(1001)}, file), std::runtime_error);
  EXPECT_EQ(directory.read_file("w"), "old");
}

TEST(Files, SLOW_AreTheSameInAGermanLocale) {
  const auto read_and_write = [] {
    const Workspace workspace = parse_workspace(read_fixture());
    return format_workspace_json(workspace) + format_experiment_toml(workspace.experiment) +
           format_result_csv(workspace.runs.at(0).result, 1234.5);
  };
  const std::string plain = read_and_write();
  const GermanLocale german;
  ASSERT_EQ(std::to_string(0.5), "0,500000");
  EXPECT_EQ(read_and_write(), plain);
  EXPECT_EQ(Sheet::parse_text("0.2;1\n0,2;1", "").columns[0].get_numbers(),
            (DoubleVector{0.2, 0.2}));
}

}  // namespace
}  // namespace levelscope::test
