#pragma once

#include <functional>

#include "ui/charts/drawing.hpp"

namespace levelscope::ui {

/// A pair of axes, and the series that it shows.
struct Facet {
  Panel panel;
  std::function<bool(const Layer&, const Series&)> accepts;
  /// If set, it shows only the run of this colour, with the series' own colours.
  std::optional<int> run_colour{};
};

/// The panels that the plots define; empty if they have none.
std::vector<Facet> make_plot_facets(const Layers& layers);

/// Splits an overlay whose curves could not be told apart: by series, or else by run. Empty if the
/// overlay needs no split, or if that would take more than `max_count` panels.
std::vector<Facet> make_small_multiples(const Layers& layers, const Drawing& whole,
                                        std::size_t max_count);

}  // namespace levelscope::ui
