#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/payoffs/greek_methods.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::sde {
namespace {

using Weight = std::function<Expression(const SchemeStep&)>;

/// Integration by parts along the shift dW → dW + g dt, with g = Y/(T·b), where Y = ∂X/∂X(0) is
/// the tangent process (An et al., (7.7)). That shift moves X(t) by Y(t)·t/T, and the dW terms of
/// Y and b cancel in g. An asset's weights use its logarithm, so that the price is no divisor.
class WeightBuilder {
 public:
  WeightBuilder(const DiscreteModel& discrete, PathBuilder& builder)
      : discrete_(discrete),
        builder_(builder),
        asset_(discrete.model.asset),
        b_(asset_ ? asset_->volatility : discrete.model.get_primary().get_diffusion(0)),
        a_(asset_ ? asset_->growth - 0.5 * b_ * b_ : discrete.model.get_primary().drift),
        inverse_b_(discrete.model.has_absorption() ? make_gate(is_less(0, make_symbol(kX)), 1 / b_)
                                                   : 1 / b_),
        b1_(get_slope(b_)),
        // a′ − b′²/2, where an asset's a′ is its growth's derivative minus b·b′.
        log_drift_(asset_ ? get_slope(asset_->growth) - b1_ * (b_ + 0.5 * b1_)
                          : get_slope(a_) - 0.5 * b1_ * b1_),
        log_tangent_(
            builder_.add_integral(discrete.model.log_start_slope, log_drift_, b1_).current),
        tangent_(exp(log_tangent_)),
        g_((1 / discrete.grid.get_maturity()) * tangent_ * inverse_b_),
        time_fraction_((1 / discrete.grid.get_maturity()) * make_symbol(kTime)),
        first_(builder_.add_integral(0, 0, g_, /*is_additive=*/true)) {}

  Weight add_weight(Greek greek) {
    const double unit = asset_ ? discrete_.range.centre : 1;
    if (greek == Greek::kDelta) {
      return [first = first_, unit](const SchemeStep& step) {
        return (1 / unit) * first.get_end_value(step);
      };
    }
    if (greek == Greek::kVega || greek == Greek::kRho) {
      return greek == Greek::kVega ? add_vega_weight() : add_rho_weight();
    }
    // Gamma and theta combine the first two derivatives: theta by the pricing equation.
    const Dynamics& model = discrete_.model;
    const bool gamma = greek == Greek::kGamma;
    const double first_factor =
        gamma ? (asset_ ? -1 / (unit * unit) : 0) : -model.evaluate_at_start(a_);
    const double second_factor =
        gamma ? 1 / (unit * unit) : -0.5 * std::pow(model.evaluate_at_start(b_), 2);
    return [=, first = first_, rest = add_second_order_term()](const SchemeStep& step) {
      const Expression& weight = first.get_end_value(step);
      return first_factor * weight + second_factor * (weight * weight + rest.get_end_value(step));
    };
  }

 private:
  Expression get_slope(const Expression& f) const {
    return asset_ ? make_symbol(kX) * f.differentiate_by(kX) : f.differentiate_by(kX);
  }

  /// The change in ln Y when X changes by `displacement` and dW by `shift` dt.
  Expression add_tangent_change(const Expression& displacement, const Expression& shift) {
    return builder_
        .add_integral(0, displacement * get_slope(log_drift_) + shift * b1_,
                      displacement * get_slope(b1_))
        .current;
  }

  /// With π = ∫g dW, the second derivative has the weight π² + ∂π/∂X(0) − D_g π.
  PathVariable add_second_order_term() {
    const Expression displacement = (1 - time_fraction_) * tangent_;
    const Expression change = add_tangent_change(displacement, -g_);
    return builder_.add_integral(0, -g_ * g_, g_ * (change - displacement * b1_ * inverse_b_));
  }

  /// A parallel shift of the volatility moves X(T) by G·Y(T), and the weight is G·π − D_g G.
  Weight add_vega_weight() {
    const Expression displacement = time_fraction_ * tangent_;
    const Expression change = add_tangent_change(displacement, g_);
    const Expression inverse_tangent = exp(-log_tangent_);
    const Expression sensitivity = b_ + b1_;
    const PathVariable ratio =
        builder_.add_integral(0, -sensitivity * inverse_tangent, inverse_tangent);
    const PathVariable ratio_change = builder_.add_integral(
        0, (change * sensitivity - displacement * get_slope(sensitivity) + g_) * inverse_tangent,
        -change * inverse_tangent);
    return [=, first = first_](const SchemeStep& step) {
      return ratio.get_end_value(step) * first.get_end_value(step) -
             ratio_change.get_end_value(step);
    };
  }

  /// By Girsanov's theorem. The rate of a model that is not an asset only discounts.
  Weight add_rho_weight() {
    return [weight = builder_.add_integral(0, 0, asset_ ? inverse_b_ : 0)](const SchemeStep& step) {
      return weight.get_end_value(step);
    };
  }

