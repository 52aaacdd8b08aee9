#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/quasi/allocation.hpp"
#include "core/estimators/quasi/entries.hpp"
#include "core/estimators/quasi/replicas.hpp"
#include "core/estimators/quasi/sobol.hpp"
#include "core/estimators/quasi/tuning.hpp"
#include "core/estimators/sampling/shared_samples.hpp"

namespace levelscope::quasi {
namespace {

class QuasiHierarchy final : public LevelHierarchy {
 public:
  explicit QuasiHierarchy(Run& run)
      : LevelHierarchy(run, Purpose::kEstimate),
        run_(run),
        store_(run.engine.get_store()),
        output_(store_.shared ? store_.output_index : 0),
        state_(store_.shared ? store_.shared->estimator_state : store_.estimator_state) {
    if (!state_.has_value()) {
      state_ = std::map<Term, Replicas>();
    }
  }

 private:
  /// The replicas are in the run's sample store, so that a later run can resume.
  Replicas& get_replicas(const Term& term) const {
    auto& terms = std::any_cast<std::map<Term, Replicas>&>(state_);
    const std::size_t output_count = store_.shared ? store_.shared->samplers.size() : 1;
    return terms.try_emplace(term, run_.settings, term, output_count).first->second;
  }

  void store_stats(const Term& term, const Replicas& level) {
    store_.terms[term].stats = level.pool_stats(output_);
    if (store_.shared) {
      std::vector<TermStats>& stats = store_.shared->terms[term].stats;
      stats.resize(store_.shared->samplers.size());
      for (std::size_t output = 0; output < stats.size(); ++output) {
        stats[output] = level.pool_stats(output);
      }
    }
  }

  double get_effective_sample_ratio(const Term& term) const override {
    return get_replicas(term).estimate_sample_ratio(output_);
  }

  DoubleVector allocate_term_samples(std::span<const LevelStatistics> terms,
                                     double max_variance) const override {
    std::vector<LevelError> errors;
    for (const LevelStatistics& part : terms) {
      const Replicas& level = get_replicas(part.term);
      const double samples = level.round_up_samples(level.get_sample_count());
      errors.push_back({samples, part.variance.value / (samples * part.row.effective_sample_ratio),
                        level.estimate_order(output_),
                        get_sample_nanoseconds(run_.sampler, part.term)});
    }
    DoubleVector samples;
    for (const LevelError& level_error : allocate_by_doubling(std::move(errors), max_variance)) {
      samples.push_back(level_error.samples);
    }
    return samples;
  }

  /// The levels to double next: those with the largest ratio of target to drawn samples, and any
  /// whose cost is negligible beside them. A level with no points has priority.
  std::vector<SampleTarget> select_next_wave(std::span<const SampleTarget> targets) const {
    const auto get_target_ratio = [&](const SampleTarget& target) {
      return target.samples / run_.engine.get_sample_count(target.term);
    };
    const auto double_samples = [&](const SampleTarget& target) {
      const double samples = 2 * run_.engine.get_sample_count(target.term);
      return SampleTarget{target.term, get_replicas(target.term).round_up_samples(samples)};
    };
    const auto estimate_time = [&](const SampleTarget& target) {
      return run_.engine.get_remaining_nanoseconds({&target, 1});
    };
    const SampleTarget& furthest = *std::ranges::max_element(targets, {}, get_target_ratio);
    const double negligible =
        estimate_time(double_samples(furthest)) / static_cast<double>(targets.size());
    std::vector<SampleTarget> wave{double_samples(furthest)};
    for (const SampleTarget& target : targets) {
      if (&target != &furthest && get_target_ratio(target) > 1 &&
          (2 * get_target_ratio(target) >= get_target_ratio(furthest) ||
           estimate_time(double_samples(target)) <= negligible)) {
        wave.push_back(double_samples(target));
      }
    }
    return wave;
  }

