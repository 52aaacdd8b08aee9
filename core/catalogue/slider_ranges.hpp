#pragma once

#include <optional>

#include "core/catalogue/experiment.hpp"
#include "core/catalogue/key.hpp"

// The table `[sliders]`: the ranges that the user chose. It affects no result. A slider is
// identified by a path: "table.key", "parameters.name", or "model.initial.X" for one variable.

namespace levelscope {

/// Throws `InputError` unless each value is `[low, high]`, finite and increasing.
void validate_slider_ranges(const Table& sliders);

/// The key of `[sliders]` for `path`: a parameter's bare name, or else the path itself.
std::string get_slider_name(std::string_view path);

/// The user's range for `path`; `nullopt` if there is none, or if it is invalid.
std::optional<Slider> find_slider_range(const Experiment& experiment, std::string_view path);

/// The user's range, on the scale of `automatic` where that is possible; otherwise `automatic`.
std::optional<Slider> select_slider_range(const Experiment& experiment, std::string_view path,
                                          const std::optional<Slider>& automatic);

}  // namespace levelscope
