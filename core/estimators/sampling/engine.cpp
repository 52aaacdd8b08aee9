#include "core/estimators/sampling/engine.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>
#include <vector>

#include "core/estimators/sampling/joint_block.hpp"
#include "core/estimators/sampling/shared_samples.hpp"
#include "core/numerics/parallel.hpp"
#include "levelscope/errors.hpp"

namespace levelscope {
namespace {

constexpr double kFirstWaveNanoseconds = 0x1p15;
/// Some tens of milliseconds: short enough for a live chart, and it bounds the memory of a wave.
constexpr double kMaxWaveNanoseconds = 0x1p26;

}  // namespace

Engine::Engine(const LevelSampler& sampler, std::uint64_t seed, std::uint64_t replication,
               Control control, SampleStore store)
    : sampler_(sampler),
      seed_(seed),
      replication_(replication),
      control_(std::move(control)),
      store_(std::move(store)),
      wave_nanoseconds_(kFirstWaveNanoseconds) {
  if (store_.shared && store_.shared->samplers[store_.output_index] != &sampler) {
    // A decorator, such as importance sampling, has other samples than the output's own sampler.
    store_.shared = nullptr;
    store_.terms.clear();
  }
  if (store_.shared) {
    store_.shared->export_terms(store_);
  }
}

const TermStats& Engine::get_stats(const Term& term) const {
  static constexpr TermStats kNoSamples;
  const auto found = store_.terms.find(term);
  return found == store_.terms.end() ? kNoSamples : found->second.stats;
}

double Engine::get_sample_count(const Term& term) const {
  const TermStats& stats = get_stats(term);
  return static_cast<double>(stats.value.count + stats.non_finite);
}

double Engine::get_cost(std::optional<Purpose> purpose) const {
  double total = 0;
  for (const auto& [term, entry] : store_.terms) {
    total += !purpose || term.purpose == purpose
                 ? get_sample_count(term) *
                       get_sample_cost(get_term_sampler(store_, sampler_, term), term)
                 : 0;
  }
  return total;
}

std::vector<LevelRow> Engine::get_rows(std::span<const Term> terms) const {
  const auto get_row = [&](const Term& term) { return make_row(sampler_, term, get_stats(term)); };
  return terms | std::views::transform(get_row) | std::ranges::to<std::vector>();
}

double Engine::count_missing(const SampleTarget& target) const {
  return std::max(std::ceil(target.samples) - get_sample_count(target.term), 0.0);
}

double Engine::get_remaining_cost(std::span<const SampleTarget> targets) const {
  double total = 0;
  for (const SampleTarget& target : targets) {
    total += count_missing(target) *
             get_sample_cost(get_term_sampler(store_, sampler_, target.term), target.term);
  }
  return total;
}

double Engine::get_remaining_nanoseconds(std::span<const SampleTarget> targets) const {
  double total = 0;
  for (const SampleTarget& target : targets) {
    total += count_missing(target) *
             get_sample_nanoseconds(get_term_sampler(store_, sampler_, target.term), target.term);
  }
  return total;
}

// A wave has at most about 2²⁶ samples for any `targets`, so the casts cannot overflow; the totals
// would take centuries to.
std::vector<Block> Engine::make_blocks(std::span<const SampleTarget> targets, double fraction) {
  constexpr double kGroup = RandomStream::kGroupSize;
  // A small target, such as the pilot of a new level, is completed in one wave.
  const double small_nanoseconds =
      fraction * get_remaining_nanoseconds(targets) / static_cast<double>(4 * targets.size());
  std::vector<Block> blocks;
  for (const SampleTarget& target : targets) {
    double samples = count_missing(target);
    if (fraction < 1 &&
        samples * get_sample_nanoseconds(get_term_sampler(store_, sampler_, target.term),
                                         target.term) >
            small_nanoseconds) {
      samples = std::min(samples, std::max(std::floor(fraction * samples / kGroup), 1.0) * kGroup);
    }
    const std::int64_t size =
        get_block_size(get_term_sampler(store_, sampler_, target.term), target.term);
    for (auto left = static_cast<std::int64_t>(samples); left > 0; left -= size) {
      blocks.push_back({target.term, seed_, replication_, store_.terms[target.term].next_block++,
                        std::min(left, size)});
    }
  }
  return blocks;
}

void Engine::request_wave(std::span<const SampleTarget> targets, double cost_cap) {
  std::vector<SampleDeficit> deficits;
  for (const SampleTarget& target : targets) {
    deficits.push_back({target.term, get_sample_count(target.term), count_missing(target)});
  }
  const LevelSampler& sampler = get_term_sampler(store_, sampler_, {});
  std::vector<Block> blocks;
  for (const Request& request : plan_requests(sampler, deficits, cost_cap)) {
    const Term& term = deficits[request.deficit_index].term;
    blocks.push_back({term, seed_, replication_, store_.terms[term].next_block++, request.samples});
  }
  std::vector<std::vector<TermStats>> results(blocks.size());
  try {
    dispatcher_.dispatch_blocks(
        sampler, blocks, get_remaining_cost(targets), control_, [&](std::size_t slot) {
          results[slot] = draw_request_outputs(sampler, blocks[slot], control_);
        });
  } catch (const std::runtime_error&) {
    failure_ = std::current_exception();
  }
  for (std::size_t slot = 0; slot < blocks.size(); ++slot) {
    merge_block(store_, blocks[slot].term, results[slot]);
  }
}

void Engine::rethrow_failure() const {
  if (failure_) {
    std::rethrow_exception(failure_);
  }
}

bool Engine::draw_wave(std::span<const SampleTarget> targets, double cost_cap) {
  rethrow_failure();
  const double nanoseconds = get_remaining_nanoseconds(targets);
  if (nanoseconds <= 0) {
    return false;
  }
  if (!std::isfinite(nanoseconds)) {
    throw std::overflow_error("the number of samples to draw is not finite");
  }
  control_.checkpoint();
  for (const SampleTarget& target : targets) {
    if (count_missing(target) > 0) {
      get_term_sampler(store_, sampler_, target.term).prepare_level(target.term.level, control_);
    }
  }
  if (sampler_.traits().worker_count > 0) {
    request_wave(targets, 0.8 * cost_cap);
    return true;
  }
  // A check has no plan to revise, and leaves the waves of the other terms as they would be.
  const bool is_check = targets.front().term.purpose == Purpose::kCheck;
  const double fraction =
      std::min({1.0, (is_check ? kMaxWaveNanoseconds : wave_nanoseconds_) / nanoseconds,
                0.8 * cost_cap / get_remaining_cost(targets)});
  // A wave at most doubles the total work, which limits the cost of an inaccurate early plan.
  if (!is_check) {
    wave_nanoseconds_ = std::min(wave_nanoseconds_ + fraction * nanoseconds, kMaxWaveNanoseconds);
  }

  const std::vector<Block> blocks = make_blocks(targets, fraction);
  std::vector<std::vector<TermStats>> drawn_blocks(blocks.size());
  parallel_for(blocks.size(), [&](std::size_t index) {
    // The finest levels come last and have the longest blocks, so schedule them first.
    const std::size_t slot = blocks.size() - 1 - index;
    try {
      if (!control_.should_stop()) {
        drawn_blocks[slot] = draw_block_outputs(
            get_term_sampler(store_, sampler_, blocks[slot].term), blocks[slot], control_);
      }
    } catch (const Interrupted&) {  // NOLINT(bugprone-empty-catch)
      // The block stays empty.
    }
  });
  for (std::size_t slot = 0; slot < blocks.size(); ++slot) {
    merge_block(store_, blocks[slot].term, drawn_blocks[slot]);
  }
  return true;
}

}  // namespace levelscope
