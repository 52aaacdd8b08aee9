#pragma once

#include <memory>

#include "core/problems/diffusion/engine/path_engine.hpp"
#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// Compiles `path` with `kShift` = 0.
PathProgram compile_program(const PathFunctional& path);

/// An engine for `path`, on `custom_grid` if that is set and otherwise on `path.grid`.
PathEngine make_engine(const PathFunctional& path, std::shared_ptr<const Grid> custom_grid = {});

}  // namespace levelscope::sde
