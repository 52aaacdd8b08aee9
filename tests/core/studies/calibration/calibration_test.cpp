#include "core/studies/calibration/calibration.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "core/studies/calibration/reference_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

class ReferenceCaseTest : public ::testing::TestWithParam<std::size_t> {};

template <auto cases>
std::string make_case_name(const ::testing::TestParamInfo<std::size_t>& tested) {
  std::string name = cases()[tested.param].name;
  std::ranges::replace_if(
      name, [](unsigned char character) { return std::isalnum(character) == 0; }, '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(ReferenceCases, ReferenceCaseTest,
                         ::testing::Range<std::size_t>(0, get_reference_cases().size()),
                         make_case_name<get_reference_cases>);

TEST_P(ReferenceCaseTest, SLOW_ConvergesToReferenceValue) {
  const ReferenceCase& reference_case = get_reference_cases()[GetParam()];
  const Problem problem = make_problem(reference_case.make_experiment());
  EXPECT_TRUE(test::matches_reference(estimate(*problem.sampler, problem.settings),
                                      reference_case.value, reference_case.uncertainty));
  if (const std::optional<Reference> formula = find_reference(problem)) {
    EXPECT_NEAR(formula->value, reference_case.value,
                reference_case.tolerance / 100 + 3 * reference_case.uncertainty);
  }
}

class HardCaseTest : public ::testing::TestWithParam<std::size_t> {};

INSTANTIATE_TEST_SUITE_P(HardCases, HardCaseTest,
                         ::testing::Range<std::size_t>(0, get_hard_cases().size()),
                         make_case_name<get_hard_cases>);

/// The hard cases that need not converge, each with the only reason for which it may stop.
const std::map<std::string, StopReason> kExpectedStops{
    {"hard: infinite variance", StopReason::kCostLimit},
    {"hard: rare defaults", StopReason::kCostLimit},
    {"hard: barrier at a volatility of 120%", StopReason::kCostLimit},
    {"hard: steep skew by Milstein", StopReason::kLevelLimit},
    {"hard: strict local martingale", StopReason::kLevelLimit}};

/// On up to 20 seeds, within 0.2 seconds of one core by the cost model.
TEST_P(HardCaseTest, SLOW_ConvergesOrStopsWithExpectedReason) {
  const ReferenceCase& reference_case = get_hard_cases()[GetParam()];
  Problem problem = make_problem(reference_case.make_experiment());
  problem.settings.cost_limit =
      reference_case.may_stop ? 1.2e9 / problem.sampler->get_nanoseconds_per_cost() : kInfinity;
  double nanoseconds = 0;
  for (std::uint64_t seed = 1; seed <= 20 && nanoseconds < 2e8; ++seed) {
    problem.settings.seed = seed;
    const Result result = estimate(*problem.sampler, problem.settings);
    nanoseconds += result.get_total_cost() * problem.sampler->get_nanoseconds_per_cost();
    SCOPED_TRACE(seed);
    const auto expected = kExpectedStops.find(reference_case.name);
    if (expected == kExpectedStops.end() || result.status == Status::kConverged) {
      EXPECT_TRUE(
          test::matches_reference(result, reference_case.value, reference_case.uncertainty));
      continue;
    }
    EXPECT_EQ(result.stop_reason, expected->second) << result.get_stop_message();
    if (result.stop_reason != StopReason::kCostLimit) {
      continue;
    }
    EXPECT_GT(result.get_total_cost(), 0.9 * problem.settings.cost_limit);
    if (expected->first == "hard: infinite variance") {
      // The central limit theorem does not apply, so the run must mark its interval as unreliable.
      EXPECT_TRUE(result.provisional);
      EXPECT_TRUE(test::has_diagnostic(result, "high-kurtosis"));
    } else {
      EXPECT_LT(result.low, reference_case.value);
      EXPECT_GT(result.high, reference_case.value);
    }
  }
}

/// True if the runs of `row` cannot converge, and stopped for the reason that this implies.
bool is_expected_decline(const CalibrationRow& row) {
  if (row.model == "lewis") {
    // Its drift is superlinear, so the moments of an unmodified explicit scheme are unbounded.
    return row.failure.is_divergence() && row.scheme != "tamed-euler" &&
           row.scheme != "truncated-euler";
  }
  if (row.name == "corner: volatility 800%") {
    return row.failure.reason == StopReason::kLevelLimit;
  }
  // On one level, this tolerance costs far more than the calibration's budget.
  return row.name == "hard: defaults that seem to settle" && row.estimator == "mc" &&
         row.failure.reason == StopReason::kCostLimit;
}

void expect_calibrated(const CalibrationPlan& plan, std::size_t min_passed) {
  const std::vector<CalibrationRow> rows = run_calibration(plan);
  for (const CalibrationRow& row : rows) {
    EXPECT_TRUE(row.verdict == Verdict::kPassed ||
                (row.verdict == Verdict::kDeclined && is_expected_decline(row)))
        << row.format_path() << ": " << to_string(row.verdict) << ", RMS " << row.rms_ratio
        << ", coverage " << row.coverage << ". " << row.failure.message;
  }
  EXPECT_GE(std::ranges::count(rows, Verdict::kPassed, &CalibrationRow::verdict), min_passed);
}

TEST(Calibration, SLOW_SubsetOfAllRowsPasses) {
  expect_calibrated({.seeds = 60, .milliseconds_per_run = 2, .filters = {"mc"}, .stride = 67}, 30);
}

TEST(Calibration, SLOW_FarCallPassesWithEveryEstimator) {
  for (const char* kind : {"/mc", "/mlmc", "/rmlmc", "/mlqmc"}) {
    expect_calibrated({.seeds = 60, .milliseconds_per_run = 2, .filters = {"far call", kind}}, 1);
  }
  // An emulated run takes over a second, and its RMS error is below half of the tolerance.
  expect_calibrated({.seeds = 4, .milliseconds_per_run = 2, .filters = {"far call", "/qa-"}}, 2);
}

TEST(Calibration, SLOW_CornerCasesPass) {
  expect_calibrated({.seeds = 20, .milliseconds_per_run = 1, .filters = {"corner:"}}, 85);
}

TEST(Calibration, SLOW_ADivergingSchemeIsDeclinedRatherThanPassed) {
  const std::vector<CalibrationRow> rows =
      run_calibration({.seeds = 10, .filters = {"/lewis/expression/euler/mlmc"}});
  ASSERT_EQ(rows.size(), 1);
  EXPECT_EQ(rows[0].verdict, Verdict::kDeclined);
  EXPECT_TRUE(rows[0].failure.is_divergence()) << rows[0].failure.message;
}

}  // namespace
}  // namespace levelscope
