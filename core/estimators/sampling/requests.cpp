#include "core/estimators/sampling/requests.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <exception>
#include <format>
#include <mutex>
#include <numeric>
#include <thread>

#include "core/base/text.hpp"
#include "core/estimators/sampling/run.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "levelscope/errors.hpp"

namespace levelscope {
namespace {

constexpr double kInitialSamples = 2;
/// The first sample count of a term that is added during a run.
constexpr double kNewTermSamples = 8;
constexpr double kMaxRequestSamples = 65536;
constexpr int kRequestIndexBits = 21;
constexpr auto kReportPeriod = std::chrono::milliseconds(250);

/// The sample count of each term in the next wave. Terms without samples are drawn first and alone,
/// because the other targets depend on their costs, which are still extrapolated.
DoubleVector plan_wave_samples(std::span<const SampleDeficit> deficits) {
  const auto is_new = [](const SampleDeficit& deficit) {
    return deficit.drawn == 0 && deficit.missing > 0;
  };
  const bool any_new = std::ranges::any_of(deficits, is_new);
  const bool is_first_wave = std::ranges::all_of(
      deficits, [](const SampleDeficit& deficit) { return deficit.drawn == 0; });
  DoubleVector samples;
  for (const SampleDeficit& deficit : deficits) {
    const double first = is_first_wave ? kInitialSamples : kNewTermSamples;
    const double max_samples = is_new(deficit) ? first : any_new ? 0 : deficit.drawn;
    samples.push_back(std::min(std::ceil(deficit.missing), max_samples));
  }
  return samples;
}

double get_block_cost(const LevelSampler& sampler, const Block& block) {
  return static_cast<double>(block.samples) * get_sample_cost(sampler, block.term);
}

std::string format_remaining_time(double seconds) {
  return std::isfinite(seconds)
             ? std::format("Sampling: about {} left", format_duration(std::max(seconds, 1.0)))
             : "Waiting for the program to answer";
}

}  // namespace

std::vector<Request> plan_requests(const LevelSampler& sampler,
                                   std::span<const SampleDeficit> deficits, double cost_cap) {
  const DoubleVector samples = plan_wave_samples(deficits);
  const double request_count = sampler.traits().requests_per_wave;
  double total_cost = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    total_cost += samples[i] * get_sample_cost(sampler, deficits[i].term);
  }
  const double fraction = std::min(1.0, cost_cap / total_cost);
  const double max_request_samples =
      std::ceil(kMaxRequestSamples / std::fmax(static_cast<double>(sampler.get_output_count()), 1));
  std::vector<Request> requests;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const double part = samples[i] * get_sample_cost(sampler, deficits[i].term) / total_cost;
    const double taken =
        std::min(std::ceil(fraction * samples[i]), 4 * request_count * max_request_samples);
    const double requested =
        deficits[i].drawn == 0 ? taken : std::ceil(request_count * part - 1e-6);
    const auto count = static_cast<std::int64_t>(
        std::min(taken, std::max(requested, std::ceil(taken / max_request_samples))));
    for (auto left = static_cast<std::int64_t>(taken), k = count; k > 0; --k) {
      requests.push_back({i, left / k});
      left -= left / k;
    }
  }
  return requests;
}

// The block's address is packed into 31 bits and mixed by invertible steps, so distinct addresses
// have distinct seeds.
std::uint32_t make_request_seed(const Block& block) {
  constexpr std::uint32_t kMask = 0x7FFFFFFF;
  if (block.index >> kRequestIndexBits != 0) {
    throw RunEnded(StopReason::kSampleLimit,
                   "The run needs over 2²¹ requests for one level, and has no more seeds. Increase "
                   "the tolerance.");
  }
  const auto term = (static_cast<std::uint32_t>(block.term.purpose) * 32 +
                     static_cast<std::uint32_t>(block.term.level)) *
                        2 +
                    (block.term.coupled ? 0 : 1);
  std::uint32_t seed = term << kRequestIndexBits | static_cast<std::uint32_t>(block.index);
  for (const std::uint64_t key : r123::Philox4x64()({{}}, {{block.seed, block.replication}})) {
    seed = ((seed ^ static_cast<std::uint32_t>(key)) * 0x2C1B3C6DU) & kMask;
    seed ^= seed >> 15;
  }
  return seed;
}

