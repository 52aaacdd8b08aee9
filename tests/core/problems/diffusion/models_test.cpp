#include <cmath>
#include <format>

#include "core/problems/diffusion/model/dynamics.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/core/problems/diffusion/support.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test::diffusion {
namespace {

constexpr const char* kLocal = R"(kind = "local-volatility", spot = 100, rate = 0.05)";

TEST(BlackScholes, EveryTerminalPayoffMatchesItsClosedForm) {
  EXPECT_NEAR(get_reference_value(kBlackScholes, kEuropean), kCallValue, 1e-8);
  EXPECT_NEAR(get_reference_value(kBlackScholes, kDigital), 0.53232482, 1e-8);
  for (const char* payoff :
       {R"(kind = "european", type = "put", strike = 110)",
        R"(kind = "digital", type = "put", strike = 90, cash = -20)",
        R"(kind = "piecewise-constant", breaks = [80, 100, 130], values = [5, -3, 20, 1])"}) {
    for (const char* scheme :
         {"scheme.kind=exact", "scheme.kind=milstein", "scheme.kind=taylor-3"}) {
      const StringList settings{scheme, "model.dividend=0.03"};
      EXPECT_TRUE(matches_reference(estimate_pair(0.02, kBlackScholes, payoff, settings),
                                    get_reference_value(kBlackScholes, payoff, settings)))
          << payoff << scheme;
    }
  }
}

TEST(EdgeCases, ZeroMaturityPaysTodaysValue) {
  for (const char* model : {kBlackScholes, kCev, kHeston, kTypedBlackScholes}) {
    for (const auto& [payoff, value] :
         {std::pair{kEuropean, 10}, {kDigital, 1}, {kAsian, 10}, {kBarrier, 10}}) {
      const Result result =
          estimate_pair(0.01, model, payoff, {"payoff.maturity=0", "payoff.strike=90"});
      EXPECT_EQ(result.status, Status::kConverged) << model << payoff;
      EXPECT_NEAR(result.estimate, value, 1e-12) << model << payoff;
    }
  }
}

TEST(EdgeCases, ZeroVolatilityFollowsTheForward) {
  // The forward is 105.127, but Euler's first three levels all end below 105.1.
  const Result digital =
      estimate_pair(0.001, kBlackScholes, kDigital,
                    {"model.volatility=0", "payoff.strike=105.1", "scheme.kind=euler"});
  EXPECT_EQ(digital.status, Status::kConverged);
  EXPECT_NEAR(digital.estimate, std::exp(-0.05), 1e-12);
  for (const char* payoff : {kEuropean, kBarrier, kLookback}) {
    for (const auto& [model, overrides] :
         {std::pair{kBlackScholes, StringList{"model.volatility=0"}},
          {kCev, {"model.volatility=0"}},
          {kHeston, {"model.variance=0", "model.long_variance=0"}}}) {
      const Result result = estimate_pair(0.001, model, payoff, overrides);
      EXPECT_EQ(result.status, Status::kConverged) << model << payoff;
      EXPECT_NEAR(result.estimate, 100 - 100 * std::exp(-0.05), 1e-4) << model << payoff;
    }
  }
}

TEST(EdgeCases, UnsampledTailPreventsConvergence) {
  // The call's value is 100, while ten million samples have a mean below 1.
  for (const char* payoff : {kEuropean, kBarrier}) {
    const Result call = estimate_pair(
        1, kBlackScholes, payoff, {"model.volatility=1000%", "estimator.importance_sampling=off"});
    EXPECT_EQ(call.status, Status::kStopped) << payoff;
    EXPECT_TRUE(has_diagnostic(call, "unsampled-tail"));
  }
  EXPECT_TRUE(matches_reference(
      estimate_pair(1, kBlackScholes, kEuropean, {"model.volatility=1000%"}), 100));
  const StringList put{"model.volatility=500%", "payoff.type=put"};
  EXPECT_TRUE(matches_reference(estimate_pair(0.01, kBlackScholes, kEuropean, put),
                                get_reference_value(kBlackScholes, kEuropean, put)));
}

TEST(ScalarSde, SLOW_ResolvesFeaturesBetweenCoarseSteps) {
  for (const auto& [drift, mean] : {std::pair{"model.drift=10*(t>0.99)", 1.1},
                                    {"model.drift=exp(-(300*(t-0.52))^2)*30/sqrt(pi)", 1.1}}) {
    EXPECT_TRUE(matches_reference(
        estimate_pair(0.002, kSine, kFinalValue, {drift, "model.diffusion=0.1"}), mean))
        << drift;
  }
  const Problem stiff =
      parse_problem(make_diffusion_toml(kSine, kFinalValue),
                    {"model.drift=-50*x", "scheme.kind=milstein", "scheme.coarsest_steps=1"});
  const Diagnostics diagnostics = stiff.sampler->traits().diagnostics;
  ASSERT_TRUE(reports_value(diagnostics, "unstable-steps", "100"));
  EXPECT_EQ(diagnostics.find_code("unstable-steps")->overrides,
            StringList{"scheme.coarsest_steps=100"});
}

TEST(Heston, SLOW_ConvergesWhenTheFellerConditionFails) {
  constexpr double kReference = 8.324853;  // From an independent Fourier integral.
  StringList rough{"model.reversion=0.5", "model.vol_of_variance=1", "model.correlation=-0.9"};
  EXPECT_NEAR(get_reference_value(kHeston, kEuropean), 10.459672, 1e-6);
  EXPECT_NEAR(get_reference_value(kHeston, kEuropean, rough), kReference, 1e-6);
  EXPECT_EQ(parse_problem(make_diffusion_toml(kHeston, kEuropean), rough)
                .experiment.get_scheme()
                .get_kind(),
            "exact-variance");
  rough.emplace_back("scheme.kind=quadratic-exponential");
  EXPECT_TRUE(matches_reference(estimate_pair(0.02, kHeston, kEuropean, rough), kReference));
  EXPECT_TRUE(matches_reference(estimate_pair(0.002, kHeston, kDigital, rough),
                                get_reference_value(kHeston, kDigital, rough)));
  // Flooring the variance instead would give an error above 1 at these step lengths.
  rough.emplace_back("scheme.kind=euler");
  EXPECT_TRUE(matches_reference(estimate_pair(0.12, kHeston, kEuropean, rough), kReference));
}

TEST(Heston, ReducesToBlackScholesWithConstantVariance) {
  for (const char* overrides : {"model.vol_of_variance=0", "model.vol_of_variance=1e-9"}) {
    EXPECT_NEAR(get_reference_value(kHeston, kEuropean, {overrides}), kCallValue, 1e-7);
  }
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.02, kHeston, kEuropean,
                    {"model.vol_of_variance=1e-9", "scheme.kind=quadratic-exponential"}),
      kCallValue));
}

