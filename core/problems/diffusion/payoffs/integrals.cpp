#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/problems/diffusion/analysis/variation_rate.hpp"
#include "core/problems/diffusion/payoffs/growth.hpp"
#include "core/problems/diffusion/payoffs/payoffs.hpp"

namespace levelscope::sde {
namespace {

bool has_average_strike(const Table& table) {
  return table.has_key("average") && table.get_string("average") == "strike";
}

PayoffTraits get_asian_traits(const Table& table) {
  return {.is_bounded = get_option_sign(table) < 0 && !has_average_strike(table)};
}

Payoff make_asian(const Experiment& experiment, const DiscreteModel& discrete) {
  const Table& table = experiment.get_payoff();
  const double sign = get_option_sign(table);
  const bool is_floating = has_average_strike(table);
  require_input(is_floating || table.has_key("strike"), "missing-key", "payoff.strike",
                R"(is missing; give a number, or average = "strike")");
  PathBuilder builder(discrete);
  const PathVariable integral = builder.add_time_integral(discrete.model.get_value());
  Payoff payoff{builder.build_functional([&](const SchemeStep& step) {
    const Expression last = step.get_end_value(discrete.model.get_value());
    const Expression average = discrete.grid.get_maturity() > 0
                                   ? (1 / discrete.horizon) * integral.get_end_value(step)
                                   : last;
    return max(is_floating ? make_difference(sign, last, average)
                           : make_difference(sign, average, table.get_number("strike")),
               0);
  })};
  payoff.growth.grows_with_value = !get_asian_traits(table).is_bounded;
  declare_option(discrete, payoff);
  declare_integrals(discrete.scheme, Smoothness::kSmooth, Smoothness::kContinuous, payoff);
  return payoff;
}

Payoff make_integral(const Experiment& experiment, const DiscreteModel& discrete) {
  const Table& table = experiment.get_payoff();
  const double maturity = discrete.grid.get_maturity();
  PathBuilder builder(discrete);
  const PayoffNames names(experiment, discrete, builder.path.formulas);
  const std::size_t y = builder.path.formulas.add_variables();
  const std::size_t z = builder.path.formulas.add_variables();
  Scope scope = names.scope;
  scope.add_variable("y", make_symbol(y)).add_variable("z", make_symbol(z));
  std::vector<int> time_columns;
  scope.timeline.report_outer_time = [&](int column) { time_columns.push_back(column); };
  scope.timeline.read_value = [&](const Expression& value, const Expression& time) {
    require_input(time.get_constant() == maturity, "not-applicable", "payoff.expression",
                  "this payoff reads only final values; for other times use an expression payoff");
    return value;
  };
  const Expression formula =
      read_expression(table, "expression", scope).replace_variables(kTime, maturity);
  check_outer_times(experiment, time_columns, /*reads_path=*/false);
  const auto read_integrand = [&](const char* key, const char* name, std::size_t variable) {
    require_input(table.has_key(key) || !formula.depends_on(variable), "missing-key",
                  table.get_path(key),
                  "is missing, and the payoff uses {}; give an expression in x and t", name);
    return formula.depends_on(variable) ? read_expression(table, key, names.scope) : 0;
  };
  const Expression f = read_integrand("dt_integrand", "y", y);
  const Expression g = read_integrand("dw_integrand", "z", z);
  const Expression aligned_f = builder.align_switches(names.to_coordinates(f));
  const Expression aligned_g = builder.align_switches(names.to_coordinates(g));
  const PathVariable dt_integral = builder.add_time_integral(aligned_f);
  const PathVariable dw_integral = builder.add_integral(0, 0, aligned_g);
  const auto get_final_value = [&](const Expression& part, const SchemeStep& step) {
    return step.get_end_value(names.to_coordinates(part))
        .replace_variables(
            {{y, dt_integral.get_end_value(step)}, {z, dw_integral.get_end_value(step)}});
  };
  Payoff payoff{builder.build_functional(std::bind_front(get_final_value, formula))};
  payoff.growth = find_growth(
      discrete, names, payoff.path,
      {formula, {{y, maturity * f}, {z, std::sqrt(maturity) * g}}, [&](const Expression& part) {
         return get_final_value(part, builder.get_fine_step());
       }});
  const Smoothness integrands = std::min({get_spatial_smoothness(f), get_spatial_smoothness(g),
                                          get_smoothness(f, kTime), get_smoothness(g, kTime)});
  declare_integrals(discrete.scheme, integrands, get_spatial_smoothness(formula), payoff);
  if (discrete.model.noise_count > 1 && !g.get_constant()) {
    payoff.traits.theory.beta = kUnknown;  // The scheme's order would need the Lévy areas.
  }
  payoff.variation_rate = std::max(estimate_time_variation(discrete.model, aligned_f, maturity),
                                   estimate_time_variation(discrete.model, aligned_g, maturity));
  payoff.is_random = !g.is_zero();
  if (!time_columns.empty()) {
    add_maturity_note(payoff.traits.diagnostics);
  }
  return payoff;
}

bool supports_average(const Experiment& experiment, const Scheme& scheme) {
  const Table& payoff = experiment.get_payoff();
  return !scheme.is_exact() && !payoff.has_key("dates") && !payoff.has_key("weights");
}

/// A custom step need not follow the Brownian motion of ∫g dW.
bool supports_integrals(const Experiment& /*experiment*/, const Scheme& scheme) {
  return scheme.is_generic();
}

}  // namespace

void add_integral_payoffs(Catalogue& catalogue) {
  Entry& asian = add_payoff(catalogue, "asian", "Asian",
                            {make_option_type_key(), make_strike_key().set_suggested()},
                            {make_asian, supports_average}, {get_asian_traits});
  asian.formula = R"(P = e^{-rT} \max(\pm(A - K),\, 0) \\ A = \frac{1}{T} \int_0^T S_t\,dt)";
  asian.help = "An option on the average of the price over its life.";

  Entry& integral = add_payoff(
      catalogue, "integral", "Typed path payoff",
      {Key::make_key(KeyType::kExpression, "expression", "Payoff P(x, y, z)", "max(x - y, 0)")
           .set_required()
           .set_help("An expression in the final value x, y = ∫f dt and z = ∫g dW."),
       Key::make_key(KeyType::kExpression, "dt_integrand", "f(x, t)", "x")
           .set_suggested()
           .set_requirement("if the payoff uses y")
           .set_help("The integrand of y, as an expression in x and t."),
       Key::make_key(KeyType::kExpression, "dw_integrand", "g(x, t)", "1")
           .set_suggested()
           .set_requirement("if the payoff uses z")
           .set_help("The integrand of the Itô integral z, as an expression in x and t.")},
      {make_integral, supports_integrals});
  integral.parts.emplace_back(
      TypedFormulaPart{{R"(P = e^{-rT}\,@[expression])", R"(y = \int_0^T @[dt_integrand]\,dt)",
                        R"(z = \int_0^T @[dw_integrand]\,dW)"}});
  integral.formula =
      R"(e^{-rT} P(X_T, y, z) \\ y = \int_0^T f(X_t, t)\,dt \\ z = \int_0^T g(X_t, t)\,dW_t)";
  integral.help =
      "Any function of the final value, an integral over time and an Itô integral: the form of An "
      "et al.'s Assumption 4. The integrals are stepped at the scheme's order, up to 2.";
}

}  // namespace levelscope::sde
