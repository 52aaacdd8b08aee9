#include "ui/charts/facets.hpp"

#include <algorithm>
#include <format>
#include <set>

#include "core/catalogue/labels.hpp"

namespace levelscope::ui {
namespace {

/// The curves of all runs that have one series key.
struct CurveGroup {
  std::string key;
  std::string title;
  std::set<int> colours;
  std::set<int> runs;
  bool has_markers = true;
};

std::vector<CurveGroup> group_curves(const Layers& layers) {
  std::vector<CurveGroup> groups;
  for (const Layer& layer : layers) {
    for (const Series& series : layer.plot.series) {
      const Appearance appearance{series.style};
      if (!appearance.has_line() || series.style == SeriesStyle::kGuide || series.points.empty()) {
        continue;
      }
      const std::string& key = get_series_key(series);
      auto group = std::ranges::find(groups, key, &CurveGroup::key);
      if (group == groups.end()) {
        group = groups.insert(group, {key, substitute_labels(key, layer.experiment)});
      }
      group->colours.insert(series.colour);
      group->runs.insert(layer.colour);
      group->has_markers = group->has_markers && appearance.has_markers();
    }
  }
  return groups;
}

std::vector<Facet> split_by_series(const std::vector<CurveGroup>& groups, const Drawing& whole) {
  StringList keys;
  std::ranges::transform(groups, std::back_inserter(keys), &CurveGroup::key);
  std::vector<Facet> facets;
  facets.reserve(groups.size());
  for (const CurveGroup& group : groups) {
    // A series outside every group follows its colour; one in the text colour is in every panel.
    const auto accepts = [group, keys](const Layer& /*layer*/, const Series& series) {
      const std::string& key = get_series_key(series);
      return key == group.key || (!std::ranges::contains(keys, key) &&
                                  (series.colour < 0 || group.colours.contains(series.colour)));
    };
    facets.push_back(
        {{std::format("{}/{}", whole.id, group.key), group.title, whole.x, whole.y}, accepts});
  }
  return facets;
}

std::vector<Facet> split_by_run(const Layers& layers, const Drawing& whole) {
  std::vector<Facet> facets;
  facets.reserve(layers.size());
  for (const Layer& layer : layers) {
    const auto accepts = [colour = layer.colour](const Layer& other, const Series& /*series*/) {
      return other.colour == colour;
    };
    facets.push_back(
        {{std::format("{}/{}", whole.id, make_run_key(layer.colour)), layer.name, whole.x, whole.y},
         accepts,
         layer.colour});
  }
  return facets;
}

}  // namespace

std::vector<Facet> make_plot_facets(const Layers& layers) {
  const Plot& plot = std::ranges::max_element(layers, {}, [](const Layer& layer) {
                       return layer.plot.panels.size();
                     })->plot;
  std::vector<Facet> facets;
  facets.reserve(plot.panels.size());
  for (int index = 0; index < std::ssize(plot.panels); ++index) {
    // The series of a run whose plot has no panels join those with the same key.
    const auto accepts = [&plot, index](const Layer& layer, const Series& series) {
      const auto match = std::ranges::find(plot.series, get_series_key(series), get_series_key);
      const bool follows_match = layer.plot.panels.empty() && match != plot.series.end();
      return (follows_match ? match->panel : series.panel) == index;
    };
    facets.push_back({plot.panels[index], accepts});
  }
  return facets;
}

std::vector<Facet> make_small_multiples(const Layers& layers, const Drawing& whole,
                                        std::size_t max_count) {
  if (layers.size() < 2) {
    return {};
  }
  const std::vector<CurveGroup> groups = group_curves(layers);
  std::size_t curve_count = 0;
  for (const CurveGroup& group : groups) {
    curve_count += group.runs.size() * group.colours.size();
  }
  const bool has_one_colour_each = std::ranges::all_of(
      groups, [](const CurveGroup& group) { return group.colours.size() == 1; });
  // Filled and hollow markers distinguish two series of a run.
  const bool is_legible =
      curve_count <= std::max(kMaxLegendCurves, layers.size()) ||
      (groups.size() == 2 && std::ranges::all_of(groups, &CurveGroup::has_markers));
  if (is_legible) {
    return {};
  }
  if (has_one_colour_each && groups.size() <= max_count) {
    return split_by_series(groups, whole);
  }
  return layers.size() <= max_count ? split_by_run(layers, whole) : std::vector<Facet>();
}

}  // namespace levelscope::ui
