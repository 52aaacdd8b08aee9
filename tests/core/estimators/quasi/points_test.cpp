#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "core/estimators/quasi/allocation.hpp"
#include "core/estimators/quasi/sobol_driver.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::quasi {
namespace {

using DoubleVector = std::vector<double>;

Scrambling make_scrambling(std::uint64_t number) {
  RandomStream random({.block = number});
  return {random(), random(), random(), random()};
}

DoubleVector draw_uniforms(std::size_t dimension, const Scrambling& key, std::size_t size,
                           std::size_t batch = kMaxBatch, std::uint64_t first = 0) {
  DoubleVector values(size);
  for (std::size_t done = 0; done < size; done += batch) {
    fill_sobol_uniforms(get_sobol_coordinate(dimension), key, first + done,
                        std::span(values).subspan(done, std::min(batch, size - done)));
  }
  return values;
}

/// One row per call of `draw_coordinate`, and one column per point.
std::vector<DoubleVector> draw_normals(const DriverLayout& layout, std::size_t dimensions,
                                       std::size_t points) {
  const BrownianBridge bridge(layout, dimensions);
  SobolDriver driver(bridge, {.block = 1}, {.block = 2}, 0);
  std::vector<DoubleVector> rows(layout.steps * layout.factors, DoubleVector(points));
  for (std::size_t done = 0; done < points; done += kMaxBatch) {
    driver.start_batch(kMaxBatch);
    for (DoubleVector& row : rows) {
      driver.draw_coordinate(std::span(row).subspan(done, kMaxBatch));
    }
  }
  return rows;
}

TEST(Sobol, DirectionsAreJoeAndKuos) {
  // Their m = 1, 3, 5, 15, 17 and 1, 3, 3, 9, 29, with the k-th reversed in k bits.
  const std::vector<std::vector<std::uint32_t>> expected{
      {1, 2, 4, 8, 16}, {1, 3, 5, 15, 17}, {1, 3, 6, 9, 23}};
  for (std::size_t dimension = 0; dimension < expected.size(); ++dimension) {
    const auto& directions = get_sobol_coordinate(dimension).directions;
    EXPECT_EQ(std::vector(directions.begin(), directions.begin() + 5), expected[dimension]);
  }
  for (std::size_t dimension = 0; dimension < kMaxDimensions; ++dimension) {
    for (int k = 0; k < 32; ++k) {
      ASSERT_EQ(get_sobol_coordinate(dimension).directions[k] >> k, 1);
    }
  }
}

TEST(Sobol, ScrambledPointsAreStillANet) {
  constexpr int kDigits = 11;
  constexpr std::size_t kPoints = 1 << kDigits;
  for (const std::uint64_t first : {std::uint64_t{0}, kMaxPoints - kPoints}) {
    const DoubleVector x = draw_uniforms(0, make_scrambling(0), kPoints, kMaxBatch, first);
    const DoubleVector y = draw_uniforms(1, make_scrambling(1), kPoints, kMaxBatch, first);
    for (int across = 0; across <= kDigits; ++across) {
      std::set<std::pair<int, int>> boxes;
      for (std::size_t i = 0; i < kPoints; ++i) {
        boxes.emplace(std::ldexp(x[i], across), std::ldexp(y[i], kDigits - across));
      }
      EXPECT_EQ(boxes.size(), kPoints) << across;
    }
  }
}

TEST(Sobol, ScramblingIsUnbiasedWithOwensVariance) {
  // For f(u) = u that is 1/(12N³). A digital shift alone would give N times as much.
  constexpr std::size_t kPoints = 64;
  DoubleVector errors;
  for (std::uint64_t number = 0; number < 20000; ++number) {
    const DoubleVector u = draw_uniforms(7, make_scrambling(number), kPoints);
    errors.push_back((Moments::from_values(u).mean - 0.5) * std::sqrt(12 * std::pow(kPoints, 3)));
  }
  const Moments moments = Moments::from_values(errors);
  EXPECT_NEAR(moments.mean, 0, 4 * moments.get_standard_error());
  EXPECT_NEAR(moments.get_variance(), 1, 0.1);
  EXPECT_LT(moments.get_kurtosis(), 12);
}

TEST(Sobol, NormalsAreTheQuantilesOnEveryInstructionSetAndBatchSize) {
  const DoubleVector u = draw_uniforms(3, make_scrambling(5), 1 << 14);
  EXPECT_EQ(draw_uniforms(3, make_scrambling(5), u.size(), 48), u);
  for (const std::string& instruction_set : simd::list_instruction_sets()) {
    simd::use_instruction_set(instruction_set);
    EXPECT_EQ(draw_uniforms(3, make_scrambling(5), u.size()), u);
    DoubleVector z(kMaxBatch);
    for (std::size_t first = 0; first < u.size(); first += z.size()) {
      fill_sobol_normals(get_sobol_coordinate(3), make_scrambling(5), first, z);
      for (std::size_t i = 0; i < z.size(); ++i) {
        ASSERT_NEAR(z[i], compute_normal_quantile(u[first + i]), 1e-14) << instruction_set;
      }
    }
    fill_sobol_normals(get_sobol_coordinate(0), {}, 0, z);  // This scrambling fixes the origin.
    EXPECT_NEAR(z[0], compute_normal_quantile(0x1p-33), 1e-13);
  }
  simd::use_instruction_set("");
}

TEST(SobolDriver, DrawsIndependentStandardNormalsForAnyLayout) {
  constexpr std::size_t kPoints = 1 << 15;
  const DoubleVector uneven{0.5, 0, 0.01, 3, 0.2, 0.2, 1e-9, 1, 0.7};
  const std::vector<std::pair<DriverLayout, std::size_t>> layouts{
      {{16}, 64},  {{13}, 4},         {{9, 2, true, uneven}, 64}, {{9, 2, true, uneven}, 5},
      {{3, 4}, 2}, {{6, 1, false}, 4}};
  for (const auto& [layout, dimensions] : layouts) {
    const std::vector<DoubleVector> rows = draw_normals(layout, dimensions, kPoints);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      EXPECT_NEAR(Moments::from_values(rows[i]).get_kurtosis(), 3, 0.15);
      for (std::size_t j = 0; j <= i; ++j) {
        const double product =
            std::inner_product(rows[i].begin(), rows[i].end(), rows[j].begin(), 0.0);
        EXPECT_NEAR(product / kPoints, i == j ? 1 : 0, 5 / std::sqrt(kPoints))
            << layout.steps << ' ' << i << ' ' << j;
      }
    }
  }
}

