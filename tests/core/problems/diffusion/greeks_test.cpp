#include <cmath>
#include <map>

#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

using Greeks = std::map<std::string, double>;

StringList make_greek_overrides(const std::string& greek, const std::string& method = "automatic") {
  return {"payoff.greek=" + greek, "payoff.greek_method=" + method};
}

/// A volatility with strong skew, curvature and time dependence, so that every term of every weight
/// is significant.
constexpr const char* kSkewed =
    R"x(kind = "local-volatility", spot = 100, rate = 0.05, dividend = 0.01, )x"
    R"x(volatility = "(0.2 - 0.1*tanh((s - 90)/30))*(1 + t/2)")x";

Greeks solve_skewed_greeks(const std::function<double(double)>& payoff) {
  const auto solve_pde = [&](double volatility, double rate, double from) {
    return Pde{[=](double s, double) { return (0.04 + rate) * s; },
               [=](double s, double t) {
                 return s * ((0.2 - 0.1 * std::tanh((s - 90) / 30)) * (1 + t / 2) + volatility);
               },
               payoff,
               100,
               100,
               0.05 + rate,
               from}
        .solve_equation();
  };
  constexpr double kBump = 1e-3;
  const auto compute_slope = [&](double volatility, double rate, double from) {
    return (solve_pde(volatility, rate, from).value - solve_pde(-volatility, -rate, -from).value) /
           (2 * kBump);
  };
  const Pde::Solution today = solve_pde(0, 0, 0);
  return {{"delta", today.delta},
          {"gamma", today.gamma},
          {"vega", compute_slope(kBump, 0, 0)},
          {"rho", compute_slope(0, kBump, 0)},
          {"theta", compute_slope(0, 0, kBump)}};
}

TEST(Greeks, ClosedFormsMatchTheTextbook) {
  const Greeks call{{"delta", 0.63683065},
                    {"gamma", 0.01876202},
                    {"vega", 37.524035},
                    {"theta", -6.4140275},
                    {"rho", 53.232482}};
  for (const auto& [greek, value] : call) {
    EXPECT_NEAR(get_reference_value(kBlackScholes, kEuropean, make_greek_overrides(greek)) / value,
                1, 1e-6)
        << greek;
  }
  EXPECT_NEAR(get_reference_value(kBlackScholes, kDigital, make_greek_overrides("gamma")),
              -0.00032834, 1e-8);
}

TEST(Greeks, MalliavinWeightsMatchDigitalClosedForms) {
  for (const char* greek : {"delta", "gamma", "vega", "theta", "rho"}) {
    for (const char* scheme : {"scheme.kind=exact", "scheme.kind=milstein"}) {
      StringList settings = make_greek_overrides(greek, "malliavin");
      settings.insert(settings.end(),
                      {scheme, "payoff.strike=120", "payoff.maturity=0.5", "model.dividend=0.02"});
      const double reference_value = get_reference_value(kBlackScholes, kDigital, settings);
      EXPECT_TRUE(matches_reference(
          estimate_pair(std::abs(reference_value) / 100, kBlackScholes, kDigital, settings),
          reference_value))
          << greek << scheme;
    }
  }
}

TEST(Greeks, SLOW_MalliavinWeightsMatchThePdeUnderLocalVolatility) {
  StringList put{"payoff.type=put", "payoff.strike=80"};
  const Greeks digital = solve_skewed_greeks([](double s) { return s < 80 ? 1 : 0; });
  const Greeks european = solve_skewed_greeks([](double s) { return std::max(80 - s, 0.0); });
  for (const auto& [payoff, reference_values] :
       {std::pair{kDigital, digital}, {kEuropean, european}}) {
    for (const auto& [greek, reference_value] : reference_values) {
      StringList settings = make_greek_overrides(greek, "malliavin");
      settings.insert(settings.end(), put.begin(), put.end());
      const double tolerance = std::abs(reference_value) / (payoff == kDigital ? 60 : 100);
      EXPECT_TRUE(
          matches_reference(estimate_pair(tolerance, kSkewed, payoff, settings), reference_value))
          << payoff << greek;
    }
  }
}

TEST(Greeks, SLOW_PathwiseAndFiniteDifferenceMatchThePde) {
  const Greeks tolerances{
      {"delta", 0.003}, {"gamma", 0.001}, {"vega", 0.2}, {"rho", 0.2}, {"theta", 0.02}};
  for (const auto& [greek, reference_value] :
       solve_skewed_greeks([](double s) { return std::max(100 - s, 0.0); })) {
    for (const std::string method : {"pathwise", "finite-difference"}) {
      if (greek != "gamma" || method != "pathwise") {
        StringList settings = make_greek_overrides(greek, method);
        settings.emplace_back("payoff.type=put");
        EXPECT_TRUE(matches_reference(
            estimate_pair(tolerances.at(greek), kSkewed, kEuropean, settings), reference_value))
            << greek << method;
      }
    }
  }
}

