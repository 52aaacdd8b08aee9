#pragma once

#include <array>
#include <map>
#include <mutex>

#include "core/problems/program/protocol.hpp"

namespace levelscope::program {

/// Cost, timing and independence statistics of a program's responses. Thread-safe.
class ResponseHistory {
 public:
  /// `seconds` is 0 if unknown. Throws `WorkerError` if another seed gave the same samples.
  void record_response(const Request& request, const Response& response, double seconds);

  /// The mean reported cost of `level`; extrapolated from lower levels if it has no response.
  double get_cost(int level) const;
  /// A lower estimate that excludes per-request overhead; unknown before a timed response.
  double get_seconds_per_cost() const;
  /// An upper estimate for `request`; 0 before a timed response.
  double estimate_seconds(const Request& request) const;
  bool has_only_sums() const;

 private:
  struct Level {
    double samples = 0;
    double total_cost = 0;
    double cost = 0;
    double min_seconds = 0;  ///< Over the level's timed requests.
    double max_seconds = 0;
    double max_samples = 0;  ///< Of the largest timed request.
    double max_samples_seconds = 0;
  };

  double extrapolate_cost(int level) const;
  bool has_repeated_samples(const Request& request, const Response& response);
  bool has_repeated_sums(const Request& request, const Response& response);

  mutable std::mutex mutex_;
  std::map<int, Level> levels_;
  std::map<std::array<double, 8>, std::uint32_t> prefix_seeds_;
  /// The seed, mean and m2 of the first response of each level and size, until one differs.
  std::map<std::pair<int, std::int64_t>, std::array<double, 3>> first_sums_;
  int repeated_sums_ = 0;
  bool sums_vary_ = false;
  bool has_only_sums_ = false;
};

}  // namespace levelscope::program
