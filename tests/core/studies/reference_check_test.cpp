#include "core/studies/reference_check.hpp"

#include <gtest/gtest.h>

namespace levelscope {
namespace {

TEST(ReferenceCheck, ClassifiesMissesByTheirProbability) {
  // z(1 − 1e-5) / z(0.95) = 4.417 / 1.960 = 2.254 half-widths.
  Result result{.confidence = 0.95, .estimate = 10, .low = 9.5, .high = 11};
  EXPECT_EQ(compute_half_width(result), 1);
  EXPECT_EQ(check_reference(result, 9.5), ReferenceCheck::kInside);
  EXPECT_EQ(check_reference(result, 9.4), ReferenceCheck::kNearMiss);
  EXPECT_EQ(check_reference(result, 12.2), ReferenceCheck::kNearMiss);
  EXPECT_EQ(check_reference(result, 12.3), ReferenceCheck::kFarMiss);
  result.confidence = 1 - 1e-7;
  EXPECT_EQ(check_reference(result, 11.15), ReferenceCheck::kNearMiss);
  EXPECT_EQ(check_reference(result, 11.25), ReferenceCheck::kFarMiss);
}

TEST(ReferenceCheck, AllowsRoundingErrorInZeroWidthInterval) {
  const Result result{.confidence = 0.95, .estimate = 10, .low = 10, .high = 10};
  EXPECT_EQ(check_reference(result, 10 + 1e-13), ReferenceCheck::kInside);
  EXPECT_EQ(check_reference(result, 10 + 1e-9), ReferenceCheck::kFarMiss);
}

}  // namespace
}  // namespace levelscope
