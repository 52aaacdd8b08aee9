#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "levelscope/control.hpp"
#include "levelscope/random_stream.hpp"
#include "levelscope/result.hpp"

namespace levelscope {

/// The maximum number of samples in a batch.
inline constexpr std::size_t kMaxBatch = 512;

/// Working space for one number per sample, left uninitialised. The extra cache line keeps
/// neighbouring arrays out of each other's cache sets.
struct alignas(64) BatchArray {
  std::array<double, kMaxBatch + 8> values;

  std::span<double> first(std::size_t size) { return {values.data(), size}; }
};

/// Supplies a sampler's leading normals in place of the random stream.
class Driver {
 public:
  virtual ~Driver() = default;
  /// Called before each batch of `size` samples.
  virtual void start_batch(std::size_t size) = 0;
  /// The next coordinate of every sample in the batch.
  virtual void draw_coordinate(std::span<double> out) = 0;
};

/// Sums over samples, defined by the sampler, such as the number of truncated steps.
using Counters = std::array<double, 4>;

/// The arrays of one output of a vector sample, with the meanings that they have in `Batch`.
struct OutputArrays {
  std::span<double> fine;
  std::span<double> coarse;
  std::span<double> fine_antithetic{};
  std::span<double> coarse_antithetic{};
  Counters counters{};
};

/// A request for samples of one level. The size is a multiple of `RandomStream::kGroup`, up to
/// `kMaxBatch`; for a sampler with `SamplerTraits::worker_count` it is any number.
struct Batch {
  int level;
  std::span<double> fine;    ///< To fill with P_l.
  std::span<double> coarse;  ///< To fill with the coupled P_(l−1); empty when it is not requested.
  RandomStream& random;
  const Control& control;  ///< A long batch calls `checkpoint()` about every millisecond.
  Driver* driver = nullptr;
  Counters counters{};
  std::uint32_t seed = 0;  ///< For a sampler with workers: below 2³¹, and unique within a run.
  /// Empty unless single values are requested, as for a quantile. Then, where `fine_is_average` or
  /// `coarse_is_average`, these take the second value of the antithetic pair.
  std::span<double> fine_antithetic{};
  std::span<double> coarse_antithetic{};
  /// To fill with the control variates of P_l, and of P_(l−1) if requested: an array for each of
  /// `LevelSampler::get_control_count`. Empty when they are not requested.
  std::span<BatchArray> fine_controls{};
  std::span<BatchArray> coarse_controls{};
  /// For the joint sampler of several outputs: the arrays of each. `fine` and `coarse` then alias
  /// those of the first.
  std::span<OutputArrays> outputs{};
  /// If not negative, an index into `SamplerTraits::checks`. Then `fine` takes that check's
  /// reference value at `check_depth`, and `coarse` takes P_l, also on level 0.
  int check = -1;
  int check_depth = 0;

  std::size_t size() const { return fine.size(); }
  bool coupled() const { return !coarse.empty(); }

