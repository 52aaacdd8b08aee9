#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/estimators/randomised/level_distribution.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/studies/calibration/reference_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

/// P_l = Σ_k≤l (2^−k + noise · 2^(−βk/2) · Z_k), whose mean tends to 2 with a bias of 2^−l.
class GeometricSampler final : public LevelSampler {
 public:
  explicit GeometricSampler(double beta, double noise = 1) : beta_(beta), noise_(noise) {
    declared_traits.theory = {1, beta, 1};
    declared_traits.deterministic = noise == 0;
  }

  SamplerTraits traits() const override { return declared_traits; }
  double cost(int level) const override { return std::ldexp(1.0, level); }
  void sample(Batch& batch) const override {
    BatchArray scratch;
    const std::span<double> term = scratch.first(batch.size());
    std::ranges::fill(batch.fine, 0.0);
    for (int level = 0; level <= batch.level; ++level) {
      std::copy_n(batch.fine.begin(), batch.coarse.size(), batch.coarse.begin());
      batch.random.draw_normals(term);
      simd::apply_affine(term, noise_ * std::exp2(-beta_ * level / 2), std::exp2(-level), term);
      simd::add_scaled(1, batch.fine, 1, term, batch.fine);
    }
  }

  SamplerTraits declared_traits;

 private:
  double beta_;
  double noise_;
};

EstimatorSettings make_settings(double tolerance, std::uint64_t seed = 1) {
  return {.kind = "rmlmc", .tolerance = tolerance, .seed = seed};
}

TEST(LevelDistribution, DrawsEachLevelWithItsProbability) {
  const GeometricSampler sampler(2);
  const randomised::LevelDistribution distribution(sampler, {1, 0.25, 0, 1.0 / 64, 1e-9});
  RandomStream random({});
  std::vector<std::int64_t> counts(5);
  for (int round = 0; round < 1000; ++round) {
    distribution.draw_levels(10'000'000, random, counts);
  }
  EXPECT_NEAR(distribution.get_probability(1) / distribution.get_probability(0), std::pow(2, -1.5),
              1e-9);
  EXPECT_GT(distribution.get_probability(2), 0)
      << "a level that the pilot saw nothing of can still be drawn";
  for (int level = 0; level < 5; ++level) {
    const double expected = 1e10 * distribution.get_probability(level);
    EXPECT_NEAR(counts[level], expected, 4 * std::sqrt(expected));
  }
}

// Over many runs the mean error is far below the bias of the pilot's finest level, and the reported
// standard errors and intervals are calibrated.
TEST(Rmlmc, IsUnbiasedAndCalibratedWhenBetaExceedsGamma) {
  constexpr int kRuns = 600;
  const GeometricSampler sampler(2);
  DoubleVector errors;
  int covered = 0;
  for (std::uint64_t seed = 0; seed < kRuns; ++seed) {
    const Result result = estimate(sampler, make_settings(0.02, seed));
    ASSERT_EQ(result.status, Status::kConverged);
    ASSERT_LT(result.bias, 1e-8);
    errors.push_back(result.estimate - 2);
    covered += result.low <= 2 && 2 <= result.high ? 1 : 0;
  }
  const Moments moments = Moments::from_values(errors);
  EXPECT_LT(std::abs(moments.mean), 4 * moments.get_standard_error());
  EXPECT_LT(8 * moments.get_standard_error(), std::exp2(-7)) << "a cut at level 7 would show";
  EXPECT_NEAR(std::sqrt(moments.get_variance()), 0.018, 0.003);
  EXPECT_GE(covered, kRuns - 15);
}

TEST(Rmlmc, TruncatesAndReportsBiasWhenBetaEqualsGamma) {
  const Result result = estimate(GeometricSampler(1), make_settings(0.004));
  EXPECT_TRUE(matches_reference(result, 2));
  const double true_bias = std::exp2(-get_metric_value(result.metrics, "cut_level"));
  EXPECT_LE(true_bias, 0.004);
  EXPECT_NEAR(result.bias, true_bias, 0.001);
  EXPECT_EQ(result.levels.back().level, get_metric_value(result.metrics, "cut_level"));
  EXPECT_TRUE(has_diagnostic(result, "levels-truncated"));
}

TEST(Rmlmc, PrefersMeasuredRateToHigherTheoreticalRate) {
  GeometricSampler sampler(1);
  sampler.declared_traits.theory.beta = 2;
  EXPECT_TRUE(has_diagnostic(estimate(sampler, make_settings(0.02)), "levels-truncated"));
  GeometricSampler unknown(2);
  unknown.declared_traits.theory = {};
  EXPECT_TRUE(has_diagnostic(estimate(unknown, make_settings(0.02)), "unbiased"));
}

