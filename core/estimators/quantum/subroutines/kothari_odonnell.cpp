// Kothari and O'Donnell (2023). With y = (value − estimate)/scale, the eigenphase φ of U gives
// T = −tan(φ/2), and E y / T has mean 1 and variance Var y. A phase estimate therefore gives the
// residual mean with relative error about σ/scale, and each round divides the error by a constant.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/estimators/quantum/subroutines/mean_estimator.hpp"
#include "core/estimators/quantum/subroutines/median.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::quantum {
namespace {

using std::numbers::pi;

struct Round {
  double size = 2;  ///< The number of outcomes of the phase register.
  int repeats = 1;
  double error_bound = 0;  ///< A bound on the error at the start of the round.
};

struct Schedule {
  double scale = 1;
  std::vector<Round> rounds;
};

/// With scale 16σ, Chebyshev's inequality puts T within a quarter of E y except with probability
/// 25/256, and a phase estimate is within one outcome with probability 8/π². One outcome is a
/// quarter of the round's `error_bound`, so the error halves.
Schedule make_proved_schedule(const MeanGoal& goal) {
  constexpr double kMissProbability = 1 - (1 - 25.0 / 256) * 8 / (pi * pi);
  constexpr double kMaxTangentSlope = 1.05;
  Schedule schedule{16 * goal.sigma};
  double failure = 0.9 * goal.failure;
  for (double error = goal.error; error < MedianOfMeans::kErrorBound * goal.sigma; error *= 2) {
    const double error_bound = std::min(2 * error, MedianOfMeans::kErrorBound * goal.sigma);
    failure /= 2;
    schedule.rounds.push_back(
        {std::ceil(pi * kMaxTangentSlope * schedule.scale / (error_bound / 4)),
         count_median_repeats(kMissProbability, failure), error_bound});
  }
  return schedule;
}

/// A reading has standard deviation about π·scale/2M, and one in 17 can be an outlier from another
/// eigenphase. Early rounds are cheap, so they get a smaller failure probability. The constants are
/// empirical: the benchmark group `quantum-misses` tests them on the calibration distributions.
Schedule make_calibrated_schedule(const MeanGoal& goal) {
  constexpr double kOutlierProbability = 1.0 / 17;
  constexpr double kShrinkage = 6;
  constexpr double kSafetyFactor = 1.3;
  Schedule schedule{4 * goal.sigma};
  const double z = std::max(-compute_normal_quantile(goal.failure / 2), 1.5);
  double failure = goal.failure / 4;
  double error = goal.error;
  do {
    const int repeats = count_median_repeats(kOutlierProbability, failure);
    const double noise = error * std::sqrt(repeats) / (kSafetyFactor * z);
    error *= kShrinkage;
    failure /= kShrinkage;
    schedule.rounds.push_back(
        {std::ceil(std::max(pi / 2 * schedule.scale / noise, 8.0)), repeats, error});
  } while (error < 0.6 * goal.sigma);
  schedule.rounds.back().error_bound = std::max(error, MedianOfMeans::kErrorBound * goal.sigma);
  return schedule;
}

/// Tukey's biweight, started from the median: nearly as efficient as the mean, and unaffected by
/// readings further than `cutoff` from the centre.
double compute_biweight_mean(std::vector<double>& readings, double cutoff) {
  double centre = compute_median(readings);
  for (int pass = 0; pass < 3; ++pass) {
    double total = 0;
    double weighted_sum = 0;
    for (const double reading : readings) {
      const double distance = (reading - centre) / cutoff;
      const double closeness = std::max(1 - distance * distance, 0.0);
      total += closeness * closeness;
      weighted_sum += closeness * closeness * (reading - centre);
    }
    centre += total > 0 ? weighted_sum / total : 0;
  }
  return centre;
}

class KothariODonnell final : public MeanEstimator {
 public:
  KothariODonnell(Constants constants, const MeanGoal& goal)
      : proved_(constants == Constants::kProved),
        initial_estimator_(goal.failure / 10),
        schedule_(proved_ ? make_proved_schedule(goal) : make_calibrated_schedule(goal)) {
    std::ranges::reverse(schedule_.rounds);
  }

  MeanPlan get_plan() const override {
    MeanPlan plan{initial_estimator_.get_call_count(), 1,
                  static_cast<int>(schedule_.rounds.size())};
    for (const Round& round : schedule_.rounds) {
      plan.calls += round.repeats * (2 * round.size - 1);
      plan.max_circuit_calls = std::max(plan.max_circuit_calls, 2 * round.size - 1);
    }
    return plan;
  }

  MeanEstimate estimate_mean(Oracle& oracle) const override {
    double value = initial_estimator_.estimate_mean(oracle);
    std::vector<double> readings;
    for (const Round& round : schedule_.rounds) {
      readings.clear();
      value += proved_ ? run_proved_round(oracle, round, value, readings)
                       : run_calibrated_round(oracle, round, value, readings);
    }
    return {value, static_cast<int>(schedule_.rounds.size())};
  }

 private:
  /// An estimate of mean − `centre`. Offset grids decorrelate the readings' rounding errors.
  double measure_residual(Oracle& oracle, const Round& round, int repeat, double centre) const {
    const PhaseRegister reg{static_cast<std::int64_t>(round.size),
                            proved_ ? Window::kUniform : Window::kSine,
                            proved_ ? 0 : static_cast<double>(repeat) / round.repeats};
    const std::int64_t outcome = oracle.measure_phase({centre, schedule_.scale}, reg);
    return -schedule_.scale * std::tan(pi * reg.to_phase(outcome));
  }

  double run_proved_round(Oracle& oracle, const Round& round, double start,
                          std::vector<double>& readings) const {
    for (int repeat = 0; repeat < round.repeats; ++repeat) {
      readings.push_back(measure_residual(oracle, round, repeat, start));
    }
    return compute_median(readings);
  }

  /// A rare large value splits the eigenphase when it resonates with the residual mean. Updating
  /// the centre after every reading reduces that residual and decorrelates the outliers.
  double run_calibrated_round(Oracle& oracle, const Round& round, double start,
                              std::vector<double>& readings) const {
    constexpr double kReadingWeight = 0.96;  // `start` is an estimate too.
    double shift = 0;
    for (int repeat = 0; repeat < round.repeats; ++repeat) {
      const double reading = shift + measure_residual(oracle, round, repeat, start + shift);
      if (std::abs(reading) <= 1.5 * round.error_bound) {
        readings.push_back(reading);
        shift = compute_median(readings) / (1 + 0.5 / static_cast<double>(readings.size()));
      }
    }
    const double noise = pi / 2 * schedule_.scale / round.size;
    return readings.empty() ? 0 : kReadingWeight * compute_biweight_mean(readings, 5 * noise);
  }

  bool proved_;
  MedianOfMeans initial_estimator_;
  Schedule schedule_;
};

}  // namespace

MeanEstimatorPtr make_kothari_odonnell(const Method& method, const MeanGoal& goal) {
  return std::make_unique<KothariODonnell>(method.constants, goal);
}

}  // namespace levelscope::quantum
