#include "core/problems/diffusion/analysis/tails.hpp"

#include <algorithm>
#include <cmath>

#include "core/problems/common/far_tail.hpp"
#include "core/problems/diffusion/analysis/domains.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"

namespace levelscope::sde {

std::vector<Expression> get_asymptotic_volatility(const Dynamics& model, const Equation& equation,
                                                  double maturity) {
  if (model.log_origin && equation.variable == kX) {
    return equation.diffusion;
  }
  const bool is_linear = std::ranges::any_of(equation.diffusion, [&](const Expression& noise) {
    return noise.depends_on(equation.variable) &&
           estimate_growth_exponent(model, noise, equation, maturity) > 0.98;
  });
  std::vector<Expression> volatility;
  for (std::size_t j = 0; is_linear && j < equation.diffusion.size(); ++j) {
    // Bounded by the derivative, or a diffusion such as 1 + x would diverge at x = 0.
    const Expression bound = abs(equation.diffusion[j].differentiate_by(equation.variable));
    const Expression ratio =
        equation.diffusion[j] / (make_symbol(equation.variable) + kTinyDivisor);
    volatility.push_back(max(min(ratio, bound), -bound));
  }
  return volatility;
}

double estimate_log_deviation(const ModelAnalysis& analysis, const Equation& equation,
                              double maturity) {
  const Dynamics& model = analysis.model;
  const std::vector<Expression> tilt = get_asymptotic_volatility(model, equation, maturity);
  if (tilt.empty()) {
    return 0;
  }
  if (const Domain domain =
          analysis.hazards.is_superlinear ? find_domain(model, equation, maturity) : Domain();
      std::isfinite(domain.high - domain.low)) {
    return 0;
  }
  const Expression mean_slope = equation.drift / (make_symbol(equation.variable) + kTinyDivisor);
  const Expression reversion =
      model.is_price ? 0 : max(mean_slope - equation.drift.differentiate_by(equation.variable), 0);
  const std::size_t variance = model.next_variable;
  const Expression next = (make_symbol(variance) + model.get_variance(tilt) * make_symbol(kStep)) /
                          (1 + 2 * reversion * make_symbol(kStep));
  const std::size_t paths = analysis.hazards.is_superlinear ? 2048 : 256;
  const PilotPaths tilted(model, maturity, {.paths = paths, .tilt = tilt}, {{variance, 0, next}});
  double fraction = 0;
  for (const double total : tilted.get_final_values(variance)) {
    fraction += std::isnan(total) ? 0 : compute_tail_fraction(std::sqrt(total));
  }
  return invert_tail_fraction(fraction / static_cast<double>(paths));
}

}  // namespace levelscope::sde
