#include "core/files/migration.hpp"

#include <format>
#include <vector>

#include "core/base/text.hpp"
#include "core/catalogue/ambiguous_units.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/unused_keys.hpp"
#include "core/files/formula_migration.hpp"

namespace levelscope {
namespace {

/// A step receives the tables as written, which may be incomplete or invalid.
struct MigrationStep {
  int format;  ///< The format that introduced the change.
  void (*apply)(Experiment&);
};

/// Sets "table.key" if the table is of `kind` and omits the key, whose default has changed.
void keep_old_default(Experiment& experiment, Role role, std::string_view kind,
                      std::string_view key, const Value& old_default) {
  const Table& table = experiment.get_table(to_string(role));
  const Value* actual_kind = table.find_value("kind");
  if (actual_kind != nullptr && *actual_kind == Value(std::string(kind)) && !table.has_key(key)) {
    experiment.set_value(table.get_path(key), old_default);
  }
}

/// Gives each kind and choice its canonical spelling, which the other steps compare with.
void normalise_choices(Experiment& experiment) {
  for (const Role role : kTableRoles) {
    const Table table = experiment.get_table(to_string(role));
    if (const auto* kind = std::get_if<std::string>(table.find_value("kind"))) {
      experiment.edit_table(to_string(role)).set_value("kind", to_lower(trim_whitespace(*kind)));
    }
    const Entry* entry = find_chosen_entry(experiment, role);
    for (const auto& [name, value] : table.get_values()) {
      const Key* key = entry != nullptr ? entry->find_key(name) : nullptr;
      if (key != nullptr && key->type == KeyType::kChoice) {
        experiment.edit_table(to_string(role))
            .set_value(name, coerce_value(*key, value).value_or(value));
      }
    }
  }
}

/// Format 1 excluded a date at maturity from an average strike.
void exclude_maturity_from_average(Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const Value* average = payoff.find_value("average");
  if (average != nullptr && *average == Value(std::string("strike")) && payoff.has_key("dates")) {
    keep_old_default(experiment, Role::kPayoff, "asian", "count_maturity", false);
  } else if (payoff.has_key("count_maturity")) {
    experiment.set_value("payoff.count_maturity", true);  // It had no effect.
  }
}

/// In format 1, a strike of 110% was 1.1.
void convert_price_percentages(Experiment& experiment) {
  const Entry* entry = find_chosen_entry(experiment, Role::kPayoff);
  const Table payoff = experiment.get_payoff();
  for (const auto& [name, value] : payoff.get_values()) {
    const Key* key = entry != nullptr ? entry->find_key(name) : nullptr;
    if (key != nullptr && is_relative_to_spot(*key)) {
      experiment.edit_table("payoff").set_value(name, coerce_value(*key, value).value_or(value));
    }
  }
}

/// Format 1 took every number literally, such as a rate of 5.
void state_literal_units(Experiment& experiment) {
  for (const auto& [error, literal] : find_ambiguous_units(evaluate_input(experiment))) {
    experiment.set_value(error.get_key(), literal);
  }
}

/// Format 1 took a surface as local and its values as volatilities, weights as given, and a
/// correlation matrix in the file's order, whatever the labels said. It also extrapolated further.
void keep_file_readings(Experiment& experiment) {
  const auto set_if_file = [&](const char* table_name, const char* file_key, const char* key,
                               const Value& value) {
    const Table& table = experiment.get_table(table_name);
    const auto* path = std::get_if<std::string>(table.find_value(file_key));
    // A string such as "0.5" or "50%" is a number.
    if (path != nullptr && path->find_first_not_of("0123456789.+-eE% ") != std::string::npos) {
      experiment.set_value(std::format("{}.{}", table_name, key), value);
    }
  };
  const Table& model = experiment.get_model();
  const bool has_surface_kind = model.has_key("surface_holds");
  const Value* quantity = model.find_value("curve_holds");
  const bool has_decimal_curve =
      quantity != nullptr && (*quantity == Value(std::string("variance")) ||
                              *quantity == Value(std::string("volatility")));
  if (!has_surface_kind) {
    set_if_file("model", "surface", "surface_holds", std::string("local"));
  }
  if (has_decimal_curve) {
    set_if_file("model", "forward_variance", "curve_units", std::string("decimals"));
  }
  set_if_file("model", "surface", "surface_extend", true);
  set_if_file("model", "forward_variance", "curve_extend", true);
  set_if_file("smile", "quotes", "surface_extend", true);
  for (const auto& [table_name, file_key] : {std::pair{"model", "surface"},
                                             {"model", "correlation"},
                                             {"model", "forward_variance"},
                                             {"payoff", "dates"},
                                             {"payoff", "weights"},
                                             {"smile", "quotes"}}) {
    set_if_file(table_name, file_key, "file_checks", false);
  }
}

/// In order of application.
std::vector<MigrationStep> list_migration_steps() {
  return {
      {2, normalise_choices},
      {2, exclude_maturity_from_average},
      {2, keep_final_values},
      {2, replace_outer_time},
      {2, mark_products},
      {2, select_first_variable},
      {2, keep_file_readings},
      {2, convert_price_percentages},
      {2, state_literal_units},
      {2, rename_shadowing_parameters},
      // Format 1 ignored a key that did not apply. Last, since other steps set keys.
      {2, allow_all_unused},
  };
}

void apply_step(const MigrationStep& step, Experiment& experiment) {
  try {
    step.apply(experiment);
  } catch (const InputError&) {
    return;  // The experiment is invalid in any format, which `make_problem` reports.
  }
}

}  // namespace

Experiment migrate_experiment(Experiment experiment) {
  for (const MigrationStep& step : list_migration_steps()) {
    if (experiment.source_format > 0 && experiment.source_format < step.format) {
      apply_step(step, experiment);
    }
  }
  experiment.source_format = 0;
  return experiment;
}

}  // namespace levelscope
