#include "core/numerics/simd/arrays.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "levelscope/result.hpp"
#include "tests/support/instruction_sets.hpp"

namespace levelscope {
namespace {

/// Nineteen values, so that every vector width has a remainder.
const std::vector<double> kEdgeCases{0,      -0.0,      1,          -1,       0.3,    2.5, 1e-300,
                                     1e-320, 1e300,     699,        709.5,    -744.0, 800, 1e5,
                                     -800,   kInfinity, -kInfinity, kUnknown, 17};

void expect_scalar_match(void (*vector)(simd::In, simd::Out), double (*scalar)(double)) {
  test::run_on_instruction_sets([&] {
    std::vector<double> values = kEdgeCases;
    vector(values, values);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double expected = scalar(kEdgeCases[i]);
      if (std::isnan(expected)) {
        EXPECT_TRUE(std::isnan(values[i])) << kEdgeCases[i];
      } else {
        EXPECT_DOUBLE_EQ(values[i], expected) << kEdgeCases[i];
      }
    }
  });
}

TEST(Arrays, FunctionsMatchTheCLibraryEverywhere) {
  expect_scalar_match(simd::exp, ::exp);
  expect_scalar_match(simd::log, ::log);
  expect_scalar_match(simd::sqrt, ::sqrt);
}

TEST(Arrays, ArithmeticMatchesScalarCode) {
  expect_scalar_match([](simd::In x, simd::Out out) { simd::apply_affine(x, 2, 5, out); },
                      [](double x) { return 2 * x + 5; });
  expect_scalar_match([](simd::In x, simd::Out out) { simd::add_scaled(2, x, 4, x, out); },
                      [](double x) { return 6 * x; });
  expect_scalar_match([](simd::In x, simd::Out out) { simd::multiply_arrays(x, x, out); },
                      [](double x) { return x * x; });
}

TEST(Arrays, PayoffsPropagateNaN) {
  expect_scalar_match([](simd::In x, simd::Out out) { simd::apply_positive_part(x, -1, 2, out); },
                      [](double x) { return x > 2 ? 0 : 2 - x; });
  expect_scalar_match([](simd::In x, simd::Out out) { simd::apply_indicator(x, 1, -1, 5, out); },
                      [](double x) { return std::isfinite(x) ? 5.0 * (x > 1) : kUnknown; });
}

TEST(Arrays, PowerSumsCountTheRemainder) {
  const std::vector<double> values{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
  test::run_on_instruction_sets([&] {
    EXPECT_EQ(simd::sum_powers(values, 1), (std::array<double, 4>{55, 385, 3025, 25333}));
  });
}

}  // namespace
}  // namespace levelscope
