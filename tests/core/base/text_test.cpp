#include "core/base/text.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "levelscope/random_stream.hpp"
#include "levelscope/result.hpp"

namespace levelscope {
namespace {

TEST(Text, FormatExactRoundTrips) {
  RandomStream random({});
  for (int i = 0; i < 5000; ++i) {
    const double value = random.draw_normal() * std::exp(100 * random.draw_normal());
    ASSERT_EQ(parse_number(format_exact(value)), value);
  }
}

TEST(Text, ParsesOnlyCompleteFiniteNumbers) {
  EXPECT_EQ(parse_number(" +1.5e3 "), 1500);
  for (const char* bad : {"", "0,2", "1.2.3", "1 000", "nan", "inf", "1e999", "+-1", "2x"}) {
    EXPECT_FALSE(parse_number(bad)) << bad;
  }
}

TEST(Text, RoundsForDisplay) {
  EXPECT_EQ(format_rounded(0.012345), "0.0123");
  EXPECT_EQ(format_rounded(12345), "12345");
  EXPECT_EQ(format_rounded(3.5e6), "3.5e6");
  EXPECT_EQ(format_rounded(kUnknown), "–");
  EXPECT_EQ(format_to_error(10.450583, 0.023), "10.451");
  EXPECT_EQ(format_to_error(166994.48, 450), "166994");
  EXPECT_EQ(format_duration(0.0042), "4.2 ms");
  EXPECT_EQ(format_duration(3 * 86400), "3 days");
}

TEST(Text, WritesValuesAsToml) {
  EXPECT_EQ(format_value(StringList{"a\"b", "c\n"}), R"(["a\"b", "c\u000A"])");
  EXPECT_EQ(format_value(DoubleMatrix{{1, 0.5}, {}}), "[[1, 0.5], []]");
}

TEST(Text, SuggestsTheNearestWord) {
  const StringList keys{"spot", "rate", "volatility", "dividend"};
  EXPECT_EQ(find_nearest("Volatilty", keys), "volatility");
  EXPECT_EQ(find_nearest("vol", keys), "volatility");
  EXPECT_EQ(format_list(keys), "spot, rate, volatility or dividend");
}

}  // namespace
}  // namespace levelscope
