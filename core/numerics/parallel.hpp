#pragma once

#include <cstddef>
#include <functional>

namespace levelscope {

/// Calls `body(i)` for each i < `count`, in unspecified order, and rethrows the first exception.
/// For results independent of the thread count, write to slot i and merge in order.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

/// Runs `work` with its parallel regions limited to `threads` threads; 0 means one per core.
void run_with_threads(int threads, const std::function<void()>& work);

/// The number of threads that `parallel_for` would use in this context.
int get_thread_count();

}  // namespace levelscope