TEST(ScalarSde, SamplesTheInitialDistribution) {
  // For dX = −X dt + dW, E X(1)² = E X(0)²·e⁻² + (1 − e⁻²)/2.
  const char* model = R"(kind = "sde", initial = 2, drift = "-x", diffusion = 1)";
  for (const auto& [distribution, square] : {std::pair{"point", 4.0},
                                             {"normal", 4.36},
                                             {"uniform", 4.12},
                                             {"lognormal", 4 * std::exp(0.72)}}) {
    StringList settings{std::string("model.initial_law=") + distribution, "payoff.expression=x^2",
                        "scheme.kind=taylor-1.5"};
    if (std::string_view(distribution) != "point") {
      settings.emplace_back("model.initial_spread=0.6");
    }
    EXPECT_TRUE(matches_reference(estimate_pair(0.002, model, kFinalValue, settings),
                                  0.5 + (square - 0.5) * std::exp(-2)))
        << distribution;
  }
}

TEST(ScalarSde, RejectsInvalidInput) {
  const std::string sine = make_diffusion_toml(kSine, kFinalValue);
  EXPECT_TRUE(is_rejected(sine, {"model.drift=sin(x)+y"}, "unknown-name", "model.drift"));
  EXPECT_TRUE(is_rejected(sine, {"model.diffusion=log(x-1)"}, "not-finite", "model.diffusion"));
  EXPECT_TRUE(is_rejected_with(sine, {"scheme.kind=taylor-3"}, "not-applicable", "scheme.kind",
                               "black-scholes"));
  EXPECT_TRUE(is_rejected(sine, {"model.initial_law=lognormal", "model.initial=0"}, "out-of-range",
                          "model.initial"));
  // Exact paths cross 0 here, so the root is not guarded.
  const Result crossed = estimate_pair(0.01, kSine, kFinalValue, {"model.drift=sqrt(x)"});
  EXPECT_EQ(crossed.status, Status::kDiverged);
  EXPECT_EQ(crossed.stop_reason, StopReason::kNotFinite);
  const SamplerTraits traits = parse_problem(sine, {"model.drift=sqrt(x)"}).sampler->traits();
  ASSERT_FALSE(traits.divergence_advice.empty());
  EXPECT_TRUE(contains_text(crossed.diagnostics.get_warnings(), traits.divergence_advice));
}

TEST(LocalVolatility, AbsorbsPathsAtZero) {
  // With no rate, dS = 10√S dW is absorbed by time 1 with probability exp(−2·100/10²).
  const StringList settings{"model.volatility=10/sqrt(s)", "model.rate=0", "payoff.type=put",
                            "payoff.strike=1e-9", "scheme.kind=euler"};
  EXPECT_TRUE(matches_reference(estimate_pair(0.005, kCev, kDigital, settings), std::exp(-2)));
}

