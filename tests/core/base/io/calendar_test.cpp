#include "core/base/io/calendar.hpp"

#include <gtest/gtest.h>

namespace levelscope::test {
namespace {

Date parse_day_first(const char* text) { return parse_date(text).day_first.value(); }

TEST(Calendar, ParsesCommonDateFormats) {
  for (const char* text :
       {"2027-01-15", "2027/1/15", "20270115", "2027-01-15T16:00:00Z", "15-Jan-27", "15JAN2027",
        "Jan 15, 2027", "Friday, 15th January 2027", "15.01.2027", "15/1/27 4:00 PM"}) {
    EXPECT_EQ(parse_day_first(text), std::chrono::year(2027) / 1 / 15) << text;
  }
  EXPECT_EQ(convert_serial_date(46402), parse_day_first("2027-01-15"));
  for (const char* text : {"2027-02-30", "13/13/2027", "0.20270115", ".20270115", "-20270115",
                           "1,100,000", "Jan 2027", "2027-01-15 or so", "12345678"}) {
    EXPECT_FALSE(parse_date(text)) << text;
  }
}

TEST(Calendar, ReturnsBothOrdersOfAnAmbiguousDate) {
  const ParsedDate date = parse_date("01/02/2027");
  EXPECT_EQ(date.day_first, parse_day_first("2027-02-01"));
  EXPECT_EQ(date.month_first, parse_day_first("2027-01-02"));
  EXPECT_FALSE(parse_date("01/15/2027").day_first);
}

TEST(Calendar, CountsDays) {
  // 61 days of 2003, and 121 of the leap year 2004.
  const Date from = parse_day_first("2003-11-01");
  const Date to = parse_day_first("2004-05-01");
  EXPECT_DOUBLE_EQ(compute_year_fraction(from, to, DayCount::kActual365), 182.0 / 365);
  EXPECT_DOUBLE_EQ(compute_year_fraction(from, to, DayCount::kActual360), 182.0 / 360);
  EXPECT_NEAR(compute_year_fraction(from, to, DayCount::kActualActual), 61.0 / 365 + 121.0 / 366,
              1e-12);
  EXPECT_EQ(compute_year_fraction(from, to, DayCount::kThirty360), 0.5);
  EXPECT_EQ(compute_year_fraction(parse_day_first("2027-01-31"), parse_day_first("2027-07-31"),
                                  DayCount::kThirty360),
            0.5);
  EXPECT_DOUBLE_EQ(compute_year_fraction(parse_day_first("2027-01-15"),
                                         parse_day_first("2027-01-31"), DayCount::kThirty360),
                   16.0 / 360);
}

TEST(Calendar, ReadsTenors) {
  for (const char* text : {"18M", "1.5y", "1,5Y", "1Y6M", "18 months", "18-month", "1 yr 6 mo"}) {
    EXPECT_EQ(parse_tenor(text), 1.5) << text;
  }
  EXPECT_EQ(parse_tenor("2W"), 14.0 / 365);
  EXPECT_EQ(parse_tenor("90D", 360), 0.25);
  for (const char* text : {"1", "M", "1X", "1M 2", "25DP", "-1Y"}) {
    EXPECT_FALSE(parse_tenor(text)) << text;
  }
}

}  // namespace
}  // namespace levelscope::test
