#pragma once

#include <functional>

#include "core/problems/surfaces/list_layout.hpp"

namespace levelscope::surfaces {

/// The asset's forward price to each time. At 0 it is the spot.
using Forward = std::function<double(double)>;

bool is_strike_label(const Label& label);
/// True for a strike relative to the spot or the forward.
bool is_moneyness_label(const Label& label);
bool is_delta_label(const Label& label);
bool is_variance_label(const Label& label);
bool is_volatility_label(const Label& label);
bool is_implied_label(const Label& label);
/// Ranks `column` as the strike column; 0 if it is unsuitable.
double score_strike_column(const Column& column);

/// True if `spot` is within a factor of 1.5 of the range of `prices`.
bool is_near_spot(const DoubleVector& prices, double spot);

/// `surface_strikes`
Key make_strikes_key();

struct Strikes {
  enum class Base { kNone, kSpot, kForward, kDelta };

  /// Multiples of the base. With none they are prices, and with `kDelta` the forward deltas of
  /// calls.
  DoubleVector multiples;
  Base base = Base::kNone;
  std::string format_description;  ///< "as percentages of the spot"

  /// Only a delta depends on `volatility`.
  double get_price(std::size_t index, double time, const Forward& forward, double volatility) const;
};

/// From prices, percentages, moneyness or deltas. Throws `InputError`.
Strikes read_strikes(const MarketFile& file, const Layout& layout, double spot);

}  // namespace levelscope::surfaces
