#include <cmath>
#include <format>

#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

constexpr const char* kMilstein = "scheme.kind=milstein";
constexpr const char* kIntegral =
    R"x(kind = "integral", expression = "x + y + z", dt_integrand = "cos(x + t)", )x"
    R"x(dw_integrand = "sin(x)")x";

TEST(PathPayoffs, SLOW_PreserveMilsteinVarianceRates) {
  const auto measure_beta = [](const char* payoff, const StringList& settings) {
    return run_level_study(kBlackScholes, payoff, settings, {100000, 4, 7}).rates.beta;
  };
  EXPECT_NEAR(measure_beta(kAsian, {kMilstein}), 2, 0.15);
  EXPECT_NEAR(measure_beta(kLookback, {kMilstein}), 2, 0.15);
  EXPECT_GT(measure_beta(kBarrier, {kMilstein}), 1.2);
  EXPECT_LT(measure_beta(kBarrier, {"scheme.kind=euler"}), 1.1);
  EXPECT_NEAR(measure_beta(kDigital, {kMilstein}), 1, 0.25);
  EXPECT_NEAR(measure_beta(kDigital, {kMilstein, "payoff.smoothing=true"}), 1.5, 0.15);
}

TEST(PathPayoffs, CoarsePathsMatchThePreviousLevelDistribution) {
  const std::string smoothed = std::format("{}, smoothing = true", kDigital);
  for (const char* model : {kCev, kHeston}) {
    for (const char* payoff : {kAsian, kLookback, kBarrier, smoothed.c_str()}) {
      for (const char* refinement : {"scheme.refinement=2", "scheme.refinement=4"}) {
        const Result result = run_level_study(model, payoff, {refinement}, {400000, 0, 1});
        const LevelRow& below = result.levels[0];
        const LevelRow& above = result.levels[1];
        const double error = (std::sqrt(below.variance) + std::sqrt(above.variance) +
                              std::sqrt(above.fine_variance)) /
                             std::sqrt(400000.0);
        EXPECT_NEAR(above.fine_mean - above.mean, below.mean, 3 * error) << model << payoff;
        EXPECT_LT(error, 0.01 * below.mean);
      }
    }
  }
}

TEST(Barrier, AllEightTypesMatchTheirClosedForms) {
  EXPECT_NEAR(get_reference_value(kBlackScholes, kBarrier), 9.94927, 1e-5);
  for (const char* type : {"payoff.type=call", "payoff.type=put"}) {
    for (const std::string knock : {"down-out", "down-in", "up-out", "up-in"}) {
      for (const char* scheme : {"scheme.kind=exact", kMilstein}) {
        const StringList settings{type, scheme, "payoff.knock=" + knock, "model.dividend=0.02",
                                  knock[0] == 'd' ? "payoff.barrier=88" : "payoff.barrier=120"};
        EXPECT_TRUE(matches_reference(estimate_pair(0.02, kBlackScholes, kBarrier, settings),
                                      get_reference_value(kBlackScholes, kBarrier, settings)))
            << type << knock << scheme;
      }
    }
  }
}

TEST(Barrier, DegenerateBarrierIsZeroOrEuropean) {
  for (const StringList& settings :
       {StringList{"payoff.barrier=100"},
        StringList{"payoff.knock=up-out", "payoff.barrier=110", "payoff.strike=115"}}) {
    const Result result = estimate_pair(0.01, kCev, kBarrier, settings);
    EXPECT_EQ(result.status, Status::kConverged);
    EXPECT_EQ(result.estimate, 0);
  }
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.02, kBlackScholes, kBarrier, {"payoff.knock=up-in"}), kCallValue));
  // The weight of the reflected term, (B/S)^(2r/σ²), overflows here.
  EXPECT_NEAR(
      get_reference_value(kBlackScholes, kBarrier,
                          {"payoff.knock=up-out", "payoff.barrier=120", "model.volatility=0.001"}),
      100 - 100 * std::exp(-0.05), 1e-9);
}

TEST(Lookback, MatchesItsClosedForm) {
  EXPECT_NEAR(get_reference_value(kBlackScholes, kLookback), 17.216802, 1e-6);
  for (const char* type : {"payoff.type=call", "payoff.type=put"}) {
    for (const char* dividend : {"model.dividend=0", "model.dividend=0.05"}) {
      for (const char* scheme : {"scheme.kind=exact", kMilstein}) {
        const StringList settings{type, dividend, scheme};
        EXPECT_TRUE(matches_reference(estimate_pair(0.02, kBlackScholes, kLookback, settings),
                                      get_reference_value(kBlackScholes, kLookback, settings)))
            << type << dividend << scheme;
      }
    }
  }
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.03, kHeston, kLookback, {"model.vol_of_variance=0"}), 17.216802));
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.01, kBlackScholes, kLookback, {kMilstein, "estimator.kind=mlqmc"}),
      17.216802));
}

