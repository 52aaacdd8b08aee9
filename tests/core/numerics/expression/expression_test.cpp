#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>
#include <thread>

#include "core/numerics/expression/parser.hpp"
#include "core/numerics/expression/program.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "levelscope/result.hpp"

namespace levelscope {
namespace {

using enum Program::Shape;

Expression parse_formula(const std::string& text) {
  return parse_expression(text, Scope({"x", "y", "t"}), "model.drift");
}

/// True if equal within `tolerance`, or the same non-finite value.
bool is_close(double a, double b, double tolerance) {
  return a == b || (std::isnan(a) && std::isnan(b)) ||
         (std::isfinite(b) && std::abs(a - b) <= tolerance * (1 + std::abs(b)));
}

TEST(Expression, UsesStandardPrecedence) {
  const std::pair<const char*, double> cases[] = {
      {"1 + 2*x", 7},     {"-x^2", -9},      {"2^x^2", 512},          {"2^-y", 0.25},
      {"x - y - 1", 0},   {"12/x/y", 2},     {"x > y + 1", 0},        {"x >= y + 1", 1},
      {"(x == 3)*5", 5},  {"x != 3", 0},     {"max(1, x, y)", 3},     {"min(x,y)", 2},
      {".5e1 + +t", 5.5}, {"abs(y - x)", 1}, {"sqrt(3*x)", 3},        {"max(0,5*y)", 10},
      {"x/3 <= 1", 1},    {"2*x*3*y/4", 9},  {"pi", std::numbers::pi}};
  for (const auto& [text, value] : cases) {
    EXPECT_DOUBLE_EQ(parse_formula(text).evaluate_at({3, 2, 0.5}), value) << text;
  }
}

TEST(Expression, TracksConstantsKinksAndJumps) {
  EXPECT_EQ(parse_formula("2^3 + 0*x").get_constant(), 8.0);
  EXPECT_EQ(parse_formula("0.2*x").differentiate_by(0).get_constant(), 0.2);
  EXPECT_TRUE(parse_formula("x*t").differentiate_by(0).differentiate_by(0).is_zero());
  const Expression mixed = parse_formula("max(x, 0) + (t > 1)");
  EXPECT_FALSE(mixed.depends_on(1));
  EXPECT_TRUE(mixed.has_kink(0));
  EXPECT_FALSE(mixed.has_jump(0));
  EXPECT_TRUE(mixed.has_jump(2));
  EXPECT_EQ(mixed.replace_variables(0, parse_formula("y^2")).evaluate_at({0, 3, 2}), 10);
}

TEST(Expression, DerivativesMatchDifferencesToThirdOrder) {
  for (const char* text :
       {"sin(x*t)*cos(x)", "exp(-x^2)/(1 + x)", "log(x)*sqrt(x + y)", "x^x", "tanh(2*x) - 2^x",
        "abs(1 - x)^1.5", "max(x^3, y) + min(x^2, y*x)", "atan(x^2) + tan(x/2)", "sinh(x)/cosh(2x)",
        "erf(x - 1)*normcdf(x/2)", "asin(x/3) + log10(x)*floor(x)", "if(x > 1, x^3, log(-x))"}) {
    Expression f = parse_formula(text);
    for (int order = 1; order <= 3; ++order) {
      const double h = 1e-5;
      const double difference =
          (f.evaluate_at({1.7 + h, 2, 0.6}) - f.evaluate_at({1.7 - h, 2, 0.6})) / (2 * h);
      f = f.differentiate_by(0);
      EXPECT_NEAR(f.evaluate_at({1.7, 2, 0.6}), difference, 1e-7) << text << ", order " << order;
    }
  }
}

TEST(Expression, AFlooredRootIsFlatBelowZero) {
  for (const char* text : {"sqrt(max(x, 0))", "max(0, x)^0.7", "sqrt(x*(x > 0))"}) {
    Expression f = parse_formula(text);
    for (int order = 1; order <= 3; ++order) {
      f = f.differentiate_by(0);
      EXPECT_EQ(f.evaluate_at({-1}), 0) << text;
      EXPECT_EQ(f.evaluate_at({0}), 0) << text;
    }
  }
}

TEST(Program, EveryOperationMatchesScalarCodeOnEveryInstructionSet) {
  const DoubleVector points{-kInfinity, -800, -2,  -0.3,      0,        1e-310, 0.5,
                            1,          3,    1e5, kInfinity, kUnknown, 7};
  DoubleVector x;
  DoubleVector y;
  for (const double a : points) {
    x.insert(x.end(), points.size(), a);
    y.insert(y.end(), points.begin(), points.end());
  }
  DoubleVector out(x.size());
  for (const std::string& set : simd::list_instruction_sets()) {
    simd::use_instruction_set(set);
    for (const char* text : {"exp(x)",     "log(x)",      "sin(x)",
                             "cos(x)",     "tanh(x)",     "sqrt(abs(x))",
                             "x^y",        "x^7",         "x^-2",
                             "abs(x)^2.5", "abs(x)^-1.5", "x^0.3",
                             "x/y",        "min(x, y)",   "max(x, y)",
                             "x < y",      "x >= y",      "x != y",
                             "x*y - 1",    "1 - x*y",     "x*y + t",
                             "atan(x)",    "sinh(x)",     "erf(x)",
                             "normcdf(x)", "floor(x)",    "if(x > 0, log(x), y)"}) {
      const Expression f = parse_formula(text);
      Program({f}, {kArray, kArray, kNumber}).run_batch({std::span(x), std::span(y), 2.0}, {out});
      for (std::size_t i = 0; i < x.size(); ++i) {
        EXPECT_PRED3(is_close, out[i], f.evaluate_at({x[i], y[i], 2}), 1e-12)
            << set << ": " << text << " at " << x[i] << ", " << y[i];
      }
    }
  }
  simd::use_instruction_set("");
}

TEST(Program, QuotientsAndRootsAreWithinOneUlpAndExactIfRepresentable) {
  std::mt19937_64 engine(1);
  DoubleVector x(4096);
  DoubleVector y(x.size());
  DoubleVector out(x.size());
  for (const int bits : {26, 53}) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      const int exponent = static_cast<int>(i / 16) * 2 - 300;
      x[i] = std::ldexp(static_cast<double>((engine() >> (64 - bits)) | 1), exponent);
      y[i] = std::ldexp(static_cast<double>((engine() >> (64 - bits)) | 1), -exponent / 2);
    }
    for (const char* text : {"(x*y)/y", "sqrt(x*x)", "-x/y", "sqrt(y)"}) {
      const Expression f = parse_formula(text);
      const bool exact = bits == 26 && f.evaluate_at({3, 2, 0}) == 3;
      Program({f}, {kArray, kArray, kNumber}).run_batch({std::span(x), std::span(y), 0.0}, {out});
      for (std::size_t i = 0; i < x.size(); ++i) {
        const double expected = f.evaluate_at({x[i], y[i], 0});
        ASSERT_EQ(exact ? out[i] : std::nextafter(out[i], expected), expected)
            << text << " at " << x[i];
      }
    }
  }
}

