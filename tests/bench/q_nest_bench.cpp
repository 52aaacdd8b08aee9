#include <algorithm>
#include <cmath>
#include <format>

#include "tests/bench/harness.hpp"

// `q-nest-expect` on ordinary problems, each to 1% of its value within ten seconds.

namespace levelscope::bench {
namespace {

struct NestedCase {
  const char* name;
  std::string toml;
  double reference_value = kUnknown;  ///< `kUnknown`: use the catalogue's reference value.
};

std::string make_nested_toml(const char* outer, const char* inner, const char* phi, const char* g) {
  return std::format(
      "model = {{ kind = 'nested', outer = [{}], inner = [{}], phi = [{}], g = '{}' }}", outer,
      inner, phi, g);
}

std::string make_compound_toml(const char* type) {
  return std::format(
      "model = {{ kind = 'black-scholes', spot = 100, rate = 0.05, volatility = 0.2 }}\n"
      "payoff = {{ kind = 'compound', type = '{}', maturity = 0.5, strike = 10, inner_type = "
      "'call', inner_strike = 100, inner_maturity = 1 }}",
      type);
}

std::vector<NestedCase> make_nested_cases() {
  const char* x = "'x ~ normal(0, 1)'";
  const char* y = "'y ~ normal(0, 1)'";
  return {
      {"Two decisions", make_nested_toml(x, y, "'0', 'x + y'", "max(z1, z2)"), 0.39894228},
      {"Three decisions",
       make_nested_toml("'a ~ normal(0, 1)', 'b ~ normal(0, 1)', 'c ~ normal(0, 1)'", y,
                        "'a + y', 'b - y', 'c + y^2 - 1'", "max(z1, max(z2, z3))"),
       0.84628438},
      {"Log evidence",
       make_nested_toml("'x ~ normal(0, sqrt(5))'", y, "'exp(-(x - y)^2/8)/sqrt(8*pi)'", "log(z1)"),
       -2.22365749},
      {"Square", make_nested_toml(x, y, "'x + y'", "z1^2"), 1},
      {"Absolute value", make_nested_toml(x, y, "'x + 2*y'", "abs(z1)"), 0.79788456},
      {"Exponential", make_nested_toml(x, y, "'x + y'", "exp(z1/2)"), 1.13314845},
      {"Variance of a coin",
       make_nested_toml("'p ~ uniform(0, 1)'", "'b ~ bernoulli(p)'", "'b'", "z1*(1 - z1)"),
       1.0 / 6},
      {"Rate of a wait",
       make_nested_toml("'r ~ uniform(1, 2)'", "'w ~ exponential(r)'", "'w'", "1/z1"), 1.5},
      {"Ratio",
       make_nested_toml("'x ~ uniform(1, 2)'", "'w ~ lognormal(0, 0.5)'", "'x*w', 'w'", "z1/z2"),
       1.5},
      {"Exposure of a forward",
       make_nested_toml("'s ~ lognormal(log(100) - 0.02, 0.2)'",
                        "'f ~ lognormal(log(s) - 0.02, 0.2)'", "'f - 100'", "max(z1, 0)"),
       7.96556746},
      {"Call on a call", make_compound_toml("call")},
      {"Put on a call", make_compound_toml("put")},
      {"EVPPI", "model.kind = 'evppi'"},
      {"EVPPI at a tie", "model = { kind = 'evppi', advantage = 0 }"},
      {"Information gain", "model.kind = 'information-gain'"},
      {"Standard deviation", "model.kind = 'standard-deviation'"},
      {"Newsvendor", "model.kind = 'newsvendor'"}};
}

void emulate_nested_cases() {
  const std::vector<NestedCase> cases = make_nested_cases();
  double converged = 0;
  double max_error = 0;
  double slowest_first = 0;
  for (const NestedCase& each : cases) {
    Problem problem =
        parse_problem(each.toml, {"estimator.kind=q-nest-expect", "estimator.time_limit=10"});
    const double reference_value = std::isnan(each.reference_value)
                                       ? find_reference(problem).value().value
                                       : each.reference_value;
    problem.settings.tolerance = std::abs(reference_value) / 100;
    double first = kInfinity;
    const auto record_first_estimate = [&](const Result& snapshot) {
      first = std::isfinite(snapshot.estimate) ? std::min(first, snapshot.seconds) : first;
    };
    Result result;
    const double seconds = measure_seconds(
        2,
        [&] { result = estimate(*problem.sampler, problem.settings, {}, record_first_estimate); },
        1);
    const bool done = result.status == Status::kConverged;
    report_metric(std::format("{}: {}, on two threads", each.name, to_string(result.status)),
                  seconds, "s");
    converged += done ? 1 : 0;
    slowest_first = std::max(slowest_first, result.basis == Basis::kEmulated ? first : 0);
    max_error = std::max(max_error,
                         done ? std::abs(result.estimate - reference_value) / result.tolerance : 0);
  }
  report_metric(std::format("Converged, of {}", cases.size()), converged, "",
                {.min_value = static_cast<double>(cases.size())});
  report_metric("Largest error", max_error, "tolerances", {.max_value = 1});
  report_metric("Longest wait for a first estimate, unless projected", slowest_first, "s",
                {.max_value = 1});
}

const Group kQuantumNested("q-nest-expect", emulate_nested_cases);

}  // namespace
}  // namespace levelscope::bench
