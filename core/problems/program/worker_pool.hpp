#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <optional>

#include "core/problems/program/worker.hpp"

namespace levelscope::program {

/// Up to `size` workers of one program, started on demand and reused between requests. Thread-safe.
class WorkerPool {
 public:
  /// The pool that all live problems of `context` share for these arguments, so that a parameter
  /// change starts no process. `version` is a hash of the program's files.
  static std::shared_ptr<WorkerPool> get_shared_pool(const std::shared_ptr<Context>& context,
                                                     const Launch& launch, int size,
                                                     std::uint64_t version);
  /// Implements `terminate_programs`.
  static void terminate_pools(Context& context);

  WorkerPool(std::shared_ptr<Context> context, Launch launch, int size)
      : context_(std::move(context)), launch_(std::move(launch)), size_(size) {}
  ~WorkerPool() { terminate_workers(); }

  /// Waits for a worker in FIFO order and passes it to `callback`. If that throws, the worker is
  /// terminated.
  void borrow_worker(const Control& control, const std::function<void(Worker&)>& callback);

  /// Until `check` has returned once, passes it two new workers while other callers wait. Returns
  /// its result. Requires a size of at least 2, and must precede every `borrow_worker`.
  bool check_workers_once(const Control& control,
                          const std::function<bool(Worker&, Worker&)>& check);

 private:
  void terminate_workers();

  const std::shared_ptr<Context> context_;
  const Launch launch_;
  const int size_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::unique_ptr<Worker>> idle_;
  std::list<char> queue_;  ///< One node per waiting caller.
  int busy_count_ = 0;
  std::timed_mutex check_mutex_;
  std::optional<bool> check_result_;
  int generation_ = 0;  ///< A worker borrowed in an earlier generation is not reused.
};

}  // namespace levelscope::program
