#include "core/estimators/quantum/emulation/emulation.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/quantum/emulation/pool.hpp"
#include "core/estimators/quantum/oracle/emulated_oracle.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::quantum {
namespace {

using std::views::zip;

void add_budget(LevelRow& row, const MeanGoal& goal, const MeanPlan& work) {
  row.oracle_calls = work.calls;
  row.metrics.push_back({"sigma_bound", "σ bound", goal.sigma});
  row.metrics.push_back({"error_budget", "Error budget", goal.error});
  row.metrics.push_back({"rounds", "Rounds", 1.0 * work.rounds});
  row.metrics.push_back({"longest_run", "Longest run", work.max_circuit_calls});
}

class Emulation {
 public:
  Emulation(Run& run, Sum sum, const Design& design)
      : run_(run), sum_(std::move(sum)), design_(design) {
    for (const auto& [term, sigma] : sum_.summands) {
      const double centre = run.engine.get_stats(term).value.mean;
      pools_.push_back({{term.level, term.coupled, Purpose::kPool}, {centre, sigma}});
    }
    if (pools_.size() == 1) {
      if (const auto atoms = run.sampler.get_fine_distribution(pools_.front().term.level)) {
        exact_ = bin_distribution(Distribution(*atoms));
      }
    }
  }

  void run_stages() {
    const double nanoseconds =
        estimate_pool_nanoseconds(run_.sampler, sum_, run_.settings.tolerance);
    int halvings = kMinHalvings;
    while (std::ldexp(nanoseconds, -2 * halvings) > kFirstStageNanoseconds) {
      ++halvings;
    }
    for (; halvings >= 0; --halvings) {
      const double tolerance = std::ldexp(run_.settings.tolerance, halvings);
      check_cost_limit(make_stage_plan(tolerance));
      if (!exact_) {
        fill_pools(tolerance);
      }
      const Plan plan = make_stage_plan(tolerance);
      check_cost_limit(plan);
      estimate_terms(plan, halvings);
      report_estimate(plan);
    }
  }

 private:
  Plan make_stage_plan(double tolerance) const {
    if (std::optional<Plan> plan = make_plan(run_.sampler, sum_, design_, tolerance)) {
      return std::move(*plan);
    }
    throw RunEnded(StopReason::kHeavyTail,
                   "A level's σ has grown to over {} times its error budget, the planning limit.",
                   kMaxPlannedRatio);
  }

  void check_cost_limit(const Plan& plan) const {
    if (plan.cost > run_.settings.cost_limit) {
      Diagnostic detail =
          make_warning("",
                       "This tolerance would cost {} {}, above the cost limit of {}. Increase "
                       "`cost_limit` or the tolerance.",
                       format_rounded(make_stage_plan(run_.settings.tolerance).cost),
                       run_.traits.cost_unit, format_rounded(run_.settings.cost_limit));
      detail.key = "estimator.cost_limit";
      detail.overrides = run_.settings.spend_budget ? StringList{} : StringList{detail.key + "="};
      throw RunEnded(StopReason::kCostLimit, detail);
    }
  }

  /// The terms, each with the maximum of the pilot's σ and the pool's.
  Sum get_conservative_sum() const {
    Sum sum = sum_;
    for (auto [summand, pool] : zip(sum.summands, pools_)) {
      summand.sigma = std::max(summand.sigma, std::sqrt(pool.stats.value.get_variance()));
    }
    return sum;
  }

  double compute_pool_error() const {
    const Sum sum = get_conservative_sum();
    double error = 0;
    for (const auto [summand, pool] : zip(sum.summands, pools_)) {
      error = std::hypot(error, summand.sigma / std::sqrt(pool.get_sample_count()));
    }
    return exact_ ? 0 : error;
  }

  void fill_pools(double tolerance) {
    const double budget = get_pool_budget_nanoseconds(run_);
    run_.result.activity = "Building the level distributions";
    do {
      const DoubleVector counts = allocate_pool_samples(run_.sampler, get_conservative_sum(),
                                                        kPoolMargin * kPoolFraction * tolerance);
      for (auto [summand, pool, count] : zip(sum_.summands, pools_, counts)) {
        // A pool smaller than its pilot could miss a rare event that the pilot sampled.
        pool.requested = std::max(count, run_.engine.get_sample_count(summand.term));
      }
      draw_pool_wave(run_, pools_);
      check_pools(budget);
      run_.publish_result();
    } while (!(compute_pool_error() <= kPoolFraction * tolerance) ||
             std::ranges::contains(pools_, 0.0, &Pool::get_sample_count));
  }

  void check_pools(double budget) {
    std::vector<LevelRow> rows;
    std::vector<Term> pilots;
    double spent = 0;
    for (const auto [summand, pool] : zip(sum_.summands, pools_)) {
      rows.push_back(make_row(run_.sampler, pool.term, pool.stats));
      pilots.push_back(summand.term);
      spent += pool.get_sample_count() * get_sample_nanoseconds(run_.sampler, pool.term);
    }
    require_finite(run_, rows, pilots);
    raise_sigma_bounds();
    const double total =
        estimate_pool_nanoseconds(run_.sampler, get_conservative_sum(), run_.settings.tolerance);
    run_.result.progress = spent / std::max(total, spent);
    if (std::isinf(run_.settings.time_limit) && spent > 2 * budget) {
      throw RunEnded(
          StopReason::kHeavyTail,
          "The variance is far above the pilot's and may be infinite: building the level "
          "distributions would take over {}. Increase the tolerance, or cap the payoff.",
          format_duration(2 * budget / 1e9));
    }
  }

