#include <cmath>
#include <format>

#include "core/estimators/level_study.hpp"
#include "core/estimators/sampling/engine.hpp"
#include "core/estimators/statistics/histogram_sampler.hpp"
#include "core/studies/sweep.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kTailCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
)";
constexpr const char* kLossProbability = R"toml(
model = { kind = "nested", outer = ["y ~ normal(0, 1)"], inner = ["u ~ normal(0, 1)", "w ~ normal(0, 1)"], phi = ["0.02*(y^2 - u^2) + 0.28*(y - u)*w"], g = "z1 > 0.08047772" }
scheme = { inner_samples = 32 }
)toml";

/// Times the samples of an MLMC run with and without counting them on 200 points.
void compare_distribution(const std::string& scheme) {
  const Problem problem = parse_problem(
      kTailCall, {"scheme.kind=" + scheme, "estimator.tolerance=0.004", "estimator.first_level=0"});
  std::vector<SampleTarget> targets;
  for (const LevelRow& row : estimate(*problem.sampler, problem.settings).levels) {
    targets.push_back({{row.level}, static_cast<double>(row.samples)});
  }
  const auto draw_targets = [&](const LevelSampler& sampler) {
    Engine engine(sampler, 1, 0, {});
    while (engine.draw_wave(targets)) {
    }
  };
  const double mean = measure_seconds(1, [&] { draw_targets(*problem.sampler); }, 7);
  const auto draw_and_count = [&] {
    const HistogramSampler histogram(*problem.sampler, ValueGrid(-3, 80, 199, {0}));
    draw_targets(histogram);
    consume_value(histogram.estimate_cdf(targets.front().term.level, targets.back().term.level)
                      .find_quantile(0.9));
  };
  report_metric(std::format("Distribution on 200 points against the mean, {} call", scheme),
                measure_seconds(1, draw_and_count, 7) / mean, "×", {.max_value = 2});
}

void compare_tails() {
  for (const char* scheme : {"exact", "milstein", "euler"}) {
    compare_distribution(scheme);
  }
  const Problem fixed = parse_problem(kLossProbability, {"scheme.kind=antithetic"});
  const Problem adaptive = parse_problem(kLossProbability, {"scheme.kind=adaptive"});
  const auto measure_beta = [](const Problem& problem) {
    return study_levels(*problem.sampler, problem.settings, {20000, 3, 7}).rates.beta;
  };
  report_metric("Loss probability: β with fixed inner samples", measure_beta(fixed), "",
                {.max_value = 0.65});
  report_metric("Loss probability: β with adaptive ones", measure_beta(adaptive), "",
                {.min_value = 0.9});
  const auto measure_cost = [](Problem problem) {
    problem.settings.tolerance = 4e-4;
    return estimate(*problem.sampler, problem.settings).get_total_cost();
  };
  report_metric("Measured saving of adaptive inner samples at 0.0004",
                measure_cost(fixed) / measure_cost(adaptive), "×");
  const SweepPlan plan{.estimators = {"mlmc"}, .tolerances = {1e-4, 1e-5}, .project_only = true};
  const Sweep fixed_sweep = run_sweep(fixed, plan);
  const Sweep adaptive_sweep = run_sweep(adaptive, plan);
  for (std::size_t i = 0; i < plan.tolerances.size(); ++i) {
    report_metric(
        std::format("Projected saving of adaptive inner samples at {}", plan.tolerances[i]),
        fixed_sweep.points.at(i).cost / adaptive_sweep.points.at(i).cost, "×");
  }
}

const Group kTails("tails", compare_tails);

}  // namespace
}  // namespace levelscope::bench
