#include <cmath>
#include <random>

#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kLattice = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "digital", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "crr" }
)";

double time_lattice_sample(const std::string& payoff, const std::string& steps) {
  const Problem problem =
      parse_problem(kLattice, {"payoff.kind=" + payoff, "scheme.coarsest_steps=" + steps});
  return measure_sample_nanoseconds(*problem.sampler, 0);
}

/// The digital on 1,000 steps, with the standard library's binomial distribution.
double time_std_binomial() {
  constexpr int kSamples = 200000;
  const double up = std::exp(0.2 * std::sqrt(1e-3));
  std::mt19937_64 random(1);
  std::binomial_distribution<int> moves_up(1000, (std::exp(0.05e-3) - 1 / up) / (up - 1 / up));
  const auto run_loop = [&] {
    double sum = 0;
    for (int i = 0; i < kSamples; ++i) {
      sum += moves_up(random) > 500 ? 1 : 0;
    }
    consume_value(sum);
  };
  return measure_seconds(1, run_loop) * 1e9 / kSamples;
}

void compare_lattices() {
  for (const std::string payoff : {"digital", "european"}) {
    const double few = time_lattice_sample(payoff, "1e3");
    report_metric("Lattice " + payoff + ": a sample at n = 1e3", few, "ns");
    report_metric("Lattice " + payoff + ": time at n = 1e12 over n = 1e3",
                  time_lattice_sample(payoff, "1e12") / few, "×", {.max_value = 3});
  }
  report_metric("Lattice digital: speed over std::binomial_distribution",
                time_std_binomial() / time_lattice_sample("digital", "1e3"), "×", {.min_value = 5});
}

const Group kLattices("lattice", compare_lattices);

}  // namespace
}  // namespace levelscope::bench
