#include "core/estimators/stopping/rule.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "core/estimators/estimator.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/formula_sampler.hpp"

namespace levelscope {
namespace {

using test::FormulaSampler;

constexpr double kRuleTolerance = 0.01;
using BiasByLevel = std::function<double(int level)>;

/// The reference value is 0, the variances decay at β = 2, and level l has the bias `bias(l)`.
FormulaSampler make_biased_sampler(const BiasByLevel& bias) {
  FormulaSampler sampler([bias](int level, double z, double w) {
    return z + bias(level) + std::ldexp(0.2 * w, -level);
  });
  sampler.declared_traits = {.driven = true, .theory = {1, 2, 1}};
  return sampler;
}

/// The bias left by Giles's rule, which extrapolates the last three means at the theoretical rate,
/// given exact means.
double compute_giles_rule_bias(const BiasByLevel& bias) {
  for (int level = 2;; ++level) {
    double largest = 0;
    for (int k = std::max(1, level - 2); k <= level; ++k) {
      largest = std::max(largest, std::ldexp(std::abs(bias(k) - bias(k - 1)), k - level));
    }
    if (largest <= kRuleTolerance / 2) {
      return std::abs(bias(level));
    }
  }
}

class Rule : public ::testing::TestWithParam<const char*> {
 protected:
  static Result run_estimator(const LevelSampler& sampler, std::uint64_t seed,
                              double limit = kInfinity) {
    // A quantum tolerance is a bound, about as strict as an RMS error of half that value.
    const double tolerance = (get_estimator_part(GetParam()).quantum ? 2 : 1) * kRuleTolerance;
    return estimate(sampler, {.kind = GetParam(),
                              .tolerance = tolerance,
                              .confidence = 0.9999,
                              .seed = seed,
                              .cost_limit = limit});
  }

  static void expect_convergence_where_giles_rule_fails(const BiasByLevel& bias) {
    EXPECT_GT(compute_giles_rule_bias(bias), 6 * kRuleTolerance);
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
      EXPECT_TRUE(test::matches_reference(run_estimator(make_biased_sampler(bias), seed), 0))
          << seed;
    }
  }
};

INSTANTIATE_TEST_SUITE_P(Estimators, Rule,
                         ::testing::Values("mc", "mlmc", "rmlmc", "mlqmc", "qa-mc", "qa-mlmc"),
                         [](const auto& tested) {
                           std::string name = tested.param;
                           std::erase(name, '-');
                           return name;
                         });

TEST_P(Rule, ConvergesWhenBiasDecaysLate) {
  expect_convergence_where_giles_rule_fails(
      [](int level) { return 0.2 / (1 + std::exp2(level - 8)); });
}

TEST_P(Rule, ConvergesWhenLevelMeansChangeSign) {
  // The means halve, cross 0 near level 5, and then grow with the opposite sign.
  expect_convergence_where_giles_rule_fails(
      [](int level) { return std::ldexp(0.03, -level) - 0.15 / (1 + std::exp2(2 * (level - 7))); });
}

TEST_P(Rule, LooksAheadBeyondBiasPlateau) {
  expect_convergence_where_giles_rule_fails(
      [](int level) { return std::ldexp(0.02, -level) + (level < 6 ? 0.1 : 0); });
}

TEST_P(Rule, DoesNotExtrapolateConstantMeans) {
  expect_convergence_where_giles_rule_fails(
      [](int level) { return 0.004 * std::max(10 - level, 0) + (level < 10 ? 0.03 : 0); });
}

/// On each level a different 2% of the samples are outliers, so V_l is constant.
FormulaSampler make_stalled_variance_sampler() {
  FormulaSampler sampler([](int level, double z, double w) {
    const double uniform = std::fmod(compute_normal_cdf(w) + 0.02 * level, 1);
    return z + std::ldexp(0.1, -level) + (uniform < 0.02 ? 3 : 0);
  });
  sampler.declared_traits = {.last_level = 12, .driven = true, .theory = {1, 2, 1}};
  return sampler;
}

TEST_P(Rule, StopsWhenVariancesDoNotDecay) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const Result result = run_estimator(make_stalled_variance_sampler(), seed);
    EXPECT_EQ(result.status, Status::kStopped) << seed;
    EXPECT_EQ(result.stop_reason, StopReason::kBiasUnknown) << seed;
    EXPECT_TRUE(result.provisional);
  }
}

