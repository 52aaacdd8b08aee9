#pragma once

#include "core/catalogue/experiment.hpp"

// Experiments from TOML text. These check the syntax and the format version, and throw
// `InputError`; `make_problem` checks the keys.

namespace levelscope {

inline constexpr int kExperimentFormat = 2;

Experiment parse_experiment(std::string_view toml, const std::string& file = {});

/// Parses a TOML value such as `0.2`, `[1, 2]` or `"put"`. Any other text becomes a string.
Value parse_value(std::string_view text);
/// False if `text` is an integer literal, such as "64". "100.0", "1e2" and "5%" are not.
bool is_float_text(std::string_view text);
/// As `format_value`, but an integer gains ".0" if `is_float`.
std::string format_typed_value(const Value& value, bool is_float);
/// Applies "table.key=value". An empty value removes the key.
void apply_override(Experiment& experiment, std::string_view assignment);

}  // namespace levelscope
