#include <gtest/gtest.h>

#include <cmath>

#include "core/numerics/expression/equations.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/numerics/expression/tex.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using test::throws_error;

/// With a = 2 and b = 5. Time is variable 0, and the system's variables follow.
struct TestSystem {
  explicit TestSystem(const StringList& lines) {
    scope.add_parameter("a", 2).add_parameter("b", 5);
    outline = outline_system(lines, scope, "key");
    for (std::size_t i = 0; i < outline.equations.size(); ++i) {
      scope.add_variable(outline.equations[i].variable, Expression::make_variable(i + 1));
    }
    for (const Definition& definition : outline.definitions) {
      scope.add_definition(definition);
    }
    equations = parse_equations(outline, scope);
  }

  /// The drift and then each noise's coefficient, at t = ½ with the variables 3 and 7.
  DoubleVector evaluate_terms(std::size_t index) const {
    DoubleVector terms{equations[index].drift.evaluate_at({0.5, 3, 7})};
    for (const Expression& noise : equations[index].noises) {
      terms.push_back(noise.evaluate_at({0.5, 3, 7}));
    }
    return terms;
  }

  Scope scope{{"t"}};
  SystemOutline outline;
  std::vector<ParsedEquation> equations;
};

TEST(Notation, SpellingsOfOneEquationAgree) {
  // clang-format off
  for (const char* text : {
      "dX = -a X dt + b dW", "dX_t = -a X_t dt + b dB_t", "dX(t) = -a X(t) dt + b dz(t).",
      "dX/dt = -a X + b xi", "dX(t)/dt = -a*X(t) + b*η(t)", "X' = -a X + b ξ_t", "d/dt X = b xi1 - a X",
      "dX/dt + a X = b dW/dt", "b dX = -a b X dt + b^2 dW", "a dX/dt = a (b xi - a X)",
      "dX/X = -a dt + b/X dW^Q", "d X = -a X d t + b d W", "dX + a X dt = b dW_X", "𝑑𝑋 = −𝑎 𝑋 𝑑𝑡 + 𝑏 𝑑𝑊",
      "dX = -a X dt + b dWx, X(0) = 1, t ≥ 0", "dX = F dt + b dW; F = -a X", "dX = -V'(X) dt + b dW, V(y) = a y^2/2",
      "dX = -k(t) X dt + b dW, k(t) = 4t", "dX = drift dt + b dW, drift = -a X",
      R"($\mathrm{d}X_t &= -a X_t\,\mathrm{d}t + b\,\mathrm{d}\tilde{W}_t, \quad X_0 = 1$)",
      R"(\frac{dX}{dt} = -a X + b \xi(t))", R"(\dot{X} = -a X + b \dot{W})"}) {
    // clang-format on
    SCOPED_TRACE(text);
    const TestSystem system({text});
    EXPECT_EQ(system.outline.list_variables(), StringList{"X"});
    const DoubleVector terms = system.evaluate_terms(0);
    ASSERT_EQ(terms.size(), 2);
    EXPECT_NEAR(terms[0], -6, 1e-14);
    EXPECT_NEAR(terms[1], 5, 1e-14);
    EXPECT_NO_THROW(format_tex(text));
  }
}

TEST(Notation, OrdersNoisesByNumberOrElseByFirstUse) {
  const auto list_noises = [](const StringList& lines) { return TestSystem(lines).outline.noises; };
  EXPECT_EQ(list_noises({"dx = dW3 + dW", "dy = dW_1"}), (StringList{"dW1", "dW2", "dW3"}));
  EXPECT_EQ(list_noises({"dx = dW_t^2", "dy = dW^{(1)}_t"}), (StringList{"dW1", "dW2"}));
  EXPECT_EQ(list_noises({"dx = dW_{2,t}", "dy = dW_{1t}"}), (StringList{"dW1", "dW2"}));
  EXPECT_EQ(list_noises({"dx = dW_y + dZ", "dy = dB + dW_t^y"}), (StringList{"dW_y", "dZ", "dB"}));
  EXPECT_EQ(list_noises({"x' = xi2", "y' = xi1"}), (StringList{"xi1", "xi2"}));
  EXPECT_EQ(TestSystem({"dx = dW_y + a dZ", "dy = b dZ"}).evaluate_terms(1),
            (DoubleVector{0, 0, 5}));
}

