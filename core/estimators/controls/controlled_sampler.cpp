#include "core/estimators/controls/controlled_sampler.hpp"

#include <algorithm>
#include <array>
#include <mutex>

#include "core/estimators/controls/level_controls.hpp"
#include "core/estimators/controls/tuning.hpp"
#include "core/estimators/statistics/quantile_pilot.hpp"
#include "core/estimators/stopping/policy.hpp"

namespace levelscope {
namespace {

using controls::kMaxPilotLevel;
using controls::LevelControls;

class ControlledSampler final : public LevelSampler {
 public:
  ControlledSampler(const LevelSampler& inner, bool for_mean)
      : inner_(inner), traits_(inner.traits()) {
    usable_ = for_mean && supports_control_variates(inner);
    if (usable_) {
      traits_.min_value = -kInfinity;
      traits_.max_value = kInfinity;
    }
    const char* const message =
        usable_    ? "Zero-mean control variates are subtracted from each sample where they reduce "
                     "its variance. Their weights come from an independent pilot, so they add no bias."
        : for_mean ? "This problem has no control variates, so none are used."
                   : "Control variates preserve the mean of the values but not their distribution, "
                     "so none are used for this statistic.";
    traits_.diagnostics.add_note(usable_ ? "controls-used" : "controls-unused", "{}", message).key =
        "estimator.control_variates";
  }

  double get_pilot_cost() const {
    const std::scoped_lock lock(mutex_);
    double cost = 0;
    for (const std::optional<LevelControls>& controls : fitted_) {
      cost += controls ? controls->pilot_cost : 0;
    }
    return cost;
  }

  SamplerTraits traits() const override { return traits_; }
  bool has_single_samples() const override { return inner_.has_single_samples(); }

  void sample(Batch& batch) const override {
    if (usable_ && batch.check < 0) {
      get_controls(batch.level, batch.control).sample_batch(inner_, batch);
    } else {
      inner_.sample(batch);
    }
  }

  void prepare_level(int level, const Control& control) const override {
    inner_.prepare_level(level, control);
    if (usable_) {
      get_controls(level, control);
    }
  }

  Assessment assess_level(int level, const Counters& per_sample) const override {
    Assessment assessment = inner_.assess_level(level, per_sample);
    if (usable_) {
      assessment.metrics.push_back(
          {"variance_left", "Share of Var P left", get_controls(level, {}).residual_fraction});
    }
    return assessment;
  }

  std::optional<DiscreteDistribution> get_fine_distribution(int level) const override {
    return usable_ ? std::nullopt : inner_.get_fine_distribution(level);
  }

  double cost(int level) const override { return inner_.cost(level); }
  double get_fine_cost(int level) const override { return inner_.get_fine_cost(level); }
  double get_nanoseconds_per_cost() const override { return inner_.get_nanoseconds_per_cost(); }
  std::optional<double> get_bias_bound(int level) const override {
    return inner_.get_bias_bound(level);
  }
  DriverLayout driver_layout(int level) const override { return inner_.driver_layout(level); }
  std::shared_ptr<const NestedPrograms> get_nested_programs() const override {
    return inner_.get_nested_programs();
  }
  double get_seconds_per_cost() const override { return inner_.get_seconds_per_cost(); }
  const LevelRecord* get_level_record() const override { return inner_.get_level_record(); }
  bool sample_moments(int level, std::int64_t samples, std::uint32_t seed, const Control& control,
                      TermStats& stats) const override {
    return inner_.sample_moments(level, samples, seed, control, stats);
  }

 private:
  /// Two threads may fit one level concurrently; they compute the same weights.
  const LevelControls& get_controls(int level, const Control& control) const {
    const auto index = static_cast<std::size_t>(std::min(level, kMaxPilotLevel + 1));
    if (const std::scoped_lock lock(mutex_); fitted_[index]) {
      return *fitted_[index];
    }
    LevelControls controls = level > kMaxPilotLevel
                                 ? get_controls(kMaxPilotLevel, control)
                                 : LevelControls::fit_weights(inner_, level, control);
    if (level > kMaxPilotLevel) {
      controls.difference.clear();
      controls.pilot_cost = 0;
    }
    const std::scoped_lock lock(mutex_);
    return fitted_[index] ? *fitted_[index] : fitted_[index].emplace(std::move(controls));
  }

  const LevelSampler& inner_;
  SamplerTraits traits_;
  bool usable_ = false;
  mutable std::mutex mutex_;
  mutable std::array<std::optional<LevelControls>, kMaxPilotLevel + 2> fitted_;
};

}  // namespace

bool supports_control_variates(const LevelSampler& sampler) {
  const SamplerTraits traits = sampler.traits();
  return (traits.driven || sampler.get_control_count() > 0) && !traits.deterministic &&
         get_stopping_policy(traits).allows_tuning_pilots && traits.worker_count == 0 &&
         sampler.get_level_record() == nullptr;
}

ControlledLevels apply_control_variates(const LevelSampler& sampler,
                                        const EstimatorSettings& settings) {
  const Table& options = settings.options;
  if (!options.has_key("control_variates") || !options.get_bool("control_variates")) {
    return {{std::shared_ptr<void>(), &sampler}, [] { return 0.0; }};
  }
  const auto controlled =
      std::make_shared<const ControlledSampler>(sampler, is_mean_statistic(settings));
  return {controlled, [controlled] { return controlled->get_pilot_cost(); }};
}

}  // namespace levelscope