TEST(Greeks, SLOW_DeltaAndGammaOfScalarSdeMatchThePde) {
  const auto solve_pde = [](double (*payoff)(double)) {
    return Pde{[](double x, double) { return std::sin(x); },
               [](double x, double) { return 1 + 0.5 * std::cos(x); }, payoff, 1, 8}
        .solve_equation();
  };
  const Pde::Solution jump = solve_pde([](double x) { return x > 2 ? 1.0 : 0.0; });
  for (const char* scheme : {"scheme.kind=milstein", "scheme.kind=taylor-1.5"}) {
    for (const auto& [greek, reference_value] :
         {std::pair{"delta", jump.delta}, {"gamma", jump.gamma}}) {
      StringList settings = make_greek_overrides(greek);
      settings.insert(settings.end(), {"payoff.expression=x>2", scheme});
      EXPECT_TRUE(
          matches_reference(estimate_pair(0.005, kSine, kFinalValue, settings), reference_value))
          << greek << scheme;
    }
  }
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.005, kSine, kFinalValue, make_greek_overrides("gamma", "pathwise")),
      solve_pde([](double x) { return x; }).gamma));
  // E X(1) = initial·e^(spread²/2)·e^(−1) from a lognormal start under dX = −X dt + dW.
  StringList lognormal = make_greek_overrides("delta", "malliavin");
  lognormal.insert(lognormal.end(), {"model.drift=-x", "model.diffusion=1",
                                     "model.initial_law=lognormal", "model.initial_spread=0.5"});
  EXPECT_TRUE(
      matches_reference(estimate_pair(0.003, kSine, kFinalValue, lognormal), std::exp(0.125 - 1)));
}

TEST(Greeks, MatchReferencesForPathPayoffsAndHeston) {
  for (const char* payoff : {kLookback, kBarrier}) {
    for (const char* greek : {"delta", "vega", "theta"}) {
      const double reference_value =
          get_reference_value(kBlackScholes, payoff, make_greek_overrides(greek));
      EXPECT_TRUE(matches_reference(estimate_pair(std::abs(reference_value) / 100, kBlackScholes,
                                                  payoff, make_greek_overrides(greek)),
                                    reference_value))
          << payoff << greek;
    }
  }
  const double delta = (get_reference_value(kHeston, kEuropean, {"model.spot=100.1"}) -
                        get_reference_value(kHeston, kEuropean, {"model.spot=99.9"})) /
                       0.2;
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.002, kHeston, kEuropean, make_greek_overrides("delta")), delta));
  StringList smoothed = make_greek_overrides("delta", "pathwise");
  smoothed.insert(smoothed.end(), {"payoff.smoothing=true", "scheme.kind=milstein"});
  EXPECT_TRUE(
      matches_reference(estimate_pair(1e-4, kBlackScholes, kDigital, smoothed), 0.01876202));
}

TEST(Greeks, RejectInvalidMethods) {
  struct Row {
    const char* model;
    const char* payoff;
    StringList settings;
    const char* code;
    const char* key = "payoff.greek_method";
  };
  for (const Row& row :
       {Row{kBlackScholes, kDigital, make_greek_overrides("delta", "pathwise"),
            "discontinuous-payoff"},
        {kCev, kBarrier, make_greek_overrides("delta", "pathwise"), "discontinuous-payoff"},
        {kBlackScholes, kEuropean, make_greek_overrides("gamma", "pathwise"),
         "discontinuous-derivative"},
        {kBlackScholes, kAsian, make_greek_overrides("delta", "malliavin"), "non-terminal-payoff"},
        {kHeston, kEuropean, make_greek_overrides("delta", "malliavin"), "non-scalar-model"},
        {kSine, kFinalValue, make_greek_overrides("vega"), "no-volatility", "payoff.greek"},
        {kBlackScholes,
         kEuropean,
         {"payoff.greek=theta", "payoff.maturity=0"},
         "zero-maturity",
         "payoff.greek"},
        {kCev,
         kDigital,
         {"payoff.greek=gamma", "payoff.greek_method=malliavin", "model.volatility=max(0.2,20/s)"},
         "discontinuous-derivative"}}) {
    EXPECT_TRUE(
        is_rejected(make_diffusion_toml(row.model, row.payoff), row.settings, row.code, row.key));
  }
  const Problem tamed = parse_problem(make_diffusion_toml(kLewis, kFinalValue),
                                      make_greek_overrides("delta", "pathwise"));
  EXPECT_TRUE(has_diagnostic(tamed.sampler->traits().diagnostics, "greek-method-replaced"));
  EXPECT_TRUE(is_rejected_with(make_diffusion_toml(kCev, kBarrier),
                               make_greek_overrides("delta", "pathwise"), "discontinuous-payoff",
                               "payoff.greek_method", "Choose finite-difference"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
