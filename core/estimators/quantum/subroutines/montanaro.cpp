// Montanaro (2015). After a classical estimate is subtracted, the positive and negative parts are
// split into slices (0, 1], (1, 2], (2, 4], …; each slice's mean is a median of amplitude
// estimates.

#include <cmath>
#include <numbers>
#include <vector>

#include "core/estimators/quantum/subroutines/mean_estimator.hpp"
#include "core/estimators/quantum/subroutines/median.hpp"

namespace levelscope::quantum {
namespace {

using std::numbers::pi;

struct SliceSchedule {
  double unit = 1;  ///< The height of the first slice.
  int slices = 1;   ///< Per sign.
  double size = 2;  ///< Outcomes of the phase register; even, so that amplitude 1 is exact.
  int repeats = 1;  ///< Per slice.
  int passes = 1;   ///< Repetitions of the whole algorithm.
};

int count_slices(double height) {
  return 1 + static_cast<int>(std::ceil(std::log2(std::max(height, 1.0))));
}

double round_up_to_even(double min_size) { return 2 * std::ceil(std::max(min_size, 4.0) / 2); }

/// One sample is within 3σ of the mean except with probability 1/9, and then w = (value −
/// sample)/4σ has E w² ≤ S = 10/16. Values above the top slice, of height H, contribute at most
/// S/H. Each amplitude a is estimated to 2π√a/M + π²/M² with probability 8/π², and by
/// Cauchy–Schwarz those errors sum to at most 2π√(2·slices·(2S + √S))/M + 4π²H/M².
SliceSchedule make_proved_slices(const MeanGoal& goal) {
  constexpr double kSquare = 10.0 / 16;
  const double unit = 4 * goal.sigma;
  const double error = goal.error / unit;
  const int slices = count_slices(kSquare / (error / 4));
  const double linear = 2 * pi * std::sqrt(2 * slices * (2 * kSquare + std::sqrt(kSquare)));
  const double quadratic = 4 * pi * pi * std::ldexp(1, slices - 1);
  const double size = (linear + std::sqrt(linear * linear + 3 * error * quadratic)) / (1.5 * error);
  return {unit, slices, round_up_to_even(size),
          count_median_repeats(1 - 8 / (pi * pi), 1.0 / 9 / (2 * slices)),
          count_median_repeats(2.0 / 9, goal.failure)};
}

/// The slices' errors are independent, so they add in quadrature, and one pass from a median of
/// means suffices. The constants are empirical.
SliceSchedule make_calibrated_slices(const MeanGoal& goal) {
  const double ratio = goal.sigma / goal.error;
  return {goal.sigma, count_slices(2 * ratio), round_up_to_even(8 * ratio),
          count_median_repeats(0.15, goal.failure), 1};
}

class Montanaro final : public MeanEstimator {
 public:
  Montanaro(Constants constants, const MeanGoal& goal)
      : proved_(constants == Constants::kProved),
        initial_estimator_(goal.failure / 10),
        schedule_(proved_ ? make_proved_slices(goal) : make_calibrated_slices(goal)) {}

  MeanPlan get_plan() const override {
    const double circuit = 2 * schedule_.size - 1;
    const double initial = proved_ ? 1 : initial_estimator_.get_call_count();
    return {schedule_.passes * (initial + 2 * schedule_.slices * schedule_.repeats * circuit),
            circuit, schedule_.passes * 2 * schedule_.slices};
  }

  MeanEstimate estimate_mean(Oracle& oracle) const override {
    std::vector<double> passes(schedule_.passes);
    for (double& pass : passes) {
      const double initial =
          proved_ ? oracle.draw_sample() : initial_estimator_.estimate_mean(oracle);
      const double above = estimate_side(oracle, initial, schedule_.unit);
      const double below = estimate_side(oracle, initial, -schedule_.unit);
      pass = initial + above + below;
    }
    return {compute_median(passes), get_plan().rounds};
  }

 private:
  /// The mean of value − `origin`, restricted to values where it has the sign of `unit`.
  double estimate_side(Oracle& oracle, double origin, double unit) const {
    const auto size = static_cast<std::int64_t>(schedule_.size);
    std::vector<double> amplitudes(schedule_.repeats);
    double sum = 0;
    for (int slice = 0; slice < schedule_.slices; ++slice) {
      const Rotation rotation{origin, std::ldexp(unit, slice), slice == 0 ? 0 : 0.5, 1};
      for (double& amplitude : amplitudes) {
        amplitude = decode_amplitude(size, oracle.measure_amplitude(rotation, size));
      }
      sum += rotation.scale * compute_median(amplitudes);
    }
    return sum;
  }

  bool proved_;
  MedianOfMeans initial_estimator_;
  SliceSchedule schedule_;
};

}  // namespace

MeanEstimatorPtr make_montanaro(const Method& method, const MeanGoal& goal) {
  return std::make_unique<Montanaro>(method.constants, goal);
}

}  // namespace levelscope::quantum
