#pragma once

#include <toml++/toml.h>

#include "core/catalogue/experiment.hpp"

// For readers of other TOML files that hold experiments. Both throw `InputError`.

namespace levelscope {

/// Parses TOML with the lenient syntax and the limits of `normalise_toml`.
toml::table parse_toml(std::string_view text, const std::string& file);

/// `document` must contain only an experiment's tables and an optional `format`.
Experiment convert_toml_experiment(const toml::table& document, const std::string& file);

}  // namespace levelscope
