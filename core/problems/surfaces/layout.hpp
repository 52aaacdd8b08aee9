#pragma once

#include "core/problems/surfaces/list_layout.hpp"

namespace levelscope::surfaces {

/// A grid with the strikes across or down, or a list with a row for each point. Throws
/// `InputError`.
Layout detect_layout(MarketFile& file, double spot);

}  // namespace levelscope::surfaces
