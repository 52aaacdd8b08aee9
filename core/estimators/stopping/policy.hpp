#pragma once

#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// The tuning constants of the stopping rule. Times are single-core nanoseconds according to the
/// cost model, never measured ones, so that a seed reproduces a run.
struct StoppingPolicy {
  // Pilots cost `pilot_cost`, clamped to these counts. `pilot_nanoseconds` can reduce them down to
  // `min_timed_pilot_samples`, so that they do not dominate a run with a large tolerance.
  double pilot_cost = 0x1p12;
  double min_pilot_samples = 128;
  double max_pilot_samples = 1024;
  double pilot_nanoseconds = 0x1p17;
  double min_timed_pilot_samples = 32;
  bool waits_for_pilots = true;  ///< Before any allocation, since they may change the levels.

  // The fractions of the tolerance for the bias, and of its square for the variance. Without a
  // bias, a tenth of the square is still reserved for the error of the variance estimate.
  double bias_fraction = 0.5;
  double variance_fraction = 0.75;
  double unbiased_bias_fraction = 0.3;
  double unbiased_variance_fraction = 0.9;

  // Sample targets.
  double target_margin = 1.005;  ///< Avoids many small waves while the variance estimates drift.
  double max_growth = 8;         ///< Per decision, of a target that rests on an unknown variance.
  double max_exact_cost = 4096;  ///< Up to this cost, an exact level is cheaper than a bias bound.
  double rebase_cost_ratio = 0.9;    ///< A smaller saving may be noise, or not repay a new pilot.
  double max_base_error = 0.5;       ///< Relative; a less accurate variance may be low by chance.
  double coarse_variance_ratio = 4;  ///< V_l / Var P_l above which level l − 1 is too coarse.

  // Variances. With N ≥ 16·kurtosis the relative error of a variance is 1/4. An infinite variance
  // can pass that test by chance, so P_l itself needs more samples.
  double samples_per_kurtosis = 16;
  double samples_per_payoff_kurtosis = 128;
  double kurtosis_sample_fraction = 1;  ///< The fraction of those counts that is required.
  double harmless_error = 1.0 / 16;     ///< Of the tolerance: safe even if several times too low.
  // The search for a rare event uses the larger of a time and a count. The short one applies if
  // the error is harmless. After the long one the variance counts as infinite.
  double short_search_nanoseconds = 0x1p23;
  double short_search_samples = 0;
  double long_search_nanoseconds = 0x1p31;
  double long_search_samples = 4096;

  // Rates.
  std::size_t fitted_levels = 5;   ///< The finest ones, which are closest to the asymptotic rate.
  double max_fit_error = 1.0 / 3;  ///< A statistic is fitted if it exceeds 3 standard errors.
  double fit_model_error = 0.05;   ///< Bounds the weights: exact values also miss a power law.
  double min_planning_rate = 0.5;  ///< The α or β that replaces a lower or contradicted one.
  double max_assumed_beta = 2;     ///< Limits an extrapolated variance, without a theoretical β.
  double alpha_per_beta = 0;       ///< Without a theoretical α, α ≤ max(1, this · fitted β).
  bool projects_fitted_alpha = false;  ///< Without a theoretical α, projections skip that cap.

  // Trend and bias.
  int bias_levels = 3;             ///< A single mean can be near 0 at a change of sign.
  double min_decay_rate = 0.2;     ///< A lower α or β counts as stalled.
  double negligible = 1.0 / 1024;  ///< Of the tolerance: smaller corrections need no trend.
  double decay_resolution = 0.05;  ///< This much error in a log ratio is ignored, to end the test.
  double exact_decay_samples = kInfinity;  ///< From this count on, all of that error is ignored.
  double bias_resolution = 1.0 / 3;  ///< A mean's error must be this fraction of the allowed bias.
  double likely_z = 2;               ///< Standard errors for a bound that further samples revise.
  double significant_z = 3;          ///< Standard errors for evidence that adds a level at once.

  // A level is added if it takes less time than the whole run, or than these limits. If the last
  // level brought no decay, the limit is the larger of a time and a multiple of the first pilot.
  double level_nanoseconds = 0x1p31;
  double stalled_level_nanoseconds = 0x1p27;
  double stalled_level_pilots = 0;

