#pragma once

#include "ui/charts/drawing.hpp"

namespace levelscope::ui {

/// Builds the legend from the visible traces. In an overlay each run has an entry, and a series
/// common to the runs has one entry in the text colour. A run whose key is in `hidden` always has
/// an entry.
void add_legend(Drawing& drawing, const Layers& layers, const StringList& hidden,
                const DrawingOptions& options);

/// Shortens the names in `legend`, and returns the removed details for a caption.
std::vector<LegendEntry> abbreviate_legend(std::vector<LegendEntry>& legend);
/// The same names without their details. A run's name has priority over its detail.
std::vector<LegendEntry> shorten_entries(std::vector<LegendEntry> entries);
/// Shortens the legend and the labels for a narrow column, moving details to `caption_entries`.
void abbreviate_legend(Drawing& drawing);

}  // namespace levelscope::ui
