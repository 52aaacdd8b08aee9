#pragma once

#include <any>
#include <cstdint>
#include <exception>
#include <map>
#include <optional>
#include <span>

#include "core/estimators/sampling/block.hpp"
#include "core/estimators/sampling/requests.hpp"

namespace levelscope {

class SharedSamples;

/// The statistics of all samples of a run.
class SampleStore {
 public:
  struct TermEntry {
    TermStats stats;
    std::uint64_t next_block = 0;
  };
  std::map<Term, TermEntry> terms;
  /// If set, a run of output `output_index` takes its samples from these, and adds to them.
  std::shared_ptr<SharedSamples> shared;
  std::size_t output_index = 0;
  std::any estimator_state;  ///< Lets an estimator that draws its own blocks resume.
  std::string content_hash;  ///< `EstimatorSettings::content_hash` of the run that drew them.
  bool is_weighted = false;  ///< True if importance sampling drew them.
};

/// Samples terms in parallel waves that double up to a cap. Blocks are sized by the cost model and
/// merged in order, so the statistics are bit-identical for any thread count.
class Engine {
 public:
  Engine(const LevelSampler& sampler, std::uint64_t seed, std::uint64_t replication,
         Control control, SampleStore store = {});

  const TermStats& get_stats(const Term& term) const;
  /// Includes non-finite samples.
  double get_sample_count(const Term& term) const;
  std::vector<LevelRow> get_rows(std::span<const Term> terms) const;
  const SampleStore& get_store() const { return store_; }
  SampleStore& get_store() { return store_; }

  /// The cost of the samples drawn for `purpose`, or for all purposes.
  double get_cost(std::optional<Purpose> purpose = {}) const;
  /// The cost, or the time, still needed to reach `targets`.
  double get_remaining_cost(std::span<const SampleTarget> targets) const;
  double get_remaining_nanoseconds(std::span<const SampleTarget> targets) const;

  /// Advances all `targets` proportionally, at a cost of at most about `cost_cap`. Returns false if
  /// they were already reached. An interrupted wave retains its finished blocks, and the next call
  /// throws `Interrupted`.
  bool draw_wave(std::span<const SampleTarget> targets, double cost_cap = kInfinity);
  /// Rethrows the failure of a worker in the last wave, whose finished blocks were retained.
  void rethrow_failure() const;

 private:
  double count_missing(const SampleTarget& target) const;
  std::vector<Block> make_blocks(std::span<const SampleTarget> targets, double fraction);
  void request_wave(std::span<const SampleTarget> targets, double cost_cap);

  const LevelSampler& sampler_;
  std::uint64_t seed_;
  std::uint64_t replication_;
  Control control_;
  SampleStore store_;
  double wave_nanoseconds_;
  Dispatcher dispatcher_;
  std::exception_ptr failure_;
};

}  // namespace levelscope
