#pragma once

#include <span>

#include "levelscope/level_sampler.hpp"

namespace levelscope::sde {

/// Supplies normals times a factor. At 2, a few hundred paths reach states whose probability is
/// about 1e-8. The stream is fixed, so decisions based on the paths are reproducible.
class WideNoise final : public Driver {
 public:
  explicit WideNoise(double factor) : factor_(factor) {}

  void start_batch(std::size_t /*size*/) override {}
  void draw_coordinate(std::span<double> out) override {
    random_.draw_normals(out);
    for (double& value : out) {
      value *= factor_;
    }
  }

 private:
  double factor_;
  RandomStream random_{{.seed = 0}};
};

}  // namespace levelscope::sde
