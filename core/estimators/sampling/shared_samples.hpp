#pragma once

#include <any>
#include <map>
#include <vector>

#include "core/estimators/sampling/engine.hpp"

namespace levelscope {

/// Marks the entry of an estimator whose runs can use `SharedSamples`.
struct SharedSamplesPart {};

/// The statistics of outputs that are drawn on the same paths. The run of any one output reads its
/// own, and draws further samples for all. Only one run may use them at a time.
class SharedSamples {
 public:
  struct TermEntry {
    std::vector<TermStats> stats;  ///< One for each output.
    std::uint64_t next_block = 0;
  };

  /// False for an `IndependentCheck` that `output` draws separately.
  bool is_shared_term(const Term& term, std::size_t output) const {
    return term.check < 0 || shares_checks[output];
  }
  /// The samples of each output in `term`.
  double get_sample_count(const Term& term) const;
  /// The cost of the samples drawn for `purpose`, or for all purposes.
  double get_cost(std::optional<Purpose> purpose = {}) const;
  /// Copies the statistics of `store.output_index` to `store`.
  void export_terms(SampleStore& store) const;

  const LevelSampler* joint = nullptr;
  std::vector<const LevelSampler*> samplers;  ///< The scalar sampler of each output.
  std::vector<bool> shares_checks;  ///< True for an output whose checks are those of `joint`.
  std::map<Term, TermEntry> terms;
  std::any estimator_state;  ///< As in `SampleStore`.
  /// The first level of the latest sum. A run starts from it, so that outputs sum the same terms.
  int first_level = 0;
};

/// The sampler that draws `term` for a run of `sampler` on `store`.
const LevelSampler& get_term_sampler(const SampleStore& store, const LevelSampler& sampler,
                                     const Term& term);

/// Adds a block of `term` to `store` and to any shared samples. `stats` has one element for each
/// output of `get_term_sampler`, or none if the block was interrupted.
void merge_block(SampleStore& store, const Term& term, std::span<const TermStats> stats);

}  // namespace levelscope
