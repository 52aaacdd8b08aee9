#include <algorithm>
#include <cmath>
#include <format>

#include "core/numerics/random/chi_squared.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/problems/dated/forward_process.hpp"
#include "tests/support/dated_cases.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

using dated::ForwardProcess;

constexpr const char* kEuropean =
    R"(kind = "european", type = "call", strike = "100 absolute", maturity = 1)";

std::shared_ptr<const ForwardProcess> make_process(const char* model,
                                                   const StringList& overrides = {}) {
  return dated::make_forward_process(
      parse_problem(make_toml(model, kEuropean), overrides).experiment);
}

/// F(1), after `steps` steps of increasing length.
DoubleVector simulate_forwards(const ForwardProcess& process, int steps, int batches = 400) {
  RandomStream random({.seed = 5});
  const Control control;
  std::vector<BatchArray> state(process.get_array_count());
  const std::span<double> forward = state[0].first(kMaxBatch);
  const Batch batch{0, forward, {}, random, control};
  DoubleVector all;
  for (int i = 0; i < batches; ++i) {
    process.initialize_state(state, kMaxBatch);
    for (int step = 0; step < steps; ++step) {
      process.advance_state((2.0 * step + 1) / (steps * steps), batch, state);
    }
    all.insert(all.end(), forward.begin(), forward.end());
  }
  return all;
}

double compute_z_score(const DoubleVector& values, double expected) {
  const Moments moments = Moments::from_values(values);
  return std::abs(moments.mean - expected) / moments.get_standard_error();
}

struct Variant {
  const char* model;
  StringList overrides;
};

std::vector<Variant> list_variants() {
  return {{kMerton},
          {kMerton, {"model.jump_rate=30", "model.jump_mean=-0.1", "model.jump_std=0"}},
          {kKou},
          {kKou, {"model.up_probability=0", "model.up_rate=1", "model.volatility=0"}},
          {kVarianceGamma},
          {kNig},
          {kSquareRoot},
          {kSquareRoot, {"model.volatility=2"}}};  // A third of its paths are absorbed.
}

TEST(ExactModels, EveryForwardIsAMartingale) {
  for (const Variant& variant : list_variants()) {
    const auto process = make_process(variant.model, variant.overrides);
    const double start = process->get_traits().forward;
    for (const int steps : {1, 12}) {
      const DoubleVector forwards = simulate_forwards(*process, steps);
      EXPECT_LT(compute_z_score(forwards, start), 4) << variant.model << ", steps " << steps;
      EXPECT_LT(Moments::from_values(forwards).get_standard_error(), 0.004 * start);
      // The spot, which grows at the rate, fails the same test.
      EXPECT_GT(compute_z_score(forwards, start * std::exp(-0.05)), 10);
    }
  }
}

TEST(ExactModels, DistributionMatchesFormulasForAnyStepCount) {
  for (const Variant& variant : list_variants()) {
    const auto process = make_process(variant.model, variant.overrides);
    const dated::ProcessTraits traits = process->get_traits();
    const double deviation = std::sqrt(std::log1p(std::pow(traits.deviation / traits.forward, 2)));
    const BlackScholes lognormal{{traits.forward, 0, 0}, deviation, 1};
    for (const int steps : {1, 12}) {
      const DoubleVector forwards = simulate_forwards(*process, steps);
      double lognormal_z_score = 0;
      for (const double moneyness : {0.8, 1.0, 1.1}) {
        const double strike = moneyness * traits.forward;
        const bool call = moneyness >= 1;
        const double sign = call ? 1 : -1;
        DoubleVector payoffs(forwards.size());
        simd::apply_positive_part(forwards, sign, -sign * strike, payoffs);
        EXPECT_LT(compute_z_score(
                      payoffs, process->compute_expectation({strike, call, false}).value().value),
                  4)
            << variant.model << ", steps " << steps << ", strike " << strike;
        simd::apply_indicator(forwards, sign, -sign * strike, 1, payoffs);
        EXPECT_LT(compute_z_score(payoffs,
                                  process->compute_expectation({strike, call, true}).value().value),
                  4)
            << variant.model << ", steps " << steps << ", digital at " << strike;
        EXPECT_LT(Moments::from_values(payoffs).get_standard_error(), 0.0012);
        lognormal_z_score = std::max(
            lognormal_z_score, compute_z_score(payoffs, lognormal.price_digital(sign, strike)));
      }
      EXPECT_GT(lognormal_z_score, 6)
          << "a lognormal of equal variance passes for " << variant.model;
    }
  }
}

TEST(ExactModels, InstructionSetsAgree) {
  for (const char* model : {kMerton, kKou, kVarianceGamma, kNig, kSquareRoot}) {
    const auto process = make_process(model);
    const DoubleVector widest = simulate_forwards(*process, 3, 2);
    for (const std::string& name : simd::list_instruction_sets()) {
      simd::use_instruction_set(name);
      const DoubleVector other = simulate_forwards(*process, 3, 2);
      simd::use_instruction_set("");
      for (std::size_t i = 0; i < widest.size(); ++i) {
        ASSERT_NEAR(other[i], widest[i], 1e-9) << model << " on " << name;
      }
    }
  }
}

