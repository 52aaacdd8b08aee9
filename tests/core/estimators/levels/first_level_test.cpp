#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/formula_sampler.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using test::FormulaSampler;
using test::matches_reference;

/// E P_l = 1 + 2^(−l), with a large added noise below level 3.
FormulaSampler make_noisy_coarse_sampler() {
  FormulaSampler sampler([](int level, double z, double w) {
    return 1 + z + std::ldexp(1 + 0.5 * w, -level) + (level < 3 ? (level % 2 - 0.5) * 20 * w : 0);
  });
  sampler.declared_traits = {.driven = true, .theory = {1, 2, 1}};
  return sampler;
}

EstimatorSettings make_first_level_settings(const char* kind, const Value& level) {
  return {.kind = kind, .tolerance = 0.01, .options = Table("estimator", {{"first_level", level}})};
}

class FirstLevel : public ::testing::TestWithParam<const char*> {};

INSTANTIATE_TEST_SUITE_P(Estimators, FirstLevel,
                         ::testing::Values("mlmc", "rmlmc", "mlqmc", "qa-mlmc"),
                         [](const auto& tested) {
                           std::string name = tested.param;
                           std::erase(name, '-');
                           return name;
                         });

TEST_P(FirstLevel, DropsInefficientCoarseLevels) {
  const FormulaSampler sampler = make_noisy_coarse_sampler();
  const Result chosen = estimate(sampler, {.kind = GetParam(), .tolerance = 0.01});
  EXPECT_TRUE(matches_reference(chosen, 1));
  EXPECT_GE(chosen.levels.front().level, 3);
  EXPECT_TRUE(chosen.levels.front().is_base_term);
  EXPECT_EQ(get_metric_value(chosen.metrics, "first_level"), chosen.levels.front().level);
  EXPECT_EQ(chosen.pilot_levels.front().level, 0);
  EXPECT_TRUE(test::has_diagnostic(chosen, "levels-dropped"));

  const Result fixed = estimate(sampler, make_first_level_settings(GetParam(), 3.0));
  EXPECT_TRUE(matches_reference(fixed, 1));
  EXPECT_EQ(fixed.levels.front().level, 3);
  EXPECT_LT(chosen.get_total_cost(), 1.3 * fixed.get_total_cost());
}

TEST_P(FirstLevel, ProjectedCostMatchesMeasuredCost) {
  const FormulaSampler sampler = make_noisy_coarse_sampler();
  const LevelModel model = LevelModel::measure_levels(sampler, 1, {}, 1e7);
  const auto project_from = [&](const Value& level) {
    return project_cost(
        model, convert_settings(GetParam(), make_first_level_settings(GetParam(), level)), {});
  };
  EXPECT_LT(3 * project_from(std::string("auto")), project_from(0.0));
  EXPECT_LT(project_from(std::string("auto")), 1.3 * project_from(3.0));
  // The mean over seeds, since the cost of one run varies.
  constexpr int kSeeds = 8;
  double spent = 0;
  for (std::uint64_t seed = 1; seed <= kSeeds; ++seed) {
    const Result result = estimate(sampler, {.kind = GetParam(), .tolerance = 0.01, .seed = seed});
    EXPECT_EQ(result.stop_reason, StopReason::kToleranceMet) << seed;
    spent += result.get_total_cost() / kSeeds;
  }
  // The projections of mlqmc and qa-mlmc are 20% to 25% too low here.
  const std::string kind = GetParam();
  const double max_error = kind == "mlmc" || kind == "rmlmc" ? 0.1 : 0.4;
  EXPECT_NEAR(spent / project_from(std::string("auto")), 1, max_error);
}

TEST(FirstLevelChoice, RetainsEfficientAndFixedLevels) {
  const Result ordinary = test::estimate_toml(test::kCall, {"scheme.kind=milstein"});
  EXPECT_EQ(ordinary.levels.front().level, 0);
  EXPECT_TRUE(ordinary.pilot_levels.empty());

  EstimatorSettings from_zero = make_first_level_settings("mlmc", 0.0);
  from_zero.tolerance = 0.05;
  const Result wasteful = estimate(make_noisy_coarse_sampler(), from_zero);
  EXPECT_TRUE(matches_reference(wasteful, 1));
  EXPECT_EQ(wasteful.levels.front().level, 0);
  EXPECT_GT(wasteful.cost,
            10 * estimate(make_noisy_coarse_sampler(), {.tolerance = 0.05}).get_total_cost());
}

TEST(FirstLevelChoice, SkipsDivergedLevelsOnlyBelowFirstTrustedLevel) {
  FormulaSampler sampler([](int level, double z, double w) {
    return level == 1 ? kInfinity : FormulaSampler::compute_default_level(level, z, w);
  });
  EXPECT_EQ(estimate(sampler, {}).status, Status::kDiverged);
  sampler.declared_traits.first_trusted_level = 5;
  EXPECT_TRUE(matches_reference(estimate(sampler, {}), 1));
  EXPECT_EQ(estimate(sampler, make_first_level_settings("mlmc", 0.0)).status, Status::kDiverged);
}

TEST(FirstLevelChoice, RejectsInvalidLevel) {
  for (const char* bad : {"-1", "1.5", "coarse", "true", "[1, 2]"}) {
    EXPECT_NE(test::get_error_message(test::kCall, {std::string("estimator.first_level=") + bad})
                  .find(R"(must be "auto" or a level)"),
              std::string::npos)
        << bad;
  }
  EXPECT_TRUE(test::throws_error(
      [] { estimate(FormulaSampler(), make_first_level_settings("mlmc", 31.0)); }, "out-of-range",
      "estimator.first_level", {"31", "30"}));
}

TEST(RelativeTolerance, ScalesWithEstimate) {
  for (const std::string kind : {"mlmc", "qa-mlmc"}) {
    const Result result =
        test::estimate_toml(test::kCall, {"payoff.greek=gamma", "estimator.relative=true",
                                          "estimator.tolerance=0.02", "estimator.kind=" + kind});
    EXPECT_TRUE(matches_reference(result, 0.01876202));
    EXPECT_NEAR(result.tolerance / (0.02 * 0.01876202), 0.95, 0.15);
  }
}

TEST(RelativeTolerance, StopsWhenValueIsIndistinguishableFromZero) {
  const Result result = test::estimate_toml(R"(
model = { kind = "black-scholes", spot = 100, rate = 0, volatility = 0.2 }
payoff = { kind = "expression", expression = "x - 100", maturity = 1 }
estimator = { relative = true }
)");
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_EQ(result.stop_reason, StopReason::kZeroEstimate);
}

}  // namespace
}  // namespace levelscope
