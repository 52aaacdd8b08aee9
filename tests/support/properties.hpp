#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <iostream>

namespace levelscope::test {

/// Checks a RapidCheck property on seeded cases, and prints the smallest that fails.
template <class Property>
bool check_property(Property property, int cases = 300) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = cases;
  const rc::detail::TestResult result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  if (!result.is<rc::detail::SuccessResult>()) {
    rc::detail::printResultMessage(result, std::cerr);
    return false;
  }
  return true;
}

}  // namespace levelscope::test
