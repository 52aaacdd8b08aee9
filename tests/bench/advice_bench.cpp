#include "core/catalogue/experiment_text.hpp"
#include "core/studies/advice/advice.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

/// Unknown unless the run converges.
double time_run(const std::string& toml, const StringList& overrides) {
  const Problem problem = parse_problem(toml, overrides);
  const Result result = estimate(*problem.sampler, problem.settings);
  return result.status == Status::kConverged ? result.seconds : kUnknown;
}

void benchmark_advice(const std::string& label, const std::string& payoff, const char* tolerance) {
  const std::string toml =
      "model = { kind = 'black-scholes', spot = 100, rate = 0.05, volatility = 0.2 }\n"
      "payoff = { type = 'call', strike = 100, maturity = 1, kind = '" +
      payoff +
      "' }\nscheme = { kind = 'euler' }\nestimator = { kind = 'mlmc', tolerance = " + tolerance +
      " }\n";
  const double started = get_clock_seconds();
  const Advice advice = compute_advice(parse_experiment(toml));
  report_metric(label + ", time to advise", get_clock_seconds() - started, "s", {.max_value = 2});
  const AdviceOption first = advice.options.empty() ? AdviceOption() : advice.options.front();
  const double measured_seconds = time_run(toml, first.overrides);
  report_metric(label + ", first choice against Euler mlmc", time_run(toml, {}) / measured_seconds,
                "×", {20});
  report_metric(label + ", its time against the prediction", measured_seconds / first.seconds, "×",
                {0.5, 2});
}

void compare_advice() {
  benchmark_advice("Call to 1e-3", "european", "1e-3");
  benchmark_advice("Digital to 1e-4", "digital", "1e-4");
  benchmark_advice("Asian to 1e-3", "asian", "1e-3");
}

const Group kAdvice("advice", compare_advice);

}  // namespace
}  // namespace levelscope::bench
