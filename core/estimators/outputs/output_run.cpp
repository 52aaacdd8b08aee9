#include "core/estimators/outputs/output_run.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/estimators/outputs/merge.hpp"
#include "core/estimators/sampling/shared_samples.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope {
namespace {

/// Sample counts only grow, so a few rounds suffice. After the last, each result remains valid for
/// the samples that it was computed from.
constexpr int kMaxRounds = 12;
/// The minimum cost ratio between the points of each output's history.
constexpr double kOutputHistorySpacing = 1.25;
/// A snapshot copies every output, so those between points of the history are limited by time.
constexpr double kSnapshotSeconds = 0.04;
/// The interval is also at least this multiple of the time that the last snapshot took.
constexpr double kSnapshotTimeRatio = 16;

/// The `estimator_state` of a run of several outputs.
struct OutputSamples {
  std::vector<SharedSamples> groups;
  std::vector<SampleStore> stores;  ///< Of each output.
  std::vector<bool> was_shared;
};

Term get_row_term(const LevelRow& row) { return {row.level, row.level == 0 || !row.is_base_term}; }

bool has_same_checks(const SamplerTraits& joint, const LevelSampler& sampler) {
  return std::ranges::equal(joint.checks, sampler.traits().checks, {}, &IndependentCheck::method,
                            &IndependentCheck::method);
}

class OutputRun {
 public:
  OutputRun(const OutputSet& set, const EstimatorSettings& settings,
            std::span<const double> tolerances, const Control& control,
            const ResultListener& listener)
      : set_(set),
        settings_(settings),
        control_(control.add_time_limit(settings.time_limit)),
        listener_(listener),
        results_(set.outputs.size()),
        states_(set.outputs.size()) {
    const SamplerTraits traits = set.outputs[set.primary].sampler->traits();
    for (std::size_t i = 0; i < results_.size(); ++i) {
      results_[i].estimator = settings.kind;
      results_[i].tolerance = states_[i].tolerance = tolerances[i];
      results_[i].confidence = settings.confidence;
      results_[i].content_hash = states_[i].store.content_hash = settings.content_hash;
      results_[i].cost_unit = traits.cost_unit;
      results_[i].label = set.outputs[i].label;
    }
    // The samples of a quantile are of a transform that its own pilot chooses.
    const Entry& estimator = get_catalogue().get_entry(Role::kEstimator, settings.kind);
    if (estimator.find_part<SharedSamplesPart>() != nullptr &&
        settings.options.get_string("statistic") == "mean") {
      std::ranges::for_each(set.groups, std::bind_front(&OutputRun::add_group, this));
    }
    if (settings.resume && settings.resume->content_hash == settings.content_hash) {
      restore_samples(std::any_cast<OutputSamples>(&settings.resume->estimator_state));
    }
  }

  Result run_rounds() {
    for (int round = 0; round < kMaxRounds; ++round) {
      bool has_run = judge_output(set_.primary);
      for (std::size_t i = 0; i < results_.size(); ++i) {
        has_run = judge_output(i) || has_run;
      }
      if (!has_run || limit_) {
        break;
      }
    }
    for (std::size_t i = 0; limit_ && i < results_.size(); ++i) {
      judge_output(i);
    }
    record_history();
    Result result = make_snapshot();
    result.progress = result.status == Status::kConverged ? 1 : result.progress;
    result.activity.clear();
    add_sharing_note(result);
    result.samples = store_samples();
    return result;
  }

 private:
  struct OutputState {
    double tolerance = 0;
    SampleStore store;
    /// The cost of the shared estimate's samples at the end of its last run; unset before that.
    std::optional<double> judged_cost;
    double summed_cost = 0;  ///< That cost when its result was last updated.
    double own_cost = 0;     ///< Spent outside the shared samples.
    std::vector<HistoryPoint> history;
  };

  void add_group(const OutputGroup& group) {
    const auto shared = std::make_shared<SharedSamples>();
    shared->joint = group.joint.get();
    const SamplerTraits traits = group.joint->traits();
    for (const std::size_t index : group.members) {
      const LevelSampler& sampler = *set_.outputs[index].sampler;
      states_[index].store.shared = shared;
      states_[index].store.output_index = shared->samplers.size();
      shared->samplers.push_back(&sampler);
      shared->shares_checks.push_back(has_same_checks(traits, sampler));
    }
    groups_.push_back(shared);
  }

