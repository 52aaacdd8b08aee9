#include "core/problems/surfaces/spline.hpp"

#include <gtest/gtest.h>

namespace levelscope::surfaces {
namespace {

TEST(SmoothingSpline, SatisfiesOptimalityConditions) {
  const DoubleVector x{0, 0.5, 2, 2.25, 4, 7};
  const DoubleVector y{1, -1, 3, 2, 0.5, 4};
  const DoubleVector weights{1, 2, 0.5, 1, 3, 0.25};
  for (const double penalty : {0.0, 0.3, 50.0}) {
    const Spline spline = Spline::fit_smoothing_spline(x, y, weights, penalty);
    const DoubleVector& curvatures = spline.curvatures;
    double third_derivative = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      // The slope is continuous, and the third derivative jumps by weight · residual / penalty.
      const double next =
          i + 1 < x.size() ? (curvatures[i + 1] - curvatures[i]) / (x[i + 1] - x[i]) : 0;
      EXPECT_NEAR(penalty * (next - third_derivative), weights[i] * (y[i] - spline.values[i]),
                  1e-10);
      EXPECT_NEAR(spline.at(x[i] - 1e-9).slope, spline.at(x[i] + 1e-9).slope, 1e-6);
      third_derivative = next;
    }
  }
}

TEST(SmoothingSpline, IsLinearThroughTwoPoints) {
  EXPECT_DOUBLE_EQ(Spline::fit_smoothing_spline({0, 2}, {1, 5}, {1, 1}, 1).at(3).value, 7);
}

}  // namespace
}  // namespace levelscope::surfaces
