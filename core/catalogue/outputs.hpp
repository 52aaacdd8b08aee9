#pragma once

#include <functional>
#include <vector>

#include "core/catalogue/problem.hpp"

// An experiment with several outputs is expanded into a scalar experiment and a sampler for each.
// A joint sampler draws a group of them on the same paths.

namespace levelscope {

inline constexpr std::size_t kMaxOutputs = 2000;
/// The chart of all outputs. Its option `shown` selects the output of every other chart.
inline constexpr std::string_view kOutputsChart = "outputs";

/// An entry of a list of formulas, which a scalar experiment has as the value of another key.
struct FormulaSource {
  std::string scalar_key;  ///< "payoff.expression"
  std::string list_key;    ///< "payoff.outputs"
  std::size_t index = 0;
};

struct Output {
  OutputLabel label;
  Experiment experiment;  ///< Scalar.
  FormulaSource source{};
  /// True if it may support fewer schemes than the primary output.
  bool may_restrict_schemes = false;
  std::shared_ptr<const LevelSampler> sampler{};
};

/// Outputs that share their paths. On every level, `Batch::outputs[i]` of `joint` has the
/// distribution of a sample of output `members[i]`.
struct OutputGroup {
  std::shared_ptr<const LevelSampler> joint;
  std::vector<std::size_t> members;
};

struct OutputSet {
  std::vector<Output> outputs;      ///< Ordered by name, then time, then strike.
  std::size_t primary = 0;          ///< The first name, at its last time and first strike.
  std::vector<OutputGroup> groups;  ///< An output in none of them is sampled separately.

  /// Calls `visit` with each output. An `InputError` in its formula names the list entry.
  void visit_outputs(const std::function<void(Output&)>& visit);
  /// The indices of the outputs at each time, in increasing order of time.
  std::vector<std::vector<std::size_t>> group_by_time() const;
};

/// The part of a model's or a payoff's entry that expands its lists.
struct OutputsPart {
  /// Takes complete model and payoff tables. Returns no outputs for a scalar experiment.
  OutputSet (*list_outputs)(const Experiment& experiment);
};

/// The outputs of complete model and payoff tables, without samplers. Throws `InputError`.
OutputSet list_outputs(const Experiment& experiment);

/// The output that supports the fewest schemes, which therefore chooses the scheme of all.
const Output& find_strictest_output(const OutputSet& set);

/// A joint sampler with the traits and costs of `representative`, whose batches `sample` fills.
std::shared_ptr<const LevelSampler> make_joint_sampler(
    std::shared_ptr<const LevelSampler> representative, std::size_t output_count,
    std::function<void(Batch&)> sample);

/// Builds the samplers of `set`, and sets the scheme of `experiment`, whose outputs they are.
/// `select_factory` completes the scheme table of a scalar experiment. Throws `InputError`.
std::unique_ptr<LevelSampler> build_vector_sampler(
    OutputSet set, Experiment& experiment,
    const std::function<SamplerFactory(Experiment&)>& select_factory);

/// The scalar problem of output `index`, or `problem` itself if it is scalar.
Problem select_output(const Problem& problem, std::size_t index);
Problem select_primary_output(const Problem& problem);
/// The output that the chart option `outputs.shown` selects, or else the primary one.
Problem select_shown_output(const Problem& problem);
/// Its label; empty for a scalar problem. Both throw `InputError` if there is no such output.
std::string find_shown_label(const Problem& problem);
/// The result of that output: `result` itself for the primary one. `experiment` may be incomplete.
const Result& select_shown_result(const Result& result, const Experiment& experiment);

/// The label of that output, unless it is the primary one.
std::string find_other_output(const Result& result, const Experiment& experiment);
/// Sets `outputs.shown`, unless `label` is empty.
void set_shown_output(Experiment& experiment, const std::string& label);

/// "protein, t = 2.5" or "K = 110". Unique within a problem.
std::string format_output_label(const OutputLabel& label);

}  // namespace levelscope
