#pragma once

#include <optional>

#include "core/catalogue/catalogue.hpp"

// `greek = "parameter"` for any number of a model or payoff, whatever its family: the slope of a
// sweep in that number, as a finite difference of whole samplers on common random numbers.

namespace levelscope {

/// The "table.key" that `payoff.parameter` names, if the complete `experiment` asks for the
/// derivative in it. Throws `InputError` if it names no number.
std::optional<std::string> find_varied_path(const Experiment& experiment);

/// True if a family cannot differentiate in the number at `path`: it is a key, or a parameter that
/// was evaluated into one.
bool is_evaluated_input(const Experiment& experiment, const std::string& path);

/// The keys of the model and payoff in which a derivative can be estimated.
StringList list_differentiable_keys(const Experiment& experiment);

/// `experiment` with no Greek.
Experiment remove_greek(Experiment experiment);

/// `price` with the number at `path` increased by `shift`, completed again. Throws `InputError`.
Experiment shift_number(const Experiment& price, const std::string& path, double shift);

/// Builds the sampler of a complete experiment, and may set defaults in its scheme table.
using SamplerBuilder = std::function<std::unique_ptr<LevelSampler>(Experiment&)>;

/// The derivative in `path` of the price that `build_sampler` samples.
std::unique_ptr<LevelSampler> make_sensitivity_sampler(Experiment& experiment,
                                                       const std::string& path,
                                                       const SamplerBuilder& build_sampler);

/// The `OutputsFunction` of that derivative. `build_outputs` is that of the prices.
void make_sensitivity_outputs(OutputSet& set, const std::string& path,
                              const SamplerBuilder& build_sampler,
                              const OutputsFunction& build_outputs);

/// The derivative in `path` of the price that `find_price` gives for a complete experiment.
std::optional<Reference> differentiate_reference(const Experiment& experiment,
                                                 const std::string& path,
                                                 const ReferenceFormula& find_price);

/// Adds `greek = "parameter"` to each payoff that has no Greeks of its own.
void add_sensitivity_keys(Catalogue& catalogue);

}  // namespace levelscope
