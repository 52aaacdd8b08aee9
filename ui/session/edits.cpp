#include "ui/session/edits.hpp"

#include <algorithm>

#include <format>
#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/choices.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/key_sensitivity.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/slider_ranges.hpp"
#include "core/catalogue/unused_keys.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/problems/common/path_plotter.hpp"
#include "core/studies/quantities.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/equation_edits.hpp"
#include "ui/session/runs.hpp"

namespace levelscope::ui {
namespace {

/// If the choice at `path` requires a parameter name, defaults it to the first candidate.
void select_first_parameter(Experiment& experiment, const std::string& path) {
  const Entry* payoff = find_chosen_entry(experiment, Role::kPayoff);
  if (payoff == nullptr) {
    return;
  }
  for (const Key& key : payoff->keys) {
    const Table& table = experiment.get_payoff();
    if (is_key_reference(key) && path == table.get_path(key.visibility_key) &&
        table.has_key(key.visibility_key) && !table.has_key(key.name) &&
        std::ranges::count(key.visibility_values, table.get_string(key.visibility_key)) > 0) {
      if (const StringList names = list_varied_names(experiment); !names.empty()) {
        experiment.set_value(table.get_path(key.name), names.front());
      }
    }
  }
}

/// Keeps the value of a visible key that an edit of another one left unused, since a later edit may
/// need it again. Returns false for any other error.
bool allow_unused_key(AdjustedProblem& adjusted, const InputError& error) {
  const std::string& path = error.get_key();
  const Key* key = find_key(adjusted.experiment, path);
  StringList allowed = list_allowed_unused(adjusted.experiment);
  if (error.get_code() != "unused-key" || key == nullptr ||
      adjusted.experiment.lines.contains(path) || std::ranges::contains(allowed, path)) {
    return false;
  }
  allowed.push_back(path);
  set_allowed_unused(adjusted.experiment, std::move(allowed));
  adjusted.message +=
      std::format("{}{} has no effect here.", adjusted.message.empty() ? "" : " ", key->label);
  return true;
}

/// Sets `adjusted.problem`.
void build_adjusted_problem(AdjustedProblem& adjusted) {
  for (;;) {
    try {
      adjusted.problem = make_problem(adjusted.experiment);
      return;
    } catch (const InputError& error) {
      if (!allow_unused_key(adjusted, error)) {
        throw;
      }
    }
  }
}

}  // namespace

Experiment make_form_experiment(const Experiment& experiment) {
  Experiment written = restore_input(experiment);
  written.lines.clear();
  allow_hidden_keys(written);
  return written;
}

StringList list_varied_names(const Experiment& experiment) {
  StringList names(std::from_range, experiment.get_parameters().get_values() | std::views::keys);
  names.append_range(list_differentiable_keys(experiment));
  return names;
}

Experiment apply_edit(const Experiment& experiment, const std::string& path,
                      const std::optional<Value>& value) {
  Experiment changed = experiment;
  changed.lines.clear();
  const std::size_t dot = path.find('.');
  if (value && path.starts_with(kInitialValuePrefix)) {
    set_initial_value(changed, path.substr(kInitialValuePrefix.size()), *value);
  } else if (value) {
    changed.set_value(path, *value);
  } else {
    changed.edit_table(path.substr(0, dot)).erase_key(path.substr(dot + 1));
    std::erase_if(changed.float_parameters,
                  [&](const std::string& name) { return !changed.get_parameters().has_key(name); });
  }
  if (!value && path.starts_with("parameters.")) {
    changed.edit_table(kSliders).erase_key(get_slider_name(path));
  }
  for (const std::string_view table : {kParameters, kDefinitions, kSliders}) {
    if (changed.get_table(table).get_values().empty()) {
      changed.tables.erase(std::string(table));
    }
  }
  select_first_parameter(changed, path);
  const Table& estimator = changed.get_estimator();
  const Entry* entry = find_chosen_entry(changed, Role::kEstimator);
  if (entry != nullptr && path == "estimator.goal" && value == Value(std::string("budget")) &&
      !estimator.has_key("time_limit") && !estimator.has_key("cost_limit")) {
    changed.set_value("estimator.time_limit", entry->find_key("time_limit")->initial);
  }
  // A new swept key invalidates the optional range of the previous one.
  const Entry* chart = get_catalogue().find_entry(Role::kChart, path.substr(0, dot));
  const Key* option = chart != nullptr ? chart->find_key(path.substr(dot + 1)) : nullptr;
  if (option != nullptr && is_key_reference(*option)) {
    for (const Key& other : chart->keys) {
      if (other.presence == Presence::kOptional && &other != option) {
        changed.edit_table(chart->kind).erase_key(other.name);
      }
    }
  }
  allow_hidden_keys(changed);
  return changed;
}

std::size_t count_numbers(const Value& value) {
  if (const auto* rows = std::get_if<DoubleMatrix>(&value)) {
    return rows->empty() ? 0 : rows->size() * rows->front().size();
  }
  const auto* list = std::get_if<DoubleVector>(&value);
  return list != nullptr ? list->size() : 1;
}

bool is_key_reference(const Key& option) {
  return option.reference_kind == ReferenceKind::kNumberKey;
}

bool is_parameter_reference(const Key& key, std::string_view path) {
  return is_key_reference(key) &&
         get_catalogue().find_entry(Role::kChart, path.substr(0, path.find('.'))) == nullptr;
}

StringList list_chart_variables(const Experiment& experiment) {
  try {
    return list_plot_variables(experiment);
  } catch (const InputError&) {
    return {};
  }
}

bool is_estimator_list(const Key& option) {
  return option.reference_kind == ReferenceKind::kEstimators;
}

Experiment remove_stale_options(Experiment experiment) {
  const std::vector<NumberKey> keys = list_number_keys(experiment);
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    const auto option = std::ranges::find_if(chart->keys, is_key_reference);
    const Value* named = option != chart->keys.end()
                             ? experiment.get_table(chart->kind).find_value(option->name)
                             : nullptr;
    if (named != nullptr && std::ranges::none_of(keys, [&](const NumberKey& key) {
          return *named == Value(key.path);
        })) {
      experiment.tables.erase(chart->kind);
    }
    for (const Key& key : chart->keys) {
      const auto* name =
          std::get_if<std::string>(experiment.get_table(chart->kind).find_value(key.name));
      if (key.reference_kind == ReferenceKind::kVariable && name != nullptr &&
          std::ranges::count(list_chart_variables(experiment), *name) == 0) {
        experiment.edit_table(chart->kind).erase_key(key.name);
      }
    }
  }
  return experiment;
}

