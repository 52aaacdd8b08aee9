#include <gtest/gtest.h>

#include <Eigen/Core>
#include <complex>
#include <numbers>

#include "core/estimators/quantum/oracle/circuits.hpp"
#include "tests/core/estimators/quantum/trials.hpp"

namespace levelscope::quantum {
namespace {

using std::numbers::pi;
using Probabilities = std::vector<double>;

Distribution make_skewed_distribution() {
  return Distribution({{-3, -0.4, 0.1, 0.7, 1.5, 9}, {0.04, 0.3, 0.25, 0.3, 0.1, 0.01}});
}

Probabilities emulate_phase_distribution(const Distribution& distribution, const PhaseKick& kick,
                                         const PhaseRegister& reg) {
  Probabilities probabilities(reg.size);
  Spectrum spectrum(distribution);
  for (const Eigenphase& eigenphase : spectrum.find_all_phases(kick)) {
    for (std::int64_t y = 0; y < reg.size; ++y) {
      probabilities[y] += eigenphase.weight * get_outcome_probability(reg, eigenphase.phase, y);
    }
  }
  return probabilities;
}

double compute_max_difference(const Probabilities& a, const Probabilities& b) {
  double max_difference = 0;
  for (std::size_t y = 0; y < a.size(); ++y) {
    max_difference =
        std::abs(a[y] - b.at(y)) <= max_difference ? max_difference : std::abs(a[y] - b[y]);
  }
  return max_difference;
}

/// Pearson's statistic for 100,000 draws, in standard deviations above its mean.
double compute_pearson_score(const Probabilities& probabilities,
                             const std::function<std::int64_t()>& draw_index) {
  constexpr int kDraws = 100000;
  Probabilities counts(probabilities.size());
  for (int i = 0; i < kDraws; ++i) {
    ++counts.at(draw_index());
  }
  double statistic = 0;
  for (std::size_t y = 0; y < probabilities.size(); ++y) {
    statistic += std::pow(counts[y] - kDraws * probabilities[y], 2) /
                 std::max(kDraws * probabilities[y], 5.0);
  }
  const auto degrees_of_freedom = static_cast<double>(probabilities.size() - 1);
  return (statistic - degrees_of_freedom) / std::sqrt(2 * degrees_of_freedom);
}

TEST(AmplitudeDistribution, MatchesClosedFormValues) {
  const std::vector<Probabilities> known = {
      {0.288, 0.64, 0.072}, {0.0225792, 0.90654201, 0.050176, 0.01505799, 0.0056448}};
  for (const Probabilities& merged : known) {
    const std::int64_t size = 2 * (std::ssize(merged) - 1);
    for (std::int64_t y = 0; 2 * y <= size; ++y) {
      const double copies = y == 0 || 2 * y == size ? 1 : 2;
      EXPECT_NEAR(copies * get_amplitude_probability(size, 0.2, y), merged[y], 1e-8);
    }
  }
}

TEST(AmplitudeDistribution, MatchesTheCircuit) {
  const Distribution distribution = make_skewed_distribution();
  // The amplitudes in closed form: asymmetric, a slice, a negative slice, 0 and 1.
  const std::vector<std::pair<Rotation, double>> cases = {{{-3, 12}, 3.235 / 12},
                                                          {{0, 2, 0.5, 1}, 0.075},
                                                          {{0.1, -1}, 0.15},
                                                          {{10, 1}, 0},
                                                          {{-9, 1, 0, kInfinity}, 1}};
  for (const auto& [rotation, amplitude] : cases) {
    for (const std::int64_t size : {2, 8, 64}) {
      Probabilities emulated;
      for (std::int64_t y = 0; y < size; ++y) {
        emulated.push_back(get_amplitude_probability(size, amplitude, y));
      }
      EXPECT_LT(compute_max_difference(emulated, simulate_amplitude(distribution, rotation, size)),
                1e-10)
          << amplitude;
    }
    for (const std::int64_t steps : {0, 1, 2, 37}) {
      EXPECT_NEAR(amplify_probability(amplitude, steps),
                  simulate_flag(distribution, rotation, steps), 1e-10);
    }
  }
}

TEST(PhaseDistribution, MatchesTheCircuit) {
  // The second has a mean of exactly zero, and the third a spike that splits the main eigenphase.
  for (const Distribution& distribution :
       {make_skewed_distribution(), Distribution({{-1, 1}, {0.5, 0.5}}),
        Distribution({{0.2, -20}, {0.9975, 0.0025}}), Distribution({{0.3}, {1}})}) {
    for (const PhaseRegister& reg : {PhaseRegister{2},
                                     {32},
                                     {32, Window::kUniform, 0.4},
                                     {2, Window::kSine},
                                     {64, Window::kSine, 0.6}}) {
      const PhaseKick kick{0, 2};
      EXPECT_LT(compute_max_difference(emulate_phase_distribution(distribution, kick, reg),
                                       simulate_phase(distribution, kick, reg)),
                1e-10);
    }
  }
}

TEST(PhaseDistribution, MatchesCircuitOnSixteenQubitsAndRejectsMore) {
  const Distribution distribution = discretise_normal([](double z) { return std::exp(z); }, 160);
  ASSERT_GT(distribution.size(), 1024U);
  const PhaseKick kick{1, 8};
  const PhaseRegister reg{32, Window::kSine, 0.2};
  EXPECT_LT(compute_max_difference(emulate_phase_distribution(distribution, kick, reg),
                                   simulate_phase(distribution, kick, reg)),
            1e-10);
  EXPECT_THROW(simulate_phase(distribution, kick, {64}), std::invalid_argument);
  EXPECT_THROW(simulate_phase(distribution, kick, {12}), std::invalid_argument);
}

TEST(PhaseDistribution, MatchesPowersOfTheDenseUnitaryForAnyRegisterSize) {
  const Distribution distribution =
      discretise_normal([](double z) { return std::max(std::exp(z / 2) - 1, 0.0); });
  const PhaseKick kick{0.1, 1.5};
  const auto n = static_cast<Eigen::Index>(distribution.size());
  Eigen::VectorXcd start(n);
  Eigen::VectorXcd phases(n);
  for (Eigen::Index j = 0; j < n; ++j) {
    start[j] = std::sqrt(distribution.get_probabilities()[j]);
    phases[j] = std::polar(1.0, -2 * std::atan((distribution.get_values()[j] - 0.1) / 1.5));
  }
  const Eigen::MatrixXcd unitary =
      (2 * start.lazyProduct(start.adjoint()) - Eigen::MatrixXcd::Identity(n, n)) *
      phases.asDiagonal();
  for (const PhaseRegister& reg : {PhaseRegister{37}, {101, Window::kSine, 0.25}}) {
    const auto size = static_cast<double>(reg.size);
    Probabilities dense;
    for (std::int64_t y = 0; y < reg.size; ++y) {
      Eigen::VectorXcd power = start;
      Eigen::VectorXcd sum = Eigen::VectorXcd::Zero(n);
      for (std::int64_t k = 0; k < reg.size; ++k) {
        const double window =
            reg.window == Window::kSine ? std::sqrt(2) * std::sin(pi * (k + 0.5) / size) : 1;
        sum += window / size * std::polar(1.0, -2 * pi * k * (y + reg.offset) / size) * power;
        power = unitary.lazyProduct(power).eval();
      }
      dense.push_back(sum.squaredNorm());
    }
    EXPECT_LT(compute_max_difference(emulate_phase_distribution(distribution, kick, reg), dense),
              1e-12);
  }
}

// The proved constants depend on this identity.
TEST(Spectrum, MeanOverTangentHasMeanOneAndTheVarianceOfY) {
  for (const Distribution& distribution : {make_skewed_distribution(), make_bernoulli(1e-9),
                                           discretise_normal([](double z) { return z * z; })}) {
    const PhaseKick kick{
        distribution.compute_mean() + 0.3 * std::sqrt(distribution.compute_variance()),
        5 * std::sqrt(distribution.compute_variance())};
    std::array<double, 3> moments{};
    Spectrum spectrum(distribution);
    for (const Eigenphase& eigenphase : spectrum.find_all_phases(kick)) {
      const double ratio =
          kick.scale_value(distribution.compute_mean()) / -std::tan(pi * eigenphase.phase);
      moments = {moments[0] + eigenphase.weight, moments[1] + eigenphase.weight * ratio,
                 moments[2] + eigenphase.weight * ratio * ratio};
    }
    EXPECT_NEAR(moments[0], 1, 1e-12);
    EXPECT_NEAR(moments[1], 1, 1e-10);
    EXPECT_NEAR(moments[2], 1 + 1.0 / 25, 1e-10);
  }
}

TEST(Oracle, DrawsMatchCircuitUnlikeGaussianNoise) {
  const Distribution distribution = make_skewed_distribution();
  const PhaseKick kick{0, 3};
  RandomStream random({.seed = 11});
  EmulatedOracle oracle(distribution, random);
  for (const PhaseRegister& reg : {PhaseRegister{64}, {64, Window::kSine, 0.4}, {4}}) {
    const Probabilities circuit = simulate_phase(distribution, kick, reg);
    EXPECT_LT(compute_pearson_score(circuit, [&] { return oracle.measure_phase(kick, reg); }), 4);
    const double peak =
        -std::atan(kick.scale_value(distribution.compute_mean())) / pi * reg.size - reg.offset;
    for (const double noise : {0.3, 0.5, 1.0, 2.0}) {
      const auto draw_gaussian = [&] {
        return (std::llround(peak + noise * random.draw_normal()) + 8 * reg.size) % reg.size;
      };
      EXPECT_GT(compute_pearson_score(circuit, draw_gaussian), 100);
    }
  }
  const Rotation rotation{-3, 12};
  EXPECT_LT(compute_pearson_score(simulate_amplitude(distribution, rotation, 64),
                                  [&] { return oracle.measure_amplitude(rotation, 64); }),
            4);
  const double one = simulate_flag(distribution, rotation, 3);
  EXPECT_LT(
      compute_pearson_score({1 - one, one}, [&] { return oracle.count_flags(rotation, 3, 1); }), 7);
}

TEST(Oracle, DrawsFromAHugeRegister) {
  constexpr std::int64_t kSize = std::int64_t{1} << 40;
  constexpr std::int64_t kPeak = 123456789012;
  const double phase = (kPeak + 0.25) / kSize;
  Probabilities probabilities(42);  // The last bin has all distances above 20.
  probabilities.back() = 1;
  for (int k = -20; k <= 20; ++k) {
    probabilities[k + 20] = 0.5 / std::pow(pi * (k - 0.25), 2);
    probabilities.back() -= probabilities[k + 20];
  }
  RandomStream random({.seed = 12});
  const auto draw_index = [&] {
    const std::int64_t k = draw_outcome({kSize}, phase, random) - kPeak;
    return std::abs(k) <= 20 ? k + 20 : 41;
  };
  EXPECT_LT(compute_pearson_score(probabilities, draw_index), 4);
}

TEST(Oracle, AmplitudesZeroAndOneAreExact) {
  RandomStream random({.seed = 13});
  for (const double amplitude : {0.0, 1.0}) {
    const Distribution distribution = make_bernoulli(amplitude);
    EmulatedOracle oracle(distribution, random);
    for (int shot = 0; shot < 1000; ++shot) {
      ASSERT_EQ(decode_amplitude(4096, oracle.measure_amplitude({}, 4096)), amplitude);
    }
  }
}

TEST(Oracle, CountsEveryUseOfTheCircuitAndItsInverse) {
  const Distribution distribution = make_skewed_distribution();
  RandomStream random({.seed = 14});
  EmulatedOracle oracle(distribution, random);
  oracle.draw_sample();
  oracle.count_flags({}, 0, 1);
  EXPECT_EQ(oracle.get_call_count(), 2);
  oracle.count_flags({}, 5, 1);
  oracle.measure_amplitude({}, 16);
  oracle.measure_phase({}, {10});
  EXPECT_EQ(oracle.get_call_count(), 2 + 11 + 31 + 19);
  EXPECT_EQ(oracle.get_max_circuit_calls(), 31);
}

}  // namespace
}  // namespace levelscope::quantum
