#include "ui/session/overlay.hpp"

#include <algorithm>
#include <cmath>

#include "core/catalogue/outputs.hpp"
#include "core/estimators/estimator.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/live_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

const char* get_out_of_date_note(const ExperimentRun& run) {
  return run.get_content_hash().empty() ? "Out of date: its input files cannot be verified."
                                        : "Out of date: an input file has changed.";
}

bool is_computed(const Entry& chart) {
  return chart.find_part<ChartPart>()->compute_plot != nullptr;
}

bool has_plot_content(const Plot& plot) {
  return plot.heat_map || std::ranges::any_of(plot.series, [](const Series& series) {
           return !series.points.empty();
         });
}

bool has_same_points(const Series& first, const Series& second) {
  return std::ranges::equal(
      first.points, second.points, [](const PlotPoint& a, const PlotPoint& b) {
        return a.x == b.x && (a.y == b.y || (std::isnan(a.y) && std::isnan(b.y)));
      });
}

bool has_same_data(const Plot& first, const Plot& second) {
  return std::ranges::equal(first.series, second.series, has_same_points) &&
         (first.heat_map && second.heat_map ? first.heat_map->values == second.heat_map->values
                                            : !first.heat_map && !second.heat_map);
}

/// Filters `options` only, so a temporarily inapplicable estimator stays selected in the document.
void remove_unavailable_estimators(const Validator& validator, const Key& key, Table& options) {
  const auto* selected = std::get_if<StringList>(options.find_value(key.name));
  if (selected == nullptr) {
    return;
  }
  StringList kinds = *selected;
  std::erase_if(kinds, [&](const std::string& kind) {
    const Entry* estimator = get_catalogue().find_entry(Role::kEstimator, kind);
    return estimator != nullptr && !validator.is_available(*estimator);
  });
  if (kinds.empty()) {
    options.erase_key(key.name);
  } else {
    options.set_value(key.name, kinds);
  }
}

/// Builds the layers of one chart.
class LayerBuilder {
 public:
  /// Unless `has_placeholders`, previews and retained layers are omitted.
  LayerBuilder(const Document& document, const Validator& validator,
               const RunController& controller, const Entry& chart, bool has_placeholders)
      : document_(document),
        validator_(validator),
        chart_(chart),
        has_placeholders_(has_placeholders),
        runs_(controller.list_visible_runs()),
        overlaid_(runs_.size() > 1) {
    runs_ = filter_chart_runs(document, chart, std::move(runs_));
  }

