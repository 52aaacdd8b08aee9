#include <algorithm>
#include <cmath>
#include <random>
#include <stdexcept>

#include "core/estimators/sampling/block.hpp"
#include "tests/bench/harness.hpp"
#include "tests/support/diffusion_cases.hpp"

// Each problem's coupled level 6 against a plain scalar loop written for that problem alone.

namespace levelscope::bench {
namespace {

using namespace test::diffusion;

constexpr int kLevel = 6;
constexpr int kCoarseSteps = 32;
constexpr double kH = 1.0 / 64;
constexpr double kRootH = 0.125;
constexpr int kPaths = 20000;

struct RandomSource {
  double draw_increment() { return kRootH * normal(engine); }
  double draw_log_uniform() { return std::log(1 - uniform(engine)); }

  std::mt19937_64 engine;
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> uniform;
};

/// Discounted at 5% for a year.
double discount_value(double value) { return 0.951229424500714 * value; }
double pay_call(double x) { return discount_value(std::max(x - 100, 0.0)); }
double step_milstein(double x, double h, double dw) {
  return x * (1 + 0.05 * h + 0.2 * dw + 0.02 * (dw * dw - h));
}

/// P_l − P_(l−1) for a path whose step needs only its increment.
template <class State, class Step, class Pay>
double sample_coupled(RandomSource& random, State fine, Step take_step, Pay pay) {
  State coarse = fine;
  for (int n = 0; n < kCoarseSteps; ++n) {
    const double first = random.draw_increment();
    const double second = random.draw_increment();
    fine = take_step(take_step(fine, kH, first), kH, second);
    coarse = take_step(coarse, 2 * kH, first + second);
  }
  return pay(fine) - pay(coarse);
}

double sample_sine_sde(RandomSource& random) {
  const auto take_step = [](double x, double h, double dw) {
    const double sine = std::sin(x);
    const double b = 1 + 0.5 * std::cos(x);
    return x + sine * h + b * dw - 0.25 * b * sine * (dw * dw - h);
  };
  return sample_coupled(random, 1.0, take_step, [](double x) { return x; });
}

double step_cev(double x, double h, double dw) {
  return std::max(x + 0.05 * x * h + 2 * std::sqrt(x) * dw + dw * dw - h, 0.0);
}

double sample_cev(RandomSource& random) {
  return sample_coupled(random, 100.0, step_cev, pay_call);
}

double sample_lewis(RandomSource& random) {
  const auto take_step = [](double x, double h, double dw) {
    const double a = x - x * x * x;
    const double b = std::abs(x) * std::sqrt(std::abs(x));
    const double size = 1 + std::abs(x);
    const double growth_rate = (std::abs(a) + b * b / size) / size;
    return x + (a * h + b * dw) / std::sqrt(1 + h * growth_rate * growth_rate);
  };
  return sample_coupled(random, 1.0, take_step, [](double x) { return x; });
}

struct Pair {
  double x;
  double y;
};

double sample_heston(RandomSource& random) {
  const auto take_step = [](Pair now, double h, double dw, double other) {
    const double v = std::max(now.y, 0.0);
    const double root = std::sqrt(v);
    return Pair{now.x + (0.05 - v / 2) * h + root * dw,
                now.y + 5 * (0.04 - v) * h + 0.25 * root * (-0.5 * dw + std::sqrt(0.75) * other)};
  };
  Pair fine{0, 0.04};
  Pair coarse = fine;
  for (int n = 0; n < kCoarseSteps; ++n) {
    const Pair first{random.draw_increment(), random.draw_increment()};
    const Pair second{random.draw_increment(), random.draw_increment()};
    fine = take_step(take_step(fine, kH, first.x, first.y), kH, second.x, second.y);
    coarse = take_step(coarse, 2 * kH, first.x + second.x, first.y + second.y);
  }
  return pay_call(100 * std::exp(fine.x)) - pay_call(100 * std::exp(coarse.x));
}

double sample_asian(RandomSource& random) {
  const auto take_step = [](Pair now, double h, double dw, double area) {
    const double next = step_milstein(now.x, h, dw);
    return Pair{next, now.y + h * (now.x + next) / 2 + 0.2 * now.x * area};
  };
  const double area_scale = kH / std::sqrt(12.0);
  Pair fine{100, 0};
  Pair coarse = fine;
  for (int n = 0; n < kCoarseSteps; ++n) {
    const Pair first{random.draw_increment(), area_scale * random.draw_increment()};
    const Pair second{random.draw_increment(), area_scale * random.draw_increment()};
    fine = take_step(take_step(fine, kH, first.x, first.y), kH, second.x, second.y);
    coarse = take_step(coarse, 2 * kH, first.x + second.x,
                       first.y + second.y + kH * (first.x - second.x) / 2);
  }
  return pay_call(fine.y) - pay_call(coarse.y);
}

/// `update_monitor(y, from, to, variance, extra)` updates y over one fine step of a bridge.
template <class Extra, class Monitor, class Pay>
double sample_bridged(RandomSource& random, double start, Extra extra, Monitor update_monitor,
                      Pay pay) {
  Pair fine{100, start};
  Pair coarse = fine;
  for (int n = 0; n < kCoarseSteps; ++n) {
    const Pair first{random.draw_increment(), extra()};
    const Pair second{random.draw_increment(), extra()};
    for (const Pair& drawn : {first, second}) {
      const double next = step_milstein(fine.x, kH, drawn.x);
      fine = {next, update_monitor(fine.y, fine.x, next, 0.04 * fine.x * fine.x * kH, drawn.y)};
    }
    const double next = step_milstein(coarse.x, 2 * kH, first.x + second.x);
    const double middle = (coarse.x + next + 0.2 * coarse.x * (first.x - second.x)) / 2;
    const double variance = 0.04 * coarse.x * coarse.x * kH;
    const double halfway = update_monitor(coarse.y, coarse.x, middle, variance, first.y);
    coarse = {next, update_monitor(halfway, middle, next, variance, second.y)};
  }
  return pay(fine) - pay(coarse);
}

double sample_lookback(RandomSource& random) {
  const auto update_monitor = [](double minimum, double from, double to, double variance,
                                 double log_u) {
    return std::min(minimum,
                    (from + to - std::sqrt((to - from) * (to - from) - 2 * variance * log_u)) / 2);
  };
  return sample_bridged(
      random, 100, [&] { return random.draw_log_uniform(); }, update_monitor,
      [](Pair end) { return discount_value(end.x - end.y); });
}

double sample_barrier(RandomSource& random) {
  const auto update_monitor = [](double alive, double from, double to, double variance,
                                 double /*extra*/) {
    return alive *
           (1 - std::exp(-2 * std::max(from - 85, 0.0) * std::max(to - 85, 0.0) / variance));
  };
  return sample_bridged(
      random, 1, [] { return 0.0; }, update_monitor,
      [](Pair end) { return pay_call(end.x) * end.y; });
}

double sample_black_scholes_gamma(RandomSource& random) {
  const auto take_step = [](Pair now, double h, double dw) {
    return Pair{step_milstein(now.x, h, dw), now.y + dw};
  };
  return sample_coupled(random, Pair{100, 0}, take_step, [](Pair end) {
    return pay_call(end.x) * (end.y * end.y - 0.2 * end.y - 1) / 400;
  });
}

/// The weight is formed for the log price, whose volatility σ has s·∂σ/∂s = −σ/2.
double sample_cev_delta(RandomSource& random) {
  struct State {
    double x;
    double log_tangent;
    double weight;
  };
  const auto take_step = [](State now, double h, double dw) {
    const double sigma = 2 / std::sqrt(now.x);
    return State{step_cev(now.x, h, dw),
                 now.log_tangent - sigma * dw / 2 + sigma * sigma * (2 * h + dw * dw) / 8,
                 now.weight + std::exp(now.log_tangent) / sigma * dw};
  };
  return sample_coupled(random, State{100, 0, 0}, take_step,
                        [](State end) { return pay_call(end.x) * end.weight / 100; });
}

Problem make_milstein_problem(const char* model, const char* payoff, StringList overrides = {}) {
  overrides.insert(overrides.end(), {"scheme.kind=milstein", "scheme.coarsest_steps=1"});
  return parse_problem(make_diffusion_toml(model, payoff), overrides);
}

void compare_with_scalar_loop(const std::string& label, const Problem& problem,
                              double (*plain)(RandomSource&)) {
  double squares = 0;
  const double seconds = measure_seconds(1, [&] {
    RandomSource random;
    squares = 0;
    for (int path = 0; path < kPaths; ++path) {
      squares += std::pow(plain(random), 2);
    }
  });
  // Both must do the same work, and the second moment of a level is sensitive to all of it.
  const Moments moments =
      draw_block(*problem.sampler, {.term = {kLevel}, .samples = kPaths}, {}).value;
  if (!(std::abs(std::log(squares / kPaths /
                          (moments.get_variance() + moments.mean * moments.mean))) < 0.4)) {
    throw std::logic_error("the scalar loop samples another level than " + label);
  }
  report_metric(label + ", against its scalar loop",
                1e9 * seconds / kPaths / measure_sample_nanoseconds(*problem.sampler, kLevel), "×",
                {.min_value = 5});
}

const Group kDiffusion("diffusion", [] {
  compare_with_scalar_loop("Typed sine SDE", make_milstein_problem(kSine, kFinalValue),
                           sample_sine_sde);
  compare_with_scalar_loop("Typed CEV volatility", make_milstein_problem(kCev, kEuropean),
                           sample_cev);
  compare_with_scalar_loop(
      "Heston", parse_problem(make_diffusion_toml(kHeston, kEuropean), {"scheme.kind=euler"}),
      sample_heston);
  compare_with_scalar_loop("Lewis, tamed",
                           parse_problem(make_diffusion_toml(kLewis, kFinalValue),
                                         {"scheme.kind=tamed-euler", "scheme.coarsest_steps=1"}),
                           sample_lewis);
  compare_with_scalar_loop("Continuous Asian", make_milstein_problem(kBlackScholes, kAsian),
                           sample_asian);
  compare_with_scalar_loop("Lookback", make_milstein_problem(kBlackScholes, kLookback),
                           sample_lookback);
  compare_with_scalar_loop("Barrier", make_milstein_problem(kBlackScholes, kBarrier),
                           sample_barrier);
  compare_with_scalar_loop("Black–Scholes gamma",
                           make_milstein_problem(kBlackScholes, kEuropean, {"payoff.greek=gamma"}),
                           sample_black_scholes_gamma);
  compare_with_scalar_loop("CEV delta",
                           make_milstein_problem(kCev, kEuropean, {"payoff.greek=delta"}),
                           sample_cev_delta);
});

}  // namespace
}  // namespace levelscope::bench
