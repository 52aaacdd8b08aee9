#pragma once

#include <vector>

#include "core/catalogue/key.hpp"

// Keys that the models and payoffs of several families share.

namespace levelscope {

/// An asset's spot price, interest rate and dividend yield.
struct Market {
  double spot = 0;
  double rate = 0;
  double dividend = 0;
};

/// `spot`, `rate` and `dividend`.
std::vector<Key> make_asset_keys();
/// The aliases of an asset's price in formulas.
StringList get_price_names();

Key make_rate_key();
/// The `rate` of a model that is not an asset.
Key make_discount_rate_key();
Key make_volatility_key();
Key make_option_type_key();
Key make_strike_key();
Key make_maturity_key();
Key make_dates_key();

/// Appends a required number with a slider, and returns it.
Key& add_required_number(std::vector<Key>& keys, const char* name, const char* label,
                         double initial, Range range, Slider slider, const char* help);

/// +1 for a call and −1 for a put.
double get_option_sign(const Table& payoff);

/// False if `payoff` requests a Greek or smoothing. Only diffusion schemes support those, so other
/// families then list no scheme.
bool is_plain_price(const Table& payoff);

}  // namespace levelscope
