#include "core/problems/dated/level_grids.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/problems/dated/date_set.hpp"
#include "levelscope/errors.hpp"

namespace levelscope::dated {
namespace {

using Dates = std::vector<DateIndex>;

Dates list_members(const Schedule& schedule, int depth) {
  Dates dates;
  for (TrapezoidCursor cursor(schedule, depth); !cursor.is_done(); cursor.advance_date()) {
    dates.push_back(cursor.get_date());
  }
  return dates;
}

std::vector<GridStep> collect_steps(const LevelGrids& grids, int level) {
  std::vector<GridStep> all;
  grids.visit_steps(level, {}, [&](std::span<const GridStep> steps) {
    all.insert(all.end(), steps.begin(), steps.end());
  });
  return all;
}

/// Uneven dates, with weights of both signs whose sizes differ by orders of magnitude.
struct RandomSum {
  explicit RandomSum(unsigned seed) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    for (unsigned count = 1 + random() % 300; count > 0; --count) {
      times.push_back((times.empty() ? 0 : times.back()) + std::exp(normal(random)) / 100);
      weights.push_back(normal(random) * std::exp(2 * normal(random)));
    }
    schedule = make_listed_schedule(times, weights, {0, times.back()});
  }

  DoubleVector times;
  DoubleVector weights;
  std::shared_ptr<const Schedule> schedule;
};

/// Equation (3.1) as it is printed, in extended precision.
Dates list_members_by_definition(const DoubleVector& weights, int depth) {
  long double mass = 0;
  for (const double weight : weights) {
    mass += std::abs(weight);
  }
  Dates dates;
  long double sum = 0;
  for (std::size_t j = 1; j <= weights.size(); ++j) {
    const long double before = std::ldexp(sum / mass, depth);
    sum += std::abs(weights[j - 1]);
    if ((1U << depth) >= weights.size() || before < std::floor(std::ldexp(sum / mass, depth))) {
      dates.push_back(static_cast<DateIndex>(j));
    }
  }
  return dates;
}

TEST(DateSet, MatchesDefinitionAndIsNested) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    const RandomSum sum(seed);
    Dates below;
    for (int depth = 0; depth <= get_full_depth(*sum.schedule); ++depth) {
      const Dates dates = list_members(*sum.schedule, depth);
      ASSERT_EQ(dates, list_members_by_definition(sum.weights, depth))
          << seed << " at depth " << depth;
      ASSERT_EQ(DateSet(*sum.schedule, depth).size(), std::ssize(dates));
      ASSERT_LE(dates.size(), 1U << depth);
      ASSERT_TRUE(std::ranges::includes(dates, below));
      below = dates;
    }
    ASSERT_EQ(below.size(), sum.times.size());
  }
}

TEST(DateSet, LevelZeroIsTheLastDateHoweverTheWeightsRound) {
  for (DateIndex count = 1; count <= 500; ++count) {
    ASSERT_EQ(list_members(*make_even_average(count, {0.05, 2}), 0), Dates{count});
    ASSERT_EQ(list_members(*make_even_average(count, {0, 2}), 0), Dates{count});
  }
  EXPECT_EQ(list_members(*make_listed_schedule({1, 2, 3}, {1, 1, 1e-15}, {0, 3}), 0), Dates{3});
}

