#include "core/studies/lessons/runner.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <set>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/studies/charts/compute_chart.hpp"

namespace levelscope {
namespace {

Problem make_lesson_problem(const LessonStep& step, std::size_t run,
                            const LessonVariation& variation) {
  Experiment experiment = step.runs.at(run).experiment;
  experiment.is_derived = true;  // Runs share tables, and a slider may pass any value.
  if (const std::optional<SliderParameter>& slider = step.slider) {
    experiment.set_value(slider->key,
                         slider->values.at(variation.slider_index.value_or(slider->start)));
  }
  if (variation.seed_offset > 0) {
    std::set<std::string> seeded{"estimator"};
    for (const LessonChart& chart : step.charts) {
      if (experiment.get_catalogue().get_entry(Role::kChart, chart.kind).find_key("seed") !=
          nullptr) {
        seeded.insert(chart.kind);
      }
    }
    for (const std::string& table : seeded) {
      experiment.set_value(table + ".seed", experiment.get_table(table).get_number_or("seed", 1) +
                                                static_cast<double>(variation.seed_offset));
    }
  }
  Problem problem = make_problem(experiment);
  // Lessons describe the sum from level 0, so `first_level` defaults to 0 here.
  if (problem.experiment.get_estimator().has_key("first_level") &&
      !experiment.get_estimator().has_key("first_level")) {
    experiment.set_value("estimator.first_level", 0.0);
    problem = make_problem(experiment);
  }
  return problem;
}

std::vector<Metric> list_result_metrics(const Result& result, double reference) {
  double largest = kUnknown;
  for (const LevelRow& row : result.levels) {
    largest = std::fmax(largest, std::abs(row.mean));
  }
  std::vector<Metric> metrics{{"estimate", "", result.estimate},
                              {"reference", "", reference},
                              {"standard_error", "", result.standard_error},
                              {"cost", "", result.cost},
                              {"total_cost", "", result.get_total_cost()},
                              {"oracle_calls", "", result.oracle_calls},
                              {"alpha", "", result.rates.alpha},
                              {"beta", "", result.rates.beta},
                              {"gamma", "", result.rates.gamma},
                              {"largest_mean", "", largest}};
  metrics.append_range(result.metrics);
  return metrics;
}

std::string get_caveat(const Result& result) {
  if (result.status != Status::kConverged) {
    return std::string(to_string(result.status));
  }
  return std::string(result.basis == Basis::kMeasured ? "" : to_string(result.basis));
}

void override_axis(Axis& axis, const Axis& requested) {
  axis.title = requested.title.empty() ? axis.title : requested.title;
  axis.from = std::isnan(requested.from) ? axis.from : requested.from;
  axis.to = std::isnan(requested.to) ? axis.to : requested.to;
}

void add_lines(Plot& plot, const std::map<std::string, double>& lines) {
  double left = plot.x.from;
  double right = plot.x.to;
  for (const Series& series : plot.series) {
    for (const PlotPoint& point : series.points) {
      left = std::fmin(left, point.x);
      right = std::fmax(right, point.x);
    }
  }
  for (const auto& [name, y] : plot.series.empty() ? decltype(LessonChart::lines)() : lines) {
    add_reference_guide(plot, name, y, left, right);
  }
}

void select_panel(Plot& plot, std::size_t number) {
  if (number == 0 || plot.panels.empty()) {
    return;
  }
  require_input(number <= plot.panels.size(), "out-of-range", "chart.panel",
                "is {}; the maximum is {}", number, plot.panels.size());
  Plot panel = split_panels(plot)[number - 1];
  for (Series& series : panel.series) {
    series.panel = 0;
  }
  panel.id = plot.id;
  panel.notes = plot.notes;
  panel.complete = plot.complete;
  panel.diagnostics = plot.diagnostics;
  plot = std::move(panel);
}

bool matches_pattern(const std::string& name, const std::string& pattern) {
  return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                : name == pattern;
}

void rename_labels(Plot& plot, const std::map<std::string, std::string>& names) {
  const auto rename_label = [&](std::string& name) {
    const auto found = std::ranges::find_if(
        names, [&](const auto& pair) { return matches_pattern(name, pair.first); });
    name = found != names.end() ? found->second : name;
    return found != names.end();
  };
  for (Series& series : plot.series) {
    // The legend of a renamed series must still show its basis.
    series.name_has_basis = !rename_label(series.name) && series.name_has_basis;
  }
  for (ReferenceLine& line : plot.reference_lines) {
    rename_label(line.label);
  }
}

/// Extends each horizontal guide, such as a reference value, across the range of `x`.
void extend_guides(Plot& plot, const Axis& x) {
  for (Series& series : plot.series) {
    std::vector<PlotPoint>& ends = series.points;
    if (series.style == SeriesStyle::kGuide && ends.size() == 2 && ends[0].y == ends[1].y) {
      ends[0].x = std::fmin(ends[0].x, x.from);
      ends[1].x = std::fmax(ends[1].x, x.to);
    }
  }
}

Plot apply_chart_options(const LessonChart& chart, Plot plot) {
  select_panel(plot, chart.panel);
  const auto is_hidden = [&](const std::string& name) {
    return std::ranges::any_of(
        chart.hidden, [&](const std::string& pattern) { return matches_pattern(name, pattern); });
  };
  std::erase_if(plot.series, [&](const Series& series) { return is_hidden(series.name); });
  std::erase_if(plot.reference_lines,
                [&](const ReferenceLine& line) { return is_hidden(line.label); });
  std::erase_if(plot.spans, [&](const Span& span) { return is_hidden(span.label); });
  // An empty chart keeps the notes that explain it.
  if (!chart.with_notes && (!plot.series.empty() || plot.heat_map)) {
    plot.notes.clear();
  }
  // A finding may concern a hidden series, and a step without notes gives its own account.
  if (!chart.with_notes || !chart.hidden.empty()) {
    plot.finding.clear();
  }
  plot.title = chart.title.empty() ? plot.title : chart.title;
  override_axis(plot.x, chart.x);
  override_axis(plot.y, chart.y);
  rename_labels(plot, chart.names);
  extend_guides(plot, chart.x);
  add_lines(plot, chart.lines);
  return plot;
}

bool is_drawn_from_result(const LessonChart& chart) {
  return static_cast<bool>(
      get_catalogue().get_entry(Role::kChart, chart.kind).find_part<ChartPart>()->plot_result);
}

/// Executes one run of a step.
struct StepRunner {
  const LessonStep& step;
  std::size_t run;
  LessonOutcome& outcome;
  const LessonListener& listener;

