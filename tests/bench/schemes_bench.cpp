#include <algorithm>
#include <cmath>
#include <format>
#include <string>

#include "core/estimators/cost_forecast.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kStiffPair = R"(
parameters = { k = 1e4 }
model = { kind = "system", equations = ["dX = (0.2*Y - X) dt + 0.4 dW1", "dY = k*(X - Y) dt + sqrt(k) dW2"], initial = [0, 1.5] }
payoff = { kind = "expression", expression = "Y^2", maturity = 2 }
estimator = { tolerance = 0.005 }
)";

constexpr const char* kPredatorPrey = R"(
model = { kind = "system", equations = ["dX = X*(1 - Y) dt + 0.35*X dW1", "dY = Y*(X - 1) dt + 0.35*Y dW2"], initial = [2, 1] }
payoff = { kind = "expression", expression = "X", maturity = 8 }
estimator = { tolerance = 0.01 }
)";

constexpr const char* kVanDerPol = R"(
model = { kind = "system", equations = ["dx = v dt", "dv = (2*(1 - x^2)*v - x) dt + 0.5 dW"], initial = [2, 0] }
payoff = { kind = "expression", expression = "x^2", maturity = 20 }
estimator = { tolerance = 0.02 }
)";

/// The geometric mean over several seeds, pilots included; `kUnknown` unless all converge.
double measure_run_work(const Problem& problem) {
  constexpr int kSeeds = 4;
  EstimatorSettings settings = problem.settings;
  double logarithms = 0;
  for (settings.seed = 1; settings.seed <= kSeeds; ++settings.seed) {
    const Result result = estimate(*problem.sampler, settings);
    logarithms +=
        result.status == Status::kConverged ? std::log(result.get_total_cost()) : kUnknown;
  }
  return std::exp(logarithms / kSeeds);
}

void compare_stiff_work(const std::string& variable) {
  double mild_work = kUnknown;
  for (const int exponent : {2, 3, 4, 5, 6}) {
    const double work = measure_run_work(
        parse_problem(kStiffPair, {std::format("parameters.k=1e{}", exponent),
                                   std::format("payoff.expression={}^2", variable)}));
    if (exponent == 2) {
      mild_work = work;
      report_metric(std::format("Stiff pair, {}²: work at stiffness 1e2", variable), work, "steps");
    } else {
      report_metric(std::format("Stiff pair, {}²: work at 1e{} over 1e2", variable, exponent),
                    work / mild_work, "×", {.max_value = 2});
    }
  }
}

void compare_projections(const std::string& label, const char* toml) {
  for (const char* kind : {"mlmc", "mc"}) {
    const Problem problem = parse_problem(toml, {std::format("estimator.kind={}", kind)});
    const double projected = CostForecast(*problem.sampler, problem.settings, {})
                                 .project_costs(problem.settings, {problem.settings.tolerance}, {})
                                 .front();
    report_metric(std::format("{}, {}: projected work over measured", label, kind),
                  projected / measure_run_work(problem), "×", {.min_value = 0.4, .max_value = 2.5});
  }
}

void compare_schemes() {
  compare_stiff_work("X");
  compare_stiff_work("Y");
  compare_projections("Stiff pair", kStiffPair);
  compare_projections("Predator and prey", kPredatorPrey);
  compare_projections("Van der Pol", kVanDerPol);
}

const Group kSchemes("schemes", compare_schemes);

}  // namespace
}  // namespace levelscope::bench
