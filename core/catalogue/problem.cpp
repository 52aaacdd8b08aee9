#include "core/catalogue/problem.hpp"

#include <algorithm>
#include <cmath>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/ambiguous_units.hpp"
#include "core/catalogue/content_hash.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/estimator_entry.hpp"
#include "core/catalogue/exact_distribution.hpp"
#include "core/catalogue/file_part.hpp"
#include "core/catalogue/input_snapshot.hpp"
#include "core/catalogue/key_sensitivity.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/slider_ranges.hpp"
#include "core/catalogue/unused_keys.hpp"

namespace levelscope {
namespace {

/// Removes every key of `table`, and sets it in the table `new_name` unless that is empty.
Remedy make_table_remedy(const Table& table, const std::string& new_name = {}) {
  Remedy remedy{new_name.empty() ? "remove it" : "rename it to " + new_name, {}};
  for (const auto& [key, value] : table.get_values()) {
    remedy.overrides.push_back(table.get_path(key) + "=");
    if (!new_name.empty()) {
      remedy.overrides.push_back(std::format("{}.{}={}", new_name, key, format_value(value)));
    }
  }
  return remedy;
}

[[noreturn]] void throw_unknown_key(const Catalogue& catalogue, const Entry& entry,
                                    const Table& table, const std::string& name) {
  auto known = entry.keys | std::views::transform(&Key::name) | std::ranges::to<StringList>();
  const std::string key_list = known.empty() ? "no other keys" : format_list(known, "and");
  known.emplace_back("kind");
  StringList owners;
  for (const Entry* other : catalogue.get_entries(entry.role)) {
    if (other->find_key(name) != nullptr) {
      owners.push_back(other->kind);
    }
  }
  const std::string nearest = find_nearest(name, known);
  const std::string hint = owners.empty()
                               ? std::format(R"(did you mean "{}"?)", nearest)
                               : std::format("it belongs to {}.", format_list(owners, "and"));
  const std::string path = table.get_path(name);
  std::vector<Remedy> remedies;
  if (owners.empty() && nearest != "kind") {
    remedies.push_back({"rename it to " + nearest,
                        {path + "=", std::format("{}={}", table.get_path(nearest),
                                                 format_value(table.get_values().at(name)))}});
  }
  if (owners.size() == 1 && (entry.role == Role::kScheme || entry.role == Role::kEstimator)) {
    remedies.push_back(
        {"use " + owners[0], {std::format("{}={}", table.get_path("kind"), owners[0])}});
  }
  remedies.push_back({"remove it", {path + "="}});
  throw_input_error("unknown-key", ErrorSource(path).offer_remedies(remedies),
                    "unknown key; {} {} takes {}", hint, entry.kind, key_list);
}

/// Completes the table of `role` in place. `fallback` is the default `kind`.
const Entry& complete_role_table(Experiment& experiment, Role role,
                                 const std::string& fallback = {}) {
  Table& table = experiment.edit_table(to_string(role));
  const std::string kind =
      table.has_key("kind") ? to_lower(trim_whitespace(table.get_kind())) : fallback;
  for (const auto& [name, value] : table.get_values()) {
    require_input(!kind.empty() || name == "kind" || compute_edit_distance(name, "kind") > 2,
                  "unknown-key", table.get_path(name), R"(unknown key; did you mean "kind"?)");
  }
  const Entry& entry = experiment.get_catalogue().get_entry(role, kind);
  const bool has_formulas = role == Role::kModel || role == Role::kPayoff;
  table = complete_table(experiment.get_catalogue(), entry,
                         has_formulas ? evaluate_numbers(experiment, entry) : table);
  return entry;
}

void complete_chart_tables(Experiment& experiment) {
  StringList known{std::string(kParameters), std::string(kDefinitions)};
  for (const Role role : kTableRoles) {
    known.emplace_back(to_string(role));
  }
  for (auto& [name, table] : experiment.tables) {
    if (std::ranges::contains(known, name)) {
      continue;
    }
    if (name == kUnusedKeys) {
      require_input(table.get_values().size() == (table.has_key("allow") ? 1 : 0), "unknown-key",
                    name, R"(takes only allow, a list such as ["model.initial_spread"])");
      continue;
    }
    if (name == kSliders) {
      validate_slider_ranges(table);
      continue;
    }
    const Entry* chart = experiment.get_catalogue().find_entry(Role::kChart, name);
    if (chart == nullptr) {
      StringList names = known;
      names.emplace_back(kSliders);
      names.append_range(experiment.get_catalogue().get_kinds(Role::kChart));
      const std::string nearest = find_nearest(name, names);
      throw_input_error(
          "unknown-table",
          ErrorSource(name).offer_remedies(
              {make_table_remedy(table, nearest), make_table_remedy(table)}),
          R"(unknown table; did you mean "{}"? The tables are {}, and one for each chart)", nearest,
          format_list(known, "and"));
    }
    table = complete_table(experiment.get_catalogue(), *chart, table);
  }
}

std::vector<SamplerFactory> list_family_factories(const Experiment& experiment) {
  return experiment.get_catalogue().get_families() |
         std::views::transform([&](const FamilyFunction& family) { return family(experiment); }) |
         std::ranges::to<std::vector>();
}

StringList merge_schemes(const std::vector<SamplerFactory>& factories) {
  StringList schemes;
  for (const SamplerFactory& factory : factories) {
    for (const std::string& scheme : factory.schemes) {
      if (!std::ranges::contains(schemes, scheme)) {
        schemes.push_back(scheme);
      }
    }
  }
  return schemes;
}

/// The factory of a complete experiment that has no Greek.
SamplerFactory find_price_factory(const Experiment& experiment) {
  const std::string scheme = experiment.get_scheme().get_kind();
  for (const FamilyFunction& family : experiment.get_catalogue().get_families()) {
    if (SamplerFactory factory = family(experiment);
        std::ranges::contains(factory.schemes, scheme)) {
      return factory;
    }
  }
  throw_input_error("not-applicable", "scheme.kind", "{} does not apply to these numbers", scheme);
}

std::unique_ptr<LevelSampler> build_price_sampler(Experiment& experiment) {
  return find_price_factory(experiment).make_sampler(experiment);
}

void build_price_outputs(OutputSet& set) {
  find_price_factory(set.outputs[set.primary].experiment).make_outputs(set);
}

/// The families' factories, or one that differentiates their price in a number that they cannot.
std::vector<SamplerFactory> list_factories(const Experiment& experiment) {
  const std::optional<std::string> path = find_varied_path(experiment);
  std::vector<SamplerFactory> factories = list_family_factories(experiment);
  if (!path) {
    return factories;
  }
  const StringList greek_schemes = merge_schemes(factories);
  if (!greek_schemes.empty() && experiment.get_payoff().has_key("greek_method") &&
      !is_evaluated_input(experiment, *path)) {
    return factories;
  }
  // A scheme that supports Greeks is continuous in its inputs, so shifted paths stay coupled.
  const StringList schemes = !greek_schemes.empty()
                                 ? greek_schemes
                                 : merge_schemes(list_family_factories(remove_greek(experiment)));
  return {{schemes,
           [path = *path](Experiment& complete) {
             return make_sensitivity_sampler(complete, path, build_price_sampler);
           },
           [path = *path](OutputSet& set) {
             make_sensitivity_outputs(set, path, build_price_sampler, build_price_outputs);
           }}};
}

/// Completes the scheme table of a scalar experiment, and returns the factory of that scheme.
SamplerFactory select_factory(Experiment& experiment, const Entry& model, const Entry* payoff,
                              Table& requested_scheme) {
  const std::vector<SamplerFactory> factories = list_factories(experiment);
  const StringList schemes = merge_schemes(factories);
  if (payoff != nullptr && schemes.empty()) {
    throw_input_error("not-applicable", "payoff.kind",
                      "{}, with these keys, does not apply to {}: it needs {}", payoff->kind,
                      model.kind,
                      payoff->requirement.empty() ? "another model" : payoff->requirement);
  }
  const Entry& scheme = complete_role_table(experiment, Role::kScheme, schemes.at(0));
  requested_scheme = experiment.get_scheme();
  for (const SamplerFactory& factory : factories) {
    if (std::ranges::contains(factory.schemes, scheme.kind)) {
      return factory;
    }
  }
  throw_input_error("not-applicable", "scheme.kind", "{} does not apply: it needs {}. Choose {}",
                    scheme.kind, scheme.requirement, format_list(schemes));
}

std::unique_ptr<LevelSampler> build_sampler(Experiment& experiment, bool is_derived,
                                            Table& requested_scheme) {
  const Entry& model = complete_role_table(experiment, Role::kModel);
  const Entry* payoff =
      model.has_payoff ? &complete_role_table(experiment, Role::kPayoff) : nullptr;
  if (payoff == nullptr) {
    require_input(
        experiment.get_payoff().get_values().empty(), "not-applicable",
        ErrorSource("payoff").offer_remedies({make_table_remedy(experiment.get_payoff())}),
        "{} defines its own payoff; remove this table", model.kind);
    experiment.tables.erase("payoff");
  }
  resolve_units(experiment, is_derived);
  OutputSet set = list_outputs(experiment);
  if (set.outputs.empty()) {
    return select_factory(experiment, model, payoff, requested_scheme).make_sampler(experiment);
  }
  return build_vector_sampler(std::move(set), experiment, [&](Experiment& scalar) {
    return select_factory(scalar, model, payoff, requested_scheme);
  });
}

/// Adds a note if the factory replaced the requested scheme, which then was `auto`.
void report_chosen_scheme(Problem& problem) {
  const Table& scheme = problem.experiment.get_scheme();
  if (scheme.get_kind() == problem.requested_scheme.get_kind()) {
    return;
  }
  const double steps = scheme.get_number_or("coarsest_steps", 1);
  problem.settings.input_diagnostics
      .add_note("scheme-chosen", "A trial chose the scheme: {}, from {:.0f} step{}.",
                find_chosen_entry(problem.experiment, Role::kScheme)->title, steps,
                steps == 1 ? "" : "s")
      .key = "scheme.kind";
}

/// An error about a key that `input` omits becomes a request to set that key.
InputError explain_unset_key(const Experiment& input, const InputError& error) {
  const std::string& path = error.get_key();
  const std::size_t dot = path.find('.');
  const std::string table = path.substr(0, dot);
  // An error with remedies or in a data file already asks for the key.
  if (dot == std::string::npos || input.get_table(table).has_key(path.substr(dot + 1)) ||
      error.get_code() == "missing-key" || !error.get_remedies().empty() ||
      !error.get_location().file.empty()) {
    return error;
  }
  return {error.get_code(), path,
          "is not set, and this problem needs other than its default: " + error.get_reason(),
          error.get_location()};
}

}  // namespace

Table complete_table(const Catalogue& catalogue, const Entry& entry, const Table& table) {
  const bool chart = entry.role == Role::kChart;
  Table complete(chart ? entry.kind : std::string(to_string(entry.role)));
  complete.set_read_observer(table.get_read_observer());
  if (!chart) {
    complete.set_value("kind", entry.kind);
  }
  for (const auto& [name, value] : table.get_values()) {
    if (const Key* key = entry.find_key(name)) {
      Value valid = validate_value(*key, value, complete.get_path(name));
      if (table.get_sources().contains(name)) {
        complete.set_evaluated_value(name, std::move(valid), table.get_sources().at(name));
      } else {
        complete.set_value(name, std::move(valid));
      }
    } else if (chart || name != "kind") {
      complete.set_value(name, value);
      throw_unknown_key(catalogue, entry, complete, name);
    }
  }
  for (const Key& key : entry.keys) {
    if (!complete.has_key(key.name) && key.presence == Presence::kRequired) {
      throw_input_error("missing-key", complete.get_path(key.name), "is missing; expected {}",
                        describe_constraint(key));
    }
    if (!complete.has_key(key.name) && key.presence == Presence::kDefaulted) {
      complete.set_value(key.name, key.initial);
    }
  }
  return complete;
}

Experiment complete_model_and_payoff(Experiment experiment) {
  if (experiment.tables.contains(kParameters)) {
    experiment.edit_table(kParameters) = complete_parameters(experiment.get_parameters());
  }
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    if (const Entry* entry = find_chosen_entry(experiment, role)) {
      Table& table = experiment.edit_table(to_string(role));
      table =
          complete_table(experiment.get_catalogue(), *entry, evaluate_numbers(experiment, *entry));
    }
  }
  return experiment;
}