TEST(Program, SpecialFunctionsAreAccurateNearZeroAndInTheTail) {
  DoubleVector x;
  for (double size = 1e-12; size < 37; size *= 1.07) {
    x.insert(x.end(), {size, -size});
  }
  DoubleVector out(x.size());
  const std::pair<const char*, double (*)(double)> cases[] = {
      {"erf(x)", ::erf},
      {"sinh(x)", ::sinh},
      {"atan(x)", ::atan},
      {"normcdf(x)", [](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }}};
  for (const auto& [text, expected] : cases) {
    Program({parse_formula(text)}, {kArray}).run_batch({std::span(x)}, {out});
    for (std::size_t i = 0; i < x.size(); ++i) {
      // Rounding x itself moves the tail by x² units in the last place.
      ASSERT_NEAR(out[i] / expected(x[i]), 1, 1e-15 * (3 + x[i] * x[i])) << text << " at " << x[i];
    }
  }
}

TEST(Program, PropagatesNaN) {
  DoubleVector x(8, -1);
  DoubleVector out(8);
  for (const char* text : {"max(log(x), 0)", "max(0, log(x))", "min(1, sqrt(x))", "log(x) > 0",
                           "log(x) != 1", "tanh(log(x))", "(-x)^log(x)"}) {
    Program({parse_formula(text)}, {kArray}).run_batch({std::span(x)}, {out});
    EXPECT_TRUE(std::isnan(out[0])) << text;
    EXPECT_TRUE(std::isnan(parse_formula(text).evaluate_at({-1}))) << text;
  }
}

