#include <gtest/gtest.h>

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <map>
#include <numeric>

#include "core/numerics/simd/arrays.hpp"
#include "core/problems/vix/factor_cache.hpp"
#include "core/problems/vix/window_sums.hpp"
#include "levelscope/errors.hpp"

namespace levelscope::vix {
namespace {

constexpr double kMonth = 1.0 / 12;
constexpr Kernel kRough{Kernel::Shape::kPower, 0.5, 0.1, 0.5};

/// ∫₀ᵀ K(first + r)·K(second + r) dr on panels that halve towards the singularity.
double integrate_covariance(const Kernel& kernel, double first, double second) {
  const auto evaluate_kernel = [&](double lag) {
    return kernel.scale * (kernel.shape == Kernel::Shape::kPower
                               ? std::pow(lag, kernel.exponent - 0.5)
                               : std::exp(-kernel.exponent * lag));
  };
  double sum = 0;
  for (int panel = 0; panel < 900; ++panel) {
    const double end = std::ldexp(kernel.maturity, -panel);
    sum += boost::math::quadrature::gauss<double, 15>::integrate(
        [&](double r) { return evaluate_kernel(first + r) * evaluate_kernel(second + r); }, end / 2,
        end);
  }
  return sum;
}

double measure_covariance_error(const FactorSpec& spec, const Factor& factor) {
  const DoubleVector offsets = spec.grid.list_offsets();
  double max_error = 0;
  for (std::size_t i = 0; i < factor.nodes; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double product = 0;
      for (std::size_t k = 0; k < factor.rank; ++k) {
        product += factor.get_entry(i, k) * factor.get_entry(j, k);
      }
      max_error = std::max(max_error,
                           std::abs(product - spec.kernel.get_covariance(offsets[i], offsets[j])));
    }
  }
  return max_error;
}

TEST(VixKernel, CovarianceAgreesWithQuadrature) {
  std::vector<Kernel> kernels{{Kernel::Shape::kExponential, 2, 4, 0.5},
                              {Kernel::Shape::kExponential, 2, 0, 0.5}};
  for (const double hurst : {0.03, 0.1, 0.3, 0.499999, 0.5, 0.7, 0.999999}) {
    for (const double maturity : {1e-3, 0.5, 10.0}) {
      kernels.push_back({Kernel::Shape::kPower, 0.5, hurst, maturity});
    }
  }
  const DoubleVector offsets{0, 1e-12, 1e-4, 0.03, 0.0300001, kMonth, 1};
  for (const Kernel& kernel : kernels) {
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        EXPECT_NEAR(kernel.get_covariance(offsets[i], offsets[j]) /
                        integrate_covariance(kernel, offsets[i], offsets[j]),
                    1, 1e-12)
            << kernel.exponent << ' ' << kernel.maturity << ' ' << offsets[i] << ' ' << offsets[j];
      }
    }
  }
}

TEST(VixGrid, EveryOtherPointIsExactlyTheRuleOfTheLevelBelow) {
  const Curve curve{{0.04, 0.09, 0.01}, {0.51, 0.56}};
  for (const Rule rule : {Rule::kRectangle, Rule::kTrapezoid}) {
    for (const double grading : {1.0, 2.3}) {
      const Grid below{rule, kMonth, 6, grading};
      const Grid fine = below.refine_grid(1);
      const auto index_by_offset = [](const Grid& grid, const DoubleVector& weights) {
        std::map<double, double> used;
        for (std::size_t i = 0; i < weights.size(); ++i) {
          if (weights[i] != 0) {
            used[grid.list_offsets()[i]] = weights[i];
          }
        }
        return used;
      };
      EXPECT_EQ(index_by_offset(fine, fine.compute_weights(curve, 0.5, 2)),
                index_by_offset(below, below.compute_weights(curve, 0.5)));
    }
  }
}

TEST(VixGrid, TrapezoidIntegratesALineAgainstASteppedCurveExactly) {
  const Curve curve{{7, 1, 3, 9}, {0.25, 1.3, 2}};
  const Grid grid{Rule::kTrapezoid, 1, 4, 1.5};
  const DoubleVector weights = grid.compute_weights(curve, 1);
  const DoubleVector offsets = grid.list_offsets();
  EXPECT_NEAR(std::accumulate(weights.begin(), weights.end(), 0.0), 0.3 + 3 * 0.7, 1e-14);
  EXPECT_NEAR(std::inner_product(weights.begin(), weights.end(), offsets.begin(), 0.0),
              0.09 / 2 + 3 * 0.91 / 2, 1e-14);
}