StringList list_schemes(const Experiment& experiment) {
  const OutputSet set = list_outputs(experiment);
  return merge_schemes(
      list_factories(set.outputs.empty() ? experiment : find_strictest_output(set).experiment));
}

Problem make_problem(const Experiment& experiment) {
  try {
    Problem problem{experiment};
    problem.experiment.is_derived = true;
    problem.experiment.inputs = std::make_shared<InputSnapshot>(experiment.inputs);
    complete_chart_tables(problem.experiment);
    problem.experiment.tables.erase(std::string(kParameters));
    if (!experiment.get_parameters().get_values().empty()) {
      problem.experiment.edit_table(kParameters) = complete_parameters(experiment.get_parameters());
    }
    ReadTracker reads(problem.experiment);
    problem.sampler =
        build_sampler(problem.experiment, experiment.is_derived, problem.requested_scheme);
    const std::string default_kind = get_default_estimator(*problem.sampler);
    check_applicability(complete_role_table(problem.experiment, Role::kEstimator, default_kind),
                        *problem.sampler);
    problem.settings = parse_settings(problem.experiment.get_estimator());
    reads.stop_tracking(problem.experiment);
    problem.settings.options = problem.experiment.get_estimator();
    check_unused_keys(experiment, reads, problem);
    if (!experiment.is_derived) {
      check_unused_definitions(problem.experiment);
    }
    collect_input_diagnostics(problem.experiment, problem.settings.input_diagnostics);
    report_chosen_scheme(problem);
    problem.settings.content_hash = compute_content_hash(problem.experiment);
    return problem;
  } catch (const InputError& error) {
    throw experiment.locate_error(explain_unset_key(experiment, error));
  }
}

std::optional<Reference> find_reference(const Problem& problem) {
  if (!problem.sampler && !list_outputs(problem.experiment).outputs.empty()) {
    return find_reference(make_problem(problem.experiment));
  }
  if (problem.sampler && problem.sampler->get_outputs() != nullptr) {
    return find_reference(select_primary_output(problem));
  }
  if (requires_outcomes(problem.experiment)) {
    return find_exact_statistic(problem);
  }
  const auto find_price = [](const Experiment& experiment) -> std::optional<Reference> {
    for (const ReferenceFormula& formula : experiment.get_catalogue().get_references()) {
      if (std::optional<Reference> reference = formula(experiment)) {
        return std::isfinite(reference->value) ? reference : std::nullopt;
      }
    }
    return std::nullopt;
  };
  const std::optional<std::string> path = find_varied_path(problem.experiment);
  return path ? differentiate_reference(problem.experiment, *path, find_price)
              : find_price(problem.experiment);
}

bool can_resume(const Problem& previous, const Problem& next) {
  // A quantile's samples are of a function that depends on its pilot run.
  return !requires_outcomes(next.experiment) &&
         previous.settings.content_hash == next.settings.content_hash;
}

}  // namespace levelscope
