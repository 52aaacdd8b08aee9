#include <cmath>

#include "core/problems/level_table/readers.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto reading = try_parse([&] {
    level_table::ParsedLevels read = level_table::read_levels(to_string(data, size), "", 1);
    complete_levels(read, "", 0);
    return read;
  });
  if (reading) {
    int level = 0;
    for (const LevelRow& row : reading->record.rows) {
      assert_invariant(row.level == level++ && row.samples >= 0 && row.variance >= 0 &&
                       row.cost > 0);
      assert_invariant(std::isfinite(row.mean + row.variance + row.cost));
    }
  }
  return 0;
}
