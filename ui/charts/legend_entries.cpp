#include "ui/charts/legend_entries.hpp"

#include <QRegularExpression>
#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>
#include <utility>

namespace levelscope::ui {
namespace {

constexpr std::size_t kMaxEntriesWithRates = 4;

using Traces = std::vector<const Trace*>;

/// Matches the fitted rate in "MLMC, p = 2.00 ± 0.01".
const QRegularExpression& get_rate_pattern() {
  static const QRegularExpression pattern(QStringLiteral(R"(, p = \S+( ± \S+)?)"));
  return pattern;
}

bool is_guide(const Trace* trace) { return trace->appearance.style == SeriesStyle::kGuide; }

/// One trace per series key and run, preferring one that is not projected.
Traces select_named_traces(const Traces& drawn) {
  Traces named;
  for (const Trace* trace : drawn) {
    const auto same = std::ranges::find_if(named, [&](const Trace* other) {
      return other->run == trace->run && other->keys.front() == trace->keys.front();
    });
    if (same == named.end() && !trace->series->name.empty()) {
      named.push_back(trace);
    } else if (same != named.end() && (*same)->appearance.projected &&
               !trace->appearance.projected) {
      *same = trace;
    }
  }
  return named;
}

/// True if several runs have a series with the colour and role of `trace`, all with its name.
bool is_common(const Trace* trace, const Traces& named) {
  std::set<int> with_role;
  std::set<int> with_name;
  for (const Trace* other : named) {
    if (other->series->colour == trace->series->colour && is_guide(other) == is_guide(trace)) {
      with_role.insert(other->run);
    }
    if (other->series->name == trace->series->name) {
      with_name.insert(other->run);
    }
  }
  return with_name.size() > 1 && std::ranges::includes(with_name, with_role);
}

int get_trace_index(const Drawing& drawing, const Trace* trace) {
  return static_cast<int>(trace - drawing.traces.data());
}

/// Removes the start of a series' name, up to its details, if `context` already contains it.
void remove_repeated_name(std::string& notation, const std::string& context) {
  const std::size_t comma = notation.find(", ");
  const std::size_t length = std::min({comma, notation.find(" (emulated)"), notation.size()});
  const std::size_t start = context.find(notation.substr(0, length));
  const auto is_boundary = [&](std::size_t index) {
    return index >= context.size() || std::isalnum(static_cast<unsigned char>(context[index])) == 0;
  };
  // A short name, such as a variable's, may occur in `context` by coincidence.
  if (length > 3 && start != std::string::npos && is_boundary(start - 1) &&
      is_boundary(start + length)) {
    notation.erase(0, length == comma ? length + 2 : length + 1);
  }
}

/// Series that share a key but differ in colour, such as paths, have one entry in the text colour.
LegendEntry make_series_entry(const Drawing& drawing, const Trace* trace, const Traces& drawn) {
  LegendEntry entry{.name = trace->name,
                    .appearance = trace->appearance,
                    .trace = get_trace_index(drawing, trace),
                    .key = drawing.is_overlay ? trace->keys.at(2) : trace->keys.front()};
  if (std::ranges::any_of(drawn, [&](const Trace* other) {
        return other->run == trace->run && other->keys.front() == trace->keys.front() &&
               other->series->colour != trace->series->colour;
      })) {
    entry.name.notation = trace->series->key.empty() ? entry.name.notation : trace->series->key;
    entry.appearance.colour = drawing.is_overlay ? entry.appearance.colour : -1;
    entry.trace = -1;
  }
  remove_repeated_name(entry.name.notation, entry.name.run_name);
  return entry;
}

/// The entry has the appearance of the run's first series, if all its series have its marker.
LegendEntry make_run_entry(const Drawing& drawing, const Layer& layer, Traces run_traces) {
  if (!std::ranges::all_of(run_traces, is_guide)) {
    std::erase_if(run_traces, is_guide);
  }
  const bool one_marker = std::ranges::all_of(
      run_traces, [&](const Trace* trace) { return trace->appearance.marker == layer.colour; });
  return {{"", layer.name},
          one_marker ? run_traces.front()->appearance : Appearance{.colour = layer.colour},
          true,
          get_trace_index(drawing, run_traces.back()),
          true,
          make_run_key(layer.colour)};
}

/// A run has its only unshared name in its own entry, if that is a fit or names all of its data.
void add_runs(Drawing& drawing, const Layers& layers, const Traces& drawn, Traces& unshared,
              const StringList& hidden, const DrawingOptions& options) {
  for (int run = 0; run < std::ssize(layers); ++run) {
    const auto is_in_run = [&](const Trace* trace) { return trace->run == run; };
    Traces run_traces;
    std::ranges::copy_if(drawn, std::back_inserter(run_traces), is_in_run);
    if (run_traces.empty()) {
      continue;
    }
    LegendEntry entry = make_run_entry(drawing, layers[run], run_traces);
    const auto detail = std::ranges::find_if(unshared, is_in_run);
    const auto is_named_by_detail = [&](const Trace* trace) {
      return is_guide(*detail) || is_guide(trace) || trace->keys.front() == (*detail)->keys.front();
    };
    if (std::ranges::count_if(unshared, is_in_run) == 1 &&
        std::ranges::all_of(run_traces, is_named_by_detail)) {
      ChartText name = make_series_entry(drawing, *detail, drawn).name;
      remove_repeated_name(name.notation, drawing.tag.empty() ? "" : drawing.title);
      // A name that every run shares distinguishes none, but its rate does.
      if (!options.journal && QString::fromStdString(name.notation).contains(get_rate_pattern()) &&
          std::ranges::all_of(drawn, [&](const Trace* trace) {
            return trace->keys.front() == (*detail)->keys.front();
          })) {
        name.notation.erase(0, name.notation.find(", p = ") + 2);
      }
      if (options.journal) {
        drawing.caption_entries.push_back(
            {.name = name, .appearance = entry.appearance, .key = entry.key});
      } else {
        entry.name = name;
      }
      unshared.erase(detail);
    }
    if (options.journal && options.shows_run_names &&
        std::ranges::any_of(run_traces, [](const Trace* trace) {
          return trace->series->basis == Basis::kEmulated;
        })) {
      entry.name.notation = "emulated";
    }
    // Colours alone identify only a few runs.
    if (!options.shows_run_names && !std::ranges::contains(hidden, entry.key) &&
        (layers.size() <= kMaxLegendCurves || options.journal)) {
      entry.name.run_name.clear();
    }
    if (entry.name != ChartText{}) {
      drawing.legend.push_back(entry);
    }
  }
}

/// A single kind of series needs no swatch, which would match no run's colour.
void add_kinds(Drawing& drawing, const Traces& kinds, const Traces& drawn,
               const DrawingOptions& options) {
  for (const Trace* kind : kinds) {
    const bool alone = std::ranges::all_of(drawn, [&](const Trace* trace) {
      return is_guide(trace) || trace->series->name == kind->series->name;
    });
    LegendEntry entry{
        .name = {make_series_entry(drawing, kind, drawn).trace < 0 && !kind->series->key.empty()
                     ? kind->series->key
                     : kind->name.notation},
        .appearance = kind->appearance,
        .key = kind->keys.front()};
    entry.appearance.colour = -1;
    entry.appearance.is_stale = false;
    if (alone && !is_guide(kind)) {
      entry.name.run_name = "All runs";
      entry.has_swatch = false;
    }
    if (options.journal && !entry.has_swatch) {
      drawing.caption_entries.push_back(entry);
    } else {
      drawing.legend.push_back(entry);
    }
  }
}

}  // namespace

void add_legend(Drawing& drawing, const Layers& layers, const StringList& hidden,
                const DrawingOptions& options) {
  Traces drawn;
  for (const Trace& trace : drawing.traces) {
    if (drawing.can_show(trace) && !trace.appearance.is_previous) {
      drawn.push_back(&trace);
    }
  }
  const Traces named = select_named_traces(drawn);
  Traces kinds;
  Traces unshared;
  for (const Trace* trace : named) {
    if (!is_common(trace, named)) {
      unshared.push_back(trace);
    } else if (std::ranges::none_of(kinds, [&](const Trace* kind) {
                 return kind->series->name == trace->series->name;
               })) {
      kinds.push_back(trace);
    }
  }
  if (drawing.is_overlay) {
    add_runs(drawing, layers, drawn, unshared, hidden, options);
  }
  for (const Trace* trace : unshared) {
    drawing.legend.push_back(make_series_entry(drawing, trace, drawn));
  }
  add_kinds(drawing, kinds, drawn, options);
  if (std::ranges::any_of(drawn, [](const Trace* trace) {
        return trace->appearance.projected && !trace->series->name_has_basis;
      })) {
    drawing.legend.push_back({.name = {"projected, not run"},
                              .appearance = {.colour = -1, .marker = -1, .projected = true},
                              .key = kProjectedKey});
  }
}

std::vector<LegendEntry> abbreviate_legend(std::vector<LegendEntry>& legend) {
  const QRegularExpression& fitted = get_rate_pattern();
  std::vector<LegendEntry> caption_entries;
  for (LegendEntry& entry : legend) {
    if (QString name = QString::fromStdString(entry.name.notation);
        legend.size() > kMaxEntriesWithRates && name.contains(fitted)) {
      caption_entries.push_back(entry);
      entry.name.notation = name.remove(fitted).toStdString();
    }
  }
  const auto replace_name = [&](const std::string& full, const std::string& brief) {
    bool found = false;
    for (LegendEntry& entry : legend) {
      for (std::string* text : {&entry.name.run_name, &entry.name.notation}) {
        if (const std::size_t at = text->find(full); at != std::string::npos) {
          text->replace(at, full.size(), brief);
          found = true;
        }
      }
    }
    if (found) {
      caption_entries.push_back({{brief + " is " + full}});
    }
  };
  replace_name("Multilevel Monte Carlo", "MLMC");
  replace_name("Monte Carlo", "MC");
  return caption_entries;
}

std::vector<LegendEntry> shorten_entries(std::vector<LegendEntry> entries) {
  abbreviate_legend(entries);
  for (LegendEntry& entry : entries) {
    if (entry.is_run && !entry.name.run_name.empty()) {
      entry.name.notation.clear();
    }
    std::string& notation = entry.name.notation;
    notation.erase(std::min(notation.find(" (theory "), notation.size()));
    if (!entry.is_run) {
      notation = QString::fromStdString(notation).remove(get_rate_pattern()).toStdString();
    }
    for (std::string* text : {&entry.name.run_name, &notation}) {
      *text = QString::fromStdString(*text)
                  .replace(QStringLiteral("Randomised MLMC"), QStringLiteral("RMLMC"))
                  .replace(QStringLiteral("Quasi-random MLMC"), QStringLiteral("MLQMC"))
                  .toStdString();
    }
  }
  return entries;
}

void abbreviate_legend(Drawing& drawing) {
  std::ranges::copy(abbreviate_legend(drawing.legend), std::back_inserter(drawing.caption_entries));
  for (StyledReferenceLine& reference_line : drawing.reference_lines) {
    if (!std::isnan(reference_line.to) && reference_line.label != ChartText{}) {
      drawing.caption_entries.push_back(
          {{std::exchange(reference_line.label, {}).notation, "Shaded"}});
    }
  }
}

}  // namespace levelscope::ui
