#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/numerics/expression/equations.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/numerics/expression/tex.hpp"

namespace levelscope {
namespace {

Scope make_test_scope() {
  Scope scope({"x", "y", "t"});
  return scope.add_parameter("K", 1)
      .add_parameter("sigma", 0.2)
      .add_parameter("κ", 4)
      .add_parameter("none", 0);
}

/// At x = 3, y = 2 and t = ½.
double evaluate_formula(const std::string& text) {
  return parse_expression(text, make_test_scope(), "model.drift").evaluate_at({3, 2, 0.5});
}

std::vector<ParsedEquation> parse_system(const StringList& lines) {
  Scope scope = make_test_scope();
  scope.timeline = {2, 1};
  return parse_equations(outline_system(lines, scope, "key"), scope);
}

struct ErrorCase {
  const char* text;
  int column;
  const char* code;
  const char* value = "";  ///< A name, number or remedy that the message must contain.
};

template <class Read>
InputError catch_input_error(const Read& read) {
  try {
    read();
  } catch (const InputError& error) {
    return error;
  }
  return {"accepted", "", "the input was accepted", {}};
}

TEST(Syntax, AcceptsUnambiguousFormulas) {
  // clang-format off
  const std::pair<const char*, double> cases[] = {
      {"x**2", 9}, {"-x**y", -9}, {"ln(x)", std::log(3)}, {"pow(x,2)", 9}, {"log(8, 2)", 3},
      {"np.exp(y)", std::exp(2)}, {"np.maximum(x - K, 0)", 2}, {"math.pi", std::numbers::pi},
      {"=MAX(x-K;0)", 2}, {"=IF(x=3,5,7)", 5}, {"=IF(AND(x>1, y<>2), 1, PI())", std::numbers::pi},
      {"(x-K)^+", 2}, {"(K-x)^+ - 5", -5}, {"(x-K)⁺ y", 4}, {"(x - K)^{+}*2", 4}, {"2^+x", 8},
      {"if(x > 4, log(-x), 7)", 7}, {"if(none > 0, 1/none, 7)", 7}, {"x > 4 ? 1 : y > 1 ? 2 : 3", 2},
      {"5 if (x < y) else 6", 6}, {"x > 1 and y > 5", 0}, {"x > 4 or y > 1 and t < 1", 1},
      {"not x > 4", 1}, {"x && y", 1}, {"(x > 4) || !(y > 5)", 1}, {"1 < y <= 2", 1}, {"1 < x < 2", 0},
      {"20%", 0.2}, {"50% x", 1.5}, {"x − 2×y ÷ 4", 2}, {"x² + y⁻¹", 9.5}, {"σx", 0.6},
      {"kappa(K - x)^2", 16}, {"κ·σ", 0.8}, {"2x", 6}, {"2x^2", 18}, {"2 x y", 12}, {"2e-1x", 0.6},
      {"(x+1)(y+1)", 12}, {"x(1 - x)", -6}, {"t(1 - t)", 0.25}, {"½σ²", 0.02}, {"1/2 x", 1.5},
      {"√4 x", 6}, {"2|y - x|", 2}, {"e^{-t}", std::exp(-0.5)}, {"1_{x > K}", 1}, {"x(t) + x_t", 6},
      {R"(\frac{x}{y} \cdot \sigma)", 0.3}, {"sin x + 1", std::sin(3) + 1}, {"x.^2", 9},
      {"tan(x)", std::tan(3)}, {"arctan(x)", std::atan(3)}, {"asin(1)", std::asin(1)},
      {"acos(t)", std::acos(0.5)}, {"sinh(y)", std::sinh(2)}, {"cosh(y)", std::cosh(2)},
      {"erf(t)", std::erf(0.5)}, {"erfc(x)", std::erfc(3)}, {"N(y)", 0.9772498680518208},
      {"Φ(y) - norm.cdf(y)", 0}, {"normpdf(K)", 0.24197072451914337}, {"sign(y - x)", -1},
      {"floor(-t)", -1}, {"ceil(t)", 1}, {"mod(-x, y)", 1}, {"log10(100)", 2}, {"clip(x, 0, y)", 2},
      {"round(x/4)", 1}, {"heaviside(y - x)", 0}, {"asinh(-y)", std::asinh(-2)},
      {"arctanh(t)", std::atanh(0.5)}, {"(x−K)₊", 2}, {"x (1 - x)", -6}, {"x[1 - x]", -6},
      {"x[t]", 3}, {"x (1 + t)", 4.5}, {"x[K + sin(t)]", 3 + 3 * std::sin(0.5)}, {"x(K - σ)", 2.4},
      {"𝜎𝑥", 0.6}, {R"(\tfrac{1}{2}\sigma^2 \mathbb{1}_{\{x \ge K\}})", 0.02}};
  // clang-format on
  for (const auto& [text, value] : cases) {
    EXPECT_NO_THROW(EXPECT_NEAR(evaluate_formula(text), value, 1e-14) << text) << text;
  }
}

TEST(Syntax, LocatesErrorsAndAmbiguities) {
  const std::string deep = std::string(100, '(').append("x");
  const std::string blank(3000, ' ');
  // clang-format off
  const ErrorCase cases[] = {
      {"", 1, "unexpected-end"}, {"x +", 4, "unexpected-end"}, {"σ × q", 5, "unknown-name", "\"q\""},
      {"2*k", 3, "unknown-name", "is K"}, {"Kx", 1, "unknown-name", "K*x"},
      {"0,2*x", 2, "decimal-comma"}, {"max(x, 0,5)", 9, "decimal-comma"},
      {"log(2,5)", 6, "decimal-comma"}, {"1 000", 3, "syntax-error", "operator"},
      {"2*(x + 1", 3, "unclosed-bracket"}, {"x)", 2, "syntax-error", "\")\""},
      {"exp", 1, "missing-brackets"}, {"max(x)", 1, "wrong-arity", "two or more"},
      {"x + log(0)", 5, "not-finite"}, {"x/(1 - 1)", 2, "division-by-zero"},
      {"1e999", 1, "invalid-number"}, {"x € 2", 3, "invalid-character"},
      {"y = 2x", 3, "syntax-error", "=="}, {"7 % x", 3, "syntax-error", "mod("},
      {"1/2x", 4, "ambiguous-formula"}, {"x/y K", 5, "ambiguous-formula"},
      {"e^2x", 4, "ambiguous-formula"}, {"1 < x > y", 7, "ambiguous-formula"},
      {"sin 2x", 1, "ambiguous-formula"}, {"sigma(x)", 6, "ambiguous-formula", "sigma*("},
      {"x(t - 1)", 2, "delay", "x*("}, {"x[t - 1]", 2, "delay"}, {"x (t - 1)", 3, "delay"},
      {"x_{t-1}", 1, "delay"}, {"x[0]", 2, "ambiguous-formula"}, {"x (t)", 3, "ambiguous-formula"},
      {"x[:, -1]", 2, "array-index"}, {"K[1]", 2, "ambiguous-formula"}, {"x(0)", 2, "ambiguous-formula", "x*("},
      {"=-x^2", 2, "ambiguous-formula", "(-x)^2"}, {"=LOG(x)", 2, "ambiguous-formula", "LOG10"},
      {deep.c_str(), 65, "too-deep", "64"}, {blank.c_str(), 2001, "too-large", "2000"}};
  // clang-format on
  for (const auto& [text, column, code, value] : cases) {
    const InputError error = catch_input_error([source = text] { evaluate_formula(source); });
    EXPECT_EQ(error.get_key(), "model.drift") << text;
    EXPECT_EQ(error.get_location().column, column) << text;
    EXPECT_EQ(error.get_code(), code) << text;
    EXPECT_TRUE(error.get_reason().contains(value)) << text << ": " << error.get_reason();
  }
}

TEST(Syntax, ReportsUnknownNamesAndFunctions) {
  EXPECT_EQ(catch_input_error([] { evaluate_formula("lambda(θ - x) + b*lambda"); })
                .get_location()
                .unknown_names,
            (StringList{"lambda", "theta", "b"}));
  const InputError error = catch_input_error([] { evaluate_formula("erfi(x)"); });
  EXPECT_TRUE(error.get_location().unknown_names.empty());
  EXPECT_EQ(error.get_code(), "unknown-function");
  EXPECT_TRUE(error.get_reason().starts_with(R"(unknown function "erfi". The functions are)"));
}

TEST(Scope, ShadowsAliasesAndRejectsConflicts) {
  Scope scope({"x", "y"});
  scope.add_parameter("S", 7).add_alias("S", 1).add_alias("s", 2).add_parameter("y", 3);
  scope.add_function("twice", [](const Expression& f) { return 2 * f; });
  EXPECT_EQ(parse_expression("twice(S + s)^2", scope, "").get_constant(), 324.0);
  const InputError error = catch_input_error([&] { parse_expression("x + y", scope, ""); });
  EXPECT_EQ(error.get_code(), "name-conflict");
  EXPECT_EQ(error.get_location().column, 5);
}

TEST(Equations, AreSplitIntoTheirDifferentials) {
  const StringList source{"dx/x = σ dt + √y dW", "dy_t = κ(K − y_t)dt − x/y dW₃ + 2(dx - t*dW_1)"};
  EXPECT_EQ(outline_system(source, {}, "").list_variables(), (StringList{"x", "y"}));
  const std::vector<ParsedEquation> read = parse_system(source);
  const double expected[2][4] = {{0.6, 6, 0, 0}, {-10.8, 11, 0, -0.75}};
  for (std::size_t i = 0; i < 2; ++i) {
    ASSERT_EQ(read[i].noises.size(), 3);
    for (std::size_t j = 0; j < 4; ++j) {
      const Expression& factor = j == 0 ? read[i].drift : read[i].noises[j - 1];
      EXPECT_NEAR(factor.evaluate_at({3, 4, 0.5}), expected[i][j], 1e-14) << i << ", " << j;
    }
  }
}

TEST(Equations, ErrorsReportEquationAndColumn) {
  const ErrorCase cases[] = {{"y = dt", 1, "invalid-equation"},
                             {"dx = dt", 1, "duplicate-equation"},
                             {"dy = x*y + dW", 6, "missing-differential"},
                             {"dy = dt*dW", 8, "nonlinear-differential"},
                             {"dy = exp(dW)", 6, "nonlinear-differential"},
                             {"dy = 1/dt", 7, "nonlinear-differential"},
                             {"dy = dW65", 6, "invalid-noise"},
                             {"dy = dw", 6, "invalid-noise"},
                             {"dy = dW^2", 6, "differential-power"},
                             {"dy = dB^H", 6, "unsupported-noise"},
                             {"dy = y dN", 8, "unsupported-noise"},
                             {"dy/dt = y dt", 11, "invalid-equation"},
                             {"none dy = dW", 6, "division-by-zero"},
                             {"dy = (t == 0.5) dt", 9, "instant-in-time"},
                             {"dy = dy", 6, "forward-reference"},
                             {"dy = θ dt", 6, "unknown-name", "theta"}};
  for (const auto& [text, column, code, value] : cases) {
    const StringList source{"dx = dW", text};
    const InputError error = catch_input_error([&] { parse_system(source); });
    EXPECT_EQ(error.get_location().entry, 2) << text;
    EXPECT_EQ(error.get_location().column, column) << text;
    EXPECT_EQ(error.get_code(), code) << text;
    EXPECT_TRUE(error.get_reason().contains(value)) << text << ": " << error.get_reason();
  }
  const auto parse_unknown_names = [] { parse_system({"dx = a dt", "dy = b dW"}); };
  EXPECT_EQ(catch_input_error(parse_unknown_names).get_location().unknown_names,
            (StringList{"a", "b"}));
}

TEST(Tex, EmitsOnlyRequiredBrackets) {
  EXPECT_EQ(format_tex("((a))*(b/c) - (x - 1)"), "a\\,\\frac{b}{c}\n- \\left(x - 1\\right)");
  EXPECT_EQ(format_tex("dv = xi*sqrt(v)*dW2"), R"(dv = \xi \,\sqrt{v}\,dW_{2})");
  EXPECT_EQ(format_tex("(-x)**2*(x > 1)"), R"(\left(-x\right)^{2}\,\mathbf{1}\left[x > 1\right])");
  EXPECT_EQ(format_tex("-x", true), R"(\left(-x\right))");
}

}  // namespace
}  // namespace levelscope
