#include <algorithm>
#include <format>

#include "core/base/text.hpp"
#include "tests/bench/harness.hpp"
#include "tests/support/diffusion_cases.hpp"

// The overhead of the general stepping engine, on coupled level 6.

namespace levelscope::bench {
namespace {

using namespace test::diffusion;

/// Alternates the two timings and takes the minimum of each, so that load affects both equally.
double measure_time_ratio(const Problem& problem, const Problem& baseline, int level = 6) {
  double problem_time = kInfinity;
  double baseline_time = kInfinity;
  for (int repeat = 0; repeat < 5; ++repeat) {
    problem_time = std::min(problem_time, measure_sample_nanoseconds(*problem.sampler, level));
    baseline_time = std::min(baseline_time, measure_sample_nanoseconds(*baseline.sampler, level));
  }
  return problem_time / baseline_time;
}

Problem make_stepped_problem(const std::string& model, const std::string& payoff,
                             const char* scheme) {
  return parse_problem(make_diffusion_toml(model, payoff),
                       {std::string("scheme.kind=") + scheme, "scheme.coarsest_steps=1"});
}

void compare_with_call() {
  const Problem call = make_stepped_problem(kBlackScholes, kEuropean, "milstein");
  const Problem typed = make_stepped_problem(kTypedBlackScholes, kEuropean, "milstein");
  report_metric("Typed Black–Scholes, over the built-in call", measure_time_ratio(typed, call), "×",
                {.max_value = 1.4});
  report_metric("The same on level 0", measure_time_ratio(typed, call, 0), "×", {.max_value = 3});
  report_metric("Continuous Asian, over the built-in call",
                measure_time_ratio(make_stepped_problem(kBlackScholes, kAsian, "milstein"), call),
                "×", {.max_value = 2.6});
  report_metric("Barrier, over the built-in call",
                measure_time_ratio(make_stepped_problem(kBlackScholes, kBarrier, "milstein"), call),
                "×", {.max_value = 3.5});
}

void compare_typed_heston() {
  const std::string typed =
      R"x(kind = "system", initial = [100, 0.04], correlation = -0.5, rate = 0.05, equations = [)x"
      R"x("dS = 0.05*S*dt + sqrt(max(v, 0))*S*dW1", )x"
      R"x("dv = 5*(0.04 - v)*dt + 0.25*sqrt(max(v, 0))*dW2"])x";
  report_metric("Typed Heston, over the built-in, both by Euler",
                measure_time_ratio(make_stepped_problem(typed, kEuropean, "euler"),
                                   make_stepped_problem(kHeston, kEuropean, "euler")),
                "×", {.max_value = 1.5});
}

/// A ring in which each variable reverts to the next and has an independent noise.
Problem make_ring_problem(int size) {
  StringList equations;
  for (int i = 1; i <= size; ++i) {
    equations.push_back(
        std::format(R"("dX{0} = (X{1} - X{0})*dt + 0.2*X{0}*dW{0}")", i, i % size + 1));
  }
  return make_stepped_problem(
      std::format(R"(kind = "system", equations = [{}], initial = [{}])",
                  join_items(equations, ", "), join_items(DoubleVector(size, 100), ", ")),
      kEuropean, "milstein");
}

const Group kEngine("engine", [] {
  compare_with_call();
  compare_typed_heston();
  const Problem smallest = make_ring_problem(2);
  for (const int size : {8, 32, 64}) {
    report_metric(std::format("Time per variable with {} of them, over that with 2", size),
                  measure_time_ratio(make_ring_problem(size), smallest) * 2 / size, "×",
                  {.max_value = 1.5});
  }
});

}  // namespace
}  // namespace levelscope::bench
