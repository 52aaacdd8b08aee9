#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/catalogue/problem.hpp"

// Estimates the price and each Greek of one experiment.

namespace levelscope {

/// Returns the tolerance that gives `to` the same ratio of tolerance to standard deviation as
/// `from`, so that both runs cost about the same. Returns nullopt if the tolerance is relative or
/// unused, or the scales are similar. Throws `InputError` if `to` is invalid.
std::optional<double> rescale_tolerance(const Experiment& from, const Experiment& to,
                                        const Control& control);

struct QuantityRow {
  std::string name;  ///< "Price", "Delta"
  Result result;
  double reference = kUnknown;
  std::string error;         ///< The validation error, or empty. `result.diagnostics` has its code.
  std::string identifier{};  ///< The name in JSON and CSV, which no vocabulary changes.

  /// "refused" after a validation error, and "stopped" if the run has not ended.
  std::string format_status() const;
};

using QuantityRows = std::vector<QuantityRow>;

/// The payoff key that selects the quantity; null if there is none.
const Key* find_quantity_key(const Experiment& experiment);

/// The choices of that key which `problem` rejects with every method and scheme.
StringList list_inapplicable_quantities(const Problem& problem, const Control& control);

/// Estimates each quantity in turn, at its rescaled tolerance. After a stop request the remaining
/// rows have `Status::kRunning`. Throws `InputError` if the payoff has no Greeks.
QuantityRows estimate_quantities(const Problem& problem, const Control& control,
                                 const std::function<void(const QuantityRows&)>& listener = {});

}  // namespace levelscope
