#include <algorithm>

#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kStripHeston = R"(
model = { kind = "heston", spot = 100, rate = 0.05, variance = 0.04, reversion = 2, long_variance = 0.04, vol_of_variance = 0.4, correlation = -0.7 }
payoff = { kind = "european", type = "call", maturity = 1 }
estimator = { tolerance = 0.02 }
)";

constexpr const char* kStripBlackScholes = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", maturity = 1 }
scheme = { kind = "milstein" }
estimator = { tolerance = 0.02 }
)";

/// Compares 21 strikes with the most expensive of them alone.
void compare_strip(const std::string& label, const char* toml, StringList overrides = {}) {
  DoubleVector strikes(21);
  std::ranges::generate(strikes, [strike = 78.0]() mutable { return strike += 2; });
  overrides.push_back("payoff.strike=" + format_value(strikes));
  const Problem strip = parse_problem(toml, overrides);
  const auto measure_cost = [](const Problem& problem) {
    const Result result = estimate(*problem.sampler, problem.settings);
    return result.status == Status::kConverged ? result.get_total_cost() : kUnknown;
  };
  const auto measure_time = [&](const Problem& problem) {
    return measure_seconds(1, [&] { consume_value(measure_cost(problem)); });
  };
  DoubleVector costs(strikes.size());
  for (std::size_t i = 0; i < costs.size(); ++i) {
    costs[i] = measure_cost(select_output(strip, i));
  }
  const auto hardest = static_cast<std::size_t>(std::ranges::max_element(costs) - costs.begin());
  report_metric(label + ", work of 21 strikes against the hardest",
                measure_cost(strip) / costs[hardest], "×", {.max_value = 2.5});
  report_metric(label + ", time of 21 strikes against the hardest",
                measure_time(strip) / measure_time(select_output(strip, hardest)), "×");
}

void compare_strips() {
  compare_strip("Heston", kStripHeston);
  compare_strip("Heston by Euler", kStripHeston, {"scheme.kind=euler", "estimator.tolerance=0.03"});
  compare_strip("Milstein call", kStripBlackScholes);
  compare_strip("Milstein digital", kStripBlackScholes,
                {"payoff.kind=digital", "estimator.tolerance=0.001"});
}

const Group kOutputs("outputs", compare_strips);

}  // namespace
}  // namespace levelscope::bench