TermStats draw_request(const LevelSampler& sampler, const Block& block, const Control& control,
                       const ValueSink& sink) {
  control.checkpoint();
  const bool coupled = block.term.coupled && block.term.level > 0;
  const std::uint32_t seed = make_request_seed(block);
  TermStats stats;
  if (!sink && sampler.sample_moments(block.term.level, block.samples, seed, control, stats)) {
    if (!coupled && std::isnan(stats.fine.mean)) {
      throw RunEnded(
          StopReason::kSamplesUnavailable,
          "The program returns only the two sums of fine − coarse, and this needs the "
          "fine values of level {} alone. Return all six sums, or use mlmc from level 0.",
          block.term.level);
    }
    stats.value = coupled ? stats.value : stats.fine;
    return stats;
  }
  DoubleVector fine(static_cast<std::size_t>(block.samples));
  DoubleVector coarse(coupled ? fine.size() : 0);
  RandomStream random({.seed = seed});
  Batch batch{block.term.level, fine, coarse, random, control};
  batch.seed = seed;
  sampler.sample(batch);
  MomentAccumulator fine_values;
  fine_values.add_values(fine);
  if (coupled) {
    simd::add_scaled(1, fine, -1, coarse, fine);
  }
  MomentAccumulator values;
  stats.non_finite = values.add_values(fine);
  for (std::size_t done = 0; sink && done < fine.size(); done += kMaxBatch) {
    sink(std::span(fine).subspan(done, std::min(kMaxBatch, fine.size() - done)));
  }
  return {values.get_moments(), fine_values.get_moments(), stats.non_finite, batch.counters,
          block.samples};
}

DoubleVector request_values(const LevelSampler& sampler, const Block& block,
                            const Control& control) {
  std::vector<Block> blocks;
  const auto samples = static_cast<double>(block.samples);
  const SampleDeficit total_cost{block.term, samples, samples};
  for (const Request& request : plan_requests(sampler, {&total_cost, 1}, kInfinity)) {
    blocks.push_back(
        {block.term, block.seed, block.replication, block.index + blocks.size(), request.samples});
  }
  DoubleMatrix parts(blocks.size());
  Dispatcher().dispatch_blocks(
      sampler, blocks, get_block_cost(sampler, block), control, [&](std::size_t i) {
        draw_request(sampler, blocks[i], control, [&](std::span<const double> batch) {
          parts[i].insert(parts[i].end(), batch.begin(), batch.end());
        });
      });
  control.checkpoint();
  DoubleVector values;
  for (const DoubleVector& part : parts) {
    values.insert(values.end(), part.begin(), part.end());
  }
  return values;
}

void Dispatcher::dispatch_blocks(const LevelSampler& sampler, std::span<const Block> blocks,
                                 double remaining_cost, const Control& control,
                                 const std::function<void(std::size_t)>& draw) {
  DoubleVector costs;
  for (const Block& block : blocks) {
    costs.push_back(get_block_cost(sampler, block));
  }
  std::vector<std::size_t> waiting(blocks.size());
  std::iota(waiting.begin(), waiting.end(), 0);
  std::ranges::stable_sort(waiting, {}, [&](std::size_t i) { return costs[i]; });

  std::mutex mutex;
  std::condition_variable ended;
  std::exception_ptr failure;
  double done = 0;
  std::size_t working = std::min<std::size_t>(sampler.traits().worker_count, blocks.size());
  const auto run_worker = [&] {
    std::unique_lock lock(mutex);
    while (!waiting.empty()) {
      const std::size_t index = waiting.back();
      waiting.pop_back();
      lock.unlock();
      try {
        draw(index);
        lock.lock();
        done += costs[index];
      } catch (const Interrupted&) {
        lock.lock();
        waiting.clear();
      } catch (...) {
        lock.lock();
        waiting.clear();
        failure = failure ? failure : std::current_exception();
      }
    }
    --working;
    ended.notify_one();
  };

  const double started = get_clock_seconds();
  {
    std::vector<std::jthread> threads(working);
    for (std::jthread& thread : threads) {
      thread = std::jthread(run_worker);
    }
    std::unique_lock lock(mutex);
    while (!ended.wait_for(lock, kReportPeriod, [&] { return working == 0; })) {
      const double completed = done;
      lock.unlock();
      const double seconds_per_cost =
          (recent_seconds_ + get_clock_seconds() - started) / (recent_cost_ + completed);
      control.report_progress(
          format_remaining_time(seconds_per_cost * (remaining_cost - completed)),
          (cost_done_ + completed) / (cost_done_ + remaining_cost));
      lock.lock();
    }
  }
  cost_done_ += done;
  recent_cost_ = recent_cost_ / 2 + done;
  recent_seconds_ = recent_seconds_ / 2 + get_clock_seconds() - started;
  if (failure) {
    std::rethrow_exception(failure);
  }
}

double get_measured_time_ratio(const LevelSampler& sampler) {
  if (sampler.get_level_record() != nullptr) {
    return kInfinity;
  }
  const double seconds = sampler.get_seconds_per_cost();
  return std::isnan(seconds) ? 1 : 1e9 * seconds / sampler.get_nanoseconds_per_cost();
}

}  // namespace levelscope
