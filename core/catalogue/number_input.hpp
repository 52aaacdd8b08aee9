#pragma once

#include <optional>

#include "core/catalogue/catalogue.hpp"

// The ways to write a number of a model or payoff: a formula in the parameters ("75/365", "v0"), a
// percentage ("110%", of the spot for a price), a tenor ("3 months") or a calendar date. They are
// evaluated before a family reads the tables, and the text is kept as the value's source.

namespace levelscope {

/// The suffix of a price that is far from the spot on purpose: "1.1 absolute".
inline constexpr std::string_view kAbsoluteSuffix = " absolute";

/// The part of a model whose spot is not the value of one key.
struct SpotPart {
  double (*compute_spot)(const Table& model);  ///< NaN if it has no positive price.
};

/// The table of `entry` with each written number evaluated. Other values are unchanged. For a
/// payoff, the model must be complete. Throws `InputError`.
Table evaluate_numbers(const Experiment& experiment, const Entry& entry);

/// `experiment`, which may be incomplete, with its parameters, model and payoff evaluated as far as
/// they are valid.
Experiment evaluate_input(Experiment experiment);

/// The number at "table.key" of an experiment that may be incomplete; `nullopt` if it has none.
std::optional<double> evaluate_number(const Experiment& experiment, std::string_view path);

/// True if `value` means more than its conversion by `coerce_value`, so its text must be kept.
bool needs_source(const Key& key, const Value& value);

/// The fraction that text such as "110%" denotes; `nullopt` for any other value.
std::optional<double> parse_percentage(const Value& value);
/// "110%" for 1.1.
std::string format_percentage(double fraction);

/// True for a strike or a barrier, whose percentage is of the spot.
inline bool is_relative_to_spot(const Key& key) { return key.is_price && !key.is_initial_value; }

/// The initial price of a complete model; `nullopt` if its value is not declared to be a price.
std::optional<double> find_spot(const Experiment& experiment);

/// The experiment as the user would write it: each evaluated value is replaced by its source.
Experiment restore_input(Experiment experiment);

}  // namespace levelscope
