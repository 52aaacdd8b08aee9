#include "core/catalogue/choices.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/estimator_entry.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/problem.hpp"
#include "core/catalogue/unused_keys.hpp"

namespace levelscope {
namespace {

constexpr double kDefaultInitialValue = 100;

/// The magnitude of the model's initial value: 1 if that is 0, and 100 if the model has none.
double get_initial_magnitude(const Experiment& experiment) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  for (const auto& [name, value] : experiment.get_model().get_values()) {
    const Key* key = model != nullptr ? model->find_key(name) : nullptr;
    if (key == nullptr || !key->is_initial_value) {
      continue;
    }
    const auto* number = std::get_if<double>(&value);
    if (const auto start =
            number != nullptr ? *number : evaluate_number(experiment, "model." + name)) {
      return std::isnormal(*start) ? std::clamp(std::abs(*start), 1e-100, 1e100) : 1;
    }
  }
  return kDefaultInitialValue;
}

/// The entry's table in a new form.
Table make_default_table(const Entry& entry, const Experiment& experiment) {
  Table table{std::string(to_string(entry.role))};
  table.set_value("kind", entry.kind);
  for (const Key& key : entry.keys) {
    if (key.presence != Presence::kOptional) {
      table.set_value(key.name, scale_key(key, experiment).initial);
    }
  }
  return table;
}

/// The default table, plus each current value whose key has the same name, type and label.
Table migrate_table(const Entry& entry, const Experiment& experiment) {
  Table table = make_default_table(entry, experiment);
  const Entry* old_entry = find_chosen_entry(experiment, entry.role);
  const Table written = experiment.get_table(table.get_name()).restore_sources();
  for (const auto& [name, value] : written.get_values()) {
    const Key* key = entry.find_key(name);
    const Key* old_key = old_entry != nullptr ? old_entry->find_key(name) : nullptr;
    if (key != nullptr && old_key != nullptr && key->type == old_key->type &&
        key->label == old_key->label && (needs_source(*key, value) || coerce_value(*key, value))) {
      table.set_value(name, value);
    }
  }
  return table;
}

StringList try_list_schemes(const Experiment& experiment) {
  try {
    return list_schemes(complete_model_and_payoff(experiment));
  } catch (const InputError&) {
    return {};
  }
}

/// The table closest to the current one under which `payoff` applies to the model. Some payoffs
/// need an optional key: an Asian on a jump model needs `dates`.
std::optional<Table> find_compatible_payoff(const Entry& payoff, Experiment experiment) {
  const Table migrated = migrate_table(payoff, experiment);
  std::vector<Table> candidates{migrated};
  for (const Key& key : payoff.keys) {
    Table variant = migrated;
    if (key.presence == Presence::kOptional && migrated.has_key(key.name)) {
      variant.erase_key(key.name);
    } else {
      variant.set_value(key.name, scale_key(key, experiment).initial);
    }
    if (variant != migrated) {
      candidates.push_back(variant);
    }
  }
  candidates.push_back(make_default_table(payoff, experiment));
  for (const Table& candidate : candidates) {
    experiment.edit_table("payoff") = candidate;
    if (!try_list_schemes(experiment).empty()) {
      return candidate;
    }
  }
  return std::nullopt;
}

/// The problem without its estimator table; `nullopt` if the experiment is invalid.
std::optional<Problem> try_make_problem(Experiment experiment) {
  experiment.tables.erase("estimator");
  experiment.is_derived = true;
  try {
    return make_problem(experiment);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// Tests entries of `role` against `experiment`, which must outlive it. What they share, such as
/// the sampler, is built once.
std::function<bool(const Entry&)> make_availability_test(const Experiment& experiment, Role role) {
  if (role == Role::kModel) {
    return [](const Entry&) { return true; };
  }
  if (role == Role::kPayoff) {
    return [&experiment, model = find_chosen_entry(experiment, Role::kModel)](const Entry& entry) {
      return model != nullptr && model->has_payoff && find_compatible_payoff(entry, experiment);
    };
  }
  if (role == Role::kScheme) {
    return [schemes = try_list_schemes(experiment)](const Entry& entry) {
      return schemes.empty() || std::ranges::contains(schemes, entry.kind);
    };
  }
  return [problem = try_make_problem(experiment)](const Entry& entry) {
    return !problem ||
           (entry.role == Role::kEstimator ? is_estimator_applicable(entry, *problem->sampler)
                                           : is_chart_applicable(entry, *problem));
  };
}

std::string format_requirement(const Experiment& experiment, const Entry& entry) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  if (entry.role == Role::kPayoff && model != nullptr && !model->has_payoff) {
    return "This model defines its own payoff.";
  }
  return std::format("It needs {}.",
                     entry.requirement.empty() ? "another model" : entry.requirement);
}

void select_entry(Experiment& experiment, const Entry& entry) {
  const std::optional<Table> compatible =
      entry.role == Role::kPayoff ? find_compatible_payoff(entry, experiment) : std::nullopt;
  experiment.edit_table(to_string(entry.role)) =
      compatible ? *compatible : migrate_table(entry, experiment);
}

/// Retains the selection for `role` if it applies; otherwise selects the first entry that does.
void repair_selection(Experiment& experiment, Role role, const StringList& preferred) {
  std::vector<const Entry*> candidates{find_chosen_entry(experiment, role)};
  for (const std::string& kind : preferred) {
    candidates.push_back(experiment.get_catalogue().find_entry(role, kind));
  }
  candidates.append_range(experiment.get_catalogue().get_entries(role));
  const auto is_available = make_availability_test(experiment, role);
  for (const Entry* entry : candidates) {
    if (entry != nullptr && is_available(*entry)) {
      select_entry(experiment, *entry);
      return;
    }
  }
  experiment.tables.erase(std::string(to_string(role)));
}

/// Applies the suggestions of `entry` that target the table of `role`.
void apply_suggestions(Experiment& experiment, const Entry& entry, Role role) {
  const std::string prefix = std::format("{}.", to_string(role));
  const std::string choice = prefix + "kind=";
  for (const std::string& suggestion : entry.suggestions) {
    if (suggestion.starts_with(choice)) {
      const Value kind = parse_value(suggestion.substr(choice.size()));
      select_entry(experiment,
                   experiment.get_catalogue().get_entry(role, std::get<std::string>(kind)));
    } else if (suggestion.starts_with(prefix)) {
      apply_override(experiment, suggestion);
    }
  }
}

/// Removes settings specific to `old_model`. A model with suggestions has its own scale, so strikes
/// and tolerances are reset. A scheme that was only the default is selected again.
void reset_model_settings(Experiment& experiment, const Entry& old_model, const Entry& model) {
  const StringList schemes = try_list_schemes(experiment);
  const bool rescaled = !model.suggestions.empty() || !old_model.suggestions.empty();
  if (rescaled || (!schemes.empty() && schemes.front() == experiment.get_scheme().get_kind())) {
    experiment.tables.erase("scheme");
  }
  if (rescaled) {
    experiment.tables.erase("model");
    experiment.tables.erase("payoff");
    experiment.edit_table("estimator").erase_key("tolerance");
  }
}

/// Best first, except that the default scheme precedes a single-level one: a form shows levels.
StringList list_form_schemes(Experiment experiment) {
  StringList schemes = try_list_schemes(experiment);
  experiment.tables.erase("scheme");
  const std::optional<Problem> best = try_make_problem(experiment);
  if (best && best->sampler->traits().last_level == 0) {
    schemes.insert(schemes.begin(), experiment.get_catalogue().defaults.scheme);
  }
  return schemes;
}

}  // namespace

Experiment make_default_experiment() {
  Experiment experiment;
  const Catalogue& catalogue = experiment.get_catalogue();
  const Defaults& defaults = catalogue.defaults;
  select_entry(experiment, catalogue.get_entry(Role::kModel, defaults.model));
  select_entry(experiment, catalogue.get_entry(Role::kPayoff, defaults.payoff));
  select_entry(experiment, catalogue.get_entry(Role::kScheme, defaults.scheme));
  select_entry(experiment, catalogue.get_entry(Role::kEstimator, defaults.estimators.front()));
  experiment.set_value("estimator.tolerance", defaults.tolerance);
  return experiment;
}

std::string explain_unavailability(const Experiment& experiment, Role role, std::string_view kind) {
  const Entry& entry = experiment.get_catalogue().get_entry(role, kind);
  return make_availability_test(experiment, role)(entry) ? ""
                                                         : format_requirement(experiment, entry);
}

std::map<const Entry*, std::string> find_unavailable_choices(const Experiment& experiment,
                                                             const Control& control) {
  std::map<const Entry*, std::string> reasons;
  for (const Role role : {Role::kPayoff, Role::kScheme, Role::kEstimator}) {
    control.checkpoint();
    const auto is_available = make_availability_test(experiment, role);
    for (const Entry* entry : experiment.get_catalogue().get_entries(role)) {
      control.checkpoint();
      reasons[entry] = is_available(*entry) ? "" : format_requirement(experiment, *entry);
    }
  }
  return reasons;
}

Experiment apply_choice(const Experiment& experiment, Role role, std::string_view kind) {
  const Entry& entry = experiment.get_catalogue().get_entry(role, kind);
  const Entry* old_entry = find_chosen_entry(experiment, role);
  Experiment changed = experiment;
  changed.lines.clear();
  if (role == Role::kModel && old_entry != nullptr && old_entry != &entry) {
    reset_model_settings(changed, *old_entry, entry);
  }
  select_entry(changed, entry);
  for (const Role later : {Role::kPayoff, Role::kScheme, Role::kEstimator}) {
    if (later > role) {
      repair_selection(changed, later,
                       later == Role::kScheme ? list_form_schemes(changed)
                                              : experiment.get_catalogue().defaults.estimators);
      apply_suggestions(changed, entry, later);
    }
  }
  allow_hidden_keys(changed);
  return changed;
}

Key scale_key(Key key, const Experiment& experiment) {
  const double start = key.is_price ? get_initial_magnitude(experiment) : kDefaultInitialValue;
  if (start == kDefaultInitialValue) {
    return key;
  }
  const auto scale_price = [&](double& price) {
    price =
        parse_number(std::format("{:.12g}", price / kDefaultInitialValue * start)).value_or(price);
  };
  if (auto* price = std::get_if<double>(&key.initial)) {
    scale_price(*price);
  } else if (auto* prices = std::get_if<DoubleVector>(&key.initial)) {
    std::ranges::for_each(*prices, scale_price);
  }
  if (key.slider && std::abs(start - kDefaultInitialValue) > kDefaultInitialValue / 2) {
    scale_price(key.slider->low);
    scale_price(key.slider->high);
  }
  return key;
}

}  // namespace levelscope
