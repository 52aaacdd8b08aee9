#include "core/files/experiment_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto changed = try_parse([&] {
    Experiment experiment;
    apply_override(experiment, to_string(data, size));
    return experiment;
  });
  assert_invariant(!changed || changed->tables.size() == 1);
  return 0;
}
