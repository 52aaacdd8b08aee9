#pragma once

#include "ui/charts/facets.hpp"

namespace levelscope::ui {

/// Adds a styled trace for each series that `facet` accepts, above those of the previous layers.
void add_traces(Drawing& drawing, const Layers& layers, const Facet& facet,
                const DrawingOptions& options);

/// Removes the traces that have one of the `hidden` keys, and marks their legend entries. Those
/// entries are removed too, unless `lists_hidden`.
void hide_traces(Drawing& drawing, const StringList& hidden, bool lists_hidden);

}  // namespace levelscope::ui