TEST(Asian, MatchesLinetskyValueDespitePreasymptoticLevels) {
  constexpr double kReference = 0.350095;
  const StringList contract{"model.spot=2", "model.volatility=0.5", "payoff.strike=2",
                            "payoff.maturity=2"};
  for (const char* scheme : {"scheme.kind=euler", kMilstein, "scheme.kind=taylor-3"}) {
    StringList settings = contract;
    settings.emplace_back(scheme);
    const Result result = estimate_pair(0.001, kBlackScholes, kAsian, settings);
    EXPECT_TRUE(matches_reference(result, kReference)) << scheme;
    EXPECT_GE(result.levels.size(), 5);
  }
  // Kahalé's Table 3, on ten million dates.
  StringList floating = contract;
  floating.insert(floating.end(), {"payoff.average=strike", "payoff.strike="});
  EXPECT_TRUE(
      matches_reference(estimate_pair(0.001, kBlackScholes, kAsian, floating), 0.36252, 6.5e-5));
}

TEST(Smoothing, PreservesThePrice) {
  for (const char* model : {kBlackScholes, kHeston}) {
    for (const char* type : {"payoff.type=call", "payoff.type=put"}) {
      const StringList settings{type, "payoff.smoothing=true"};
      EXPECT_TRUE(matches_reference(estimate_pair(0.002, model, kDigital, settings),
                                    get_reference_value(model, kDigital, settings)))
          << model << type;
    }
  }
}

TEST(Integrals, AreSteppedAtTheSchemesOrder) {
  for (const auto& [scheme, measure_beta] : {std::pair{"scheme.kind=euler", 1},
                                             {kMilstein, 2},
                                             {"scheme.kind=taylor-1.5", 3},
                                             {"scheme.kind=taylor-2", 4}}) {
    EXPECT_NEAR(run_level_study(kSine, kIntegral, {scheme}, {4000, 5, 8}).rates.beta, measure_beta,
                0.2)
        << scheme;
  }
  const Result capped =
      run_level_study(kBlackScholes, kAsian, {"scheme.kind=taylor-3"}, {4000, 3, 6});
  EXPECT_NEAR(capped.rates.beta, 4, 0.2);
  EXPECT_TRUE(reports_value(capped.diagnostics, "integral-order-capped", "order 2"));
}

TEST(Integrals, SatisfyItoFormulaOnEveryPath) {
  // d(x²) = (2x·a + b²) dt + 2x·b dW, so the residual is the scheme's error alone.
  const StringList identity{"payoff.expression=abs(x^2 - 1 - y - z)", "scheme.kind=taylor-2",
                            "payoff.dt_integrand=2*x*sin(x) + (1 + 0.5*cos(x))^2",
                            "payoff.dw_integrand=2*x*(1 + 0.5*cos(x))"};
  EXPECT_LT(run_level_study(kSine, kIntegral, identity, {1000, 7, 7}).levels[0].fine_mean, 1e-4);
  // The Itô isometry, on a constant path: E(∫t dW)² = 1/3.
  const StringList isometry{"model.drift=0", "model.diffusion=0", "payoff.expression=z^2",
                            "payoff.dt_integrand=", "payoff.dw_integrand=t"};
  EXPECT_TRUE(matches_reference(estimate_pair(0.002, kSine, kIntegral, isometry), 1.0 / 3));
}

TEST(Payoffs, RejectInvalidInput) {
  EXPECT_TRUE(is_rejected(make_diffusion_toml(kCev, R"(kind = "asian", type = "call")"), {},
                          "missing-key", "payoff.strike"));
  EXPECT_TRUE(is_rejected(make_diffusion_toml(kCev, R"(kind = "integral", expression = "z")"), {},
                          "missing-key", "payoff.dw_integrand"));
  EXPECT_TRUE(is_rejected_with(make_diffusion_toml(kCev, kBarrier), {"scheme.kind=taylor-2"},
                               "not-applicable", "scheme.kind", "barrier"));
  const std::string pieces = make_diffusion_toml(
      kCev, R"(kind = "piecewise-constant", breaks = [120, 90], values = [1, 2, 3])");
  EXPECT_TRUE(is_rejected(pieces, {}, "not-increasing", "payoff.breaks"));
  EXPECT_TRUE(is_rejected(pieces, {"payoff.breaks=[90]"}, "wrong-length", "payoff.values"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
