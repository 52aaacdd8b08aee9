#pragma once

#include "core/problems/common/path_plotter.hpp"

namespace levelscope::sde {

/// Draws coupled fine and coarse paths of a diffusion model.
PathPlotter make_path_plotter();

}  // namespace levelscope::sde
