#pragma once

#include "core/problems/common/market_file.hpp"
#include "core/problems/vix/curve.hpp"

namespace levelscope::vix {

/// Parses a sheet of times and forward, variance-swap or total variances or volatilities, which
/// must cover most of [0, `horizon`]. Throws `InputError`.
Curve parse_curve(MarketFile& file, double horizon = 0);

/// The last time at which `payoff` reads the curve.
double get_curve_horizon(const Table& payoff);

/// Allows `forward_variance` of `entry` to name a file, and adds its format keys.
void add_curve_file(Entry& entry);

}  // namespace levelscope::vix
