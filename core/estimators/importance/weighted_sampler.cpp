#include "core/estimators/importance/weighted_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "core/base/text.hpp"
#include "core/estimators/sampling/engine.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "levelscope/errors.hpp"

namespace levelscope {
namespace {

using importance::ImportanceFit;
using importance::LevelMixture;

/// The pilot's stream purpose, which no run uses.
constexpr std::uint64_t kImportancePilot = 0x5A1F7;
constexpr const char* kImportanceKey = "estimator.importance_sampling";

std::string get_option(const EstimatorSettings& settings, const char* name, const char* fallback) {
  return settings.options.has_key(name) ? settings.options.get_string(name) : fallback;
}

Diagnostic describe_fit(const ImportanceFit& fit) {
  const std::string gain = fit.variance_ratio > 1 && std::isfinite(fit.variance_ratio)
                               ? std::format(", which divides the variance by about {}",
                                             format_rounded(fit.variance_ratio, 2))
                               : "";
  Diagnostic note = make_note(
      "importance-sampling",
      "Importance sampling draws the rare values that matter from a mixture of {} shift{} and the "
      "unshifted noise{}. Each sample is weighted by its likelihood ratio, so this adds no bias.",
      fit.mixture.shifts.size() - 1, fit.mixture.shifts.size() == 2 ? "" : "s", gain);
  note.key = kImportanceKey;
  return note;
}

class WeightedSampler final : public LevelSampler {
 public:
  WeightedSampler(const LevelSampler& inner, ImportanceFit fit)
      : inner_(inner), fit_(std::move(fit)), traits_(inner.traits()) {
    for (double* bound : {&traits_.min_value, &traits_.max_value}) {
      *bound = fit_.centre + (*bound - fit_.centre) / fit_.mixture.probabilities.front();
    }
    traits_.scale = traits_.scale > 0 || fit_.min_samples > 0 ? fit_.event_size : 0;
    for (IndependentCheck& check : traits_.checks) {
      check.event_size = std::min(check.event_size, fit_.event_size);
      check.requires_first_depth = true;
    }
    traits_.default_first_level = std::max(traits_.default_first_level, fit_.first_level);
    traits_.first_trusted_level = std::max(traits_.first_trusted_level, fit_.first_level);
    traits_.min_samples = fit_.min_samples;
    traits_.diagnostics.add_entry(describe_fit(fit_));
  }

  SamplerTraits traits() const override { return traits_; }

  void sample(Batch& batch) const override {
    importance::MixtureDriver driver(get_mixture(batch.level), batch);
    Batch shifted = batch;
    shifted.driver = &driver;
    inner_.sample(shifted);
    batch.counters = shifted.counters;
    const std::span<const double> weights = driver.compute_weights();
    for (const std::span<double> values : {batch.fine, batch.coarse}) {
      if (!values.empty()) {
        simd::apply_affine(values, 1, -fit_.centre, values);
        simd::multiply_arrays(values, weights, values);
        simd::apply_affine(values, 1, fit_.centre, values);
      }
    }
  }

  Assessment assess_level(int level, const Counters& per_sample) const override {
    Assessment assessment = inner_.assess_level(level, per_sample);
    if (fit_.is_unbounded) {
      assessment.hidden_bias = kInfinity;
      assessment.diagnostics.add_warning(
          "unsampled-tail",
          "Ever rarer paths contribute ever more, up to the range of double precision, so the mean "
          "may be infinite. A bounded payoff has no such tail.");
    } else if (assessment.tail_bias > 0 && assessment.tail_bias <= 4 * fit_.resolved_mass) {
      assessment.hidden_bias = std::max(assessment.hidden_bias - assessment.tail_bias, 0.0);
      assessment.tail_bias = 0;
      assessment.diagnostics.remove_code("unsampled-tail");
    }
    return assessment;
  }

