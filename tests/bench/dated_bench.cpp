#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <format>
#include <random>
#include <stdexcept>

#include "core/estimators/sampling/block.hpp"
#include "core/problems/common/correlation.hpp"
#include "core/problems/dated/averaging.hpp"
#include "core/problems/dated/level_grids.hpp"
#include "core/problems/dated/underlying.hpp"
#include "tests/bench/harness.hpp"
#include "tests/support/dated_cases.hpp"

// Each dated model against a plain loop that draws the same coupled sample, one path at a time,
// with the standard library's generators and the textbook step.

namespace levelscope::bench {
namespace {

using dated::GridStep;

struct Draws {
  double draw_normal() { return gaussian(bits); }
  double draw_uniform() { return std::uniform_real_distribution<double>()(bits); }
  long draw_poisson(double mean) {
    return mean > 0 ? std::poisson_distribution<long>(mean)(bits) : 0;
  }
  double draw_gamma(double shape, double scale) {
    return gammas(bits, Gamma::param_type(shape, scale));
  }

  using Gamma = std::gamma_distribution<double>;
  std::mt19937_64 bits{1};
  std::normal_distribution<double> gaussian;
  Gamma gammas;
};

// A step takes the forward and the grid's step, and gives the next forward.

double step_lognormal(double forward, const GridStep& step, Draws& draws) {
  return forward *
         std::exp(-0.125 * step.length + 0.5 * std::sqrt(step.length) * draws.draw_normal());
}

double step_merton(double forward, const GridStep& step, Draws& draws) {
  const double drift = -0.1765 * 0.1765 / 2 - 0.089 * std::expm1(-0.8898 + 0.4505 * 0.4505 / 2);
  double move = drift * step.length + 0.1765 * std::sqrt(step.length) * draws.draw_normal();
  if (const auto jumps = static_cast<double>(draws.draw_poisson(0.089 * step.length)); jumps > 0) {
    move += -0.8898 * jumps + 0.4505 * std::sqrt(jumps) * draws.draw_normal();
  }
  return forward * std::exp(move);
}

double step_kou(double forward, const GridStep& step, Draws& draws) {
  const double drift = -0.16 * 0.16 / 2 - (0.4 * 10 / 9 + 0.6 * 5 / 6 - 1);
  double move = drift * step.length + 0.16 * std::sqrt(step.length) * draws.draw_normal();
  for (long jumps = draws.draw_poisson(step.length); jumps > 0; --jumps) {
    move += std::log(1 - draws.draw_uniform()) * (draws.draw_uniform() < 0.4 ? -0.1 : 0.2);
  }
  return forward * std::exp(move);
}

double step_variance_gamma(double forward, const GridStep& step, Draws& draws) {
  const double drift = std::log(1 + 0.2 * (0.14 - 0.12 * 0.12 / 2)) / 0.2;
  const double random_time = draws.draw_gamma(step.length / 0.2, 0.2);
  return forward * std::exp(drift * step.length - 0.14 * random_time +
                            0.12 * std::sqrt(random_time) * draws.draw_normal());
}

double step_nig(double forward, const GridStep& step, Draws& draws) {
  const double gamma = std::sqrt(15.0 * 15 - 5 * 5);
  const double drift = -0.5 * (gamma - std::sqrt(15.0 * 15 - 4 * 4));
  const double mean = 0.5 * step.length / gamma;
  const double y = std::pow(draws.draw_normal(), 2) / (step.length * gamma);
  const double root = 1 + y + std::sqrt(y * (y + 2));
  const double random_time = draws.draw_uniform() * (1 + root) < 1 ? mean * root : mean / root;
  return forward * std::exp(drift * step.length - 5 * random_time +
                            std::sqrt(random_time) * draws.draw_normal());
}

/// Kahalé's Proposition J.1.
double step_square_root(double forward, const GridStep& step, Draws& draws) {
  const double unit = 0.4 * 0.4 * step.length / 2;
  const long count = draws.draw_poisson(forward / unit);
  return count > 0 ? draws.draw_gamma(static_cast<double>(count), unit) : 0;
}

class BasketStep {
 public:
  double operator()(double /*forward*/, const GridStep& step, Draws& draws) {
    if (step.time == step.length) {
      holdings_ = {50 * std::exp(0.1), 27 * std::exp(0.1), 22 * std::exp(0.1)};
    }
    const std::array normals{draws.draw_normal(), draws.draw_normal(), draws.draw_normal()};
    const std::array volatilities{0.2, 0.3, 0.25};
    for (std::size_t i = 0; i < 3; ++i) {
      const DoubleVector& row = factor_[i];
      const double normal = row[0] * normals[0] + row[1] * normals[1] + row[2] * normals[2];
      const double deviation = volatilities[i] * std::sqrt(step.length);
      holdings_[i] *= std::exp(deviation * (normal - deviation / 2));
    }
    return holdings_[0] + holdings_[1] + holdings_[2];
  }