TEST(DateSet, CountsEvenDatesWithoutListingThem) {
  for (const double carry : {-3.0, 0.0, 0.05, 3.0}) {
    for (const auto& schedule :
         {make_even_average(5000, {carry, 2}), make_even_average_strike(5000, {carry, 2})}) {
      for (int depth = 0; depth <= 13; ++depth) {
        ASSERT_EQ(DateSet(*schedule, depth).size(), std::ssize(list_members(*schedule, depth)));
      }
    }
  }
  const LevelGrids grids(make_even_average(1'000'000'000, {0.05, 2}));
  EXPECT_EQ(grids.get_full_level(), 30);
  EXPECT_EQ(grids.count_dates(29), 1 << 29);
  EXPECT_EQ(grids.count_dates(30), 1'000'000'000);
}

TEST(Schedule, EvenDateWeightsConvertForwardToSpot) {
  const auto price = make_even_average(7, {0.3, 2});
  const auto strike = make_even_average_strike(7, {0.3, 2});
  for (DateIndex date = 1; date <= 7; ++date) {
    const double spot = std::exp(-0.3 * (2 - 2.0 * date / 7));
    EXPECT_NEAR(price->sum_weights(date) - price->sum_weights(date - 1), spot / 7, 1e-15);
    EXPECT_NEAR(strike->sum_weights(date) - strike->sum_weights(date - 1), date < 7 ? -spot / 6 : 1,
                1e-15);
  }
}

TEST(TrapezoidCursor, ReplacesEachMissingDateByTheMeanOfItsNeighbours) {
  const auto get_forward = [](DateIndex date) {
    return std::sin(static_cast<double>(date * date));
  };
  for (unsigned seed = 0; seed < 100; ++seed) {
    const RandomSum sum(seed);
    const Schedule& schedule = *sum.schedule;
    for (int depth = 0; depth <= get_full_depth(schedule); ++depth) {
      double expected = 0;
      DateIndex before = 0;
      for (const DateIndex member : list_members(schedule, depth)) {
        for (DateIndex j = before + 1; j < member; ++j) {
          expected += sum.weights[j - 1] * (get_forward(before) + get_forward(member)) / 2;
        }
        expected += sum.weights[member - 1] * get_forward(member);
        before = member;
      }
      double actual = 0;
      for (TrapezoidCursor cursor(schedule, depth); !cursor.is_done(); cursor.advance_date()) {
        actual += cursor.get_weight() * get_forward(cursor.get_date());
      }
      ASSERT_NEAR(actual, expected, 1e-13 * schedule.sum_abs_weights(schedule.size()));
    }
  }
}

TEST(LevelGrids, SkipsALevelThatWouldAddNoDate) {
  // The last date of an average strike has over half the weight, so J_1 = J_0.
  const LevelGrids grids(make_even_average_strike(125, {0.05, 2}));
  EXPECT_EQ(grids.get_full_level(), 6);
  EXPECT_EQ(grids.count_dates(1), 2);
  EXPECT_EQ(grids.count_dates(6), 125);
}

/// The coarse path of each level must be exactly the fine path of the level below.
void expect_telescoping(const LevelGrids& grids, int level) {
  std::vector<GridStep> coarse = collect_steps(grids, level);
  EXPECT_GE(grids.count_steps(level), static_cast<double>(coarse.size()));
  std::erase_if(coarse, [](const GridStep& step) { return !step.on_coarse_grid; });
  const std::vector<GridStep> below = collect_steps(grids, level - 1);
  ASSERT_EQ(coarse.size(), below.size()) << "level " << level;
  for (std::size_t i = 0; i < below.size(); ++i) {
    ASSERT_NEAR(coarse[i].time, below[i].time, 1e-12);
    ASSERT_EQ(coarse[i].coarse_weight, below[i].fine_weight);
    ASSERT_GT(below[i].length, 0);
  }
}

TEST(LevelGrids, CoarsePathsAreThoseOfTheLevelBelow) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const auto schedule =
        seed < 10 ? RandomSum(seed).schedule : make_even_average(DateIndex{4} * seed, {0, 0.3});
    const LevelGrids dates(schedule);
    const LevelGrids halved(schedule, sde::TimeGrid(1));
    const LevelGrids quartered(schedule, sde::TimeGrid(1, 3, 4));
    for (int level = 1; level <= dates.get_full_level(); ++level) {
      expect_telescoping(dates, level);
      expect_telescoping(halved, level + 1);
      expect_telescoping(quartered, (level + 1) / 2);
    }
  }
  // Too large to cache.
  expect_telescoping(LevelGrids(make_even_average(10'000'000, {0.05, 2})), 17);
}

TEST(LevelGrids, MergesTheDatesWithEqualSteps) {
  const LevelGrids grids(make_listed_schedule({0.3, 0.5, 1}, {1, 1, 1}, {0, 1}), sde::TimeGrid(1));
  DoubleVector times;
  for (const GridStep& step : collect_steps(grids, 2)) {
    times.push_back(step.time);
  }
  EXPECT_EQ(times, (DoubleVector{0.25, 0.3, 0.5, 0.75, 1}));
  EXPECT_EQ(grids.count_steps(2), 5);
}

TEST(LevelGrids, LongTraversalCanBeInterrupted) {
  const std::stop_source stop;
  const LevelGrids grids(make_even_average(1'000'000'000, {0.05, 2}));
  EXPECT_THROW(grids.visit_steps(30, Control(stop.get_token()),
                                 [&](std::span<const GridStep>) { stop.request_stop(); }),
               Interrupted);
}

}  // namespace
}  // namespace levelscope::dated
