#include "ui/session/equation_edits.hpp"

#include <algorithm>
#include <ranges>

#include "core/base/text.hpp"
#include "core/catalogue/catalogue.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/unused_keys.hpp"
#include "core/numerics/expression/tokens.hpp"

namespace levelscope::ui {
namespace {

// The settings of a new system.
constexpr double kNewInitialValue = 1;
constexpr double kNewTolerance = 0.01;
constexpr double kNewOutputTimes = 20;
constexpr std::size_t kMaxNewOutputs = 8;

StringList read_texts(const Table& table, std::string_view key) {
  const Value* value = table.find_value(key);
  return value != nullptr ? coerce_strings(*value).value_or(StringList()) : StringList();
}

StringList list_variable_names(const Experiment& experiment) {
  return {std::from_range,
          list_state_variables(experiment) | std::views::transform(&StateVariable::name)};
}

StringList subtract_names(StringList names, const StringList& removed) {
  std::erase_if(names,
                [&](const std::string& name) { return std::ranges::contains(removed, name); });
  return names;
}

/// The names in `text`, in order; empty if it is not a formula.
StringList list_formula_names(const std::string& text) {
  StringList names;
  try {
    for (const Token& token : scan_tokens(text, {})) {
      if (token.kind == Token::Kind::kName) {
        names.push_back(token.text);
      }
    }
  } catch (const InputError&) {
    return {};
  }
  return names;
}

/// True if `text` reads one of `names`, as S or S_T does.
bool reads_any_name(const std::string& text, const StringList& names) {
  return std::ranges::any_of(list_formula_names(text), [&](const std::string& token) {
    return std::ranges::contains(names, token) ||
           std::ranges::contains(names, token.substr(0, token.rfind('_')));
  });
}

bool reads_any_name(const Table& table, const Entry& entry, const StringList& names) {
  return std::ranges::any_of(entry.keys, [&](const Key& key) {
    return (key.type == KeyType::kExpression || key.type == KeyType::kTexts) &&
           std::ranges::any_of(read_texts(table, key.name), [&](const std::string& text) {
             return reads_any_name(text, names);
           });
  });
}

/// True if `next` retains no line of `old`, and at most half of its variables.
bool is_other_system(const Experiment& old, const Experiment& next) {
  const StringList lines = read_texts(old.get_model(), "equations");
  const StringList variables = list_variable_names(old);
  return subtract_names(lines, read_texts(next.get_model(), "equations")).size() == lines.size() &&
         2 * subtract_names(variables, list_variable_names(next)).size() >= variables.size();
}

void write_initial_values(const std::vector<InitialValue>& values, Table& model) {
  DoubleVector numbers;
  StringList texts;
  for (const InitialValue& initial : values) {
    texts.append_range(coerce_strings(initial.value).value_or(StringList(1)));
    if (const auto* number = std::get_if<double>(&initial.value)) {
      numbers.push_back(*number);
    }
  }
  if (values.empty()) {
    model.erase_key("initial");
  } else {
    model.set_value("initial", numbers.size() == texts.size() ? Value(numbers) : Value(texts));
  }
}

/// A variable without a namesake in `old` takes the value of the one that it renames, if any.
void adapt_initial_values(const std::vector<InitialValue>& old, Experiment& next) {
  next.edit_table("model").erase_key("initial");
  std::vector<InitialValue> values = list_initial_values(next);
  const StringList names = list_variable_names(next);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto same = std::ranges::find(old, values[i].variable, &InitialValue::variable);
    if (same != old.end()) {
      values[i].value = same->value;
    } else if (old.size() == values.size() && !std::ranges::contains(names, old[i].variable)) {
      values[i].value = old[i].value;
    }
  }
  write_initial_values(values, next.edit_table("model"));
}

/// Reorders a matrix by the names of the noises. A new noise is independent of the others.
void adapt_correlation(const StringList& old_noises, const StringList& noises, Table& model) {
  const auto* old = std::get_if<DoubleMatrix>(model.find_value("correlation"));
  const auto has_all_noises = [&](const auto& list) { return list.size() == old_noises.size(); };
  if (noises.size() < 2) {
    model.erase_key("correlation");
  } else if (old != nullptr && has_all_noises(*old) && std::ranges::all_of(*old, has_all_noises)) {
    const auto find_index = [&](std::size_t i) {
      return static_cast<std::size_t>(std::ranges::find(old_noises, noises[i]) -
                                      old_noises.begin());
    };
    DoubleMatrix rows(noises.size(), DoubleVector(noises.size()));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t j = 0; j < rows.size(); ++j) {
        const bool is_known = std::max(find_index(i), find_index(j)) < old->size();
        rows[i][j] = is_known ? (*old)[find_index(i)][find_index(j)] : (i == j ? 1 : 0);
      }
    }
    model.set_value("correlation", rows);
  }
}

