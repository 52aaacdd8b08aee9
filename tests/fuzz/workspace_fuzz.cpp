#include "core/files/workspace.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto workspace = try_parse([&] { return parse_workspace(to_string(data, size)); })) {
    // A parsed workspace must round-trip.
    assert_invariant(parse_workspace(format_workspace_json(*workspace)).runs.size() ==
                     workspace->runs.size());
  }
  return 0;
}
