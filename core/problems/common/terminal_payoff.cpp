#include "core/problems/common/terminal_payoff.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/problems/common/keys.hpp"

namespace levelscope {
namespace {

/// Pieces `first` to `last` as a balanced selection tree, so that each value is exact.
Expression select_piece(const Pieces& pieces, std::size_t first, std::size_t last) {
  if (std::all_of(&pieces.values[first], &pieces.values[last],
                  [&](double value) { return value == pieces.values[last]; })) {
    return pieces.values[last];
  }
  const std::size_t middle = (first + last) / 2;
  const Expression below =
      make_node(Operation::kLess, Expression::make_variable(0), pieces.breaks[middle]);
  return below * select_piece(pieces, first, middle) +
         (1 - below) * select_piece(pieces, middle + 1, last);
}

}  // namespace

Pieces read_pieces(const Table& payoff) {
  Pieces pieces{payoff.get_numbers("breaks"), payoff.get_numbers("values")};
  const std::string key = payoff.get_path("breaks");
  require_max_count(key, static_cast<double>(pieces.breaks.size()), kMaxBreaks, "breaks");
  require_increasing(key, pieces.breaks);
  require_length(payoff.get_path("values"), pieces.values.size(), pieces.breaks.size() + 1,
                 "interval of breaks");
  return pieces;
}

TerminalPayoff TerminalPayoff::read_payoff(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  if (payoff.get_kind() != "expression") {
    return TerminalPayoff(payoff);
  }
  Scope scope = make_scope(experiment);
  scope.add_alias("T", payoff.get_number("maturity"));
  for (const std::string& name : get_price_names()) {
    scope.add_alias(name, Expression::make_variable(0));
  }
  return TerminalPayoff(read_expression(payoff, "expression", scope));
}

TerminalPayoff::TerminalPayoff(const Expression& formula) : formula_(formula) {}

TerminalPayoff::TerminalPayoff(const Table& payoff) {
  const std::string kind = payoff.get_kind();
  if (kind == "piecewise-constant") {
    const Pieces pieces = read_pieces(payoff);
    formula_ = select_piece(pieces, 0, pieces.breaks.size());
    min_value_ = std::ranges::min(pieces.values);
    max_value_ = std::ranges::max(pieces.values);
  } else {
    sign_ = get_option_sign(payoff);
    strike_ = payoff.get_number("strike");
    const Expression x = Expression::make_variable(0);
    const Expression gain = sign_ > 0 ? x - strike_ : strike_ - x;
    if (kind == "european") {
      shape_ = Shape::kHinge;
      formula_ = make_node(Operation::kMax, gain, 0);
      min_value_ = 0;
    } else {
      shape_ = Shape::kStep;
      const double cash = payoff.get_number("cash");
      formula_ = cash * make_node(Operation::kLess, 0, gain);
      min_value_ = std::min(cash, 0.0);
      max_value_ = std::max(cash, 0.0);
    }
  }
}

void TerminalPayoff::fill_traits(SamplerTraits& traits, double discount,
                                 const TerminalRange& range) const {
  traits.min_value = discount * min_value_;
  traits.max_value = discount * max_value_;
  if (shape_ == Shape::kHinge && sign_ < 0 && strike_ > 0 && range.never_negative) {
    traits.max_value = discount * strike_;
  }
  traits.deterministic = traits.deterministic || formula_.get_constant().has_value();
  double scale = shape_ == Shape::kHinge ? std::abs(range.centre) + range.spread : 0;
  if (std::isfinite(max_value_)) {
    scale = max_value_ - min_value_;
  } else if (shape_ == Shape::kFormula) {
    for (const double deviations : {-3, 0, 3}) {
      const double size =
          std::abs(formula_.evaluate_at({range.centre + deviations * range.spread}));
      scale = std::isfinite(size) ? std::max(scale, size) : scale;
    }
  }
  traits.scale = discount * scale;
}

}  // namespace levelscope
