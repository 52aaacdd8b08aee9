#include "levelscope/result.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace levelscope {

std::string_view to_string(Status status) {
  constexpr std::array kNames{"running", "converged", "stopped", "diverged"};
  return kNames.at(static_cast<std::size_t>(status));
}

std::string_view to_string(StopReason reason) {
  constexpr std::array kNames{"none",
                              "tolerance-met",
                              "budget-spent",
                              "completed",
                              "interrupted",
                              "time-limit",
                              "cost-limit",
                              "sample-limit",
                              "level-limit",
                              "tolerance-unreachable",
                              "bias-unknown",
                              "heavy-tail",
                              "zero-variance",
                              "zero-estimate",
                              "inconsistent-levels",
                              "check-failed",
                              "quantile-unresolved",
                              "projection-only",
                              "samples-unavailable",
                              "worker-failed",
                              "error",
                              "not-finite",
                              "unstable"};
  static_assert(kNames.size() == std::to_underlying(StopReason::kUnstable) + 1);
  return kNames.at(static_cast<std::size_t>(reason));
}

std::string_view to_string(Basis basis) {
  constexpr std::array kNames{"measured", "emulated", "projected"};
  return kNames.at(static_cast<std::size_t>(basis));
}

Status get_status(StopReason reason) {
  if (reason == StopReason::kToleranceMet || reason == StopReason::kBudgetSpent ||
      reason == StopReason::kCompleted) {
    return Status::kConverged;
  }
  return reason == StopReason::kNotFinite || reason == StopReason::kUnstable ? Status::kDiverged
                                                                             : Status::kStopped;
}

void Result::end_run(StopReason reason, Diagnostic detail) {
  stop_reason = reason;
  status = get_status(reason);
  if (!detail.message.empty()) {
    detail.code = to_string(reason);
    diagnostics.add_entry(detail) = detail;
  }
}

std::string Result::get_stop_message() const {
  const Diagnostic* detail = diagnostics.find_code(to_string(stop_reason));
  return detail == nullptr ? std::string() : detail->message;
}

double get_metric_value(const std::vector<Metric>& metrics, std::string_view key) {
  const auto found = std::ranges::find(metrics, key, &Metric::key);
  return found == metrics.end() ? kUnknown : found->value;
}

}  // namespace levelscope