  Layers make_layers() const {
    const StringList names = make_legend_names(runs_);
    Layers layers;
    std::size_t duplicate_count = 0;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      Layer layer = make_layer(runs_[i]);
      if (layer.plot.id.empty()) {
        continue;
      }
      layer.name = append_stale_label(names[i], layer.is_stale);
      layer.colour = runs_[i].colour;
      layer.edits = document_.get_figure_edits();
      // Equal data are drawn once, for the current run if it has them.
      const auto same = std::ranges::find_if(layers, [&](const Layer& other) {
        return is_computed(chart_) && has_same_data(other.plot, layer.plot);
      });
      if (same == layers.end()) {
        layers.push_back(std::move(layer));
        continue;
      }
      ++duplicate_count;
      if (runs_[i].is_current) {
        *same = std::move(layer);
      }
    }
    if (duplicate_count > 0 && duplicate_count + 1 == runs_.size() && !layers.front().is_stale) {
      layers.front().name.clear();
    }
    return layers;
  }

 private:
  Layer make_layer(const ListedRun& listed) const {
    const ExperimentRun& run = is_computed(chart_) ? *listed.latest : *listed.run;
    Layer layer{.experiment = run.get_experiment(),
                .is_stale = is_computed(chart_) ? listed.is_latest_stale : listed.is_stale};
    const bool is_awaited =
        is_computed(chart_) ? set_computed_plot(layer, run) : set_result_plot(layer, run);
    if (run.is_out_of_date()) {
      layer.plot.notes.emplace_back(get_out_of_date_note(run));
    }
    set_shown_output(layer.experiment,
                     find_other_output(run.get_result(), document_.get_experiment()));
    if (!has_placeholders_ || !listed.live) {
      return layer;
    }
    if (has_plot_content(layer.plot)) {
      listed.live->retain_layer(chart_.kind, layer);
    } else if (!is_awaited) {
      listed.live->discard_layer(chart_.kind);
    } else if (const LiveRun::RetainedLayer* retained = listed.live->find_layer(chart_.kind)) {
      const Layer& previous = retained->layer;
      const bool is_different = previous.plot.content_hash != listed.latest->get_content_hash() ||
                                previous.experiment.get_table(kOutputsChart) !=
                                    layer.experiment.get_table(kOutputsChart) ||
                                previous.experiment.get_table(chart_.kind).get_values() !=
                                    layer.experiment.get_table(chart_.kind).get_values();
      layer = previous;
      layer.is_stale = listed.is_latest_stale || (retained->is_expired && is_different);
    }
    return layer;
  }

  /// Both return true if the plot's content is yet to come.
  bool set_result_plot(Layer& layer, const ExperimentRun& run) const {
    layer.plot = make_shown_result_chart(chart_.kind, run.get_result(),
                                         run.get_reference().value_or(Reference()).value,
                                         document_.get_experiment());
    // Reference lines for every run would obscure the curves.
    if (overlaid_) {
      layer.plot.reference_lines.clear();
    }
    layer.remark = run.is_resumed() ? kResumedNote : "";
    return run.get_result().status == Status::kRunning;
  }

  bool set_computed_plot(Layer& layer, const ExperimentRun& run) const {
    const ComputedChart* computed =
        find_matching_chart(document_, validator_, chart_, run, overlaid_);
    if (has_placeholders_) {
      layer.plot = make_computed_plot(document_, validator_, chart_, run, overlaid_);
    } else if (computed != nullptr) {
      layer.plot = computed->plot;
    }
    layer.experiment.edit_table(chart_.kind) =
        make_chart_options(document_, validator_, chart_, run, overlaid_);
    return is_plot_awaited(computed);
  }

  const Document& document_;
  const Validator& validator_;
  const Entry& chart_;
  bool has_placeholders_;
  std::vector<ListedRun> runs_;
  bool overlaid_;
};

}  // namespace

Table make_chart_options(const Document& document, const Validator& validator, const Entry& chart,
                         const ExperimentRun& run, bool overlaid) {
  Table options(chart.kind, document.get_experiment().get_table(chart.kind).get_values());
  for (const Key& key : chart.keys) {
    if (!options.has_key(key.name) && key.presence != Presence::kOptional) {
      options.set_value(key.name, key.initial);
    } else if (!options.has_key(key.name) && is_estimator_list(key) && overlaid &&
               chart.find_part<ChartPart>()->group == ChartGroup::kRun) {
      options.set_value(key.name, StringList{run.get_experiment().get_estimator().get_kind()});
    } else if (options.has_key(key.name) && is_estimator_list(key)) {
      remove_unavailable_estimators(validator, key, options);
    }
  }

  return options;
}

const ComputedChart* find_matching_chart(const Document& document, const Validator& validator,
                                         const Entry& chart, const ExperimentRun& run,
                                         bool overlaid) {
  const ComputedChart* computed = run.find_chart(chart.kind);
  return computed != nullptr &&
                 computed->output ==
                     find_other_output(run.get_result(), document.get_experiment()) &&
                 computed->options.get_values() ==
                     make_chart_options(document, validator, chart, run, overlaid).get_values()
             ? computed
             : nullptr;
}

bool is_plot_awaited(const ComputedChart* computed) {
  return computed == nullptr ||
         (!has_plot_content(computed->plot) && !computed->complete && !computed->error);
}

