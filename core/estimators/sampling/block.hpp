#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "core/numerics/stats/moments.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// The uses of random numbers in one run. Each has independent streams.
enum class Purpose : std::uint64_t {
  kEstimate,
  kPilot,
  kPool,         ///< Builds the distribution on which a quantum algorithm is emulated.
  kMeasurement,  ///< Outcomes of emulated measurements.
  kLevelChoice,
  kScrambling,
  kVisualization,
  kLookAhead,
  kCheck,
};

/// A quantity to sample: P_l − P_(l−1) if `coupled`, else P_l. On level 0 they are the same.
struct Term {
  int level = 0;
  bool coupled = true;
  Purpose purpose = Purpose::kEstimate;
  /// With `Purpose::kCheck`, as in `Batch`: the term is the check's reference value minus P_l.
  int check = -1;
  int check_depth = 0;

  auto operator<=>(const Term&) const = default;
};

/// The required total sample count of a term. A double, since a plan can exceed any integer type.
struct SampleTarget {
  Term term;
  double samples = 0;
};

/// The unit of parallel work: samples of one term from one random stream.
struct Block {
  Term term;
  std::uint64_t seed = 1;
  std::uint64_t replication = 0;
  std::uint64_t index = 0;
  std::int64_t samples = 0;
};

/// Mergeable statistics of a term.
struct TermStats {
  Moments value;  ///< Of the term itself.
  Moments fine;   ///< Of P_l.
  std::int64_t non_finite = 0;
  Counters counters{};
  std::int64_t counted_samples = 0;  ///< The divisor of `counters`; includes batch padding.

  void merge_stats(const TermStats& other);
  Counters get_mean_counters() const;
};

/// The row of `term`, with the sampler's metrics.
LevelRow make_row(const LevelSampler& sampler, const Term& term, const TermStats& stats);

double get_sample_cost(const LevelSampler& sampler, const Term& term);
/// The single-core time of one sample according to the cost model.
double get_sample_nanoseconds(const LevelSampler& sampler, const Term& term);
/// The samples in a full block: a power of two that takes some tens of microseconds.
std::int64_t get_block_size(const LevelSampler& sampler, const Term& term);

/// Receives the term's values, a batch at a time.
using ValueSink = std::function<void(std::span<const double>)>;

/// Samples `block`, whose level must have been prepared. Throws `Interrupted`.
TermStats draw_block(const LevelSampler& sampler, const Block& block, const Control& control,
                     const ValueSink& sink = {}, Driver* driver = nullptr);

}  // namespace levelscope
