#include <cmath>

#include "core/problems/common/rates.hpp"
#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

/// Its mean over a year is 0.05.
constexpr const char* kRising = "model.rate=0.02 + 0.06*t";
constexpr const char* kTwoAssets =
    R"(kind = "basket", spots = [100, 96], volatilities = [0.2, 0.1], weights = [1, -1], )"
    R"(correlation = 0.5, rate = 0.1)";

TEST(TermRates, ACurveIntegratesKinksAndJumps) {
  const Expression t = Expression::make_variable(0);
  const RateCurve curve(make_node(Operation::kSqrt, t) + make_node(Operation::kLess, 0.3, t), 2,
                        "rate");
  for (const double time : {0.0, 0.001, 0.3, 1.234, 2.0}) {
    EXPECT_NEAR(curve.integrate_to(time), std::pow(time, 1.5) / 1.5 + std::max(time - 0.3, 0.0),
                1e-11);
  }
  EXPECT_TRUE(is_rejected(kCall, {"model.rate=1/(t - 0.5)"}, "out-of-range", "model.rate"));
}

TEST(TermRates, AFinalPriceDependsOnlyOnTheMeanRate) {
  for (const std::string scheme : {"exact", "euler", "milstein", "taylor-2", "crr"}) {
    EXPECT_TRUE(matches_reference(
        estimate_pair(0.03, kBlackScholes, kEuropean, {kRising, "scheme.kind=" + scheme}),
        kCallValue))
        << scheme;
  }
  EXPECT_TRUE(matches_reference(estimate_pair(0.05, kHeston, kEuropean, {kRising}), 10.459672));
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.3, kBlackScholes, kEuropean, {kRising, "payoff.greek=rho"}), 53.232482));
  // Only today's rate, 0.02, enters theta: Θ = r·(P − S·Δ) − σ²S²Γ/2.
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.05, kBlackScholes, kEuropean, {kRising, "payoff.greek=theta"}),
      0.02 * (kCallValue - 63.683065) - 200 * 0.01876202));
  EXPECT_TRUE(std::isnan(get_reference_value(kBlackScholes, kLookback, {kRising})));
}

TEST(TermRates, AverageDependsOnTheRateCurve) {
  // With the mean rate in place of the curve it would be 0.45 higher.
  double reference_value = 0;
  for (const double t : {0.25, 0.5, 0.75, 1.0}) {
    reference_value += 25 * std::exp(0.02 * t + 0.03 * t * t - 0.05);
  }
  const std::string jumps = R"(kind = "variance-gamma", spot = 100, rate = 0, sigma = 0.12, )"
                            R"(nu = 0.2, theta = -0.14)";
  for (const std::string& model : {std::string(kBlackScholes), std::string(kCev), jumps}) {
    for (const char* payoff : {R"(kind = "asian", type = "call", strike = 0, dates = 4)",
                               R"x(kind = "expression", expression = "average(S)", dates = 4)x"}) {
      EXPECT_TRUE(matches_reference(estimate_pair(0.03, model, payoff, {kRising}), reference_value))
          << model << payoff;
    }
  }
}

TEST(TermRates, ACompoundOptionDiscountsEachStageAtItsOwnRate) {
  const std::string compound = R"(kind = "compound", type = "call", strike = 0, )"
                               R"(inner_type = "call", inner_strike = 100, inner_maturity = 1)";
  const StringList changes{kRising, "payoff.maturity=0.5"};
  EXPECT_NEAR(get_reference_value(kBlackScholes, compound, changes), kCallValue, 1e-6);
  EXPECT_TRUE(matches_reference(estimate_pair(0.04, kBlackScholes, compound, changes), kCallValue));
}

TEST(TermRates, EachAssetOfABasketHasItsDividend) {
  // Choi's spread option.
  for (const std::string scheme : {"exact", "milstein"}) {
    EXPECT_TRUE(matches_reference(
        estimate_pair(0.03, kTwoAssets, R"(kind = "european", type = "call", strike = 2)",
                      {"model.dividends=[0.05, 0.05]", "scheme.kind=" + scheme}),
        7.5423239));
  }
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.05, kTwoAssets, R"(kind = "expression", expression = "S1 + 2*S2")",
                    {"model.dividends=[0.02, 0.07]"}),
      100 * std::exp(-0.02) + 192 * std::exp(-0.07)));
  EXPECT_TRUE(is_rejected_with(make_diffusion_toml(kTwoAssets, kEuropean),
                               {"model.dividends=[0.02]"}, "wrong-length", "model.dividends", "2"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
