#include <algorithm>
#include <format>

#include "core/estimators/sampling/engine.hpp"
#include "tests/bench/harness.hpp"
#include "tests/core/estimators/quantum/trials.hpp"

namespace levelscope::bench {
namespace {

using quantum::Constants;
using quantum::Distribution;
using quantum::Method;
using quantum::Subroutine;

constexpr const char* kCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "milstein" }
estimator = { kind = "qa-mlmc", tolerance = 0.02 }
)";

/// Times a whole run, pilot included, against the classical engine drawing the same samples.
void compare_with_pool(const std::string& name, const StringList& overrides) {
  const Problem problem = parse_problem(kCall, overrides);
  Result result;
  const double total =
      measure_seconds(1, [&] { result = estimate(*problem.sampler, problem.settings); });
  std::vector<SampleTarget> demands;
  demands.reserve(result.levels.size());
  for (const LevelRow& row : result.levels) {
    demands.push_back({{row.level, result.estimator == "qa-mlmc"}, 1.0 * row.samples});
  }
  const double pool = measure_seconds(1, [&] {
    Engine engine(*problem.sampler, 1, 0, {});
    while (engine.draw_wave(demands)) {
    }
  });
  report_metric(name + ", emulation over drawing its pool", total / pool, "×", {.max_value = 2});
}

void compare_emulator() {
  compare_with_pool("qa-mlmc, Milstein call", {});
  compare_with_pool("qa-mlmc, Milstein call, Montanaro", {"estimator.subroutine=montanaro"});
  compare_with_pool("qa-mlmc, Milstein digital",
                    {"payoff.kind=digital", "estimator.tolerance=0.002"});
  compare_with_pool("qa-mlmc, far call", {"payoff.strike=200", "estimator.tolerance=0.0005"});
  compare_with_pool("qa-mc, Milstein call", {"estimator.kind=qa-mc", "estimator.tolerance=0.05"});
  compare_with_pool("qa-mc, exact call", {"estimator.kind=qa-mc", "scheme.kind=exact"});
}

/// The distributions on which the constants were calibrated. A spike is hardest when its height is
/// a few times σ²/ε.
std::vector<Distribution> make_calibration_distributions(Subroutine subroutine, double ratio) {
  std::vector<Distribution> distributions = {quantum::make_bernoulli(0.5),
                                             quantum::make_bernoulli(0.1)};
  if (subroutine == Subroutine::kIterative) {
    for (const double probability : {0.001, 0.05, 0.146, 0.2, 0.25, 0.37, 0.503, 0.75, 0.9}) {
      distributions.push_back(quantum::make_bernoulli(probability));
    }
    return distributions;
  }
  distributions.push_back(quantum::discretise_normal([](double z) { return std::exp(z); }, 1));
  for (const double height : {0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0}) {
    const double probability = std::min(0.3, 1 / std::pow(height * ratio, 2));
    distributions.push_back(quantum::make_bernoulli(probability));
    if (height == 1 || height == 4 || height == 8) {
      distributions.push_back(
          Distribution({{-1, 0, 1}, {probability / 2, 1 - probability, probability / 2}}));
    }
  }
  return distributions;
}

void count_misses(const std::string& name, const Method& method, double ratio, int runs) {
  const std::vector<Distribution> distributions =
      make_calibration_distributions(method.subroutine, ratio);
  int worst = 0;
  double calls = 0;
  std::uint64_t seed = 0;
  for (const Distribution& distribution : distributions) {
    const quantum::Trials trials = run_trials(
        method, distribution, make_goal(method, distribution, ratio, 0.01), runs, ++seed);
    worst = std::max(worst, trials.misses);
    calls += trials.calls / static_cast<double>(distributions.size());
  }
  const std::string title = std::format("{} at a ratio of {}", name, ratio);
  report_metric(title + ", misses on the worst distribution", 100.0 * worst / runs, "%",
                {.max_value = 1});
  const bool tuned = method.subroutine == Subroutine::kKothariODonnell &&
                     method.constants == Constants::kCalibrated;
  report_metric(title + ", calls over the ratio", calls / ratio, "×",
                {.max_value = tuned ? 125 : kUnknown});
}

void calibrate_subroutines() {
  for (const double ratio : {10.0, 100.0, 1e4}) {
    count_misses("kothari-odonnell", {Subroutine::kKothariODonnell}, ratio, 10000);
    count_misses("montanaro", {Subroutine::kMontanaro}, ratio, 2000);
    count_misses("iterative", {Subroutine::kIterative}, ratio, 2000);
  }
  count_misses("proved kothari-odonnell", {Subroutine::kKothariODonnell, Constants::kProved}, 100,
               100);
  count_misses("proved montanaro", {Subroutine::kMontanaro, Constants::kProved}, 100, 100);
  count_misses("proved iterative", {Subroutine::kIterative, Constants::kProved}, 100, 100);
}

const Group kEmulator("quantum", compare_emulator);
const Group kMisses("quantum-misses", calibrate_subroutines);

}  // namespace
}  // namespace levelscope::bench