TEST(Rmlmc, StopsWhenLastLevelBiasExceedsTolerance) {
  GeometricSampler sampler(2);
  sampler.declared_traits.last_level = 4;
  const Result result = estimate(sampler, make_settings(0.01));
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_EQ(result.stop_reason, StopReason::kLevelLimit);
  sampler.declared_traits.last_level_is_exact = true;
  const Result exact = estimate(sampler, make_settings(0.01));
  EXPECT_TRUE(matches_reference(exact, 2 - 1.0 / 16));
  EXPECT_EQ(exact.bias, 0);
}

TEST(Rmlmc, HandlesLevelsWithNoNoise) {
  EXPECT_TRUE(matches_reference(estimate(GeometricSampler(2, 0), make_settings(1e-4)), 2));
  EXPECT_TRUE(matches_reference(estimate(GeometricSampler(1, 0), make_settings(1e-3)), 2));
}

TEST(Rmlmc, PricesACallByMilsteinAndByEuler) {
  for (const std::string scheme : {"milstein", "euler"}) {
    const Result result = estimate_toml(kCall, {"estimator.kind=rmlmc", "scheme.kind=" + scheme});
    EXPECT_TRUE(matches_reference(result, kCallValue));
    EXPECT_TRUE(has_diagnostic(result, scheme == "euler" ? "levels-truncated" : "unbiased"));
  }
}

TEST(Rmlmc, SLOW_MatchesEveryReferenceCase) {
  for (const ReferenceCase& known : get_reference_cases()) {
    const Problem problem = make_problem(known.make_experiment());
    EXPECT_TRUE(matches_reference(estimate(*problem.sampler, make_settings(2 * known.tolerance)),
                                  known.value, known.uncertainty))
        << known.name;
  }
}

TEST(Rmlmc, AvoidsTailLevelsWhenVarianceIsZero) {
  const Result result = estimate_toml(R"(
model = { kind = "local-volatility", spot = 100, rate = 0.05, volatility = "0" }
payoff = { kind = "barrier", type = "call", strike = 100, barrier = 85, knock = "down-out", maturity = 1 }
estimator = { kind = "rmlmc", tolerance = 0.1, cost_limit = 5e6 }
)");
  EXPECT_TRUE(matches_reference(result, 100 * (1 - std::exp(-0.05)), 1e-9));
}

TEST(Rmlmc, CostMatchesProjection) {
  for (const double beta : {1, 2}) {
    const GeometricSampler sampler(beta);
    const double projected =
        project_cost(LevelModel::measure_levels(sampler, 1, {}, 1e8), make_settings(0.003), {});
    EXPECT_NEAR(estimate(sampler, make_settings(0.003)).cost / projected, 1, 0.3) << "β = " << beta;
  }
}

TEST(Rmlmc, IsBitIdenticalAcrossThreadCounts) {
  DoubleVector estimates;
  for (const int threads : {1, 2}) {
    run_with_threads(threads, [&] {
      estimates.push_back(estimate(GeometricSampler(2), make_settings(0.003)).estimate);
    });
  }
  EXPECT_EQ(estimates[0], estimates[1]);
}

TEST(Rmlmc, ResumesStopsAndSpendsABudget) {
  const GeometricSampler sampler(2);
  EstimatorSettings tighter = make_settings(0.002);
  tighter.resume = estimate(sampler, make_settings(0.004)).samples;
  EXPECT_TRUE(matches_reference(estimate(sampler, tighter), 2));

  EstimatorSettings limited = make_settings(3e-4);
  limited.cost_limit = 1e7;
  const Result stopped = estimate(sampler, limited);
  EXPECT_EQ(stopped.status, Status::kStopped);
  // It stops early if it draws a level whose batch would exceed `cost_limit`.
  EXPECT_LE(stopped.cost + stopped.pilot_cost, 1e7);
  EXPECT_GT(stopped.cost, stopped.pilot_cost);
  EXPECT_NEAR(stopped.estimate, 2, 4 * stopped.standard_error);

  limited.spend_budget = true;
  limited.tolerance = 0.01;
  const Result spent = estimate(sampler, limited);
  EXPECT_TRUE(matches_reference(spent, 2));
  EXPECT_LT(spent.standard_error, 0.003);
  EXPECT_EQ(estimate(sampler, make_settings(1e-9)).stop_reason, StopReason::kToleranceUnreachable);
}

}  // namespace
}  // namespace levelscope::test