  void prepare_level(int level, const Control& control) const override {
    inner_.prepare_level(level, control);
  }
  double cost(int level) const override { return inner_.cost(level); }
  double get_fine_cost(int level) const override { return inner_.get_fine_cost(level); }
  double get_nanoseconds_per_cost() const override { return inner_.get_nanoseconds_per_cost(); }
  std::optional<double> get_bias_bound(int level) const override {
    return inner_.get_bias_bound(level);
  }
  DriverLayout driver_layout(int level) const override { return inner_.driver_layout(level); }

 private:
  const LevelMixture& get_mixture(int level) const {
    const std::scoped_lock lock(mutex_);
    if (const auto found = mixtures_.find(level); found != mixtures_.end()) {
      return found->second;
    }
    return mixtures_.try_emplace(level, fit_.mixture, inner_.driver_layout(level)).first->second;
  }

  const LevelSampler& inner_;
  ImportanceFit fit_;
  SamplerTraits traits_;
  mutable std::mutex mutex_;
  mutable std::map<int, LevelMixture> mixtures_;
};

}  // namespace

WeightedLevels apply_importance_sampling(const LevelSampler& sampler,
                                         const EstimatorSettings& settings,
                                         const Control& control) {
  WeightedLevels weighted{{std::shared_ptr<void>(), &sampler}};
  const std::string mode = get_option(settings, "importance_sampling", "auto");
  // Weights preserve the mean of the values, but not their distribution.
  if (mode == "off" || get_option(settings, "statistic", "mean") != "mean" ||
      !importance::supports_importance(sampler)) {
    return weighted;
  }
  importance::Pilot pilot(
      sampler,
      {.seed = settings.seed, .replication = settings.replication, .purpose = kImportancePilot},
      control);
  if (settings.min_level > 0) {
    pilot.set_level(settings.min_level);
  }
  const bool is_relative =
      settings.options.has_key("relative") && settings.options.get_bool("relative");
  weighted.fit = importance::fit_importance(
      pilot, {settings.spend_budget ? 0 : settings.tolerance, is_relative, mode == "on"});
  weighted.pilot_cost = pilot.get_cost();
  if (weighted.fit) {
    weighted.levels = std::make_shared<const WeightedSampler>(sampler, *weighted.fit);
  }
  return weighted;
}

Result run_with_importance(const std::function<Result(const LevelSampler&, const EstimatorSettings&,
                                                      const Control&, const ResultListener&)>& run,
                           const LevelSampler& sampler, const EstimatorSettings& settings,
                           const Control& control, const ResultListener& listener) {
  const double started = get_clock_seconds();
  const Control limited = control.add_time_limit(settings.time_limit);
  WeightedLevels weighted;
  try {
    weighted = apply_importance_sampling(sampler, settings, limited);
  } catch (const Interrupted&) {
    return run(sampler, settings, limited, listener);  // It ends at once, and gives the reason.
  }
  const double pilot_seconds = get_clock_seconds() - started;
  EstimatorSettings run_settings = settings;
  run_settings.cost_limit -= std::min(weighted.pilot_cost, settings.cost_limit / 2);
  if (settings.resume && settings.resume->is_weighted != weighted.fit.has_value()) {
    run_settings.resume = nullptr;
  }
  if (!weighted.fit && get_option(settings, "importance_sampling", "auto") == "on") {
    run_settings.input_diagnostics
        .add_note("importance-sampling-unused",
                  "Importance sampling is not used. It needs the mean of a problem with normal "
                  "noise, and a tail that a pilot can reach.")
        .key = kImportanceKey;
  }
  const auto add_pilot = [&](Result result) {
    result.pilot_cost += weighted.pilot_cost;
    result.seconds += pilot_seconds;
    for (HistoryPoint& point : result.history) {
      point.cost += weighted.pilot_cost;
    }
    return result;
  };
  const auto forward_snapshot = [&](const Result& snapshot) { listener(add_pilot(snapshot)); };
  Result result = add_pilot(
      run(*weighted.levels, run_settings, limited, listener ? forward_snapshot : ResultListener()));
  if (weighted.fit && result.samples) {
    const auto samples = std::make_shared<SampleStore>(*result.samples);
    samples->is_weighted = true;
    result.samples = samples;
  }
  return result;
}

}  // namespace levelscope
