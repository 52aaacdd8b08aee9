#include <algorithm>
#include <cmath>
#include <format>
#include <numbers>
#include <random>

#include "core/base/text.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "tests/support/dated_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

Result estimate_asian(const char* model, const StringList& overrides) {
  return estimate_toml(make_toml(model, kAveragePrice), overrides);
}

/// The textbook estimate of E max(sign · (Σ w_j S(t_j) − strike), 0), discounted, which steps the
/// spot of `kLognormal`, with a dividend yield of 30%, through every date.
Moments estimate_plain_mc(const DoubleVector& times, const DoubleVector& weights, double sign,
                          double strike) {
  std::mt19937_64 random(7);
  std::normal_distribution<double> normal;
  DoubleVector payoffs(400000);
  for (double& payoff : payoffs) {
    double spot = 2;
    double sum = 0;
    for (std::size_t j = 0; j < times.size(); ++j) {
      const double step = times[j] - (j > 0 ? times[j - 1] : 0);
      spot *= std::exp((0.05 - 0.3 - 0.125) * step + 0.5 * std::sqrt(step) * normal(random));
      sum += weights[j] * spot;
    }
    payoff = std::exp(-0.1) * std::max(sign * (sum - strike), 0.0);
  }
  return Moments::from_values(payoffs);
}

void expect_plain_mc_value(const Moments& plain, StringList overrides) {
  ASSERT_LT(plain.get_standard_error(), 0.0015);
  overrides.insert(overrides.end(), {"model.dividend=0.3", "estimator.tolerance=0.001"});
  for (const std::string scheme : {"exact", "milstein"}) {
    for (const std::string estimator : {"mlmc", "rmlmc"}) {
      overrides.insert(overrides.end(), {"scheme.kind=" + scheme, "estimator.kind=" + estimator});
      EXPECT_TRUE(matches_reference(estimate_asian(kLognormal, overrides), plain.mean,
                                    plain.get_standard_error()))
          << overrides.front() << " by " << scheme << " and " << estimator;
    }
  }
}

TEST(DatedAsian, UnevenDatesAndSignedWeightsAgreeWithPlainSampling) {
  const DoubleVector times{0, 0.03, 0.1, 0.11, 0.7, 0.9, 1.3, 1.6};
  const DoubleVector weights{0.3, -0.2, 0.01, 0.9, -0.6, 0, 0.5, 0.2};
  for (const double sign : {1, -1}) {
    expect_plain_mc_value(
        estimate_plain_mc(times, weights, sign, 2),
        {sign > 0 ? "payoff.type=call" : "payoff.type=put", "payoff.dates=" + format_value(times),
         "payoff.weights=" + format_value(weights)});
  }
}

TEST(DatedAsian, AverageStrikeCanExcludeMaturity) {
  const DoubleVector times{0.5, 1, 1.5, 2};
  const Moments plain = estimate_plain_mc(times, {-1.0 / 3, -1.0 / 3, -1.0 / 3, 1}, -1, 0);
  for (const std::string dates : {"4", "[0.5, 1, 1.5, 2]", "[0.5, 1, 1.5]"}) {
    expect_plain_mc_value(plain, {"payoff.dates=" + dates, "payoff.count_maturity=false",
                                  "payoff.average=strike", "payoff.strike=", "payoff.type=put"});
  }
  const Moments counted = estimate_plain_mc(times, {-0.25, -0.25, -0.25, 0.75}, -1, 0);
  EXPECT_GT(std::abs(counted.mean - plain.mean), 0.05) << "the other convention would fail";
  expect_plain_mc_value(counted, {"payoff.weights=[0.25, 0.25, 0.25, 0.25]", "payoff.dates=4",
                                  "payoff.average=strike", "payoff.strike=", "payoff.type=put"});
}

