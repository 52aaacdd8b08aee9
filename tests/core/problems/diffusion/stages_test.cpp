#include <array>
#include <cmath>
#include <thread>

#include "core/estimators/sampling/block.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/diffusion/models/models.hpp"
#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

struct CallCounter {
  int count = 0;
};

/// dX = −8X dt + dW, which is stiff. Counts its calls in the experiment's context.
sde::Dynamics make_counted_model(const Experiment& experiment, const sde::Shifts& /*shifts*/) {
  ++experiment.context->get_state<CallCounter>()->count;
  return sde::Dynamics::make_scalar(1, -8 * sde::make_symbol(sde::kX), 1);
}

TEST(Stages, OneAnalysisSelectsTheSchemeTheStepsAndTheSampler) {
  Catalogue catalogue = get_catalogue();
  sde::add_model(catalogue, "counted", "Counted", {make_counted_model, sde::list_scalar_schemes});
  Experiment experiment = make_experiment(make_diffusion_toml(R"(kind = "counted")", kFinalValue),
                                          {"estimator.tolerance=0.005"});
  experiment.context = std::make_shared<Context>(catalogue);
  const Problem problem = make_problem(experiment);
  EXPECT_EQ(experiment.context->get_state<CallCounter>()->count, 1);
  EXPECT_EQ(problem.experiment.get_scheme().get_kind(), "milstein");
  EXPECT_EQ(problem.experiment.get_scheme().get_integer("coarsest_steps"), 16);
  EXPECT_TRUE(matches_reference(estimate(*problem.sampler, problem.settings), std::exp(-8)));
}

TEST(Stages, PayoffsDeclareTheirTraits) {
  struct Row {
    const char* payoff;
    StringList overrides;
    PayoffShape shape;
    bool is_terminal;
    bool is_bounded;
  };
  for (const Row& row :
       {Row{kEuropean, {}, PayoffShape::kVanilla, true, false},
        {kEuropean, {"payoff.type=put"}, PayoffShape::kVanilla, true, true},
        {kDigital, {}, PayoffShape::kDigital, true, true},
        {kFinalValue, {}, PayoffShape::kOther, true, false},
        {kFinalValue, {"payoff.expression=average(S)"}, PayoffShape::kOther, false, false},
        {kAsian, {"payoff.type=put"}, PayoffShape::kOther, false, true},
        {kAsian,
         {"payoff.type=put", "payoff.average=strike", "payoff.strike="},
         PayoffShape::kOther,
         false,
         false},
        {kLookback, {"payoff.type=put"}, PayoffShape::kOther, false, false},
        {kBarrier, {"payoff.type=put"}, PayoffShape::kOther, false, true}}) {
    const PayoffTraits traits = get_payoff_traits(
        parse_problem(make_diffusion_toml(kCev, row.payoff), row.overrides).experiment);
    EXPECT_EQ(traits.shape, row.shape) << row.payoff;
    EXPECT_EQ(traits.is_terminal, row.is_terminal) << row.payoff;
    EXPECT_EQ(traits.is_bounded, row.is_bounded) << row.payoff;
  }
}

TEST(Stages, ConcurrentBatchesShareNoScratchMemory) {
  const Problem problem = parse_problem(make_diffusion_toml(kCev, kBarrier));
  const auto sample_mean = [&] {
    return draw_block(*problem.sampler, {.term = {6}, .samples = 20000}, {}).value.mean;
  };
  std::array<double, 4> means{};
  {
    std::vector<std::jthread> threads;
    threads.reserve(means.size());
    for (double& mean : means) {
      threads.emplace_back([&] { mean = sample_mean(); });
    }
  }
  EXPECT_EQ(std::ranges::count(means, sample_mean()), means.size());
}

}  // namespace
}  // namespace levelscope::test::diffusion
