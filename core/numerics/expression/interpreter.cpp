#include "core/numerics/expression/interpreter.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numbers>
#include <ranges>

#include "core/base/text.hpp"
#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/differentials.hpp"
#include "core/numerics/expression/functions.hpp"
#include "core/numerics/expression/hints.hpp"

namespace levelscope {
namespace {

/// True for kappa(theta − x), a product with an undefined first factor; false for erfi(x).
bool may_be_factor(const SyntaxNode& call) {
  return call.children.size() == 1 &&
         (call.children[0].is_call_to("+") || call.children[0].is_call_to("-")) &&
         (call.text.size() <= 2 || is_greek(call.text)) && !normalise_name(call.text).empty() &&
         find_built_in(call.text) == nullptr;
}

std::string format_arity(const BuiltIn& function) {
  constexpr const char* kCounts[] = {"no arguments", "one argument", "two arguments",
                                     "three arguments"};
  if (function.max_arity == BuiltIn::kVariadic) {
    return "two or more arguments";
  }
  return function.max_arity > function.min_arity ? "one or two arguments"
                                                 : kCounts[function.min_arity];
}

std::optional<double> find_constant(const std::string& name) {
  if (name == "e") {
    return std::numbers::e;
  }
  return name == "pi" || name == "PI" ? std::optional(std::numbers::pi) : std::nullopt;
}

/// Calls a function of the scope, and attributes its error to `source`.
template <class Call>
Expression call_located(const ErrorSource& source, const Call& call) {
  try {
    return call();
  } catch (const InputError& error) {
    throw_input_error(error.get_code().c_str(), source, "{}", error.get_reason());
  }
}

}  // namespace

std::optional<Interpreter::TimedName> Interpreter::split_time(const std::string& name) {
  for (std::size_t cut = name.find('_', 1); cut != std::string::npos;
       cut = name.find('_', cut + 1)) {
    TimedName parts{name.substr(0, cut), name.substr(cut + 1)};
    if (!scope_.has_name(parts.variable) || parts.variable == "t") {
      continue;
    }
    // In x_1 the subscript is more probably an index than a time.
    const bool is_formula = parts.time.find_first_of("+-*/.") != std::string::npos;
    const bool is_given_time = is_formula || parts.time == "0" || parts.time == "T" ||
                               (is_time_name(parts.time) && scope_.has_name(parts.time));
    const NameKind kind = classify_name(parts.variable);
    if (kind == NameKind::kNumber) {
      continue;
    }
    if (parts.time == "t" || is_formula || (kind == NameKind::kPathVariable && is_given_time) ||
        (parts.time == "T" && !scope_.timeline.variable && !scope_.has_name("t"))) {
      return parts;
    }
  }
  return std::nullopt;
}

NameKind Interpreter::classify_name(const std::string& name) {
  const NameKind variable =
      scope_.timeline.read_value && name != "t" ? NameKind::kPathVariable : NameKind::kVariable;
  if (scope_.get_functions().contains(name)) {
    return NameKind::kUndefined;
  }
  if (const auto found = scope_.get_definitions().find(name);
      found != scope_.get_definitions().end()) {
    const NameKind kind = classify_definition(found->second);
    return kind == NameKind::kVariable ? variable : kind;
  }
  if (const auto found = scope_.get_names().find(name); found != scope_.get_names().end()) {
    const Scope::Symbol& symbol = found->second;
    const bool is_constant = symbol.kind == Scope::Kind::kAlias && symbol.value.get_constant();
    return symbol.kind == Scope::Kind::kParameter || is_constant ? NameKind::kNumber : variable;
  }
  if (find_function(name) != nullptr) {
    return NameKind::kFunction;
  }
  if (split_time(name)) {
    return NameKind::kVariable;
  }
  return find_constant(name) ? NameKind::kNumber : NameKind::kUndefined;
}

void Interpreter::find_unknown_names(const SyntaxNode& syntax, StringList& names) {
  visit_nodes(syntax, [&](const SyntaxNode& part) {
    const bool is_name = part.form == SyntaxNode::Form::kName &&
                         !normalise_name(part.text).empty() && !part.text.contains('\'') &&
                         !scope_.get_functions().contains(part.text);
    if ((is_name || may_be_factor(part)) && classify_name(part.text) == NameKind::kUndefined &&
        !std::ranges::contains(names, part.text)) {
      names.push_back(part.text);
    }
  });
}

void Interpreter::check_shadowing() const {
  for (const auto& [value, error] : shadowed_uses_) {
    if (!value.get_constant() && !value.get_variables().has_intersection(read_variables_)) {
      throw InputError(error);
    }
  }
}

void Interpreter::throw_unknown_name(const SyntaxNode& name, const Context& context) const {
  const ErrorSource source = locate_node(name, context);
  const BuiltIn* built_in = find_built_in(name.text);
  const bool is_function = (built_in != nullptr && built_in->name == name.text) ||
                           scope_.get_functions().contains(name.text);
  require_input(!is_function, "missing-brackets", source,
                "{0} needs brackets, as in {0}(…), or a value under [parameters]", name.text);
  StringList known;
  // Any other name with a hint, such as `mean`, is more probably a parameter.
  const bool is_foreign = name.text == "axis" || name.text.find_first_of("._") != std::string::npos;
  const std::string_view equivalent = is_foreign ? find_hint(name.text) : "";
  std::string hint = equivalent.empty() ? "" : std::format(" {}", equivalent);
  for (const auto& [other, symbol] : scope_.get_names()) {
    known.push_back(other);
    const std::string rest = name.text.substr(std::min(other.size(), name.text.size()));
    const bool is_timed = scope_.timeline.read_value && symbol.kind != Scope::Kind::kParameter &&
                          other != "t" && other != "T" && name.text.starts_with(other);
    if (to_lower(other) == to_lower(name.text)) {
      hint = std::format(" Names are case-sensitive: there is {}.", other);
    } else if (is_timed && (rest == "0" || rest == "T" || rest == "t" || rest == "_1")) {
      hint = std::format(" For {0} at a given time, write {0}(0) or {0}(T).", other);
    } else if (name.text.starts_with(other) && (scope_.has_name(strip_time_suffix(rest)) ||
                                                rest == "dt" || rest.starts_with("dW"))) {
      hint = std::format(" For a product, write {}*{}.", other, rest);
    }
  }
  known.append_range(std::views::keys(scope_.get_definitions()));
  throw_input_error("unknown-name", source,
                    R"(unknown name "{}"; define it under [parameters].{}{})", name.text, hint,
                    known.empty() ? "" : " This formula may use " + format_list(known, "and"));
}

/// An equality that holds only at isolated times has no effect on a continuous path. In an equation
/// it may still guard a singularity at either end.
void Interpreter::check_equality(const SyntaxNode& call, const Expression& gap,
                                 const Context& context) const {
  const Timeline& timeline = scope_.timeline;
  if (!timeline.variable || timeline.has_dates || (timeline.read_value && !context.in_path) ||
      gap.get_variables() != VariableSet::make_singleton(*timeline.variable)) {
    return;
  }
  const std::size_t time = *timeline.variable;
  const Expression slope = gap.differentiate_by(time);
  const bool is_guard = !context.in_path && !gap.has_jump(time) &&
                        (gap.replace_variables(time, 0).is_zero() ||
                         gap.replace_variables(time, timeline.maturity).is_zero());
  require_input(slope.is_zero() || slope.has_jump(time) || is_guard, "instant-in-time",
                locate_node(call, context), "t is continuous, so this holds for no duration. {}",
                context.in_path ? "For the value at one time write S(0.5), or set payoff.dates"
                                : "For a pulse write (t > a)*(t < b)/(b - a)");
}

Expression Interpreter::build_expression(const SyntaxNode& syntax, const Context& context) {
  if (syntax.form == SyntaxNode::Form::kNumber) {
    return syntax.value;
  }
  if (syntax.form == SyntaxNode::Form::kName) {
    return build_name(syntax, context);
  }
  if (syntax.is_call_to(kAtTime)) {
    return build_value_at(syntax.children[0], build_expression(syntax.children[1], context),
                          context);
  }
  if (const Definition* definition = find_function(syntax.text)) {
    return build_defined_call(syntax, *definition, context);
  }
  const auto custom = scope_.get_functions().find(to_lower(syntax.text));
  if (custom == scope_.get_functions().end()) {
    return build_built_in_call(syntax, context);
  }
  return build_path_call(syntax, custom->second, context);
}

Expression Interpreter::build_path_call(const SyntaxNode& call, const Scope::Function& function,
                                        const Context& context) {
  require_input(call.children.size() == 1, "wrong-arity", locate_node(call, context),
                "{} takes one argument", call.text);
  Context inner = context;
  inner.in_path = true;
  const Expression argument = build_expression(call.children[0], inner);
  return call_located(locate_node(call, context), [&] { return function(argument); });
}

Expression Interpreter::build_name(const SyntaxNode& name, const Context& context) {
  if (context.bindings != nullptr && context.bindings->contains(name.text)) {
    return context.bindings->at(name.text);
  }
  const auto found = scope_.get_names().find(name.text);
  const Scope::Symbol* symbol = found != scope_.get_names().end() ? &found->second : nullptr;
  const auto make_conflict = [&](const char* first, const char* second) {
    return InputError(
        "name-conflict", *context.key,
        std::format("{} is both a {} and a {}; rename the {}", name.text, first, second, second),
        {.column = name.column});
  };
  if (const auto defined = scope_.get_definitions().find(name.text);
      defined != scope_.get_definitions().end()) {
    if (symbol != nullptr && symbol->kind != Scope::Kind::kAlias) {
      throw make_conflict(symbol->kind == Scope::Kind::kParameter ? "parameter" : "variable",
                          "definition");
    }
    if (symbol != nullptr) {
      shadowed_uses_.emplace_back(symbol->value, make_conflict("variable", "definition"));
    }
    return expand_definition(name, defined->second, {}, context);
  }
  if (symbol == nullptr) {
    if (const std::optional<TimedName> parts = split_time(name.text)) {
      return build_timed_name(name, *parts, context);
    }
    const std::optional<double> constant = find_constant(name.text);
    if (!constant) {
      throw_unknown_name(name, context);
    }
    return *constant;
  }
  if (symbol->kind == Scope::Kind::kConflict) {
    throw make_conflict("variable", "parameter");
  }
  if (symbol->shadowed) {
    shadowed_uses_.emplace_back(*symbol->shadowed, make_conflict("variable", "parameter"));
  } else if (symbol->kind != Scope::Kind::kParameter) {
    read_variables_ |= symbol->value.get_variables();
  } else if (name.text.ends_with("_T") && scope_.timeline.read_value) {
    if (const auto base = scope_.get_names().find(name.text.substr(0, name.text.size() - 2));
        base != scope_.get_names().end() && base->second.kind != Scope::Kind::kParameter) {
      shadowed_uses_.emplace_back(base->second.value, make_conflict("final value", "parameter"));
    }
  }
  if (name.text == "t" && !context.in_path && scope_.timeline.report_outer_time) {
    scope_.timeline.report_outer_time(context.use_column > 0 ? context.use_column : name.column);
  }
  return symbol->value;
}

Expression Interpreter::build_timed_name(const SyntaxNode& name, const TimedName& parts,
                                         const Context& context) {
  const SyntaxNode variable{SyntaxNode::Form::kName, parts.variable, 0, name.column};
  const Timeline& timeline = scope_.timeline;
  if (parts.time == "t" || (parts.time == "T" && !timeline.read_value)) {
    return build_name(variable, context);
  }
  if (!timeline.read_value) {
    throw_delay_error(parts.variable, *context.key, name.column);
  }
  if (parts.time == "T") {
    // A parameter named T that exceeds the maturity is not a time.
    const auto found = scope_.get_names().find("T");
    const double given = found == scope_.get_names().end()
                             ? timeline.maturity
                             : found->second.value.get_constant().value_or(timeline.maturity);
    require_input(given <= 0 || given >= timeline.maturity, "name-conflict",
                  locate_node(name, context),
                  "T is both the maturity, {0}, and a parameter, {1}; write {2} for the final "
                  "value, or {2}(T) for the value at time {1}",
                  format_exact(timeline.maturity), format_exact(given), parts.variable);
    return build_value_at(variable, timeline.maturity, context);
  }
  const Expression time = call_located(locate_node(name, context), [&] {
    const auto classify = [&](const std::string& part) { return classify_name(part); };
    return build_expression(parse_syntax(scan_tokens(parts.time, key_), classify, key_), context);
  });
  return build_value_at(variable, time, context);
}

Expression Interpreter::build_value_at(const SyntaxNode& name, const Expression& time,
                                       const Context& context) {
  const Timeline& timeline = scope_.timeline;
  if (timeline.variable && time.depends_on(*timeline.variable)) {
    throw_delay_error(name.text, *context.key, name.column);
  }
  Context inner = context;
  inner.in_path = true;
  const Expression value = build_name(name, inner);
  if (context.is_dead_branch) {
    return 0;
  }
  return call_located(locate_node(name, context), [&] {
    require_input(!context.in_path || time.is_zero(), "nested-path-function", key_,
                  "inside a function of the path, {0} is the value at t and {0}(0) the initial "
                  "value; read other times outside the function",
                  name.text);
    return timeline.read_value(value, time);
  });
}

Expression Interpreter::build_built_in_call(const SyntaxNode& call, const Context& context) {
  const BuiltIn* function = find_built_in(call.text);
  if (function == nullptr || call.children.size() < function->min_arity ||
      call.children.size() > function->max_arity) {
    throw_invalid_call(call, context);
  }
  std::vector<Expression> arguments;
  for (const SyntaxNode& part : call.children) {
    const std::optional<double> condition =
        call.is_call_to("if") && !arguments.empty() ? arguments[0].get_constant() : std::nullopt;
    const bool skipped = condition && (*condition == 0) == (arguments.size() == 1);
    Context inner = context;
    inner.is_dead_branch = context.is_dead_branch || skipped;
    const Expression value = build_expression(part, inner);
    arguments.push_back(skipped ? 0 : value);
  }
  Expression value = function->value(arguments);
  if (!context.is_dead_branch) {
    check_call(call, arguments, value, context);
  }
  return value;
}

void Interpreter::check_call(const SyntaxNode& call, const std::vector<Expression>& arguments,
                             const Expression& value, const Context& context) const {
  if (call.is_call_to("/") && arguments[1].is_zero()) {
    throw_input_error("division-by-zero", locate_node(call, context), "division by zero");
  }
  if (!std::isfinite(value.get_constant().value_or(0))) {
    throw_input_error("not-finite", locate_node(call, context),
                      "this subexpression has no finite value");
  }
  const Timeline& timeline = scope_.timeline;
  const bool is_comparison = call.text.find_first_of("<>=") == 0 || call.is_call_to("!=");
  if (is_comparison && timeline.report_outer_time && timeline.variable && !context.in_path &&
      value.get_variables() == VariableSet::make_singleton(*timeline.variable)) {
    throw_input_error("time-outside-path", locate_node(call, context),
                      "t runs along the path only inside a function of the path, so this is "
                      "constant. For the value at one time write S(0.5); for the maturity write T");
  }
  if (call.is_call_to("==") || call.is_call_to("!=")) {
    check_equality(call, arguments[0] - arguments[1], context);
  }
}

void Interpreter::throw_invalid_call(const SyntaxNode& call, const Context& context) const {
  const ErrorSource source = locate_node(call, context);
  const std::string_view hint = find_hint(call.text);
  if (const BuiltIn* function = find_built_in(call.text)) {
    throw_input_error("wrong-arity", source, "{} takes {}{}{}", function->name,
                      format_arity(*function), hint.empty() ? "" : ". ", hint);
  }
  require_input(hint.empty(), "unknown-function", source, R"(unknown function "{}". {})", call.text,
                hint);
  if (may_be_factor(call)) {
    throw_unknown_name(call, context);
  }
  // No nearest match is suggested: a similarly spelt function computes something else.
  StringList known = list_built_in_names();
  known.append_range(std::views::keys(scope_.get_functions()));
  throw_input_error("unknown-function", source,
                    R"x(unknown function "{}". The functions are {}. Define others under )x"
                    R"x([definitions], as in "f(x)" = "x - x^3")x",
                    call.text, format_list(known, "and"));
}

}  // namespace levelscope
