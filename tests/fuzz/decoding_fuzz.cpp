#include "core/base/io/decoding.hpp"
#include "tests/fuzz/fuzz.hpp"
#include "tests/support/utf8.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto text = try_parse([&] { return decode_text(to_string(data, size), ""); })) {
    assert_invariant(test::is_utf8(*text) && !text->contains('\r') && !text->contains('\0'));
  }
  return 0;
}