  /// One standard normal per sample: the next coordinate of the level's `DriverLayout`.
  void drive(std::span<double> out) const {
    if (driver != nullptr) {
      driver->draw_coordinate(out);
    } else {
      random.draw_normals(out);
    }
  }
};

/// The order in which a sampler calls `Batch::drive`: `factors` times on each of `steps` steps.
/// Quasi-random points can then replace those normals.
struct DriverLayout {
  std::size_t steps = 0;
  std::size_t factors = 1;
  /// True: scaled Brownian increments. False: already in decreasing order of importance.
  bool brownian = true;
  std::vector<double> step_lengths;  ///< Of Brownian steps; empty when they are equal.
};

/// A distribution on finitely many values.
struct DiscreteDistribution {
  std::vector<double> values;
  std::vector<double> probabilities;
};

class LevelSampler;

/// A test for an error that all levels share, so that their differences do not show it. A sample is
/// a reference value from an independent method, coupled with P_l: see `Batch::check`. A run
/// converges only if the mean of their difference is within its tolerance.
struct IndependentCheck {
  /// The reference method, which completes "samples …": "on a finer, irregular time grid".
  std::string method;
  /// What the levels miss if the check fails, and the remedy: the message, key and overrides.
  Diagnostic failure;
  /// Of one sample, in `SamplerTraits::cost_unit`.
  std::function<double(int level, int depth)> get_cost;
  /// The first depth. Its meaning is the check's own, such as the refinements beyond the level.
  int depth = 0;
  /// Above `depth`, a batch sets `Batch::counters`, each times its size: [0] to the further depth
  /// that the reference needs, or 0; [1] to 1 if the reference is invalid until then; and [2] to
  /// an `event_size` that applies once the depth has grown.
  int max_depth = 0;
  double min_samples = RandomStream::kGroupSize;
  /// Above 0: the size of a rare difference. Enough samples are drawn to see several, if they
  /// matter at the tolerance.
  double event_size = 0;
  /// True if finer levels remove the error. A failed run then restarts from a finer first level.
  bool is_repaired_by_refinement = false;
  /// True if the samples were tuned on the levels, as by importance sampling, and so can miss what
  /// only a deeper reference shows. The check then fails if its depth has to grow.
  bool requires_first_depth = false;
  /// If set, a failed run restarts on this sampler, which may have checks of its own.
  std::function<std::shared_ptr<const LevelSampler>()> make_replacement;
};

struct SamplerTraits {
  std::string cost_unit = "time steps";
  double refinement = 2;  ///< The factor M by which each level refines the last.
  int last_level = 30;
  bool last_level_is_exact = false;
  /// The lowest finest level from which the bias may be estimated.
  int first_trusted_level = 2;
  bool coupled = true;         ///< False: P_(l−1) cannot be drawn; `get_bias_bound` is required.
  bool driven = false;         ///< True: `driver_layout` describes the sampler.
  bool deterministic = false;  ///< True: every sample of a level is known to be the same.
  Rates theory;
  Rates worst_case;  ///< Where a paper proves less than `theory`, under weaker assumptions.
  /// The magnitude of a value that no sample has reached; it bounds a rare event. 0: unknown.
  double scale = 0;
  /// Bounds on P_l.
  double min_value = -kInfinity;
  double max_value = kInfinity;
  /// Bounds on the exact payoff, which P_l may exceed. Every estimate and interval is within both.
  double min_payoff = -kInfinity;
  double max_payoff = kInfinity;
  /// A sampler that wraps another passes on `Batch::check`, or clears these.
  std::vector<IndependentCheck> checks;
  std::string divergence_advice;  ///< Ends the message when values explode or are not finite.
  Diagnostics diagnostics;        ///< Added to every result.
  /// If set, says where the samples of a diverged level fail, and which settings avoid that.
  std::function<Diagnostic(int level)> diagnose_divergence;
  /// A run may drop diverged levels below this one, however low `first_trusted_level` is.
  int last_restart_level = 0;
  /// True if nearby paths may separate exponentially, so that coupled paths become independent.
  bool may_be_chaotic = false;
  /// False where levels converge in distribution only, so that V_l need not decay (a finite
  /// difference whose bump shrinks).
  bool corrections_shrink = true;
  /// The number of levels beyond the finest on which a run may draw look-ahead samples. 0 if
  /// `prepare_level` is expensive.
  int look_ahead_levels = 6;
  /// True: a sample may take seconds, whatever its estimated time, so pilot runs are small.
  bool is_expensive = false;
  /// Above 0: that many workers outside this process draw the samples, each a request at a time.
  int worker_count = 0;
  int requests_per_wave = 24;
  /// True for a side of a coupled sample that is the average of two antithetic values.
  bool fine_is_average = false;
  bool coarse_is_average = false;
  /// The coarsest level of a run, unless `estimator.first_level` sets one.
  int default_first_level = 0;
  /// The fewest samples of a level that reliably include a rare event which is known to matter.
  double min_samples = 0;
};

/// What a sampler knows about a level that the level means do not show.
struct Assessment {
  double hidden_bias = 0;  ///< Added to the bias estimate when this level is the finest.
  bool diverged = false;
  std::vector<Metric> metrics;  ///< Shown in the level's row.
  Diagnostics diagnostics;      ///< Shown when this level is the finest.
  /// E|P_l − P_(l−1)|, from a sampler whose signed means cancel, so that α shows only here.
  double mean_absolute = kUnknown;
  /// The part of `hidden_bias` from paths too rare to be sampled without importance sampling.
  double tail_bias = 0;
};

/// The parts of a nested expectation, g(X, E[φ | X]).
class NestedPrograms;
/// The moments of P_l − P_(l−1) and of P_l.
struct TermStats;
/// Levels that were measured elsewhere.
struct LevelRecord;
/// The outputs of a problem whose samples are vectors.
struct OutputSet;

/// A problem written as the telescoping sum E[P] = E[P_0] + Σ E[P_l − P_(l−1)]. Estimators know
/// nothing else. Construction is cheap, and every method may be called from several threads.
class LevelSampler {
 public:
  virtual ~LevelSampler() = default;

