#include <cmath>

#include "core/estimators/sampling/block.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/diffusion/model/symbols.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/core/problems/diffusion/support.hpp"
#include "tests/support/instruction_sets.hpp"

namespace levelscope::test::diffusion {
namespace {

constexpr const char* kTimed = R"x(kind = "sde", initial = 1, drift = "sin(x)*(1 + t) - t", )x"
                               R"x(diffusion = "0.6 + 0.3*cos(x + 2*t)")x";

std::string make_scheme_override(const std::string& kind) { return "scheme.kind=" + kind; }

Moments sample_level_moments(const std::string& model, const std::string& payoff,
                             const StringList& overrides, int level) {
  const Problem problem = parse_problem(make_diffusion_toml(model, payoff), overrides);
  return draw_block(*problem.sampler, {.term = {level}, .samples = 2048}, {}).value;
}

TEST(Schemes, SLOW_ReachTheirStrongOrder) {
  struct Row {
    const char* scheme;
    const char* model;
    double order;
    int first_level;
  };
  for (const Row& row : {Row{"euler", kTimed, 0.5, 7},
                         {"truncated-euler", kTimed, 0.5, 7},
                         {"tamed-euler", kTimed, 0.5, 7},
                         {"milstein", kTimed, 1, 4},
                         {"taylor-1.5", kTimed, 1.5, 6},
                         {"taylor-2", kTimed, 2, 4},
                         {"taylor-2.5", kBlackScholes, 2.5, 4},
                         {"taylor-3", kBlackScholes, 3, 2}}) {
    const Result result =
        run_level_study(row.model, kFinalValue, {make_scheme_override(row.scheme)},
                        {4000, row.first_level, row.first_level + 3});
    // One wrong term lowers the order by 0.5.
    EXPECT_NEAR(result.rates.beta / 2, row.order, 0.1) << row.scheme;
    EXPECT_EQ(result.theory.beta, 2 * row.order);
  }
}

TEST(Schemes, SupportRefinementFactorFour) {
  const StringList settings{make_scheme_override("taylor-2"), "scheme.refinement=4",
                            "scheme.coarsest_steps=3"};
  const Result result = run_level_study(kTimed, kFinalValue, settings, {4000, 2, 4});
  EXPECT_NEAR(result.rates.beta, 4, 0.15);
  EXPECT_EQ(result.levels.front().cost, 48 + 12);
  EXPECT_TRUE(
      matches_reference(estimate_pair(0.01, kBlackScholes, kEuropean,
                                      {make_scheme_override("milstein"), settings[1], settings[2]}),
                        kCallValue));
}

TEST(Schemes, ReportOrderReductionAtAKink) {
  const Result result = run_level_study(
      kSine, kFinalValue, {make_scheme_override("taylor-2"), "model.diffusion=1+abs(x-1)"},
      {4000, 4, 7});
  EXPECT_LT(result.rates.beta, 3);
  EXPECT_TRUE(std::isnan(result.theory.beta));
  EXPECT_TRUE(has_diagnostic(result, "non-smooth-coefficient"));
}

TEST(Schemes, AllConvergeToTheBackwardEquation) {
  const Pde pde{[](double x, double t) { return std::sin(x) * (1 + t) - t; },
                [](double x, double t) { return 0.6 + 0.3 * std::cos(x + 2 * t); },
                [](double x) { return x; }, 1, 6};
  const double reference_value = pde.solve_equation().value;
  for (const char* kind :
       {"euler", "milstein", "taylor-1.5", "taylor-2", "truncated-euler", "tamed-euler"}) {
    EXPECT_TRUE(
        matches_reference(estimate_pair(0.002, kTimed, kFinalValue, {make_scheme_override(kind)}),
                          reference_value, 1e-4))
        << kind;
  }
}

TEST(Schemes, GeometricStepMatchesTheGeneralExpansion) {
  run_on_instruction_sets([] {
    for (const char* kind : {"euler", "milstein"}) {
      for (const char* refinement : {"scheme.refinement=2", "scheme.refinement=4"}) {
        for (const int level : {0, 3}) {
          const StringList settings{make_scheme_override(kind), refinement};
          const Moments geometric = sample_level_moments(kBlackScholes, kEuropean, settings, level);
          const Moments typed =
              sample_level_moments(kTypedBlackScholes, kEuropean, settings, level);
          EXPECT_NEAR(geometric.mean, typed.mean, 1e-11);
          EXPECT_NEAR(geometric.get_variance() / typed.get_variance(), 1, 1e-9);
        }
      }
    }
  });
}

// An, Linden, Liu, Montanaro, Shao and Wang (2021), Table 2.
TEST(Schemes, SLOW_ReproduceThePublishedVarianceRates) {
  for (const auto& [kind, beta] : {std::pair{"euler", 0.977},
                                   {"milstein", 1.963},
                                   {"taylor-1.5", 2.970},
                                   {"taylor-2", 3.965},
                                   {"taylor-3", 5.958}}) {
    EXPECT_NEAR(
        run_level_study(kBlackScholes, kEuropean, {make_scheme_override(kind)}, {100000, 3, 6})
            .rates.beta,
        beta, 0.15)
        << kind;
  }
  struct Row {
    const char* scheme;
    const char* volatility;
    LevelStudy levels;
    double beta;
  };
  for (const Row& row :
       {Row{"euler", "0.2", {200000, 3, 6}, 0.473},
        {"milstein", "0.2", {1000000, 3, 6}, 0.869},
        {"taylor-1.5", "0.2", {4000000, 3, 5}, 1.452},
        // At volatility 0.2 this row needs 10⁸ samples, as docs/reference/models.md shows.
        {"taylor-2", "1.5", {1000000, 3, 6}, 1.776},
        {"taylor-3", "1.5", {4000000, 2, 5}, 2.958}}) {
    const StringList settings{make_scheme_override(row.scheme),
                              std::string("model.volatility=") + row.volatility};
    EXPECT_NEAR(run_level_study(kBlackScholes, kDigital, settings, row.levels).rates.beta, row.beta,
                0.3)
        << row.scheme;
  }
}

TEST(Lewis, UnstabilizedSchemesDiverge) {
  for (const char* estimator :
       {"estimator.kind=mlmc", "estimator.kind=mc", "estimator.kind=qa-mlmc"}) {
    for (const char* start : {"model.initial=1", "model.initial=3"}) {
      for (const char* kind : {"euler", "milstein"}) {
        for (const char* seed : {"estimator.seed=1", "estimator.seed=2"}) {
          const Result result = estimate_pair(0.1, kLewis, kFinalValue,
                                              {make_scheme_override(kind), estimator, start, seed});
          EXPECT_EQ(result.status, Status::kDiverged) << estimator << start << kind;
          EXPECT_TRUE(
              contains_text(result.diagnostics.get_warnings(), "truncated-euler or tamed-euler"));
        }
      }
    }
  }
}

TEST(Lewis, ReportsTheExplodingMeans) {
  const Result result = estimate_pair(0.002, kLewis, kFinalValue,
                                      {make_scheme_override("euler"), "estimator.first_level=0"});
  double largest = 0;
  for (const LevelRow& row : result.levels) {
    largest = std::fmax(largest, std::abs(row.mean));
  }
  EXPECT_GT(largest, 1e6);
}

TEST(Lewis, SLOW_TruncationBiasPreventsConvergence) {
  constexpr double kReference = 0.783486;  // From the backward equation.
  // Guo et al.'s own radius, (h^(−1/4)/2)^(1/3).
  const StringList narrow{make_scheme_override("truncated-euler"), "scheme.radius=0.7937"};
  for (const std::string kind : {"mlmc", "mc", "rmlmc"}) {
    const Result result =
        estimate_pair(0.03, kLewis, kFinalValue, {narrow[0], narrow[1], "estimator.kind=" + kind});
    EXPECT_EQ(result.status, Status::kStopped) << kind;
    EXPECT_TRUE(reports_value(result.diagnostics, "truncation-bias", "scheme.radius")) << kind;
    EXPECT_GT(result.bias, result.tolerance / 2) << kind;
    EXPECT_LT(result.low, kReference) << kind;
  }

  // On level 9 the mean correction is a small part of the error, which the untruncated path
  // measures.
  const LevelRow row = run_level_study(kLewis, kFinalValue, narrow, {20000, 9, 9}).levels.front();
  const double error = row.fine_mean - kReference;
  EXPECT_NEAR(error, 0.18, 0.03);
  EXPECT_LT(std::abs(row.mean), error / 4);
  EXPECT_GT(row.metrics.at(0).value, 0.1);
  EXPECT_NEAR(row.metrics.at(1).value, error, 0.02);

  EXPECT_TRUE(
      matches_reference(estimate_pair(0.005, kLewis, kFinalValue, {narrow[0]}), kReference));
}

TEST(Paths, CoarsePathsAreCoupledToFinePaths) {
  const auto measure_gap = [](const char* kind) {
    const Plot plot = compute_chart(
        "paths", parse_problem(make_diffusion_toml(kCev, kBarrier),
                               {make_scheme_override(kind), "paths.level=5", "paths.count=8"}));
    EXPECT_EQ(plot.series.size(), 2 * 8 + 2 + 2);
    EXPECT_EQ(plot.series[0].points.size(), 33);
    EXPECT_EQ(plot.series[1].points.size(), 17);
    EXPECT_EQ(plot.series[1].points.front().y, 100);
    EXPECT_EQ(plot.series[1].points.back().x, 1);
    return plot.metrics.at(0).value;
  };
  EXPECT_LT(measure_gap("euler"), 1);
  EXPECT_LT(measure_gap("milstein"), measure_gap("euler") / 3);
}

TEST(Symbols, NormalCdfMatchesTheLibrary) {
  const Expression cdf = sde::make_normal_cdf(sde::make_symbol(0));
  for (int i = -100; i <= 100; ++i) {
    EXPECT_NEAR(cdf.evaluate_at({0.1 * i}), compute_normal_cdf(0.1 * i), 2e-15);
    EXPECT_NEAR(cdf.differentiate_by(0).evaluate_at({0.1 * i}), compute_normal_pdf(0.1 * i), 1e-13);
  }
  EXPECT_EQ(cdf.evaluate_at({kInfinity}), 1);
}

}  // namespace
}  // namespace levelscope::test::diffusion