 private:
  DoubleMatrix factor_ =
      factorise_correlation({{{"model", Table("model", {{"correlation", 0.4}})}}}, 3);
  std::array<double, 3> holdings_{};
};

/// Nanoseconds per sample of the plain loop, which must agree with the product in its mean.
template <class Step>
double time_plain_loop(const Problem& problem, double spot, int level, Step advance) {
  const Table& model = problem.experiment.get_model();
  const dated::LevelGrids grids(dated::read_averaging(problem.experiment).schedule);
  std::vector<GridStep> steps;
  grids.visit_steps(level, {},
                    [&](std::span<const GridStep> all) { steps.assign(all.begin(), all.end()); });
  const double start = dated::compute_forward(model, spot, 2);
  const double mean = start * grids.get_schedule().get_total_weight();
  const double discount = std::exp(-2 * model.get_number("rate"));

  const std::int64_t samples = std::int64_t{1} << (19 - level);
  Draws draws;
  double fine_sum = 0;
  const auto run_loop = [&] {
    fine_sum = 0;
    double squares = 0;
    for (std::int64_t i = 0; i < samples; ++i) {
      double forward = start;
      double fine = mean;
      double coarse = mean;
      for (const GridStep& step : steps) {
        forward = advance(forward, step, draws);
        fine += step.fine_weight * (forward - start);
        coarse += step.coarse_weight * (forward - start);
      }
      const double payoff = discount * std::max(fine - spot, 0.0);
      fine_sum += payoff;
      squares += std::pow(payoff - (level > 0 ? discount * std::max(coarse - spot, 0.0) : 0), 2);
    }
    consume_value(squares);
  };
  const double seconds = measure_seconds(1, run_loop);
  const Moments measured =
      draw_block(*problem.sampler, {.term = {level}, .samples = samples}, {}).fine;
  if (std::abs(fine_sum / static_cast<double>(samples) - measured.mean) >
      6 * measured.get_standard_error()) {
    throw std::logic_error("the plain loop does not price the same option for " + model.get_kind());
  }
  return 1e9 * seconds / static_cast<double>(samples);
}

template <class Step>
void compare_model(const char* model, double spot, const Step& step) {
  const Problem problem = parse_problem(test::make_toml(model, test::kAveragePrice),
                                        {std::format("payoff.strike={}", spot)});
  for (const int level : {0, 6}) {
    const double measured = measure_sample_nanoseconds(*problem.sampler, level);
    report_metric(std::format("{}, level {}, at {:.2f} ns a price: against a plain loop",
                              problem.experiment.get_model().get_kind(), level,
                              measured / problem.sampler->cost(level)),
                  time_plain_loop(problem, spot, level, step) / measured, "×", {.min_value = 5});
  }
}

/// Passing the step as a type lets the compiler inline it.
template <auto kStep>
constexpr auto kInlined =
    [](double forward, const GridStep& step, Draws& draws) { return kStep(forward, step, draws); };

void compare_dates() {
  for (const std::string estimator : {"mlmc", "rmlmc"}) {
    const auto time_runs = [&](const std::string& dates) {
      // The sum over several seeds, since the time of rmlmc depends on the deepest level drawn.
      return measure_seconds(
          0,
          [&] {
            for (int seed = 1; seed <= 4; ++seed) {
              const Problem problem = parse_problem(
                  test::make_toml(test::kLognormal, test::kAveragePrice),
                  {"payoff.dates=" + dates, "estimator.kind=" + estimator,
                   "estimator.tolerance=2e-4", std::format("estimator.seed={}", seed)});
              if (estimate(*problem.sampler, problem.settings).status != Status::kConverged) {
                throw std::logic_error(estimator + " did not converge");
              }
            }
          },
          1);
    };
    report_metric(estimator + " at tolerance 2e-4, set-up included: time of 10⁷ dates over 125",
                  time_runs("1e7") / time_runs("125"), "×", {.max_value = 5});
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  report_metric("Peak memory of the benchmarks so far, those runs included",
                static_cast<double>(usage.ru_maxrss) / 1024, "MB", {.max_value = 1000});
}

void compare_dated() {
  compare_model(test::kLognormal, 2, kInlined<step_lognormal>);
  compare_model(test::kMerton, 2, kInlined<step_merton>);
  compare_model(test::kKou, 100, kInlined<step_kou>);
  compare_model(test::kVarianceGamma, 100, kInlined<step_variance_gamma>);
  compare_model(test::kNig, 100, kInlined<step_nig>);
  compare_model(test::kSquareRoot, 2, kInlined<step_square_root>);
  compare_model(test::kBasket, 99, BasketStep());
  compare_dates();
}

const Group kDated("dated", compare_dated);

}  // namespace
}  // namespace levelscope::bench
