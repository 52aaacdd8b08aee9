#include <gtest/gtest.h>

#include <deque>

#include "core/estimators/quantum/emulation/histogram.hpp"
#include "core/estimators/quantum/subroutines/median.hpp"
#include "core/numerics/stats/line_fit.hpp"
#include "core/numerics/stats/moments.hpp"
#include "tests/core/estimators/quantum/trials.hpp"

namespace levelscope::quantum {
namespace {

constexpr int kRuns = 2000;
/// At a true miss rate of 1%, 2,000 runs exceed this with probability about 0.001.
constexpr int kMaxMisses = 35;

std::vector<Method> list_methods() {
  std::vector<Method> methods;
  for (const Subroutine subroutine :
       {Subroutine::kKothariODonnell, Subroutine::kMontanaro, Subroutine::kIterative}) {
    methods.push_back({subroutine, Constants::kCalibrated});
    methods.push_back({subroutine, Constants::kProved});
  }
  return methods;
}

Distribution make_call_distribution() {
  return discretise_normal(
      [](double z) { return std::max(100 * std::exp(0.03 + 0.2 * z) - 100, 0.0); });
}

/// None of these was used to calibrate the constants.
std::vector<Distribution> make_test_distributions(double ratio) {
  const double rare = 1 / std::pow(3.5 * ratio, 2);
  return {make_call_distribution(), discretise_normal([](double z) { return 1e6 + z; }),
          // A Pareto tail of index 2.2, whose variance is barely finite.
          discretise_normal([](double z) { return std::pow(compute_normal_cdf(-z), -1 / 2.2); }),
          // A digital's level difference, and a spike at the resonant height plus noise.
          Distribution({{-1, 0, 1}, {0.0008, 0.998, 0.0012}}),
          Distribution({{-1, -1e-4, 0, 2e-4}, {rare, 0.2, 0.7, 0.1}})};
}

TEST(Subroutines, SLOW_MissRateIsWithinConfidenceLevel) {
  std::uint64_t seed = 0;
  for (const Method& method : list_methods()) {
    const bool slow =
        method.subroutine == Subroutine::kMontanaro && method.constants == Constants::kProved;
    const double ratio = slow ? 20 : 300;
    for (const Distribution& distribution : make_test_distributions(ratio)) {
      const MeanGoal goal = make_goal(method, distribution, ratio, 0.01);
      const Trials trials = run_trials(method, distribution, goal, kRuns, ++seed);
      EXPECT_LE(trials.misses, kMaxMisses) << "case " << seed;
      const double planned = make_mean_estimator(method, goal)->get_plan().calls;
      EXPECT_NEAR(trials.calls / planned, 1, method.subroutine == Subroutine::kIterative ? 0.6 : 0)
          << "case " << seed;
    }
  }
}

TEST(KothariODonnell, SLOW_TakesAtMost125CallsPerRatioAtEveryScale) {
  const Method method;
  for (int step = 0; step < 300; ++step) {
    const double ratio = 2 * std::pow(1.07, step);
    EXPECT_LE(make_mean_estimator(method, {ratio, 1, 0.01})->get_plan().calls, 125 * ratio)
        << ratio;
  }
  std::uint64_t seed = 100;
  for (const double ratio : {3.0, 10.0, 55.0, 1e4, 1e8}) {
    for (const Distribution& distribution : make_test_distributions(ratio)) {
      const Trials trials = run_trials(method, distribution,
                                       make_goal(method, distribution, ratio, 0.01), kRuns, ++seed);
      EXPECT_LE(trials.misses, kMaxMisses) << "case " << seed;
      EXPECT_LE(trials.calls, 125 * ratio);
    }
  }
}

TEST(KothariODonnell, MeetsConfidenceWithUnderestimatedSigma) {
  const Method method;
  std::uint64_t seed = 200;
  for (const Distribution& distribution : make_test_distributions(100)) {
    const Trials loose =
        run_trials(method, distribution, make_goal(method, distribution, 100, 0.2), kRuns, ++seed);
    EXPECT_LE(loose.misses, 0.2 * kRuns);
    EXPECT_GE(loose.misses, 0.01 * kRuns) << "an emulated algorithm must be able to fail";
    MeanGoal goal = make_goal(method, distribution, 100, 0.01);
    goal.sigma /= 1.1;
    EXPECT_LE(run_trials(method, distribution, goal, kRuns, ++seed).misses, kMaxMisses);
  }
}

TEST(Subroutines, CallsGrowAsTheRatioUpToLogarithms) {
  const Distribution distribution = make_call_distribution();
  for (const Method& method : list_methods()) {
    // Montanaro's has log(σ/ε) slices; proved constants add a factor √log and more repeats.
    const double logarithms = method.subroutine != Subroutine::kMontanaro ? 0
                              : method.constants == Constants::kProved    ? 1.5
                                                                          : 1;
    std::vector<double> ratios;
    std::vector<double> calls;
    for (int step = 0; step <= 12; ++step) {
      const double ratio = ratios.emplace_back(std::pow(10, 2 + step / 2.0));
      const Trials trials =
          run_trials(method, distribution, make_goal(method, distribution, ratio, 0.01), 10, 7);
      calls.push_back(trials.calls / std::pow(std::log(8 * ratio), logarithms));
    }
    EXPECT_NEAR(fit_power_law(ratios, calls).slope, 1, 0.04);
  }
}

TEST(Subroutines, HandleConstantValuesAndLooseGoalsClassically) {
  const Distribution constant({{3.5}, {1}});
  RandomStream random({.seed = 3});
  for (const Method& method : list_methods()) {
    EmulatedOracle oracle(constant, random);
    EXPECT_EQ(make_mean_estimator(method, {0, 0, 0.01})->estimate_mean(oracle).value, 3.5);
    EXPECT_EQ(oracle.get_call_count(), 1);
    for (const double min_value : {3.5, 2.5}) {
      const MeanGoal at_an_end{0.5, 1e-3, 1e-6, min_value, min_value + 1};
      EXPECT_NEAR(make_mean_estimator(method, at_an_end)->estimate_mean(oracle).value, 3.5, 1e-3);
    }
    EXPECT_EQ(make_mean_estimator(method, {1, 4, 1.0 / 64, -1, 1})->get_plan().calls, 4);
    EXPECT_THROW(make_mean_estimator(method, {1, 0, 0.01, -1, 1}), std::invalid_argument);
  }
}

/// Forwards and records the outcomes of `source`; if `source` is null, replays them.
class ReplayOracle final : public Oracle {
 public:
  Oracle* source = nullptr;
  std::deque<double> outcomes;

