#include "core/problems/program/independence.hpp"

#include "levelscope/control.hpp"

namespace levelscope::program {
namespace {

/// Independent workers repeat a non-constant response with probability at most 1/2.
constexpr int kConclusiveRepeats = 20;
/// Constant responses are no evidence, so the sample count doubles, within these limits.
constexpr std::int64_t kMaxProbeSamples = 4096;
constexpr double kMaxConstantSeconds = 1;
constexpr std::uint32_t kFirstProbeSeed = 1'234'567'891;

}  // namespace

bool are_workers_independent(const PairExchange& exchange) {
  Request request{.samples = 2, .seed = kFirstProbeSeed};
  double constant_seconds = 0;
  for (int repeats = 0; repeats < kConclusiveRepeats;) {
    const double start_time = get_clock_seconds();
    const bool includes_startup = request.seed == kFirstProbeSeed;
    const Response first = exchange(true, request);
    ++request.seed;
    const Response second = exchange(false, request);
    ++request.seed;
    if (first.fine != second.fine || first.fine_moments.mean != second.fine_moments.mean ||
        first.fine_moments.m2 != second.fine_moments.m2) {
      return true;
    }
    // Equal samples can leave a rounding error in m2.
    const Moments& moments = first.fine_moments;
    if (moments.m2 > 1e-20 * moments.mean * moments.mean * static_cast<double>(moments.count)) {
      ++repeats;
      continue;
    }
    request.samples *= 2;
    constant_seconds += includes_startup ? 0 : get_clock_seconds() - start_time;
    if (request.samples > kMaxProbeSamples ||
        (repeats == 0 && constant_seconds > kMaxConstantSeconds)) {
      return true;
    }
  }
  return false;
}

}  // namespace levelscope::program
