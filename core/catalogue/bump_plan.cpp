#include "core/catalogue/bump_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/base/validation.hpp"

namespace levelscope {
namespace {

constexpr int kMaxBumpTrials = 16;
constexpr int kBumpPilotLevel = 2;

struct PilotMoments {
  double mean;
  double deviation;
  double absolute_deviation;  ///< The mean distance from the median.
};

/// The moments of one batch, on the same random numbers for every sampler.
PilotMoments draw_bump_pilot(const LevelSampler& sampler, int level) {
  const Control control;
  RandomStream random({.purpose = 0xB0B});
  BatchArray values;
  Batch batch{level, values.first(kMaxBatch), {}, random, control};
  sampler.prepare_level(level, control);
  sampler.sample(batch);
  const double mean = std::reduce(batch.fine.begin(), batch.fine.end()) / kMaxBatch;
  if (!std::isfinite(mean)) {
    return {mean, kUnknown, kUnknown};
  }
  std::ranges::nth_element(batch.fine, batch.fine.begin() + kMaxBatch / 2);
  double squares = 0;
  double distances = 0;
  for (const double value : batch.fine) {
    squares += (value - mean) * (value - mean);
    distances += std::abs(value - batch.fine[kMaxBatch / 2]);
  }
  return {mean, std::sqrt(squares / kMaxBatch), distances / kMaxBatch};
}

}  // namespace

BumpPlan plan_price_bump(const ShiftedPrice& shifted, const LevelSampler& centre, double fraction) {
  const std::size_t dot = shifted.path.find('.');
  const double value = std::get<double>(shifted.price.get_table(shifted.path.substr(0, dot))
                                            .get_values()
                                            .at(shifted.path.substr(dot + 1)));
  const int level = std::min(kBumpPilotLevel, centre.traits().last_level);
  const PilotMoments base = draw_bump_pilot(centre, level);
  // A bump that steps over an improbable feature changes the mean by less than a deviation.
  const double spread = std::min(base.deviation, 2.5 * base.absolute_deviation);
  const double max_change = 2 * fraction * std::max(spread, 0.01 * std::abs(base.mean));
  std::optional<InputError> first_error;
  BumpPlan plan;
  double bump = fraction * (value != 0 ? std::abs(value) : 1);
  for (int trial = 0; trial < kMaxBumpTrials; ++trial) {
    // The change of the mean; NaN if the shifted input is invalid.
    const auto measure_change = [&](double offset) {
      try {
        return std::abs(draw_bump_pilot(*shifted.make_sampler(offset * bump), level).mean -
                        base.mean);
      } catch (const InputError& error) {
        first_error = first_error.value_or(error);
        return kUnknown;
      }
    };
    const double above = measure_change(1);
    const double below = measure_change(-1);
    const double side = std::isnan(above) ? -1 : 1;
    if (!std::isnan(above + below)) {
      plan = {bump, {{1, 0.5}, {-1, -0.5}}};
    } else if (!std::isnan(measure_change(2 * side))) {
      plan = {bump, {{0, -1.5 * side}, {side, 2 * side}, {2 * side, -0.5 * side}}};
    }
    const double change = std::fmax(above, below);
    if (plan.bump == bump && (change <= max_change || max_change == 0)) {
      return plan;
    }
    bump /= change > max_change ? std::clamp(change / max_change, 1.5, 4.0) : 4;
  }
  if (plan.rule.empty()) {
    throw_input_error("not-differentiable", "payoff.parameter", "{} cannot be varied: {}",
                      shifted.path,
                      first_error ? first_error->what() : "the payoff is then not finite");
  }
  return plan;
}

}  // namespace levelscope
