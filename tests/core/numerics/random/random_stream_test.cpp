#include "levelscope/random_stream.hpp"

#include <Random123/philox.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/numerics/stats/moments.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/support/instruction_sets.hpp"

namespace levelscope {
namespace {

std::vector<double> draw_normals(std::size_t count, const StreamAddress& address = {}) {
  std::vector<double> values(count);
  RandomStream(address).draw_normals(values);
  return values;
}

/// Pearson's statistic, in standard deviations from its mean, for equally likely cells.
double compute_chi_square_score(const std::vector<double>& counts, double total) {
  const auto cells = static_cast<double>(counts.size());
  double statistic = 0;
  for (const double count : counts) {
    statistic += std::pow(count - total / cells, 2) / (total / cells);
  }
  return (statistic - (cells - 1)) / std::sqrt(2 * (cells - 1));
}

std::size_t find_cell(double normal, std::size_t cells) {
  return std::min(static_cast<std::size_t>(compute_normal_cdf(normal) * cells), cells - 1);
}

double compute_normality_score(const std::vector<double>& values) {
  std::vector<double> counts(200);
  for (const double value : values) {
    ++counts[find_cell(value, counts.size())];
  }
  return compute_chi_square_score(counts, static_cast<double>(values.size()));
}

double compute_dependence_score(std::span<const double> x, std::span<const double> y) {
  constexpr std::size_t kSide = 16;
  std::vector<double> counts(kSide * kSide);
  for (std::size_t i = 0; i < y.size(); ++i) {
    ++counts[find_cell(x[i], kSide) * kSide + find_cell(y[i], kSide)];
  }
  return compute_chi_square_score(counts, static_cast<double>(y.size()));
}

/// One lane of the stream, in plain scalar code.
struct ScalarLane {
  r123::Philox4x64::ctr_type s;

  std::uint64_t draw_word() {
    const std::uint64_t word = std::rotl(s[0] + s[3], 23) + s[0];
    const std::uint64_t shifted = s[1] << 17;
    s = {{s[0] ^ s[3] ^ s[1], s[1] ^ s[2] ^ s[0], s[2] ^ s[0] ^ shifted,
          std::rotl(s[3] ^ s[1], 45)}};
    return word;
  }
};

TEST(RandomStream, NormalsAreBoxMullerOfXoshiroToRounding) {
  const std::vector<double> drawn = draw_normals(1 << 16, {7, 8, 9, 10, 11});
  for (std::uint64_t lane = 0; lane < RandomStream::kLanes; ++lane) {
    ScalarLane words{r123::Philox4x64()({{11, 10, 9, lane}}, {{7, 8}})};
    for (std::size_t i = lane; i < drawn.size(); i += RandomStream::kGroupSize) {
      const double radius = std::sqrt(-2 * std::log(((words.draw_word() >> 12) + 0.5) * 0x1p-52));
      const std::uint64_t word = words.draw_word();
      const double angle = ((word >> 12) * 0x1p-52 - 0.5) * std::numbers::pi / 2;
      std::array pair{((word & 1) != 0 ? -radius : radius) * std::cos(angle),
                      radius * std::sin(angle)};
      if ((word & 2) != 0) {
        std::swap(pair[0], pair[1]);
      }
      ASSERT_NEAR(drawn[i], pair[0], 1e-15 * radius);
      ASSERT_NEAR(drawn[i + RandomStream::kLanes], pair[1], 1e-15 * radius);
    }
  }
}

TEST(RandomStream, DrawsHaveTheSameBitsOnEveryInstructionSet) {
  const auto draw_values = [] {
    std::vector<double> values(4000);
    RandomStream stream({.seed = 3});
    stream.draw_normals(std::span(values).first(1999));
    stream.draw_uniforms(std::span(values).subspan(1999, 2000));
    values.back() = stream.draw_normal() + stream.draw_uniform();
    return values;
  };
  const std::vector<double> widest = draw_values();
  test::run_on_instruction_sets([&] { EXPECT_EQ(draw_values(), widest); });
}

TEST(RandomStream, NormalsPassANormalityTestThatASumOfUniformsFails) {
  std::vector<double> values = draw_normals(1 << 21);
  EXPECT_LT(std::abs(compute_normality_score(values)), 4);
  const Moments moments = Moments::from_values(values);
  EXPECT_LT(moments.get_standard_error(), 7e-4);
  EXPECT_NEAR(moments.mean, 0, 4 * moments.get_standard_error());
  EXPECT_NEAR(moments.get_variance(), 1, 4 * std::sqrt(2.0 / values.size()));
  EXPECT_NEAR(moments.get_kurtosis(), 3, 4 * std::sqrt(24.0 / values.size()));

  RandomStream stream({});
  for (double& value : values) {
    value = -6;
    for (int term = 0; term < 12; ++term) {
      value += stream.draw_uniform();
    }
  }
  EXPECT_GT(compute_normality_score(values), 8);
}

TEST(RandomStream, SLOW_TailFrequenciesMatchToFiveDeviations) {
  constexpr int kRounds = 1 << 16;
  std::vector<double> values(4096);
  std::vector<double> far;
  RandomStream stream({.seed = 2});
  for (int round = 0; round < kRounds; ++round) {
    stream.draw_normals(values);
    std::ranges::copy_if(values, std::back_inserter(far), [](double x) { return std::abs(x) > 4; });
  }
  for (const double edge : {-5.0, -4.5, -4.0, 4.0, 4.5, 5.0}) {
    const double expected = compute_normal_cdf(-std::abs(edge)) * kRounds * 4096;
    const auto beyond = std::ranges::count_if(far, [&](double x) { return x / edge > 1; });
    EXPECT_GT(expected, 64);
    EXPECT_NEAR(beyond, expected, 4 * std::sqrt(expected)) << edge;
  }
}

TEST(RandomStream, DrawsAreIndependentAcrossLanesPairsAndSteps) {
  std::vector<double> values = draw_normals(1 << 19);
  for (const std::size_t lag : {1, 7, 8, 16, 512}) {
    EXPECT_LT(std::abs(compute_dependence_score(values, std::span(values).subspan(lag))), 4.5)
        << lag;
  }
  // Control: a copy with random signs is uncorrelated but dependent, and must fail.
  std::vector<double> partner = draw_normals(values.size(), {.seed = 2});
  std::ranges::transform(values, partner, partner.begin(),
                         [](double x, double sign) { return std::copysign(x, sign); });
  EXPECT_GT(compute_dependence_score(values, partner), 100);
}

TEST(RandomStream, NeighbouringAddressesAreIndependent) {
  const std::vector<double> base = draw_normals(1 << 17);
  for (const StreamAddress& address : std::initializer_list<StreamAddress>{
           {.seed = 2}, {.replication = 1}, {.purpose = 1}, {.level = 1}, {.block = 1}}) {
    EXPECT_LT(std::abs(compute_dependence_score(base, draw_normals(base.size(), address))), 4.5);
  }
}

TEST(RandomStream, UniformsAreOddMultiplesAndSoNeverZeroOrOne) {
  std::vector<double> values(100000);
  RandomStream({}).draw_uniforms(values);
  std::vector<double> counts(100);
  for (const double u : values) {
    ASSERT_EQ(std::fmod(u * 0x1p53, 2), 1);
    ++counts.at(static_cast<std::size_t>(u * 100));
  }
  EXPECT_LT(std::abs(compute_chi_square_score(counts, 100000)), 4);
}

}  // namespace
}  // namespace levelscope
