#pragma once

#include <memory>

#include "core/estimators/quantum/oracle/oracle.hpp"
#include "levelscope/result.hpp"

namespace levelscope::quantum {

enum class Subroutine { kKothariODonnell, kMontanaro, kIterative };

enum class Constants {
  kCalibrated,  ///< The smallest that passed on the calibration distributions.
  kProved,      ///< Valid for every distribution, by proof.
};

struct Method {
  Subroutine subroutine = Subroutine::kKothariODonnell;
  Constants constants = Constants::kCalibrated;
  double max_circuit_calls = kInfinity;  ///< Iterative subroutine only.
};

/// A subroutine's whole input: it must estimate the mean to within `error`, except with probability
/// `failure`.
struct MeanGoal {
  double sigma = 1;  ///< An upper bound on the standard deviation. If 0, one sample is exact.
  double error = 0.01;
  double failure = 0.01;
  /// Bounds on the values, which the iterative subroutine requires and uses instead of `sigma`.
  double min_value = -kInfinity;
  double max_value = kInfinity;
};

/// The maximum spread/error that can be emulated: doubles resolve no finer phases.
inline constexpr double kMaxEmulatedRatio = 1e10;
/// The maximum spread/error that can be planned for.
inline constexpr double kMaxPlannedRatio = 1e100;

/// A subroutine's exact cost, or the expected cost of the iterative one, which is adaptive.
struct MeanPlan {
  double calls = 0;
  double max_circuit_calls = 0;
  int rounds = 0;
};

struct MeanEstimate {
  double value = kUnknown;
  int rounds = 0;
};

/// A quantum mean-estimation algorithm, scheduled for one `MeanGoal`. It is thread-safe, and can be
/// used with any number of oracles.
class MeanEstimator {
 public:
  virtual ~MeanEstimator() = default;
  virtual MeanPlan get_plan() const = 0;
  virtual MeanEstimate estimate_mean(Oracle& oracle) const = 0;
};
using MeanEstimatorPtr = std::unique_ptr<const MeanEstimator>;

/// Returns a classical sample mean if `goal.error` ≥ spread/2 and Chebyshev's inequality meets
/// `goal` with fewer calls. Throws `std::invalid_argument` if `goal` cannot be planned for.
MeanEstimatorPtr make_mean_estimator(const Method& method, const MeanGoal& goal);

/// The s in calls ∝ s/error: σ, or half the range of the values for the iterative subroutine.
double get_spread(const Method& method, const MeanGoal& goal);

// The subroutines themselves. Each requires a `goal` with a positive spread and error.
MeanEstimatorPtr make_kothari_odonnell(const Method& method, const MeanGoal& goal);
MeanEstimatorPtr make_montanaro(const Method& method, const MeanGoal& goal);
MeanEstimatorPtr make_iterative(const Method& method, const MeanGoal& goal);

}  // namespace levelscope::quantum