TEST(Notation, SecondOrderEquationHasTwoVariables) {
  for (const char* text : {"a x'' + b x' + x = xi", "a d²x/dt² = -b dx/dt - x + xi(t)",
                           R"(a\ddot{x} = -b\dot{x} - x + \eta(t))"}) {
    const TestSystem system({text});
    EXPECT_EQ(system.outline.list_variables(), (StringList{"x", "x'"})) << text;
    EXPECT_EQ(system.evaluate_terms(0), (DoubleVector{7, 0})) << text;
    EXPECT_EQ(system.evaluate_terms(1), (DoubleVector{-19, 0.5})) << text;
  }
}

TEST(Notation, RecognisesLogarithmOnTheLeft) {
  for (const char* text : {"d ln r = dW", "d log(r) = dW", "d(ln r_t) = dW", "dlog(r(t)) = dW",
                           R"(d\ln r_t = dW)", "d ln r/dt = xi"}) {
    const TestSystem system({text});
    EXPECT_EQ(system.outline.list_variables(), StringList{"r"}) << text;
    EXPECT_TRUE(system.outline.equations[0].is_logarithmic) << text;
  }
  // With a definition of d, the same tokens on the right are a product.
  EXPECT_NEAR(TestSystem({"dx = d log(x) dt", "d = 2"}).evaluate_terms(0)[0], std::log(9), 1e-14);
}

TEST(Notation, RejectsInvalidDefinitions) {
  const auto expect_error = [](const StringList& lines, const char* code,
                               const StringList& values) {
    EXPECT_TRUE(throws_error([&] { TestSystem{lines}; }, code, "key", values)) << lines.back();
  };
  expect_error({"dx = p dt", "p = q + 1", "q = 2p"}, "cyclic-definition", {"p → q → p"});
  expect_error({"dx = p dt", "p = c x"}, "unknown-name", {"equation 2", R"("c")"});
  expect_error({"dx = p dt", "p = 1", "p = 2"}, "duplicate-definition", {"equation 3"});
  expect_error({"dx = a dt", "a = 1"}, "name-conflict", {});
  expect_error({"dx = k(1 - x) dt", "k(t) = t"}, "ambiguous-formula", {"k(t)*("});
  StringList doubling{"dx = f20(x) dt", "f0(y) = y"};
  for (int i = 1; i <= 20; ++i) {
    doubling.push_back(std::format("f{0}(y) = f{1}(y) + f{1}(y + 1)", i, i - 1));
  }
  expect_error(doubling, "too-large", {"8000"});
}

TEST(Notation, ForeignFunctionsNameTheirEquivalent) {
  for (const auto& [text, equivalent] : {std::pair{"np.mean(x)", "average("},
                                         {"x.mean()", "average("},
                                         {"max(x)", "highest("},
                                         {"np.max(x, axis=1)", "highest("},
                                         {"x.min()", "lowest("},
                                         {R"(\max_t x)", "highest("},
                                         {"trapz(x)", "integral("},
                                         {"std(x)", "standard-deviation"},
                                         {"rnorm(1)", "dW"},
                                         {"x(end)", "x(0.5)"}}) {
    EXPECT_TRUE(
        test::throws_message([&] { parse_expression(text, Scope({"x"}), ""); }, {equivalent}))
        << text;
  }
}

TEST(Notation, TypesetsEveryStatementOfALine) {
  EXPECT_EQ(format_tex("x'' = -x, x(0) = 1"), "x'' = -x,\\quad\nx\\left(0\\right) = 1");
  EXPECT_EQ(format_tex("du/dt = xi"), R"(\frac{du}{dt} = \xi )");
  EXPECT_EQ(format_tex("dx = dW^1_t"), "dx = dW_{t}^{1}");
}

}  // namespace
}  // namespace levelscope
