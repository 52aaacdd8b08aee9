#include "core/estimators/levels/diagnostics.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <ranges>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

constexpr double kHighKurtosis = 100;
constexpr double kExtremeKurtosis = 1000;

double get_variance_error(const LevelRow& row) {
  return std::sqrt(row.kurtosis / static_cast<double>(row.samples));
}

Assessment assess_term(const Run& run, const Term& term) {
  const TermStats& stats = run.engine.get_stats(term);
  return stats.counted_samples > 0 ? run.sampler.assess_level(term.level, stats.get_mean_counters())
                                   : Assessment();
}

std::string describe_divergence(const Run& run, const StopCause& cause) {
  const LevelRow& row = cause.row;
  if (cause.reason == StopReason::kNotFinite) {
    return std::format(
        "{} of {} samples on level {} were not finite, and omitting them would bias the mean.",
        row.non_finite, row.samples, row.level);
  }
  const Assessment assessment = assess_term(run, cause.term);
  return assessment.diverged && !assessment.diagnostics.empty()
             ? assessment.diagnostics.begin()->message
             : std::format("The scheme diverges on level {}, whose mean is {} and variance {}.",
                           row.level, format_rounded(row.mean), format_rounded(row.variance));
}

Diagnostic make_divergence_warning(const Run& run, const StopCause& cause) {
  const SamplerTraits& traits = run.traits;
  Diagnostic warning =
      traits.diagnose_divergence ? traits.diagnose_divergence(cause.term.level) : Diagnostic();
  StringList sentences{describe_divergence(run, cause), warning.message,
                       traits.divergence_advice.empty()
                           ? "Check that the formulas are defined for every state that a path can "
                             "reach."
                           : traits.divergence_advice};
  std::erase(sentences, "");
  warning.message = join_items(sentences, " ");
  return warning;
}

std::string describe_inconsistency(const StopCause& cause) {
  return std::format(
      "The telescoping sum is inconsistent, so the estimate is invalid: the coarse mean of level "
      "{} and the fine mean of level {} differ by {}, far above their standard errors.",
      cause.term.level, cause.term.level - 1, format_rounded(cause.bias));
}

}  // namespace

RunEnded make_stop_error(const Run& run, const StopCause& cause) {
  const char* limit = cause.limit == LevelLimit::kNoFinerLevel ? "there is no finer level"
                      : cause.limit == LevelLimit::kNoProgress ? "finer levels do not reduce it"
                                                               : "finer levels are too expensive";
  switch (cause.reason) {
    case StopReason::kNotFinite:
    case StopReason::kUnstable:
      return {cause.reason, make_divergence_warning(run, cause)};
    case StopReason::kHeavyTail:
      return {cause.reason,
              "After {} samples, a few still dominate the variance of level {}. It may be "
              "infinite, and then no interval is valid. Cap the payoff, or choose parameters with "
              "lighter tails.",
              cause.row.samples, cause.term.level};
    case StopReason::kZeroVariance:
      return {cause.reason,
              "All samples are equal, so there is no interval. The payoff is constant, or depends "
              "on an event that is too rare to have been sampled."};
    case StopReason::kBiasUnknown:
      return {cause.reason,
              "The bias is unknown and may be large: up to level {} {}, and {}. The scheme may not "
              "converge on this problem. Choose another scheme, and inspect the levels.",
              cause.term.level,
              cause.trend == Trend::kVarianceStalled ? "the level variances do not decay"
              : cause.trend == Trend::kMeanStalled   ? "the level means do not decay"
                                                     : "there are too few levels to show a trend",
              limit};
    case StopReason::kLevelLimit:
      return {cause.reason,
              Diagnostic{.message = std::format(
                             "The bias on level {} {} the {} allowed, and {}. Increase the "
                             "tolerance, or change the scheme or its settings.",
                             cause.term.level,
                             std::isinf(cause.bias)
                                 ? "may be far above"
                                 : std::format("is about {}, above", format_rounded(cause.bias)),
                             format_rounded(cause.allowed_bias), limit),
                         .key = "estimator.tolerance"}};
    case StopReason::kInconsistentLevels:
      return {cause.reason, "{}", describe_inconsistency(cause)};
    default:
      throw std::logic_error("the stopping rule has no such stop reason");
  }
}