Experiment fill_defaults(const Experiment& experiment) {
  Problem problem = make_problem(experiment);
  problem.experiment.edit_table("scheme") = problem.requested_scheme;
  Experiment complete = restore_input(problem.experiment);
  complete.inputs.reset();  // Each validation reads the files again.
  for (const Role role : {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator}) {
    const Entry* entry = find_chosen_entry(complete, role);
    for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
      const Key& key = entry->keys[i];
      if (key.presence == Presence::kOptional &&
          !experiment.get_table(to_string(role)).has_key(key.name)) {
        complete.edit_table(to_string(role)).erase_key(key.name);
      }
    }
  }
  return complete;
}

AdjustedProblem make_adjusted_problem(const Experiment& experiment, const SettingsCache& cache) {
  try {
    AdjustedProblem adjusted{.experiment = experiment, .cache = cache};
    build_adjusted_problem(adjusted);
    // A file that was opened with an error gets its defaults once it is valid.
    if (!experiment.get_scheme().has_key("kind")) {
      adjusted.experiment = fill_defaults(adjusted.experiment);
      adjusted.message += adjusted.message.empty() ? "The experiment is now valid." : "";
    }
    return adjusted;
  } catch (const InputError& error) {
    if (error.get_key() != "scheme.kind" && error.get_key() != "estimator.kind") {
      throw;
    }
    Experiment defaulted = experiment;
    const Role role = error.get_key() == "scheme.kind" ? Role::kScheme : Role::kEstimator;
    defaulted.is_derived = true;
    defaulted.tables.erase("estimator");
    if (role == Role::kScheme) {
      defaulted.tables.erase("scheme");
    }
    const std::string best =
        make_problem(defaulted).experiment.get_table(to_string(role)).get_kind();
    AdjustedProblem adjusted{.cache = cache};
    adjusted.experiment = apply_cached_choice(experiment, role, best, adjusted.cache);
    adjusted.message = "The " + std::string(to_string(role)) + " no longer applied, so it is now " +
                       get_catalogue().get_entry(role, best).title + ".";
    build_adjusted_problem(adjusted);
    adjusted.experiment = fill_defaults(adjusted.experiment);
    return adjusted;
  }
}

void rescale_tolerance(AdjustedProblem& adjusted, const Experiment& previous,
                       const Control& control) {
  Experiment& experiment = adjusted.experiment;
  const std::optional<double> scaled_tolerance = rescale_tolerance(previous, experiment, control);
  if (!scaled_tolerance) {
    return;
  }
  const double tolerance =
      find_cached_tolerance(experiment, adjusted.cache).value_or(*scaled_tolerance);
  experiment.set_value("estimator.tolerance", tolerance);
  adjusted.problem = make_problem(experiment);
  adjusted.message += (adjusted.message.empty() ? "" : " ") +
                      ("This quantity is of another size, so the tolerance is now " +
                       format_rounded(tolerance) + ".");
}

Workspace validate_workspace(Workspace workspace) {
  require_max_count({"runs", {workspace.experiment.file}}, workspace.runs.size(), kMaxPins, "runs");
  require_max_count({"comparison.values", {workspace.experiment.file}},
                    workspace.comparison.values.size(), kMaxComparedValues, "values");
  if (workspace.runs.empty() && !workspace.current) {
    workspace.experiment = fill_defaults(workspace.experiment);
  }
  return workspace;
}

std::string describe_structure(const Experiment& experiment, std::string_view ignored_path) {
  std::string text = get_vocabulary(experiment) == Vocabulary::kFinance ? "finance" : "general";
  for (const Table* table : {&experiment.get_parameters(), &experiment.get_definitions(),
                             &experiment.get_model(), &experiment.get_payoff()}) {
    for (const auto& [name, value] : table->get_values()) {
      const bool is_text = std::holds_alternative<StringList>(value) ||
                           (std::holds_alternative<std::string>(value) && !parse_percentage(value));
      if (const std::string path = table->get_path(name); path != ignored_path) {
        text.append("\n").append(path).append(is_text ? format_value(value) : "");
      }
    }
  }
  return text;
}

}  // namespace levelscope::ui
