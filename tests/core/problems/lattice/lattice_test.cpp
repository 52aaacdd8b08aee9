#include <cmath>
#include <numeric>

#include "core/estimators/estimator.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/line_fit.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/lattice/lattice_sampler.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using test::estimate_toml;
using test::kCall;
using test::matches_reference;
using test::parse_problem;

constexpr const char* kSteps = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "piecewise-constant", breaks = [90, 100, 120], values = [1, -2, 0, 3], maturity = 1 }
)";
constexpr double kDigitalValue = 0.53232482;

double compute_steps_value() {
  const auto get_tail_probability = [](double price) {
    return compute_normal_cdf((std::log(100 / price) + 0.03) / 0.2);
  };
  return std::exp(-0.05) * (1 - 3 * get_tail_probability(90) + 2 * get_tail_probability(100) +
                            3 * get_tail_probability(120));
}

double compute_lattice_price(const LevelSampler& sampler, int level) {
  const DiscreteDistribution distribution =
      sampler.get_fine_distribution(level).value_or(DiscreteDistribution());
  EXPECT_LE(distribution.values.size(), 2050U);
  EXPECT_NEAR(
      std::accumulate(distribution.probabilities.begin(), distribution.probabilities.end(), 0.0), 1,
      1e-12);
  return std::inner_product(distribution.values.begin(), distribution.values.end(),
                            distribution.probabilities.begin(), 0.0);
}

/// P(first ≤ K < end), term by term in extended precision, from the centre outwards.
double sum_probabilities(double trials, double tilt, double first, double end) {
  const long double odds = (1.0L + tilt) / (1.0L - tilt);
  const double centre = std::floor(trials * (1 + tilt) / 2);
  long double total = 0;
  long double inside = 0;
  for (const int direction : {1, -1}) {
    long double weight = 1;
    for (double k = centre; weight > 1e-18L;) {
      const long double counted = k == centre ? 0.5L : weight;
      total += counted;
      inside += first <= k && k < end ? counted : 0;
      weight *= direction > 0 ? (trials - k) * odds / (k + 1) : k / ((trials - k + 1) * odds);
      k += direction;
    }
  }
  return static_cast<double>(inside / total);
}

TEST(Binomial, HasExactDistributionFromOneToATrillionTrials) {
  for (const auto& [trials, tilt] : {std::pair{1.0, 0.3},
                                     {7.0, -0.999},
                                     {1e3, 0.1},
                                     {1e6, 0.0},
                                     {1.1e6, 0.01},
                                     {4e6, -0.8},
                                     {1e12, 1.5e-7}}) {
    const Binomial binomial(trials, tilt);
    const double deviation = std::sqrt(trials * (1 - tilt * tilt)) / 2;
    for (const double z : {-2.5, 0.7}) {
      const double k = std::ceil(trials * (1 + tilt) / 2 + z * deviation);
      // A normal approximation has an error of 1e-7 even at a trillion trials.
      EXPECT_NEAR(binomial.get_probability(0, k), sum_probabilities(trials, tilt, 0, k), 1e-12)
          << trials << " trials, z = " << z;
    }
  }
}

TEST(Binomial, DrawsTheQuantileOnEveryInstructionSet) {
  DoubleVector normals(203);
  RandomStream({}).draw_normals(normals);
  normals[0] = -6;
  DoubleVector draws(normals.size());
  for (const std::string& set : simd::list_instruction_sets()) {
    simd::use_instruction_set(set);
    for (const auto& [trials, tilt] :
         {std::pair{1.0, 0.3}, {5.0, 0.999}, {1e3, -0.2}, {1e12, 1e-7}}) {
      const Binomial binomial(trials, tilt);
      binomial.draw_successes(normals, draws);
      for (std::size_t i = 0; i < draws.size(); ++i) {
        EXPECT_LE(binomial.get_probability(0, draws[i]), compute_normal_cdf(normals[i]))
            << set << trials;
        EXPECT_GE(binomial.get_probability(0, draws[i] + 1), compute_normal_cdf(normals[i]))
            << set << trials;
      }
    }
  }
  simd::use_instruction_set("");
}

TEST(Lattice, MatchesBackwardInduction) {
  constexpr int kStepCount = 50;
  const double h = 1.0 / kStepCount;
  const double move = 0.2 * std::sqrt(h);
  for (const bool crr : {true, false}) {
    const double up = std::exp((crr ? 0 : 0.03 * h) + move);
    const double down = std::exp((crr ? 0 : 0.03 * h) - move);
    const double p = crr ? (std::exp(0.05 * h) - down) / (up - down) : 0.5;
    DoubleVector values;
    for (int k = 0; k <= kStepCount; ++k) {
      values.push_back(std::max(100 * std::pow(up, k) * std::pow(down, kStepCount - k) - 100, 0.0));
    }
    for (int step = kStepCount; step > 0; --step) {
      for (int k = 0; k < step; ++k) {
        values[k] = std::exp(-0.05 * h) * (p * values[k + 1] + (1 - p) * values[k]);
      }
    }
    const Problem problem = parse_problem(
        kCall, {crr ? "scheme.kind=crr" : "scheme.kind=jarrow-rudd", "scheme.coarsest_steps=50"});
    EXPECT_NEAR(compute_lattice_price(*problem.sampler, 0), values[0], 1e-11);
  }
}

