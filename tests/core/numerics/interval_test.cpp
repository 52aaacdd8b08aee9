#include "core/numerics/expression/interval.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/numerics/expression/node.hpp"

namespace levelscope {
namespace {

TEST(IntervalArithmetic, EnclosesEveryValueOfEveryOperation) {
  using enum Operation;
  std::mt19937 generator(1);
  const auto draw_bound = [&] { return static_cast<double>(generator() % 33) / 4 - 4; };
  for (const Operation operation :
       {kExp,   kLog, kSqrt,      kAbs,   kSin,         kCos,      kTanh,     kAtan,
        kSinh,  kErf, kNormalCdf, kFloor, kAdd,         kSubtract, kMultiply, kDivide,
        kPower, kMin, kMax,       kLess,  kLessOrEqual, kEqual,    kGate}) {
    for (int trial = 0; trial < 500; ++trial) {
      const Interval a = make_hull(draw_bound(), draw_bound());
      const double end = draw_bound();
      const Interval b = make_hull(end, trial % 2 == 0 ? end : draw_bound());
      const Interval range = apply_interval_operation(operation, a, b);
      for (const double fraction : {0.0, 0.3, 0.5, 1.0}) {
        const double value = apply_operation(operation, std::lerp(a.low, a.high, fraction),
                                             std::lerp(b.high, b.low, fraction));
        const double rounding = 1e-12 * std::abs(value);
        ASSERT_FALSE(std::isfinite(value) &&
                     (value < range.low - rounding || value > range.high + rounding))
            << static_cast<int>(operation) << " on [" << a.low << ", " << a.high << "], [" << b.low
            << ", " << b.high << "]";
      }
    }
  }
}

TEST(IntervalArithmetic, IsExactForSquaresWindowsAndArcs) {
  const Expression x = Expression::make_variable(0);
  const auto get_range = [](const Expression& formula, Interval range) {
    return IntervalProgram(formula).compute_range({&range, 1});
  };
  EXPECT_EQ(get_range(x * x, {-2, 1}), (Interval{0, 4}));
  const Expression window = make_node(Operation::kLess, 1, x) * make_node(Operation::kLess, x, 2);
  EXPECT_EQ(get_range(window, {0, 3}), (Interval{0, 1}));
  EXPECT_EQ(get_range(window, {2, 3}), (Interval{0, 0}));
  EXPECT_EQ(get_range(make_node(Operation::kCos, x), {-1, 2}), (Interval{std::cos(2), 1}));
}

}  // namespace
}  // namespace levelscope
