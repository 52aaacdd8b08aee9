#include "core/problems/diffusion/payoffs/greeks.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/diffusion/payoffs/greek_methods.hpp"

namespace levelscope::sde {
namespace {

StringList list_greeks() { return {"none", "delta", "gamma", "vega", "theta", "rho", "parameter"}; }

/// A change of the parameter over which the price changes significantly.
double get_parameter_scale(Greek greek, const Experiment& experiment, const DiscreteModel& discrete,
                           const TimeGrid& grid) {
  const double maturity = grid.get_maturity();
  const double size = discrete.range.centre != 0 ? std::abs(discrete.range.centre) : 1;
  const double spread = discrete.range.spread > 0 ? discrete.range.spread : 0.01 * size;
  const double deviation = std::min(spread / size, 1.0);
  switch (greek) {
    case Greek::kVega:
      return deviation / std::sqrt(maturity);
    case Greek::kTheta:
      return grid.get_first_breakpoint();
    case Greek::kParameter: {
      const double value =
          experiment.get_parameters().get_number(discrete.analysis.shifts.parameter);
      return value != 0 ? std::abs(value) : 1;
    }
    case Greek::kRho:
      return deviation / maturity;
    default:
      return discrete.model.is_price ? deviation * size : spread;
  }
}

void validate_greek(Greek greek, const Experiment& experiment, const DiscreteModel& discrete,
                    const Payoff& price) {
  if (greek == Greek::kParameter && discrete.analysis.shifts.parameter.empty()) {
    const auto names =
        experiment.get_parameters().get_values() | std::views::keys | std::ranges::to<StringList>();
    throw_input_error("unknown-name", "payoff.parameter", "must name a key of [parameters]{}",
                      names.empty() ? ", which is empty" : ": " + format_list(names));
  }
  require_input(!discrete.needs_outcomes, "conflicting-keys", "estimator.statistic",
                "must be the mean for a Greek, whose samples are not outcomes of the payoff");
  require_input(discrete.grid.get_maturity() > 0, "zero-maturity", "payoff.greek",
                "requires payoff.maturity above 0");
  require_input(!price.path.has_shifted_jump, "shifted-jump-time", "payoff.parameter",
                "sets the time of a jump in a formula, and no method differentiates in that; sweep "
                "the parameter instead");
  require_input(
      greek != Greek::kVega || discrete.model.asset, "no-volatility", "payoff.greek",
      "vega requires a volatility to shift, as in black-scholes and local-volatility; this "
      "model supports delta, gamma, theta and rho");
}

/// The conditions that the Malliavin and pathwise methods share.
MethodCheck check_differentiable(Greek greek, const DiscreteModel& discrete, const Payoff& price) {
  if (discrete.scheme.is_stabilized()) {
    return reject_method("stabilized-scheme",
                         "it differentiates the coefficients, which this scheme modifies");
  }
  const VariableSet shifted = price.path.formulas.find_shifted_states();
  for (const Boundary& boundary : discrete.analysis.hazards.boundaries) {
    if (!boundary.is_likely || (greek != Greek::kTheta && !shifted.contains(boundary.variable))) {
      continue;
    }
    if (boundary.is_absorbing) {
      return reject_method("absorbing-boundary",
                           "it omits the change in the probability of absorption at 0");
    }
    return reject_method(
        "singular-boundary",
        std::format("paths reach {:g}, where a coefficient's derivative is infinite",
                    boundary.position));
  }
  return {};
}

MethodCheck check_pathwise(Greek greek, const DiscreteModel& discrete, const Payoff& price) {
  const Dynamics& model = discrete.model;
  if (price.smoothness == Smoothness::kDiscontinuous) {
    return reject_method("discontinuous-payoff",
                         "the payoff has a jump, which the derivative along a path omits");
  }
  if (model.in_space == Smoothness::kDiscontinuous ||
      (greek == Greek::kTheta && model.in_time == Smoothness::kDiscontinuous)) {
    return reject_method("discontinuous-coefficient",
                         "a coefficient has a jump, which the derivative along a path omits");
  }
  if (greek == Greek::kGamma &&
      std::min(price.smoothness, model.in_space) == Smoothness::kContinuous) {
    return reject_method(
        "discontinuous-derivative",
        "the payoff or a coefficient has a kink, which the second derivative along a path omits");
  }
  return {};
}

/// The requested method, or the first valid one. A method that fits the payoff, but not the model's
/// boundaries or the scheme, is replaced, with a warning in `diagnostics`.
std::string select_method(const std::string& requested, Greek greek, const DiscreteModel& discrete,
                          const Payoff& price, Diagnostics& diagnostics) {
  StringList valid_methods;
  MethodCheck requested_check;
  const MethodCheck common = check_differentiable(greek, discrete, price);
  for (const auto& [method, check_method] :
       {std::pair{"malliavin", &check_malliavin}, std::pair{"pathwise", &check_pathwise}}) {
    const MethodCheck check = check_method(greek, discrete, price);
    if (check && common) {
      valid_methods.emplace_back(method);
    } else if (requested == method) {
      requested_check = check;
    }
  }
  valid_methods.emplace_back("finite-difference");
  if (common && !requested_check &&
      std::string_view(requested_check.error().code) != kDegenerateDiffusion) {
    throw_input_error(requested_check.error().code, "payoff.greek_method",
                      "{} is not valid here: {}. Choose {}", requested,
                      requested_check.error().reason, format_list(valid_methods));
  }
  if (std::ranges::contains(valid_methods, requested)) {
    return requested;
  }
  if (requested != "automatic") {
    diagnostics.add_entry(
        {"greek-method-replaced",
         Severity::kWarning,
         std::format("The {} method is not valid here: {}. The Greek uses {} "
                     "instead.",
                     requested, (common ? requested_check : common).error().reason,
                     valid_methods.front()),
         "payoff.greek_method",
         {"payoff.greek_method=" + valid_methods.front()}});
  }
  return valid_methods.front();
}

/// Starts the time at `kShift`, and shortens the steps before `breakpoint` to end there.
Expression::Replacements make_time_shift(double breakpoint) {
  const Expression t = make_symbol(kTime);
  const Expression h = make_symbol(kStep);
  const Expression shift = make_symbol(kShift);
  const Expression gap = make_symbol(kDateGap);
  const Expression is_early = is_less(t + 0.5 * h, breakpoint);
  const Expression delay = shift * is_early * (1 - t / breakpoint);
  return {{kTime, t + delay},
          {kElapsed, delay},
          {kStep, h * (1 - is_early * shift / breakpoint)},
          {kDateGap, gap - shift * is_less(0, gap) * is_less(t + h - gap, 0.5 * breakpoint)}};
}

Payoff apply_pathwise(int order, Payoff payoff) {
  for (int i = 0; i < order; ++i) {
    payoff.path.formulas.differentiate_payoff();
  }
  // The derivative of a payoff with a kink has a jump, which halves β.
  if (payoff.smoothness != Smoothness::kSmooth) {
    payoff.traits.theory.beta = payoff.terminal ? payoff.traits.theory.beta / 2 : kUnknown;
  }
  payoff.traits.diagnostics.add_note("pathwise-greek",
                                     "The Greek is the derivative of each path's payoff.");
  return payoff;
}

}  // namespace

void add_greek_keys(Entry& payoff) {
  StringList greeks = list_greeks();
  payoff.keys.push_back(
      Key::make_choice("greek", "Greek", greeks)
          .set_advanced()
          .mark_quantity()
          .set_general_labels({"None", "Sensitivity to the initial value",
                               "Curvature in the initial value", "", "Sensitivity to elapsed time",
                               "", "Sensitivity to a parameter"})
          .set_help(
              "Estimates this sensitivity in place of the price: per unit of the parameter, and "
              "theta per unit of calendar time. It needs a diffusion model."));
  payoff.keys.push_back(Key::make_key(KeyType::kText, "parameter", "With respect to", "kappa")
                            .set_optional()
                            .set_reference_kind(ReferenceKind::kNumberKey)
                            .set_visibility("greek", {"parameter"})
                            .set_help("One of your own parameters, or a key such as "
                                      "model.variance. The Greek is the derivative in it."));
  greeks.erase(greeks.begin());
  payoff.keys.push_back(
      Key::make_choice("greek_method", "Method for the Greek",
                       {"automatic", "malliavin", "pathwise", "finite-difference"})
          .set_visibility("greek", greeks)
          .set_help(
              "Malliavin weights hold for payoffs that jump, and pathwise derivatives do not. "
              "Neither holds where paths are absorbed, or reach the zero of a square root. "
              "Automatic takes the first of the three that holds."));
  payoff.keys.push_back(
      Key::make_number("bump", "Bump", 0.1, Range::make_closed(1e-4, 0.5))
          .set_log_slider(0.001, 0.5)
          .set_visibility("greek_method", {"finite-difference"})
          .set_help(
              "The finite difference on level 0, as a fraction of the change in the parameter "
              "that moves the final value by about one standard deviation."));
}

Greek read_greek(const Table& payoff) {
  const StringList names = list_greeks();
  return payoff.has_key("greek")
             ? static_cast<Greek>(std::ranges::find(names, payoff.get_string("greek")) -
                                  names.begin())
             : Greek::kNone;
}

Shifts read_shifts(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const Greek greek = read_greek(payoff);
  if (greek == Greek::kParameter && payoff.has_key("parameter") &&
      experiment.get_parameters().has_key(payoff.get_string("parameter"))) {
    return {.parameter = payoff.get_string("parameter")};
  }
  const auto make_shift = [](bool is_varied) { return is_varied ? make_symbol(kShift) : 0; };
  return {make_shift(greek == Greek::kDelta || greek == Greek::kGamma),
          make_shift(greek == Greek::kVega), make_shift(greek == Greek::kRho),
          make_shift(greek == Greek::kTheta)};
}

Payoff apply_greek(const Experiment& experiment, const DiscreteModel& discrete, const Payoff& price,
                   BumpScaleFunction* measure_scale) {
  const Table& table = experiment.get_payoff();
  const Greek greek = read_greek(table);
  if (greek == Greek::kNone) {
    return price;
  }
  validate_greek(greek, experiment, discrete, price);
  Payoff payoff = price;
  const std::string method = select_method(table.get_string("greek_method"), greek, discrete, price,
                                           payoff.traits.diagnostics);
  if (greek == Greek::kTheta && method != "malliavin") {
    payoff.path.formulas.substitute_variables(
        make_time_shift(price.path.grid.get_first_breakpoint()));
  }
  double unit = get_parameter_scale(greek, experiment, discrete, price.path.grid);
  if (method == "finite-difference") {
    unit = measure_scale(discrete, payoff.path, unit);
  }
  const int order = greek == Greek::kGamma ? 2 : 1;
  payoff.greek = greek;
  payoff.greek_unit = order == 2 ? unit * unit : unit;
  payoff.traits.scale /= payoff.greek_unit;
  payoff.traits.min_value = payoff.traits.min_payoff = -kInfinity;
  payoff.traits.max_value = payoff.traits.max_payoff = kInfinity;
  if (method == "malliavin") {
    return apply_malliavin(greek, discrete, payoff);
  }
  return method == "pathwise"
             ? apply_pathwise(order, payoff)
             : apply_differences(order, table.get_number("bump") * unit, discrete.model, payoff);
}

}  // namespace levelscope::sde
