#include "core/problems/program/response_history.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "levelscope/result.hpp"

namespace levelscope::program {
namespace {

constexpr std::size_t kMaxPrefixes = 512;
constexpr int kMaxRepeatedSums = 20;
/// The maximum part of a level's fastest response time that counts as per-request overhead.
constexpr double kMaxOverheadSeconds = 0.02;

}  // namespace

bool ResponseHistory::has_repeated_samples(const Request& request, const Response& response) {
  std::array<double, 8> prefix{};
  if (response.fine.empty() || request.samples < std::ssize(prefix) ||
      prefix_seeds_.size() >= kMaxPrefixes) {
    return false;
  }
  const std::size_t output_count = response.fine.size() / static_cast<std::size_t>(request.samples);
  for (std::size_t i = 0; i < prefix.size(); ++i) {
    prefix[i] = response.fine[i * output_count];
  }
  // A distribution with few atoms can repeat a prefix by chance, so require distinct values.
  return std::ranges::all_of(prefix,
                             [&](double x) { return std::ranges::count(prefix, x) == 1; }) &&
         prefix_seeds_.try_emplace(prefix, request.seed).first->second != request.seed;
}

// Even Bernoulli samples repeat their sums with probability at most 1/2.
bool ResponseHistory::has_repeated_sums(const Request& request, const Response& response) {
  if (sums_vary_) {
    return false;
  }
  const std::array<double, 3> current{static_cast<double>(request.seed), response.fine_moments.mean,
                                      response.fine_moments.m2};
  const auto& first =
      first_sums_.try_emplace({request.level, request.samples}, current).first->second;
  sums_vary_ = first[1] != current[1] || first[2] != current[2];
  repeated_sums_ += first[0] != current[0] && current[2] > 0 ? 1 : 0;
  return !sums_vary_ && repeated_sums_ >= kMaxRepeatedSums;
}

void ResponseHistory::record_response(const Request& request, const Response& response,
                                      double seconds) {
  const std::scoped_lock lock(mutex_);
  if (has_repeated_samples(request, response) || has_repeated_sums(request, response)) {
    throw WorkerError(
        "returned identical samples for two different seeds, so they are not independent. It must "
        "seed its generator from each request");
  }
  has_only_sums_ = has_only_sums_ || response.has_only_sums;
  const auto samples = static_cast<double>(request.samples);
  Level& level = levels_[request.level];
  level.samples += samples;
  level.total_cost += samples * response.cost;
  // Round, so that the cost does not depend on the order of the responses.
  level.cost = parse_number(std::format("{:.9g}", level.total_cost / level.samples)).value_or(1);
  if (seconds > 0) {
    level.min_seconds = level.min_seconds > 0 ? std::min(level.min_seconds, seconds) : seconds;
    level.max_seconds = std::max(level.max_seconds, seconds);
    if (samples > level.max_samples ||
        (samples == level.max_samples && seconds < level.max_samples_seconds)) {
      level.max_samples = samples;
      level.max_samples_seconds = seconds;
    }
  }
}

double ResponseHistory::extrapolate_cost(int level) const {
  if (levels_.empty()) {
    return std::ldexp(1, level);
  }
  auto nearest = levels_.upper_bound(level);
  nearest = nearest == levels_.begin() ? nearest : std::prev(nearest);
  double growth = 2;
  if (const auto below = levels_.find(nearest->first - 1); below != levels_.end()) {
    growth = std::max(nearest->second.cost / below->second.cost, 1.0);
  }
  return nearest->second.cost * std::pow(growth, level - nearest->first);
}

double ResponseHistory::get_cost(int level) const {
  const std::scoped_lock lock(mutex_);
  return extrapolate_cost(level);
}

double ResponseHistory::get_seconds_per_cost() const {
  const std::scoped_lock lock(mutex_);
  double min_rate = kUnknown;
  for (const auto& [index, level] : levels_) {
    if (level.max_samples > 0) {
      const double overhead =
          level.max_samples > 1 ? std::min(level.min_seconds, kMaxOverheadSeconds) : 0;
      const double seconds =
          std::max(level.max_samples_seconds - overhead, level.max_samples_seconds / 64);
      min_rate = std::fmin(min_rate, seconds / (level.max_samples * level.cost));
    }
  }
  return min_rate;
}

double ResponseHistory::estimate_seconds(const Request& request) const {
  const std::scoped_lock lock(mutex_);
  const double cost = static_cast<double>(request.samples) * extrapolate_cost(request.level);
  double max_seconds = 0;
  for (const auto& [index, level] : levels_) {
    if (level.max_samples > 0) {
      max_seconds = std::max({max_seconds, level.max_seconds,
                              level.max_samples_seconds * cost / (level.max_samples * level.cost)});
    }
  }
  return max_seconds;
}

bool ResponseHistory::has_only_sums() const {
  const std::scoped_lock lock(mutex_);
  return has_only_sums_;
}

}  // namespace levelscope::program
