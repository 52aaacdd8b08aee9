#include <array>
#include <sstream>

#include "core/problems/nested/nested_model.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  // The first line is g; the rest go round-robin to the outer variables, inner variables and phi.
  std::istringstream lines(to_string(data, size));
  std::string g;
  std::getline(lines, g);
  std::array<StringList, 3> lists;
  std::size_t count = 0;
  for (std::string line; std::getline(lines, line);) {
    lists[count++ % lists.size()].push_back(line);
  }
  if (const auto model =
          try_parse([&] { return NestedModel::parse_formulas(lists[0], lists[1], lists[2], g); })) {
    assert_invariant(model->outer.size() == lists[0].size() &&
                     model->phi.size() == lists[2].size());
  }
  return 0;
}
