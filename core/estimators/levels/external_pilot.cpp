#include "core/estimators/levels/external_pilot.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope {
namespace {

constexpr std::array<LevelStudy, 4> kPilotSteps{
    {{16, 0, 3}, {256, 0, 4}, {2048, 0, 6}, {32768, 0, 6}}};
constexpr double kPlanningSeconds = 5;

}  // namespace

double get_external_pilot_samples(const LevelSampler& sampler, const LevelStudy& study, int level) {
  constexpr double kMaxFullCostRatio = 16;
  const auto max_samples = static_cast<double>(study.samples);
  const double tapered =
      max_samples * kMaxFullCostRatio * sampler.cost(study.min_level) / sampler.cost(level);
  return std::clamp(std::floor(tapered), static_cast<double>(kPilotSteps[0].samples), max_samples);
}

void run_external_pilot(const LevelSampler& sampler, const LevelStudy& requested, double seconds,
                        const std::function<void(const LevelStudy&)>& sample) {
  const int last = sampler.traits().last_level;
  for (const LevelStudy& step : kPilotSteps) {
    const LevelStudy study{step.samples, requested.min_level,
                           requested.max_level >= 0
                               ? requested.max_level
                               : std::min(std::max(step.max_level, requested.min_level), last)};
    double cost = 0;
    for (int level = study.min_level; level <= study.max_level; ++level) {
      cost += get_external_pilot_samples(sampler, study, level) * sampler.cost(level);
    }
    if (&step != kPilotSteps.data() && cost * sampler.get_seconds_per_cost() > seconds) {
      return;
    }
    sample(study);
  }
}

std::optional<Result> measure_external_levels(const LevelSampler& sampler, std::uint64_t seed,
                                              const Control& control) {
  if (sampler.get_level_record() != nullptr) {
    return get_recorded_levels(sampler);
  }
  if (sampler.traits().worker_count == 0) {
    return std::nullopt;
  }
  Run run(sampler, {.seed = seed}, control, {});
  std::vector<Term> terms;
  run_external_pilot(sampler, {0, 0, -1}, kPlanningSeconds, [&](const LevelStudy& study) {
    terms.clear();
    std::vector<SampleTarget> targets;
    for (int level = 0; level <= study.max_level; ++level) {
      targets.push_back({terms.emplace_back(Term{level, true, Purpose::kLookAhead}),
                         get_external_pilot_samples(sampler, study, level)});
    }
    while (run.engine.draw_wave(targets)) {
    }
  });
  run.result.levels = run.engine.get_rows(terms);
  require_finite(run, run.result.levels, terms);
  report_rates(run.result, run.result.levels, run.traits);
  return run.result;
}

}  // namespace levelscope