  void run_problem(const Problem& problem, const Control& control) {
    if (needs_result()) {
      const double reference = find_reference_value(problem);
      const auto publish_snapshot = [&](const Result& snapshot) {
        publish_result(snapshot, reference);
      };
      const Result result = estimate_problem(problem, get_clock_seconds(), control,
                                             publish_snapshot, step.runs[run].levels);
      outcome.diagnostics.add_entries(result.diagnostics);
      publish_snapshot(result);
    }
    for (std::size_t i = 0; i < step.charts.size() && !control.should_stop(); ++i) {
      const LessonChart& chart = step.charts[i];
      if (includes_run(chart) && !is_drawn_from_result(chart)) {
        const auto publish_snapshot = [&](const Plot& plot) {
          store_plot(i, plot);
          publish_outcome();
        };
        const Plot plot = compute_chart(chart.kind, problem, control, publish_snapshot);
        if (!control.should_stop()) {
          store_metrics(chart.kind, plot.metrics, true);
        }
        publish_snapshot(plot);
      }
    }
  }

  bool includes_run(const LessonChart& chart) const {
    return std::ranges::contains(chart.runs, run);
  }

  bool needs_result() const {
    const auto is_view = [&](const LessonChart& chart) {
      return includes_run(chart) && is_drawn_from_result(chart);
    };
    const auto is_field = [&](const LessonMetric& metric) {
      return metric.run == run && metric.chart.empty();
    };
    return std::ranges::any_of(step.charts, is_view) || std::ranges::any_of(step.metrics, is_field);
  }

  void publish_outcome() const {
    if (listener) {
      listener(outcome);
    }
  }

  void store_plot(std::size_t index, const Plot& plot) {
    const LessonChart& chart = step.charts[index];
    for (const auto& [layer_run, layer] : std::views::zip(chart.runs, outcome.plots[index])) {
      if (layer_run == run) {
        layer = apply_chart_options(chart, plot);
      }
    }
  }

  void publish_result(const Result& result, double reference) {
    const bool is_complete = result.status == Status::kConverged;
    for (std::size_t i = 0; i < step.charts.size(); ++i) {
      const LessonChart& chart = step.charts[i];
      if (includes_run(chart) && is_drawn_from_result(chart)) {
        const Plot plot = make_result_chart(chart.kind, result, reference);
        store_plot(i, plot);
        store_metrics(chart.kind, plot.metrics, is_complete, get_caveat(result));
      }
    }
    store_metrics("", list_result_metrics(result, reference), is_complete, get_caveat(result),
                  (result.high - result.low) / 2);
    publish_outcome();
  }

  /// Stores the metrics that come from `chart` or, if `chart` is empty, from the result.
  void store_metrics(const std::string& chart, const std::vector<Metric>& available,
                     bool is_complete, const std::string& caveat = {}, double margin = kUnknown) {
    for (const auto& [requested, measured] : std::views::zip(step.metrics, outcome.metrics)) {
      if (requested.run != run || requested.chart != chart) {
        continue;
      }
      const auto found = std::ranges::find(available, requested.value, &Metric::key);
      if (found != available.end()) {
        measured = {found->value, requested.value == "estimate" ? margin : kUnknown,
                    requested.value == "reference" ? "" : caveat};
      } else if (is_complete) {
        const auto keys =
            std::ranges::to<StringList>(available | std::views::transform(&Metric::key));
        throw_input_error("unknown-name", {"figure.value", {step.file}},
                          "{} is not reported; the run has {}", requested.value,
                          keys.empty() ? "no metric" : format_list(keys));
      }
    }
  }
};

}  // namespace

Experiment make_lesson_experiment(const LessonStep& step, std::size_t run,
                                  const LessonVariation& variation) {
  return make_lesson_problem(step, run, variation).experiment;
}

LessonOutcome run_step(const LessonStep& step, const LessonVariation& variation,
                       const Control& control, const LessonListener& listener) {
  LessonOutcome outcome;
  std::vector<Problem> problems;
  for (std::size_t run = 0; run < step.runs.size(); ++run) {
    outcome.experiments.push_back(
        problems.emplace_back(make_lesson_problem(step, run, variation)).experiment);
  }
  for (const LessonChart& chart : step.charts) {
    const Plot blank{chart.kind, get_catalogue().get_entry(Role::kChart, chart.kind).title};
    outcome.plots.emplace_back(chart.runs.size(), apply_chart_options(chart, blank));
  }
  outcome.metrics.resize(step.metrics.size());
  for (std::size_t run = 0; run < problems.size() && !control.should_stop(); ++run) {
    StepRunner{step, run, outcome, listener}.run_problem(problems[run], control);
    problems[run].sampler.reset();
    outcome.runs_ended += control.should_stop() ? 0 : 1;
  }
  return outcome;
}

}  // namespace levelscope
