#pragma once

#include <optional>
#include <vector>

#include "core/estimators/stopping/rates.hpp"
#include "core/estimators/stopping/rule.hpp"

namespace levelscope {

/// The projected final state of a `LevelHierarchy`, and its cost.
struct HierarchyPlan {
  struct PlannedTerm {
    Term term;
    double variance = 0;
    double min_samples = 0;  ///< Required by the stopping rule.
  };
  std::vector<PlannedTerm> terms;  ///< The terms of the sum.
  double bias = 0;
  double cost = 0;  ///< Includes dropped levels and look-ahead samples.
  double look_ahead_cost = 0;
};

/// Measured level statistics, extrapolated to any level by their fitted rates, for projecting costs
/// without sampling. The sampler must outlive this object.
class LevelModel {
 public:
  /// Uses `measured.pilot_levels`, or `levels` if that is empty. `hidden_biases` has each row's
  /// `Assessment::hidden_bias`; if empty, the values known without sampling are used.
  LevelModel(const LevelSampler& sampler, const Result& measured, DoubleVector hidden_biases = {});

  /// Measures as many levels as fit in about `nanoseconds` on one core. Throws `Interrupted`, or
  /// `RunEnded` on divergence.
  static LevelModel measure_levels(const LevelSampler& sampler, std::uint64_t seed,
                                   const Control& control, double nanoseconds = 3e8);

  const LevelSampler& get_sampler() const { return *sampler_; }
  const SamplerTraits& get_traits() const { return traits_; }
  const std::vector<LevelRow>& get_rows() const { return rows_; }
  /// The rates used for extrapolation.
  const Rates& get_rates() const { return rates_; }

  double get_variance(int level) const;
  double get_fine_variance(int level) const;
  /// |E[P] − E[P_l]|; `kUnknown` if the corrections do not decay.
  double get_bias(int level) const;
  /// The minimum sample count of a run on `level`.
  double get_pilot_samples(int level) const;
  /// The samples of P_l alone that a run needs to estimate their variance.
  double project_fine_samples(int level, double tolerance) const;
  /// See `uses_every_level`.
  bool is_unbiased() const;
  /// The coarsest level whose bias is at most `allowed`; `nullopt` if there is none.
  std::optional<int> find_finest_level(double allowed) const;

  /// Applies `decide_next_action` to modelled rows, starting at the level of `find_finest_level`,
  /// until `goal` is met; `nullopt` if the rule stops without converging.
  std::optional<HierarchyPlan> plan_hierarchy(const AccuracyGoal& goal,
                                              std::optional<int> fixed_first = {},
                                              int min_finest = 0) const;
  /// The cost of the look-ahead samples beyond `finest`, for a run that has cost `spent`.
  double project_look_ahead_cost(int finest, double spent) const;
  /// The cost of `choose_level`; `kUnknown` if it would throw.
  double project_pilot_cost(double allowed_bias, std::optional<int> fixed_first = {}) const;

 private:
  int get_coarsest_level() const { return rows_.front().level; }
  /// The index of the measured row nearest to `level`.
  std::size_t get_row_index(int level) const;
  double get_mean(int level) const;
  double get_kurtosis(int level) const;
  double get_hidden_bias(int level) const;
  /// The modelled moments of `term`, without samples.
  LevelStatistics model_term(const Term& term, double tolerance) const;
  void classify_trends();

  const LevelSampler* sampler_;
  SamplerTraits traits_;
  const StoppingPolicy* policy_;
  Rates rates_;
  std::vector<LevelRow> rows_;
  DoubleVector hidden_biases_;
  std::vector<Trend> trends_;  ///< The trend up to each row.
  int last_fitted_mean_ = 0;
  int last_fitted_variance_ = 0;
};

/// Adapts `cost` to `EstimatorPart::project`, passing it any fixed first level.
template <double (*cost)(const LevelModel&, double tolerance, std::optional<int> fixed_first)>
DoubleVector project_each_tolerance(const LevelModel& model, const EstimatorSettings& settings,
                                    const DoubleVector& tolerances, const Control& /*control*/) {
  DoubleVector costs;
  for (const double tolerance : tolerances) {
    costs.push_back(cost(model, tolerance, get_fixed_first_level(settings, model.get_traits())));
  }
  return costs;
}

}  // namespace levelscope
