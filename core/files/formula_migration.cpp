#include "core/files/formula_migration.hpp"

#include <algorithm>
#include <format>
#include <ranges>
#include <set>

#include "core/base/text.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/problem.hpp"
#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/functions.hpp"
#include "core/problems/common/formula_edits.hpp"
#include "core/problems/common/path_usage.hpp"

namespace levelscope {
namespace {

/// Edits each formula of the entry for `role`, or only that at `only_key`.
void edit_formulas(Experiment& experiment, Role role, const EditFinder& find_edits,
                   std::string_view only_key = {}) {
  const Entry* entry = find_chosen_entry(experiment, role);
  if (entry == nullptr || reads_all_parameters(experiment)) {
    return;  // A program's arguments are not formulas.
  }
  for (const Key& key : entry->keys) {
    const Value* old = experiment.get_table(to_string(role)).find_value(key.name);
    const bool is_formula =
        key.accepts_formula || key.type == KeyType::kExpression || key.type == KeyType::kTexts;
    if (old == nullptr || !is_formula || (!only_key.empty() && key.name != only_key)) {
      continue;
    }
    Value value = *old;
    if (auto* text = std::get_if<std::string>(&value)) {
      *text = edit_formula(*text, find_edits);
    } else if (auto* lines = std::get_if<StringList>(&value)) {
      for (std::string& line : *lines) {
        line = edit_formula(line, find_edits);
      }
    }
    if (value != *old) {
      experiment.edit_table(to_string(role)).set_value(key.name, std::move(value));
    }
  }
}

/// True if format 1 read `tokens` as a variable at t or T: S_t, S(t) or S(T), but not S[T].
bool was_timed_value(std::span<const Token> tokens) {
  const TimeSuffix suffix = find_time_suffix(tokens);
  return suffix.time != 0 && find_built_in(tokens[0].text) == nullptr &&
         (!suffix.has_brackets || tokens[1].text == "(");
}

/// Replaces each `t` outside the functions of the path by `T`, except in S(t).
std::vector<TextEdit> find_outer_times(std::span<const Token> tokens) {
  std::vector<TextEdit> edits;
  for (const std::size_t i : list_outer_tokens(tokens)) {
    const bool is_suffix =
        i >= 2 && tokens[i - 1].text == "(" && was_timed_value(tokens.subspan(i - 2));
    if (tokens[i].text == "t" && !is_suffix) {
      edits.push_back({tokens[i].column, 1, "T"});
    }
  }
  return edits;
}

/// True if format 1 read the bracket that `tokens` starts with, after a value's name, as a factor.
/// It read attached round brackets around t or T as a time, and rejected those around one token.
bool was_factor(std::span<const Token> tokens) {
  if (tokens[0].text != "(" || tokens[0].follows_blank) {
    return true;
  }
  const std::span<const Token> content(tokens.begin() + 1,
                                       std::ranges::find(tokens, ")", &Token::text));
  return content.size() > 1 && std::ranges::none_of(content, [](const Token& token) {
           return to_lower(token.text) == "t";
         });
}

/// True if the bracket after the name that `tokens` starts with can only be a factor.
bool is_factor(std::span<const Token> tokens, const NameClassifier& classify) {
  try {
    return classify_bracket(tokens, classify, {}) == BracketRole::kFactor;
  } catch (const InputError&) {
    return false;
  }
}

/// Classifies names without a scope, which an unmigrated experiment may be too invalid to provide.
/// Every name that is not a number or a function is of the kind `variable`.
NameClassifier make_name_classifier(const Experiment& experiment, NameKind variable) {
  StringList parameters;
  for (const std::string& name : experiment.get_parameters().get_values() | std::views::keys) {
    parameters.push_back(normalise_name(name));
  }
  const StringList variables = list_payoff_variables(experiment);
  return [=](const std::string& name) {
    const bool is_parameter = std::ranges::contains(parameters, name);
    // A variable or a parameter may have the short name of a function, such as N.
    const bool is_short_value = (name.size() == 1 || is_greek(name)) &&
                                (is_parameter || std::ranges::contains(variables, name));
    if (name == "T" || name == "e" || name == "pi") {
      return NameKind::kNumber;
    }
    if (!is_short_value && (find_built_in(name) != nullptr || is_path_function(name) ||
                            name == "frac" || name == "else")) {
      return NameKind::kUndefined;
    }
    return is_parameter ? NameKind::kNumber : variable;
  };
}

std::vector<TextEdit> find_products(std::span<const Token> tokens, const NameClassifier& classify) {
  std::vector<TextEdit> edits;
  for (std::size_t i = 0; i + 1 < tokens.size(); ++i) {
    const Token& bracket = tokens[i + 1];
    const bool is_distribution = i > 0 && tokens[i - 1].text == "~";
    const bool opens =
        get_depth_change(bracket) > 0 && (bracket.text != "{" || !bracket.follows_blank);
    if (tokens[i].kind == Token::Kind::kName && opens && !is_distribution &&
        classify(tokens[i].text) != NameKind::kUndefined && was_factor(tokens.subspan(i + 1)) &&
        !is_factor(tokens.subspan(i), classify)) {
      edits.push_back({bracket.column, 0, bracket.follows_blank ? "* " : "*"});
    }
  }
  return edits;
}

/// Replaces S(t), S(T), S_t and S_T by S, if the formula has both times or `has_time_parameter`.
std::vector<TextEdit> find_final_values(std::span<const Token> tokens,
                                        const NameClassifier& classify, bool has_time_parameter) {
  std::vector<TextEdit> edits;
  std::set<char> times;
  for (const std::size_t i : list_outer_tokens(tokens)) {
    const std::string& name = tokens[i].text;
    if (!was_timed_value(tokens.subspan(i)) || classify(name) != NameKind::kPathVariable) {
      continue;
    }
    const TimeSuffix suffix = find_time_suffix(tokens.subspan(i));
    const Token& next = tokens[i + (suffix.has_brackets ? 4 : 1)];
    std::string text = name.substr(0, name.size() - (suffix.has_brackets ? 0 : 2));
    if (next.follows_blank || next.kind == Token::Kind::kName || get_depth_change(next) > 0) {
      text += ' ';
    }
    edits.push_back({tokens[i].column, next.column - tokens[i].column, std::move(text)});
    times.insert(suffix.time);
  }
  return has_time_parameter || times.size() > 1 ? edits : std::vector<TextEdit>();
}

/// The name at which validation reports a conflict; empty if there is none.
std::string find_conflicting_name(Experiment experiment) {
  experiment.source_format = 0;
  try {
    make_problem(experiment);
  } catch (const InputError& error) {
    const std::string& path = error.get_key();
    const std::size_t dot = path.find('.');
    const auto* text = std::get_if<std::string>(
        experiment.get_table(path.substr(0, dot)).find_value(path.substr(dot + 1)));
    if (error.get_code() == "name-conflict" && text != nullptr) {
      const std::vector<Token> tokens = scan_tokens(*text, path);
      const auto token = std::ranges::find(tokens, error.get_location().column, &Token::column);
      return token != tokens.end() ? token->text : "";
    }
  }
  return {};
}

}  // namespace

void rename_parameter(Experiment& experiment, const std::string& name) {
  const std::string renamed = name + kRenamedSuffix;
  if (!experiment.get_parameters().has_key(name) || experiment.get_parameters().has_key(renamed)) {
    return;
  }
  const auto find_uses = [&](std::span<const Token> tokens) {
    std::vector<TextEdit> edits;
    for (const Token& token : tokens) {
      if (token.text == name) {
        edits.push_back({token.column, static_cast<int>(name.size()), renamed});
      }
    }
    return edits;
  };
  edit_formulas(experiment, Role::kModel, find_uses);
  edit_formulas(experiment, Role::kPayoff, find_uses);
  Table& parameters = experiment.edit_table(kParameters);
  parameters.set_value(renamed, *parameters.find_value(name));
  parameters.erase_key(name);
  // The parameter of a Greek, and of a chart's sweep.
  for (Table& table : experiment.tables | std::views::values) {
    for (const auto& [key, value] : Table::Values(table.get_values())) {
      if (value == Value(std::format("{}.{}", kParameters, name))) {
        table.set_value(key, std::format("{}.{}", kParameters, renamed));
      } else if (key == "parameter" && value == Value(name)) {
        table.set_value(key, renamed);
      }
    }
  }
}

void select_first_variable(Experiment& experiment) {
  const Entry* payoff = find_chosen_entry(experiment, Role::kPayoff);
  const StringList names = list_payoff_variables(experiment);
  if (payoff != nullptr && payoff->find_key("variable") != nullptr && names.size() > 1 &&
      !experiment.get_payoff().has_key("variable")) {
    experiment.set_value("payoff.variable", names.front());
  }
}

void keep_final_values(Experiment& experiment) {
  const Table& parameters = experiment.get_parameters();
  const bool has_time_parameter = parameters.has_key("T") || parameters.has_key("t");
  const NameClassifier classify = make_name_classifier(experiment, NameKind::kPathVariable);
  const auto find_edits = [&](std::span<const Token> tokens) {
    return find_final_values(tokens, classify, has_time_parameter);
  };
  edit_formulas(experiment, Role::kPayoff, find_edits, "expression");
}

void replace_outer_time(Experiment& experiment) {
  const auto* text = std::get_if<std::string>(experiment.get_payoff().find_value("expression"));
  if (text != nullptr && edit_formula(*text, find_outer_times) != *text) {
    rename_parameter(experiment, "T");
    edit_formulas(experiment, Role::kPayoff, find_outer_times, "expression");
  }
}

void mark_products(Experiment& experiment) {
  const auto mark_in = [&](Role role, NameKind variable, std::string_view only_key) {
    const NameClassifier classify = make_name_classifier(experiment, variable);
    edit_formulas(
        experiment, role,
        [&](std::span<const Token> tokens) { return find_products(tokens, classify); }, only_key);
  };
  mark_in(Role::kModel, NameKind::kVariable, {});  // First, so that its variables can be listed.
  mark_in(Role::kPayoff, NameKind::kPathVariable, "expression");
  mark_in(Role::kPayoff, NameKind::kVariable, "dt_integrand");
  mark_in(Role::kPayoff, NameKind::kVariable, "dw_integrand");
}

void rename_shadowing_parameters(Experiment& experiment) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  const auto may_shadow = [](const std::string& name) {
    return name == "S" || name == "s" || name == "x" || name == "X" || name == "v" ||
           name.ends_with("_T") ||
           (name.size() > 1 && name[0] == 'S' && parse_number(name.substr(1)) > 0);
  };
  while (model != nullptr && model->has_payoff &&
         std::ranges::any_of(experiment.get_parameters().get_values() | std::views::keys,
                             may_shadow)) {
    const std::string name = find_conflicting_name(experiment);
    const Table& parameters = experiment.get_parameters();
    if (!may_shadow(name) || !parameters.has_key(name) ||
        parameters.has_key(name + kRenamedSuffix)) {
      return;
    }
    rename_parameter(experiment, name);
  }
}

}  // namespace levelscope