TEST(DatedAsian, OneDateIsAEuropeanOption) {
  const Result result = estimate_asian(kLognormal, {"payoff.dates=1", "estimator.tolerance=0.002"});
  EXPECT_TRUE(matches_reference(result, BlackScholes{{2, 0.05, 0}, 0.5, 2}.price_european(1, 2)));
  EXPECT_EQ(result.levels.size(), 1U);
}

TEST(DatedAsian, SLOW_ReproducesPublishedPricesAndEfficiency) {
  // Tables 1, 4 and 6: the price, its error, cost × error², and the variance reduction factor.
  struct Row {
    const char* model;
    double price, error, work, reduction;
  };
  for (const Row& row :
       {Row{kLognormal, 0.35239, 4.6e-5, 4.5, 12}, Row{kMerton, 0.19306, 1.6e-5, 0.53, 13},
        Row{kSquareRoot, 0.21837, 2e-5, 0.82, 13}}) {
    for (const std::string estimator : {"mlmc", "rmlmc"}) {
      const Result result =
          estimate_asian(row.model, {"estimator.kind=" + estimator, "estimator.first_level=0",
                                     std::format("estimator.tolerance={}", 10 * row.error)});
      EXPECT_TRUE(matches_reference(result, row.price, row.error));
      EXPECT_EQ(result.bias, 0);
      EXPECT_NEAR(get_metric_value(result.metrics, "work_normalised_variance") / row.work, 1, 0.1);
      EXPECT_NEAR(get_metric_value(result.metrics, "variance_reduction_factor") / row.reduction, 1,
                  0.1);
    }
  }
}

TEST(DatedAsian, QuantumAndQuasiRandomEstimatorsCountNoBiasOnTheLastLevel) {
  const Result quantum =
      estimate_asian(kMerton, {"estimator.kind=qa-mlmc", "estimator.tolerance=0.002"});
  EXPECT_TRUE(matches_reference(quantum, 0.19306, 1.6e-5));
  EXPECT_EQ(quantum.bias, 0);
  for (const std::string scheme : {"exact", "milstein"}) {
    const Result quasi = estimate_asian(
        kLognormal,
        {"estimator.kind=mlqmc", "estimator.tolerance=0.0003", "scheme.kind=" + scheme});
    EXPECT_TRUE(matches_reference(quasi, 0.35239, 4.6e-5));
    EXPECT_EQ(quasi.bias == 0, scheme == "exact");
  }
}

TEST(DatedAsian, SLOW_TenMillionDatesCostNoMoreThanAFew) {
  for (const std::string estimator : {"mlmc", "rmlmc"}) {
    StringList overrides{"estimator.kind=" + estimator, "estimator.tolerance=0.0005"};
    const Result few = estimate_asian(kLognormal, overrides);
    overrides.emplace_back("payoff.dates=10000000");
    const Result many = estimate_asian(kLognormal, overrides);
    EXPECT_TRUE(matches_reference(many, 0.350095));  // The continuous average (Linetsky 2004).
    EXPECT_LT(many.cost, 1.5 * few.cost);
    EXPECT_NEAR(many.rates.beta, 2, 0.1);
  }
}

TEST(DatedAsian, WeightsThatCancelOnCoarseLevelsAreNotMissed) {
  // Σ ±S over 8192 dates in alternate pairs: a sum of small price increments.
  DoubleVector weights;
  for (int j = 0; j < 8192; ++j) {
    weights.push_back(j % 2 == 0 ? -1 : 1);
  }
  const Result result = estimate_asian(
      kLognormal, {"payoff.dates=8192", "payoff.weights=" + format_value(weights), "model.rate=0",
                   "model.volatility=0.01", "payoff.strike=0", "estimator.tolerance=0.0005"});
  // It is nearly normal, with the variance of half the path: (2 · 0.01)² · 1.
  EXPECT_TRUE(matches_reference(result, 0.02 / std::sqrt(2 * std::numbers::pi), 1e-6));
  EXPECT_EQ(result.levels.size(), 14U);
}

