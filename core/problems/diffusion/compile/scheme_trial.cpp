#include "core/problems/diffusion/compile/scheme_trial.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <format>
#include <mutex>
#include <optional>
#include <utility>

#include "core/catalogue/problem.hpp"
#include "core/estimators/importance/weighted_sampler.hpp"
#include "core/problems/diffusion/compile/state_probe.hpp"
#include "core/problems/diffusion/compile/trial_forecast.hpp"

namespace levelscope::sde {
namespace {

// Times are single-core nanoseconds by the cost model, so the choice is the same on every machine.

/// If the conventional scheme is stable and this fast, no other is tried.
constexpr double kEasyNanoseconds = 1e7;
/// A candidate's trial may take this part of the best forecast so far, within these limits.
constexpr double kTrialFraction = 1.0 / 8;
constexpr double kMinTrialNanoseconds = 2e6;
constexpr double kMaxTrialNanoseconds = 4e7;
/// The gain for which a later candidate replaces an earlier one. A smaller one may be noise.
constexpr double kMinGain = 1.5;
/// The same without the transform, which prevents explosions that are too rare for a trial to see.
constexpr double kMinUntransformedGain = 8;
constexpr double kMaxCoarsestSteps = 65536;
constexpr std::size_t kMaxDenseEquations = 23;  ///< Within `LinearSolver::kMaxProducts`.
/// On the first trusted level. Above it, a fit of importance sampling would delay validation.
constexpr double kMaxWeightedSteps = 64;
/// A far tail magnifies the weak error more than a trial's few samples show. So under importance
/// sampling, Heun's scheme, whose weak order is higher, is chosen even at this lower gain.
constexpr double kMinHeunTailGain = 0.25;
constexpr std::size_t kMaxCachedChoices = 32;

/// The outcomes of recent trials: a form validates one experiment many times.
class ChoiceCache {
 public:
  /// Everything that a choice depends on.
  struct Query {
    std::vector<Table> tables;
    DoubleMatrix correlations;  ///< They may come from a file.
    double tolerance;
    bool is_relative;
    bool needs_outcomes;

    bool operator==(const Query&) const = default;
  };

  std::optional<Table> find_choice(const Query& query) {
    const std::scoped_lock lock(mutex_);
    const auto found = std::ranges::find(entries_, query, &std::pair<Query, Table>::first);
    return found == entries_.end() ? std::nullopt : std::optional(found->second);
  }

  void store_choice(const Query& query, const Table& scheme) {
    const std::scoped_lock lock(mutex_);
    entries_.emplace_front(query, scheme);
    if (entries_.size() > kMaxCachedChoices) {
      entries_.pop_back();
    }
  }

 private:
  std::mutex mutex_;
  std::deque<std::pair<Query, Table>> entries_;
};

/// The estimator's table is not yet validated, so an invalid value counts as the default.
TrialGoal read_trial_goal(const Experiment& experiment) {
  const Table& table = experiment.get_estimator();
  const double* tolerance = std::get_if<double>(table.find_value("tolerance"));
  const bool* is_relative = std::get_if<bool>(table.find_value("relative"));
  return {.tolerance =
              tolerance != nullptr && *tolerance > 0 ? *tolerance : EstimatorSettings().tolerance,
          .is_relative = is_relative != nullptr && *is_relative,
          .needs_outcomes = requires_outcomes(experiment),
          .is_first_level_fixed = experiment.get_scheme().has_key("coarsest_steps")};
}

/// Without a trial: as many steps as keep an Itô–Taylor scheme from overshooting a stiff drift.
void set_default_steps(const Hazards& hazards, const Scheme& scheme, Table& table) {
  if (!scheme.is_exact() && !table.has_key("coarsest_steps")) {
    const double steps = scheme.kind == Scheme::Kind::kTaylor ? hazards.stable_steps : 1;
    table.set_value("coarsest_steps", steps <= kMaxDefaultSteps ? steps : 1);
  }
}

struct Candidate {
  Table scheme;
  TrialForecast forecast{};
  std::unique_ptr<LevelSampler> sampler{};  ///< Null unless it was built with `scheme`.
  bool is_weighted = false;                 ///< True if the forecast is for importance sampling.
};

class SchemeTrial {
 public:
  SchemeTrial(const Experiment& experiment, const TrialInputs& inputs)
      : experiment_(experiment),
        inputs_(inputs),
        goal_(read_trial_goal(experiment)),
        is_automatic_(experiment.get_scheme().get_kind() == kAutomaticScheme) {}

