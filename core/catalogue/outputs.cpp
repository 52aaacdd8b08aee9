#include "core/catalogue/outputs.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/forwarding_sampler.hpp"

namespace levelscope {
namespace {

class VectorSampler final : public ForwardingSampler {
 public:
  VectorSampler(OutputSet set, Diagnostics scheme_notes)
      : ForwardingSampler(set.outputs[set.primary].sampler),
        set_(std::move(set)),
        scheme_notes_(std::move(scheme_notes)) {}

  SamplerTraits traits() const override {
    SamplerTraits traits = get_inner().traits();
    traits.diagnostics.add_entries(scheme_notes_);
    return traits;
  }

  const OutputSet* get_outputs() const override { return &set_; }

 private:
  OutputSet set_;
  Diagnostics scheme_notes_;  ///< On the choice of the scheme of all outputs.
};

class JointSampler final : public ForwardingSampler {
 public:
  JointSampler(std::shared_ptr<const LevelSampler> representative, std::size_t output_count,
               std::function<void(Batch&)> sample)
      : ForwardingSampler(std::move(representative)),
        output_count_(output_count),
        sample_(std::move(sample)) {}

  SamplerTraits traits() const override {
    SamplerTraits traits = get_inner().traits();
    traits.checks.clear();
    return traits;
  }
  std::size_t get_output_count() const override { return output_count_; }
  void sample(Batch& batch) const override { sample_(batch); }

 private:
  std::size_t output_count_;
  std::function<void(Batch&)> sample_;
};

/// Calls `work`. An `InputError` in the formula of `output` then names its list entry.
void locate_formula_errors(const Output& output, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    if (output.source.list_key.empty() || error.get_key() != output.source.scalar_key) {
      throw;
    }
    Location location = error.get_location();
    location.remedies.clear();  // They set the scalar key.
    throw make_entry_error({error.get_code(), error.get_key(), error.get_reason(), location},
                           output.source.list_key, output.source.index);
  }
}

/// `experiment` with a combination of all named formulas as its own, so that a trial of schemes
/// steps every variable that any output reads. The weights are irrational, so no terms cancel.
Experiment combine_formulas(const OutputSet& set, Experiment experiment) {
  constexpr std::size_t kMaxTerms = 64;
  const std::string& path = set.outputs.front().source.scalar_key;
  const std::size_t dot = path.find('.');
  StringList terms;
  for (const Output& output : set.outputs) {
    if (output.source.index == terms.size() && terms.size() < kMaxTerms) {
      const double weight =
          1 - std::fmod(std::numbers::phi * static_cast<double>(terms.size()), 1) / 2;
      const Table& table = output.experiment.get_table(path.substr(0, dot));
      terms.push_back(std::format("{}*({})", weight, table.get_string(path.substr(dot + 1))));
    }
  }
  experiment.set_value(path, join_items(terms, " + "));
  return experiment;
}

/// Sets the problem-dependent keys in the scheme table of `chooser`. Returns the notes on them.
Diagnostics choose_scheme(const OutputSet& set, const SamplerFactory& factory,
                          Experiment& chooser) {
  std::unique_ptr<LevelSampler> sampler;
  if (chooser.get_scheme().get_kind() == "auto" && set.outputs.back().source.index > 0) {
    try {
      Experiment combined = combine_formulas(set, chooser);
      sampler = factory.make_sampler(combined);
      chooser.edit_table("scheme") = combined.get_scheme();
    } catch (const InputError&) {
      sampler = nullptr;  // An invalid formula is reported when its own output is built.
    }
  }
  if (!sampler) {
    sampler = factory.make_sampler(chooser);
  }
  const SamplerTraits traits = sampler->traits();
  const Diagnostic* note = traits.diagnostics.find_code("scheme-chosen");
  return note != nullptr ? Diagnostics{*note} : Diagnostics();
}

/// The value of `outputs.shown` as text; empty if it is unset.
std::string get_shown_text(const Experiment& experiment) {
  const Value* value = experiment.get_table(kOutputsChart).find_value("shown");
  const std::optional<StringList> texts = value != nullptr ? coerce_strings(*value) : std::nullopt;
  return texts ? std::string(trim_whitespace(join_items(*texts, ", "))) : "";
}

/// Finds the output that `text` identifies: by its label, by its name at the last time, or by its
/// 1-based row number.
std::optional<std::size_t> find_labelled_output(const std::vector<OutputLabel>& labels,
                                                const std::string& text) {
  const auto remove_spaces = [](std::string words) {
    std::erase(words, ' ');
    return words;
  };
  const std::string compact = remove_spaces(text);
  std::optional<std::size_t> found;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (remove_spaces(format_output_label(labels[i])) == compact) {
      return i;
    }
    if (labels[i].name == text && (!found || labels[i].time > labels[*found].time)) {
      found = i;
    }
  }
  const double row = parse_number(text).value_or(0);
  const bool is_row =
      row >= 1 && row <= static_cast<double>(labels.size()) && row == std::floor(row);
  return !found && is_row ? std::optional(static_cast<std::size_t>(row) - 1) : found;
}

std::size_t find_shown_index(const Problem& problem) {
  const OutputSet* set = problem.sampler->get_outputs();
  const std::string text = get_shown_text(problem.experiment);
  if (set == nullptr || text.empty()) {
    return set != nullptr ? set->primary : 0;
  }
  const auto labels =
      set->outputs | std::views::transform(&Output::label) | std::ranges::to<std::vector>();
  const std::optional<std::size_t> index = find_labelled_output(labels, text);
  if (!index) {
    throw_input_error("unknown-choice", "outputs.shown",
                      R"(must be a label such as "{}", a name, or a row from 1 to {}, not "{}")",
                      format_output_label(labels[set->primary]), labels.size(), text);
  }
  return *index;
}

}  // namespace