  const DiscreteModel& discrete_;
  PathBuilder& builder_;
  std::optional<Dynamics::Asset> asset_;
  Expression b_;
  Expression a_;
  Expression inverse_b_;
  Expression b1_;
  Expression log_drift_;
  Expression log_tangent_;
  Expression tangent_;
  Expression g_;
  Expression time_fraction_;  ///< t/T
  PathVariable first_;        ///< π, the weight of the first derivative: An et al.'s (7.8).
};

/// The weights omit the boundary terms, so paths that reach 0 count as bias.
Assessment assess_absorption(double fraction, double scale) {
  Assessment assessment{.hidden_bias = fraction * scale};
  if (fraction > 0) {
    assessment.diagnostics.add_entry(
        {"absorbed-malliavin-paths",
         Severity::kWarning,
         std::format(
             "{}% of the paths reach a price of 0, where Malliavin weights are not valid; that is "
             "counted as bias. Set payoff.greek_method to finite-difference.",
             format_rounded(100 * fraction, 2)),
         "payoff.greek_method",
         {"payoff.greek_method=finite-difference"}});
  }
  return assessment;
}

/// True if the diffusion decays with time, changes sign along a path, or is 0 at a boundary that
/// the longest steps can overshoot.
bool has_degenerate_diffusion(const DiscreteModel& discrete) {
  const Dynamics& model = discrete.analysis.model;
  const double maturity = discrete.grid.get_maturity();
  const double stride = 8 * discrete.range.spread +
                        std::abs(model.evaluate_at_start(model.get_primary().drift)) * maturity;
  if (std::ranges::any_of(discrete.analysis.hazards.boundaries, [&](const Boundary& boundary) {
        return !model.has_absorption() && (boundary.is_reachable || boundary.distance < stride);
      })) {
    return true;
  }
  const Expression noise =
      model.asset ? model.asset->volatility : model.get_primary().get_diffusion(0);
  if (noise.get_constant() || !PilotPaths::supports_model(model)) {
    return false;
  }
  const Expression fraction = noise / model.evaluate_at_start(noise);
  const Expression margin = min(
      fraction, fraction.replace_variables(kX, model.evaluate_at_start(make_symbol(kX))) - 0.05);
  const std::size_t min_margin = model.next_variable;
  const PilotPaths paths(model, maturity, {},
                         {{min_margin, 1, min(make_symbol(min_margin), margin)}});
  return !std::ranges::all_of(paths.get_final_values(min_margin),
                              [](double value) { return value > 0; });
}

}  // namespace

MethodCheck check_malliavin(Greek greek, const DiscreteModel& discrete, const Payoff& price) {
  const Dynamics& model = discrete.model;
  if (greek == Greek::kParameter) {
    return reject_method("no-weight", "there is no weight for a key of [parameters]");
  }
  if (!price.terminal) {
    return reject_method("non-terminal-payoff",
                         "its weights require an unsmoothed payoff of the final value");
  }
  if (model.equations.size() > 1 || model.noise_count > 1 ||
      ((model.is_price || model.log_origin) && !model.asset)) {
    return reject_method("non-scalar-model",
                         "its weights require one equation with one Brownian motion");
  }
  if (model.evaluate_at_start(model.get_primary().get_diffusion(0)) == 0) {
    return reject_method("zero-diffusion",
                         "its weights divide by the diffusion, which is 0 at t = 0");
  }
  if ((greek != Greek::kRho || model.asset) && has_degenerate_diffusion(discrete)) {
    return reject_method(kDegenerateDiffusion,
                         "its weights divide by the diffusion, which can reach 0");
  }
  if (greek == Greek::kTheta && model.has_random_start()) {
    return reject_method("random-initial-value",
                         "the weight of theta requires a fixed initial value");
  }
  if (greek != Greek::kRho && model.in_space == Smoothness::kDiscontinuous) {
    return reject_method("discontinuous-coefficient",
                         "its weights differentiate the coefficients, which have a jump");
  }
  if (greek != Greek::kRho && greek != Greek::kDelta && model.in_space == Smoothness::kContinuous) {
    return reject_method("discontinuous-derivative",
                         "this weight differentiates the coefficients twice, and they have a kink");
  }
  return {};
}

Payoff apply_malliavin(Greek greek, const DiscreteModel& discrete, Payoff payoff) {
  const Dynamics& model = discrete.model;
  PathBuilder builder(discrete, payoff.path);
  const Weight weight = WeightBuilder(discrete, builder).add_weight(greek);
  payoff.path = builder.path;
  PathFormulas& formulas = payoff.path.formulas;
  // Every weight has mean 0, so subtracting a constant from the payoff only lowers the variance.
  const double typical =
      discrete.discount * payoff.terminal.value().evaluate_at({discrete.range.centre});
  const double discount_slope = greek == Greek::kTheta ? model.evaluate_at_start(model.rate)
                                : greek == Greek::kRho ? -discrete.grid.get_maturity()
                                                       : 0;
  for (const SchemeStep& step : discrete.steps) {
    const Expression price = formulas.payoff[step.leg].replace_variables(kShift, 0);
    formulas.payoff[step.leg] =
        (price - (std::isfinite(typical) ? typical : 0)) * weight(step) + discount_slope * price;
  }
  if (model.has_absorption()) {
    formulas.counters = {1 - is_less(0, formulas.states.front().next[0])};
    payoff.assess_level = [scale = payoff.traits.scale](int /*level*/, const Counters& per_sample) {
      return assess_absorption(per_sample[0], scale);
    };
  }
  payoff.traits.diagnostics.add_note(
      "malliavin-greek", "The Greek is the mean of the payoff times a Malliavin weight.");
  return payoff;
}

}  // namespace levelscope::sde
