#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/estimators/level_study.hpp"
#include "core/numerics/parallel.hpp"
#include "core/problems/vix/setup.hpp"
#include "tests/core/problems/vix/cases.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

struct Case {
  StringList overrides;
  double limit;      ///< By graded quadrature with quasi-random sampling.
  double published;  ///< Bourgey and De Marco's, on a rectangle rule of `intervals`.
  double published_error;
  double same_grid;  ///< That rule again, by quasi-random sampling.
  int intervals;
};

const std::vector<Case> kCases{
    {{"model.hurst=0.3", "payoff.maturity=0.25", "payoff.strike=0.1"},
     0.13093552,
     0.13093742,
     5e-8,
     0.13093744,
     400},
    {{"payoff.type=future", "payoff.strike="}, 0.2218028, 0.2218135, 3e-7, 0.2218131, 500},
    {{}, kVixCallValue, 0.0298840, 3e-7, 0.0298834, 500},
    {{"payoff.window=1", "payoff.type=future", "payoff.strike="},
     0.2295863,
     0.2295989,
     4e-7,
     0.2295980,
     500},
    {{"payoff.window=1", "payoff.strike=0.2295989"}, 0.0196490, 0.0196369, 4e-7, 0.0196352, 500}};

constexpr const char* kBergomi = R"(
model = { kind = "bergomi", forward_variance = [0.04, 0.05, 0.07], breaks = [0.52, 0.56], omega = 2, kappa = 4 }
payoff = { kind = "vix", type = "call", strike = 0.22, maturity = 0.5, window = 0.08333333333333333 }
estimator = { kind = "mlmc", tolerance = 5e-6 }
)";

TEST(VixPrice, EverySchemeConvergesToFineGridLimit) {
  for (const char* scheme :
       {"scheme.kind=graded-trapezoid", "scheme.kind=trapezoid", "scheme.kind=rectangle"}) {
    for (const Case& known : kCases) {
      EXPECT_TRUE(matches_reference(
          estimate_toml(kVixCall, concat_lists(known.overrides, {scheme})), known.limit, 1e-7))
          << scheme;
    }
  }
}

TEST(VixPrice, FixedGridsMatchPublishedPricesAndNotTheLimit) {
  for (const Case& known : kCases) {
    const double tolerance = known.intervals == 400 ? 1e-7 : 3e-7;
    Experiment experiment = make_experiment(
        kVixCall, concat_lists(known.overrides, {"scheme.kind=rectangle", "scheme.fixed_grid=true",
                                                 "estimator.kind=mlqmc"}));
    experiment.set_value("scheme.intervals", static_cast<double>(known.intervals));
    experiment.set_value("estimator.tolerance", tolerance);
    const Problem problem = make_problem(experiment);
    const Result result = estimate(*problem.sampler, problem.settings);
    EXPECT_TRUE(matches_reference(result, known.same_grid, tolerance / 3));
    // The paper's one-year call lies four of its stated errors above its own grid's price.
    EXPECT_NEAR(result.estimate, known.published, 5 * known.published_error + 2 * tolerance);
    EXPECT_FALSE(matches_reference(result, known.limit, tolerance / 3));
    EXPECT_TRUE(has_diagnostic(result, "fixed-grid"));
  }
}

TEST(VixPrice, EveryRuleGridSamplerAndControlAgree) {
  for (const char* rule : {"scheme.kind=rectangle", "scheme.kind=trapezoid"}) {
    for (const StringList& setting : std::vector<StringList>{
             {"scheme.grading=2", "scheme.intervals=1", "estimator.tolerance=1e-5"},
             {"scheme.sampler=dense", "estimator.tolerance=3e-5"},
             {"scheme.control_variate=false", "estimator.tolerance=5e-5"}}) {
      EXPECT_TRUE(matches_reference(estimate_toml(kVixCall, concat_lists({rule}, setting)),
                                    kVixCallValue, 1e-7))
          << rule << ' ' << setting[0];
    }
  }
}

TEST(VixPrice, EveryEstimatorAgrees) {
  const StringList kinds = estimators_for(*parse_problem(kVixCall).sampler);
  for (const std::string& kind : kinds) {
    if (kind != "q-nest-expect") {
      EXPECT_TRUE(matches_reference(
          estimate_toml(kVixCall, {"estimator.kind=" + kind, "estimator.tolerance=3e-5"}),
          kVixCallValue, 1e-7));
    }
  }
}

