#include <cmath>

#include "core/problems/program/protocol.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

// A worker's line parses to a valid response, or throws an error with a printable message.

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const program::Request question : {program::Request{0, 1}, {2, 3}}) {
    try {
      const program::Response answer = program::parse_response(to_string(data, size), question);
      assert_invariant(answer.difference_moments.count == question.samples && answer.cost > 0);
      assert_invariant(std::isfinite(answer.difference_moments.mean) &&
                       answer.difference_moments.m2 >= 0);
    } catch (const program::WorkerError& error) {
      assert_invariant(program::sanitize_text(error.what()) == error.what());
    }
  }
  return 0;
}
