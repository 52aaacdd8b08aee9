#include "core/estimators/level_study.hpp"

#include <algorithm>
#include <format>

#include "core/base/validation.hpp"
#include "core/estimators/controls/controlled_sampler.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/importance/weighted_sampler.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/estimators/statistic.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope {
namespace {

constexpr double kStudyPilotSeconds = 20;

std::string format_exact_level_message(int level) {
  return std::format("Level {} is exact, so there is no finer one to test.{}", level,
                     level == 0 ? " Where the model has a stepped scheme, such as milstein, choose "
                                  "it with scheme.kind."
                                : "");
}

void validate_study(const LevelStudy& study, const SamplerTraits& traits) {
  const int last = traits.last_level;
  const bool exact = traits.last_level_is_exact;
  require_input(study.samples >= 2, "out-of-range", "--samples",
                "is {}; a variance needs at least 2", study.samples);
  require_input(study.max_level >= 0 && (study.max_level <= last || exact), "out-of-range",
                "--max-level", "is {}; it must be from 0 to {}", study.max_level, last);
  const int max_level = std::min(study.max_level, last);
  require_input(study.min_level >= 0 && study.min_level <= max_level, "out-of-range", "--min-level",
                "is {}; it must be from 0 to {}{}", study.min_level, max_level,
                exact && study.min_level > last ? ". " + format_exact_level_message(last) : "");
}

/// For a quantile or a tail mean, the transformed levels. Empty if the quantile pilot fails: the
/// untransformed levels then show the cause.
StatisticLevels make_study_levels(const LevelSampler& sampler, const EstimatorSettings& settings,
                                  const Control& control) {
  try {
    return make_statistic_levels(sampler, convert_settings(settings.kind, settings), control);
  } catch (const Interrupted&) {
    return {};
  } catch (const RunEnded&) {
    return {};
  }
}

/// After an interruption, the plain levels: the study then ends at once, and gives the reason.
WeightedLevels make_weighted_levels(const LevelSampler& sampler, const EstimatorSettings& settings,
                                    const Control& control) {
  try {
    return apply_importance_sampling(sampler, settings, control);
  } catch (const Interrupted&) {
    return {{std::shared_ptr<void>(), &sampler}};
  }
}

/// Returns the sampled terms.
std::vector<Term> sample_levels(Run& run, const LevelStudy& study, bool is_pilot) {
  const int finest = std::min(study.max_level, run.traits.last_level);
  if (finest < study.max_level) {
    run.result.diagnostics.add_warning("no-finer-level", "{}", format_exact_level_message(finest));
  }
  std::vector<Term> terms;
  std::vector<SampleTarget> targets;
  for (int level = study.min_level; level <= finest; ++level) {
    terms.push_back({level, run.traits.coupled});
    targets.push_back({terms.back(), is_pilot
                                         ? get_external_pilot_samples(run.sampler, study, level)
                                         : static_cast<double>(study.samples)});
  }
  run.result.activity = "Sampling the levels";
  while (run.draw_wave(targets)) {
    run.result.levels = run.engine.get_rows(terms);
    run.result.cost = run.engine.get_cost(Purpose::kEstimate);
    report_rates(run.result, run.result.levels, run.traits);
    run.result.progress =
        run.result.cost / (run.result.cost + run.engine.get_remaining_cost(targets));
    run.publish_result();
  }
  return terms;
}

}  // namespace

Result study_levels(const LevelSampler& sampler, const EstimatorSettings& settings,
                    const LevelStudy& study, const Control& control,
                    const ResultListener& listener) {
  const SamplerTraits traits = sampler.traits();
  LevelStudy resolved = study;
  resolved.samples = study.samples > 0 ? study.samples : LevelStudy().samples;
  if (study.max_level < 0) {
    resolved.max_level =
        get_stopping_policy(traits).has_time_model ? LevelStudy().max_level : traits.last_level;
  }
  if (sampler.get_level_record() != nullptr) {
    resolved.max_level = std::min(resolved.max_level, traits.last_level);
    validate_study(resolved, traits);
    return study_record(sampler, resolved.min_level, resolved.max_level);
  }
  EstimatorSettings fresh = settings;
  fresh.resume = nullptr;
  const auto& make_custom_levels = get_estimator_part(settings.kind).make_custom_levels;
  const std::shared_ptr<const LevelSampler> custom =
      make_custom_levels
          ? make_custom_levels(sampler, convert_settings(settings.kind, settings), control)
          : nullptr;
  const WeightedLevels weighted =
      custom ? WeightedLevels{custom} : make_weighted_levels(sampler, settings, control);
  const ControlledLevels controlled = apply_control_variates(*weighted.levels, settings);
  const StatisticLevels statistic = make_study_levels(*controlled.levels, settings, control);
  Run run(statistic.levels ? *statistic.levels : sampler, fresh, control, listener);
  run.result.basis = custom ? Basis::kEmulated : Basis::kMeasured;
  validate_study(resolved, run.traits);
  const auto sample_study = [&](Run& started) {
    std::vector<Term> terms;
    const bool is_pilot = traits.worker_count > 0 && study.samples == 0;
    const auto sample_step = [&](const LevelStudy& step) {
      terms = sample_levels(started, step, is_pilot);
    };
    if (traits.worker_count == 0) {
      sample_step(resolved);
    } else if (is_pilot) {
      run_external_pilot(sampler, study, kStudyPilotSeconds, sample_step);
    } else {
      const int finest = std::clamp(LevelStudy().max_level, study.min_level, traits.last_level);
      sample_step({study.samples, study.min_level, study.max_level < 0 ? finest : study.max_level});
    }
    // Checked after sampling, so that the result has every level of a diverging scheme.
    require_finite(run, run.result.levels, terms);
    report_level_warnings(run, run.result.levels, terms.back(), 0);
    require_decay(run, terms);
  };
  return run.run_to_completion(sample_study, StopReason::kCompleted);
}

}  // namespace levelscope
