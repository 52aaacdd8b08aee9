#include "core/estimators/levels/verification.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/stopping/verification.hpp"

namespace levelscope {
namespace {

const TermStats& draw_check_samples(Run& run, const SampleTarget& target) {
  for (double cost = run.engine.get_cost(); run.draw_wave({&target, 1});
       cost = run.engine.get_cost()) {
    run.result.pilot_cost += run.engine.get_cost() - cost;
  }
  return run.engine.get_stats(target.term);
}

/// The first level that needs no deeper reference or, after `kFail`, that has lost half of the
/// error that the samples of `failed` show.
int find_repaired_level(Run& run, const Term& failed, CheckAction action) {
  const IndependentCheck& check = run.traits.checks[failed.check];
  const double error = std::abs(run.engine.get_stats(failed).value.mean);
  Term term = failed;
  while (term.check_depth > check.depth && term.level < run.traits.last_level) {
    ++term.level;
    term.check_depth = std::max(term.check_depth - std::ilogb(run.traits.refinement), check.depth);
    if (action == CheckAction::kFail &&
        std::abs(draw_check_samples(run, {term, check.min_samples}).value.mean) < error / 2) {
      break;
    }
  }
  return std::max(term.level, failed.level + 1);
}

std::string describe_check_failure(Run& run, const Term& term, CheckAction action) {
  const std::string& method = run.traits.checks[term.check].method;
  if (action == CheckAction::kUnresolved) {
    return std::format("Samples {} do not converge at any affordable cost.", method);
  }
  if (action == CheckAction::kTooCoarse) {
    return std::format("Samples {} show that level {} is too coarse.", method, term.level);
  }
  return std::format("Samples {} differ from those of level {} by {} on average.", method,
                     term.level, format_rounded(run.engine.get_stats(term).value.mean, 2));
}

[[noreturn]] void throw_check_failure(Run& run, const Term& term, CheckAction action) {
  const IndependentCheck& check = run.traits.checks[term.check];
  Diagnostic detail = check.failure;
  detail.message = std::format("{} {}", describe_check_failure(run, term, action), detail.message);
  run.discard_best_result();
  run.result.provisional = true;
  run.set_estimate(kUnknown, kUnknown, kUnknown);
  RunEnded ended(StopReason::kCheckFailed, detail);
  if (action != CheckAction::kUnresolved && check.is_repaired_by_refinement) {
    if (const int level = find_repaired_level(run, term, action);
        level + 2 <= run.traits.last_level) {
      ended.repair = {term.check, level};
    }
  } else if (check.make_replacement) {
    ended.repair = {term.check};
  }
  throw RunEnded(std::move(ended));
}

}  // namespace

void verify_levels(Run& run, int level, double known_bias, double level_variance) {
  const double tolerance = std::fmax(run.settings.tolerance, known_bias);
  const double spent_cost = run.engine.get_cost() - run.engine.get_cost(Purpose::kCheck);
  for (int index = 0; index < std::ssize(run.traits.checks); ++index) {
    CheckDecision decision{CheckAction::kSample,
                           plan_check(run.traits, index, level, tolerance, spent_cost)};
    Term term;
    while (decision.action == CheckAction::kSample) {
      term = decision.target.term;
      decision = decide_check_action(run.traits, term, draw_check_samples(run, decision.target),
                                     tolerance, level_variance);
    }
    if (decision.action != CheckAction::kPass) {
      throw_check_failure(run, term, decision.action);
    }
  }
}

void require_verified_convergence(Run& run, const StopCause& cause, int level,
                                  double level_variance) {
  if (cause.reason == StopReason::kToleranceMet || cause.reason == StopReason::kZeroVariance) {
    verify_levels(run, level, 0, level_variance);
  }
  require_convergence(run, cause);
}

}  // namespace levelscope
