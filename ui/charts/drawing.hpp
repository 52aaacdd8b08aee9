#pragma once

#include <optional>
#include <vector>

#include "ui/charts/layer.hpp"
#include "ui/charts/scale.hpp"
#include "ui/charts/text_block.hpp"

namespace levelscope::ui {

/// More curves than this are labelled directly, or drawn as small multiples.
inline constexpr std::size_t kMaxLegendCurves = 4;

enum class Emphasis { kNormal, kHighlighted, kFaded };

/// The visual attributes that distinguish a series.
struct Appearance {
  SeriesStyle style = SeriesStyle::kLine;
  int colour = 0;
  int marker = 0;   ///< −1 for none.
  int pattern = 0;  ///< The dash pattern: 0 is the style's default, and n > 0 is a dash and n dots.
  bool hollow = false;
  bool projected = false;
  bool is_previous = false;       ///< Faded: the chart's content before a change.
  bool has_line_markers = false;  ///< Sparse markers identify the line in greyscale.
  bool crowded = false;           ///< One of many overlapping bands, which get a lower opacity.
  bool is_stale = false;          ///< Dimmed: see `Layer::is_stale`.
  Emphasis emphasis = Emphasis::kNormal;

  bool has_line() const {
    return style != SeriesStyle::kMarkers && style != SeriesStyle::kBars &&
           style != SeriesStyle::kStems;
  }
  bool has_markers() const {
    return style == SeriesStyle::kMarkers || style == SeriesStyle::kLineAndMarkers ||
           style == SeriesStyle::kStems;
  }
  /// Dashed lines are indistinguishable in greyscale, so a projected line has a hollow marker on
  /// its last visible point.
  bool has_end_marker() const { return projected && style == SeriesStyle::kLine && marker >= 0; }
  bool has_any_marker() const { return has_markers() || has_end_marker() || has_line_markers; }
};

struct Trace {
  const Series* series = nullptr;
  ChartText name;
  Appearance appearance;
  int run = 0;  ///< The index of its layer.
  /// In x-axis coordinates: the width of a bar, and the offset of its centre from x.
  double bar_width = 0;
  double bar_offset = 0;
  bool in_histogram = false;  ///< Its bars are adjacent and translucent.
  /// Those of every legend entry that can hide or highlight it: the series' key first and, if there
  /// are several runs, the run's and that of the series within the run.
  StringList keys{};
};

struct LegendEntry {
  ChartText name;
  Appearance appearance;
  bool is_run = false;  ///< Run entries come first.
  int trace = -1;       ///< The index of the trace that it labels; −1 if it labels several.
  bool has_swatch = true;
  std::string key{};  ///< Stable across updates; `FigureEdit::hidden` stores it.
  bool is_hidden = false;
};

struct StyledReferenceLine {
  double x = 0;
  ChartText label;
  int colour = -1;
  double to = kUnknown;  ///< Unless NaN, the range [x, to] is shaded.
  bool labels_left_side = false;
};

/// One run's `Plot::finding`, or a comparison of the runs.
struct Finding {
  ChartText text;
  std::string run_key;
};

/// A chart's layers, merged and styled. It points into the layers, which must outlive it.
struct Drawing {
  std::string id;
  std::string title;
  std::string tag;  ///< A panel's label: "(a)", or the user's title.
  Axis x;
  Axis y;
  std::vector<Trace> traces;
  std::vector<LegendEntry> legend;
  LegendPosition legend_position = LegendPosition::kAutomatic;
  bool can_extend_y = true;  ///< The y maximum is not fixed, so it may grow to fit a legend.
  /// Details omitted from a short legend, shown in the caption or when a run is highlighted.
  std::vector<LegendEntry> caption_entries;
  std::vector<StyledReferenceLine> reference_lines;
  const HeatMap* heat_map = nullptr;
  std::vector<ChartText> notes;
  std::vector<Drawing> panels;  ///< If not empty, the panels have all the traces.
  bool is_empty = true;         ///< True if no point can be shown on the axes.
  bool is_overlay = false;      ///< True if colours identify runs.
  /// The last is shown, unless the run of another is highlighted.
  std::vector<Finding> findings{};
  std::string highlighted_key{};
  std::string stale_label{};  ///< Empty unless a layer is stale.
  /// If set, it replaces the range fitted to the data.
  std::optional<View> held_view{};

  bool can_show(const PlotPoint& point) const;
  /// Also false if `trace` is entirely outside the initial axis ranges.
  bool can_show(const Trace& trace) const;
};

struct DrawingOptions {
  bool journal = false;         ///< Legible in greyscale, with a short legend.
  bool shows_run_names = true;  ///< False if the page has one run legend for all its charts.
  const Layers* previous_layers = nullptr;  ///< Drawn faded, beneath the others.
  bool lists_hidden = false;                ///< True to keep the legend entries of hidden series.
  std::size_t max_panel_count = 9;          ///< The limit on small multiples.
  /// False to skip the plots' notes, which are slow to label, unless they explain an empty chart.
  bool with_notes = true;
};

/// Replaces catalogue kinds and keys in the plots' text with their display titles and labels.
Drawing compose_drawing(const Layers& layers, const DrawingOptions& options = {});

/// Fades every trace and legend entry except those of the entry with `key`. An empty or unknown
/// `key` fades none.
void apply_highlight(Drawing& drawing, const std::string& key);

/// The legend entries that can be hidden, of the chart and of its panels, one for each key.
std::vector<LegendEntry> list_keyed_entries(const Drawing& drawing);

std::string make_run_key(int colour);
/// `Series::key`, or else the name.
const std::string& get_series_key(const Series& series);
/// The key of the legend entry for all projected series.
inline constexpr const char* kProjectedKey = "basis/projected";

}  // namespace levelscope::ui
