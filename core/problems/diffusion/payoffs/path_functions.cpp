#include "core/problems/diffusion/payoffs/path_functions.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/numerics/expression/node.hpp"
#include "core/problems/common/formula_edits.hpp"
#include "core/problems/common/path_usage.hpp"

namespace levelscope::sde {
namespace {

constexpr std::size_t kMaxFixings = 256;

using NodePairs = std::set<std::pair<const ExpressionNode*, const ExpressionNode*>>;

/// `seen` prevents a shared subexpression from being compared twice.
bool is_same_formula(const Expression& a, const Expression& b, NodePairs& seen) {
  const ExpressionNode& x = a.get_node();
  const ExpressionNode& y = b.get_node();
  if (&x == &y || !seen.emplace(&x, &y).second) {
    return true;
  }
  return x.operation == y.operation && x.value == y.value && x.variable == y.variable &&
         std::ranges::equal(
             x.arguments, y.arguments,
             [&](const Expression& u, const Expression& v) { return is_same_formula(u, v, seen); });
}

bool is_same_formula(const Expression& a, const Expression& b) {
  NodePairs seen;
  return is_same_formula(a, b, seen);
}

/// The placeholder of `kind(argument)`, which is added to `functions` unless it is already there.
Expression register_call(PathFunction::Kind kind, const Expression& argument,
                         std::vector<PathFunction>& functions, PathFormulas& formulas) {
  const auto is_nested = [&](const PathFunction& inner) {
    return argument.depends_on(inner.variable);
  };
  require_input(std::ranges::none_of(functions, is_nested), "nested-path-function",
                "payoff.expression",
                "lowest, highest, average and integral cannot be nested; each takes a formula in "
                "the model's variables and t");
  // lowest(min(a, b)) = min(lowest(a), lowest(b)), where a and b have smooth bridges.
  const ExpressionNode& node = argument.get_node();
  if ((kind == PathFunction::Kind::kLowest && node.operation == Operation::kMin) ||
      (kind == PathFunction::Kind::kHighest && node.operation == Operation::kMax)) {
    const Expression first = register_call(kind, node.arguments[0], functions, formulas);
    return make_node(node.operation, first,
                     register_call(kind, node.arguments[1], functions, formulas));
  }
  for (const PathFunction& function : functions) {
    if (function.kind == kind && is_same_formula(function.argument, argument)) {
      return make_symbol(function.variable);
    }
  }
  functions.push_back({kind, argument, formulas.add_variables()});
  return make_symbol(functions.back().variable);
}

/// `value` at `time`: a formula at either end of the path, and otherwise a fixing's placeholder.
Expression register_fixing(const Expression& value, const Expression& time,
                           const PayoffNames& names, std::vector<Fixing>& fixings,
                           PathFormulas& formulas) {
  const double maturity = names.scope.timeline.maturity;
  const double tolerance = 1e-12 * maturity;
  const std::optional<double> given = time.replace_variables(kShift, 0).get_constant();
  require_input(given.has_value(), "not-constant", "payoff.expression",
                "a time may use only parameters and T");
  const double at = given.value_or(0);
  require_input(at >= -tolerance && at <= maturity + tolerance, "out-of-range", "payoff.expression",
                "the time is {:g}, but must be from 0 to the maturity, {:g}. {}", at, maturity,
                at < 0 ? "For the final value write the name alone"
                       : "It is a time, not the index of a date; for a product write *");
  require_input(!time.depends_on(kShift), "shifted-jump-time", "payoff.expression",
                "payoff.parameter sets this time, and no method differentiates in that; sweep the "
                "parameter instead");
  if (at <= tolerance) {
    return names.model.substitute_start(names.to_coordinates(value));
  }
  if (at >= maturity - tolerance) {
    return value;
  }
  for (const Fixing& fixing : fixings) {
    if (std::abs(fixing.time - at) <= tolerance && is_same_formula(fixing.value, value)) {
      return make_symbol(fixing.variable);
    }
  }
  require_max_count("payoff.expression", fixings.size() + 1, kMaxFixings, "values at given times");
  return make_symbol(fixings.emplace_back(value, at, formulas.add_variables()).variable);
}

/// Outside the functions of the path, S(t) is the final value. Throws `InputError` if the formula
/// suggests another time: it also reads S(T) or a fixing, or a parameter is named t.
void check_current_values(const Experiment& experiment, const Scope& scope, bool has_fixings) {
  const auto* text = std::get_if<std::string>(experiment.get_payoff().find_value("expression"));
  if (text == nullptr || experiment.model_maturity > 0) {
    return;
  }
  const std::string path = experiment.get_payoff().get_path("expression");
  const std::vector<Token> tokens = scan_tokens(*text, path);
  const double maturity = scope.timeline.maturity;
  bool has_other_time =
      has_fixings || experiment.get_parameters().get_number_or("t", maturity) != maturity;
  int column = 0;
  for (const std::size_t index : list_outer_tokens(tokens)) {
    const TimeSuffix suffix = find_time_suffix(std::span(tokens).subspan(index));
    // A name such as k_t may be a parameter, and exp(T) is a call.
    if (suffix.has_brackets == scope.has_name(tokens[index].text)) {
      has_other_time = has_other_time || suffix.time == 'T';
      column = suffix.time == 't' ? tokens[index].column : column;
    }
  }
  require_input(column == 0 || !has_other_time, "time-outside-path", {path, {.column = column}},
                "t may be the maturity, or an earlier time. For the final value write T in place "
                "of t. For an earlier one write the time, as in S(0.5), or a parameter such as t1");
}

}  // namespace

PayoffNames::PayoffNames(const Experiment& experiment, const DiscreteModel& discrete,
                         PathFormulas& formulas)
    : scope(make_scope(experiment, discrete.analysis.shifts)),
      definitions{{kX, discrete.model.get_value()}},
      model(discrete.model) {
  scope.timeline.maturity = experiment.get_payoff().get_number("maturity");
  scope.add_alias("T", scope.timeline.maturity);
  for (const std::string& name : discrete.model.value_names) {
    scope.add_alias(name, make_symbol(kX));
  }
  for (const auto& [name, value] : discrete.model.quantities) {
    const std::size_t placeholder = formulas.add_variables();
    scope.add_variable(name, make_symbol(placeholder));
    definitions[placeholder] = value;
  }
}

ParsedPayoff::ParsedPayoff(const Experiment& experiment, const PayoffNames& names,
                           PathFormulas& formulas) {
  const Table& payoff = experiment.get_payoff();
  Scope scope = names.scope;
  for (std::size_t i = 0; i < kPathFunctions.size(); ++i) {
    scope.add_function(kPathFunctions[i], [&, i](const Expression& argument) {
      return register_call(static_cast<PathFunction::Kind>(i), argument, functions, formulas);
    });
  }
  std::vector<int> time_columns;
  scope.timeline.has_dates = payoff.has_key("dates");
  scope.timeline.report_outer_time = [&](int column) { time_columns.push_back(column); };
  scope.timeline.read_value = [&](const Expression& value, const Expression& time) {
    return register_fixing(value, time, names, fixings, formulas);
  };
  formula = read_expression(payoff, "expression", scope)
                .replace_variables(kTime, scope.timeline.maturity);
  const auto is_unused = [&](const auto& each) { return !formula.depends_on(each.variable); };
  std::erase_if(functions, is_unused);
  std::erase_if(fixings, is_unused);
  check_outer_times(experiment, time_columns, !functions.empty() || !fixings.empty());
  check_current_values(experiment, scope, !fixings.empty());
  uses_time_as_maturity = !time_columns.empty();
}

void check_outer_times(const Experiment& experiment, const std::vector<int>& columns,
                       bool reads_path) {
  if (columns.empty()) {
    return;
  }
  const Table& payoff = experiment.get_payoff();
  const std::string& text = payoff.get_string("expression");
  const std::string edited = edit_formula(text, [&](std::span<const Token> tokens) {
    std::vector<TextEdit> edits;
    for (const Token& token : tokens) {
      if (token.text == "t" && std::ranges::contains(columns, token.column)) {
        edits.push_back({token.column, 1, "T"});
      }
    }
    return edits;
  });
  if (!reads_path && (edited == text || experiment.model_maturity > 0)) {
    return;
  }
  const std::string path = payoff.get_path("expression");
  const bool is_shadowed =
      experiment.get_parameters().has_key("T") || experiment.get_definitions().has_key("T");
  std::vector<Remedy> remedies;
  if (edited != text && !is_shadowed) {
    remedies.push_back({"the maturity T", {std::format("{}={}", path, format_value(edited))}});
  }
  throw_input_error(
      "time-outside-path", ErrorSource(path, {.column = columns.front()}).offer_remedies(remedies),
      "t may be the maturity, or run along the path. For the maturity write {}. For the running "
      "time, {}",
      is_shadowed ? format_exact(payoff.get_number("maturity")) : "T",
      payoff.get_kind() == "integral"
          ? "use t in payoff.dt_integrand or payoff.dw_integrand"
          : "put t inside lowest, highest, average or integral, as in lowest(x - exp(t)) > 0");
}

void add_maturity_note(Diagnostics& diagnostics) {
  diagnostics.add_note("time-is-maturity",
                       "The payoff is evaluated at maturity, so its t is T. For a condition at all "
                       "times, use lowest(f) or highest(f).");
}

std::optional<Barrier> match_barrier(const Expression& payoff, const PathFunction& extremum) {
  const auto is_extremum = [&](const Expression& part) {
    return part.get_node().operation == Operation::kVariable && part.depends_on(extremum.variable);
  };
  std::optional<Expression> level;
  const auto resolve_comparisons = [&](bool survives) {
    const auto resolve_node = [&](const Expression& part, const Expression& a,
                                  const Expression& b) -> Expression {
      const ExpressionNode& node = part.get_node();
      if (node.arguments.empty() || !part.depends_on(extremum.variable)) {
        return part;
      }
      const bool compares =
          node.operation == Operation::kLess || node.operation == Operation::kLessOrEqual;
      if (compares && is_extremum(a) != is_extremum(b)) {
        const Expression& other = is_extremum(a) ? b : a;
        if (other.replace_variables(kShift, 0).get_constant() &&
            is_same_formula(other, level.value_or(other))) {
          level = other;
          const bool tests_survival = is_extremum(b) == (extremum.get_side() > 0);
          return tests_survival == survives ? 1 : 0;
        }
      }
      return replace_arguments(part, a, b);
    };
    return make_fold<Expression>(resolve_node)(payoff);
  };
  const Expression survival_payoff = resolve_comparisons(true);
  const Expression crossing_payoff = resolve_comparisons(false);
  if (!level || (survival_payoff + crossing_payoff).depends_on(extremum.variable)) {
    return std::nullopt;
  }
  return Barrier{*level, survival_payoff, crossing_payoff};
}

}  // namespace levelscope::sde
