#pragma once

#include "ui/charts/drawing.hpp"

namespace levelscope::ui {

/// Sets the width and offset of each bar trace. Bars with equal x are placed side by side.
void arrange_bars(Drawing& drawing);

}  // namespace levelscope::ui
