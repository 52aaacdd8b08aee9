#pragma once

#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope::importance {

/// Removes most of the sampling error from an estimated shift, each of whose coordinates has an
/// error of that `variance`. An error δ multiplies the variance of the weights by exp |δ|², so this
/// is what lets a fit succeed on many steps. In the Haar basis of each Brownian motion it retains
/// the significant coefficients, and shrinks the rest of each scale by James and Stein's factor.
DoubleVector shrink_shift(const DriverLayout& layout, const DoubleVector& shift, double variance);

}  // namespace levelscope::importance
