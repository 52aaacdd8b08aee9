#include "ui/session/undo_history.hpp"

#include <algorithm>

#include "levelscope/control.hpp"
#include "ui/session/edits.hpp"

namespace levelscope::ui {
namespace {

constexpr std::size_t kMaxUndoSteps = 200;
constexpr std::size_t kMaxStoredNumbers = 4'000'000;
constexpr double kMergeSeconds = 1;

/// Each step is a full copy, so the limit decreases with the experiment's size.
std::size_t compute_max_steps(const Experiment& experiment) {
  std::size_t number_count = 1;
  for (const auto& table : experiment.tables) {
    for (const auto& named : table.second.get_values()) {
      number_count += count_numbers(named.second);
    }
  }
  return std::clamp<std::size_t>(kMaxStoredNumbers / number_count, 2, kMaxUndoSteps);
}

}  // namespace

void UndoHistory::push_state(DocumentState next, const std::string& merge_key) {
  const double now = get_clock_seconds();
  const bool merges =
      !merge_key.empty() && merge_key == merge_key_ && now - last_push_seconds_ < kMergeSeconds;
  states_.resize(merges ? index_ : index_ + 1);
  states_.push_back(std::move(next));
  for (const std::size_t max_steps = compute_max_steps(states_.back().experiment);
       states_.size() > max_steps;) {
    states_.pop_front();
  }
  index_ = states_.size() - 1;
  merge_key_ = merge_key;
  last_push_seconds_ = now;
}

void UndoHistory::undo_step() {
  index_ -= can_undo() ? 1 : 0;
  merge_key_.clear();
}

void UndoHistory::redo_step() {
  index_ += can_redo() ? 1 : 0;
  merge_key_.clear();
}

}  // namespace levelscope::ui