  virtual SamplerTraits traits() const = 0;
  virtual void sample(Batch& batch) const = 0;

  /// The cost of one coupled sample. Projections ask for levels beyond the last, unless that
  /// one is exact.
  virtual double cost(int level) const = 0;
  /// The cost of P_l alone.
  virtual double get_fine_cost(int level) const { return cost(level); }
  /// Roughly the nanoseconds that a unit of cost takes on one core. A constant of the problem,
  /// never a measurement: it sizes blocks and waves, which decide the draws.
  virtual double get_nanoseconds_per_cost() const { return 1; }

  /// Builds and caches whatever a level needs. Called before every wave that samples it.
  virtual void prepare_level(int /*level*/, const Control& /*control*/) const {}
  /// `per_sample` holds the level's counters, divided by the samples drawn.
  virtual Assessment assess_level(int /*level*/, const Counters& /*per_sample*/) const {
    return {};
  }
  /// A bound on |E[P_l] − E[P]| that is known without sampling, for every level or for none.
  virtual std::optional<double> get_bias_bound(int /*level*/) const { return std::nullopt; }
  /// The distribution of P_l, where it is known.
  virtual std::optional<DiscreteDistribution> get_fine_distribution(int /*level*/) const {
    return std::nullopt;
  }
  virtual DriverLayout driver_layout(int /*level*/) const { return {}; }
  /// A margin is a − b for a comparison or a kink of the payoff, such as a < b or max(a, b).
  /// Importance sampling follows a margin to an event that no sample has reached.
  virtual std::size_t get_margin_count() const { return 0; }
  /// As `sample`, for an uncoupled batch. Also fills one array of `margins` for each margin.
  virtual void sample_margins(Batch& /*batch*/, std::span<BatchArray> /*margins*/) const {}
  /// Set by a problem with several outputs. Every other method then describes the primary one.
  virtual const OutputSet* get_outputs() const { return nullptr; }
  /// Above 0 for a joint sampler, which fills that many `Batch::outputs` from the same paths.
  virtual std::size_t get_output_count() const { return 0; }
  /// Set by a nested problem, for an estimator that takes the inner means itself.
  virtual std::shared_ptr<const NestedPrograms> get_nested_programs() const { return nullptr; }

  /// For a sampler with workers: the moments of that many coupled samples, in place of `sample`.
  /// False if the sampler cannot provide them.
  virtual bool sample_moments(int /*level*/, std::int64_t /*samples*/, std::uint32_t /*seed*/,
                              const Control& /*control*/, TermStats& /*stats*/) const {
    return false;
  }
  /// Measured seconds per unit of cost on one worker. It may end a run, but never affects the
  /// draws.
  virtual double get_seconds_per_cost() const { return kUnknown; }
  /// False if only sums of samples are available. Unlike the traits, which are constant, it may
  /// become false once a worker has responded.
  virtual bool has_single_samples() const { return true; }
  /// Set by a sampler that cannot draw, and only knows its levels' statistics.
  virtual const LevelRecord* get_level_record() const { return nullptr; }
  /// The number of control variates that a batch may request: values with a mean of exactly 0,
  /// drawn on the same path as the payoff.
  virtual std::size_t get_control_count() const { return 0; }
};

}  // namespace levelscope