 private:
  double record_or_replay(const std::function<double()>& measure) {
    if (source != nullptr) {
      return outcomes.emplace_back(measure());
    }
    const double outcome = outcomes.at(0);
    outcomes.pop_front();
    return outcome;
  }
  double run_sample() override {
    return record_or_replay([&] { return source->draw_sample(); });
  }
  std::int64_t run_phase(const PhaseKick& kick, const PhaseRegister& reg) override {
    return std::llround(record_or_replay([&] { return source->measure_phase(kick, reg); }));
  }
  std::int64_t run_amplitude(const Rotation& rotation, std::int64_t size) override {
    return std::llround(
        record_or_replay([&] { return source->measure_amplitude(rotation, size); }));
  }
  std::int64_t run_flags(const Rotation& rotation, std::int64_t steps,
                         std::int64_t shots) override {
    return std::llround(
        record_or_replay([&] { return source->count_flags(rotation, steps, shots); }));
  }
};

TEST(OracleInterface, EstimateDependsOnlyOnCountedOutcomes) {
  const Distribution distribution = make_call_distribution();
  RandomStream random({.seed = 5});
  for (const Method& method : list_methods()) {
    const MeanGoal goal = make_goal(method, distribution, 50, 0.01);
    EmulatedOracle emulator(distribution, random);
    ReplayOracle recording;
    recording.source = &emulator;
    const double live = make_mean_estimator(method, goal)->estimate_mean(recording).value;
    EXPECT_NEAR(live, distribution.compute_mean(), goal.error);
    EXPECT_NE(live, distribution.compute_mean());

    ReplayOracle replay;
    replay.outcomes = recording.outcomes;
    EXPECT_EQ(make_mean_estimator(method, goal)->estimate_mean(replay).value, live);
    EXPECT_TRUE(replay.outcomes.empty());
    EXPECT_EQ(replay.get_call_count(), emulator.get_call_count());
  }
}

TEST(Median, RepeatCountMatchesBinomialTail) {
  // With `miss` = 0.1, a majority of 3 fails with probability 0.028, and of 5 with 0.00856.
  EXPECT_EQ(count_median_repeats(0.1, 0.1), 1);
  EXPECT_EQ(count_median_repeats(0.1, 0.0281), 3);
  EXPECT_EQ(count_median_repeats(0.1, 0.0279), 5);
  EXPECT_EQ(count_median_repeats(0.1, 0.00857), 5);
  EXPECT_EQ(count_median_repeats(0.1, 0.00855), 7);
}

TEST(Histogram, PreservesMeanAndTailsAtAnyScale) {
  RandomStream random({.seed = 9});
  std::vector<double> values(100003);
  random.draw_normals(values);
  for (double& value : values) {
    value = 1e6 + std::exp(1.5 * value);
  }
  const Moments moments = Moments::from_values(values);
  for (const double scale : {10.0, 1e-3}) {
    Histogram first(1e6, scale);
    Histogram second = first.make_empty_copy();
    first.add_values(std::span(values).first(777));
    second.add_values(std::span(values).subspan(777));
    first.merge_histogram(second);
    const Distribution distribution = first.to_distribution();
    EXPECT_LE(distribution.size(), 400U);
    EXPECT_NEAR(distribution.compute_mean(), moments.mean, 1e-9);
    EXPECT_NEAR(distribution.compute_variance() / moments.get_variance(), 1, 0.001);
  }
  Histogram extreme(0, 1);
  extreme.add_values(std::vector{1e300, -1e300});
  EXPECT_EQ(extreme.to_distribution().get_values(), (std::vector{-1e300, 1e300}));
  extreme.add_values(std::vector{kUnknown});
  EXPECT_THROW(extreme.to_distribution(), std::invalid_argument);
}

TEST(Histogram, BinsLargeDistributionAndPreservesMean) {
  const Distribution large = discretise_normal([](double z) { return std::exp(z); }, 200);
  const Distribution small = bin_distribution(large);
  EXPECT_LT(small.size(), large.size() / 8);
  EXPECT_NEAR(small.compute_mean(), large.compute_mean(), 1e-13);
}

}  // namespace
}  // namespace levelscope::quantum
