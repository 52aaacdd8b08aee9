#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "core/problems/diffusion/model/symbols.hpp"
#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope::sde {

/// The maximum number of fine steps (parts) in a coarse step.
inline constexpr std::size_t kMaxParts = 4;

/// How the coarse path of a sample is coupled to the fine path.
enum class Coupling {
  kParts,  ///< A coarse step reads the noise of each of its equal fine steps.
  /// As `kParts`, with a second fine path that reads the parts in reverse order. The fine payoff is
  /// the mean of the two (Giles and Szpruch 2014).
  kAntithetic,
  kSummed,  ///< A coarse step reads the summed increments of any number of fine steps.
  kShared,  ///< There is no coarse path: both payoffs are computed from the fine path.
};

/// A process that is sampled by code rather than formulas, such as a jump process. It advances once
/// per fine step, and all coupled paths of a sample share its values.
class CustomProcess {
 public:
  virtual ~CustomProcess() = default;

  /// The number of state and scratch arrays. Formulas read the first.
  virtual std::size_t get_array_count() const { return 1; }
  /// True if the process is proportional to its initial value.
  virtual bool is_proportional() const { return false; }
  /// The calls of `Batch::drive` in each step, when there is a driver. Only importance sampling
  /// supplies one.
  virtual std::size_t get_factor_count() const { return 0; }
  /// Per step of one path.
  virtual double estimate_nanoseconds() const = 0;
  virtual void initialize_state(std::span<BatchArray> state, std::size_t size) const = 0;
  /// Advances every path of `batch` by `time` > 0, drawing from `batch.random`.
  virtual void advance_state(double time, const Batch& batch,
                             std::span<BatchArray> state) const = 0;
};

/// The random inputs of a fine step, scaled to step length 1. Each channel is the first of
/// `kMaxParts` variables, one per part of a coarse step.
struct NoiseChannels {
  std::vector<std::size_t> increments;    ///< W_j(1), for each Brownian motion.
  std::size_t area = 0;                   ///< √12 · (∫W ds − W(1)/2) for W_1: a standard normal.
  std::size_t square = 0;                 ///< ∫W² ds for W_1.
  std::size_t custom = 0;                 ///< The custom process at the end of the step.
  std::vector<std::size_t> log_uniforms;  ///< ln U, for the extremum of each bridge.
  /// As in `Dynamics`: one variable each, drawn once for each sample.
  std::vector<std::size_t> start_noises;
  std::size_t undriven_start_count = 0;

  /// B, where W = B·Z for independent Z. Empty if the Brownian motions are independent.
  DoubleMatrix loadings;
  std::shared_ptr<const CustomProcess> process;

  /// Each driven start noise is the first factor of one extra step of a `Driver`, before time 0.
  std::size_t count_start_steps() const { return start_noises.size() - undriven_start_count; }
};

/// The Brownian motions over one step, relative to the start of the step.
struct StepNoise {
  Expression h = make_symbol(kStep);
  std::vector<Expression> w;  ///< The increment of each Brownian motion.
  Expression area;            ///< ∫W ds for W_1.
  Expression bridge_area;     ///< ∫W ds − hW/2: the area between W_1 and its chord.
  Expression square;          ///< ∫W² ds for W_1.
  /// Indexed by part, then by Brownian motion.
  std::vector<std::vector<Expression>> increments;
  std::vector<Expression> custom;  ///< The custom process at the end of each part.

  /// Combines `parts` fine steps exactly.
  static StepNoise join_parts(const NoiseChannels& channels, std::size_t parts);

  std::size_t get_part_count() const { return increments.size(); }
  Expression get_part_length() const { return h / static_cast<double>(get_part_count()); }
  /// The increments over the first `count` parts.
  std::vector<Expression> sum_increments(std::size_t count) const;
};

/// Σ a_j · b_j, over the length of the shorter.
Expression compute_dot(std::span<const Expression> a, std::span<const Expression> b);

}  // namespace levelscope::sde