void require_finite(const Run& run, std::span<const LevelRow> rows, std::span<const Term> terms) {
  for (const auto& [row, term] : std::views::zip(rows, terms)) {
    const Counters counters = run.engine.get_stats(term).get_mean_counters();
    const LevelStatistics level{
        .term = term,
        .row = row,
        .diverged = row.samples > 0 && run.sampler.assess_level(row.level, counters).diverged};
    if (const auto cause = find_divergence({&level, 1}, rows.front(),
                                           {run.traits, get_stopping_policy(run.traits)})) {
      throw make_stop_error(run, *cause);
    }
  }
}

void require_decay(const Run& run, std::span<const Term> terms) {
  const RuleContext context{run.traits, get_stopping_policy(run.traits)};
  std::vector<LevelStatistics> corrections;
  for (const Term& term : terms) {
    LevelStatistics level =
        make_statistics(run.sampler, run.traits, term, run.engine.get_stats(term));
    const bool is_known =
        level.sample_count >= context.policy.samples_per_kurtosis * level.row.kurtosis;
    level.variance = {level.row.variance, 0, is_known};
    if (!level.row.is_base_term) {
      corrections.push_back(std::move(level));
    }
  }
  if (corrections.empty()) {
    return;
  }
  // The smallest E[P²] of any level is the least inflated by an instability.
  double square = kInfinity;
  for (const LevelRow& row : run.engine.get_rows(terms)) {
    square = std::min(square, row.fine_variance + row.fine_mean * row.fine_mean);
  }
  const LevelStatistics& finest = corrections.back();
  const LevelStatistics& worst = *std::ranges::max_element(
      corrections, {}, [](const LevelStatistics& level) { return level.row.variance; });
  const double ratio = context.policy.study_explosion_ratio;
  const double finest_square = finest.row.fine_variance + std::pow(finest.row.fine_mean, 2);
  const double scale_square = run.traits.scale * run.traits.scale;
  const bool has_grown = &worst == &finest && square > 0 && corrections.size() > 1;
  if (worst.row.variance > ratio * std::max(has_grown ? square : finest_square, scale_square)) {
    throw make_stop_error(run, {StopReason::kUnstable, worst.term, worst.row});
  }
  const auto count = static_cast<std::size_t>(context.policy.bias_levels);
  if (corrections.size() >= count && has_variance(finest.row) && !run.traits.last_level_is_exact &&
      is_stalled(classify_trend(std::span(corrections).last(count), context))) {
    throw RunEnded(StopReason::kBiasUnknown,
                   "The corrections do not decay up to level {}, whose mean is {} and variance {}, "
                   "so their rates do not predict a bias or a cost. Sample finer levels, or "
                   "choose another scheme.",
                   finest.row.level, format_rounded(finest.row.mean),
                   format_rounded(finest.row.variance));
  }
}

std::string format_kurtosis_warning(std::span<const LevelRow> rows, double accepted_error) {
  const LevelRow* worst = nullptr;
  for (const LevelRow& row : rows) {
    const bool is_unreliable =
        get_variance_error(row) > accepted_error || row.kurtosis > kExtremeKurtosis;
    if (has_variance(row) && is_unreliable &&
        row.kurtosis > (worst != nullptr ? worst->kurtosis : kHighKurtosis)) {
      worst = &row;
    }
  }
  if (worst == nullptr) {
    return {};
  }
  if (worst->samples == 0) {  // A table of levels may have no sample counts.
    return std::format("Level {} has a kurtosis of {}: a few rare samples dominate its variance.",
                       worst->level, format_rounded(worst->kurtosis));
  }
  const double error = get_variance_error(*worst);
  return std::format(
      "Level {} has a kurtosis of {}: a few rare samples dominate its variance, which has an error "
      "of "
      "about {:.0f}%{}. A smaller tolerance or a smoother payoff makes the interval more reliable.",
      worst->level, format_rounded(worst->kurtosis), std::max(1.0, 100 * error),
      error > 0.25 && worst->samples > 1'000'000 ? ", and may be infinite" : "");
}

std::string format_consistency_warning(std::span<const LevelRow> rows) {
  return find_inconsistency(rows).transform(describe_inconsistency).value_or("");
}

void report_level_warnings(Run& run, std::span<const LevelRow> rows, const Term& finest,
                           double accepted_error) {
  const Assessment assessment = assess_term(run, finest);
  if (assessment.diverged) {
    return;  // Its diagnostic becomes the stop message.
  }
  run.result.diagnostics.add_entries(assessment.diagnostics);
  run.replace_warning("high-kurtosis", format_kurtosis_warning(rows, accepted_error));
  if (const std::string warning = format_consistency_warning(rows);
      finest.coupled && !warning.empty()) {
    run.result.diagnostics.add_warning("inconsistent-levels", "{}", warning);
  }
}

}  // namespace levelscope