  /// The papers assume known variances. If a pool shows that the pilot's σ is too low, its samples
  /// so far count as a larger pilot, in `pilot_cost`. The subroutine never sees their mean.
  void raise_sigma_bounds() {
    const double slack = design_.method.constants == Constants::kProved ? 1 : kSigmaSlack;
    for (auto [summand, pool] : zip(sum_.summands, pools_)) {
      const double observed = std::sqrt(pool.stats.value.get_variance());
      if (observed > slack * summand.sigma) {
        summand.sigma = observed * kSigmaSlack / slack;
        const double cost = pool.get_sample_count() * get_sample_cost(run_.sampler, pool.term);
        run_.result.pilot_cost += cost - std::exchange(pool.charged_cost, cost);
        run_.result.diagnostics.add_note(
            "sigma-bound-raised",
            "The pilot underestimated a level's σ. The bound was raised from further classical "
            "samples, which the pilot's cost includes.");
      }
    }
  }

  /// Runs the subroutine on each term, and writes its mean and calls to `result.levels`.
  void estimate_terms(const Plan& plan, int stage) {
    run_.control.checkpoint();
    std::vector<LevelRow> rows(pools_.size());
    parallel_for(pools_.size(), [&](std::size_t i) {
      const Pool& pool = pools_[i];
      const Distribution distribution = exact_ ? *exact_ : pool.histogram.to_distribution();
      RandomStream random({.seed = run_.settings.seed,
                           .replication = run_.settings.replication,
                           .purpose = static_cast<std::uint64_t>(Purpose::kMeasurement),
                           .level = static_cast<std::uint64_t>(pool.term.level),
                           .block = static_cast<std::uint64_t>(stage)});
      EmulatedOracle oracle(distribution, random);
      const MeanGoal& goal = plan.terms[i].goal;
      const MeanEstimate found = make_mean_estimator(design_.method, goal)->estimate_mean(oracle);
      rows[i] = make_row(run_.sampler, pool.term, pool.stats);
      rows[i].mean = found.value;
      rows[i].variance = exact_ ? distribution.compute_variance() : rows[i].variance;
      add_budget(rows[i], goal,
                 {oracle.get_call_count(), oracle.get_max_circuit_calls(), found.rounds});
    });
    run_.result.levels = std::move(rows);
  }

  void report_estimate(const Plan& plan) {
    Result& result = run_.result;
    double error = 0;
    double pool_cost = 0;
    result.estimate = result.cost = result.oracle_calls = 0;
    for (const auto [row, term] : zip(result.levels, plan.terms)) {
      result.estimate += row.mean;
      result.oracle_calls += row.oracle_calls;
      result.cost += row.oracle_calls * row.cost;
      error += term.goal.error;
      pool_cost += static_cast<double>(row.samples) * row.cost;
    }
    const double half_width =
        error + sum_.bias + compute_critical_z(run_.settings.confidence) * compute_pool_error();
    result.low = result.estimate - half_width;
    result.high = result.estimate + half_width;
    result.bias = sum_.bias;
    result.provisional = false;
    run_.set_metric({"quantum_error", "Quantum error bound", error});
    run_.set_metric({"pool_error", "Standard error of the emulator's pool", compute_pool_error()});
    run_.set_metric({"pool_cost", "Cost of the emulator's pool", pool_cost});
    // The pools estimate the moments more accurately than the pilot.
    run_.replace_warning("high-kurtosis", format_kurtosis_warning(run_.result.levels));
    run_.publish_result();
  }

  Run& run_;
  Sum sum_;
  Design design_;
  std::optional<Distribution> exact_;
  std::vector<Pool> pools_;
};

}  // namespace

double get_pool_budget_nanoseconds(const Run& run) {
  if (!run.sampler.has_single_samples()) {
    return 0;
  }
  const int worker_count =
      run.traits.worker_count > 0 ? run.traits.worker_count : get_thread_count();
  const double nanoseconds = std::isinf(run.settings.time_limit)
                                 ? kDefaultPoolNanoseconds
                                 : 1e9 * run.control.get_remaining_seconds() * worker_count;
  return nanoseconds / get_measured_time_ratio(run.sampler);
}

void run_emulation(Run& run, Sum sum, const Design& design) {
  Diagnostics& diagnostics = run.result.diagnostics;
  diagnostics.add_note(
      "emulated",
      "Emulated: each measurement was drawn from its exact distribution, and the cost counts "
      "oracle calls. The seconds are the emulator's, not a quantum computer's.");
  diagnostics.add_note("staged-history",
                       "Earlier estimates in the history are complete runs at larger tolerances, "
                       "each with its own cost.");
  Emulation(run, std::move(sum), design).run_stages();
}

void report_projection(Run& run, const Sum& sum, const Plan& plan) {
  Result& result = run.result;
  result.basis = Basis::kProjected;
  result.provisional = false;
  result.bias = sum.bias;
  result.cost = plan.cost;
  result.oracle_calls = plan.calls;
  for (const auto [summand, term] : zip(sum.summands, plan.terms)) {
    result.levels.push_back({.level = summand.term.level,
                             .variance = term.goal.sigma * term.goal.sigma,
                             .cost = term.cost});
    add_budget(result.levels.back(), term.goal, term.work);
  }
  result.levels.front().is_base_term = true;
}

}  // namespace levelscope::quantum
