#include "core/problems/common/output_keys.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/common/date_list.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/common/path_usage.hpp"

namespace levelscope {
namespace {

void require_output_count(const std::string& key, double count) {
  require_input(count >= 1, "wrong-length", key, "must list at least 1 entry");
  require_max_count(key, count, kMaxOutputs, "outputs");
}

struct NamedFormula {
  std::string name;
  std::string formula;  ///< Padded, so that the column of an error is that in the list entry.
};

/// Splits "name = formula". An entry without a name is named after its formula.
NamedFormula split_named_formula(const std::string& text) {
  const std::size_t sign = text.find('=');
  const std::string_view name = trim_whitespace(std::string_view(text).substr(0, sign));
  const bool is_comparison =
      sign != std::string::npos &&
      (text[sign + 1] == '=' || name.ends_with('<') || name.ends_with('>') || name.ends_with('!'));
  if (sign == std::string::npos || is_comparison) {
    return {std::string(trim_whitespace(text)), text};
  }
  const auto width = std::ranges::count_if(text.substr(0, sign + 1),
                                           [](char byte) { return (byte & 0xC0) != 0x80; });
  return {std::string(name),
          std::string(static_cast<std::size_t>(width), ' ') + text.substr(sign + 1)};
}

void require_distinct_names(const std::string& key, const StringList& names) {
  require_output_count(key, static_cast<double>(names.size()));
  std::set<std::string_view> seen;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const ErrorSource source(key, {.entry = static_cast<int>(i) + 1});
    require_input(!names[i].empty(), "missing-name", source, "entry {} has no name", i + 1);
    require_input(seen.insert(names[i]).second, "name-conflict", source,
                  R"(entry {} repeats the name "{}"; each output needs its own)", i + 1, names[i]);
  }
}

/// One output for each entry of `outputs` in the table `name`, with its formula as `scalar_key`.
std::vector<Output> list_formula_outputs(const Experiment& experiment, const char* name,
                                         const char* scalar_key) {
  const Table& table = experiment.get_table(name);
  const std::string list_path = table.get_path("outputs");
  if (!table.has_key("outputs")) {
    require_input(table.has_key(scalar_key), "missing-key", table.get_path(scalar_key),
                  "is missing; expected an expression, or a list of them in {}", list_path);
    return {{.experiment = experiment}};
  }
  require_input(
      !table.has_key(scalar_key), "conflicting-keys",
      ErrorSource(list_path).offer_remedies({{"the outputs", {table.get_path(scalar_key) + "="}},
                                             {"the one formula", {list_path + "="}}}),
      "cannot be given together with {}; remove one of them", table.get_path(scalar_key));
  const StringList& entries = table.get_strings("outputs");
  require_output_count(list_path, static_cast<double>(entries.size()));
  Experiment scalar = experiment;
  scalar.edit_table(name).erase_key("outputs");
  std::vector<Output> outputs;
  StringList names;
  for (const std::string& entry : entries) {
    const NamedFormula named = split_named_formula(entry);
    scalar.edit_table(name).set_value(scalar_key, named.formula);
    outputs.push_back(
        {{named.name}, scalar, {table.get_path(scalar_key), list_path, names.size()}});
    names.push_back(named.name);
  }
  require_distinct_names(list_path, names);
  return outputs;
}

/// Reads `output_times` with the reader of `dates`.
DoubleVector read_output_times(const Experiment& experiment) {
  const std::string key = "payoff.output_times";
  const Value& value = *experiment.get_payoff().find_value("output_times");
  if (const auto* count = std::get_if<double>(&value)) {
    require_input(
        *count >= 1 && *count == std::floor(*count), "out-of-range", key,
        "must be a whole number of equally spaced times, or a list such as [{0}], not {0}",
        format_exact(*count));
    require_output_count(key, *count);
    require_input(*count == 1 || experiment.get_payoff().get_number("maturity") > 0, "out-of-range",
                  key, "needs a payoff.maturity above 0");
  }
  Experiment dated = experiment;
  dated.edit_table("payoff").set_value("dates", value);
  dated.edit_table("payoff").erase_key("weights");
  // Reading this copy must not count as reading `dates`.
  dated.edit_table("payoff").set_read_observer(
      std::make_shared<std::function<void(std::string_view)>>(
          [observer = experiment.get_payoff().get_read_observer()](std::string_view name) {
            if (observer && name != "dates") {
              (*observer)(name);
            }
          }));
  try {
    return read_date_list(dated).times;
  } catch (const InputError& error) {
    throw InputError(error.get_code(), error.get_key() == "payoff.dates" ? key : error.get_key(),
                     error.get_reason(), error.get_location());
  }
}

/// Makes `time` the maturity of `output`. Listed dates after it no longer count.
void set_output_time(Output& output, double time) {
  Table& payoff = output.experiment.edit_table("payoff");
  output.label.time = time;
  output.experiment.model_maturity = payoff.get_number("maturity");
  payoff.set_value("maturity", time);
  const auto dates = payoff.get_values().find("dates");
  if (dates == payoff.get_values().end() || payoff.has_key("weights")) {
    return;
  }
  if (const auto* listed = std::get_if<DoubleVector>(&dates->second)) {
    DoubleVector earlier = *listed;
    std::erase_if(earlier, [&](double date) {
      return date > time * (1 + 1e-12) && date <= output.experiment.model_maturity;
    });
    require_input(!earlier.empty() || listed->empty(), "out-of-range", "payoff.output_times",
                  "has the time {}, which is before every one of payoff.dates", format_exact(time));
    payoff.set_value("dates", std::move(earlier));
  }
}

/// Replaces each output by one for each of `values`, which `apply` sets.
void multiply_outputs(std::vector<Output>& outputs, const DoubleVector& values, const char* key,
                      void (*apply)(Output&, double)) {
  require_output_count(key, static_cast<double>(outputs.size() * values.size()));
  std::vector<Output> product;
  product.reserve(outputs.size() * values.size());
  for (const Output& output : outputs) {
    for (const double value : values) {
      apply(product.emplace_back(output), value);
    }
  }
  outputs = std::move(product);
}

OutputSet list_payoff_outputs(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  // Only the samplers read the strike, so that an unused list is rejected like an unused number.
  const auto strike = payoff.get_values().find("strike");
  const auto* strikes =
      strike != payoff.get_values().end() ? std::get_if<DoubleVector>(&strike->second) : nullptr;
  const bool is_typed =
      find_chosen_entry(experiment, Role::kPayoff)->find_key("outputs") != nullptr;
  if (strikes == nullptr && !payoff.has_key("outputs") && !payoff.has_key("output_times") &&
      (!is_typed || payoff.has_key("expression"))) {
    return {};
  }
  Experiment scalar = experiment;
  scalar.edit_table("payoff").erase_key("output_times");
  scalar.edit_table("payoff").erase_key(strikes != nullptr ? "strike" : "");
  OutputSet set;
  if (is_typed) {
    set.outputs = list_formula_outputs(scalar, "payoff", "expression");
  } else {
    set.outputs.push_back({.experiment = scalar});
  }
  const std::size_t name_count = set.outputs.size();
  const DoubleVector times =
      payoff.has_key("output_times") ? read_output_times(experiment) : DoubleVector();
  if (!times.empty()) {
    multiply_outputs(set.outputs, times, "payoff.output_times", set_output_time);
    set.primary = times.size() - 1;
  }
  if (strikes != nullptr) {
    require_input(std::set(strikes->begin(), strikes->end()).size() == strikes->size(),
                  "duplicate-value", "payoff.strike", "lists a strike twice");
    multiply_outputs(set.outputs, *strikes, "payoff.strike", [](Output& output, double value) {
      output.label.strike = value;
      output.experiment.edit_table("payoff").set_value("strike", value);
    });
    set.primary *= strikes->size();
    // A sensitivity evaluates each strike's formula again.
    if (const auto source = payoff.get_sources().find("strike");
        source != payoff.get_sources().end()) {
      const StringList texts = coerce_strings(source->second).value_or(StringList());
      for (std::size_t i = 0; texts.size() == strikes->size() && i < set.outputs.size(); ++i) {
        Output& output = set.outputs[i];
        output.experiment.edit_table("payoff").set_evaluated_value("strike", output.label.strike,
                                                                   texts[i % texts.size()]);
      }
    }
  }
  // The schemes of a formula depend only on which kinds of path function it has.
  std::set<std::tuple<bool, bool, bool>> kinds;
  for (std::size_t name = 0; is_typed && name < name_count; ++name) {
    Output& output = set.outputs[name * set.outputs.size() / name_count + set.primary];
    const PathUsage usage = scan_path_usage(output.experiment);
    output.may_restrict_schemes =
        kinds.insert({usage.has_function, usage.has_extremum, usage.may_read_time}).second &&
        name > 0;
  }
  return set;
}

OutputSet list_nested_outputs(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  if (model.has_key("g") && !model.has_key("outputs")) {
    return {};
  }
  OutputSet set{list_formula_outputs(experiment, "model", "g")};
  for (Output& output : set.outputs) {
    output.may_restrict_schemes = true;
  }
  return set;
}

/// Adds `outputs` as the alternative to the formula `scalar_key`.
void add_formula_list(Entry& entry, const char* scalar_key, StringList example, const char* help) {
  const auto scalar = std::ranges::find(entry.keys, scalar_key, &Key::name);
  *scalar = Key(*scalar).set_suggested().set_alternative("outputs");
  entry.keys.insert(scalar + 1,
                    Key::make_key(KeyType::kTexts, "outputs", "Outputs", std::move(example))
                        .set_optional()
                        .set_alternative(scalar_key)
                        .set_help(help));
}

}  // namespace