class SurfaceFile : public ::testing::Test {
 protected:
  static double get_skew(double s, double t) { return 0.2 * std::sqrt(100 / s) * (1 + t / 2); }

  StringList write_surface(const std::string& csv) const {
    return {"model.surface=" + directory_.write_file("surface.csv", "# Local volatility\n" + csv)};
  }

  StringList write_skew_surface() const {
    std::string csv = "time";
    for (int spot = 10; spot <= 300; spot += 10) {
      csv += std::format(",{}", spot);
    }
    for (const double t : {0.0, 0.3, 0.5, 1.0}) {
      csv += std::format("\n{}", t);
      for (int spot = 10; spot <= 300; spot += 10) {
        csv += std::format(",{}", get_skew(spot, t));
      }
    }
    return write_surface(csv);
  }

  static sde::Dynamics make_dynamics(const StringList& settings) {
    const Experiment experiment =
        parse_problem(make_diffusion_toml(kLocal, kEuropean), settings).experiment;
    return sde::find_model_part(experiment)->make_dynamics(experiment, {});
  }

 private:
  TemporaryDirectory directory_;
};

TEST_F(SurfaceFile, MatchesThePdeOfItsFormula) {
  const Pde::Solution reference_value = Pde{[](double s, double) { return 0.05 * s; },
                                            [](double s, double t) { return s * get_skew(s, t); },
                                            [](double s) { return std::max(100 - s, 0.0); },
                                            100,
                                            100,
                                            0.05}
                                            .solve_equation();
  const auto run_estimate = [&](double tolerance, StringList settings) {
    settings.insert(settings.end(), {write_skew_surface().front(), "payoff.type=put"});
    return estimate_pair(tolerance, kLocal, kEuropean, settings);
  };
  EXPECT_TRUE(matches_reference(run_estimate(0.02, {}), reference_value.value, 0.002));
  EXPECT_TRUE(matches_reference(run_estimate(0.05, {"scheme.kind=taylor-2"}), reference_value.value,
                                0.002));
  EXPECT_TRUE(matches_reference(run_estimate(2e-4, {"payoff.greek=gamma"}), reference_value.gamma));
  EXPECT_TRUE(matches_reference(
      run_estimate(1e-3, {"payoff.greek=gamma", "payoff.greek_method=finite-difference"}),
      reference_value.gamma));
  const double theta =
      0.05 * reference_value.value - 5 * reference_value.delta - 200 * reference_value.gamma;
  EXPECT_TRUE(matches_reference(
      run_estimate(0.02, {"payoff.greek=theta", "payoff.greek_method=pathwise"}), theta));
}

TEST_F(SurfaceFile, InterpolatesSmoothlyAndExtrapolatesFlat) {
  // Unsorted, and with a steep drop that a cubic spline would overshoot.
  const sde::Dynamics model =
      make_dynamics(write_surface("t;120;80;100;101\n2;10%;60%;60%;10%\n0,5;5%;40%;40%;5%\n"));
  const Expression sigma = model.asset->volatility;
  EXPECT_NEAR(model.evaluate_at(sigma, 100, 0.5), 0.4, 1e-9);
  EXPECT_NEAR(model.evaluate_at(sigma, 80, 1.25), 0.5, 1e-9);
  EXPECT_NEAR(model.evaluate_at(sigma, 1, 0), 0.4, 1e-12);
  EXPECT_NEAR(model.evaluate_at(sigma, 1e9, 7), 0.1, 1e-12);
  for (int i = 0; i <= 600; ++i) {
    EXPECT_NEAR(model.evaluate_at(sigma, 70 + 0.1 * i, 0.5), 0.225, 0.175 + 1e-9);
  }
  const sde::Dynamics skewed = make_dynamics(write_skew_surface());
  const Expression slope = skewed.asset->volatility.differentiate_by(sde::kX);
  for (const double knot : {10, 100, 300}) {
    EXPECT_NEAR(skewed.evaluate_at(slope, knot - 1e-7, 0.4),
                skewed.evaluate_at(slope, knot + 1e-7, 0.4), 1e-8);
  }
}

TEST_F(SurfaceFile, IsDrawn) {
  const HeatMap map = compute_chart("surface", parse_problem(make_diffusion_toml(kLocal, kEuropean),
                                                             write_skew_surface()))
                          .heat_map.value();
  EXPECT_NEAR(map.values.at(20 * map.x.size() + 30), get_skew(map.x[30], map.y[20]), 1e-4);
}

TEST_F(SurfaceFile, RequiresExactlyOneVolatilitySource) {
  const std::string local = make_diffusion_toml(kLocal, kEuropean);
  EXPECT_TRUE(is_rejected(local, {}, "missing-key", "model.volatility"));
  EXPECT_TRUE(is_rejected(make_diffusion_toml(kCev, kEuropean), write_skew_surface(),
                          "conflicting-keys", "model.volatility"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