  ChoiceCache::Query make_query() const {
    return {{experiment_.get_parameters(), experiment_.get_definitions(), experiment_.get_model(),
             experiment_.get_payoff(), experiment_.get_scheme()},
            inputs_.analysis.model.correlations,
            goal_.tolerance,
            goal_.is_relative,
            goal_.needs_outcomes};
  }

  /// If no candidate has a forecast, the first is returned, and its run reports the cause.
  Candidate select_candidate() const {
    const std::string kind =
        is_automatic_ ? select_first_kind() : experiment_.get_scheme().get_kind();
    Candidate best = try_candidate(
        make_table(kind), kInfinity,
        is_automatic_ && !goal_.needs_outcomes && !find_scheme(experiment_, kind)->is_stabilized());
    const bool is_weighted = best.is_weighted;
    // A scheme that needed taming or finer levels is rarely the best, however cheap it is.
    bool is_contested =
        best.forecast.min_first_level > 0 || find_scheme(experiment_, kind)->is_stabilized();
    is_contested = is_contested || is_weighted;
    if (!is_automatic_ || (!is_contested && best.forecast.get_score() <= kEasyNanoseconds)) {
      return best;
    }
    for (const std::string& other : list_alternatives(kind)) {
      for (const bool uses_transform : {true, false}) {
        // Implicit Euler can damp an instability away, and then only appears cheap.
        const bool is_last_resort = other == "implicit-euler";
        if ((!std::exchange(is_contested, false) &&
             best.forecast.get_score() <= kEasyNanoseconds) ||
            (is_last_resort && best.forecast.is_robust)) {
          return best;
        }
        Table table = make_table(other);
        if (!uses_transform && !(table.has_key("transform") && has_domains())) {
          continue;
        }
        if (!uses_transform) {
          table.set_value("transform", false);
        }
        try {
          Candidate candidate = try_candidate(table, best.forecast.get_score(), is_weighted);
          if (is_weighted && !candidate.is_weighted) {
            continue;  // Its payoff is constant in the trial, so it only appears cheap.
          }
          const double transformed_gain =
              is_weighted && other == "heun" ? kMinHeunTailGain : kMinGain;
          const double gain = uses_transform ? transformed_gain : kMinUntransformedGain;
          if (gain * candidate.forecast.get_score() < best.forecast.get_score()) {
            best = std::move(candidate);
          }
        } catch (const InputError&) {
          break;  // The system is too large for this scheme, or its Greek method does not hold.
        }
      }
    }
    return best;
  }

  std::unique_ptr<LevelSampler> build_sampler(const Table& scheme) const {
    return inputs_.make_sampler(replace_scheme(scheme), inputs_.analysis);
  }

 private:
  Experiment replace_scheme(const Table& scheme) const {
    Experiment changed = experiment_;
    changed.edit_table("scheme") = scheme;
    // The user's keys count as used when the chosen scheme reads them.
    changed.edit_table("scheme").set_read_observer(experiment_.get_scheme().get_read_observer());
    return changed;
  }

  /// The complete table of `kind`, with the user's keys.
  Table make_table(const std::string& kind) const {
    const Catalogue& catalogue = experiment_.get_catalogue();
    Table table = complete_table(catalogue, catalogue.get_entry(Role::kScheme, kind),
                                 experiment_.get_scheme());
    set_default_steps(inputs_.analysis.hazards, *find_scheme(experiment_, kind), table);
    return table;
  }

