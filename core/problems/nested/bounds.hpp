#pragma once

#include "core/problems/nested/nested_programs.hpp"

namespace levelscope {

/// The inputs of Q-NestExpect, estimated by a classical pilot run: the constants of Blanchet et
/// al.'s assumptions 1 to 3, and some tighter ones.
struct NestedBounds {
  double lipschitz = 0;       ///< K: of g in z, in the maximum norm.
  double second_moment = 0;   ///< V: of any component of φ, given any x.
  double outer_variance = 0;  ///< S: of g(X, E[φ | X]).
  /// The root mean square over x of the largest change in g when each z_i changes by its
  /// conditional standard deviation. It replaces its upper bound K·√V, and is finite for log.
  double sensitivity = 0;
  DoubleVector deviations;  ///< Of each component given x, as a root mean square over x.
  /// For a non-negative component, a lower bound on its conditional means; otherwise −∞.
  DoubleVector lower_bounds;
  double pilot_cost = 0;
  /// The measured error of a `ConditionalDistribution`'s mean on a fine rule, and its order in the
  /// point count.
  double quadrature_error = 0;
  double quadrature_order = 1;

  /// `estimate` of component `k`, clamped to the range of that component's mean.
  double clip_estimate(std::size_t k, double estimate) const;
  /// The power of two that achieves `error`, which is in conditional standard deviations.
  double get_point_count(double error) const;
};

/// Ignores non-finite values, which the run itself reports.
NestedBounds measure_bounds(const NestedPrograms& programs, std::uint64_t seed,
                            const Control& control);

}  // namespace levelscope