TEST_P(Rule, ProjectsUnknownCostWhenVariancesDoNotDecay) {
  const FormulaSampler sampler = make_stalled_variance_sampler();
  const EstimatorSettings settings = convert_settings(GetParam(), {.tolerance = 1e-4});
  EXPECT_TRUE(
      std::isnan(project_cost(LevelModel::measure_levels(sampler, 1, {}, 2e7), settings, {})));
}

TEST_P(Rule, ConvergesWhenEventProbabilityGrowsWithLevel) {
  // The event's probability doubles on each level, up to 1/8.
  FormulaSampler sampler([](int level, double z, double /*w*/) {
    return compute_normal_cdf(z) < std::exp2(std::min(level, 7) - 10) ? 1 : 0;
  });
  sampler.declared_traits = {.driven = true, .theory = {1, 1, 1}};
  EXPECT_TRUE(test::matches_reference(run_estimator(sampler, 1), 0.125));
}

TEST_P(Rule, ConvergesWhenEventIsTooRareForShortSearch) {
  FormulaSampler sampler([](int level, double z, double /*w*/) {
    return compute_normal_cdf(z) < std::exp2(std::min(level, 12) - 15) ? 1 : 0;
  });
  sampler.declared_traits = {.driven = true, .theory = {1, 1, 1}, .look_ahead_levels = 0};
  EXPECT_TRUE(test::matches_reference(run_estimator(sampler, 1), 0.125));
}

TEST(RuleLookAhead, DetectsVarianceGrowthOnFinerLevels) {
  // From level 5, one sample in 64 is large, which 16 look-ahead samples would rarely include.
  FormulaSampler sampler([](int level, double z, double w) {
    return z + std::ldexp(0.001 * w, -level) +
           (level >= 5 && compute_normal_cdf(w) < 1.0 / 64 ? 2 : 0);
  });
  sampler.declared_traits.theory = {1, 2, 1};
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    EXPECT_TRUE(
        test::matches_reference(estimate(sampler, {.tolerance = 1e-3, .seed = seed}), 2.0 / 64));
  }
}

TEST(RuleLimits, InterruptedRunReportsUnverifiedDecay) {
  const Result result =
      estimate(make_stalled_variance_sampler(), {.tolerance = kRuleTolerance, .cost_limit = 2e5});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_TRUE(test::has_diagnostic(result, "decay-unverified"));
  EXPECT_FALSE(test::has_diagnostic(
      estimate(FormulaSampler(), {.tolerance = 1e-4, .cost_limit = 2e5}), "decay-unverified"));
}

TEST_P(Rule, NeverConvergesOnAnInfiniteVariance) {
  FormulaSampler sampler(
      [](int, double z, double) { return 0.01 / std::sqrt(std::abs(z * std::sqrt(std::abs(z)))); });
  sampler.declared_traits = {.last_level = 0, .last_level_is_exact = true, .driven = true};
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    EXPECT_EQ(run_estimator(sampler, seed, 5e5).status, Status::kStopped) << seed;
  }
}

TEST(RuleCosts, LookAheadCostIsBounded) {
  const Result result = estimate(FormulaSampler(), {.tolerance = 0.005});
  EXPECT_GT(result.pilot_cost, 0);
  EXPECT_LE(result.pilot_cost, kDefaultPolicy.look_ahead_fraction * result.cost);
}

TEST(RuleCosts, ExpensiveSamplerDrawsFewSamples) {
  FormulaSampler sampler;
  sampler.declared_traits.is_expensive = true;
  const Result result = estimate(sampler, {.tolerance = 0.25});
  EXPECT_TRUE(test::matches_reference(result, 1));
  for (const LevelRow& row : result.levels) {
    EXPECT_LE(row.samples, row.is_base_term ? 300 : 150) << row.level;
  }
}

TEST(RuleCosts, AcceptsDeclaredWeakCoupling) {
  FormulaSampler sampler([](int level, double z, double w) {
    return z * std::cos(level) + w * std::sin(level) + std::ldexp(0.2, -level);
  });
  sampler.declared_traits.last_level = 8;
  EXPECT_EQ(estimate(sampler, {.tolerance = 0.05}).status, Status::kStopped);
  sampler.declared_traits.corrections_shrink = false;
  EXPECT_TRUE(test::matches_reference(estimate(sampler, {.tolerance = 0.05}), 0));
}

}  // namespace
}  // namespace levelscope
