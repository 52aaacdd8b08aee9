#include <cmath>
#include <nlohmann/json.hpp>

#include "core/catalogue/consent.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/programs.hpp"

namespace levelscope::test {
namespace {

/// The outputs converge to N(1, 1) and N(−3, 4), with a bias of 2^(−l).
constexpr const char* kVectorRoutine = R"(
import numpy as np
def mlmc_l(level, count, rng):
    z, w = rng.standard_normal((2, count))
    def compute(l):
        error = (1 + w) / 2**l / 8
        return np.column_stack([1 + z + error, -3 + 2 * z - error])
    return compute(level), compute(level - 1), 2.0**level
)";

Result run_vector_program(const StringList& overrides) {
  const TemporaryDirectory directory;
  const StringList command{kPython, get_source_path("resources/examples/levelscope_worker.py"),
                           directory.write_file("model.py", kVectorRoutine)};
  const Experiment experiment =
      make_experiment(R"(model = { kind = "program", outputs = ["flux", "pressure"], command = )" +
                          format_value(command) + " }\nestimator = { tolerance = 0.05 }",
                      overrides);
  allow_all_programs(*experiment.context);
  const Problem problem = make_problem(experiment);
  return estimate(*problem.sampler, problem.settings);
}

TEST(ProgramOutputs, SLOW_EachMeetsTheTolerance) {
  const Result means = run_vector_program({});
  ASSERT_EQ(means.outputs.size(), 2U);
  EXPECT_EQ(means.outputs[1].label.name, "pressure");
  EXPECT_TRUE(matches_reference(means.outputs[0], 1));
  EXPECT_TRUE(matches_reference(means.outputs[1], -3));
  EXPECT_EQ(means.outputs[0].levels.front().samples, means.outputs[1].levels.front().samples);
  EXPECT_TRUE(matches_reference(
      run_vector_program({"model.output=pressure", "estimator.statistic=standard-deviation"}), 2));
  EXPECT_EQ(run_vector_program({R"(model.outputs=["a", "b", "c"])"}).stop_reason,
            StopReason::kWorkerFailed);
  EXPECT_EQ(run_vector_program({"model.outputs="}).stop_reason, StopReason::kWorkerFailed);
}

class SampleFile : public testing::Test {
 protected:
  /// The same outputs on 5 levels. Sets `sum_` to the sum of the first one's level means.
  std::string write_samples(const char* header) {
    RandomStream random({.seed = 3});
    std::string text = header;
    for (int level = 0; level < 5; ++level) {
      const int count = 4000 >> level;
      for (int i = 0; i < count; ++i) {
        const double z = random.draw_normal();
        const double error = std::ldexp(1 + random.draw_normal(), -level - 3);
        text += std::format("\n{},{},{},{},{},{}", level, 1 << level, 1 + z + error,
                            level > 0 ? format_exact(1 + z + 2 * error) : "", -3 + 2 * z - error,
                            level > 0 ? format_exact(-3 + 2 * z - 2 * error) : "");
        sum_ += (level > 0 ? -error : 1 + z + error) / count;
      }
    }
    return make_file_toml(text);
  }

  std::string make_file_toml(const std::string& text) const {
    return R"(model = { kind = "samples", file = )" +
           format_value(directory_.write_file("samples.csv", text)) +
           " }\nestimator = { tolerance = 0.05 }";
  }

  TemporaryDirectory directory_;
  double sum_ = 0;
};

TEST_F(SampleFile, GivesTheSumOfItsLevelMeans) {
  const std::string toml = write_samples("level,cost,fine,coarse,a,b");
  const Result result = estimate_toml(toml);
  EXPECT_TRUE(matches_reference(result, 1));
  EXPECT_NEAR(result.estimate, sum_, 1e-12);
  EXPECT_TRUE(result.outputs.empty());
  const Result tighter = estimate_toml(toml, {"estimator.tolerance=0.017"});
  EXPECT_EQ(tighter.status, Status::kStopped);
  EXPECT_EQ(tighter.estimate, result.estimate);
  EXPECT_EQ(estimate_toml(toml, {"estimator.kind=qa-mlmc"}).basis, Basis::kProjected);
}

TEST_F(SampleFile, HasNamedOutputsAndVariances) {
  const std::string toml =
      write_samples("level,cost,fine_flux,coarse_flux,Fine (pressure),pressure coarse");
  const Result means = estimate_toml(toml);
  ASSERT_EQ(means.outputs.size(), 2U);
  EXPECT_EQ(means.outputs[1].label.name, "pressure");
  EXPECT_TRUE(matches_reference(means.outputs[1], -3));
  const Result variances =
      estimate_toml(toml, {"estimator.statistic=variance", "estimator.tolerance=0.2"});
  EXPECT_TRUE(matches_reference(variances.outputs[0], 1));
  EXPECT_TRUE(matches_reference(variances.outputs[1], 4));
}

TEST_F(SampleFile, InvalidFilesAreRejected) {
  const std::string start = "level,fine,coarse,cost\n0,1,,1\n0,2,,1\n";
  EXPECT_TRUE(
      is_rejected(make_file_toml(start + "2,1,1,4\n2,1,2,4"), {}, "missing-level", "model.file"));
  EXPECT_TRUE(
      is_rejected(make_file_toml(start + "1,1,1,2\n1,1,NaN,2"), {}, "not-finite", "model.file"));
  EXPECT_TRUE(
      is_rejected(make_file_toml("level,fine\n0,1\n0,2"), {}, "missing-column", "model.file"));
}

TEST(OutputReports, HaveARowOrAPointForEachOutput) {
  const Problem problem = parse_problem(
      kCall, {"payoff.strike=[110, 90, 100]", "estimator.tolerance=0.2", "outputs.shown=2"});
  const Result result = estimate(*problem.sampler, problem.settings);
  const auto json = nlohmann::json::parse(format_estimate_json(problem, result, {}));
  ASSERT_EQ(json["outputs"].size(), 3U);
  EXPECT_TRUE(json["outputs"][1]["name"].is_null() && json["outputs"][1]["time"].is_null());
  EXPECT_EQ(json["outputs"][1]["strike"], 90);
  EXPECT_EQ(json["outputs"][0]["interval"], json["interval"]);
  EXPECT_EQ(std::ranges::count(format_outputs_csv(result), '\n'), 4);
  const Series curve = compute_chart("outputs", problem).series.at(0);
  ASSERT_EQ(curve.points.size(), 3U);
  EXPECT_EQ(curve.points[0].x, 90);
  EXPECT_EQ(curve.points[0].high, result.outputs[1].high);
  EXPECT_EQ(compute_chart("estimate", problem).series.at(0).points.back().y,
            result.outputs[1].estimate);
}

}  // namespace
}  // namespace levelscope::test
