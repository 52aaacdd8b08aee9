#include <gtest/gtest.h>

#include "core/estimators/estimator.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/formula_sampler.hpp"

namespace levelscope {
namespace {

// As for a digital's Greek under a high-order scheme: fine and coarse values differ only by
// rounding, unless the two paths end on opposite sides of the strike.
TEST(Rounding, IsNotCountedAsVarianceOfRareEventLevel) {
  test::FormulaSampler sampler([](int level, double z, double w) {
    return level == 0 ? z : z * (1 + 1e-15 * w) + (w > 3.7 ? 400 : 0);
  });
  sampler.declared_traits = {.last_level = 1, .last_level_is_exact = true};
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const Result result = estimate(sampler, {.kind = "mlmc", .tolerance = 0.005, .seed = seed});
    EXPECT_TRUE(test::matches_reference(result, 400 * compute_normal_cdf(-3.7))) << seed;
  }
}

TEST(Rounding, DoesNotPreventConvergenceOfExactScheme) {
  const Result result = test::estimate_toml(R"(
model = { kind = "sde", initial = 0.3, drift = "0.7", diffusion = "1.1" }
payoff = { kind = "expression", expression = "x^2", maturity = 1 }
estimator = { kind = "mlmc", tolerance = 0.005 }
)");
  EXPECT_TRUE(test::matches_reference(result, 1 + 1.1 * 1.1));
  EXPECT_TRUE(result.diagnostics.get_warnings().empty());
}

}  // namespace
}  // namespace levelscope
