#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "core/estimators/stopping/rule.hpp"

// `decide_next_action` on tables of level rows, without a sampler.

namespace levelscope {
namespace {

struct TableRow {
  double samples = 0;
  double mean = 0;
  double variance = 0;
  double kurtosis = 3;
};

/// A sample on level l costs 2^l. P_l has mean 1 + Σ corrections and variance 1.
class Decide : public ::testing::Test {
 protected:
  LevelStatistics make_level(const Term& term, const TableRow& values) const {
    const double cost = std::ldexp(1, term.level);
    double fine_mean = 0;
    for (int level = 0; level <= term.level && level < std::ssize(table); ++level) {
      fine_mean += table[level].mean;
    }
    LevelStatistics level{.term = term,
                          .row = {.level = term.level,
                                  .samples = static_cast<std::int64_t>(values.samples),
                                  .mean = values.mean,
                                  .variance = values.variance,
                                  .kurtosis = values.kurtosis,
                                  .cost = cost,
                                  .fine_mean = fine_mean,
                                  .fine_variance = 1,
                                  .fine_kurtosis = 3,
                                  .is_base_term = term.level == 0 || !term.coupled},
                          .sample_count = values.samples,
                          .nanoseconds = cost,
                          .pilot_samples = 128};
    edit_level(level);
    return level;
  }

  Decision decide_action() {
    state.finest = static_cast<int>(table.size()) - 1;
    LevelRows rows{
        .traits = traits, .rates = {1, 2, 1}, .bias_bound = bias_bound, .spent_cost = 1e6};
    fill_rows(rows, state, Purpose::kEstimate, [&](const Term& term) {
      if (term.purpose == Purpose::kLookAhead) {
        return make_level(term, term.level > state.finest ? look_ahead : TableRow());
      }
      return make_level(term, term.coupled ? table[term.level] : TableRow());
    });
    const Decision decision = decide_next_action(rows, policy, goal, state);
    state = decision.state;
    return decision;
  }

