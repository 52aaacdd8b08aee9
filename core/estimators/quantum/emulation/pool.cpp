#include "core/estimators/quantum/emulation/pool.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <ranges>

#include "core/estimators/quantum/emulation/tuning.hpp"
#include "core/estimators/sampling/requests.hpp"
#include "core/numerics/parallel.hpp"

namespace levelscope::quantum {
namespace {

struct Task {
  Pool* pool;
  Block block;
  std::optional<Histogram> histogram;
  TermStats stats;
};

Task make_task(const Run& run, Pool& pool, std::int64_t samples) {
  return {&pool,
          {pool.term, run.settings.seed, run.settings.replication, pool.next_block++, samples}};
}

std::vector<Task> make_tasks(const Run& run, std::span<Pool> pools) {
  constexpr double kGroupSize = RandomStream::kGroupSize;
  std::vector<Task> tasks;
  double wave_nanoseconds = 0;
  for (Pool& pool : pools) {
    const double nanoseconds = get_sample_nanoseconds(run.sampler, pool.term);
    const auto block = static_cast<double>(get_block_size(run.sampler, pool.term));
    const double max_samples = block * std::ceil(kTaskNanoseconds / (block * nanoseconds));
    double deficit = pool.get_deficit();
    while (deficit > 0 && (wave_nanoseconds < kWaveNanoseconds || tasks.size() < kMinTasks)) {
      const double samples = std::min(max_samples, kGroupSize * std::ceil(deficit / kGroupSize));
      tasks.push_back(make_task(run, pool, static_cast<std::int64_t>(samples)));
      deficit -= samples;
      wave_nanoseconds += samples * nanoseconds;
    }
  }
  return tasks;
}

std::vector<Task> make_worker_tasks(const Run& run, std::span<Pool> pools) {
  std::vector<SampleDeficit> deficits;
  for (const Pool& pool : pools) {
    deficits.push_back({pool.term, pool.get_sample_count() + kPilotedSamples, pool.get_deficit()});
  }
  std::vector<Task> tasks;
  for (const Request& request : plan_requests(run.sampler, deficits, kInfinity)) {
    tasks.push_back(make_task(run, pools[request.deficit_index], request.samples));
  }
  return tasks;
}

}  // namespace

void draw_pool_wave(const Run& run, std::span<Pool> pools) {
  double remaining_cost = 0;
  for (const Pool& pool : pools) {
    if (pool.get_deficit() > 0) {
      run.sampler.prepare_level(pool.term.level, run.control);
      remaining_cost += pool.get_deficit() * get_sample_cost(run.sampler, pool.term);
    }
  }
  const bool uses_workers = run.traits.worker_count > 0;
  std::vector<Task> tasks = uses_workers ? make_worker_tasks(run, pools) : make_tasks(run, pools);
  const auto run_task = [&](std::size_t i) {
    Task& task = tasks[i];
    Histogram histogram = task.pool->histogram.make_empty_copy();
    const ValueSink sink = [&](std::span<const double> values) { histogram.add_values(values); };
    task.stats = uses_workers ? draw_request(run.sampler, task.block, run.control, sink)
                              : draw_block(run.sampler, task.block, run.control, sink);
    // Merging discards the working copies of the bins, which use most of the memory.
    task.histogram = histogram.make_empty_copy();
    task.histogram->merge_histogram(histogram);
  };
  if (uses_workers) {
    const std::vector blocks(std::from_range, tasks | std::views::transform(&Task::block));
    Dispatcher().dispatch_blocks(run.sampler, blocks, remaining_cost, run.control, run_task);
    run.control.checkpoint();
  } else {
    parallel_for(tasks.size(), run_task);
  }
  for (const Task& task : tasks) {
    task.pool->histogram.merge_histogram(*task.histogram);
    task.pool->stats.merge_stats(task.stats);
  }
}

}  // namespace levelscope::quantum
