#include "core/estimators/outputs/merge.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/catalogue/outputs.hpp"

namespace levelscope {
namespace {

/// The output with the highest rank gives the status of the whole run.
int rank_status(const Result& output) {
  if (output.status == Status::kRunning) {
    return 5;
  }
  if (output.stop_reason == StopReason::kInterrupted) {
    return 4;
  }
  if (output.status == Status::kDiverged) {
    return 3;
  }
  return output.status == Status::kConverged ? 0 : (is_limit_reason(output.stop_reason) ? 2 : 1);
}

/// Keeps the diagnostics of each code from the first output that has it. Unless they apply to the
/// whole run, they name that output.
Diagnostics merge_diagnostics(const std::vector<Result>& outputs, std::size_t primary) {
  std::map<std::string, std::set<std::size_t>> owners;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    for (const Diagnostic& diagnostic : outputs[i].diagnostics) {
      owners[diagnostic.code].insert(i);
    }
  }
  Diagnostics merged;
  const auto add_output = [&](std::size_t index) {
    const Result& output = outputs[index];
    for (Diagnostic diagnostic : output.diagnostics) {
      const std::set<std::size_t>& indices = owners[diagnostic.code];
      if (index != (indices.contains(primary) ? primary : *indices.begin())) {
        continue;
      }
      const auto has_same = [&](const Result& other) {
        return std::ranges::contains(other.diagnostics, diagnostic);
      };
      const bool is_limit =
          is_limit_reason(output.stop_reason) && diagnostic.code == to_string(output.stop_reason);
      if (!is_limit && !std::ranges::all_of(outputs, has_same)) {
        const std::string others =
            indices.size() > 1 ? std::format(" (and {} more)", indices.size() - 1) : "";
        diagnostic.message = std::format("Output {}{}: {}", format_output_label(output.label),
                                         others, diagnostic.message);
      }
      merged.add_entry(diagnostic);
    }
  };
  add_output(primary);
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    if (i != primary) {
      add_output(i);
    }
  }
  return merged;
}

}  // namespace

bool is_limit_reason(StopReason reason) {
  return reason == StopReason::kInterrupted || reason == StopReason::kTimeLimit ||
         reason == StopReason::kCostLimit || reason == StopReason::kWorkerFailed;
}

Result merge_outputs(std::vector<Result> outputs, std::size_t primary) {
  Result merged = outputs[primary];
  const Result& worst = *std::ranges::max_element(outputs, {}, rank_status);
  merged.status = worst.status;
  merged.stop_reason = worst.stop_reason;
  merged.diagnostics = merge_diagnostics(outputs, primary);
  merged.oracle_calls = kUnknown;
  for (const Result& output : outputs) {
    if (!std::isnan(output.oracle_calls)) {
      merged.oracle_calls = std::fmax(merged.oracle_calls, 0) + output.oracle_calls;
    }
    merged.basis = std::max(merged.basis, output.basis);
  }
  merged.outputs = std::move(outputs);
  return merged;
}

}  // namespace levelscope