TEST(VixFactor, BothSamplersKeepTheCovarianceWithinTheirStatedError) {
  for (const Method method : {Method::kLowRank, Method::kDense}) {
    for (const double hurst : {0.02, 0.1, 0.9}) {
      for (const double grading : {1.0, 3.0}) {
        const FactorSpec spec{{Kernel::Shape::kPower, 0.5, hurst, 0.5},
                              {Rule::kTrapezoid, kMonth, 150, grading},
                              method};
        const Factor factor = spec.build_factor({});
        EXPECT_LE(factor.error, spec.get_max_error());
        EXPECT_NEAR(measure_covariance_error(spec, factor), factor.error, 3e-14);
      }
    }
  }
}

TEST(VixFactor, RankIsSmallAndFirstComponentDominates) {
  const Factor factor = FactorSpec{kRough, {Rule::kRectangle, kMonth, 384}}.build_factor({});
  EXPECT_GE(factor.rank, 9);
  EXPECT_LE(factor.rank, 13);
  const WeightedRule mean(factor, DoubleVector(384, 1));
  EXPECT_GT(mean.loadings[0] * mean.loadings[0], 0.999 * mean.shift_variance);
  const Kernel exponential{Kernel::Shape::kExponential, 2, 4, 0.5};
  EXPECT_EQ((FactorSpec{exponential, {Rule::kTrapezoid, kMonth, 384}}.build_factor({}).rank), 1);
}

TEST(VixFactor, BuildReportsProgressAndCanBeInterrupted) {
  for (const Method method : {Method::kLowRank, Method::kDense}) {
    std::stop_source stop;
    DoubleVector fractions;
    const Control control =
        Control(stop.get_token()).replace_listener([&](const std::string&, double fraction) {
          fractions.push_back(fraction);
          if (fractions.size() == 3) {
            stop.request_stop();
          }
        });
    FactorCache cache(1 << 24);
    const FactorSpec spec{kRough, {Rule::kTrapezoid, kMonth, 300}, method};
    EXPECT_THROW(cache.get_factor(spec, control), Interrupted);
    ASSERT_EQ(fractions.size(), 3);
    EXPECT_TRUE(0 <= fractions[0] && fractions[0] < fractions[2] && fractions[2] < 1);
    EXPECT_EQ(cache.get_factor(spec, {})->nodes, 301);
  }
}

TEST(VixFactor, CacheReusesFactorsAndEvictsLeastRecentlyUsed) {
  const auto make_spec = [](double eta) {
    return FactorSpec{
        {Kernel::Shape::kPower, eta, 0.1, 0.5}, {Rule::kTrapezoid, kMonth, 40}, Method::kDense};
  };
  FactorCache cache(5 * make_spec(1).build_factor({}).count_bytes() / 2);
  const auto first = cache.get_factor(make_spec(0.1), {});
  const auto second = cache.get_factor(make_spec(0.2), {});
  EXPECT_EQ(cache.get_factor(make_spec(0.1), {}), first);
  cache.get_factor(make_spec(0.3), {});
  EXPECT_EQ(cache.get_factor(make_spec(0.1), {}), first);
  EXPECT_NE(cache.get_factor(make_spec(0.2), {}), second);
}

TEST(VixWindowSums, AgreeWithScalarCodeOnEveryInstructionSet) {
  constexpr std::size_t kSize = 48;
  const Curve curve{{0.05}, {}};
  const Control control;
  for (const std::string& instruction_set : simd::list_instruction_sets()) {
    simd::use_instruction_set(instruction_set);
    for (const Method method : {Method::kLowRank, Method::kDense}) {
      const FactorSpec spec{kRough, {Rule::kTrapezoid, kMonth, 22}, method};
      const Factor factor = spec.build_factor({});
      const WeightedRule fine(factor, spec.grid.compute_weights(curve, 0.5));
      const WeightedRule coarse(factor, spec.grid.compute_weights(curve, 0.5, 2));
      RandomStream random({});
      RandomStream same({});
      BatchArray unused;
      WindowSums fine_sums;
      WindowSums coarse_sums;
      sum_over_window(factor, fine, coarse, {1, unused.first(kSize), {}, random, control},
                      fine_sums, coarse_sums);
      DoubleMatrix normals(factor.rank, DoubleVector(kSize));
      for (DoubleVector& row : normals) {
        same.draw_normals(row);
      }
      for (std::size_t sample = 0; sample < kSize; ++sample) {
        double vix_squared = 0;
        double move = 0;
        for (std::size_t node = 0; node < factor.nodes; ++node) {
          double g = 0;
          for (std::size_t k = 0; k < factor.rank; ++k) {
            g += factor.get_entry(node, k) * normals[k][sample];
          }
          vix_squared += fine.weights[node] * std::exp(g - factor.variances[node] / 2);
          move += coarse.weights[node] * g / 0.05;
        }
        EXPECT_NEAR(fine_sums.vix_squared.values[sample] / vix_squared, 1, 1e-14)
            << instruction_set;
        EXPECT_NEAR(coarse_sums.mean_shift.values[sample], move, 1e-14) << instruction_set;
      }
    }
  }
  simd::use_instruction_set("");
}

}  // namespace
}  // namespace levelscope::vix
