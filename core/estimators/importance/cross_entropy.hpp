#pragma once

#include "core/estimators/importance/chains.hpp"
#include "core/estimators/importance/mixture.hpp"

namespace levelscope::importance {

/// Fits a mixture to the density that is proportional to |P − centre| times the normal one. The
/// means of `chains` are clustered into components, which the cross-entropy method then refines.
ShiftMixture fit_mixture(Pilot& pilot, const PayoffTail& tail,
                         const std::vector<ChainMean>& chains);

}  // namespace levelscope::importance