  bool has_domains() const {
    const ModelAnalysis& analysis = inputs_.analysis;
    return std::ranges::any_of(analysis.model.equations, [&](const Equation& equation) {
      const Domain domain = find_domain(analysis.model, equation, analysis.maturity);
      return std::isfinite(domain.low) || std::isfinite(domain.high);
    });
  }

  /// The conventional scheme, unless it amplifies an oscillation on every level that a trial can
  /// sample. A bounded payoff would hide that.
  std::string select_first_kind() const {
    const ModelAnalysis& analysis = inputs_.analysis;
    const bool oscillates =
        analysis.hazards.stable_steps > kMaxDefaultSteps &&
        find_time_scales(analysis.model, analysis.maturity).undamped_steps > kMaxDefaultSteps;
    if (!oscillates || !std::ranges::contains(inputs_.schemes, "heun")) {
      return inputs_.schemes.front();
    }
    return analysis.model.equations.size() <= kMaxDenseEquations ? "trapezoidal" : "heun";
  }

  /// The likeliest first, since each trial's budget depends on the best forecast before it.
  StringList list_alternatives(const std::string& first_kind) const {
    const ModelAnalysis& analysis = inputs_.analysis;
    const double stiffness =
        find_time_scales(analysis.model, analysis.maturity).fast_rate * analysis.maturity;
    StringList kinds{"heun", "trapezoidal"};
    if (stiffness > 0) {
      std::ranges::reverse(kinds);
    }
    if (analysis.hazards.find_worst_boundary() != nullptr) {
      kinds.emplace_back("euler");
    }
    if (stiffness > kMaxDefaultSteps) {
      kinds.emplace_back("implicit-euler");
    }
    std::erase_if(kinds, [&](const std::string& kind) {
      return kind == first_kind || !std::ranges::contains(inputs_.schemes, kind);
    });
    return kinds;
  }

  /// Without importance sampling, a rare payoff is constant in a trial, and every scheme ties.
  WeightedLevels make_trial_levels(const LevelSampler& sampler, bool allows_weights) const {
    const SamplerTraits traits = sampler.traits();
    const bool is_cheap = sampler.get_fine_cost(traits.first_trusted_level) <= kMaxWeightedSteps;
    EstimatorSettings settings{.tolerance = goal_.tolerance};
    settings.options.set_value("relative", goal_.is_relative);
    settings.options.set_value("importance_sampling",
                               std::string(allows_weights && is_cheap ? "auto" : "off"));
    return apply_importance_sampling(sampler, settings, {});
  }

  Candidate try_candidate(const Table& scheme, double best_nanoseconds, bool allows_weights) const {
    Candidate candidate{.scheme = scheme, .sampler = build_sampler(scheme)};
    const SamplerTraits traits = candidate.sampler->traits();
    if (traits.last_level_is_exact) {
      candidate.forecast = {.nanoseconds = 0, .is_robust = true, .is_convergent = true};
      return candidate;
    }
    TrialGoal goal = goal_;
    goal.budget_nanoseconds =
        std::clamp(kTrialFraction * best_nanoseconds, kMinTrialNanoseconds, kMaxTrialNanoseconds);
    goal.find_resolved_level = [&](int level) {
      return find_resolved_level(discretise_model(replace_scheme(scheme), inputs_.analysis), level);
    };
    const WeightedLevels weighted = make_trial_levels(*candidate.sampler, allows_weights);
    candidate.is_weighted = weighted.fit.has_value();
    const TrialForecast& forecast = candidate.forecast = forecast_run(*weighted.levels, goal);
    // A run drops costly levels by itself, so the conventional steps change only if they must.
    const bool keeps_steps =
        forecast.min_first_level == 0 &&
        find_scheme(experiment_, scheme.get_kind())->kind != Scheme::Kind::kTheta;
    if (!goal.is_first_level_fixed && !keeps_steps && forecast.first_level > 0) {
      const double steps =
          scheme.get_number("coarsest_steps") * std::pow(traits.refinement, forecast.first_level);
      candidate.scheme.set_value("coarsest_steps", std::min(steps, kMaxCoarsestSteps));
      candidate.sampler.reset();
    }
    return candidate;
  }

