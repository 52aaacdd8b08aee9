#include "ui/form/field_text.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/catalogue/catalogue.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::ui {
namespace {

Key make_key(KeyType type) { return Key::make_key(type, "key", "Key", 1.0); }

Value parse_text(KeyType type, const char* text, char mark) {
  return *parse_field_text(make_key(type), text, mark);
}

TEST(FieldText, EitherMarkIsADecimalMarkInEitherLocale) {
  for (const char mark : {'.', ','}) {
    for (const KeyType type : {KeyType::kNumber, KeyType::kMixed}) {
      EXPECT_EQ(parse_text(type, "0,2", mark), Value(0.2));
      EXPECT_EQ(parse_text(type, " 0.2 ", mark), Value(0.2));
      EXPECT_EQ(parse_text(type, "−0,125", mark), Value(-0.125));
    }
  }
}

TEST(FieldText, RejectsAmbiguousThousandsSeparator) {
  EXPECT_TRUE(test::throws_error([] { parse_text(KeyType::kNumber, "1,000", '.'); },
                                 "ambiguous-number", "key", {"1000", "1.000"}));
  EXPECT_TRUE(test::throws_error([] { parse_text(KeyType::kNumber, "1.000", ','); },
                                 "ambiguous-number", "key", {"1000", "1,000"}));
  EXPECT_TRUE(test::throws_error([] { parse_text(KeyType::kNumber, "1.000,5", ','); }, "wrong-type",
                                 "key", {"1.000,5"}));
  EXPECT_EQ(parse_text(KeyType::kNumber, "1,125", ','), Value(1.125));
  EXPECT_EQ(parse_text(KeyType::kNumber, "1.125", '.'), Value(1.125));
}

TEST(FieldText, RejectsEmptyTextForKeyWithDefault) {
  EXPECT_TRUE(
      test::throws_error([] { parse_text(KeyType::kNumber, " ", '.'); }, "missing-value", "key"));
}

TEST(FieldText, ParsesListsWithAnySeparator) {
  const Value expected = DoubleVector{0.25, 0.5, 1};
  for (const char* text : {"0.25, 0.5, 1", "0.25,0.5,1", "[0.25,0.5, 1]", "0,25; 0,5; 1",
                           "0,25 0,5 1", "0,25, 0,5, 1", "25% 50% 100%"}) {
    EXPECT_EQ(parse_text(KeyType::kNumbers, text, '.'), expected) << text;
    EXPECT_EQ(parse_text(KeyType::kMixed, text, ','), expected) << text;
  }
  EXPECT_TRUE(test::throws_error([] { parse_text(KeyType::kNumbers, "90,100", '.'); },
                                 "ambiguous-list", "key", {"90, 100", "90.100"}));
  EXPECT_EQ(parse_text(KeyType::kMixed, "[12]", '.'), Value(DoubleVector{12}));
  EXPECT_EQ(parse_text(KeyType::kMixed, "[[1, 0.5], [0.5, 1]]", ','),
            Value(DoubleMatrix{{1, 0.5}, {0.5, 1}}));
  EXPECT_EQ(parse_text(KeyType::kMixed, "my dates, 2.csv", '.'),
            Value(std::string("my dates, 2.csv")));
}

TEST(FieldText, FormatAndParseRoundTrip) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 300; ++i) {
    const double number = static_cast<double>(random() % 2'000'000) / 1000 - 1000;
    const double scaled = number * std::pow(10.0, static_cast<int>(random() % 60) - 30);
    for (const Value& value :
         {Value(number), Value(DoubleVector{number}), Value(DoubleVector{number, scaled})}) {
      const char mark = i % 2 == 0 ? '.' : ',';
      const std::string text = format_field_text(make_key(KeyType::kMixed), value, mark);
      EXPECT_EQ(parse_text(KeyType::kMixed, text.c_str(), mark), value) << text;
    }
  }
}

TEST(FieldText, EveryKeyRoundTripsThroughFieldAndSlider) {
  for (const Role role :
       {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator, Role::kChart}) {
    for (const Entry* entry : get_catalogue().get_entries(role)) {
      for (const Key& key : entry->keys) {
        SCOPED_TRACE(entry->kind + "." + key.name);
        const std::string text = format_field_text(key, key.initial, ',');
        EXPECT_EQ(parse_field_text(key, text, ',').value_or(key.initial),
                  validate_value(key, key.initial, ""));
        if (key.slider) {
          const DoubleVector stops = compute_slider_stops(key);
          EXPECT_GE(stops.size(), 2);
          EXPECT_TRUE(std::ranges::is_sorted(stops));
          EXPECT_NO_THROW(validate_value(key, stops.at(stops.size() / 3), ""));
        }
      }
    }
  }
}

}  // namespace
}  // namespace levelscope::ui