void add_output_keys(Catalogue& catalogue) {
  add_formula_list(catalogue.edit_entry(Role::kPayoff, "expression"), "expression",
                   {"value = x", "square = x^2"},
                   "In place of one formula: several, each as name = formula. All come from the "
                   "same paths, and each meets the tolerance.");
  Entry& nested = catalogue.edit_entry(Role::kModel, "nested");
  add_formula_list(nested, "g", {"best = max(z1, z2)", "second = z2"},
                   "In place of g: several outer functions, each as name = formula. All come from "
                   "the same samples, and each meets the tolerance.");
  nested.parts.emplace_back(OutputsPart{list_nested_outputs});
  for (const std::string& kind : catalogue.get_kinds(Role::kPayoff)) {
    Entry& entry = catalogue.edit_entry(Role::kPayoff, kind);
    entry.parts.emplace_back(OutputsPart{list_payoff_outputs});
    if (const auto strike = std::ranges::find(entry.keys, "strike", &Key::name);
        strike != entry.keys.end()) {
      *strike = Key(*strike).allow_list();
      strike->description += " A list gives a strip, from the same paths.";
    }
    // A payoff of the path engine has Greeks, and can be read at any time.
    if (entry.find_key("greek") != nullptr) {
      Key times = make_dates_key().set_help(
          "Gives every output at each of these times, as if it were the maturity: a number m for "
          "the times iT/m, a list of times, or a CSV file.");
      times.name = "output_times";
      times.label = "Output times";
      times.omitted_label = "at maturity only";
      times.is_advanced = entry.find_key("outputs") == nullptr;
      times.requirement.clear();
      entry.keys.insert(std::ranges::find(entry.keys, "maturity", &Key::name) + 1, times);
    }
  }
}