  // Look-ahead reaches as far as `look_ahead_fraction` of the run pays for `look_ahead_samples` on
  // each level, and uses `min_look_ahead_nanoseconds` however short the run.
  double look_ahead_samples = 16;
  double look_ahead_fraction = 1.0 / 8;
  double min_look_ahead_nanoseconds = 0x1p14;
  double confirming_samples = 64;      ///< A contradiction from fewer samples may be chance.
  double max_mean_square_growth = 64;  ///< Rarely exceeded by chance (Markov's inequality).

  // Independent checks. One fails if its mean exceeds the tolerance significantly.
  double check_fraction = 1.0 / 64;  ///< Of the run's cost, for the first samples of each check.
  double check_events = 4;  ///< Expected among those, of rare events that add up to the tolerance.
  double max_event_search_cost = 0x1p22;  ///< Or the run's cost: the limit on those samples.
  // Levels on which the payoff is constant, or has a higher kurtosis, are checked at this cost too.
  double early_check_cost = 0x1p21;
  double blind_kurtosis = 100;
  double check_growth = 4;   ///< Of the samples, while the mean is likely to be too large.
  double unconfirmed_z = 8;  ///< Replaces `significant_z` below `confirming_samples`.
  /// Above this multiple of the level's own variance, the differences show that the level is blind
  /// to something. They are then sampled until their error is within the tolerance.
  double check_variance_ratio = 16;
  double check_resolution = 0.5;  ///< Of the tolerance: the standard error that ends the test.

  /// V_l / Var P_l above which the coupled paths of a chaotic system count as separated. It is 2
  /// for independent paths.
  double decoupled_variance_ratio = 0.125;

  // Divergence and consistency.
  double study_explosion_ratio = 1e3;  ///< In a study of levels: V_l over the finest E[P²].
  double explosion_ratio = 1e8;        ///< V_l over the squared size of the payoff.
  double inconsistency_z = 4.5;  ///< Summed standard errors; rare enough by chance to stop a run.
  double normal_samples_per_kurtosis = 64;  ///< That test needs approximately normal means.

  // Distribution functions and quantiles.
  double cdf_alpha = 0.5;  ///< Without a theoretical α: F may converge more slowly than a mean.
  double min_cdf_samples = 64;      ///< Per level.
  double min_sorted_samples = 128;  ///< The sample that chooses the grid and detects atoms.
  double max_sorted_samples = 4096;
  double quantile_bias_factor = 1;    ///< The allowed bias of a quantile pilot over its error.
  double first_cdf_error_factor = 1;  ///< Scales the error of a chart's first round.

  // Work outside the rule.
  bool has_time_model = true;        ///< False: a study cannot be sized by the cost model.
  bool allows_tuning_pilots = true;  ///< Pilots that only reduce cost, as for control variates.
  double chart_samples = 1e5;        ///< The default for a chart of single samples.
};

inline constexpr StoppingPolicy kDefaultPolicy;

/// For a sampler whose samples may take seconds, whatever its cost model states. Limits are counts
/// instead of times, and less evidence is required.
inline constexpr StoppingPolicy kExpensivePolicy{
    .min_pilot_samples = RandomStream::kGroupSize,
    .max_pilot_samples = RandomStream::kGroupSize,
    .kurtosis_sample_fraction = 0.25,
    .short_search_nanoseconds = 0,
    .short_search_samples = 32,
    .long_search_nanoseconds = 0,
    .long_search_samples = 16384,
    .max_assumed_beta = 4,
    // A mean decays at least as fast as the root mean square, at β/2. For a PDE solver, whose α is
    // often 2, that saves the two most expensive levels.
    .alpha_per_beta = 0.5,
    .projects_fitted_alpha = true,
    .exact_decay_samples = 256,
    .level_nanoseconds = kInfinity,
    .stalled_level_nanoseconds = 0,
    .stalled_level_pilots = 0x1p16,
    .min_look_ahead_nanoseconds = 0,
    .cdf_alpha = 1,
    .min_sorted_samples = 64,
    .max_sorted_samples = 64,
    .quantile_bias_factor = 8,  // The run after the pilot corrects it with fewer samples.
    .first_cdf_error_factor = 4,
    .has_time_model = false,
    .allows_tuning_pilots = false,
    .chart_samples = 100};

/// The only reader of `SamplerTraits::is_expensive`.
inline const StoppingPolicy& get_stopping_policy(const SamplerTraits& traits) {
  return traits.is_expensive ? kExpensivePolicy : kDefaultPolicy;
}

}  // namespace levelscope
