#include "core/problems/diffusion/payoffs/payoffs.hpp"

namespace levelscope::sde {
namespace {

Payoff make_lookback(const Experiment& experiment, const DiscreteModel& discrete) {
  const Dynamics& model = discrete.model;
  const double sign = get_option_sign(experiment.get_payoff());
  PathBuilder builder(discrete);
  const PathVariable extremum = builder.add_extremum(model.position, sign);
  Payoff payoff{builder.build_functional([&](const SchemeStep& step) {
    const Expression& end = extremum.get_end_value(step);
    const Expression strike = model.to_value(model.get_primary().absorbed ? max(end, 0) : end);
    return make_difference(sign, step.get_end_value(model.get_value()), strike);
  })};
  payoff.growth.grows_with_value = true;
  declare_option(discrete, payoff);
  declare_bridges(discrete, builder.get_bridge_count(), 2, payoff);
  return payoff;
}

PayoffTraits get_lookback_traits(const Table& /*table*/) {
  return {.compute_price = [](const BlackScholes& model, const Table& payoff) {
    return model.price_lookback(get_option_sign(payoff));
  }};
}

Payoff make_barrier(const Experiment& experiment, const DiscreteModel& discrete) {
  const Table& table = experiment.get_payoff();
  const Dynamics& model = discrete.model;
  const double sign = get_option_sign(table);
  const double strike = table.get_number("strike");
  const double barrier = table.get_number("barrier");
  const double side = table.get_string("knock").starts_with("down") ? 1 : -1;
  const bool knocks_out = table.get_string("knock").ends_with("out");
  const bool is_crossed = !model.has_random_start() &&
                          side * (model.evaluate_at_start(model.get_value()) - barrier) <= 0;
  const bool is_degenerate = is_crossed || (sign != side && side * (strike - barrier) <= 0);
  PathBuilder builder(discrete);
  const PathVariable survival =
      is_degenerate ? PathVariable()
                    : builder.add_survival(model.position, model.to_position(barrier), side);
  Payoff payoff{builder.build_functional([&](const SchemeStep& step) {
    const Expression gain = make_difference(sign, step.get_end_value(model.get_value()), strike);
    const Expression& probability = survival.get_end_value(step);
    return max(gain, 0) * (knocks_out ? probability : 1 - probability);
  })};
  payoff.growth.grows_with_value = sign > 0 && (side > 0 || !knocks_out);
  // The survival probability is continuous, but its derivative is unbounded as h shrinks.
  payoff.smoothness =
      discrete.scheme.is_exact() ? Smoothness::kContinuous : Smoothness::kDiscontinuous;
  declare_option(discrete, payoff);
  declare_bridges(discrete, builder.get_bridge_count(), 1.5, payoff);
  if (is_degenerate) {
    payoff.traits.diagnostics.add_entry(
        {"degenerate-barrier", Severity::kNote,
         std::format("{}, so {}.",
                     is_crossed ? "The barrier is already crossed"
                                : "Every path that ends in the money crosses the barrier",
                     knocks_out ? "the option's value is 0" : "this is a European option"),
         "payoff.barrier"});
  }
  return payoff;
}

PayoffTraits get_barrier_traits(const Table& table) {
  return {.is_bounded = get_option_sign(table) < 0,
          .compute_price = [](const BlackScholes& model, const Table& payoff) {
            const double sign = get_option_sign(payoff);
            const double strike = payoff.get_number("strike");
            const std::string& knock = payoff.get_string("knock");
            const double out = model.price_knock_out(sign, strike, payoff.get_number("barrier"),
                                                     knock.starts_with("down"));
            return knock.ends_with("out") ? out : model.price_european(sign, strike) - out;
          }};
}

}  // namespace

void add_extremum_payoffs(Catalogue& catalogue) {
  Entry& lookback =
      add_payoff(catalogue, "lookback", "Lookback",
                 {make_option_type_key().set_help(
                     "A call buys at the lowest price, and a put sells at the highest.")},
                 {make_lookback, supports_bridges}, {get_lookback_traits});
  lookback.is_financial = true;
  lookback.formula =
      R"(\text{call: } e^{-rT} (S_T - \min_t S_t) \\ \text{put: } e^{-rT} (\max_t S_t - S_T))";
  lookback.help =
      "An option struck at the best price of its life, monitored continuously. Each step draws the "
      "extremum of a Brownian bridge.";

  Entry& barrier = add_payoff(
      catalogue, "barrier", "Barrier",
      {make_option_type_key(), make_strike_key(),
       Key::make_number("barrier", "Barrier", 85)
           .set_slider(50, 150)
           .mark_price()
           .set_required()
           .set_help("The level B whose touching ends the option, or starts it."),
       Key::make_choice("knock", "Knock", {"down-out", "down-in", "up-out", "up-in"})
           .set_labels({"Down and out", "Down and in", "Up and out", "Up and in"})
           .set_required()
           .set_help("Whether the barrier lies below or above, and whether it ends or starts the "
                     "option.")},
      {make_barrier, supports_bridges}, {get_barrier_traits});
  barrier.formula =
      R"(P = e^{-rT} \max(\pm(S_T - K),\, 0) \cdot I \\ \text{out: } I = \mathbf{1}[S_t \text{ never touches } B] \\ \text{in: } I = \mathbf{1}[S_t \text{ touches } B])";
  barrier.help =
      "A European option that a barrier ends or starts, monitored continuously. Each step is "
      "weighted by the probability that a Brownian bridge does not cross it.";
}

}  // namespace levelscope::sde
