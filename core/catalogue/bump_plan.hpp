#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/catalogue/key_sensitivity.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// A value at `offset` bumps from the centre, and its weight in a derivative of order 2.
struct StencilPoint {
  double offset;
  double weight;
};

using DifferenceRule = std::vector<StencilPoint>;

/// The price as a function of one number.
struct ShiftedPrice {
  Experiment price;
  std::string path;
  SamplerBuilder build_sampler;

  std::shared_ptr<const LevelSampler> make_sampler(double shift) const {
    Experiment shifted = shift_number(price, path, shift);
    return build_sampler(shifted);
  }
};

struct BumpPlan {
  double bump = 0;  ///< On level 0.
  DifferenceRule rule;
};

/// Starts from `fraction` of the number, and shrinks the bump until the shifted inputs are valid,
/// and move the mean by at most 2 · `fraction` standard deviations of the payoff. A wider bump
/// could step over a narrow feature on every level.
BumpPlan plan_price_bump(const ShiftedPrice& shifted, const LevelSampler& centre, double fraction);

}  // namespace levelscope
