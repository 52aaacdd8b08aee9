#pragma once

#include <span>

#include "core/catalogue/outputs.hpp"

namespace levelscope {

/// The transform P ↦ factor · (P − centre)².
struct SquaredDeviation {
  double centre = 0;
  double variance = 0;  ///< A rough value of Var P, or 0 if it is unknown.
  double factor = 1;
};

/// The levels of `transform` of the values of `sampler`.
std::shared_ptr<const LevelSampler> make_deviation_sampler(
    std::shared_ptr<const LevelSampler> sampler, const SquaredDeviation& transform);

/// `set` with `transforms[i]` applied to output i, also in the joint samplers.
OutputSet make_deviation_set(const OutputSet& set, std::span<const SquaredDeviation> transforms);

}  // namespace levelscope
