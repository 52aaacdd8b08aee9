#include "core/catalogue/context.hpp"

#include <atomic>
#include <thread>

#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

TEST(Context, CreatesOneStatePerTypeAcrossThreads) {
  Context context;
  std::vector<std::jthread> threads(8);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] { ++*context.get_state<std::atomic<int>>(); });
  }
  threads.clear();
  EXPECT_EQ(context.get_state<std::atomic<int>>()->load(), 8);
  EXPECT_EQ(Context().get_state<std::atomic<int>>()->load(), 0);
}

TEST(Context, IsSharedByDerivedProblemsOnly) {
  const Experiment experiment = make_experiment(kCall);
  EXPECT_EQ(make_problem(experiment).experiment.context, experiment.context);
  EXPECT_NE(make_experiment(kCall).context, experiment.context);
  EXPECT_EQ(make_experiment(kCall), experiment);
}

TEST(Context, SuppliesCatalogue) {
  const Catalogue empty;
  Experiment experiment = make_experiment(kCall);
  experiment.context = std::make_shared<Context>(empty);
  EXPECT_TRUE(throws_error([&] { make_problem(experiment); }, "unknown-kind", "model.kind"));
}

}  // namespace
}  // namespace levelscope::test