std::vector<ListedRun> filter_chart_runs(const Document& document, const Entry& chart,
                                         std::vector<ListedRun> runs) {
  if (find_compared_role(document.get_comparison().key) &&
      (chart.kind == "paths" || chart.kind == "distribution") &&
      std::ranges::any_of(runs, &ListedRun::is_current)) {
    std::erase_if(runs, [](const ListedRun& listed) {
      return listed.role == RunRole::kCompared && !listed.is_current;
    });
  }
  return runs;
}

Plot make_computed_plot(const Document& document, const Validator& validator, const Entry& chart,
                        const ExperimentRun& run, bool overlaid) {
  const ComputedChart* computed = find_matching_chart(document, validator, chart, run, overlaid);
  if (const ComputedChart* preview = run.find_preview(chart.kind);
      is_plot_awaited(computed) && preview != nullptr && has_plot_content(preview->plot)) {
    return preview->plot;
  }
  return computed != nullptr ? computed->plot : Plot();
}

Layers make_chart_layers(const Document& document, const Validator& validator,
                         const RunController& controller, const Entry& chart) {
  return LayerBuilder(document, validator, controller, chart, true).make_layers();
}

std::vector<std::uint64_t> get_chart_revisions(const Document& document,
                                               const RunController& controller,
                                               const Entry& chart) {
  const ChartPart& part = *chart.find_part<ChartPart>();
  const std::hash<std::string> hash_text;
  std::vector<std::uint64_t> revisions;
  for (const auto& [key, value] : document.get_experiment().get_table(chart.kind).get_values()) {
    revisions.push_back(hash_text(key + format_value(value)));
  }
  const std::vector<ListedRun> runs = controller.list_visible_runs();
  revisions.push_back(runs.size());
  for (const ListedRun& listed : filter_chart_runs(document, chart, runs)) {
    const ExperimentRun& run = part.compute_plot ? *listed.latest : *listed.run;
    const ComputedChart* computed = run.find_chart(chart.kind);
    const ComputedChart* preview = run.find_preview(chart.kind);
    const bool lacks_plot = part.compute_plot ? computed == nullptr || !computed->complete
                                              : run.get_result().status == Status::kRunning;
    const LiveRun::RetainedLayer* retained =
        listed.live && lacks_plot ? listed.live->find_layer(chart.kind) : nullptr;
    revisions.insert(
        revisions.end(),
        {computed != nullptr ? computed->revision : 0, preview != nullptr ? preview->revision : 0,
         part.compute_plot ? 0 : run.get_revision(),
         hash_text(listed.name) + static_cast<std::uint64_t>(listed.colour),
         hash_text(find_other_output(run.get_result(), document.get_experiment())),
         listed.is_stale ? 1U : 0U, listed.is_latest_stale ? 1U : 0U,
         retained != nullptr && retained->is_expired ? 1U : 0U});
  }
  return revisions;
}

bool has_content(const Layers& layers) {
  return std::ranges::any_of(layers, has_plot_content, &Layer::plot);
}

std::vector<Layers> collect_drawn_charts(const Document& document, const Validator& validator,
                                         const RunController& controller) {
  std::vector<Layers> charts;
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    Layers layers = validator.is_available(*chart)
                        ? LayerBuilder(document, validator, controller, *chart, false).make_layers()
                        : Layers();
    // An empty run chart is included, because its notes explain why it is empty.
    if (has_content(layers) ||
        (!layers.empty() && chart->find_part<ChartPart>()->group == ChartGroup::kRun)) {
      charts.push_back(std::move(layers));
    }
  }
  return charts;
}

std::vector<ReportedRun> collect_reported_runs(const RunController& controller) {
  const std::vector<ListedRun> runs = controller.list_visible_runs();
  const StringList names = make_legend_names(runs);
  std::vector<ReportedRun> reported;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const ExperimentRun& run = *runs[i].run;
    reported.push_back({append_stale_label(names[i], runs[i].is_stale), run.get_experiment(),
                        run.get_result(), run.get_reference()});
    if (run.is_out_of_date()) {
      reported.back().result.diagnostics.add_warning("out-of-date", "{}",
                                                     get_out_of_date_note(run));
    }
  }
  return reported;
}

}  // namespace levelscope::ui
