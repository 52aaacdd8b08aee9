#include "ui/charts/traces.hpp"

#include <algorithm>
#include <format>
#include <set>

#include "core/catalogue/labels.hpp"
#include "ui/charts/bars.hpp"

namespace levelscope::ui {
namespace {

constexpr std::size_t kMaxShadedBands = 2;

/// The palette indices that distinguish series within a layer, in order of first use.
std::vector<int> list_palette_indices(const Layers& layers, const Facet& facet) {
  std::vector<int> used;
  for (const Layer& layer : layers) {
    std::vector<int> layer_indices;
    for (const Series& series : layer.plot.series) {
      if (series.style != SeriesStyle::kGuide && !series.points.empty() &&
          facet.accepts(layer, series) && !std::ranges::contains(layer_indices, series.colour)) {
        layer_indices.push_back(series.colour);
      }
    }
    for (const int palette_index : layer_indices) {
      if (layer_indices.size() > 1 && !std::ranges::contains(used, palette_index)) {
        used.push_back(palette_index);
      }
    }
  }
  return used;
}

Appearance make_base_appearance(const Series& series) {
  const bool projected = series.basis == Basis::kProjected;
  return {series.style, series.colour, std::max(series.colour, 0), 0, projected, projected};
}

/// In an overlay, colour identifies the run. The marker does too, unless it must distinguish more
/// than two kinds of series.
Appearance make_overlay_appearance(const Series& series, const Layer& layer,
                                   const std::vector<int>& used) {
  Appearance appearance = make_base_appearance(series);
  const auto found = std::ranges::find(used, series.colour);
  const int kind = found == used.end() ? 0 : static_cast<int>(found - used.begin());
  appearance.colour = layer.colour;
  appearance.marker = used.size() > 2 ? kind : layer.colour;
  appearance.hollow = appearance.hollow || (used.size() == 2 && kind == 1);
  appearance.pattern = appearance.has_markers() || series.style == SeriesStyle::kGuide ? 0 : kind;
  return appearance;
}

std::string format_series_name(const Series& series) {
  const bool needs_suffix =
      series.basis == Basis::kEmulated && !series.name.empty() && !series.name_has_basis;
  return needs_suffix ? series.name + " (emulated)" : series.name;
}

/// Named guides of one colour, such as a strike and a barrier, get distinct dash patterns.
int find_guide_pattern(const Plot& plot, const Series& guide) {
  StringList earlier;
  for (const Series* other = plot.series.data(); other->name != guide.name; ++other) {
    if (other->style == SeriesStyle::kGuide && other->colour == guide.colour &&
        other->panel == guide.panel && !other->name.empty() &&
        !std::ranges::contains(earlier, other->name)) {
      earlier.push_back(other->name);
    }
  }
  return guide.name.empty() ? 0 : static_cast<int>(earlier.size());
}

StringList list_trace_keys(const Layer& layer, const Series& series, bool has_several_runs) {
  StringList keys{get_series_key(series)};
  if (has_several_runs) {
    keys.push_back(make_run_key(layer.colour));
    keys.push_back(std::format("{}/{}", keys[1], keys[0]));
  }
  if (series.basis == Basis::kProjected) {
    keys.emplace_back(kProjectedKey);
  }
  return keys;
}

/// True for a layer from before a change that the change did not affect, such as a pinned run.
bool is_unchanged(const Layer& previous, const Layers& layers) {
  return !previous.plot.content_hash.empty() &&
         std::ranges::any_of(layers, [&](const Layer& layer) {
           return layer.plot.content_hash == previous.plot.content_hash &&
                  layer.experiment == previous.experiment;
         });
}

void add_previous_traces(Drawing& drawing, const Layers& previous, const Layers& layers,
                         const Facet& facet) {
  for (const Layer& layer : previous) {
    if (is_unchanged(layer, layers)) {
      continue;
    }
    for (const Series& series : layer.plot.series) {
      if (series.style == SeriesStyle::kGuide || !facet.accepts(layer, series)) {
        continue;
      }
      Appearance appearance = make_base_appearance(series);
      appearance.is_previous = true;
      // A second bar would move the present one aside.
      appearance.style = series.style == SeriesStyle::kBars ? SeriesStyle::kMarkers : series.style;
      drawing.traces.push_back({.series = &series,
                                .appearance = appearance,
                                .keys = list_trace_keys(layer, series, layers.size() > 1)});
    }
  }
}

/// Adds markers to lines that would differ only in colour, and turns crowded bars into lines.
void disambiguate_traces(std::vector<Trace>& traces, bool in_grey) {
  std::set<int> colours;
  std::size_t bands = 0;
  std::size_t bars = 0;
  for (const Trace& trace : traces) {
    if (trace.appearance.has_line() && trace.appearance.style != SeriesStyle::kGuide &&
        trace.name != ChartText{} && !trace.appearance.is_previous) {
      colours.insert(trace.appearance.colour);
    }
    bands += trace.appearance.style == SeriesStyle::kBand && !trace.appearance.is_previous ? 1 : 0;
    bars += trace.appearance.style == SeriesStyle::kBars && !trace.in_histogram ? 1 : 0;
  }
  for (Trace& trace : traces) {
    Appearance& appearance = trace.appearance;
    appearance.crowded = bands > kMaxShadedBands && appearance.style == SeriesStyle::kBand;
    if (bars > (in_grey ? 2 : kMaxLegendCurves) && !trace.in_histogram &&
        appearance.style == SeriesStyle::kBars) {
      appearance.style = SeriesStyle::kLineAndMarkers;
      trace.bar_width = trace.bar_offset = 0;
    }
    const bool is_backdrop = appearance.style == SeriesStyle::kBand && appearance.colour < 0;
    appearance.has_line_markers =
        in_grey && colours.size() > 1 && trace.name != ChartText{} && appearance.has_line() &&
        appearance.style != SeriesStyle::kGuide && !appearance.has_any_marker() && !is_backdrop;
  }
}

}  // namespace

void add_traces(Drawing& drawing, const Layers& layers, const Facet& facet,
                const DrawingOptions& options) {
  if (options.previous_layers != nullptr) {
    add_previous_traces(drawing, *options.previous_layers, layers, facet);
  }
  const std::vector<int> used = list_palette_indices(layers, facet);
  for (int run = 0; run < std::ssize(layers); ++run) {
    const Layer& layer = layers[run];
    for (const Series& series : layer.plot.series) {
      if (series.points.empty() || !facet.accepts(layer, series)) {
        continue;
      }
      Appearance appearance = drawing.is_overlay ? make_overlay_appearance(series, layer, used)
                                                 : make_base_appearance(series);
      if (series.style == SeriesStyle::kGuide) {
        appearance.pattern = find_guide_pattern(layer.plot, series);
      }
      appearance.is_stale = layer.is_stale;
      drawing.traces.push_back(
          {.series = &series,
           .name = {substitute_labels(format_series_name(series), layer.experiment),
                    drawing.is_overlay ? layer.name : ""},
           .appearance = appearance,
           .run = run,
           .keys = list_trace_keys(layer, series, layers.size() > 1)});
    }
  }
  arrange_bars(drawing);
  disambiguate_traces(drawing.traces, options.journal);
}

void hide_traces(Drawing& drawing, const StringList& hidden, bool lists_hidden) {
  const auto is_hidden = [&](const Trace& trace) {
    return std::ranges::find_first_of(trace.keys, hidden) != trace.keys.end();
  };
  for (std::vector<LegendEntry>* entries : {&drawing.legend, &drawing.caption_entries}) {
    for (LegendEntry& entry : *entries) {
      entry.is_hidden = std::ranges::contains(hidden, entry.key);
      if (entry.trace < 0) {
        continue;
      }
      // An entry whose trace is hidden labels the nearest earlier one with its key, if any.
      int visible_count = 0;
      int labelled = -1;
      for (int index = 0; index < std::ssize(drawing.traces); ++index) {
        const Trace& trace = drawing.traces[index];
        if (is_hidden(trace)) {
          continue;
        }
        if (!trace.appearance.is_previous && std::ranges::contains(trace.keys, entry.key) &&
            (index <= entry.trace || labelled < 0)) {
          labelled = visible_count;
        }
        ++visible_count;
      }
      entry.trace = labelled;
    }
    std::erase_if(*entries,
                  [&](const LegendEntry& entry) { return entry.is_hidden && !lists_hidden; });
  }
  if (std::erase_if(drawing.traces, is_hidden) > 0) {
    drawing.is_empty = false;  // The legend must remain, to show them again.
  }
}

}  // namespace levelscope::ui
