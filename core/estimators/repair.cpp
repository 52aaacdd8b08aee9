#include "core/estimators/repair.hpp"
#include "core/estimators/sampling/engine.hpp"

#include <format>
#include <memory>

namespace levelscope {
namespace {

/// Each refinement at least doubles the steps, so the levels become too expensive before this.
constexpr int kMaxRepairs = 8;

Diagnostic make_repair_note(const IndependentCheck& check, const CheckRepair& repair) {
  return repair.min_level > 0
             ? make_note("check-refined",
                         "Samples {} contradicted the coarser levels, so the run restarted from "
                         "level {}.",
                         check.method, repair.min_level)
             : make_note("check-replaced",
                         "Samples {} contradicted the levels, so the run restarted with that "
                         "method.",
                         check.method);
}

/// The samples of a repaired run are not those that a run with the original settings draws.
std::shared_ptr<const SampleStore> remove_samples(const std::shared_ptr<const SampleStore>& store) {
  if (!store) {
    return nullptr;
  }
  SampleStore emptied = *store;
  emptied.terms.clear();
  emptied.estimator_state.reset();
  return std::make_shared<const SampleStore>(std::move(emptied));
}

}  // namespace

Result run_with_repairs(const EstimateFunction& run, const LevelSampler& sampler,
                        const EstimatorSettings& settings, const Control& control,
                        const ResultListener& listener) {
  const double started = get_clock_seconds();
  Result result = run(sampler, settings, control, listener);
  if (result.repair.check < 0) {
    return result;
  }
  std::shared_ptr<const LevelSampler> replacement;
  EstimatorSettings repaired = settings;
  for (int attempt = 0; attempt < kMaxRepairs && result.repair.check >= 0; ++attempt) {
    const double spent_cost = result.get_total_cost();
    const double spent_seconds = get_clock_seconds() - started;
    repaired.cost_limit = settings.cost_limit - spent_cost;
    repaired.time_limit = settings.time_limit - spent_seconds;
    if (repaired.cost_limit <= 0 || repaired.time_limit <= 0) {
      break;
    }
    const IndependentCheck check =
        (replacement ? *replacement : sampler).traits().checks.at(result.repair.check);
    const Diagnostic note = make_repair_note(check, result.repair);
    repaired.input_diagnostics.remove_code(note.code);
    repaired.input_diagnostics.add_entry(note);
    if (result.repair.min_level > 0) {
      repaired.min_level = result.repair.min_level;
      repaired.resume = remove_samples(repaired.resume);
    } else {
      replacement = check.make_replacement();
      repaired.resume = nullptr;
    }
    const auto add_spent_work = [&](Result later) {
      later.pilot_cost += spent_cost;
      later.seconds = get_clock_seconds() - started;
      for (HistoryPoint& point : later.history) {
        point.cost += spent_cost;
      }
      return later;
    };
    const auto forward_snapshot = [&](const Result& snapshot) {
      listener(add_spent_work(snapshot));
    };
    result = add_spent_work(run(replacement ? *replacement : sampler, repaired, control,
                                listener ? forward_snapshot : ResultListener()));
  }
  result.repair = {};
  result.samples = remove_samples(result.samples);
  return result;
}

}  // namespace levelscope
