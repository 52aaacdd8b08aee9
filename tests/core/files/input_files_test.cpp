#include <gtest/gtest.h>

#include <filesystem>

#include "core/catalogue/content_hash.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/output_files.hpp"
#include "core/files/report/json.hpp"
#include "core/files/workspace.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope {
namespace {

class InputFilesTest : public testing::Test {
 protected:
  void SetUp() override { directory.write_file("dates.csv", "time\n0.5\n1\n"); }

  Problem load_problem(const StringList& overrides = {}) const {
    Experiment experiment = read_experiment(file);
    for (const std::string& assignment : overrides) {
      apply_override(experiment, assignment);
    }
    return make_problem(experiment);
  }

  std::string get_hash(const StringList& overrides = {}) const {
    return load_problem(overrides).settings.content_hash;
  }

  const test::TemporaryDirectory directory;
  const std::string file = directory.write_file("asian.toml", R"(
      model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
      payoff = { kind = "asian", type = "call", strike = 100, maturity = 1, dates = "dates.csv" }
      estimator = { tolerance = 0.1 })");
};

TEST_F(InputFilesTest, HashDependsOnBytesAndNotOnPaths) {
  const std::string original = get_hash();
  directory.write_file("elsewhere/copy.csv", directory.read_file("dates.csv"));
  EXPECT_EQ(get_hash({"payoff.dates=elsewhere/copy.csv"}), original);
  EXPECT_EQ(get_hash({"estimator.tolerance=0.01", "cost.repeats=3"}), original);
  EXPECT_NE(get_hash({"payoff.strike=101"}), original);
  EXPECT_NE(get_hash({"estimator.seed=2"}), original);
  directory.write_file("dates.csv", "time\n0.6\n1\n");
  EXPECT_NE(get_hash(), original);
}

TEST_F(InputFilesTest, SamplesOfOtherDataAreNotReused) {
  const Problem before = load_problem();
  const Result first = estimate(*before.sampler, before.settings);
  directory.write_file("dates.csv", "time\n0.1\n1\n");
  Problem after = load_problem({"estimator.tolerance=0.08"});
  EXPECT_FALSE(can_resume(before, after));
  const double expected = estimate(*after.sampler, after.settings).estimate;
  after.settings.resume = first.samples;
  EXPECT_EQ(estimate(*after.sampler, after.settings).estimate, expected);
}

TEST_F(InputFilesTest, DerivedProblemKeepsDataWhileStatusFollowsDisk) {
  const Problem problem = load_problem();
  const std::string& hash = problem.settings.content_hash;
  InputStatus status = check_input_files(problem.experiment, hash);
  EXPECT_FALSE(status.is_out_of_date);
  const auto modified_time = std::filesystem::last_write_time(directory.get_path("dates.csv"));
  std::filesystem::last_write_time(directory.write_file("dates.csv", "time\n0.6\n1\n"),
                                   modified_time);
  EXPECT_EQ(make_problem(problem.experiment).settings.content_hash, hash);
  status = check_input_files(problem.experiment, hash, status);
  EXPECT_TRUE(status.is_out_of_date);
  std::filesystem::remove(directory.get_path("dates.csv"));
  status = check_input_files(problem.experiment, hash, status);
  EXPECT_TRUE(status.is_out_of_date);
  directory.write_file("dates.csv", "time\n0.5\n1\n");
  EXPECT_FALSE(check_input_files(problem.experiment, hash, status).is_out_of_date);
}

TEST_F(InputFilesTest, ResultsAndPlotsCarryHash) {
  const Problem problem = load_problem();
  const std::string& hash = problem.settings.content_hash;
  ASSERT_EQ(hash.size(), 16U);
  const Result result = estimate(*problem.sampler, problem.settings);
  EXPECT_EQ(result.content_hash, hash);
  EXPECT_TRUE(format_estimate_json(problem, result, {}).contains(hash));
  EXPECT_TRUE(format_plot_json(compute_chart("variance", problem)).contains(hash));
}

TEST_F(InputFilesTest, SLOW_HashOfEveryExampleSurvivesWorkspace) {
  const std::string workspace_file = directory.get_path("a.levelscope");
  for (const auto& example :
       std::filesystem::directory_iterator(test::get_source_path("resources/examples"))) {
    if (example.path().extension() == ".toml") {
      const Problem problem = make_problem(read_experiment(example.path()));
      write_workspace({problem.experiment, {{"Run", problem.experiment}}}, workspace_file);
      const PinnedRun saved = read_workspace(workspace_file).runs.at(0);
      EXPECT_EQ(make_problem(saved.experiment).settings.content_hash, problem.settings.content_hash)
          << example;
    }
  }
}

TEST_F(InputFilesTest, OutputIsNeverAnInputByAnyName) {
  namespace fs = std::filesystem;
  const StringList inputs = list_protected_files(load_problem().experiment);
  fs::create_hard_link(directory.get_path("dates.csv"), directory.get_path("hard.csv"));
  fs::create_symlink("asian.toml", directory.get_path("soft.csv"));
  fs::create_directory_symlink(".", directory.get_path("here"));
  for (const char* name : {"dates.csv", "asian.toml", "hard.csv", "soft.csv", "here/./dates.csv",
                           "missing/../soft.csv", "missing/../here/hard.csv"}) {
    EXPECT_TRUE(test::throws_error([&] { check_output_files({directory.get_path(name)}, inputs); },
                                   "output-is-input", ""))
        << name;
  }
  const std::string other = directory.write_file("other.csv", directory.read_file("dates.csv"));
  EXPECT_EQ(check_output_files({directory.get_path("new/a.csv"), other}, inputs),
            StringList{other});
  EXPECT_TRUE(test::throws_error([&] { check_output_files({directory.get_path("here")}, inputs); },
                                 "file-unwritable", ""));
}

}  // namespace
}  // namespace levelscope
