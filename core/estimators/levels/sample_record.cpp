#include "core/estimators/levels/sample_record.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"

namespace levelscope {
namespace {

TermStats compute_recorded_stats(const RecordedSamples& level, bool is_coupled) {
  DoubleVector values = level.fine;
  if (is_coupled && !level.coarse.empty()) {
    std::ranges::transform(values, level.coarse, values.begin(), std::minus());
  }
  return {.value = Moments::from_values(values), .fine = Moments::from_values(level.fine)};
}

class RecordedHierarchy final : public LevelHierarchy {
 public:
  explicit RecordedHierarchy(Run& run) : LevelHierarchy(run, Purpose::kEstimate), run_(run) {}

 private:
  bool draw_wave(std::span<const SampleTarget> targets) override {
    const DoubleVector allocated = allocate_independent_samples(
        get_terms(), split_error(run_.settings.tolerance, is_unbiased()).variance);
    StringList deficits;
    for (const SampleTarget& target : targets) {
      double required = target.samples;
      for (std::size_t i = 0; i < allocated.size(); ++i) {
        required =
            get_terms()[i].term == target.term ? std::fmax(required, allocated[i]) : required;
      }
      if (const double present = run_.engine.get_sample_count(target.term); required > present) {
        deficits.push_back(std::format("{:.0f} on level {} (it has {:.0f})", std::ceil(required),
                                       target.term.level, present));
      }
    }
    throw RunEnded(
        StopReason::kSamplesUnavailable,
        Diagnostic{.message = std::format(
                       "The estimate uses every sample in the file. For the tolerance "
                       "of {} the file needs about {}.",
                       format_rounded(run_.settings.tolerance), format_list(deficits, "and")),
                   .key = "model.file"});
  }

  Run& run_;
};

}  // namespace

LevelRecord make_sample_record(std::vector<RecordedSamples> levels) {
  LevelRecord record{.samples = std::move(levels)};
  for (const RecordedSamples& level : record.samples) {
    const TermStats stats = compute_recorded_stats(level, true);
    record.rows.push_back({.level = static_cast<int>(record.rows.size()),
                           .samples = stats.value.count,
                           .mean = stats.value.mean,
                           .variance = stats.value.get_variance(),
                           .kurtosis = stats.value.get_kurtosis(),
                           .cost = level.cost,
                           .fine_mean = stats.fine.mean,
                           .fine_variance = stats.fine.get_variance(),
                           .fine_kurtosis = stats.fine.get_kurtosis(),
                           .is_base_term = record.rows.empty()});
  }
  return record;
}

Result estimate_from_record(const LevelSampler& sampler, EstimatorSettings settings,
                            const Control& control) {
  require_input(settings.options.get_string("statistic") == "mean", "not-applicable",
                "estimator.statistic",
                "needs further samples, which a file cannot provide. Choose mean, variance or "
                "standard-deviation");
  const std::vector<RecordedSamples>& levels = sampler.get_level_record()->samples;
  const int first = get_fixed_first_level(settings, sampler.traits()).value_or(0);
  const auto store = std::make_shared<SampleStore>();
  double sum = 0;
  for (int level = first; level < std::ssize(levels); ++level) {
    const RecordedSamples& samples = levels[static_cast<std::size_t>(level)];
    store->terms[{level}].stats = compute_recorded_stats(samples, true);
    const Term term{level, level == 0 || level > first};
    sum += (store->terms[term].stats = compute_recorded_stats(samples, term.coupled)).value.mean;
  }
  store->content_hash = settings.content_hash;
  settings.resume = store;
  settings.options.set_value("first_level", static_cast<double>(first));
  if (settings.options.get_bool("relative") && sum != 0) {
    settings.tolerance *= std::abs(sum);
  }
  Result result = Run(sampler, settings, control, {}).run_to_completion([](Run& run) {
    RecordedHierarchy hierarchy(run);
    estimate_by_levels(run, hierarchy);
  });
  result.samples = nullptr;
  return result;
}

}  // namespace levelscope
