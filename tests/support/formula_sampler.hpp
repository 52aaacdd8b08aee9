#pragma once

#include <cmath>
#include <functional>

#include "levelscope/level_sampler.hpp"

namespace levelscope::test {

/// Levels given directly as P_l(z, w) of two standard normals, at cost 2^l, so that every rate and
/// the true value are known by construction.
struct FormulaSampler : LevelSampler {
  using Level = std::function<double(int level, double z, double w)>;

  /// E P_l = 1 + 2^(−l) and V_l = 4^(−l).
  static double compute_default_level(int level, double z, double w) {
    return 1 + z + std::ldexp(1 + w, -level);
  }

  explicit FormulaSampler(Level formula = compute_default_level)
      : fine(formula), coarse(std::move(formula)) {}

  SamplerTraits traits() const override { return declared_traits; }
  double cost(int level) const override { return std::ldexp(1, level); }
  Assessment assess_level(int level, const Counters& /*per_sample*/) const override {
    return {.hidden_bias = hidden_bias ? hidden_bias(level) : 0};
  }
  void sample(Batch& batch) const override {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const double z = batch.random.draw_normal();
      const double w = batch.random.draw_normal();
      batch.fine[i] = fine(batch.level, z, w);
      if (batch.coupled()) {
        batch.coarse[i] = coarse(batch.level - 1, z, w);
      }
    }
  }

  Level fine;
  Level coarse;
  std::function<double(int level)> hidden_bias;
  SamplerTraits declared_traits;
};

}  // namespace levelscope::test
