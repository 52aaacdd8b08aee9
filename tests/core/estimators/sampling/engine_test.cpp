#include "core/estimators/sampling/engine.hpp"

#include <gtest/gtest.h>

#include <stop_token>

#include "core/numerics/parallel.hpp"
#include "levelscope/errors.hpp"
#include "tests/support/formula_sampler.hpp"

namespace levelscope {
namespace {

using test::FormulaSampler;

TermStats draw_with_threads(int threads, const SampleTarget& target) {
  const FormulaSampler sampler;
  Engine engine(sampler, 1, 0, {});
  run_with_threads(threads, [&] {
    while (engine.draw_wave({&target, 1})) {
    }
  });
  return engine.get_stats(target.term);
}

TEST(Engine, DrawsTargetCountReproduciblyOnAnyThreadCount) {
  const SampleTarget target{{3}, 200003};
  const TermStats serial = draw_with_threads(1, target);
  EXPECT_EQ(serial.value.count, 200003);
  EXPECT_LT(serial.value.get_standard_error(), 3e-4);
  EXPECT_NEAR(serial.value.mean, -0.125, 4 * serial.value.get_standard_error());
  EXPECT_NEAR(serial.fine.mean, 1.125, 4 * serial.fine.get_standard_error());
  for (const int threads : {2, 7}) {
    const TermStats parallel = draw_with_threads(threads, target);
    EXPECT_EQ(parallel.value.mean, serial.value.mean);
    EXPECT_EQ(parallel.value.m4, serial.value.m4);
  }
}

TEST(Engine, BoundsWaveWhenTargetExceedsIntegerRange) {
  const FormulaSampler sampler;
  Engine engine(sampler, 1, 0, {});
  const SampleTarget target{{0}, 1e30};
  ASSERT_TRUE(engine.draw_wave({&target, 1}));
  EXPECT_GT(engine.get_sample_count({0}), 0);
  EXPECT_LT(engine.get_sample_count({0}), 1e6);
}

TEST(Engine, RetainsSamplesAfterStopRequest) {
  const FormulaSampler sampler;
  const std::stop_source stop;
  Engine engine(sampler, 1, 0, Control(stop.get_token()));
  const SampleTarget target{{0}, 1e9};
  engine.draw_wave({&target, 1});
  const double before = engine.get_sample_count({0});
  stop.request_stop();
  EXPECT_THROW(engine.draw_wave({&target, 1}), Interrupted);
  EXPECT_EQ(engine.get_sample_count({0}), before);
}

TEST(Engine, CountsSamplesThatAreNotFinite) {
  const FormulaSampler sampler([](int, double z, double) { return std::sqrt(z); });
  const TermStats stats = draw_block(sampler, {.samples = 10000}, {});
  EXPECT_EQ(stats.value.count + stats.non_finite, 10000);
  EXPECT_NEAR(stats.non_finite, 5000, 4 * 50);
}

}  // namespace
}  // namespace levelscope