/// Removes the entries of the list `key` for which `is_obsolete` holds, and then an empty list.
void filter_texts(Table& table, const std::string& key, const auto& is_obsolete) {
  StringList texts = read_texts(table, key);
  if (std::erase_if(texts, is_obsolete) == 0) {
    return;
  }
  if (texts.empty()) {
    table.erase_key(key);
  } else {
    table.set_value(key, std::move(texts));
  }
}

/// Removes the optional settings that concern `obsolete` names, or all of a replaced system.
void remove_obsolete_settings(const StringList& obsolete, bool is_replaced, Experiment& next) {
  Table& model = next.edit_table("model");
  const StringList used = list_formula_names(join_items(read_texts(model, "equations"), ", "));
  for (const Key& key : find_chosen_entry(next, Role::kModel)->keys) {
    if (key.presence == Presence::kOptional && key.type == KeyType::kTexts) {
      filter_texts(model, key.name, [&](const std::string& text) {
        const StringList names = list_formula_names(text);
        return !names.empty() && (std::ranges::contains(obsolete, names.front()) ||
                                  (is_replaced && !std::ranges::contains(used, names.front())));
      });
    } else if (key.presence == Presence::kOptional && is_replaced) {
      model.erase_key(key.name);
    } else if (key.is_financial && is_replaced) {
      model.set_value(key.name, key.initial);
    }
  }
  for (const std::string& key : list_supplied_keys(next)) {
    model.erase_key(key);
  }
}

/// The first variables, which a new system has as its outputs.
StringList list_new_outputs(StringList variables) {
  variables.resize(std::min(variables.size(), kMaxNewOutputs));
  return variables;
}

/// The final value of a single variable, or the mean of each of several against time.
Table make_new_payoff(const Table& old, const StringList& variables) {
  Table payoff("payoff");
  payoff.set_value("kind", std::string("expression"));
  const auto* maturity = std::get_if<double>(old.find_value("maturity"));
  payoff.set_value("maturity", maturity != nullptr ? *maturity : 1.0);
  if (variables.size() == 1) {
    payoff.set_value("expression", variables.front());
  } else {
    payoff.set_value("outputs", list_new_outputs(variables));
    payoff.set_value("output_times", kNewOutputTimes);
  }
  return payoff;
}

/// Retains what applies of the payoff of `basis`. Returns false if nothing does.
bool adapt_payoff(const Experiment& basis, const StringList& removed, bool is_replaced,
                  Experiment& next) {
  const StringList old_variables = list_variable_names(basis);
  const StringList variables = list_variable_names(next);
  const Entry* entry = find_chosen_entry(basis, Role::kPayoff);
  Table& payoff = next.edit_table("payoff") = basis.get_payoff();
  // A formula in the new variables was typed for the new system, before its equations.
  if (entry == nullptr ||
      (is_replaced && !reads_any_name(payoff, *entry, subtract_names(variables, old_variables)))) {
    return false;
  }
  if (payoff.has_key("outputs")) {
    if (read_texts(payoff, "outputs") == list_new_outputs(old_variables)) {
      payoff.set_value("outputs", list_new_outputs(variables));
    }
    filter_texts(payoff, "outputs",
                 [&](const std::string& text) { return reads_any_name(text, removed); });
    return payoff.has_key("outputs");
  }
  return !reads_any_name(payoff, *entry, removed);
}

/// The names of `table` ("parameters" or "definitions") that `next` needs. Those of `basis` return
/// when a formula uses them again, and those of a replaced system go when none does.
void adapt_named_values(std::string_view table, const Experiment& basis, const Experiment& current,
                        bool is_replaced, Experiment& next) {
  const StringList variables = list_variable_names(next);
  Table& values = next.edit_table(table);
  for (const auto& [key, value] : basis.get_table(table).get_values()) {
    const std::string name = key.substr(0, key.find('('));
    const bool is_used = is_parameter_used(next, name);
    if (std::ranges::contains(variables, normalise_name(name)) ||
        (is_replaced && !is_used && is_parameter_used(current, name))) {
      values.erase_key(key);
    } else if (is_used && !values.has_key(key) && !is_parameter_used(current, name)) {
      values.set_value(key, value);
    }
  }
  if (values.get_values().empty()) {
    next.tables.erase(std::string(table));
  }
}

