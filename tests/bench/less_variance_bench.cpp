#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kHestonCall = R"(
model = { kind = "heston", spot = 100, rate = 0.03, variance = 0.04, reversion = 1.5, long_variance = 0.04, vol_of_variance = 0.6, correlation = -0.7 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { kind = "mlmc", tolerance = 0.01 }
)";

/// The example heston.toml.
constexpr const char* kHestonOftenAtZero = R"(
model = { kind = "heston", spot = 100, rate = 0.05, variance = 0.04, reversion = 0.5, long_variance = 0.04, vol_of_variance = 1, correlation = -0.9 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { kind = "mlmc", tolerance = 0.02 }
)";

constexpr const char* kCallOnLocalVolatility = R"x(
model = { kind = "local-volatility", spot = 100, rate = 0.05, volatility = "0.2*(s/100)^(-0.5)" }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { kind = "mlmc", tolerance = 0.005 }
)x";

struct RunCost {
  double work = kUnknown;  ///< Including every pilot.
  double seconds = kUnknown;
};

/// NaN unless the run converges.
RunCost measure_run_cost(const char* toml, const StringList& settings) {
  const Problem problem = parse_problem(toml, settings);
  Result result;
  const double seconds =
      measure_seconds(1, [&] { result = estimate(*problem.sampler, problem.settings); });
  if (result.status != Status::kConverged) {
    return {};
  }
  return {result.get_total_cost(), seconds};
}

void compare_runs(const std::string& label, const char* toml, const StringList& before,
                  const StringList& after, const Goal& work, const Goal& time) {
  const RunCost slow = measure_run_cost(toml, before);
  const RunCost quick = measure_run_cost(toml, after);
  report_metric(label + ": less work", slow.work / quick.work, "×", work);
  report_metric(label + ": less time", slow.seconds / quick.seconds, "×", time);
}

void compare_less_variance() {
  const StringList stepped{"scheme.kind=quadratic-exponential", "estimator.first_level=0"};
  compare_runs("Heston call, exact variance", kHestonCall, stepped, {}, {15}, {});
  compare_runs("heston.toml, exact variance", kHestonOftenAtZero, stepped, {}, {}, {10});
  const StringList ten_years{"model.vol_of_variance=1.5", "payoff.maturity=10",
                             "estimator.tolerance=0.35"};
  report_metric("Ten-year Heston call with ξ = 1.5, to 1%",
                measure_run_cost(kHestonCall, ten_years).seconds, "s", {.max_value = 1});
  const std::string controlled = "estimator.control_variates=true";
  compare_runs("Local-volatility call, control variates", kCallOnLocalVolatility, {}, {controlled},
               {5}, {});
  const std::string quantum = "estimator.kind=qa-mlmc";
  compare_runs("The same by qa-mlmc", kCallOnLocalVolatility, {quantum}, {quantum, controlled}, {},
               {});
}

const Group kLessVariance("less-variance", compare_less_variance);

}  // namespace
}  // namespace levelscope::bench
