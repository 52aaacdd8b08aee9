#include "core/catalogue/catalogue.hpp"
#include "core/catalogue/context.hpp"

namespace levelscope {

/// A stub of the full catalogue, which would link every model into the fuzzers.
const Catalogue& get_catalogue() {
  static const Catalogue bare = [] {
    Catalogue result;
    result.add_entry(Role::kModel, "local-volatility", "").keys = {
        Key::make_key(KeyType::kPath, "surface", "", "")};
    for (const char* kind : {"variance", "mean", "samples", "estimate", "cost"}) {
      result.add_entry(Role::kChart, kind, "");
    }
    return result;
  }();
  return bare;
}

Context::Context() : Context(levelscope::get_catalogue()) {}

}  // namespace levelscope
