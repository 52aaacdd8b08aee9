#include "core/files/migration.hpp"

#include "core/catalogue/unused_keys.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/workspace.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

/// What release 1.2.0 gives for its fixtures: a rate of 60%, and an average strike on 3 of 4 dates,
/// beside four keys and a parameter that it ignored.
constexpr double kReleaseValue = 25.3907;
constexpr double kReleaseError = 0.004;

Result estimate_experiment(const Experiment& experiment) {
  const Problem problem = make_problem(experiment);
  return estimate(*problem.sampler, problem.settings);
}

Experiment migrate_format_1(const std::string& toml) {
  return migrate_experiment(parse_experiment("format = 1\n" + toml));
}

TEST(Migration, ReleaseFilesKeepTheirAnswer) {
  const Workspace workspace =
      read_workspace(get_source_path("tests/fixtures/workspace-release-1.2.0.levelscope"));
  ASSERT_EQ(workspace.runs.size(), 1);
  for (const Experiment& experiment :
       {read_experiment(get_source_path("tests/fixtures/experiment-release-1.2.0.toml")),
        workspace.experiment, workspace.runs[0].experiment}) {
    EXPECT_TRUE(matches_reference(estimate_experiment(experiment), kReleaseValue, kReleaseError));
    const Experiment saved_again =
        migrate_experiment(parse_experiment(format_experiment_toml(experiment)));
    EXPECT_TRUE(matches_reference(estimate_experiment(saved_again), kReleaseValue, kReleaseError));
  }
}

TEST(Migration, Format2FixturesKeepTheirAnswer) {
  for (const char* name : {"experiment-format-2.toml", "workspace-format-2.levelscope"}) {
    const Workspace workspace = read_workspace(get_source_path("tests/fixtures/") + name);
    EXPECT_TRUE(matches_reference(estimate_experiment(workspace.experiment), 0.302004)) << name;
  }
}

TEST(Migration, OnlyFormat1KeepsOldDefaults) {
  const std::string toml = R"(
    model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
    payoff = { kind = "Asian", type = "call", average = "Strike", maturity = 1, dates = 4 })";
  EXPECT_TRUE(matches_reference(estimate_experiment(migrate_format_1(toml)), 4.6738 * 4 / 3));
  for (const char* header : {"", "format = 2\n"}) {
    EXPECT_TRUE(matches_reference(
        estimate_experiment(migrate_experiment(parse_experiment(header + toml))), 4.6738));
  }
}

TEST(Migration, Format1NumbersStayLiteral) {
  const Problem problem = make_problem(migrate_format_1(R"(
    parameters = { q = 0.7 }
    model = { kind = "black-scholes", spot = 100, rate = 5, dividend = "q", volatility = 4.1 }
    payoff = { kind = "european", type = "call", strike = 110%, maturity = 90 })"));
  EXPECT_EQ(problem.experiment.get_model().get_number("rate"), 5);
  EXPECT_EQ(problem.experiment.get_model().get_number("dividend"), 0.7);
  EXPECT_EQ(problem.experiment.get_model().get_number("volatility"), 4.1);
  EXPECT_EQ(problem.experiment.get_payoff().get_number("strike"), 1.1);
  EXPECT_EQ(problem.experiment.get_payoff().get_number("maturity"), 90);
}

TEST(Migration, OverrideOfIgnoredKeyIsRejected) {
  Experiment experiment = migrate_format_1(std::string(kCall) + "estimator.probability = 0.9");
  EXPECT_EQ(list_allowed_unused(make_problem(experiment).experiment),
            StringList{"estimator.probability"});
  apply_override(experiment, "estimator.probability=0.95");
  EXPECT_THROW(make_problem(experiment), InputError);
}

TEST(Migration, InvalidExperimentStillLoads) {
  for (const char* toml : {"model = { kind = 3 }", R"(model = { kind = "heston", rate = "(" })",
                           R"(payoff = { kind = "asian", strike = true, average = 1 })"}) {
    const Experiment experiment = migrate_format_1(toml);
    EXPECT_THROW(make_problem(experiment), InputError) << toml;
  }
}

}  // namespace
}  // namespace levelscope::test