  void restore_samples(const OutputSamples* samples) {
    if (samples == nullptr || samples->groups.size() != groups_.size() ||
        samples->stores.size() != states_.size()) {
      return;
    }
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      groups_[i]->terms = samples->groups[i].terms;
      groups_[i]->estimator_state = samples->groups[i].estimator_state;
      groups_[i]->first_level = samples->groups[i].first_level;
    }
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (samples->was_shared[i]) {
        states_[i].store.terms = samples->stores[i].terms;
      } else {
        states_[i].store = samples->stores[i];
      }
    }
  }

  std::shared_ptr<const SampleStore> store_samples() const {
    OutputSamples samples;
    for (const std::shared_ptr<SharedSamples>& group : groups_) {
      samples.groups.push_back({.terms = group->terms,
                                .estimator_state = group->estimator_state,
                                .first_level = group->first_level});
    }
    for (const OutputState& state : states_) {
      samples.stores.emplace_back(state.store).shared = nullptr;
      samples.was_shared.push_back(state.store.shared != nullptr);
    }
    const auto store = std::make_shared<SampleStore>();
    store->content_hash = settings_.content_hash;
    store->estimator_state = std::move(samples);
    return store;
  }

  double get_total_cost() const {
    double cost = 0;
    for (const std::shared_ptr<SharedSamples>& group : groups_) {
      cost += group->get_cost();
    }
    for (const OutputState& state : states_) {
      cost += state.own_cost;
    }
    return cost;
  }

  /// True if further shared samples can change the result of output `index`.
  bool follows_shared_samples(std::size_t index) const {
    const Result& result = results_[index];
    return states_[index].store.shared &&
           (result.status == Status::kRunning || result.status == Status::kConverged ||
            result.stop_reason == StopReason::kZeroVariance);
  }

  EstimatorSettings make_output_settings(std::size_t index) const {
    const OutputState& state = states_[index];
    EstimatorSettings settings = settings_;
    settings.tolerance = state.tolerance;
    settings.spend_budget = false;
    settings.time_limit = kInfinity;
    // The run counts the samples that it resumes from.
    const double resumed_cost =
        state.store.shared ? state.store.shared->get_cost() : state.own_cost;
    settings.cost_limit = std::max(settings.cost_limit - (get_total_cost() - resumed_cost), 1e-300);
    settings.resume = std::make_shared<const SampleStore>(state.store);
    if ((state.judged_cost || limit_) && settings.options.has_key("importance_sampling")) {
      // The first run has screened this output, or there is no budget to do so.
      settings.options.set_value("importance_sampling", std::string("off"));
    }
    if (limit_) {
      settings.cost_limit = 1e-300;  // The run evaluates the existing samples, and draws none.
    }
    return settings;
  }

  /// Also updates the store and the cost of output `index`.
  Result run_scalar_estimate(std::size_t index) {
    OutputState& state = states_[index];
    const std::shared_ptr<SharedSamples> shared = state.store.shared;
    const double previous_cost = state.own_cost;
    std::optional<double> screening_cost;
    const auto forward_snapshot = [&](const Result& snapshot) {
      const double own_cost = snapshot.get_total_cost() - (shared ? shared->get_cost() : 0);
      screening_cost = screening_cost.value_or(own_cost);
      state.own_cost = std::max(previous_cost, own_cost);
      if (!limit_) {
        handle_snapshot(index, snapshot);
      }
    };
    Result result = estimate(*set_.outputs[index].sampler, make_output_settings(index), control_,
                             forward_snapshot);
    if (result.samples) {
      state.store = *result.samples;
    }
    double own_cost = result.get_total_cost();
    if (state.store.shared) {
      // A run that restarts counts the shared samples twice, so its total is not used.
      own_cost = screening_cost.value_or(own_cost - shared->get_cost());
      for (const auto& [term, entry] : state.store.terms) {
        own_cost += shared->is_shared_term(term, state.store.output_index)
                        ? 0
                        : static_cast<double>(entry.stats.value.count) *
                              get_sample_cost(*set_.outputs[index].sampler, term);
      }
      own_cost = std::min(own_cost, result.get_total_cost() - shared->get_cost());
    }
    state.own_cost = std::max(previous_cost, own_cost);
    return result;
  }

  /// Runs output `index` unless its result is current. Returns true if it ran.
  bool judge_output(std::size_t index) {
    OutputState& state = states_[index];
    const std::shared_ptr<SharedSamples> shared = state.store.shared;
    if (state.judged_cost && (!follows_shared_samples(index) ||
                              state.judged_cost == shared->get_cost(Purpose::kEstimate))) {
      return false;
    }
    const bool is_after_limit = limit_.has_value();
    if (is_after_limit && (!shared || control_.is_stop_requested())) {
      end_at_limit(results_[index]);
      return false;
    }
    Result result = run_scalar_estimate(index);
    const bool was_judged = state.judged_cost.has_value();
    state.judged_cost = state.summed_cost = shared ? shared->get_cost(Purpose::kEstimate) : 0;
    if (!is_after_limit && is_limit_reason(result.stop_reason)) {
      const Diagnostic* detail = result.diagnostics.find_code(to_string(result.stop_reason));
      limit_ = {result.stop_reason, detail != nullptr ? *detail : Diagnostic()};
    }
    if (!limit_ && !was_judged && control_.should_stop()) {
      // An output can converge on existing samples although its screening was interrupted.
      limit_ =
          control_.is_stop_requested()
              ? std::pair(
                    StopReason::kInterrupted,
                    Diagnostic{.message =
                                   "Stopped before every output was checked. Run again to finish."})
              : std::pair(
                    StopReason::kTimeLimit,
                    Diagnostic{.message = "The run reached its time_limit before every output was "
                                          "checked. Increase estimator.time_limit.",
                               .key = "estimator.time_limit",
                               .overrides = {"estimator.time_limit="}});
    }
    if (std::isfinite(result.estimate) || !is_limit_reason(result.stop_reason)) {
      adopt_result(index, std::move(result), was_judged);
    }
    if (limit_ && (results_[index].status != Status::kConverged || !was_judged)) {
      end_at_limit(results_[index]);
    }
    if (state.store.shared && !results_[index].levels.empty()) {
      if (results_[index].status == Status::kConverged && results_[index].levels.size() > 1) {
        shared->first_level = results_[index].levels.front().level;
      }
      update_followers(index);
    }
    return true;
  }

  void end_at_limit(Result& result) const {
    if (result.status == Status::kRunning || result.status == Status::kConverged ||
        is_limit_reason(result.stop_reason)) {
      result.diagnostics.remove_code(to_string(result.stop_reason));
      result.end_run(limit_->first, limit_->second);
    }
  }

  void adopt_result(std::size_t index, Result result, bool was_judged) {
    result.label = set_.outputs[index].label;
    result.samples = nullptr;
    result.history.clear();
    result.diagnostics.remove_code("resumed");
    if (result.status == Status::kRunning && was_judged) {
      result.provisional = results_[index].provisional;
    }
    results_[index] = std::move(result);
  }

  /// Gives the outputs that share samples with `leader` the sums of the leader's terms, until their
  /// own runs replace them.
  void update_followers(std::size_t leader) {
    const std::shared_ptr<SharedSamples> shared = states_[leader].store.shared;
    const std::vector<LevelRow>& rows = results_[leader].levels;
    const auto is_shared_row = [&](const LevelRow& row) {
      return shared->get_sample_count(get_row_term(row)) == static_cast<double>(row.samples);
    };
    if (!shared || rows.empty() || !std::ranges::all_of(rows, is_shared_row)) {
      return;
    }
    const double cost = shared->get_cost(Purpose::kEstimate);
    const double z = compute_critical_z(settings_.confidence);
    for (std::size_t i = 0; i < results_.size(); ++i) {
      if (i == leader || states_[i].store.shared != shared || !follows_shared_samples(i) ||
          states_[i].summed_cost == cost) {
        continue;
      }
      states_[i].summed_cost = cost;
      Result& result = results_[i];
      result.levels.clear();
      result.estimate = 0;
      double variance = 0;
      for (const LevelRow& leader_row : rows) {
        const Term term = get_row_term(leader_row);
        LevelRow& row = result.levels.emplace_back(
            make_row(*set_.outputs[i].sampler, term,
                     shared->terms.at(term).stats[states_[i].store.output_index]));
        row.effective_sample_ratio = leader_row.effective_sample_ratio;
        result.estimate += row.non_finite > 0 ? kUnknown : row.mean;
        variance += row.variance / row.get_effective_samples();
      }
      result.standard_error = std::sqrt(variance);
      const double half_width = z * result.standard_error + std::fmax(result.bias, 0);
      result.low = result.estimate - half_width;
      result.high = result.estimate + half_width;
    }
  }

  void handle_snapshot(std::size_t index, const Result& snapshot) {
    const double cost = get_total_cost();
    const bool is_history_point = cost > kOutputHistorySpacing * history_cost_;
    if (!is_history_point && (!listener_ || get_clock_seconds() < next_snapshot_)) {
      return;
    }
    if (std::isfinite(snapshot.estimate) || !std::isfinite(results_[index].estimate)) {
      adopt_result(index, snapshot, states_[index].judged_cost.has_value());
      update_followers(index);
    }
    if (is_history_point) {
      record_history();
    }
    update_progress(index, snapshot.progress);
    if (listener_) {
      const double started = get_clock_seconds();
      Result merged = make_snapshot();
      merged.status = Status::kRunning;
      merged.stop_reason = StopReason::kNone;
      merged.activity = snapshot.activity;
      listener_(merged);
      const double ended = get_clock_seconds();
      next_snapshot_ = ended + std::max(kSnapshotSeconds, kSnapshotTimeRatio * (ended - started));
    }
  }

  /// The first run of a group draws most of its samples, so a group counts as one output.
  void update_progress(std::size_t index, double fraction) {
    std::set<const void*> all;
    std::set<const void*> started;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      const OutputState& state = states_[i];
      const void* unit =
          state.store.shared ? static_cast<const void*>(state.store.shared.get()) : &state;
      all.insert(unit);
      if (state.judged_cost || i == index) {
        started.insert(unit);
      }
    }
    progress_ = std::fmax(progress_, 0.95 * (static_cast<double>(started.size()) - 1 + fraction) /
                                         static_cast<double>(all.size()));
  }

  void record_history() {
    history_cost_ = get_total_cost();
    for (std::size_t i = 0; i < results_.size(); ++i) {
      const Result& result = results_[i];
      std::vector<HistoryPoint>& history = states_[i].history;
      if (std::isfinite(result.estimate) && history_cost_ > 0) {
        std::erase_if(history,
                      [&](const HistoryPoint& point) { return point.cost >= history_cost_; });
        history.push_back(
            {history_cost_, result.estimate, result.low, result.high, result.provisional});
      }
    }
  }

  /// The cost of the terms that any estimate sums.
  double get_main_cost() const {
    double cost = 0;
    std::set<std::pair<const SharedSamples*, Term>> counted;
    for (std::size_t i = 0; i < results_.size(); ++i) {
      const SharedSamples* shared = states_[i].store.shared.get();
      if (shared == nullptr) {
        cost += results_[i].cost;
        continue;
      }
      for (const LevelRow& row : results_[i].levels) {
        if (const Term term = get_row_term(row); counted.insert({shared, term}).second) {
          cost += shared->get_sample_count(term) * get_sample_cost(*shared->joint, term);
        }
      }
    }
    return cost;
  }

  Result make_snapshot() const {
    std::vector<Result> outputs = results_;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      outputs[i].history = states_[i].history;
    }
    Result merged = merge_outputs(std::move(outputs), set_.primary);
    merged.cost = get_main_cost();
    merged.pilot_cost = std::max(get_total_cost() - merged.cost, 0.0);
    merged.seconds = get_clock_seconds() - started_;
    merged.progress = progress_;
    return merged;
  }

  void add_sharing_note(Result& result) const {
    std::size_t separate_count = 0;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (!states_[i].store.shared && results_[i].high != results_[i].low &&
          states_[i].own_cost > 0) {
        ++separate_count;
      }
    }
    if (states_.size() > 1 && separate_count > 0 &&
        set_.outputs[set_.primary].sampler->get_level_record() == nullptr) {
      result.diagnostics.add_note("outputs-separate",
                                  "{} of the {} outputs cannot share samples under these settings, "
                                  "so the cost includes a separate run for each.",
                                  separate_count, states_.size());
    }
  }

  const OutputSet& set_;
  const EstimatorSettings& settings_;
  const Control control_;
  const ResultListener& listener_;
  const double started_ = get_clock_seconds();
  std::vector<Result> results_;  ///< Without their histories.
  std::vector<OutputState> states_;
  std::vector<std::shared_ptr<SharedSamples>> groups_;
  /// The reason and the warning of the first run that reached a limit.
  std::optional<std::pair<StopReason, Diagnostic>> limit_;
  double history_cost_ = 0;
  double next_snapshot_ = -kInfinity;
  double progress_ = 0;
};

}  // namespace

Result estimate_outputs(const OutputSet& set, const EstimatorSettings& settings,
                        std::span<const double> tolerances, const Control& control,
                        const ResultListener& listener) {
  return OutputRun(set, settings, tolerances, control, listener).run_rounds();
}

}  // namespace levelscope
