#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>
#include <stdexcept>

#include "tests/bench/harness.hpp"

// The baselines are Algorithm 1 as one would write it for a single problem: compiled formulas,
// `std::mt19937_64` and `std::normal_distribution`.

namespace levelscope::bench {
namespace {

constexpr const char* kTwoDecisions = R"toml(
model = { kind = "nested", outer = ["x ~ normal(0, 1)"], inner = ["y ~ normal(0, 1)"], phi = ["0", "x + y"], g = "max(z1, z2)" }
)toml";
constexpr const char* kLogEvidence = R"toml(
model = { kind = "nested", outer = ["x ~ normal(0, sqrt(5))"], inner = ["y ~ normal(0, 1)"], phi = ["exp(-(x - y)^2/8)/sqrt(8*pi)"], g = "log(z1)" }
)toml";
constexpr const char* kCallOnCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "compound", type = "call", maturity = 0.5, strike = 5, inner_type = "call", inner_strike = 100, inner_maturity = 1 }
)";

template <class Outer, class Phi, class G>
double time_scalar_nested(int level, Outer outer, Phi phi, G g) {
  const int half = 1 << (level - 1);
  const int samples = (1 << 19) / half;
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  const auto run_loop = [&] {
    double sum = 0;
    for (int i = 0; i < samples; ++i) {
      const double x = outer(normal(random));
      std::array<double, 2> means{};
      for (double& mean : means) {
        for (int j = 0; j < half; ++j) {
          mean += phi(x, normal(random));
        }
        mean /= half;
      }
      sum += g((means[0] + means[1]) / 2) - (g(means[0]) + g(means[1])) / 2;
    }
    consume_value(sum);
  };
  return measure_seconds(1, run_loop) * 1e9 / samples;
}

template <class... Formulas>
void compare_nested_model(const std::string& name, const char* toml, double tolerance,
                          Formulas... formulas) {
  const Problem problem = parse_problem(toml, {"estimator.kind=q-nest-expect"});
  for (const int level : {1, 6, 11}) {
    report_metric(name + ", level " + std::to_string(level) + ": speed over a scalar loop",
                  time_scalar_nested(level, formulas...) /
                      measure_sample_nanoseconds(*problem.sampler, level),
                  "×", {.min_value = 5});
  }
  EstimatorSettings settings = problem.settings;
  settings.tolerance = tolerance;
  const auto run_emulation = [&] {
    const Result result = estimate(*problem.sampler, settings);
    if (result.status != Status::kConverged || result.basis != Basis::kEmulated) {
      throw std::runtime_error("q-nest-expect did not converge on " + name);
    }
  };
  report_metric(name + ": q-nest-expect emulated on two threads",
                measure_seconds(2, run_emulation, 1), "s");
}

void compare_nested() {
  compare_nested_model(
      "Two decisions", kTwoDecisions, 0.02, [](double z) { return z; },
      [](double x, double y) { return x + y; }, [](double z) { return std::max(z, 0.0); });
  compare_nested_model(
      "Log evidence", kLogEvidence, 0.03, [](double z) { return std::sqrt(5) * z; },
      [](double x, double y) {
        return std::exp(-(x - y) * (x - y) / 8) / std::sqrt(8 * std::numbers::pi);
      },
      [](double z) { return std::log(z); });
  const auto compute_growth = [](double z) { return std::exp(0.015 + 0.2 * std::sqrt(0.5) * z); };
  compare_nested_model(
      "Call on a call", kCallOnCall, 0.2, [&](double z) { return 100 * compute_growth(z); },
      [&](double spot, double z) {
        return std::exp(-0.025) * std::max(spot * compute_growth(z) - 100, 0.0);
      },
      [](double value) { return std::exp(-0.025) * std::max(value - 5, 0.0); });
}

const Group kNested("nested", compare_nested);

}  // namespace
}  // namespace levelscope::bench
