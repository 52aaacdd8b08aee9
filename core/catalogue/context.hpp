#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <typeindex>

namespace levelscope {

class Catalogue;

/// The state that outlives a run: consent to start programs, worker pools and caches. The core has
/// no process-wide equivalent, so two contexts share only the immutable catalogue. Thread-safe.
class Context {
 public:
  /// Uses the built-in catalogue, so builtin.cpp defines it.
  Context();
  /// `catalogue` must outlive the context.
  explicit Context(const Catalogue& catalogue) : catalogue_(catalogue) {}

  const Catalogue& get_catalogue() const { return catalogue_; }

  /// The context's only instance of `State`, default-constructed on first use. `State` must
  /// synchronize its own members, and must not own an `Experiment`, which would be a cycle.
  template <class State>
  std::shared_ptr<State> get_state() {
    const std::scoped_lock lock(mutex_);
    std::shared_ptr<void>& slot = states_[typeid(State)];
    if (!slot) {
      slot = std::make_shared<State>();
    }
    return std::static_pointer_cast<State>(slot);
  }

 private:
  const Catalogue& catalogue_;
  std::mutex mutex_;
  std::map<std::type_index, std::shared_ptr<void>> states_;
};

}  // namespace levelscope
