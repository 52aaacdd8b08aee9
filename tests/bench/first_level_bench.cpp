#include <algorithm>
#include <cmath>
#include <string>

#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kLewisMean = R"(
model = { kind = "lewis", initial = 1 }
payoff = { kind = "expression", expression = "x", maturity = 1 }
scheme = { kind = "truncated-euler" }
estimator = { tolerance = 0.002 }
)";

constexpr const char* kTamedWell = R"(
model = { kind = "sde", initial = 1, drift = "x - x^3", diffusion = "1" }
payoff = { kind = "expression", expression = "x^2", maturity = 2 }
scheme = { kind = "tamed-euler", coarsest_steps = 1 }
estimator = { tolerance = 0.005 }
)";

constexpr const char* kRoughHeston = R"(
model = { kind = "heston", spot = 100, rate = 0.05, variance = 0.04, reversion = 0.5, long_variance = 0.04, vol_of_variance = 1, correlation = -0.9 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "quadratic-exponential" }
estimator = { tolerance = 0.04 }
)";

constexpr const char* kOrdinaryCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "milstein" }
estimator = { tolerance = 0.01 }
)";

/// The geometric mean over `kSeeds` seeds, pilots included; `kUnknown` unless all converge.
double measure_mean_cost(const char* toml, const std::string& first_level) {
  constexpr int kSeeds = 6;
  double logarithms = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    const Problem problem = parse_problem(
        toml, {"estimator.first_level=" + first_level, "estimator.seed=" + std::to_string(seed)});
    const Result result = estimate(*problem.sampler, problem.settings);
    logarithms +=
        result.status == Status::kConverged ? std::log(result.get_total_cost()) : kUnknown;
  }
  return std::exp(logarithms / kSeeds);
}

void compare_first_level_costs(const std::string& label, const char* toml, int last_tried) {
  const double from_zero = measure_mean_cost(toml, "0");
  double best = from_zero;
  for (int level = 1; level <= last_tried; ++level) {
    best = std::fmin(best, measure_mean_cost(toml, std::to_string(level)));
  }
  const double chosen = measure_mean_cost(toml, "auto");
  report_metric(label + ", work of auto against the best by hand", chosen / best, "×",
                {.max_value = 1.3});
  report_metric(label + ", work saved against level 0", from_zero / chosen, "×");
}

void compare_first_levels() {
  compare_first_level_costs("Lewis", kLewisMean, 7);
  compare_first_level_costs("Tamed double well", kTamedWell, 7);
  compare_first_level_costs("Heston", kRoughHeston, 4);
  compare_first_level_costs("Milstein call", kOrdinaryCall, 2);
}

const Group kFirstLevel("first-level", compare_first_levels);

}  // namespace
}  // namespace levelscope::bench
