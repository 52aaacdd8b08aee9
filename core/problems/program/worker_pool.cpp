#include "core/problems/program/worker_pool.hpp"

#include <chrono>
#include <exception>
#include <map>
#include <thread>
#include <tuple>
#include <utility>

namespace levelscope::program {
namespace {

/// Holds weak references, so a pool's workers exit with its last sampler.
struct PoolRegistry {
  std::mutex mutex;
  std::map<std::tuple<StringList, std::string, int, std::uint64_t>, std::weak_ptr<WorkerPool>>
      pools;
};

}  // namespace

std::shared_ptr<WorkerPool> WorkerPool::get_shared_pool(const std::shared_ptr<Context>& context,
                                                        const Launch& launch, int size,
                                                        std::uint64_t version) {
  const auto registry = context->get_state<PoolRegistry>();
  const std::scoped_lock lock(registry->mutex);
  std::erase_if(registry->pools, [](const auto& entry) { return entry.second.expired(); });
  auto& slot = registry->pools[{launch.command, launch.directory, size, version}];
  std::shared_ptr<WorkerPool> pool = slot.lock();
  if (!pool) {
    slot = pool = std::make_shared<WorkerPool>(context, launch, size);
  }
  return pool;
}

void WorkerPool::terminate_pools(Context& context) {
  const auto registry = context.get_state<PoolRegistry>();
  // Termination can block, so iterate over a copy, without the lock.
  std::unique_lock lock(registry->mutex);
  const auto pools = registry->pools;
  lock.unlock();
  for (const auto& [key, slot] : pools) {
    if (const std::shared_ptr<WorkerPool> pool = slot.lock()) {
      pool->terminate_workers();
    }
  }
}

void WorkerPool::terminate_workers() {
  std::vector<std::jthread> threads;
  const std::scoped_lock lock(mutex_);
  ++generation_;
  for (std::unique_ptr<Worker>& worker : std::exchange(idle_, {})) {
    threads.emplace_back([owned = std::move(worker)]() mutable { owned.reset(); });
  }
}

bool WorkerPool::check_workers_once(const Control& control,
                                    const std::function<bool(Worker&, Worker&)>& check) {
  std::unique_lock lock(check_mutex_, std::defer_lock);
  while (!lock.try_lock_for(std::chrono::milliseconds(20))) {
    control.checkpoint();
  }
  if (!check_result_) {
    borrow_worker(control, [&](Worker& first) {
      borrow_worker(control, [&](Worker& second) { check_result_ = check(first, second); });
    });
  }
  return check_result_.value_or(false);
}

void WorkerPool::borrow_worker(const Control& control,
                               const std::function<void(Worker&)>& callback) {
  std::unique_lock lock(mutex_);
  const auto position = queue_.emplace(queue_.end());
  while (!control.should_stop() && (position != queue_.begin() || busy_count_ == size_)) {
    changed_.wait_for(lock, std::chrono::milliseconds(20));
  }
  queue_.erase(position);
  changed_.notify_all();
  control.checkpoint();
  std::unique_ptr<Worker> worker;
  if (!idle_.empty()) {
    worker = std::move(idle_.back());
    idle_.pop_back();
  }
  const int generation = generation_;
  ++busy_count_;
  lock.unlock();

  std::exception_ptr failure;
  try {
    worker = worker ? std::move(worker) : std::make_unique<Worker>(*context_, launch_);
    callback(*worker);
  } catch (...) {
    failure = std::current_exception();
    worker.reset();
  }

  lock.lock();
  --busy_count_;
  if (worker && generation == generation_) {
    idle_.push_back(std::move(worker));
  }
  lock.unlock();
  changed_.notify_all();
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace levelscope::program
