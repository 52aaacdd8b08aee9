#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "core/numerics/simd/arrays.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

constexpr const char* kMilsteinCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "milstein" }
)";

/// A textbook loop: a Mersenne twister, `std::normal_distribution`, and one coupled Milstein path
/// of `kMilsteinCall` at a time.
class TextbookMilstein {
 public:
  /// Returns the variance of the level's samples, so that the compiler cannot elide the work.
  double sample_level(int level, std::int64_t samples) {
    const int steps = 1 << level;
    const double h = 1.0 / steps;
    const double root_h = std::sqrt(h);
    double sum = 0;
    double squares = 0;
    for (std::int64_t path = 0; path < samples; ++path) {
      double fine = kSpot;
      double coarse = kSpot;
      if (level == 0) {
        fine = take_step(fine, h, root_h * normal_(engine_));
      }
      for (int pair = 0; pair < steps / 2; ++pair) {
        const double first = root_h * normal_(engine_);
        const double second = root_h * normal_(engine_);
        fine = take_step(take_step(fine, h, first), h, second);
        coarse = take_step(coarse, 2 * h, first + second);
      }
      const double value = compute_payoff(fine) - (level > 0 ? compute_payoff(coarse) : 0);
      sum += value;
      squares += value * value;
    }
    return squares / samples - std::pow(sum / samples, 2);
  }

 private:
  static constexpr double kSpot = 100;
  static constexpr double kRate = 0.05;
  static constexpr double kVolatility = 0.2;

  static double take_step(double x, double h, double dw) {
    return x * (1 + kRate * h + kVolatility * dw + 0.5 * kVolatility * kVolatility * (dw * dw - h));
  }
  double compute_payoff(double x) const { return discount_ * std::max(x - kSpot, 0.0); }

  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
  double discount_ = std::exp(-kRate);
};

void compare_level_six() {
  constexpr std::int64_t kPaths = 100000;
  const Problem problem = parse_problem(kMilsteinCall);
  const double textbook =
      1e9 *
      measure_seconds(
          1, [] { consume_value(TextbookMilstein().sample_level(6, kPaths)); }, 5) /
      kPaths;
  report_metric("Textbook loop, level 6, a fine step", textbook / 64, "ns");
  for (const std::string& name : simd::list_instruction_sets()) {
    simd::use_instruction_set(name);
    const double goal = name == "AVX3" ? 12 : name == "AVX2" ? 9 : kUnknown;
    report_metric(
        "Coupled Milstein, level 6, against it, on " + (name == "AVX3" ? "AVX-512" : name),
        textbook / measure_sample_nanoseconds(*problem.sampler, 6), "×", {.min_value = goal});
  }
  simd::use_instruction_set("");
  const double single_thread = measure_sample_nanoseconds(*problem.sampler, 6);
  report_metric("Coupled Milstein, level 6, a fine step", single_thread / 64, "ns");
  report_metric("Two threads against one",
                single_thread / measure_sample_nanoseconds(*problem.sampler, 6, 2), "×",
                {.min_value = 1.8});
}

void compare_whole_run() {
  const Problem problem = parse_problem(kMilsteinCall, {"estimator.tolerance=0.002"});
  Result result;
  const double seconds =
      measure_seconds(2, [&] { result = estimate(*problem.sampler, problem.settings); }, 9);
  const double textbook = measure_seconds(1, [&] {
    TextbookMilstein loop;
    for (const LevelRow& row : result.levels) {
      consume_value(loop.sample_level(row.level, row.samples));
    }
  });
  report_metric("Adaptive run at tolerance 0.002, two threads", 1e3 * seconds, "ms");
  report_metric("Against the textbook loop on the same samples", textbook / seconds, "×",
                {.min_value = 20});
}

void time_components() {
  constexpr int kRounds = 40000;
  BatchArray values;
  RandomStream stream({});
  const double seconds = measure_seconds(1, [&] {
    for (int round = 0; round < kRounds; ++round) {
      stream.draw_normals(values.first(kMaxBatch));
    }
  });
  report_metric("A normal draw", 1e9 * seconds / kRounds / kMaxBatch, "ns");
  report_metric("A level 0 sample, with its draw and moments",
                measure_sample_nanoseconds(*parse_problem(kMilsteinCall).sampler, 0), "ns");
}

const Group kMilstein("milstein", [] {
  compare_level_six();
  compare_whole_run();
  time_components();
});

}  // namespace
}  // namespace levelscope::bench
