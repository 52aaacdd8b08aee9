#pragma once

#include <gtest/gtest.h>

#include <string>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::test {

/// Calls `check` once on each instruction set that this processor has, widest first.
template <class Check>
void run_on_instruction_sets(const Check& check) {
  for (const std::string& name : simd::list_instruction_sets()) {
    SCOPED_TRACE(name);
    simd::use_instruction_set(name);
    check();
  }
  simd::use_instruction_set("");
}

}  // namespace levelscope::test
