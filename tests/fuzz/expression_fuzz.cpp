#include "core/numerics/expression/parser.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto parsed = try_parse([&] {
        return parse_expression(to_string(data, size), Scope(StringList{"x", "t"}), "key");
      })) {
    parsed->evaluate_at({0.5, 2});
    try_parse(
        [&] { return parsed->differentiate_by(0).differentiate_by(1).evaluate_at({0.5, 2}); });
  }
  return 0;
}
