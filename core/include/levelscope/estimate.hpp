#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "levelscope/control.hpp"
#include "levelscope/level_sampler.hpp"
#include "levelscope/result.hpp"
#include "levelscope/table.hpp"

namespace levelscope {

struct EstimatorSettings {
  std::string kind = "mlmc";
  /// A root-mean-square error for classical estimators; for quantum ones, an additive error that
  /// holds with probability `confidence`.
  double tolerance = 0.01;
  double confidence = 0.99;
  std::uint64_t seed = 1;
  std::uint64_t replication = 0;  ///< Independent repeats of one seed.
  double time_limit = kInfinity;
  double cost_limit = kInfinity;
  /// Ignore `tolerance`, and reach the smallest error that the limits allow.
  bool spend_budget = false;
  /// The estimator's further keys, such as `subroutine`. Omitted keys take their defaults.
  Table options;
  /// `Result::samples` of an earlier run of the same sampler, estimator and seed.
  std::shared_ptr<const SampleStore> resume;
  /// Identifies the experiment and the bytes of its input files. Results and samples carry it, and
  /// `resume` is ignored unless it has the same one.
  std::string content_hash;
  /// Added to every result: findings about the input, such as how a file was read.
  Diagnostics input_diagnostics;
  /// Coarser levels are not used. `estimate` raises it after a failed `IndependentCheck`.
  int min_level = 0;
};

/// The kinds of all the estimators that apply to a sampler.
StringList estimators_for(const LevelSampler& sampler);

/// Receives each snapshot of a run under way, on the thread that called `estimate`.
using ResultListener = std::function<void(const Result&)>;

/// Runs an estimator to its end. A stop request, a limit or divergence gives the partial result;
/// invalid settings throw `InputError`.
Result estimate(const LevelSampler& sampler, const EstimatorSettings& settings,
                const Control& control = {}, const ResultListener& listener = {});

}  // namespace levelscope