  bool draw_wave(std::span<const SampleTarget> targets) override {
    Engine& engine = run_.engine;
    if (engine.get_remaining_nanoseconds(targets) <= 0) {
      return false;
    }
    std::vector<SampleTarget> wave = select_next_wave(targets);
    while (wave.size() > 1 &&
           engine.get_cost() + engine.get_remaining_cost(wave) >= run_.settings.cost_limit) {
      wave.pop_back();
    }
    run_.require_cost_budget(engine.get_remaining_cost(wave));
    if (engine.get_remaining_nanoseconds(wave) >= kMinCheckedNanoseconds) {
      run_.require_feasible_time(engine.get_remaining_nanoseconds(targets));
    }
    const double planned = engine.get_cost() + engine.get_remaining_cost(targets);
    for (const SampleTarget& target : wave) {
      Replicas& level = get_replicas(target.term);
      const LevelSampler& sampler = get_term_sampler(store_, run_.sampler, target.term);
      level.extend_samples(sampler, target.samples, run_.control, [&](double added) {
        const double spent = engine.get_cost() + added * get_sample_cost(sampler, target.term);
        run_.result.progress = std::min(spent / planned, 1.0);
        run_.publish_result();
      });
      store_stats(target.term, level);
    }
    return true;
  }

  Run& run_;
  SampleStore& store_;
  std::size_t output_;
  std::any& state_;
};

void run_mlqmc(Run& run) {
  const std::int64_t replications = run.settings.options.get_integer("replications");
  run.result.diagnostics
      .add_note("qmc-replications",
                "Each level uses {} independent scramblings of Sobol points. The interval is a "
                "Student's t interval of their means.",
                replications)
      .key = "estimator.replications";
  QuasiHierarchy hierarchy(run);
  estimate_by_levels(run, hierarchy, static_cast<double>(replications - 1));
}

/// `Replicas::estimate_order` for levels 0 to `finest`, stopping at the first expensive level.
DoubleVector measure_orders(const LevelModel& model, const EstimatorSettings& settings, int finest,
                            const Control& control) {
  const double min_samples = kMinPoints * settings.options.get_number("replications");
  DoubleVector orders;
  for (int level = 0; level <= std::min(finest, model.get_traits().last_level); ++level) {
    Replicas replicas(settings, {level});
    const double max_samples =
        kLevelNanoseconds / get_sample_nanoseconds(model.get_sampler(), {level});
    if (max_samples < min_samples && level > 1) {
      break;
    }
    replicas.extend_samples(model.get_sampler(), std::min(max_samples / 2, 0x1p20), control);
    orders.push_back(replicas.estimate_order());
  }
  return orders;
}

/// `plan` is a pilot's, so it has only the minimum samples that the stopping rule requires.
double project_doubling_cost(const LevelModel& model, const EstimatorSettings& settings,
                             const DoubleVector& orders, const HierarchyPlan& plan,
                             double max_variance) {
  double cost = plan.cost - plan.look_ahead_cost;
  std::vector<LevelError> errors;
  for (const HierarchyPlan::PlannedTerm& part : plan.terms) {
    // The first term is a payoff on any level, so it has the order of level 0.
    const std::size_t order_index = errors.empty() ? 0 : part.term.level;
    const double order = orders[std::min(order_index, orders.size() - 1)];
    const double samples = Replicas(settings, part.term).round_up_samples(part.min_samples);
    const double sample_ratio =
        std::pow(samples / settings.options.get_number("replications"), order - 1);
    const double unit_cost = get_sample_cost(model.get_sampler(), part.term);
    errors.push_back({samples, part.variance / (samples * sample_ratio), order, unit_cost});
    cost -= part.min_samples * unit_cost;
  }
  for (const LevelError& level : allocate_by_doubling(std::move(errors), max_variance)) {
    cost += level.samples * level.cost;
  }
  cost += plan.look_ahead_cost > 0
              ? model.project_look_ahead_cost(plan.terms.back().term.level, cost)
              : 0;
  return std::isfinite(cost) ? cost : kUnknown;
}

/// `Replicas::estimate_order` of each level, from the rows of an `mlqmc` run. A dropped level has
/// the order of the first row.
DoubleVector read_orders(const LevelModel& model, const EstimatorSettings& settings, int /*finest*/,
                         const Control& /*control*/) {
  DoubleVector orders;
  for (const LevelRow& row : model.get_rows()) {
    const double points =
        static_cast<double>(row.samples) / settings.options.get_number("replications");
    const double order =
        points > 1 ? 1 + std::log(row.effective_sample_ratio) / std::log(points) : 1;
    orders.resize(static_cast<std::size_t>(row.level) + 1, std::clamp(order, 1.0, 2.0));
  }
  return orders;
}

template <auto find_orders>
DoubleVector project_mlqmc(const LevelModel& model, const EstimatorSettings& settings,
                           const DoubleVector& tolerances, const Control& control) {
  const std::optional<int> first_level = get_fixed_first_level(settings, model.get_traits());
  std::vector<std::optional<HierarchyPlan>> pilots;
  int max_level = 0;
  for (const double tolerance : tolerances) {
    const auto& pilot = pilots.emplace_back(model.plan_hierarchy(
        {.bias = split_error(tolerance, model.is_unbiased()).bias, .weight = get_sampling_weight},
        first_level));
    max_level = std::max(max_level, pilot ? pilot->terms.back().term.level : 0);
  }
  const DoubleVector orders = find_orders(model, settings, max_level, control);
  DoubleVector costs;
  for (const auto [tolerance, pilot] : std::views::zip(tolerances, pilots)) {
    const double max_variance = split_error(tolerance, model.is_unbiased()).variance;
    costs.push_back(pilot ? project_doubling_cost(model, settings, orders, *pilot, max_variance)
                          : kUnknown);
  }
  return costs;
}

}  // namespace

void add_mlqmc(Catalogue& catalogue) {
  // The level rates alone imply MLMC's exponent. The gain depends on smoothness, which the
  // projection measures.
  const auto exponent =
      catalogue.get_entry(Role::kEstimator, "mlmc").find_part<EstimatorPart>()->exponent;
  const auto is_applicable = [](const LevelSampler& sampler) {
    const SamplerTraits traits = sampler.traits();
    return (traits.driven || traits.deterministic) && traits.coupled;
  };
  Entry& entry = add_estimator(
      catalogue, "mlqmc", "Quasi-random MLMC",
      {.applies = is_applicable,
       .run = run_mlqmc,
       .project = project_mlqmc<measure_orders>,
       .exponent = exponent,
       .typical_mse = 0.6,
       .slowdown = 3,
       .lower_exponent_reason = "the rates ignore the low discrepancy of Sobol points",
       .project_from_own_rows = project_mlqmc<read_orders>});
  entry.parts.emplace_back(SharedSamplesPart{});
  entry.formula =
      R"(\sum_{l=0}^{L} \frac{1}{R N_l} \sum_{r=1}^{R} \sum_{i=1}^{N_l} (P_l - P_{l-1})(x_i^{r}))";
  entry.help =
      "MLMC on scrambled Sobol points, which fill the space more evenly than random ones. It is "
      "the classical baseline for a quantum speed-up.";
  entry.requirement =
      "a problem that is driven by normal variables, such as an SDE, a Gaussian dated model or VIX";
  entry.keys.push_back(
      Key::make_integer("replications", "Replications", 32, Range::make_closed(8, 1024))
          .set_log_slider(8, 256)
          .set_advanced()
          .set_help("Independent scramblings on each level. More make the interval more reliable, "
                    "and fewer make the run faster."));
  entry.keys.push_back(
      Key::make_integer("dimensions", "Sobol dimensions", 64, Range::make_closed(1, kMaxDimensions))
          .set_log_slider(1, kMaxDimensions)
          .set_advanced()
          .set_help("The most important normals of a sample are quasi-random, up to this many. The "
                    "rest are pseudo-random."));
}

}  // namespace levelscope::quasi
