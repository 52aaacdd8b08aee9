#pragma once

#include <string>

#include "core/catalogue/catalogue.hpp"
#include "ui/charts/layer.hpp"

// The caption holds the text that the journal style omits from the figure.

namespace levelscope::ui {

/// "kappa = 2, K = 100"; empty if the experiment names no parameters.
std::string format_parameters(const Experiment& experiment);

std::string format_caption_text(const Layers& chart);
/// A \caption command, to \input within a figure.
std::string format_caption_tex(const Layers& chart);

/// "Spot = 100, Rate = 0.05": the non-default numbers and choices in the table of `role`.
std::string format_settings(const Experiment& experiment, Role role);

}  // namespace levelscope::ui