  /// Meets the goal: the standard error is 0.0049 and the bias 0.002.
  std::vector<TableRow> table{
      {6e4, 1, 1}, {1e4, 0.008, 0.04}, {5e3, 0.004, 0.01}, {2e3, 0.002, 0.0025}};
  TableRow look_ahead;
  std::function<void(LevelStatistics&)> edit_level = [](LevelStatistics&) {};
  std::optional<double> bias_bound;
  SamplerTraits traits{.theory = {1, 2, 1}, .look_ahead_levels = 0};
  StoppingPolicy policy;
  RuleGoal goal{.accuracy = {0.005, 7.5e-5}, .tolerance = 0.01};
  RuleState state;
};

TEST_F(Decide, ConvergesWithExtrapolatedBias) {
  const Decision decision = decide_action();
  EXPECT_EQ(decision.action, Action::kStop);
  EXPECT_EQ(decision.cause.reason, StopReason::kToleranceMet);
  EXPECT_EQ(state.trend, Trend::kDecaying);
  EXPECT_DOUBLE_EQ(state.bias, 0.002);
  EXPECT_DOUBLE_EQ(state.standard_error,
                   std::sqrt(1 / 6e4 + 0.04 / 1e4 + 0.01 / 5e3 + 0.0025 / 2e3));
}

TEST_F(Decide, RequestsPilotsFirst) {
  table.assign(3, {});
  const Decision decision = decide_action();
  EXPECT_EQ(decision.action, Action::kSample);
  EXPECT_FALSE(decision.has_estimate);
  ASSERT_EQ(decision.targets.size(), 3);
  for (const SampleTarget& target : decision.targets) {
    EXPECT_EQ(target.samples, 128);
  }
}

TEST_F(Decide, AllocatesByRootOfVarianceOverCost) {
  goal.accuracy.variance = 1e-6;
  const Decision decision = decide_action();
  EXPECT_EQ(decision.action, Action::kSample);
  const double total = 1 + std::sqrt(0.08) + std::sqrt(0.04) + std::sqrt(0.02);
  for (const auto& [term, samples] : decision.targets) {
    const double expected =
        std::sqrt(std::ldexp(table[term.level].variance, -term.level)) * total / 1e-6;
    EXPECT_NEAR(samples / expected, policy.target_margin, 1e-12) << term.level;
  }
}

TEST_F(Decide, SamplesAConstantBaseTermThatFinerLevelsShowToVary) {
  table[0] = {128, 1, 0};
  policy.short_search_nanoseconds = 0;
  edit_level = [](LevelStatistics& level) { level.row.fine_variance = level.term.level > 0; };
  EXPECT_EQ(decide_action().action, Action::kSample);
  EXPECT_NEAR(state.terms.front().variance.value, std::pow(1 - std::sqrt(0.04), 2), 1e-12);
}

TEST_F(Decide, DoublesSamplesUntilVarianceIsKnownThenStopsOnHeavyTail) {
  table[0].kurtosis = 1000;
  const Decision decision = decide_action();
  EXPECT_EQ(decision.action, Action::kSample);
  EXPECT_EQ(decision.targets[0].samples, 2 * table[0].samples);

  policy.long_search_nanoseconds = table[0].samples;
  const StopCause cause = decide_action().cause;
  EXPECT_EQ(cause.reason, StopReason::kHeavyTail);
  EXPECT_EQ(cause.term.level, 0);
}

TEST_F(Decide, ExpensivePolicyAcceptsVarianceFromFewerSamples) {
  table[0].kurtosis = 1000;
  policy = kExpensivePolicy;
  EXPECT_EQ(decide_action().cause.reason, StopReason::kToleranceMet);
  EXPECT_TRUE(state.terms.front().variance.known);
}

TEST_F(Decide, AddsLevelForBiasUntilNoneIsLeft) {
  goal.accuracy.bias = 0.0015;
  table = {{6e4, 1, 1}, {1e5, 0.008, 0.04}, {1e5, 0.004, 0.01}, {1e5, 0.002, 0.0025}};
  EXPECT_EQ(decide_action().action, Action::kAddLevel);
  EXPECT_EQ(state.finest, 4);

  traits.last_level = 3;
  const StopCause cause = decide_action().cause;
  EXPECT_EQ(cause.reason, StopReason::kLevelLimit);
  EXPECT_EQ(cause.limit, LevelLimit::kNoFinerLevel);
  EXPECT_DOUBLE_EQ(cause.bias, 0.002);
  EXPECT_EQ(cause.allowed_bias, 0.0015);

  traits.last_level_is_exact = true;
  EXPECT_EQ(decide_action().cause.reason, StopReason::kToleranceMet);
  EXPECT_EQ(state.bias, 0);
}

TEST_F(Decide, DoesNotTrustSingleZeroMean) {
  table = {{6e4, 1, 1}, {1e5, 0.08, 0.04}, {1e5, 0.04, 0.01}, {1e5, 0, 0.0025}};
  EXPECT_EQ(decide_action().action, Action::kAddLevel);
  EXPECT_DOUBLE_EQ(state.bias, 0.02);
}

TEST_F(Decide, UsesBiasBoundInsteadOfMeans) {
  table[3].mean = 0.5;
  bias_bound = 0.004;
  EXPECT_EQ(decide_action().cause.reason, StopReason::kToleranceMet);
  EXPECT_EQ(state.bias, 0.004);
  bias_bound = 0.006;
  EXPECT_EQ(decide_action().action, Action::kAddLevel);
}

TEST_F(Decide, StopsWhenHiddenBiasRemainsAndNextLevelIsExpensive) {
  edit_level = [](LevelStatistics& level) { level.hidden_bias = 0.05; };
  EXPECT_EQ(decide_action().action, Action::kAddLevel);
  policy.stalled_level_nanoseconds = 0;
  goal.tolerance = 0.1;
  const StopCause cause = decide_action().cause;
  EXPECT_EQ(cause.reason, StopReason::kLevelLimit);
  EXPECT_EQ(cause.limit, LevelLimit::kNoProgress);
}

TEST_F(Decide, ReportsUnknownBiasWhenMeansOrVariancesStall) {
  traits.last_level = 3;
  table = {{6e4, 1, 1}, {1e5, 0.008, 0.04}, {1e5, 0.004, 0.04}, {1e5, 0.002, 0.04}};
  const StopCause variances = decide_action().cause;
  EXPECT_EQ(variances.reason, StopReason::kBiasUnknown);
  EXPECT_EQ(variances.trend, Trend::kVarianceStalled);
  EXPECT_TRUE(std::isnan(state.bias));

  table = {{6e4, 1, 1}, {1e7, 0.002, 0.04}, {1e7, 0.002, 0.01}, {1e7, 0.002, 0.0025}};
  const StopCause means = decide_action().cause;
  EXPECT_EQ(means.reason, StopReason::kBiasUnknown);
  EXPECT_EQ(means.trend, Trend::kMeanStalled);
}

TEST_F(Decide, DoublesEndLevelsWhenTrendIsUndecided) {
  table = {{6e4, 1, 1}, {200, 0, 1e-5, 10}, {200, 0, 8e-6, 10}, {200, 0, 6e-6, 10}};
  EXPECT_EQ(decide_action().action, Action::kResolveTrend);
  const Decision decision = decide_action();
  EXPECT_EQ(decision.action, Action::kSample);
  EXPECT_EQ(decision.targets[1].samples, policy.target_margin * 400);
  EXPECT_EQ(decision.targets[2].samples, 200);
  EXPECT_EQ(decision.targets[3].samples, policy.target_margin * 400);
}

TEST_F(Decide, ConvergesOnlyAfterLookAheadAgrees) {
  traits.look_ahead_levels = 6;
  EXPECT_EQ(decide_action().action, Action::kLookAhead);
  ASSERT_EQ(state.look_ahead.size(), 6);
  EXPECT_EQ(state.look_ahead.front().term, (Term{4, true, Purpose::kLookAhead}));
  look_ahead = {16, 1e-4, 1e-4};
  EXPECT_EQ(decide_action().cause.reason, StopReason::kToleranceMet);
}

TEST_F(Decide, ConfirmsLookAheadContradictionBeforeAddingLevel) {
  traits.look_ahead_levels = 6;
  EXPECT_EQ(decide_action().action, Action::kLookAhead);
  EXPECT_EQ(state.look_ahead.back().samples, 16);
  look_ahead = {16, 0.1, 1e-4};
  EXPECT_EQ(decide_action().action, Action::kLookAhead);
  EXPECT_EQ(state.look_ahead.back().samples, 64);
  EXPECT_EQ(decide_action().action, Action::kAddLevel);
}

TEST_F(Decide, RestartsAboveExplodedLevelOnlyIfItIsUntrusted) {
  table[1].variance = 1e9;
  const StopCause cause = decide_action().cause;
  EXPECT_EQ(cause.reason, StopReason::kUnstable);
  EXPECT_EQ(cause.term.level, 1);

  traits.first_trusted_level = 4;
  goal.is_first_level_fixed = true;
  EXPECT_EQ(decide_action().cause.reason, StopReason::kUnstable);
  goal.is_first_level_fixed = false;
  EXPECT_EQ(decide_action().action, Action::kRestart);
  EXPECT_EQ(state.coarsest, 2);
  EXPECT_EQ(state.first, 2);
}

TEST_F(Decide, StopsOnNonFiniteSample) {
  edit_level = [](LevelStatistics& level) { level.row.non_finite = level.term.level == 2 ? 1 : 0; };
  const Decision decision = decide_action();
  EXPECT_EQ(decision.cause.reason, StopReason::kNotFinite);
  EXPECT_EQ(decision.cause.term.level, 2);
  EXPECT_FALSE(decision.has_estimate);
}

TEST_F(Decide, DropsLevelsWhoseCorrectionsVaryMoreThanPayoff) {
  goal.accuracy = {0.005, 1e-7, get_sampling_weight};
  table[1].variance = 3;
  EXPECT_EQ(decide_action().action, Action::kSample);
  EXPECT_EQ(state.first, 1);
  EXPECT_EQ(state.terms.front().term, (Term{1, false}));
}

TEST_F(Decide, StopsWhenSumDoesNotTelescope) {
  edit_level = [](LevelStatistics& level) {
    level.row.fine_mean += level.term.level == 0 ? 0.5 : 0;
  };
  const StopCause cause = decide_action().cause;
  EXPECT_EQ(cause.reason, StopReason::kInconsistentLevels);
  EXPECT_EQ(cause.term.level, 1);
  EXPECT_NEAR(cause.bias, 0.5, 1e-12);
}

TEST_F(Decide, StopsOnEqualSamplesUnlessScaleBoundsThem) {
  traits = {.last_level = 0, .last_level_is_exact = true};
  table = {{1e7, 0, 0, kUnknown}};
  edit_level = [](LevelStatistics& level) { level.row.fine_variance = 0; };
  EXPECT_EQ(decide_action().cause.reason, StopReason::kZeroVariance);
  traits.scale = 1;
  EXPECT_EQ(decide_action().cause.reason, StopReason::kToleranceMet);
  EXPECT_DOUBLE_EQ(state.standard_error, 2e-7);
}

}  // namespace
}  // namespace levelscope
