#include <QGuiApplication>
#include <cmath>

#include "tests/fuzz/fuzz.hpp"
#include "ui/formula/typeset.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const ui::Formula formula = ui::typeset_formula(to_string(data, size));
  assert_invariant(std::isfinite(formula.size.width()) && std::isfinite(formula.size.height()));
  return 0;
}

/// Fonts require a `QGuiApplication`.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  qputenv("QT_QPA_PLATFORM", "offscreen");
  new QGuiApplication(*argc, *argv);
  return 0;
}

/// Qt and Fontconfig never free their caches.
extern "C" const char* __asan_default_options() { return "detect_leaks=0"; }
