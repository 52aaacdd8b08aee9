#include <algorithm>
#include <cmath>
#include <memory>
#include <ranges>

#include "core/estimators/level_study.hpp"
#include "core/estimators/sampling/best_result.hpp"
#include "core/estimators/stopping/verification.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/formula_sampler.hpp"

namespace levelscope::test {
namespace {

constexpr int kFirstSeeingLevel = 12;

/// The true mean is 3, but the levels below `kFirstSeeingLevel` converge on 1.
struct BlindSampler : FormulaSampler {
  static double compute_level(int level, double z, double w) {
    return 1 + z + std::ldexp(w, -level) + (level >= kFirstSeeingLevel ? 2 : 0);
  }

  BlindSampler() : FormulaSampler(compute_level) {
    declared_traits.look_ahead_levels = 0;
    declared_traits.checks = {{.method = "of the limit",
                               .failure = {.message = "Change it.", .overrides = {"a.b=c"}},
                               .get_cost = [](int /*level*/, int /*depth*/) { return 100.0; }}};
  }

  void sample(Batch& batch) const override {
    if (batch.check < 0) {
      FormulaSampler::sample(batch);
      return;
    }
    for (auto [reference, value] : std::views::zip(batch.fine, batch.coarse)) {
      const double z = batch.random.draw_normal();
      reference = 3 + z;
      value = fine(batch.level, z, batch.random.draw_normal());
    }
  }
};

TEST(IndependentCheck, StopsEveryEstimatorWithItsRemedy) {
  for (const char* kind : {"mlmc", "mc", "rmlmc", "qa-mc", "qa-mlmc"}) {
    const Result result = estimate(BlindSampler(), {.kind = kind, .tolerance = 0.1});
    ASSERT_EQ(result.stop_reason, StopReason::kCheckFailed) << kind;
    EXPECT_EQ(result.diagnostics.find_code("check-failed")->overrides, StringList{"a.b=c"});
    EXPECT_TRUE(result.provisional);
  }
}

TEST(IndependentCheck, RestartsOnTheReplacementAndChargesBothAttempts) {
  const auto replacement = std::make_shared<const FormulaSampler>(
      [](int level, double z, double w) { return 3 + z + std::ldexp(w, -level); });
  BlindSampler sampler;
  const double failed_cost = estimate(sampler, {.tolerance = 0.05}).get_total_cost();
  sampler.declared_traits.checks[0].make_replacement = [&] {
    return std::shared_ptr<const LevelSampler>(replacement);
  };
  const Result result = estimate(sampler, {.tolerance = 0.05});
  EXPECT_TRUE(matches_reference(result, 3));
  EXPECT_TRUE(has_diagnostic(result, "check-replaced"));
  EXPECT_EQ(result.get_total_cost(),
            failed_cost + estimate(*replacement, {.tolerance = 0.05}).get_total_cost());
}

TEST(IndependentCheck, RestartsOnFinerLevelsUntilItPasses) {
  BlindSampler sampler;
  sampler.declared_traits.checks[0].is_repaired_by_refinement = true;
  const Result result = estimate(sampler, {.tolerance = 0.1});
  EXPECT_TRUE(matches_reference(result, 3));
  EXPECT_TRUE(has_diagnostic(result, "check-refined"));
}

TEST(IndependentCheck, ChargesAPassedCheckAndLeavesTheEstimate) {
  BlindSampler sampler;
  sampler.fine =
      sampler.coarse = [](int level, double z, double w) { return 3 + z + std::ldexp(w, -level); };
  const Result checked = estimate(sampler, {.tolerance = 0.05});
  sampler.declared_traits.checks.clear();
  const Result plain = estimate(sampler, {.tolerance = 0.05});
  EXPECT_EQ(checked.stop_reason, StopReason::kToleranceMet);
  EXPECT_EQ(checked.estimate, plain.estimate);
  EXPECT_GE(checked.pilot_cost, plain.pilot_cost + 16 * 100);
}

TEST(IndependentCheck, DecidesFromTheMeanItsErrorAndTheCounters) {
  SamplerTraits traits;
  traits.checks = {{.depth = 2, .max_depth = 10}};
  const auto decide = [&](std::int64_t count, double mean, double deviation, Counters counters) {
    const Moments moments{count, mean, deviation * deviation * static_cast<double>(count - 1)};
    return decide_check_action(traits, {4, true, Purpose::kCheck, 0, 2},
                               {.value = moments, .counters = counters, .counted_samples = 1}, 1);
  };
  EXPECT_EQ(decide(16, 0.9, 0, {}).action, CheckAction::kPass);
  EXPECT_EQ(decide(16, 10, 40, {}).action, CheckAction::kPass);  // One standard error from 0.
  EXPECT_EQ(decide(16, 10, 10, {}).target.samples, 64);
  EXPECT_EQ(decide(64, 10, 10, {}).action, CheckAction::kFail);
  EXPECT_EQ(decide(16, 0, 0, {3, 1}).target.term.check_depth, 5);
  EXPECT_EQ(decide(16, 0, 0, {0, 0, 100}).action, CheckAction::kPass);
  traits.checks[0].depth = 1;  // The term is now a refined one, so its event size applies.
  EXPECT_EQ(decide(16, 0, 0, {0, 0, 100}).action, CheckAction::kSample);
  EXPECT_EQ(decide(400, 0, 0, {0, 0, 100}).action, CheckAction::kPass);
  EXPECT_EQ(decide(16, 0, 0, {0, 1}).action, CheckAction::kUnresolved);
  traits.checks[0].requires_first_depth = true;
  EXPECT_EQ(decide(400, 0, 0, {}).action, CheckAction::kTooCoarse);
}

TEST(IndependentCheck, ResolvesDifferencesFarNoisierThanTheLevel) {
  SamplerTraits traits;
  traits.checks = {{}};
  const auto decide = [&](std::int64_t count, double level_variance) {
    const Moments moments{count, 0, 400 * static_cast<double>(count - 1)};
    return decide_check_action(traits, {4, true, Purpose::kCheck, 0}, {.value = moments}, 1,
                               level_variance)
        .action;
  };
  EXPECT_EQ(decide(16, 100), CheckAction::kPass);
  EXPECT_EQ(decide(16, 1), CheckAction::kSample);
  EXPECT_EQ(decide(401, 1), CheckAction::kPass);
}

TEST(ProvenBounds, HoldInEverySnapshotAndHistoryPoint) {
  FormulaSampler sampler([](int level, double z, double w) { return z + std::ldexp(w, -level); });
  sampler.declared_traits.min_payoff = 0;
  int clamped_count = 0;
  const auto expect_in_bounds = [&](const Result& result) {
    clamped_count += result.estimate == 0 && result.high > 0 ? 1 : 0;
    EXPECT_FALSE(result.estimate < 0 || result.low < 0);
    for (const HistoryPoint& point : result.history) {
      EXPECT_FALSE(point.estimate < 0 || point.low < 0);
    }
  };
  for (const char* kind : {"mlmc", "mc", "rmlmc", "qa-mlmc"}) {
    for (const std::uint64_t seed : {1, 2, 3}) {
      expect_in_bounds(
          estimate(sampler, {.kind = kind, .tolerance = 0.1, .seed = seed}, {}, expect_in_bounds));
    }
  }
  EXPECT_GT(clamped_count, 0);
}

TEST(BestEstimate, ReplacesAWiderIntervalUnlessContradictedOrConverged) {
  const Result earlier{.estimate = 5, .low = 4.9, .high = 5.1, .provisional = false, .cost = 10};
  const auto restore = [&](StopReason reason, double centre) {
    Result last{.stop_reason = reason,
                .estimate = centre,
                .low = centre - 1,
                .high = centre + 1,
                .provisional = false,
                .cost = 3,
                .pilot_cost = 12};
    restore_best_estimate(last, earlier);
    EXPECT_EQ(last.get_total_cost(), 15);
    return last.estimate;
  };
  EXPECT_EQ(restore(StopReason::kCostLimit, 5.5), 5);
  EXPECT_EQ(restore(StopReason::kCostLimit, 7), 7);
  EXPECT_EQ(restore(StopReason::kToleranceMet, 5.5), 5.5);
}

TEST(BestEstimate, IsTheNarrowestSnapshotOfALimitedRun) {
  // Level 0 looks cheap until its rare large values appear, and is then dropped.
  const FormulaSampler sampler([](int level, double z, double w) {
    return z + std::ldexp(w, -level) + (level == 0 && w > 3.9 ? 500 : 0);
  });
  int restored_count = 0;
  for (double cost_limit = 2e4; cost_limit < 1e6; cost_limit *= 1.3) {
    double min_width = kInfinity;
    const auto track_width = [&](const Result& snapshot) {
      min_width =
          std::min(min_width, snapshot.provisional ? kInfinity : snapshot.high - snapshot.low);
    };
    const Result result =
        estimate(sampler, {.tolerance = 0.001, .cost_limit = cost_limit}, {}, track_width);
    EXPECT_LE(result.high - result.low, min_width) << cost_limit;
    restored_count += result.diagnostics.has_code("best-estimate") ? 1 : 0;
  }
  EXPECT_GT(restored_count, 0);
}

TEST(LevelStudyStatus, ReportsExplodingAndStalledLevels) {
  const auto get_reason = [](const FormulaSampler::Level& level) {
    return study_levels(FormulaSampler(level), {}, {2000, 0, 6}, {}, {}).stop_reason;
  };
  EXPECT_EQ(get_reason(FormulaSampler::compute_default_level), StopReason::kCompleted);
  EXPECT_EQ(get_reason([](int level, double z, double w) {
              return z + (level == 2 ? 9000 * w : std::ldexp(w, -level));
            }),
            StopReason::kUnstable);
  EXPECT_EQ(get_reason([](int level, double z, double w) { return z + std::pow(5, level) * w; }),
            StopReason::kUnstable);
  EXPECT_EQ(get_reason([](int level, double z, double w) { return z + (level % 2) * w; }),
            StopReason::kBiasUnknown);
}

}  // namespace
}  // namespace levelscope::test
