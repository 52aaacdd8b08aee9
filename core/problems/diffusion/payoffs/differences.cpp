#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/numerics/roots.hpp"
#include "core/problems/diffusion/payoffs/greek_methods.hpp"

namespace levelscope::sde {
namespace {

/// The largest |kShift| towards `limit` for which the initial state crosses no discontinuity.
double find_max_shift(double limit, const Dynamics& model, const PathFunctional& path) {
  DoubleVector values = model.get_initial_state();
  values.resize(path.formulas.next_variable);
  for (const Expression& discontinuity : path.discontinuities) {
    const auto is_inside = [&](double shift) {
      values[kShift] = shift;
      return discontinuity.evaluate_at(values) >= 0;
    };
    const auto is_same_side = [&, now = is_inside(0)](double shift) {
      return is_inside(shift) == now;
    };
    limit = is_same_side(limit) ? limit : bisect_bracket(is_same_side, {0, limit}).inside;
  }
  return std::abs(limit);
}

/// The weights of the values at first, first + 1, … bumps. Each rule has order 2.
struct Stencil {
  int first;
  DoubleVector weights;
};

Stencil get_stencil(int order, bool central) {
  if (order == 1) {
    return central ? Stencil{-1, {-0.5, 0, 0.5}} : Stencil{0, {-1.5, 2, -0.5}};
  }
  return central ? Stencil{-1, {1, -2, 1}} : Stencil{0, {2, -5, 4, -1}};
}

}  // namespace

Payoff apply_differences(int order, double first_bump, const Dynamics& model, Payoff payoff) {
  const double below = find_max_shift(-8 * first_bump, model, payoff.path);
  const double above = find_max_shift(8 * first_bump, model, payoff.path);
  const bool central = std::min(below, above) > 2 * first_bump;
  const double size = central ? first_bump : std::min(first_bump, std::max(below, above) / 8);
  const Expression bump =
      (central || above >= below ? size : -size) * sqrt(make_symbol(kStepRatio));
  const Stencil stencil = get_stencil(order, central);

  const PathFormulas original = payoff.path.formulas;
  const auto make_shifted = [&](std::size_t point) {
    PathFormulas formulas = original;
    formulas.substitute_variables({{kShift, (stencil.first + static_cast<int>(point)) * bump}});
    return formulas;
  };
  PathFormulas& formulas = payoff.path.formulas;
  formulas = make_shifted(0);
  // The weights sum to 0, and differences from the first value limit cancellation.
  FormulaPair sum;
  for (std::size_t point = 1; point < stencil.weights.size(); ++point) {
    if (stencil.weights[point] != 0) {
      const FormulaPair other = formulas.add_copy(make_shifted(point));
      for (std::size_t leg = 0; leg < 2; ++leg) {
        sum[leg] = sum[leg] + stencil.weights[point] * (other[leg] - formulas.payoff[leg]);
      }
      ++payoff.path_count;
    }
  }
  const Expression scale = 1 / (order == 1 ? bump : bump * bump);
  formulas.payoff = {scale * sum[0], scale * sum[1]};
  payoff.traits.theory = {1, kUnknown, 1};
  payoff.traits.corrections_shrink = false;
  payoff.traits.diagnostics.add_note(
      "finite-difference-greek",
      "The Greek is a {} on common paths. The bump is {} on level 0 and shrinks as √h, so the "
      "levels remove its bias too.",
      central ? "central difference"
              : "one-sided difference, away from a barrier or boundary near the initial state,",
      format_rounded(size));
  return payoff;
}

}  // namespace levelscope::sde
