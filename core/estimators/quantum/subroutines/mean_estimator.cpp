#include "core/estimators/quantum/subroutines/mean_estimator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <format>
#include <stdexcept>
#include <utility>

#include "core/estimators/quantum/subroutines/median.hpp"

namespace levelscope::quantum {
namespace {

class SampleMean final : public MeanEstimator {
 public:
  explicit SampleMean(double samples) : samples_(samples) {}

  MeanPlan get_plan() const override { return {samples_, 1, 0}; }
  MeanEstimate estimate_mean(Oracle& oracle) const override {
    return {draw_sample_mean(oracle, static_cast<std::int64_t>(samples_)), 0};
  }

 private:
  double samples_;
};

/// Indexed by `Subroutine`.
constexpr std::array kFactories{make_kothari_odonnell, make_montanaro, make_iterative};

}  // namespace

double get_spread(const Method& method, const MeanGoal& goal) {
  const bool uses_range = method.subroutine == Subroutine::kIterative && goal.sigma > 0;
  return uses_range ? (goal.max_value - goal.min_value) / 2 : goal.sigma;
}

MeanEstimatorPtr make_mean_estimator(const Method& method, const MeanGoal& goal) {
  if (get_spread(method, goal) == 0) {
    return std::make_unique<SampleMean>(1);
  }
  const double ratio = get_spread(method, goal) / goal.error;
  if (!(ratio >= 0 && ratio < kMaxPlannedRatio && goal.failure > 0 && goal.failure < 1)) {
    throw std::invalid_argument(
        std::format("spread/error is {} and `failure` is {}; they must be in [0, {}) and (0, 1)",
                    ratio, goal.failure, kMaxPlannedRatio));
  }
  const double samples = std::max(std::ceil(ratio * ratio / goal.failure), 1.0);
  if (samples == 1) {
    return std::make_unique<SampleMean>(1);
  }
  MeanEstimatorPtr subroutine = kFactories.at(std::to_underlying(method.subroutine))(method, goal);
  if (ratio <= 2 && samples <= subroutine->get_plan().calls) {
    return std::make_unique<SampleMean>(samples);
  }
  return subroutine;
}

}  // namespace levelscope::quantum
