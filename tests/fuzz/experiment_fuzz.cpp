#include "core/files/experiment_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto experiment = try_parse([&] { return parse_experiment(to_string(data, size)); })) {
    // A parsed experiment must round-trip.
    assert_invariant(parse_experiment(format_experiment_toml(*experiment)).tables.size() ==
                     experiment->tables.size());
  }
  return 0;
}
