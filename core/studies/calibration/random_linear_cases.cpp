#include "core/studies/calibration/scalar_case.hpp"

// Linear systems of two equations, whose final state is normal.

namespace levelscope {
namespace {

/// dX = A·X dt + diag(`noises`) dW, with a payoff of either variable.
RandomCase draw_linear_pair(ParameterGenerator& rng, const std::array<double, 2>& start,
                            const std::array<double, 4>& drift, const std::array<double, 2>& noises,
                            double maturity) {
  const auto format_equation = [&](std::size_t row) {
    return std::format(
        "'d{} = (({})*X + ({})*Y) dt{}'", "XY"[row], drift.at(2 * row), drift.at(2 * row + 1),
        noises.at(row) > 0 ? std::format(" + {} dW{}", noises.at(row), noises[0] > 0 ? row + 1 : 1)
                           : "");
  };
  const bool reads_first = rng.draw_bernoulli(0.6);
  const SolvedPayoff payoff =
      draw_normal_payoff(rng, reads_first ? "X" : "Y",
                         solve_linear_pair(start, drift, noises, maturity).at(reads_first ? 0 : 1));
  return {
      std::format("kind='system', equations=[{}, {}], initial=[{}, {}]", format_equation(0),
                  format_equation(1), start[0], start[1]),
      std::format("kind='expression', expression='{}', maturity={}", payoff.expression, maturity),
      draw_scheme(rng, {"euler"}), payoff.value, payoff.min_scale};
}

}  // namespace

RandomCase draw_oscillator(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.5, 10);
  const double frequency = rng.draw_log_uniform(5, 2000) / maturity;
  const double damping = rng.draw_bernoulli(0.4) ? 0 : rng.draw_log_uniform(0.1, 3);
  const double start = rng.draw_bernoulli(0.5) ? 0 : 1;
  return draw_linear_pair(rng, {start, 0},
                          {0, 1, -round_parameter(frequency * frequency), -damping},
                          {0, round_parameter(frequency)}, maturity);
}

RandomCase draw_stiff(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.5, 5);
  const double fast_rate = rng.draw_log_uniform(30, 1e6);
  const double slow_rate = rng.draw_log_uniform(0.5, 2);
  const double coupling = rng.draw_uniform(-0.4, 0.4);
  const double slow_noise = rng.draw_log_uniform(0.2, 1);
  const double fast_noise = round_parameter(std::sqrt(fast_rate) * rng.draw_log_uniform(0.1, 1.5));
  const double start = rng.draw_uniform(-2, 2);
  return draw_linear_pair(rng, {start, 1.5}, {-slow_rate, coupling, fast_rate, -fast_rate},
                          {slow_noise, fast_noise}, maturity);
}

}  // namespace levelscope