TEST(Lattice, TheBoundHoldsOnEveryLevel) {
  const std::vector<StringList> markets{
      {},
      {"payoff.type=put", "payoff.strike=83", "model.dividend=0.2"},
      {"model.volatility=1.5", "payoff.maturity=3", "payoff.strike=400"},
      {"model.volatility=0.01", "payoff.strike=105"}};
  for (const char* scheme : {"scheme.kind=crr", "scheme.kind=jarrow-rudd"}) {
    for (const char* payoff : {"payoff.kind=european", "payoff.kind=digital"}) {
      for (StringList settings : markets) {
        settings.insert(settings.end(), {scheme, payoff});
        const Problem problem = parse_problem(kCall, settings);
        const double reference_value = find_reference(problem).value_or(Reference()).value;
        for (int level = 0; level <= 20; ++level) {
          EXPECT_LE(std::abs(compute_lattice_price(*problem.sampler, level) - reference_value),
                    problem.sampler->get_bias_bound(level).value_or(0) + 1e-11)
              << testing::PrintToString(settings) << " on level " << level;
        }
        EXPECT_LT(problem.sampler->get_bias_bound(20), 1e-6);
      }
    }
  }
}

TEST(Lattice, EstimatorsAgreeWithBlackScholes) {
  for (const char* scheme : {"scheme.kind=crr", "scheme.kind=jarrow-rudd"}) {
    for (const std::string kind : {"mc", "mlmc", "qa-mc"}) {
      const std::string estimator = "estimator.kind=" + kind;
      EXPECT_TRUE(matches_reference(estimate_toml(kCall, {scheme, estimator, "payoff.kind=digital",
                                                          "estimator.tolerance=0.001"}),
                                    kDigitalValue))
          << scheme << kind;
      EXPECT_TRUE(matches_reference(
          estimate_toml(kCall, {scheme, estimator, "estimator.tolerance=0.02"}), test::kCallValue))
          << scheme << kind;
      EXPECT_TRUE(
          matches_reference(estimate_toml(kSteps, {scheme, estimator, "estimator.tolerance=0.005"}),
                            compute_steps_value()))
          << scheme << kind;
    }
  }
}

TEST(Lattice, CostExponentsAreTwoAndOne) {
  const Problem problem = parse_problem(kCall, {"scheme.kind=crr", "payoff.kind=digital"});
  const LevelModel model = LevelModel::measure_levels(*problem.sampler, 1, {}, 1e7);
  const DoubleVector tolerances{1e-3, 1e-4, 1e-5, 1e-6};
  for (const auto& [kind, exponent] : {std::pair{"mc", 2.0}, {"qa-mc", 1.0}}) {
    const DoubleVector costs = get_estimator_part(kind).project(
        model, convert_settings(kind, problem.settings), tolerances, {});
    EXPECT_NEAR(-fit_power_law(tolerances, costs).slope, exponent, 0.1) << kind;
  }
}

TEST(Lattice, ReportsProbabilityOutsideUnitInterval) {
  StringList settings{"scheme.kind=crr", "model.rate=50%", "model.volatility=0.05"};
  const Diagnostics notes = parse_problem(kCall, settings).sampler->traits().diagnostics;
  ASSERT_TRUE(test::has_diagnostic(notes, "min-lattice-steps"));
  EXPECT_TRUE(test::contains_all(notes.find_code("min-lattice-steps")->message, {"101"}));
  settings.emplace_back("scheme.coarsest_steps=4");
  EXPECT_TRUE(test::throws_error([&] { parse_problem(kCall, settings); }, "invalid-up-probability",
                                 "scheme.coarsest_steps", {"3.16", "101"}));
  EXPECT_TRUE(
      test::throws_error([] { parse_problem(kCall, {"scheme.kind=crr", "model.volatility=0"}); },
                         "volatility-too-small", "model.volatility", {"jarrow-rudd"}));
}

TEST(Lattice, DoesNotConvergeWhenCallValueIsInUnsampledTail) {
  const Result result =
      estimate_toml(kCall, {"scheme.kind=crr", "model.volatility=800%", "estimator.kind=mc",
                            "estimator.tolerance=1", "estimator.importance_sampling=off"});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_TRUE(test::has_diagnostic(result, "unsampled-tail"));
}

TEST(Lattice, IsExactWithoutRandomness) {
  const Result flat = estimate_toml(kCall, {"scheme.kind=jarrow-rudd", "model.volatility=0"});
  EXPECT_EQ(flat.status, Status::kConverged);
  EXPECT_NEAR(flat.estimate, 100 - 100 * std::exp(-0.05), 1e-12);
  EXPECT_EQ(
      estimate_toml(kSteps, {"scheme.kind=crr", "payoff.maturity=0", "model.spot=90"}).estimate,
      -2);
}

TEST(Lattice, ChartedErrorIsBelowBound) {
  const Plot plot = compute_chart("lattice-error",
                                  parse_problem(kCall, {"scheme.kind=crr", "payoff.kind=digital"}));
  const std::vector<PlotPoint>& errors = plot.series.at(0).points;
  ASSERT_GT(errors.size(), 200U);
  int increase_count = 0;
  for (std::size_t i = 1; i < errors.size(); ++i) {
    EXPECT_LE(errors[i].y, plot.series.at(1).points.at(i).y);
    increase_count += errors[i].y > errors[i - 1].y ? 1 : 0;
  }
  EXPECT_GT(increase_count, 40);
}

}  // namespace
}  // namespace levelscope
