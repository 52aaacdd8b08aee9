#include "core/studies/calibration/scalar_case.hpp"

namespace levelscope {
namespace {

std::string substitute_symbols(std::string_view formula, std::string_view state,
                               std::string_view time) {
  std::string text;
  for (const char& character : formula) {
    text += character == '@' ? state : character == '#' ? time : std::string_view(&character, 1);
  }
  return text;
}

/// `source` in a time s, where t is `time` and dt/ds is `speed`, both as formulas in s.
ScalarCase change_time(ScalarCase source, const std::string& time, const std::string& speed) {
  source.drift = std::format("{}*({})", speed, substitute_symbols(source.drift, "@", time));
  source.diffusion =
      std::format("sqrt({})*({})", speed, substitute_symbols(source.diffusion, "@", time));
  return source;
}

}  // namespace

SolvedPayoff draw_normal_payoff(ParameterGenerator& rng, const std::string& name,
                                const NormalVariable& normal) {
  const double deviation = normal.deviation;
  const double offset = round_parameter(rng.draw_uniform(-1.5, 1.5) * deviation);
  const double threshold = normal.mean + offset;
  const std::string distance = std::format("{} - ({})", name, threshold);
  const std::string_view shape = rng.draw_choice({"call", "digital", "band", "square"});
  if (shape == "call") {
    return {std::format("max({}, 0)", distance), normal.compute_excess(threshold), deviation / 4};
  }
  if (shape == "digital") {
    return {distance + " > 0", normal.compute_exceedance(threshold), 0.5};
  }
  if (shape == "band") {
    const double radius = round_parameter(deviation);
    return {std::format("abs({}) < {}", distance, radius),
            normal.compute_exceedance(threshold - radius) -
                normal.compute_exceedance(threshold + radius),
            0.5};
  }
  return {std::format("({})^2", distance), deviation * deviation + offset * offset};
}

ScalarCase ScalarCase::change_variable(const RealFunction& f, const std::string& inverse,
                                       const std::string& slope,
                                       const std::string& curvature) const {
  const std::string state = std::format("({})", inverse);
  const std::string noise = substitute_symbols(diffusion, state, "#");
  ScalarCase changed = *this;
  changed.drift = std::format("({})*({})", slope, substitute_symbols(drift, state, "#"));
  if (curvature != "0") {
    changed.drift += std::format(" + ({})*({})^2/2", curvature, noise);
  }
  changed.diffusion = std::format("({})*({})", slope, noise);
  changed.initial = f(initial);
  changed.payoff.expression = substitute_symbols(payoff.expression, state, "#");
  return changed;
}

ScalarCase ScalarCase::rescale_state(double scale, double offset) const {
  return change_variable([=](double x) { return offset + scale * x; },
                         std::format("(@ - ({}))/({})", offset, scale), format_exact(scale), "0");
}

ScalarCase ScalarCase::rescale_time(double unit) const {
  ScalarCase changed = change_time(*this, std::format("({}*#)", unit), format_exact(unit));
  changed.maturity = maturity / unit;
  return changed;
}

ScalarCase ScalarCase::square_time() const {
  return change_time(*this, std::format("(#^2/{})", maturity), std::format("(2*#/{})", maturity));
}

RandomCase ScalarCase::make_sde(const std::string& scheme) const {
  return {std::format("kind='sde', initial={}, drift='{}', diffusion='{}'", initial,
                      substitute_symbols(drift, "x", "t"), substitute_symbols(diffusion, "x", "t")),
          std::format("kind='expression', expression='{}', maturity={}",
                      substitute_symbols(payoff.expression, "x", "t"), maturity),
          scheme, payoff.value, payoff.min_scale};
}

RandomCase ScalarCase::make_autonomous_system() const {
  RandomCase spec = make_sde();
  spec.model = std::format(
      "kind='system', equations=['dx = ({}) dt + ({}) dW', 'du = dt'], initial=[{}, 0]",
      substitute_symbols(drift, "x", "u"), substitute_symbols(diffusion, "x", "u"), initial);
  return spec;
}

ScalarCase draw_mean_reversion(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.3, 3);
  const double kappa = rng.draw_log_uniform(0.3, 3);
  const double noise = rng.draw_log_uniform(0.2, 1);
  const double start = rng.draw_uniform(-1, 1);
  return {std::format("-{}*@", kappa), format_exact(noise), start, maturity,
          draw_normal_payoff(rng, "@", solve_linear_sde(start, -kappa, noise, maturity))};
}

}  // namespace levelscope
