#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// The maximum number of explicitly listed or weighted dates.
inline constexpr double kMaxListedDates = 1e6;

struct DateList {
  DoubleVector times;    ///< Strictly increasing, in [0, maturity].
  DoubleVector weights;  ///< One per time, or empty.
  /// The prices on the dates before today, which `times` omits. Only a payoff with the key
  /// `fixings` has any.
  DoubleVector fixings = {};
  DoubleVector fixing_weights = {};  ///< One per fixing, or empty.
};

/// The m of `dates = m`; 0 if the dates are a list or a file. Throws `InputError`.
std::int64_t get_uniform_date_count(const Table& payoff);

/// Reads the payoff's dates and weights from a count, a list or a file. Throws `InputError`.
DateList read_date_list(const Experiment& experiment);

/// Allows the `dates` and any `weights` key of `entry` to name files, and adds their format keys.
void add_date_file(Entry& entry);

}  // namespace levelscope