TEST(VixPrice, SatisfiesPutCallParity) {
  EXPECT_TRUE(matches_reference(estimate_toml(kVixCall, {"payoff.type=put"}),
                                kVixCallValue - 0.2218028 + 0.2218135, 2e-7));
}

TEST(VixPrice, BergomiOnASteppedCurveAgreesWithQuadrature) {
  for (const StringList& type : {StringList{"payoff.type=call"}, StringList{"payoff.type=put"},
                                 StringList{"payoff.type=future", "payoff.strike="}}) {
    const double reference_value = find_reference(parse_problem(kBergomi, type)).value().value;
    EXPECT_TRUE(matches_reference(estimate_toml(kBergomi, type), reference_value)) << type[0];
    EXPECT_FALSE(matches_reference(
        estimate_toml(kBergomi, concat_lists(type, {"model.breaks=[0.521, 0.56]"})),
        reference_value));
  }
}

TEST(VixPrice, ControlVariateReducesLevelZeroVarianceHundredfold) {
  const auto estimate_variance = [](const char* setting) {
    return estimate_toml(kVixCall, {setting, "estimator.tolerance=2e-4"}).levels[0].variance;
  };
  EXPECT_LT(100 * estimate_variance("scheme.control_variate=true"),
            estimate_variance("scheme.control_variate=false"));
}

TEST(VixPrice, ParallelShiftMatchesBlackPrice) {
  // ln VIX² has variance η²T = 1/8, and the strike is the future: F·(2Φ(√(1/8)/4) − 1).
  const double future = 0.235 * std::exp(-1.0 / 64);
  const double value = future * std::erf(1.0 / 16);
  for (const bool control : {true, false}) {
    Experiment experiment = make_experiment(
        kVixCall, {"model.hurst=0.5", "estimator.tolerance=5e-5", "scheme.kind=trapezoid"});
    experiment.set_value("payoff.strike", future);
    experiment.set_value("scheme.control_variate", control);
    const Problem problem = make_problem(experiment);
    EXPECT_TRUE(matches_reference(estimate(*problem.sampler, problem.settings), value));
    EXPECT_NEAR(find_reference(problem).value().value, value, 1e-15);
  }
}

TEST(VixPrice, SLOW_EdgeCasesMatchReferenceValues) {
  for (const char* degenerate : {"model.eta=0", "model.eta=1e-200", "payoff.maturity=0"}) {
    EXPECT_TRUE(matches_reference(estimate_toml(kVixCall, {degenerate}), 0.235 - 0.2218135))
        << degenerate;
  }
  EXPECT_TRUE(matches_reference(estimate_toml(kVixCall, {"payoff.maturity=1e-12"}),
                                0.235 - 0.2218135, 1e-9));
  for (const char* sampler : {"scheme.sampler=low-rank", "scheme.sampler=dense"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(kVixCall, {sampler, "model.eta=1e-7", "estimator.tolerance=1e-9",
                                 "estimator.cost_limit=1e9"}),
        0.235 - 0.2218135));
    EXPECT_TRUE(matches_reference(
        estimate_toml(kVixCall, {sampler, "model.hurst=0.9", "payoff.maturity=1e-12"}),
        0.235 - 0.2218135));
  }
  EXPECT_TRUE(matches_reference(estimate_toml(kVixCall, {"payoff.strike=0"}), 0.2218028, 1e-7));
  EXPECT_TRUE(
      matches_reference(estimate_toml(kVixCall, {"payoff.type=put", "payoff.strike=0"}), 0));
  EXPECT_TRUE(matches_reference(
      estimate_toml(kVixCall, {"model.forward_variance=0.055225e14%", "payoff.strike=0.2218135e8%",
                               "estimator.tolerance=20"}),
      kVixCallValue * 1e6, 0.1));
}

