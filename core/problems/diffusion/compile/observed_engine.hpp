#pragma once

#include "core/problems/diffusion/compile/program.hpp"

namespace levelscope::sde {

/// Runs a path functional, and also reports the final values of some formulas of its fine path.
class ObservedEngine {
 public:
  /// `formulas` are in the same terms as the fine path's payoff. The grid is as for `make_engine`.
  ObservedEngine(PathFunctional path, const std::vector<Expression>& formulas,
                 std::shared_ptr<const Grid> custom_grid = {});

  /// Fills `batch`, which is not coupled, and one array of `values` for each formula.
  void run_batch(Batch& batch, std::span<BatchArray> values) const;

 private:
  std::size_t first_variable_;
  PathEngine engine_;
};

}  // namespace levelscope::sde
