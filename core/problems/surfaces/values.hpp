#pragma once

#include "core/problems/surfaces/strikes.hpp"

// What the values of a surface file are. Each function throws `InputError` if the file leaves
// several readings, or contradicts the key that selects one.

namespace levelscope::surfaces {

/// The numbers of a layout. A value is `kUnknown` if it is missing.
struct SurfaceCells {
  const Layout& layout;
  const Strikes& strikes;
  const DoubleVector& years;
  DoubleVector values;
};

/// Each value of `layout`, midway between any bid and ask. It is 0 if either of those is.
DoubleVector read_mid_values(const Layout& layout);

/// The value of `surface_values`: "volatilities", "variances", "prices" and so on.
std::string choose_quantity(const MarketFile& file, const SurfaceCells& cells);

/// True for implied volatilities, and false for local ones.
bool choose_implied(const MarketFile& file, const SurfaceCells& cells, const std::string& quantity);

/// 100 if the values are percentages without their sign, and otherwise 1.
double choose_value_unit(const MarketFile& file, const SurfaceCells& cells,
                         const std::string& quantity);

/// `surface_values` and `surface_units`
std::vector<Key> make_value_keys();

}  // namespace levelscope::surfaces