TEST(ExactModels, GammaVariatesHaveTheirLaplaceTransform) {
  RandomStream random({.seed = 3});
  for (const double shape : {1e-3, 0.4, 1.0, 7.5, 1e5}) {
    DoubleVector values(1000 * kMaxBatch);
    for (std::size_t i = 0; i < values.size(); i += kMaxBatch) {
      draw_gammas(shape, random, std::span(values).subspan(i, kMaxBatch));
    }
    EXPECT_LT(compute_z_score(values, shape), 4);
    const double s = 1 / std::sqrt(1 + shape);
    simd::apply_affine(values, -s, s * shape, values);
    simd::exp(values, values);
    EXPECT_LT(compute_z_score(values, std::exp(shape * (s - std::log1p(s)))), 4) << shape;
    EXPECT_LT(Moments::from_values(values).get_standard_error(), 0.004);
  }
}

double get_european_reference(const char* model, const StringList& overrides = {}) {
  return find_reference(parse_problem(make_toml(model, kEuropean), overrides)).value().value;
}

TEST(ExactModels, FormulasGiveKnownValues) {
  // The first four are from Fourier integrals computed independently of Levelscope.
  EXPECT_NEAR(get_european_reference(kKou, {"payoff.strike=98", "payoff.maturity=0.5"}), 9.147317,
              1e-6);
  EXPECT_NEAR(get_european_reference(kVarianceGamma), 8.04405, 1e-6);
  EXPECT_NEAR(get_european_reference(kNig), 10.277914, 1e-6);
  EXPECT_NEAR(get_european_reference(kMerton, {"payoff.strike=2", "payoff.maturity=2"}), 0.3660844,
              1e-7);
  EXPECT_NEAR(get_european_reference(kKou, {"model.jump_rate=0", "model.volatility=0.2"}),
              kCallValue, 1e-8);
  EXPECT_NEAR(get_european_reference(kNig, {"payoff.maturity=0", "payoff.strike=90"}), 10, 1e-12);
}

TEST(ExactModels, PayoffsOfTheFinalValueTakeOneLevel) {
  for (const char* model : {kKou, kVarianceGamma, kNig}) {
    const StringList digital{"payoff.kind=digital", "payoff.type=put", "payoff.cash=20",
                             "payoff.maturity=0.1", "estimator.tolerance=0.02"};
    const Result result = estimate_toml(make_toml(model, kEuropean), digital);
    EXPECT_TRUE(matches_reference(result, get_european_reference(model, digital)));
    EXPECT_EQ(result.levels.size(), 1U);
    EXPECT_EQ(result.bias, 0);
  }
}

TEST(Basket, ExchangeOptionMatchesMargrabeFormula) {
  for (const double correlation : {-1.0, 0.3, 1.0}) {
    const Result result = estimate_toml(
        make_toml(kBasket, kEuropean),
        {"model.weights=[1, -1, 0]", "payoff.strike=0", "estimator.tolerance=0.03",
         std::format("model.correlation=[[1, {0}, 0], [{0}, 1, 0], [0, 0, 1]]", correlation)});
    const auto price_by_margrabe = [](double rho) {
      return BlackScholes{{100, 0, 0}, std::sqrt(0.13 - 0.12 * rho), 1}.price_european(1, 90);
    };
    EXPECT_TRUE(matches_reference(result, price_by_margrabe(correlation)));
    EXPECT_FALSE(matches_reference(result, price_by_margrabe(0)));
  }
}

TEST(Basket, AcceptsSingularCorrelations) {
  const StringList identical{"model.spots=[100, 100, 100]", "model.volatilities=[0.2, 0.2, 0.2]",
                             "model.correlation=1", "estimator.tolerance=0.03"};
  EXPECT_TRUE(
      matches_reference(estimate_toml(make_toml(kBasket, kEuropean), identical), kCallValue));
  const Problem flat = parse_problem(make_toml(kBasket, kEuropean), {"model.correlation=-0.5"});
  EXPECT_EQ(flat.sampler->driver_layout(0).factors, 2U);
}

TEST(ExactModels, UnsampledTailStopsTheRun) {
  const Result result =
      estimate_toml(make_toml(kMerton, kEuropean),
                    {"model.volatility=800%", "estimator.importance_sampling=off"});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_TRUE(has_diagnostic(result, "unsampled-tail"));
}

TEST(ExactModels, RejectsInvalidParameters) {
  const auto expect_error = [](const char* model, const char* setting, const char* code,
                               const char* key, const StringList& values = {}) {
    EXPECT_TRUE(throws_error([&] { parse_problem(make_toml(model, kEuropean), {setting}); }, code,
                             key, values))
        << setting;
  };
  expect_error(kKou, "model.up_rate=2", "infinite-variance", "model.up_rate");
  expect_error(kVarianceGamma, "model.theta=2.5", "infinite-variance", "model.nu");
  expect_error(kNig, "model.beta=13.5", "infinite-variance", "model.alpha", {"15.5"});
  expect_error(kNig, "model.beta=-15", "infinite-variance", "model.beta");
  expect_error(kMerton, "model.jump_std=30", "variance-overflow", "model");
  expect_error(kKou, "model.jump_rate=1e9", "too-large", "model.jump_rate", {"10000"});
  const char* key = "model.correlation";
  expect_error(kBasket, "model.correlation=-0.6", "not-positive-semidefinite", key, {"-1/2"});
  expect_error(kBasket, "model.correlation=[[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]",
               "not-positive-semidefinite", key);
  expect_error(kBasket, "model.correlation=[[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]", "not-symmetric",
               key);
  expect_error(kBasket, "model.correlation=[[1, 0, 0], [0, 0.9, 0], [0, 0, 1]]",
               "not-unit-diagonal", key);
  expect_error(kBasket, "model.correlation=[[1, 0], [0, 1]]", "wrong-length", key, {"3"});
  expect_error(kBasket, "model.volatilities=[0.2]", "wrong-length", "model.volatilities", {"3"});
}

}  // namespace
}  // namespace levelscope::test
