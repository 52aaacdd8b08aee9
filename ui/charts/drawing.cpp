#include "ui/charts/drawing.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "core/studies/charts/overlay_finding.hpp"
#include "ui/charts/frame.hpp"
#include "ui/charts/legend_entries.hpp"
#include "ui/charts/traces.hpp"

namespace levelscope::ui {
namespace {

bool is_complete(const HeatMap& map) {
  return !map.values.empty() && map.values.size() == map.x.size() * map.y.size();
}

bool has_content(const Layer& layer) {
  const Plot& plot = layer.plot;
  return (plot.heat_map && is_complete(*plot.heat_map)) ||
         std::ranges::any_of(plot.series,
                             [](const Series& series) { return !series.points.empty(); });
}

/// Layers may plot different quantities on one axis, such as samples and oracle calls. The merged
/// axis joins their titles and covers all their ranges.
Axis merge_axes(const Layers& layers, const Plot& primary, Axis Plot::* which) {
  Axis axis = primary.*which;
  StringList titles{axis.title};
  for (const Layer& layer : layers) {
    const Axis& layer_axis = layer.plot.*which;
    if (has_content(layer)) {
      if (!std::ranges::contains(titles, layer_axis.title)) {
        titles.push_back(layer_axis.title);
        axis.title += "; " + layer_axis.title;
      }
      axis.from = std::isnan(layer_axis.from) ? kUnknown : std::min(axis.from, layer_axis.from);
      axis.to = std::isnan(layer_axis.to) ? kUnknown : std::max(axis.to, layer_axis.to);
    }
  }
  return axis;
}

void apply_edit(Drawing& drawing, const FigureEdit& edit) {
  drawing.title = edit.title.value_or(drawing.title);
  drawing.tag = drawing.tag.empty() ? "" : edit.title.value_or(drawing.tag);
  drawing.legend_position = edit.legend;
  drawing.can_extend_y = !edit.y.to;
  for (const auto& [axis, axis_edit] : {std::pair{&drawing.x, &edit.x}, {&drawing.y, &edit.y}}) {
    axis->title = axis_edit->title.value_or(axis->title);
    axis->logarithmic = axis_edit->logarithmic.value_or(axis->logarithmic);
    axis->from = axis_edit->from.value_or(axis->from);
    axis->to = axis_edit->to.value_or(axis->to);
  }
}

/// Adds those of every run, or only of the run with `run_colour`.
void add_reference_lines(Drawing& drawing, const Layers& layers, std::optional<int> run_colour) {
  StringList labels;
  for (const Layer& layer : layers) {
    if (run_colour.value_or(layer.colour) != layer.colour) {
      continue;
    }
    const auto add_line = [&](double x, const std::string& label, double to, bool is_left) {
      // In an overlay the colour identifies the run, so each label is shown once.
      const bool repeated = drawing.is_overlay && std::ranges::contains(labels, label);
      labels.push_back(label);
      drawing.reference_lines.push_back(
          {x,
           {repeated ? "" : substitute_labels(label, layer.experiment)},
           drawing.is_overlay ? layer.colour : -1,
           to,
           is_left});
    };
    for (const ReferenceLine& line : layer.plot.reference_lines) {
      add_line(line.x, line.label, kUnknown, line.labels_left_side);
    }
    for (const Span& span : layer.plot.spans) {
      add_line(span.from, span.label, span.to, false);
    }
  }
}

/// Adds each finding that is not stale, prefixed with the run's name unless all runs have the same
/// one.
void add_findings(Drawing& drawing, const Layers& layers) {
  for (const Layer& layer : layers) {
    const std::string& finding = layer.plot.finding;
    const bool is_shared = std::ranges::all_of(
        layers, [&](const Layer& other) { return other.plot.finding == finding; });
    if (!finding.empty() && !layer.is_stale && (!is_shared || drawing.findings.empty())) {
      drawing.findings.push_back(
          {{substitute_labels(finding, layer.experiment), is_shared ? "" : layer.name},
           make_run_key(layer.colour)});
    }
  }
}

/// Adds a comparison of the runs, which is then the finding shown by default.
void add_overlay_finding(Drawing& drawing, const Layers& layers) {
  std::vector<NamedPlot> runs;
  for (const Layer& layer : layers) {
    if (has_content(layer) && !layer.is_stale) {
      runs.push_back({layer.name, &layer.plot});
    }
  }
  // The sentence contains run names, which are not notation.
  if (std::string sentence = compare_plots(runs); !sentence.empty()) {
    drawing.findings.push_back({{.run_name = std::move(sentence)}, "runs"});
  }
}

std::string make_stale_label(const Layers& layers) {
  auto drawn = layers | std::views::filter(has_content);
  if (std::ranges::none_of(drawn, &Layer::is_stale)) {
    return {};
  }
  return std::ranges::all_of(drawn, &Layer::is_stale) ? "Out of date" : "Partly out of date";
}

/// Adds each note once, prefixed with the names of its runs unless all runs have it.
void add_notes(Drawing& drawing, const Layers& layers) {
  const auto source_count = std::ranges::count_if(
      layers, [](const Layer& layer) { return has_content(layer) || !layer.plot.notes.empty(); });
  for (const Layer& layer : layers) {
    for (const std::string& note : layer.plot.notes) {
      StringList names;
      for (const Layer& other : layers) {
        if (std::ranges::contains(other.plot.notes, note)) {
          names.push_back(other.name);
        }
      }
      const ChartText content{substitute_labels(note, layer.experiment),
                              std::ssize(names) == source_count ? "" : format_list(names, "and")};
      if (!std::ranges::contains(drawing.notes, content)) {
        drawing.notes.push_back(content);
      }
    }
  }
}

void count_hidden_points(Drawing& drawing) {
  int omitted_count = 0;
  for (const Trace& trace : drawing.traces) {
    for (const PlotPoint& point : trace.series->points) {
      if (trace.appearance.is_previous) {
        break;
      }
      if (drawing.can_show(point)) {
        drawing.is_empty = false;
      } else if (!std::isnan(point.x) && !std::isnan(point.y) && trace.appearance.has_markers()) {
        ++omitted_count;
      }
    }
  }
  if (omitted_count > 0) {
    const bool logarithmic = drawing.x.logarithmic || drawing.y.logarithmic;
    drawing.notes.push_back({std::format(
        "{} not drawn: {}.",
        omitted_count == 1 ? "1 point is" : std::format("{} points are", omitted_count),
        logarithmic ? "a logarithmic axis shows only finite values above zero"
                    : "an axis shows only finite values")});
  }
}

/// True if more than `kMaxLegendCurves` legend entries each belong to one curve.
bool has_many_curves(const Drawing& drawing) {
  const auto is_curve = [&](const LegendEntry& entry) {
    return entry.trace >= 0 && std::ranges::any_of(drawing.traces, [&](const Trace& trace) {
             return trace.appearance.has_line() && trace.appearance.style != SeriesStyle::kGuide &&
                    std::ranges::contains(trace.keys, entry.key);
           });
  };
  return std::cmp_greater(std::ranges::count_if(drawing.legend, is_curve), kMaxLegendCurves);
}

/// `hidden` has the keys that the user has hidden in the whole chart.
void populate_drawing(Drawing& drawing, const Layers& layers, const Facet& facet,
                      const StringList& hidden, const DrawingOptions& options) {
  drawing.is_overlay = layers.size() > 1 && !facet.run_colour;
  add_traces(drawing, layers, facet, options);
  add_legend(drawing, layers, hidden, options);
  if (drawing.legend_position == LegendPosition::kAutomatic && has_many_curves(drawing)) {
    drawing.legend_position = LegendPosition::kOnCurves;
  }
  hide_traces(drawing, hidden, options.lists_hidden);
  if (options.journal) {
    abbreviate_legend(drawing);
  }
  count_hidden_points(drawing);
}

/// Moves the entries for which `is_shared` is true from the panels' legends to the chart's.
void share_legend_entries(Drawing& drawing, const auto& is_shared) {
  for (Drawing& panel : drawing.panels) {
    for (LegendEntry entry : panel.legend) {
      if (is_shared(panel, entry) &&
          !std::ranges::contains(drawing.legend, entry.key, &LegendEntry::key)) {
        entry.trace = -1;
        drawing.legend.push_back(std::move(entry));
      }
    }
    std::erase_if(panel.legend, [&](const LegendEntry& entry) { return is_shared(panel, entry); });
  }
}

/// Gives every panel the range that covers them all.
void share_axis_ranges(std::vector<Drawing>& panels) {
  std::optional<View> common;
  for (const Drawing& panel : panels) {
    if (!panel.is_empty) {
      const View view = compute_initial_view(panel);
      common = unite_views(common.value_or(view), view);
    }
  }
  for (Drawing& panel : panels) {
    panel.held_view = common;
    panel.can_extend_y = false;
  }
}

/// One run legend serves all the panels.
void add_panels(Drawing& drawing, const Layers& layers, const std::vector<Facet>& facets,
                const FigureEdit& chart_edit, DrawingOptions options) {
  const bool is_by_run = facets.front().run_colour.has_value();
  for (const Layer& layer : layers) {
    LegendEntry entry{.name = {"", layer.name},
                      .appearance = {.colour = layer.colour},
                      .is_run = true,
                      .key = make_run_key(layer.colour)};
    entry.is_hidden = std::ranges::contains(chart_edit.hidden, entry.key);
    const bool is_listed =
        entry.is_hidden ? options.lists_hidden : options.shows_run_names && !is_by_run;
    if (layers.size() > 1 && is_listed && has_content(layer)) {
      drawing.legend.push_back(std::move(entry));
    }
  }
  options.shows_run_names = false;
  for (const Facet& facet : facets) {
    const Panel& panel = facet.panel;
    const std::string tag =
        std::format("({:c})", static_cast<char>('a' + drawing.panels.size() % 26));
    Drawing& child = drawing.panels.emplace_back(
        Drawing{panel.id, std::format("{} {}", tag, panel.title), tag, panel.x, panel.y});
    child.x.logarithmic = chart_edit.x.logarithmic.value_or(child.x.logarithmic);
    child.y.logarithmic = chart_edit.y.logarithmic.value_or(child.y.logarithmic);
    apply_edit(child, get_edit(layers.front().edits, child.id));
    if (is_by_run) {
      add_reference_lines(child, layers, facet.run_colour);
    }
    populate_drawing(child, layers, facet, chart_edit.hidden, options);
    // The panel's title already names its only series.
    std::erase_if(child.legend, [&](const LegendEntry& entry) {
      return !entry.is_hidden && !entry.is_run && entry.name.notation == panel.title;
    });
    drawing.is_empty = drawing.is_empty && child.is_empty;
    for (const ChartText& note : child.notes) {
      drawing.notes.push_back({note.notation, tag});
    }
  }
  share_legend_entries(drawing, [&](const Drawing& panel, const LegendEntry& entry) {
    return (entry.is_run && entry.is_hidden) || (!options.journal && entry.key == kProjectedKey) ||
           (is_by_run && panel.legend_position == LegendPosition::kAutomatic);
  });
  if (is_by_run) {
    share_axis_ranges(drawing.panels);
  }
}

bool has_trace_key(const Drawing& drawing, const std::string& key) {
  return std::ranges::any_of(
             drawing.traces,
             [&](const Trace& trace) { return std::ranges::contains(trace.keys, key); }) ||
         std::ranges::any_of(drawing.panels,
                             [&](const Drawing& panel) { return has_trace_key(panel, key); });
}

void set_emphasis(Drawing& drawing, const std::string& key) {
  const auto get_emphasis = [&](bool matches) {
    if (key.empty()) {
      return Emphasis::kNormal;
    }
    return matches ? Emphasis::kHighlighted : Emphasis::kFaded;
  };
  drawing.highlighted_key = key;
  for (Trace& trace : drawing.traces) {
    trace.appearance.emphasis = get_emphasis(std::ranges::contains(trace.keys, key));
  }
  for (std::vector<LegendEntry>* entries : {&drawing.legend, &drawing.caption_entries}) {
    for (LegendEntry& entry : *entries) {
      entry.appearance.emphasis = get_emphasis(entry.key == key);
    }
  }
  for (Drawing& panel : drawing.panels) {
    set_emphasis(panel, key);
  }
}

}  // namespace

bool Drawing::can_show(const Trace& trace) const {
  const auto has_point = [&](auto is_within) {
    return std::ranges::any_of(trace.series->points, [&](const PlotPoint& point) {
      return can_show(point) && is_within(point);
    });
  };
  // A line may cross the view with no point inside, so each bound is tested separately. A
  // comparison with a NaN bound is false.
  const bool rises_from_below = trace.appearance.style == SeriesStyle::kBars;
  return has_point([&](const PlotPoint& at) { return !(at.x < x.from); }) &&
         has_point([&](const PlotPoint& at) { return !(at.x > x.to); }) &&
         has_point([&](const PlotPoint& at) { return !(std::fmax(at.y, at.high) < y.from); }) &&
         has_point([&](const PlotPoint& at) {
           return rises_from_below || !(std::fmin(at.y, at.low) > y.to);
         });
}

bool Drawing::can_show(const PlotPoint& point) const {
  return std::isfinite(point.x) && std::isfinite(point.y) && (!x.logarithmic || point.x > 0) &&
         (!y.logarithmic || point.y > 0);
}

Drawing compose_drawing(const Layers& layers, const DrawingOptions& options) {
  Drawing drawing;
  if (layers.empty()) {
    return drawing;
  }
  const auto filled = std::ranges::find_if(layers, has_content);
  const Layer& primary = filled == layers.end() ? layers.front() : *filled;
  drawing.id = primary.plot.id;
  drawing.title = substitute_labels(primary.plot.title, primary.experiment);
  drawing.x = merge_axes(layers, primary.plot, &Plot::x);
  drawing.y = merge_axes(layers, primary.plot, &Plot::y);
  if (options.with_notes || filled == layers.end()) {
    add_notes(drawing, layers);
  }
  add_findings(drawing, layers);
  add_overlay_finding(drawing, layers);
  drawing.stale_label = make_stale_label(layers);
  const FigureEdit edit = get_edit(layers.front().edits, drawing.id);
  apply_edit(drawing, edit);
  std::vector<Facet> facets = make_plot_facets(layers);
  if (facets.empty() && edit.legend == LegendPosition::kAutomatic) {
    facets = make_small_multiples(layers, drawing, options.max_panel_count);
  }
  if (!facets.empty()) {
    add_panels(drawing, layers, facets, edit, options);
    return drawing;
  }
  drawing.is_overlay = layers.size() > 1;
  add_reference_lines(drawing, layers, {});
  if (primary.plot.heat_map && is_complete(*primary.plot.heat_map)) {
    drawing.heat_map = &*primary.plot.heat_map;
    drawing.is_empty = false;
    if (layers.size() > 1) {
      drawing.notes.push_back({"the colours show this run alone.", primary.name});
    }
  }
  const Facet whole{{},
                    [](const Layer& /*layer*/, const Series& series) { return series.panel == 0; }};
  populate_drawing(drawing, layers, whole, edit.hidden, options);
  return drawing;
}

void apply_highlight(Drawing& drawing, const std::string& key) {
  set_emphasis(drawing, has_trace_key(drawing, key) ? key : "");
}

std::vector<LegendEntry> list_keyed_entries(const Drawing& drawing) {
  std::vector<LegendEntry> entries;
  const auto add_entries = [&](const Drawing& part) {
    for (const LegendEntry& entry : part.legend) {
      if (!entry.key.empty() && !std::ranges::contains(entries, entry.key, &LegendEntry::key)) {
        entries.push_back(entry);
      }
    }
  };
  add_entries(drawing);
  std::ranges::for_each(drawing.panels, add_entries);
  return entries;
}

std::string make_run_key(int colour) { return std::format("run/{}", colour); }

const std::string& get_series_key(const Series& series) {
  return series.key.empty() ? series.name : series.key;
}

}  // namespace levelscope::ui
