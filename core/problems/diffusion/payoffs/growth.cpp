#include "core/problems/diffusion/payoffs/growth.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/expression/node.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/analysis/tails.hpp"

namespace levelscope::sde {
namespace {

bool is_unbounded(const Expression& payoff) { return std::abs(payoff.evaluate_at({1e30})) > 1e15; }

/// The u for which `part` is exp(u), if it is an exponential or a power of a constant.
std::optional<Expression> match_exponent(const Expression& part) {
  const ExpressionNode& node = part.get_node();
  if (node.operation == Operation::kPower && node.arguments[0].get_constant() > 0) {
    return log(node.arguments[0]) * node.arguments[1];
  }
  return node.operation == Operation::kExp ? std::optional(node.arguments[0]) : std::nullopt;
}

/// Calls `visit(u, rest)` for each exp(u) in `whole`, where `rest` has `marker` in its position.
template <class Visitor>
void visit_exponentials(const Expression& whole, const Expression& marker, const Visitor& visit) {
  make_fold<bool>([&](const Expression& target, bool /*a*/, bool /*b*/) {
    const auto mark_target = [&](const Expression& part, const Expression& a, const Expression& b) {
      return &part.get_node() == &target.get_node() ? marker : replace_arguments(part, a, b);
    };
    if (const std::optional<Expression> exponent = match_exponent(target)) {
      visit(*exponent, make_fold<Expression>(mark_target)(whole));
    }
    return true;
  })(whole);
}

/// Among the quantities other than the value that `payoff` is unbounded in, the one with the
/// largest log deviation.
std::optional<PayoffGrowth::Tail> find_heaviest_tail(const ModelAnalysis& analysis,
                                                     const PayoffNames& names,
                                                     const Expression& payoff,
                                                     const Expression::Replacements& typical) {
  const Dynamics& model = analysis.model;
  std::optional<PayoffGrowth::Tail> heaviest;
  const Equation* stepped = nullptr;
  for (const auto& [placeholder, definition] : names.definitions) {
    if (placeholder == kX || !payoff.depends_on(placeholder)) {
      continue;
    }
    Expression::Replacements values = typical;
    values[placeholder] = make_symbol(kX);
    const PayoffGrowth::Tail tail{payoff.replace_variables(values),
                                  model.evaluate_at_start(definition),
                                  model.estimate_range(log(definition), analysis.maturity).spread};
    const auto own = std::ranges::find_if(model.equations, [&](const Equation& equation) {
      return definition.depends_on(equation.variable);
    });
    // Otherwise the state variable is its logarithm, whose deviation is already known.
    const bool is_stepped =
        own != model.equations.end() &&
        definition.differentiate_by(own->variable).differentiate_by(own->variable).is_zero();
    if (tail.log_deviation > (heaviest ? heaviest->log_deviation : 1) &&
        is_unbounded(tail.payoff) &&
        (!is_stepped || !get_asymptotic_volatility(model, *own, analysis.maturity).empty())) {
      heaviest = tail;
      stepped = is_stepped ? &*own : nullptr;
    }
  }
  if (heaviest && stepped != nullptr) {
    heaviest->log_deviation = estimate_log_deviation(analysis, *stepped, analysis.maturity);
  }
  return heaviest;
}

}  // namespace

PayoffGrowth find_growth(const DiscreteModel& discrete, const PayoffNames& names,
                         const PathFunctional& path, const GrowthQuery& query) {
  const double maturity = path.grid.get_maturity();
  if (maturity == 0 || discrete.needs_outcomes) {
    return {};
  }
  Expression::Replacements fixed{{kShift, 0}, {kTime, maturity}};
  for (const std::size_t noise : discrete.model.start_noises) {
    fixed[noise] = 0;
  }
  const Expression formula = query.formula.replace_variables(fixed);
  const Expression proxy = formula.replace_variables(query.proxies).replace_variables(fixed);
  Expression::Replacements typical = fixed;
  for (const auto& [placeholder, definition] : names.definitions) {
    const bool is_used = proxy.depends_on(placeholder) || formula.depends_on(placeholder);
    const auto range =
        is_used ? discrete.model.estimate_range(definition, maturity) : TerminalRange();
    typical[placeholder] = range.centre + range.spread;
  }
  Expression::Replacements others = typical;
  others.erase(kX);
  PayoffGrowth growth{.grows_with_value = is_unbounded(proxy.replace_variables(others))};
  if (PilotPaths::supports_model(discrete.model)) {
    growth.variable = find_heaviest_tail(discrete.analysis, names, proxy, typical);
  }
  const Expression marker = make_symbol(path.formulas.next_variable);
  typical[path.formulas.next_variable] = make_symbol(kX);
  const auto add_exponential = [&](const Expression& exponent, const Expression& marked) {
    const Expression payoff = marked.replace_variables(query.proxies).replace_variables(typical);
    if (is_unbounded(payoff)) {
      growth.exponentials.push_back({payoff, path});
      growth.exponentials.back().exponent.formulas.payoff = {query.get_final_value(exponent), 0};
    }
  };
  visit_exponentials(formula, marker, add_exponential);
  for (const auto& [placeholder, argument] : query.proxies) {
    visit_exponentials(argument.replace_variables(fixed), marker,
                       [&](const Expression& exponent, const Expression& rest) {
                         add_exponential(exponent, formula.replace_variables(placeholder, rest));
                       });
  }
  return growth;
}

}  // namespace levelscope::sde
