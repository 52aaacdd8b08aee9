#include "core/problems/diffusion/models/models.hpp"

namespace levelscope::sde {
namespace {

Dynamics make_lewis(const Experiment& experiment, const Shifts& /*shifts*/) {
  const Expression x = make_symbol(kX);
  Dynamics model = Dynamics::make_scalar(experiment.get_model().get_number("initial"),
                                         x - x * x * x, make_node(Operation::kPower, abs(x), 1.5));
  model.in_space = Smoothness::kDifferentiable;
  return model;
}

StringList list_lewis_schemes(const Experiment& /*experiment*/) {
  return {"tamed-euler", "truncated-euler", "euler", "milstein", "taylor-1.5", "taylor-2"};
}

}  // namespace

void add_lewis(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "lewis", "Lewis", {make_lewis, list_lewis_schemes});
  entry.formula = R"(dX = (X - X^3)\,dt + |X|^{3/2}\,dW)";
  entry.help =
      "Guo et al.'s example of coefficients that grow too fast for Euler's scheme, which diverges "
      "on it. Truncation or taming prevents that. Nothing is discounted.";
  entry.keys = {Key::make_number("initial", "Initial value", 1, Range::make_closed(-1000, 1000))
                    .set_slider(0, 3)
                    .set_required()
                    .mark_initial_value()
                    .set_help("X(0).")};
  entry.suggestions = {R"(payoff.kind="expression")", R"(payoff.expression="x")",
                       R"(scheme.kind="tamed-euler")", "estimator.tolerance=0.002"};
}

}  // namespace levelscope::sde