/// Removes the options that name a `removed` variable, or a number or an output that is gone.
void remove_obsolete_references(const Experiment& current, const StringList& removed,
                                Experiment& next) {
  StringList names = removed;
  for (const std::string& name : current.get_parameters().get_values() | std::views::keys) {
    if (!next.get_parameters().has_key(name)) {
      names.insert(names.end(), {name, current.get_parameters().get_path(name)});
    }
  }
  for (auto& [table_name, table] : next.tables) {
    const Entry* chart = get_catalogue().find_entry(Role::kChart, table_name);
    const Entry* entry = table_name == "payoff" ? find_chosen_entry(next, Role::kPayoff) : chart;
    for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
      const Key& key = entry->keys[i];
      const auto* name = std::get_if<std::string>(table.find_value(key.name));
      if (key.reference_kind != ReferenceKind::kNone && name != nullptr &&
          std::ranges::contains(names, *name)) {
        table.erase_key(key.name);
      }
    }
  }
  if (read_texts(next.get_payoff(), "outputs") != read_texts(current.get_payoff(), "outputs")) {
    next.tables.erase(std::string(kOutputsChart));
  }
}

/// Sets the model and the payoff of `next` to those of `basis`, as they apply to its equations.
void adapt_system(const Experiment& basis, const Experiment& current, bool is_replaced,
                  Experiment& next) {
  const StringList lines = read_texts(next.get_model(), "equations");
  next.edit_table("model") = basis.get_model();
  next.set_value(kEquationsPath, lines);
  const StringList old_names = list_payoff_variables(basis);
  const StringList names = list_payoff_variables(next);
  const StringList removed = subtract_names(old_names, names);
  remove_obsolete_settings(is_replaced ? old_names : removed, is_replaced, next);
  adapt_correlation(list_model_noises(basis), list_model_noises(next), next.edit_table("model"));
  adapt_initial_values(is_replaced ? std::vector<InitialValue>() : list_initial_values(basis),
                       next);
  if (!adapt_payoff(basis, removed, is_replaced, next)) {
    next.edit_table("payoff") = make_new_payoff(basis.get_payoff(), list_variable_names(next));
  }
  for (const std::string_view table : {kDefinitions, kParameters}) {
    adapt_named_values(table, basis, current, is_replaced, next);
  }
  StringList gone = subtract_names(list_payoff_variables(current), names);
  gone.append_range(removed);
  remove_obsolete_references(current, gone, next);
  allow_hidden_keys(next);
}

/// Continues `session` if only the equations, the parameters or the run's settings have changed.
EquationSession continue_session(const EquationSession* session, Experiment current) {
  if (session == nullptr) {
    return {current, current};
  }
  if (list_state_variables(current).empty()) {
    current.set_value(kEquationsPath, read_texts(session->result.get_model(), "equations"));
  }
  if (current.get_model() != session->result.get_model() ||
      current.get_payoff() != session->result.get_payoff()) {
    return {current, current};
  }
  EquationSession continued = *session;
  for (const std::string_view table : {kDefinitions, kParameters}) {
    for (const auto& [name, value] : current.get_table(table).get_values()) {
      continued.basis.edit_table(table).set_value(name, value);
    }
  }
  continued.result = std::move(current);
  return continued;
}

}  // namespace

std::vector<InitialValue> list_initial_values(const Experiment& experiment) {
  const std::vector<StateVariable> variables = list_state_variables(experiment);
  const StringList texts = read_texts(experiment.get_model(), "initial");
  std::vector<InitialValue> values;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    // The list has an entry for every variable, or only for those that need one.
    const std::size_t index = texts.size() == variables.size() ? i : values.size();
    if (variables[i].has_initial_value) {
      continue;
    }
    const std::optional<double> number =
        index < texts.size() ? parse_number(texts[index]) : kNewInitialValue;
    values.push_back({variables[i].name, number ? Value(*number) : Value(texts[index])});
  }
  return values;
}

void set_initial_value(Experiment& experiment, std::string_view variable, const Value& value) {
  std::vector<InitialValue> values = list_initial_values(experiment);
  if (const auto found = std::ranges::find(values, variable, &InitialValue::variable);
      found != values.end()) {
    found->value = value;
    write_initial_values(values, experiment.edit_table("model"));
  }
}

std::string adapt_to_equations(const Experiment& previous, Experiment& edited,
                               std::shared_ptr<const EquationSession>& session) {
  const auto next = std::make_shared<EquationSession>(continue_session(session.get(), previous));
  session = next;
  if (list_state_variables(edited).empty()) {
    next->was_rewritten |= read_texts(edited.get_model(), "equations").empty();
    return {};
  }
  next->was_rewritten |= is_other_system(next->result, edited);
  const bool is_replaced = next->was_rewritten && is_other_system(next->basis, edited);
  adapt_system(next->basis, next->result, is_replaced, edited);
  const bool is_new = is_replaced && !std::exchange(next->is_replaced, true);
  if (is_new) {
    edited.tables.erase(std::string(kSliders));
    if (edited.get_payoff() != next->basis.get_payoff()) {
      edited.set_value("estimator.tolerance", kNewTolerance);
    }
  }
  next->result = edited;
  return is_new ? "This is a new system, so the settings of the old one were reset. Undo restores "
                  "them."
                : "";
}

}  // namespace levelscope::ui