void OutputSet::visit_outputs(const std::function<void(Output&)>& visit) {
  for (Output& output : outputs) {
    locate_formula_errors(output, [&] { visit(output); });
  }
}

std::vector<std::vector<std::size_t>> OutputSet::group_by_time() const {
  std::map<double, std::vector<std::size_t>> by_time;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    by_time[std::fmax(outputs[i].label.time, 0)].push_back(i);
  }
  return by_time | std::views::values | std::ranges::to<std::vector>();
}

OutputSet list_outputs(const Experiment& experiment) {
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    if (const auto* part = find_chosen_part<OutputsPart>(experiment, role)) {
      return part->list_outputs(experiment);
    }
  }
  return {};
}

const Output& find_strictest_output(const OutputSet& set) {
  const Output* strictest = &set.outputs[set.primary];
  std::optional<std::size_t> min_count;
  for (const Output& output : set.outputs) {
    if (!output.may_restrict_schemes) {
      continue;
    }
    if (!min_count) {
      min_count = list_schemes(strictest->experiment).size();
    }
    if (const std::size_t count = list_schemes(output.experiment).size(); count < *min_count) {
      min_count = count;
      strictest = &output;
    }
  }
  return *strictest;
}

std::shared_ptr<const LevelSampler> make_joint_sampler(
    std::shared_ptr<const LevelSampler> representative, std::size_t output_count,
    std::function<void(Batch&)> sample) {
  return std::make_shared<JointSampler>(std::move(representative), output_count, std::move(sample));
}

std::unique_ptr<LevelSampler> build_vector_sampler(
    OutputSet set, Experiment& experiment,
    const std::function<SamplerFactory(Experiment&)>& select_factory) {
  const Output& strictest = find_strictest_output(set);
  Experiment chooser = strictest.experiment;
  OutputsFunction make_outputs;
  Diagnostics scheme_notes;
  locate_formula_errors(strictest, [&] {
    const SamplerFactory factory = select_factory(chooser);
    scheme_notes = choose_scheme(set, factory, chooser);
    make_outputs = factory.make_outputs;
  });
  experiment.edit_table("scheme") = chooser.get_scheme();
  for (Output& output : set.outputs) {
    output.experiment.edit_table("scheme") = chooser.get_scheme();
  }
  if (make_outputs) {
    make_outputs(set);
  } else {
    set.visit_outputs([&](Output& output) {
      output.sampler = select_factory(output.experiment).make_sampler(output.experiment);
    });
  }
  return std::make_unique<VectorSampler>(std::move(set), std::move(scheme_notes));
}

Problem select_output(const Problem& problem, std::size_t index) {
  Problem scalar = problem;
  if (const OutputSet* set = problem.sampler->get_outputs()) {
    const Output& output = set->outputs.at(index);
    for (const char* name : {"model", "payoff"}) {
      if (output.experiment.tables.contains(name)) {
        scalar.experiment.edit_table(name) = output.experiment.get_table(name);
      }
    }
    scalar.experiment.model_maturity = output.experiment.model_maturity;
    scalar.sampler = output.sampler;
    scalar.settings.resume = nullptr;
  }
  return scalar;
}

Problem select_primary_output(const Problem& problem) {
  const OutputSet* set = problem.sampler->get_outputs();
  return select_output(problem, set != nullptr ? set->primary : 0);
}

Problem select_shown_output(const Problem& problem) {
  return select_output(problem, find_shown_index(problem));
}

std::string find_shown_label(const Problem& problem) {
  const OutputSet* set = problem.sampler->get_outputs();
  return set != nullptr ? format_output_label(set->outputs[find_shown_index(problem)].label) : "";
}

// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): it selects a part of `result`.
const Result& select_shown_result(const Result& result, const Experiment& experiment) {
  const std::string text = get_shown_text(experiment);
  if (result.outputs.empty() || text.empty()) {
    return result;
  }
  const auto labels =
      result.outputs | std::views::transform(&Result::label) | std::ranges::to<std::vector>();
  const std::optional<std::size_t> index = find_labelled_output(labels, text);
  const bool is_primary =
      !index || format_output_label(labels[*index]) == format_output_label(result.label);
  return is_primary ? result : result.outputs[*index];
}
// NOLINTEND(bugprone-return-const-ref-from-parameter)

std::string find_other_output(const Result& result, const Experiment& experiment) {
  const Result& shown = select_shown_result(result, experiment);
  return &shown == &result ? "" : format_output_label(shown.label);
}

void set_shown_output(Experiment& experiment, const std::string& label) {
  if (!label.empty()) {
    experiment.edit_table(kOutputsChart).set_value("shown", label);
  }
}

std::string format_output_label(const OutputLabel& label) {
  StringList parts;
  if (!label.name.empty()) {
    parts.push_back(label.name);
  }
  for (const auto& [symbol, value] : {std::pair{'t', label.time}, {'K', label.strike}}) {
    if (!std::isnan(value)) {
      parts.push_back(std::format("{} = {:.10g}", symbol, value));
    }
  }
  return join_items(parts, ", ");
}

}  // namespace levelscope
