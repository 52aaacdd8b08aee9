#include "core/studies/charts/compute_chart.hpp"

#include <algorithm>

#include "core/base/validation.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/sampling/run.hpp"

namespace levelscope {
namespace {

/// `output` is the label of the output that the plot shows, if the problem has several.
Plot label_plot(const Entry& chart, Plot plot, const std::string& content_hash,
                const std::string& output) {
  plot.id = chart.kind;
  plot.content_hash = content_hash;
  plot.title = plot.title.empty() ? chart.title : plot.title;
  // Paths show the model's variables, and the lab a problem of its own.
  const bool shows_one_output =
      chart.kind != kOutputsChart && chart.kind != "paths" && !chart.kind.starts_with("lab");
  if (!output.empty() && shows_one_output) {
    plot.title += ": " + output;
  }
  return plot;
}

Plot apply_plot_vocabulary(Plot plot, const Experiment& experiment) {
  if (get_vocabulary(experiment) == Vocabulary::kFinance) {
    return plot;
  }
  std::vector<std::string*> texts{&plot.title, &plot.x.title, &plot.y.title, &plot.finding};
  for (Panel& panel : plot.panels) {
    texts.insert(texts.end(), {&panel.x.title, &panel.y.title});
  }
  for (std::string& note : plot.notes) {
    texts.push_back(&note);
  }
  for (Metric& metric : plot.metrics) {
    texts.push_back(&metric.label);
  }
  for (std::string* text : texts) {
    *text = apply_vocabulary(*text, experiment);
  }
  return plot;
}

Plot compute_run_chart(const Entry& chart, const Problem& problem, const Control& control,
                       const PlotListener& listener) {
  const double reference_value = find_reference_value(problem);
  const auto publish_snapshot = [&](const Result& snapshot) {
    listener(make_shown_result_chart(chart.kind, snapshot, reference_value, problem.experiment));
  };
  const Result result = estimate_problem(problem, get_clock_seconds(), control,
                                         listener ? publish_snapshot : ResultListener());
  Plot plot = make_shown_result_chart(chart.kind, result, reference_value, problem.experiment);
  record_failure(plot, get_failure(result));
  return plot;
}

}  // namespace

void record_failure(Plot& plot, const Failure& failure) {
  if (failure) {
    plot.complete = false;
    plot.notes.push_back(failure.message);
    plot.diagnostics.add_entry(failure.to_warning());
  }
}

Plot make_result_chart(std::string_view kind, const Result& result, double reference_value) {
  const Entry& chart = get_catalogue().get_entry(Role::kChart, kind);
  return label_plot(chart, chart.find_part<ChartPart>()->plot_result(result, reference_value),
                    result.content_hash, format_output_label(result.label));
}

Plot make_shown_result_chart(std::string_view kind, const Result& result, double reference_value,
                             const Experiment& experiment) {
  const Result& shown = kind == kOutputsChart ? result : select_shown_result(result, experiment);
  Plot plot = make_result_chart(kind, shown, &shown == &result ? reference_value : kUnknown);
  plot.content_hash = result.content_hash;
  if (kind == kOutputsChart) {
    plot.y.title = get_quantity_name(experiment);
    for (Panel& panel : plot.panels) {
      panel.y.title = plot.y.title;
    }
  }
  return apply_plot_vocabulary(std::move(plot), experiment);
}

Plot make_preview_chart(std::string_view kind, const Result& result, const Problem& problem,
                        const Table& options) {
  const Catalogue& catalogue = problem.experiment.get_catalogue();
  const Entry& chart = catalogue.get_entry(Role::kChart, kind);
  const auto& preview_plot = chart.find_part<ChartPart>()->preview_plot;
  const Result& shown = select_shown_result(result, problem.experiment);
  return label_plot(chart, preview_plot ? preview_plot(shown, problem, options) : Plot(),
                    result.content_hash, format_output_label(shown.label));
}

std::vector<CostExponent> list_cost_exponents(const Plot& cost_plot) {
  std::vector<CostExponent> exponents;
  for (const Entry* entry : get_catalogue().get_entries(Role::kEstimator)) {
    std::string key = entry->kind + "_exponent";
    std::ranges::replace(key, '-', '_');
    if (const double fitted = get_metric_value(cost_plot.metrics, key); std::isfinite(fitted)) {
      exponents.push_back({entry->kind, fitted,
                           get_metric_value(cost_plot.metrics, key + "_theory"),
                           get_metric_value(cost_plot.metrics, key + "_error")});
    }
  }
  return exponents;
}

std::vector<CostExponent> project_cost_exponents(const Problem& problem, const Result& result) {
  const Catalogue& catalogue = problem.experiment.get_catalogue();
  const Entry& chart = catalogue.get_entry(Role::kChart, "cost");
  const std::vector<CostExponent> slopes =
      list_cost_exponents(chart.find_part<ChartPart>()->preview_plot(
          result, problem, complete_table(catalogue, chart, Table(chart.kind, {}))));
  std::vector<CostExponent> exponents = compute_implied_exponents(problem, result);
  for (CostExponent& exponent : exponents) {
    const auto slope = std::ranges::find(slopes, exponent.estimator, &CostExponent::estimator);
    if (slope != slopes.end()) {
      exponent.fitted = slope->fitted;
      exponent.standard_error = slope->standard_error;
    } else if (get_estimator_part(exponent.estimator).project_from_own_rows) {
      exponent.fitted = kUnknown;
    }
  }
  return exponents;
}

Plot compute_chart(std::string_view kind, const Problem& problem, const Control& control,
                   const PlotListener& listener) {
  const Catalogue& catalogue = problem.experiment.get_catalogue();
  const Entry& chart = catalogue.get_entry(Role::kChart, kind);
  require_input(is_chart_applicable(chart, problem), "not-applicable", "chart",
                "{} does not apply here: it needs {}", kind, chart.requirement);
  const ChartPart& part = *chart.find_part<ChartPart>();
  const std::string output = find_shown_label(problem);
  if (part.plot_result) {
    return compute_run_chart(chart, problem, control, listener);
  }
  // A chart's own budgets count cost, which says little about the time that a program takes.
  const Control limited = problem.sampler->traits().worker_count > 0
                              ? control.add_time_limit(problem.settings.time_limit)
                              : control;
  const std::string& content_hash = problem.settings.content_hash;
  const auto finish_plot = [&](Plot plot) {
    return apply_plot_vocabulary(label_plot(chart, std::move(plot), content_hash, output),
                                 problem.experiment);
  };
  Plot latest = finish_plot({});
  const PlotListener publish_plot = [&](const Plot& plot) {
    latest = finish_plot(plot);
    if (listener) {
      listener(latest);
    }
  };
  try {
    const Table options = complete_table(catalogue, chart, problem.experiment.get_table(kind));
    return finish_plot(
        part.compute_plot({select_shown_output(problem), options, limited, publish_plot}));
  } catch (const Interrupted&) {
    record_failure(latest, get_interruption(control));
  } catch (const RunEnded& ended) {
    record_failure(latest, {ended.reason, ended.what()});
  } catch (const InputError& error) {
    throw problem.experiment.locate_error(error);
  }

  return latest;
}

}  // namespace levelscope
