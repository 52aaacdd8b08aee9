#include "core/numerics/expression/functions.hpp"

#include <algorithm>
#include <numbers>
#include <ranges>

#include "core/base/text.hpp"
#include "core/numerics/expression/node.hpp"

namespace levelscope {
namespace {

using enum Operation;
using Arguments = const std::vector<Expression>&;

template <Operation Which>
Expression apply_unary(Arguments x) {
  return make_node(Which, x[0]);
}

template <Operation Which>
Expression fold_arguments(Arguments x) {
  return std::ranges::fold_left(x | std::views::drop(1), x[0], [](const auto& a, const auto& b) {
    return make_node(Which, a, b);
  });
}

/// 1 where `x` is non-zero. A comparison is unchanged, so that analyses can find its threshold.
Expression to_boolean(const Expression& x) {
  const ExpressionNode& node = x.get_node();
  if (node.operation == kLess || node.operation == kLessOrEqual || node.operation == kEqual) {
    return x;
  }
  if (node.operation == kMultiply) {
    return to_boolean(node.arguments[0]) * to_boolean(node.arguments[1]);
  }
  return 1 - make_node(kEqual, x, 0);
}

/// Uses `kGate`, so that the unselected branch need not be finite.
Expression make_conditional(Arguments x) {
  const Expression condition = to_boolean(x[0]);
  return make_node(kGate, condition, x[1]) + make_node(kGate, 1 - condition, x[2]);
}

Expression make_conjunction(Arguments x) {
  Expression all = 1;
  for (const Expression& each : x) {
    all = make_node(kGate, all, to_boolean(each));
  }
  return all;
}

Expression make_disjunction(Arguments x) {
  Expression none = 1;
  for (const Expression& each : x) {
    none = make_node(kGate, none, 1 - to_boolean(each));
  }
  return 1 - none;
}

Expression make_logarithm(Arguments x) {
  return make_node(kLog, x[0]) / (x.size() > 1 ? make_node(kLog, x[1]) : 1);
}

Expression make_arcsine(Arguments x) {
  return 2 * make_node(kAtan, x[0] / (1 + make_node(kSqrt, (1 - x[0]) * (1 + x[0]))));
}

Expression make_normal_density(Arguments x) {
  return std::numbers::inv_sqrtpi / std::numbers::sqrt2 * make_node(kExp, -0.5 * x[0] * x[0]);
}

constexpr std::size_t kFunctionCount = 28;

/// The first `kFunctionCount` entries are listed in messages.
constexpr BuiltIn kBuiltIns[] = {
    {"exp", "", 1, 1, apply_unary<kExp>},
    {"log", " ln ", 1, 2, make_logarithm},
    {"log10", "", 1, 1, [](Arguments x) { return make_logarithm({x[0], 10}); }},
    {"log2", "", 1, 1, [](Arguments x) { return make_logarithm({x[0], 2}); }},
    {"sqrt", " √ ", 1, 1, apply_unary<kSqrt>},
    {"pow", " power ^ ", 2, 2, fold_arguments<kPower>},
    {"abs", " fabs absolute ", 1, 1, apply_unary<kAbs>},
    {"sign", " sgn ", 1, 1,
     [](Arguments x) { return make_node(kLess, 0, x[0]) - make_node(kLess, x[0], 0); }},
    {"floor", "", 1, 1, apply_unary<kFloor>},
    {"ceil", " ceiling ", 1, 1, [](Arguments x) { return -make_node(kFloor, -x[0]); }},
    {"round", "", 1, 1, [](Arguments x) { return make_node(kFloor, x[0] + 0.5); }},
    {"mod", "", 2, 2, [](Arguments x) { return x[0] - x[1] * make_node(kFloor, x[0] / x[1]); }},
    {"min", " minimum fmin pmin ", 2, BuiltIn::kVariadic, fold_arguments<kMin>},
    {"max", " maximum fmax pmax ", 2, BuiltIn::kVariadic, fold_arguments<kMax>},
    {"if", " where ifelse ", 3, 3, make_conditional},
    {"sin", "", 1, 1, apply_unary<kSin>},
    {"cos", "", 1, 1, apply_unary<kCos>},
    {"tan", "", 1, 1, [](Arguments x) { return make_node(kSin, x[0]) / make_node(kCos, x[0]); }},
    {"asin", " arcsin ", 1, 1, make_arcsine},
    {"acos", " arccos ", 1, 1, [](Arguments x) { return std::numbers::pi / 2 - make_arcsine(x); }},
    {"atan", " arctan ", 1, 1, apply_unary<kAtan>},
    {"sinh", "", 1, 1, apply_unary<kSinh>},
    {"cosh", "", 1, 1,
     [](Arguments x) { return 0.5 * (make_node(kExp, x[0]) + make_node(kExp, -x[0])); }},
    {"tanh", "", 1, 1, apply_unary<kTanh>},
    {"erf", "", 1, 1, apply_unary<kErf>},
    {"erfc", "", 1, 1,
     [](Arguments x) { return 2 * make_node(kNormalCdf, -std::numbers::sqrt2 * x[0]); }},
    {"normcdf", " ncdf normal_cdf norm_cdf norm.cdf normalcdf cdf pnorm normsdist ndtr ", 1, 1,
     apply_unary<kNormalCdf>},
    {"normpdf", " npdf normal_pdf norm_pdf norm.pdf normalpdf dnorm ", 1, 1, make_normal_density},

    {"clip", " clamp ", 3, 3,
     [](Arguments x) { return make_node(kMin, make_node(kMax, x[0], x[1]), x[2]); }},
    {"heaviside", "", 1, 1, [](Arguments x) { return make_node(kLessOrEqual, 0, x[0]); }},
    {"asinh", " arcsinh ", 1, 1,
     [](Arguments x) { return make_node(kLog, x[0] + make_node(kSqrt, x[0] * x[0] + 1)); }},
    {"atanh", " arctanh ", 1, 1,
     [](Arguments x) { return 0.5 * make_node(kLog, (1 + x[0]) / (1 - x[0])); }},
    {"pi", "", 0, 0, [](Arguments) { return Expression(std::numbers::pi); }},
    {"+", "", 2, 2, fold_arguments<kAdd>},
    {"-", "", 1, 2, [](Arguments x) { return x.size() == 1 ? -x[0] : x[0] - x[1]; }},
    {"*", " ∘ ", 2, 2, fold_arguments<kMultiply>},
    {"/", "", 2, 2, fold_arguments<kDivide>},
    {"^+", "", 1, 1, [](Arguments x) { return make_node(kMax, x[0], 0); }},
    {"<", "", 2, 2, fold_arguments<kLess>},
    {"<=", "", 2, 2, fold_arguments<kLessOrEqual>},
    {">", "", 2, 2, [](Arguments x) { return make_node(kLess, x[1], x[0]); }},
    {">=", "", 2, 2, [](Arguments x) { return make_node(kLessOrEqual, x[1], x[0]); }},
    {"==", "", 2, 2, fold_arguments<kEqual>},
    {"!=", "", 2, 2, [](Arguments x) { return 1 - make_node(kEqual, x[0], x[1]); }},
    {"and", "", 2, BuiltIn::kVariadic, make_conjunction},
    {"or", "", 2, BuiltIn::kVariadic, make_disjunction},
    {"not", "", 1, 1, [](Arguments x) { return 1 - to_boolean(x[0]); }},
};

}  // namespace

const BuiltIn* find_built_in(std::string_view name) {
  // Case-sensitive, because lower-case phi often denotes the density.
  const std::string query = name == "N" || name == "Phi" ? "normcdf" : to_lower(name);
  for (const BuiltIn& each : kBuiltIns) {
    if (each.name == query || each.aliases.contains(' ' + query + ' ')) {
      return &each;
    }
  }
  return nullptr;
}

std::vector<std::string> list_built_in_names() {
  return std::span(kBuiltIns).first(kFunctionCount) | std::views::transform(&BuiltIn::name) |
         std::ranges::to<std::vector<std::string>>();
}

}  // namespace levelscope