TEST(Program, RandomGraphsRunInPlaceAtAnySize) {
  std::mt19937 random(7);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Expression> parts{parse_formula("x"), parse_formula("y"), parse_formula("t"), 0.75};
    const auto pick_node = [&] { return parts[random() % parts.size()]; };
    for (int i = 0; i < trial % 40; ++i) {
      const Expression choices[] = {
          pick_node() + pick_node(), pick_node() - pick_node() * pick_node(),
          pick_node() * pick_node(), make_node(Operation::kSin, pick_node()),
          make_node(Operation::kMin, pick_node(), pick_node())};
      parts.push_back(choices[random() % 5]);
    }
    const std::vector<Expression> outputs{pick_node(), parts.back(), pick_node()};
    DoubleVector x(1 + random() % 600);
    DoubleVector y(x.size());
    DoubleVector z(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] = std::sin(i);
      y[i] = std::cos(3 * i);
    }
    Program(outputs, {kArray, kArray, kNumber})
        .run_batch({std::span(x), std::span(y), 0.4}, {y, x, z});
    for (const std::size_t i : {std::size_t{0}, x.size() / 2, x.size() - 1}) {
      const DoubleVector point{std::sin(i), std::cos(3 * i), 0.4};
      EXPECT_PRED3(is_close, y[i], outputs[0].evaluate_at(point), 1e-9);
      EXPECT_PRED3(is_close, x[i], outputs[1].evaluate_at(point), 1e-9);
      EXPECT_PRED3(is_close, z[i], outputs[2].evaluate_at(point), 1e-9);
    }
  }
}

TEST(Program, ThreadsRunOneProgramWithIndependentScalars) {
  const Program program({parse_formula("exp(t)*x + x*sin(x)")}, {kArray, kArray, kNumber});
  const auto run_batches = [&](double t) {
    DoubleVector x(37, 1);
    DoubleVector out(x.size());
    for (int i = 0; i < 20'000; ++i) {
      const double time =
          t + std::floor(i / 1000.0);  // Mostly repeated, so the cached exp(t) is used.
      program.run_batch({std::span(x), 0.0, time}, {out});
      ASSERT_PRED3(is_close, out.front(), std::exp(time) + std::sin(1), 1e-12);
      ASSERT_EQ(out.back(), out.front());
    }
  };
  const std::jthread other(run_batches, 0.5);
  run_batches(0);
}

TEST(Program, EliminatesCommonSubexpressionsAndHoistsScalars) {
  const auto estimate_cost = [](const std::vector<Expression>& outputs) {
    return Program(outputs, {kArray, kArray, kNumber}).estimate_nanoseconds();
  };
  EXPECT_EQ(estimate_cost({parse_formula("exp(x*y)"), parse_formula("exp(y*x)")}),
            estimate_cost({parse_formula("exp(x*y)")}));
  EXPECT_EQ(estimate_cost({parse_formula("x + sin(t)*exp(t)")}),
            estimate_cost({parse_formula("x + 1")}));
  EXPECT_LT(estimate_cost({parse_formula("x^2.5")}), estimate_cost({parse_formula("x^2.4")}));
}

}  // namespace
}  // namespace levelscope
