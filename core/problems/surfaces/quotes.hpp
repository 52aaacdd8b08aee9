#pragma once

#include "core/problems/surfaces/strikes.hpp"

namespace levelscope::surfaces {

/// The volatilities at one time, by increasing strike.
struct Smile {
  double time = 0;
  DoubleVector strikes;
  DoubleVector volatilities;

  bool operator==(const Smile&) const = default;
};

/// By increasing time.
using Quotes = std::vector<Smile>;

struct QuoteOptions {
  Forward forward;
  double maturity = 0;
  bool requires_implied = false;  ///< Otherwise `surface_holds` or the file decides.
  /// The discount factor to each time, for option prices.
  std::function<double(double)> discount = [](double /*time*/) { return 1.0; };
};

struct SurfaceQuotes {
  Quotes quotes;
  /// Implied volatilities may have gaps, but none at time 0. Local ones fill a grid.
  bool is_implied = false;
};

/// The keys that specify the format of a surface file.
std::vector<Key> make_quote_keys();

/// The volatilities in a sheet, at prices and years. Throws `InputError`.
SurfaceQuotes read_quotes(MarketFile& file, const QuoteOptions& options);

}  // namespace levelscope::surfaces
