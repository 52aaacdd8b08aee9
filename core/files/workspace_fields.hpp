#pragma once

#include "core/files/workspace.hpp"

// The fields of a workspace file, listed once for its reader and its writer. A missing field has
// its default value, so adding a field needs no new format version; changing one does.

namespace levelscope {

void visit_fields(auto& field, Metric& metric) {
  field("key", metric.key);
  field("label", metric.label);
  field("value", metric.value);
}

void visit_fields(auto& field, Rates& rates) {
  field("alpha", rates.alpha);
  field("beta", rates.beta);
  field("gamma", rates.gamma);
}

void visit_fields(auto& field, LevelFit& fit) {
  field("first", fit.first);
  field("ratio", fit.ratio);
  field("levels", fit.levels);
  field("slope_error", fit.slope_error);
}

void visit_fields(auto& field, LevelRow& row) {
  field("level", row.level);
  field("samples", row.samples);
  field("mean", row.mean);
  field("variance", row.variance);
  field("kurtosis", row.kurtosis);
  field("cost", row.cost);
  field("fine_mean", row.fine_mean);
  field("fine_variance", row.fine_variance);
  field("fine_kurtosis", row.fine_kurtosis);
  field("non_finite", row.non_finite);
  field("oracle_calls", row.oracle_calls);
  field("figures", row.metrics);
  field("worth", row.effective_sample_ratio);
  field("alone", row.is_base_term);
  field("mean_absolute", row.mean_absolute);
}

void visit_fields(auto& field, HistoryPoint& point) {
  field("cost", point.cost);
  field("estimate", point.estimate);
  field("low", point.low);
  field("high", point.high);
  field("provisional", point.provisional);
}

void visit_fields(auto& field, Diagnostic& diagnostic) {
  field("code", diagnostic.code);
  field("severity", diagnostic.severity);
  field("message", diagnostic.message);
  field("key", diagnostic.key);
  field("overrides", diagnostic.overrides);
}

void visit_fields(auto& field, OutputLabel& label) {
  field("name", label.name);
  field("time", label.time);
  field("strike", label.strike);
}

void visit_fields(auto& field, Result& result) {
  field("status", result.status);
  field("stop_reason", result.stop_reason);
  field("basis", result.basis);
  field("estimator", result.estimator);
  field("tolerance", result.tolerance);
  field("confidence", result.confidence);
  field("estimate", result.estimate);
  field("low", result.low);
  field("high", result.high);
  field("standard_error", result.standard_error);
  field("bias", result.bias);
  field("provisional", result.provisional);
  field("cost", result.cost);
  field("pilot_cost", result.pilot_cost);
  field("oracle_calls", result.oracle_calls);
  field("cost_unit", result.cost_unit);
  field("seconds", result.seconds);
  field("progress", result.progress);
  field("activity", result.activity);
  field("rates", result.rates);
  field("rate_errors", result.rate_errors);
  field("theory", result.theory);
  field("mean_fit", result.mean_fit);
  field("variance_fit", result.variance_fit);
  field("levels", result.levels);
  field("pilot_levels", result.pilot_levels);
  field("history", result.history);
  field("content_hash", result.content_hash);
  field("figures", result.metrics);
  field("outputs", result.outputs);
  field("label", result.label);
  // A file without `diagnostics` has only their messages, which get the code "unknown".
  field("diagnostics", result.diagnostics);
  StringList warnings = result.diagnostics.get_warnings();
  StringList notes = result.diagnostics.get_notes();
  field("warnings", warnings);
  field("notes", notes);
  for (const std::string& message : warnings) {
    result.diagnostics.add_warning("unknown", "{}", message);
  }
  for (const std::string& message : notes) {
    result.diagnostics.add_note("unknown", "{}", message);
  }
}

void visit_fields(auto& field, Axis& axis) {
  field("title", axis.title);
  field("logarithmic", axis.logarithmic);
  field("whole_numbers", axis.integer_ticks);
  field("from", axis.from);
  field("to", axis.to);
}

void visit_fields(auto& field, Series& series) {
  field("name", series.name);
  field("style", series.style);
  field("colour", series.colour);
  field("basis", series.basis);
  field("points", series.points);
  field("names_its_basis", series.name_has_basis);
  field("panel", series.panel);
  field("key", series.key);
}

void visit_fields(auto& field, Span& span) {
  field("from", span.from);
  field("to", span.to);
  field("label", span.label);
}

void visit_fields(auto& field, Fact& fact) {
  field("key", fact.key);
  field("text", fact.text);
}

void visit_fields(auto& field, Panel& panel) {
  field("id", panel.id);
  field("title", panel.title);
  field("x", panel.x);
  field("y", panel.y);
}

void visit_fields(auto& field, ReferenceLine& line) {
  field("x", line.x);
  field("label", line.label);
  field("labels_left_side", line.labels_left_side);
}

void visit_fields(auto& field, HeatMap& map) {
  field("title", map.title);
  field("x", map.x);
  field("y", map.y);
  field("values", map.values);
}

void visit_fields(auto& field, Plot& plot) {
  field("id", plot.id);
  field("title", plot.title);
  field("x", plot.x);
  field("y", plot.y);
  field("series", plot.series);
  field("landmarks", plot.reference_lines);
  field("heat_map", plot.heat_map);
  field("notes", plot.notes);
  field("figures", plot.metrics);
  field("complete", plot.complete);
  field("content_hash", plot.content_hash);
  field("spans", plot.spans);
  field("panels", plot.panels);
  field("facts", plot.facts);
  field("diagnostics", plot.diagnostics);
  field("finding", plot.finding);
}

void visit_fields(auto& field, AxisEdit& edit) {
  field("title", edit.title);
  field("from", edit.from);
  field("to", edit.to);
  field("logarithmic", edit.logarithmic);
}

void visit_fields(auto& field, FigureEdit& edit) {
  field("chart", edit.chart);
  field("title", edit.title);
  field("x", edit.x);
  field("y", edit.y);
  field("legend", edit.legend);
  field("hidden", edit.hidden);
}

void visit_fields(auto& field, PinnedRun& run) {
  field("name", run.name);
  field("experiment", run.experiment);
  field("result", run.result);
  field("colour", run.colour);
  field("visible", run.visible);
  field("reference", run.reference);
  field("plots", run.plots);
}

void visit_fields(auto& field, CachedSettings& cached) {
  field("name", cached.name);
  field("experiment", cached.experiment);
}

void visit_fields(auto& field, Comparison& comparison) {
  field("key", comparison.key);
  field("values", comparison.values);
}

void visit_fields(auto& field, WorkspaceView& view) {
  field("page", view.page);
  field("charts", view.charts);
  field("sensitivities", view.has_sensitivities);
}

void visit_fields(auto& field, Workspace& workspace) {
  field("experiment", workspace.experiment);
  field("runs", workspace.runs);
  field("current", workspace.current);
  field("figures", workspace.figures);
  field("draft", workspace.edited_experiment);
  field("shelf", workspace.settings_cache);
  field("comparison", workspace.comparison);
  field("compared_runs", workspace.compared_runs);
  field("view", workspace.view);
}

/// The serialised names of the enumerators, in declaration order.
template <class Enumeration>
StringList list_enum_names(Enumeration last) {
  StringList names;
  for (int index = 0; index <= static_cast<int>(last); ++index) {
    names.emplace_back(to_string(static_cast<Enumeration>(index)));
  }
  return names;
}
inline StringList get_enum_names(Status /*any*/) { return list_enum_names(Status::kDiverged); }
inline StringList get_enum_names(Severity /*any*/) { return list_enum_names(Severity::kWarning); }
inline StringList get_enum_names(Basis /*any*/) { return list_enum_names(Basis::kProjected); }
inline StringList get_enum_names(StopReason /*any*/) {
  return list_enum_names(StopReason::kUnstable);
}
inline StringList get_enum_names(SeriesStyle /*any*/) {
  return {"line", "markers", "line-and-markers", "band", "bars", "guide", "steps", "stems"};
}
inline StringList get_enum_names(LegendPosition /*any*/) {
  return {"automatic",   "above",        "top-left",  "top-right",
          "bottom-left", "bottom-right", "on-curves", "none"};
}

}  // namespace levelscope
