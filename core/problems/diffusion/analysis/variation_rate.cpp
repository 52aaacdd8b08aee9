#include "core/problems/diffusion/analysis/variation_rate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/problems/diffusion/analysis/stiffness.hpp"

namespace levelscope::sde {
namespace {

double evaluate_slope(const Expression& formula, std::size_t variable, const DoubleVector& values) {
  const double slope =
      formula.depends_on(variable) ? formula.differentiate_by(variable).evaluate_at(values) : 0;
  return std::isfinite(slope) ? slope : 0;
}

}  // namespace

double estimate_time_variation(const Dynamics& model, const Expression& formula, double maturity) {
  if (!formula.depends_on(kTime)) {
    return 0;
  }
  constexpr std::size_t kProbes = 2048;
  const double spacing = maturity / kProbes;
  DoubleVector times(kProbes);
  for (std::size_t i = 0; i < kProbes; ++i) {
    times[i] = (static_cast<double>(i) + 0.5) * spacing;
  }
  std::vector shapes(model.next_variable, Program::Shape::kNumber);
  shapes[kTime] = Program::Shape::kArray;
  const Program profile({formula}, shapes);
  const TerminalRange range = model.estimate_range(make_symbol(kX), maturity);
  double variation_rate = 0;
  for (const double x : {range.centre, range.centre + range.spread}) {
    const DoubleVector point = model.get_state(x, 0);
    std::vector<Program::Input> inputs(point.begin(), point.end());
    inputs[kTime] = std::span(times);
    DoubleVector values(kProbes);
    profile.run_batch(inputs, std::array{std::span(values)});
    const auto [min_value, max_value] = std::ranges::minmax(values);
    for (std::size_t i = 1; i < kProbes; ++i) {
      variation_rate = std::fmax(variation_rate, std::abs(values[i] - values[i - 1]) /
                                                     (spacing * (max_value - min_value)));
    }
  }
  return 4 * variation_rate;  // Several steps per feature.
}

double estimate_variation_rate(const Dynamics& model, double maturity, bool counts_reversion) {
  const DoubleVector values = model.get_initial_state();
  double max_rate = std::max(model.min_variation_rate,
                             counts_reversion ? compute_reversion_rate(model, values) : 0);
  for (const Equation& equation : model.equations) {
    double noise_rate = 0;
    for (const Expression& diffusion : equation.diffusion) {
      noise_rate += std::pow(evaluate_slope(diffusion, equation.variable, values), 2);
      max_rate = std::fmax(max_rate, estimate_time_variation(model, diffusion, maturity));
    }
    max_rate =
        std::max({max_rate, noise_rate, evaluate_slope(equation.drift, equation.variable, values)});
    max_rate = std::fmax(max_rate, estimate_time_variation(model, equation.drift, maturity));
  }
  return max_rate;
}

}  // namespace levelscope::sde