TEST(VixPrice, ACoarseTruncationIsCoveredByItsStatedBias) {
  const StringList grid{"scheme.kind=rectangle", "scheme.fixed_grid=true", "scheme.intervals=500",
                        "scheme.truncation=1e-2", "estimator.tolerance=5e-7"};
  const Problem problem = parse_problem(kVixCall, grid);
  const Result result = study_levels(*problem.sampler, problem.settings, {400000, 0, 0});
  const LevelRow& row = result.levels.at(0);
  const double bound = get_metric_value(row.metrics, "truncation_bias");
  const double error = std::abs(row.mean - 0.0298834);
  EXPECT_GT(error, 4 * std::sqrt(row.variance / row.get_effective_samples()));
  EXPECT_LT(error, bound);
  const Result stopped = estimate(*problem.sampler, problem.settings);
  EXPECT_EQ(stopped.status, Status::kStopped);
  EXPECT_EQ(stopped.bias, bound);
  EXPECT_LT(get_metric_value(estimate_toml(kVixCall).levels.back().metrics, "truncation_bias"),
            1e-10);
}

TEST(VixPrice, IsBitIdenticalAcrossThreadCounts) {
  DoubleVector estimates;
  for (const int threads : {1, 3}) {
    run_with_threads(threads, [&] {
      estimates.push_back(estimate_toml(kVixCall, {"estimator.tolerance=2e-5"}).estimate);
    });
  }
  EXPECT_EQ(estimates[0], estimates[1]);
}

TEST(VixInput, DefaultsToRectangleRuleForHeavyTailedWindowStart) {
  EXPECT_EQ(parse_problem(kVixCall).experiment.get_scheme().get_kind(), "graded-trapezoid");
  EXPECT_EQ(parse_problem(kVixCall, {"model.hurst=0.005"}).experiment.get_scheme().get_kind(),
            "rectangle");
  const Problem forced = parse_problem(kVixCall, {"model.hurst=0.005", "scheme.kind=trapezoid"});
  EXPECT_TRUE(
      has_diagnostic(forced.sampler->assess_level(2, {}).diagnostics, "heavy-tailed-window-start"));
}

TEST(VixInput, RejectsInvalidInput) {
  const std::tuple<StringList, const char*, const char*> cases[] = {
      {{"model.hurst=1"}, "out-of-range", "model.hurst"},
      {{"model.eta=1e5"}, "too-large", "model.eta"},
      {{"model.forward_variance=-0.04"}, "out-of-range", "model.forward_variance"},
      {{"model.forward_variance=high.csv"}, "file-unreadable", "model.forward_variance"},
      {{"model.forward_variance=high"}, "unknown-name", "model.forward_variance"},
      {{"model.forward_variance=[]"}, "wrong-length", "model.forward_variance"},
      {{"model.forward_variance=[0.04, 0.05]"}, "wrong-length", "model.breaks"},
      {{"model.forward_variance=[0.04, 0.05, 0.06]", "model.breaks=[0.6, 0.55]"},
       "not-increasing",
       "model.breaks"},
      {{"payoff.window=0"}, "out-of-range", "payoff.window"}};
  for (const auto& [overrides, code, key] : cases) {
    EXPECT_TRUE(is_rejected(kVixCall, overrides, code, key)) << overrides.back();
  }
  const StringList dense{"scheme.kind=rectangle", "scheme.sampler=dense", "scheme.intervals=2000"};
  EXPECT_TRUE(throws_error([&] { parse_problem(kVixCall, dense); }, "too-large", "scheme.intervals",
                           {"2000", "4096"}));
  Experiment no_strike = make_experiment(kVixCall);
  no_strike.edit_table("payoff").erase_key("strike");
  EXPECT_TRUE(throws_error([&] { make_problem(no_strike); }, "missing-key", "payoff.strike"));
}

TEST(VixFactor, CacheIsSharedOnlyWithinOneContext) {
  const auto get_factor = [](const Experiment& experiment) {
    const vix::Setup setup = vix::read_setup(make_problem(experiment).experiment);
    return setup.cache->get_factor(setup.coarsest, {});
  };
  Experiment experiment = make_experiment(kVixCall);
  const auto factor = get_factor(experiment);
  experiment.set_value("payoff.strike", 0.3);
  EXPECT_EQ(get_factor(experiment), factor);
  EXPECT_NE(get_factor(make_experiment(kVixCall)), factor);
}

}  // namespace
}  // namespace levelscope::test