  const Experiment& experiment_;
  const TrialInputs& inputs_;
  TrialGoal goal_;
  bool is_automatic_;
};

/// The overrides that replace the scheme of `experiment` by one that is stable in a trial.
StringList find_stable_scheme(Experiment experiment, const TrialInputs& inputs) {
  const Table insisted = experiment.get_scheme();
  experiment.edit_table("scheme") = Table("scheme", {{"kind", std::string(kAutomaticScheme)}});
  StringList overrides;
  try {
    const Candidate best = SchemeTrial(experiment, inputs).select_candidate();
    if (std::isinf(best.forecast.nanoseconds) || !best.forecast.is_convergent ||
        best.forecast.has_hidden_bias || best.scheme == insisted) {
      return {};
    }
    overrides = {
        "scheme.kind=" + best.scheme.get_kind(),
        std::format("scheme.coarsest_steps={}", best.scheme.get_integer("coarsest_steps"))};
    for (const auto& [key, value] : insisted.get_values()) {
      if (!best.scheme.has_key(key)) {
        overrides.push_back(std::format("scheme.{}=", key));
      }
    }
    for (const char* flag : {"transform", "graded"}) {
      if (best.scheme.has_key(flag) && (insisted.has_key(flag) || !best.scheme.get_bool(flag))) {
        overrides.push_back(std::format("scheme.{}={}", flag, best.scheme.get_bool(flag)));
      }
    }
  } catch (const InputError&) {
    overrides.clear();
  }
  return overrides;
}

}  // namespace

std::unique_ptr<LevelSampler> make_selected_sampler(Experiment& experiment, TrialInputs inputs) {
  const Scheme scheme = read_scheme(experiment);
  Table& table = experiment.edit_table("scheme");
  const bool needs_trial =
      scheme.kind == Scheme::Kind::kAutomatic ||
      (scheme.kind == Scheme::Kind::kTheta && !table.has_key("coarsest_steps"));
  if (!needs_trial) {
    set_default_steps(inputs.analysis.hazards, scheme, table);
  }
  if (scheme.kind != Scheme::Kind::kAutomatic && scheme.is_generic() && !inputs.schemes.empty()) {
    inputs.analysis.find_stable_scheme = [experiment, inputs] {
      return find_stable_scheme(experiment, inputs);
    };
  }
  if (!needs_trial) {
    return inputs.make_sampler(experiment, inputs.analysis);
  }
  const SchemeTrial trial(experiment, inputs);
  const ChoiceCache::Query query = trial.make_query();
  const auto cache = experiment.context->get_state<ChoiceCache>();
  const std::optional<Table> cached = cache->find_choice(query);
  Candidate best = cached ? Candidate{*cached} : trial.select_candidate();
  if (!cached) {
    cache->store_choice(query, best.scheme);
  }
  if (!best.sampler) {
    best.sampler = trial.build_sampler(best.scheme);
  }
  table = best.scheme;
  return std::move(best.sampler);
}

void add_automatic_scheme(Catalogue& catalogue) {
  Entry& entry = add_scheme(catalogue, kAutomaticScheme, "Automatic", {Scheme::Kind::kAutomatic});
  entry.formula = R"(\text{the cheapest stable scheme})";
  entry.help =
      "A short trial on your problem chooses the scheme and its steps on level 0, by their cost to "
      "the tolerance. The result names the choice.";
  entry.requirement = "a typed model: sde or system";
}

}  // namespace levelscope::sde