void add_named_output_keys(Entry& model, const char* help) {
  model.keys.push_back(
      Key::make_key(KeyType::kTexts, "outputs", "Outputs", StringList{"flux", "pressure"})
          .set_optional()
          .set_help(help));
  model.keys.push_back(Key::make_key(KeyType::kText, "output", "Only output", std::string("flux"))
                           .set_omitted_label("all")
                           .set_optional()
                           .set_advanced()
                           .set_help("Estimates the output with this name, and no other."));
}

StringList read_output_names(const Table& model) {
  if (!model.has_key("outputs")) {
    return {};
  }
  require_distinct_names("model.outputs", model.get_strings("outputs"));
  return model.get_strings("outputs");
}

OutputSet list_named_outputs(const Experiment& experiment, const StringList& names) {
  OutputSet set;
  for (std::size_t i = 0; i < names.size() && !experiment.get_model().has_key("output"); ++i) {
    Output& output = set.outputs.emplace_back(OutputLabel{names[i]}, experiment);
    output.experiment.edit_table("model").set_value("output", names[i]);
  }
  return set;
}

std::size_t find_selected_output(const Table& model, const StringList& names) {
  if (!model.has_key("output")) {
    return 0;
  }
  const std::string& name = model.get_string("output");
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    throw_input_error("unknown-choice", "model.output", R"(must be {}, not "{}")",
                      names.empty() ? "one of model.outputs" : format_list(names), name);
  }
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace levelscope
