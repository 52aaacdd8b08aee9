#pragma once

#include "core/catalogue/catalogue.hpp"
#include "core/problems/common/closed_forms.hpp"

namespace levelscope {

/// The payoffs of the final value for which other families have formulas.
enum class PayoffShape { kOther, kVanilla, kDigital, kPiecewiseConstant };

/// The properties that a payoff declares, independent of the model.
struct PayoffTraits {
  PayoffShape shape = PayoffShape::kOther;
  bool is_terminal = false;  ///< It reads only final values.
  bool is_bounded = false;   ///< As the price grows.
  /// Null if there is no Black–Scholes closed form.
  double (*compute_price)(const BlackScholes& model, const Table& payoff) = nullptr;

  /// True for a terminal call or put with a `strike`.
  bool is_option() const {
    return shape == PayoffShape::kVanilla || shape == PayoffShape::kDigital;
  }
};

/// The part of a payoff's catalogue entry that declares its traits.
struct PayoffTraitsPart {
  PayoffTraits (*get_traits)(const Table& payoff) = nullptr;
  /// Replaces `get_traits` for a typed payoff, whose formula may use the experiment's definitions.
  PayoffTraits (*get_formula_traits)(const Experiment& experiment) = nullptr;
};

/// The default traits if the payoff declares none.
inline PayoffTraits get_payoff_traits(const Experiment& experiment) {
  const auto* part = find_chosen_part<PayoffTraitsPart>(experiment, Role::kPayoff);
  if (part != nullptr && part->get_formula_traits != nullptr) {
    return part->get_formula_traits(experiment);
  }
  return part != nullptr && part->get_traits != nullptr ? part->get_traits(experiment.get_payoff())
                                                        : PayoffTraits();
}

}  // namespace levelscope
