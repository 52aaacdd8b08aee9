#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kMilsteinCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "milstein" }
estimator = { kind = "mlmc", tolerance = 5e-4 }
)";

constexpr const char* kDatedAsian = R"(
model = { kind = "black-scholes", spot = 2, rate = 0.05, volatility = 0.5 }
payoff = { kind = "asian", type = "call", strike = 2, maturity = 2, dates = 125 }
estimator = { kind = "mlmc", tolerance = 1e-4 }
)";

constexpr const char* kVixCall = R"(
model = { kind = "rough-bergomi", forward_variance = 0.055225, hurst = 0.1, eta = 0.5 }
payoff = { kind = "vix", type = "call", strike = 0.2218135, maturity = 0.5, window = 0.08333333333333333 }
estimator = { kind = "mlmc", tolerance = 1e-7 }
)";

/// NaN unless the run converges.
double measure_convergence_seconds(const Problem& problem, int repeats) {
  Status status = Status::kRunning;
  const double seconds = measure_seconds(
      0, [&] { status = estimate(*problem.sampler, problem.settings).status; }, repeats);
  return status == Status::kConverged ? seconds : kUnknown;
}

void compare_with_mlmc(const std::string& label, const char* toml, const Goal& goal = {}) {
  const double quasi =
      measure_convergence_seconds(parse_problem(toml, {"estimator.kind=mlqmc"}), 3);
  report_metric(label + ", mlqmc against mlmc",
                measure_convergence_seconds(parse_problem(toml), 1) / quasi, "×", goal);
}

void compare_quasi() {
  compare_with_mlmc("Milstein call to 5e-4", kMilsteinCall, {10});
  compare_with_mlmc("Asian on 125 dates to 1e-4", kDatedAsian);
  compare_with_mlmc("VIX call to 1e-7", kVixCall);
}

const Group kQuasi("quasi", compare_quasi);

}  // namespace
}  // namespace levelscope::bench