TEST(DatedAsian, IsExactWhenNothingIsRandom) {
  const double forwards = (2 * std::exp(0.05) + 2 * std::exp(0.1)) / 2;
  for (const std::string estimator : {"mc", "mlmc", "rmlmc"}) {
    const auto expect_exact_value = [&](double value, StringList overrides) {
      overrides.push_back("estimator.kind=" + estimator);
      const Result result = estimate_asian(kLognormal, overrides);
      EXPECT_EQ(result.status, Status::kConverged) << overrides.front();
      EXPECT_NEAR(result.estimate, value, 1e-13) << overrides.front();
      EXPECT_NEAR(result.high, result.low, 1e-13) << overrides.front();
    };
    expect_exact_value(std::exp(-0.1) * (forwards - 2), {"model.volatility=0", "payoff.dates=2"});
    expect_exact_value(0.5, {"payoff.maturity=0", "payoff.strike=1.5"});
    expect_exact_value(0.5, {"payoff.maturity=0", "payoff.strike=1.5", "scheme.kind=euler"});
    expect_exact_value(0, {"payoff.maturity=0", "payoff.average=strike", "payoff.strike="});
    expect_exact_value(std::exp(-0.1), {"payoff.dates=[0]", "payoff.strike=1"});
  }
}

TEST(DatedAsian, MilsteinIsUnbiasedAndEulerIsTruncated) {
  const StringList stepped{"estimator.kind=rmlmc", "estimator.tolerance=0.0005",
                           "scheme.kind=milstein"};
  const Result milstein = estimate_asian(kLognormal, stepped);
  EXPECT_TRUE(matches_reference(milstein, 0.35239, 4.6e-5));
  EXPECT_TRUE(has_diagnostic(milstein, "unbiased"));
  EXPECT_LT(get_metric_value(milstein.metrics, "work_normalised_variance"), 1.1 * 6.4);  // Table 1

  // With no volatility of variance, Heston's model is that of Black and Scholes.
  const Result euler = estimate_asian(
      R"(kind = "heston", spot = 2, rate = 0.05, variance = 0.25, long_variance = 0.25, )"
      R"(reversion = 1, vol_of_variance = 0, correlation = -0.5)",
      {"estimator.kind=rmlmc", "estimator.tolerance=0.001"});
  EXPECT_TRUE(matches_reference(euler, 0.35239, 4.6e-5));
  EXPECT_TRUE(has_diagnostic(euler, "levels-truncated"));
}

TEST(DatedAsian, HestonOnOneDateIsItsEuropeanCall) {
  const Result result = estimate_asian(
      R"(kind = "heston", spot = 100, rate = 0.05, variance = 0.04, long_variance = 0.04, )"
      R"(reversion = 5, vol_of_variance = 0.25, correlation = -0.5)",
      {"payoff.dates=1", "payoff.strike=100", "payoff.maturity=1", "estimator.tolerance=0.03",
       "scheme.refinement=4", "scheme.coarsest_steps=3"});
  EXPECT_TRUE(matches_reference(result, 10.459672));  // By Fourier integral.
}

TEST(DatedAsian, AveragesUserDefinedSde) {
  // The average of an Ornstein–Uhlenbeck process at times 0.3 and 1 is normal.
  const Result result =
      estimate_asian(R"(kind = "sde", initial = 1, drift = "-x", diffusion = "0.5")",
                     {"payoff.dates=[0.3, 1]", "payoff.maturity=1.5", "estimator.tolerance=0.0005",
                      std::format("payoff.strike={}", (std::exp(-0.3) + std::exp(-1)) / 2)});
  const auto compute_variance = [](double time) { return 0.125 * (1 - std::exp(-2 * time)); };
  const double deviation =
      std::sqrt(compute_variance(0.3) * (1 + 2 * std::exp(-0.7)) + compute_variance(1)) / 2;
  EXPECT_TRUE(matches_reference(result, deviation / std::sqrt(2 * std::numbers::pi)));
}

}  // namespace
}  // namespace levelscope::test
