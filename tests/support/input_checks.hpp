#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>

#include "levelscope/errors.hpp"
#include "levelscope/table.hpp"

namespace levelscope::test {

inline ::testing::AssertionResult contains_all(const std::string& text,
                                               const StringList& substrings) {
  for (const std::string& substring : substrings) {
    if (text.find(substring) == std::string::npos) {
      return ::testing::AssertionFailure() << "no \"" << substring << "\" in: " << text;
    }
  }
  return ::testing::AssertionSuccess();
}

/// The action throws an `InputError` whose message contains all `substrings`.
inline ::testing::AssertionResult throws_message(const std::function<void()>& action,
                                                 const StringList& substrings) {
  try {
    action();
  } catch (const InputError& error) {
    return contains_all(error.what(), substrings);
  }
  return ::testing::AssertionFailure() << "the input was accepted";
}

/// `action` throws an `InputError` with `code` and, unless it is empty, `key`. Its message has all
/// of `values`: the numbers, names and line that identify the cause, but not the wording.
inline ::testing::AssertionResult throws_error(const std::function<void()>& action,
                                               const std::string& code, const std::string& key = {},
                                               const StringList& values = {}) {
  try {
    action();
  } catch (const InputError& error) {
    if (error.get_code() != code || (!key.empty() && error.get_key() != key)) {
      return ::testing::AssertionFailure() << error.get_code() << ": " << error.what();
    }
    return contains_all(error.what(), values);
  }
  return ::testing::AssertionFailure() << "the input was accepted";
}

}  // namespace levelscope::test
