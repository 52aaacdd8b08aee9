#include <algorithm>
#include <utility>

#include "core/numerics/expression/margins.hpp"
#include "core/problems/diffusion/payoffs/payoffs.hpp"

namespace levelscope::sde {
namespace {

bool is_smoothed(const Table& table) {
  return table.has_key("smoothing") && table.get_bool("smoothing");
}

/// Giles (2008): the last fine step is an Euler step, whose probability of ending in the money is
/// known. The coarse path uses the same Brownian motion up to that step.
Expression make_smoothed_digital(const Table& table, const Dynamics& model,
                                 const SchemeStep& step) {
  const StepNoise& noise = step.noise;
  const std::vector<Expression> exposure = step.get_exposure(model.position);
  Expression mean =
      model.position + compute_dot(exposure, noise.sum_increments(noise.get_part_count() - 1));
  for (const Equation& equation : step.system) {
    mean = mean + model.position.differentiate_by(equation.variable) * equation.drift * noise.h;
  }
  const Expression length = noise.get_part_length();
  const Expression deviation = exposure.size() == 1 ? abs(exposure[0]) * sqrt(length)
                                                    : sqrt(model.get_variance(exposure) * length);
  const Expression strike = model.to_position(table.get_number("strike"));
  const Expression gain = make_difference(get_option_sign(table), mean, strike);
  return table.get_number("cash") * make_normal_cdf(gain / (deviation + kTinyDivisor));
}

Payoff make_terminal(const Experiment& experiment, const DiscreteModel& discrete) {
  const Table& table = experiment.get_payoff();
  const Dynamics& model = discrete.model;
  const TerminalPayoff terminal(table);
  const bool uses_smoothing = is_smoothed(table) && !discrete.needs_outcomes &&
                              discrete.grid.get_maturity() > 0 && !model.is_deterministic();
  Payoff payoff{PathBuilder(discrete).build_functional([&](const SchemeStep& step) {
    return uses_smoothing ? make_smoothed_digital(table, model, step)
                          : terminal.get_formula().replace_variables(
                                kX, step.get_end_value(model.get_value()));
  })};
  declare_terminal(discrete, terminal, payoff);
  if (table.has_key("breaks")) {
    // A narrow piece lies between two comparisons that samples cross often.
    const DoubleVector breaks = read_pieces(table).breaks;
    const Expression value = discrete.steps[0].get_end_value(model.get_value());
    for (std::size_t j = 1; j < std::min(breaks.size(), kMaxMargins); ++j) {
      payoff.path.margins.push_back(min(value - breaks[j - 1], breaks[j] - value));
    }
  }
  if (uses_smoothing) {
    payoff.path.formulas.is_order_dependent = true;
    payoff.terminal.reset();
    payoff.smoothness = Smoothness::kContinuous;
    payoff.traits.theory = {1, discrete.scheme.order < 1 ? 0.5 : 1.5, 1};
  }
  if (uses_smoothing && discrete.scheme.order > 1) {
    payoff.traits.diagnostics.add_note(
        "smoothing-order-capped",
        "Smoothing uses Euler's scheme for the last step, which limits β to 1.5 at any order.");
  }
  return payoff;
}

bool supports_terminal(const Experiment& experiment, const Scheme& scheme) {
  return !is_smoothed(experiment.get_payoff()) || scheme.is_generic();
}

PayoffTraits get_european_traits(const Table& table) {
  return {PayoffShape::kVanilla, /*is_terminal=*/true, /*is_bounded=*/get_option_sign(table) < 0,
          [](const BlackScholes& model, const Table& payoff) {
            return model.price_european(get_option_sign(payoff), payoff.get_number("strike"));
          }};
}

PayoffTraits get_digital_traits(const Table& /*table*/) {
  return {PayoffShape::kDigital, /*is_terminal=*/true, /*is_bounded=*/true,
          [](const BlackScholes& model, const Table& payoff) {
            return payoff.get_number("cash") *
                   model.price_digital(get_option_sign(payoff), payoff.get_number("strike"));
          }};
}

PayoffTraits get_piecewise_traits(const Table& /*table*/) {
  return {PayoffShape::kPiecewiseConstant, /*is_terminal=*/true, /*is_bounded=*/true,
          [](const BlackScholes& model, const Table& payoff) {
            const auto [breaks, values] = read_pieces(payoff);
            double price = values.back() * model.get_discount();
            for (std::size_t j = 0; j < breaks.size(); ++j) {
              price += (values[j] - values[j + 1]) * model.price_digital(-1, breaks[j]);
            }
            return price;
          }};
}

Entry& add_terminal(Catalogue& catalogue, const char* kind, const char* title,
                    PayoffTraitsPart traits, std::vector<Key> keys) {
  Entry& entry = add_payoff(catalogue, kind, title, std::move(keys),
                            {make_terminal, supports_terminal}, traits);
  entry.requirement =
      "a model with one final value, and a diffusion model for a Greek or for smoothing";
  return entry;
}

}  // namespace

void add_terminal_payoffs(Catalogue& catalogue) {
  Entry& european = add_terminal(catalogue, "european", "European", {get_european_traits},
                                 {make_option_type_key(), make_strike_key()});
  european.formula = R"(P = e^{-rT} \max(\pm(S_T - K),\, 0))";
  european.help = "Pays the amount by which the final value is beyond the strike.";

  Entry& digital = add_terminal(
      catalogue, "digital", "Digital", {get_digital_traits},
      {make_option_type_key(), make_strike_key(),
       Key::make_number("cash", "Cash", 1)
           .set_slider(0, 10)
           .set_help("What it pays when it ends in the money."),
       Key::make_flag("smoothing", "Smoothing", false)
           .mark_optimization()
           .set_help("Replaces the last step by the probability of ending in the money. With "
                     "Milstein's scheme that raises β from 1 to 1.5.")});
  digital.formula = R"(P = e^{-rT}\,c \cdot \mathbf{1}[\pm(S_T - K) > 0])";
  digital.help =
      "Pays a fixed sum if the final value is beyond the strike. The jump halves β: fine and "
      "coarse paths differ by all of it, or not at all.";

  Entry& pieces = add_terminal(
      catalogue, "piecewise-constant", "Piecewise constant", {get_piecewise_traits},
      {Key::make_key(KeyType::kNumbers, "breaks", "Breaks", DoubleVector{90, 110})
           .mark_price()
           .set_required()
           .set_help("The rising levels at which the payment changes. A break belongs to the piece "
                     "above it."),
       Key::make_key(KeyType::kNumbers, "values", "Values", DoubleVector{0, 1, 0})
           .set_required()
           .set_help("The payment on each piece, from the lowest: one more than the breaks.")});
  pieces.formula = R"(P = e^{-rT}\,v_j, \quad b_{j-1} \le S_T < b_j)";
  pieces.help = "Pays a fixed sum that depends on the band in which the final value lies.";
}

}  // namespace levelscope::sde