TEST(SobolDriver, LeadingCoordinatesFixTheEndAndThenTheMiddleOfEachFactor) {
  const DoubleVector lengths{0.1, 0.2, 0.1, 0.1, 0.5};
  const std::vector<DoubleVector> path = draw_normals({5, 2, true, lengths}, 4, kMaxBatch);
  const std::vector<DoubleVector> coordinates = draw_normals({4, 1, false}, 4, kMaxBatch);
  for (std::size_t factor = 0; factor < 2; ++factor) {
    for (std::size_t point = 0; point < kMaxBatch; ++point) {
      DoubleVector w{0};
      for (std::size_t step = 0; step < lengths.size(); ++step) {
        w.push_back(w.back() + std::sqrt(lengths[step]) * path[2 * step + factor][point]);
      }
      ASSERT_NEAR(w[5], coordinates[factor][point], 1e-13);
      ASSERT_NEAR(w[4], (w[5] + coordinates[2 + factor][point]) / 2, 1e-13);
    }
  }
}

TEST(SobolDriver, MemoryDoesNotGrowWithTheSteps) {
  const BrownianBridge bridge({std::size_t{1} << 30}, 64);
  EXPECT_EQ(bridge.get_segments().size(), 64);
  EXPECT_EQ(bridge.get_depth(), 7);
}

TEST(SobolDriver, RejectsSamplerThatOverrunsLayout) {
  const BrownianBridge bridge({1}, 64);
  SobolDriver driver(bridge, {}, {}, 0);
  DoubleVector out(16);
  driver.start_batch(out.size());
  driver.draw_coordinate(out);
  EXPECT_THROW(driver.draw_coordinate(out), std::logic_error);
}

TEST(QuasiAllocation, DoublesWhereVarianceIsCheapestToRemove) {
  const auto planned = allocate_by_doubling({{16, 1, 2, 1}, {16, 1.0 / 64, 1, 100}}, 1.0 / 32);
  EXPECT_EQ(planned[0].samples, 128);
  EXPECT_EQ(planned[1].samples, 16);
  EXPECT_EQ(allocate_by_doubling({{16, 1, 1, 1}}, 0)[0].samples, kInfinity);
}

}  // namespace
}  // namespace levelscope::quasi
