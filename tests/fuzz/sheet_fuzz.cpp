#include <algorithm>
#include <cmath>

#include "core/base/io/sheet.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto sheet = try_parse([&] { return Sheet::parse_text(to_string(data, size), ""); })) {
    assert_invariant(!sheet->columns.empty() && sheet->get_row_count() > 0);
    for (const Column& column : sheet->columns) {
      assert_invariant(column.size() == sheet->get_row_count());
      const DoubleVector numbers =
          try_parse([&] { return column.get_numbers(); }).value_or(DoubleVector());
      assert_invariant(std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }));
    }
  }
  return 0;
}
