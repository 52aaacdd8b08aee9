#include "core/files/report/json.hpp"

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/text.hpp"
#include "core/studies/charts/compute_chart.hpp"

namespace levelscope {
namespace {

using Json = nlohmann::ordered_json;

/// The library writes null for NaN and the infinities.
std::string dump_json(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

Json make_json_array(const auto& items, auto convert) {
  Json list = Json::array();
  for (const auto& item : items) {
    list.push_back(convert(item));
  }
  return list;
}

/// A metric never overwrites a documented field.
void add_metrics(Json& json, const std::vector<Metric>& metrics) {
  for (const Metric& metric : metrics) {
    json.emplace(metric.key, metric.value);
  }
}

Json make_diagnostic_json(const Diagnostic& diagnostic) {
  return {{"code", diagnostic.code},
          {"severity", to_string(diagnostic.severity)},
          {"message", diagnostic.message},
          {"key", diagnostic.key},
          {"overrides", diagnostic.overrides}};
}

/// Adds `diagnostics`, and the messages of its warnings as `warnings`.
Json add_diagnostics(Json json, const Diagnostics& diagnostics) {
  json["warnings"] = diagnostics.get_warnings();
  json["diagnostics"] = make_json_array(diagnostics, make_diagnostic_json);
  return json;
}

/// Null if there is no failure.
Json make_reason_json(const Failure& failure) {
  return failure ? Json(to_string(failure.reason)) : Json();
}

Json make_rates_json(const Rates& rates) {
  return {{"alpha", rates.alpha}, {"beta", rates.beta}, {"gamma", rates.gamma}};
}

Json make_exponent_json(const CostExponent& exponent) {
  return {{"estimator", exponent.estimator},
          {"fitted", exponent.fitted},
          {"theory", exponent.theory},
          {"standard_error", exponent.standard_error}};
}

Json make_rows_json(const std::vector<LevelRow>& rows, bool quantum) {
  return make_json_array(rows, [&](const LevelRow& row) {
    Json json{{"level", row.level},
              {"samples", row.samples},
              {"mean", row.mean},
              {"variance", row.variance},
              {"kurtosis", row.kurtosis},
              {"cost", row.cost},
              {"fine_mean", row.fine_mean},
              {"fine_variance", row.fine_variance},
              {"fine_kurtosis", row.fine_kurtosis},
              {"non_finite", row.non_finite}};
    if (quantum) {
      json["oracle_calls"] = row.oracle_calls;
    }
    add_metrics(json, row.metrics);
    return json;
  });
}

/// Adds `outputs`, if the problem has a list of them.
void add_outputs(Json& json, const Result& result) {
  if (result.outputs.empty()) {
    return;
  }
  json["outputs"] = make_json_array(result.outputs, [](const Result& output) {
    return Json{{"name", output.label.name.empty() ? Json() : Json(output.label.name)},
                {"time", output.label.time},
                {"strike", output.label.strike},
                {"estimate", output.estimate},
                {"interval", Json::array({output.low, output.high})},
                {"standard_error", output.standard_error},
                {"bias", output.bias},
                {"tolerance", output.tolerance},
                {"status", to_string(output.status)},
                {"stop_reason", to_string(output.stop_reason)}};
  });
}

/// Adds the fields common to an estimate and a convergence test.
void add_run_fields(Json& json, const Problem& problem, const Result& result) {
  const bool quantum = !std::isnan(result.oracle_calls);
  json["cost"] = result.cost;
  json["cost_unit"] = result.cost_unit;
  if (quantum) {
    json["oracle_calls"] = result.oracle_calls;
  }
  json["seconds"] = result.seconds;
  json["scheme"] = problem.experiment.get_scheme().get_kind();
  json["seed"] = problem.settings.seed;
  json["content_hash"] = problem.settings.content_hash;
  json["stop_reason"] = to_string(result.stop_reason);
  json = add_diagnostics(std::move(json), result.diagnostics);
  json["notes"] = result.diagnostics.get_notes();
  json["rates"] = make_rates_json(result.rates);
  json["rate_errors"] = make_rates_json(result.rate_errors);
  json["theory"] = make_rates_json(result.theory);
  json["cost_exponents"] =
      make_json_array(compute_implied_exponents(problem, result), make_exponent_json);
  json["cost_slopes"] =
      make_json_array(project_cost_exponents(problem, result), make_exponent_json);
  json["levels"] = make_rows_json(result.levels, quantum);
  if (!result.pilot_levels.empty()) {
    json["pilot_levels"] = make_rows_json(result.pilot_levels, false);
  }
  add_metrics(json, result.metrics);
}

Json make_axis_json(const Axis& axis) {
  return {{"title", axis.title}, {"logarithmic", axis.logarithmic}};
}

Json make_series_json(const Series& series) {
  const auto make_point_json = [](const PlotPoint& point) {
    return Json{{"x", point.x}, {"y", point.y}, {"low", point.low}, {"high", point.high}};
  };
  return {{"name", series.name},
          {"basis", series.basis ? Json(to_string(*series.basis)) : Json()},
          {"points", make_json_array(series.points, make_point_json)}};
}

Json make_key_json(const Key& key) {
  constexpr std::array kTypeNames{"number",     "integer", "flag",    "choice", "text",
                                  "expression", "path",    "numbers", "texts",  "mixed"};
  const Json initial = std::visit([](const auto& value) { return Json(value); }, key.initial);
  return {{"name", key.name},
          {"label", key.label},
          {"type", kTypeNames.at(static_cast<std::size_t>(key.type))},
          {"required", key.presence == Presence::kRequired},
          {"default", key.presence == Presence::kDefaulted ? initial : Json()},
          {"example", initial},
          {"allowed", describe_constraint(key)},
          {"minimum", key.range.low},
          {"maximum", key.range.high},
          {"choices", key.choices},
          {"help", key.description}};
}

}  // namespace

std::string format_estimate_json(const Problem& problem, const Result& result,
                                 const std::optional<Reference>& reference) {
  Json json{{"status", to_string(result.status)},
            {"basis", to_string(result.basis)},
            {"estimate", result.estimate},
            {"interval", Json::array({result.low, result.high})},
            {"confidence", result.confidence},
            {"standard_error", result.standard_error},
            {"bias", result.bias},
            {"provisional", result.provisional},
            {"reference", reference ? Json(reference->value) : Json()},
            {"reference_source", reference ? Json(reference->source) : Json()},
            {"estimator", result.estimator},
            {"tolerance", result.tolerance},
            {"pilot_cost", result.pilot_cost}};
  add_outputs(json, result);
  add_run_fields(json, problem, result);
  return dump_json(json);
}

std::string format_levels_json(const Problem& problem, const Result& result) {
  Json json{{"status", to_string(result.status)}, {"basis", to_string(result.basis)}};
  add_run_fields(json, problem, result);
  return dump_json(json);
}

std::string format_sweep_json(const Sweep& sweep) {
  const auto make_point_json = [](const SweepPoint& point) {
    return Json{{"estimator", point.estimator},
                {"tolerance", point.tolerance},
                {"basis", to_string(point.basis)},
                {"cost", point.cost},
                {"mse", point.mse},
                {"coverage", point.coverage},
                {"repeats", point.repeats > 0 ? Json(point.repeats) : Json()},
                {"pilot_cost", point.pilot_cost}};
  };
  const Json json{{"status", to_string(sweep.status)},
                  {"stop_reason", to_string(sweep.stop_reason)},
                  {"reference", sweep.reference},
                  {"cost_unit", sweep.cost_unit},
                  {"cost_exponents", make_json_array(sweep.exponents, make_exponent_json)},
                  {"points", make_json_array(sweep.points, make_point_json)}};
  return dump_json(add_diagnostics(json, sweep.diagnostics));
}

std::string format_advice_json(const Advice& advice) {
  const auto make_option_json = [](const AdviceOption& option) {
    return add_diagnostics(
        {{"set", option.overrides}, {"seconds", option.seconds}, {"reason", option.reason}},
        option.diagnostics);
  };
  return dump_json({{"complete", advice.complete},
                    {"options", make_json_array(advice.options, make_option_json)},
                    {"notes", advice.rejections.get_notes()},
                    {"diagnostics", make_json_array(advice.rejections, make_diagnostic_json)}});
}

std::string format_quantities_json(const QuantityRows& rows) {
  const auto make_row_json = [](const QuantityRow& row) {
    Json json{{"quantity", row.identifier},
              {"status", row.format_status()},
              {"stop_reason", to_string(row.result.stop_reason)},
              {"estimate", row.result.estimate},
              {"interval", Json::array({row.result.low, row.result.high})},
              {"reference", row.reference},
              {"tolerance", row.result.tolerance},
              {"cost", row.result.cost}};
    add_outputs(json, row.result);
    return add_diagnostics(json, row.result.diagnostics);
  };
  return dump_json({{"quantities", make_json_array(rows, make_row_json)}});
}

std::string format_plot_json(const Plot& plot) {
  const auto make_line_json = [](const ReferenceLine& line) {
    return Json{{"label", line.label}, {"x", line.x}};
  };
  Json json{{"chart", plot.id},
            {"title", plot.title},
            {"complete", plot.complete},
            {"content_hash", plot.content_hash},
            {"x", make_axis_json(plot.x)},
            {"y", make_axis_json(plot.y)},
            {"finding", plot.finding},
            {"notes", plot.notes},
            {"diagnostics", make_json_array(plot.diagnostics, make_diagnostic_json)},
            {"landmarks", make_json_array(plot.reference_lines, make_line_json)},
            {"series", make_json_array(plot.series, make_series_json)}};
  if (const std::optional<HeatMap>& map = plot.heat_map) {
    json["heat_map"] = {
        {"title", map->title}, {"x", map->x}, {"y", map->y}, {"values", map->values}};
  }
  for (const Span& span : plot.spans) {
    json["spans"].push_back({{"label", span.label}, {"from", span.from}, {"to", span.to}});
  }
  for (const Panel& panel : plot.panels) {
    json["panels"].push_back({{"chart", panel.id},
                              {"title", panel.title},
                              {"x", make_axis_json(panel.x)},
                              {"y", make_axis_json(panel.y)}});
  }
  for (std::size_t i = 0; !plot.panels.empty() && i < plot.series.size(); ++i) {
    json["series"][i]["panel"] = plot.series[i].panel;
  }
  for (const Fact& fact : plot.facts) {
    json.emplace(fact.key, fact.text.empty() ? Json() : Json(fact.text));
  }
  add_metrics(json, plot.metrics);
  return dump_json(json);
}

std::string format_calibration_json(const std::vector<CalibrationRow>& rows, bool complete) {
  const auto make_row_json = [](const CalibrationRow& row) {
    return Json{{"case", row.name},
                {"model", row.model},
                {"payoff", row.payoff},
                {"scheme", row.scheme},
                {"estimator", row.estimator},
                {"truth", row.reference_value},
                {"source", row.source},
                {"tolerance", row.tolerance},
                {"runs", row.runs},
                {"converged", row.converged},
                {"rms_ratio", row.rms_ratio},
                {"coverage", row.coverage},
                {"verdict", to_string(row.verdict)},
                {"stop_reason", make_reason_json(row.failure)},
                {"remark", row.failure.message}};
  };
  return dump_json({{"complete", complete}, {"rows", make_json_array(rows, make_row_json)}});
}

std::string format_random_runs_json(const std::vector<RandomRun>& runs, bool complete) {
  const auto make_family_json = [](const FamilySummary& summary) {
    return Json{{"family", summary.family},
                {"runs", summary.runs},
                {"right", summary.correct},
                {"wrong", summary.incorrect},
                {"stopped", summary.stopped},
                {"diverged", summary.diverged},
                {"diverged_by_default", summary.diverged_by_default},
                {"rms_error", summary.rms_error},
                {"worst_error", summary.max_error},
                {"coverage", summary.coverage}};
  };
  const auto make_run_json = [](const RandomRun& run) {
    return Json{{"number", run.index},
                {"family", run.family},
                {"estimator", run.estimator},
                {"outcome", to_string(run.outcome)},
                {"truth", run.reference_value},
                {"estimate", run.estimate},
                {"tolerance", run.tolerance},
                {"error", run.get_error_ratio()},
                {"covered", run.covered},
                {"cost", run.cost},
                {"default_scheme", run.default_scheme},
                {"stop_reason", make_reason_json(run.failure)},
                {"remark", run.failure.message},
                {"experiment", run.experiment}};
  };
  return dump_json({{"complete", complete},
                    {"families", make_json_array(summarise_families(runs), make_family_json)},
                    {"runs", make_json_array(runs, make_run_json)}});
}

std::string format_entries_json(const std::vector<const Entry*>& entries) {
  Json json = Json::object();
  for (const Entry* entry : entries) {
    json[std::string(to_string(entry->role)) + "s"].push_back(
        {{"kind", entry->kind},
         {"title", entry->title},
         {"help", entry->help},
         {"needs", entry->requirement},
         {"formula", entry->formula},
         {"keys", make_json_array(entry->keys, make_key_json)}});
  }
  return dump_json(json);
}

}  // namespace levelscope
