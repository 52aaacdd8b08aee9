#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "core/numerics/stats/line_fit.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/numerics/stats/normal.hpp"
#include "levelscope/random_stream.hpp"

namespace levelscope {
namespace {

TEST(Moments, MatchReferenceValues) {
  const Moments moments = Moments::from_values(std::vector<double>{1, 2, 3, 10});
  EXPECT_DOUBLE_EQ(moments.mean, 4);
  EXPECT_DOUBLE_EQ(moments.get_variance(), 50.0 / 3);
  EXPECT_DOUBLE_EQ(moments.m3, 180);
  EXPECT_DOUBLE_EQ(moments.get_kurtosis(), 4 * 1394.0 / 2500);
}

TEST(Moments, MergeIsConsistentAtEverySplit) {
  std::vector<double> values(200);
  RandomStream({}).draw_normals(values);
  for (double& value : values) {
    value = std::exp(value);
  }
  const Moments whole = Moments::from_values(values);
  for (std::size_t cut = 0; cut <= values.size(); ++cut) {
    Moments merged = Moments::from_values(std::span(values).first(cut));
    merged.merge_moments(Moments::from_values(std::span(values).subspan(cut)));
    ASSERT_EQ(merged.count, whole.count);
    ASSERT_NEAR(merged.mean / whole.mean, 1, 1e-13);
    ASSERT_NEAR(merged.m2 / whole.m2, 1, 1e-13);
    ASSERT_NEAR(merged.m3 / whole.m3, 1, 1e-12);
    ASSERT_NEAR(merged.m4 / whole.m4, 1, 1e-12);
  }
}

TEST(Moments, AvoidCancellationWithALargeMean) {
  const std::vector<double> batch{1e9 - 1, 1e9 + 1};
  MomentAccumulator accumulator;
  double squares = 0;
  for (int i = 0; i < 500; ++i) {
    accumulator.add_values(batch);
    squares += batch[0] * batch[0] + batch[1] * batch[1];
  }
  EXPECT_DOUBLE_EQ(accumulator.get_moments().m2, 1000);
  EXPECT_GT(std::abs(squares - 1000 * 1e18 - 1000), 100);
}

TEST(Moments, AConstantHasZeroVariance) {
  const Moments moments = Moments::from_values(std::vector<double>(333, 0.1));
  EXPECT_EQ(moments.mean, 0.1);
  EXPECT_EQ(moments.get_variance(), 0);
  EXPECT_TRUE(std::isnan(moments.get_kurtosis()));
}

TEST(Moments, CountValuesThatAreNotFinite) {
  MomentAccumulator accumulator;
  EXPECT_EQ(accumulator.add_values(std::vector{kUnknown, 1.0, kInfinity, 3.0}), 2);
  EXPECT_EQ(accumulator.get_moments().count, 2);
  EXPECT_DOUBLE_EQ(accumulator.get_moments().mean, 2);
}

TEST(Normal, MatchesTables) {
  EXPECT_NEAR(compute_normal_cdf(-3), 0.00134989803163, 1e-14);
  EXPECT_NEAR(compute_normal_pdf(1), 0.24197072451914, 1e-14);
  EXPECT_NEAR(compute_critical_z(0.99), 2.5758293035489, 1e-12);
  EXPECT_NEAR(compute_critical_t(0.95, 10), 2.2281388519863, 1e-12);
}

TEST(LineFit, FitsAPowerLawAndSkipsNonPositivePoints) {
  const Line line = fit_power_law(std::vector<double>{1, 2, 4, 8, 16},
                                  std::vector<double>{3, 12, 48, 0, kUnknown});
  EXPECT_NEAR(line.slope, 2, 1e-14);
  EXPECT_NEAR(line.intercept, std::log(3), 1e-14);
  EXPECT_TRUE(std::isnan(fit_line(std::vector<double>{1, 1}, std::vector<double>{1, 2}).slope));
}

}  // namespace
}  // namespace levelscope
