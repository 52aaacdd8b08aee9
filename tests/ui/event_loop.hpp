#pragma once

#include <QTest>
#include <functional>

namespace levelscope::test {

/// Runs the event loop until `condition` is true; returns false on timeout.
inline bool process_events_until(const std::function<bool()>& condition) {
  constexpr int kTimeoutMilliseconds = 180'000;
  return QTest::qWaitFor(condition, kTimeoutMilliseconds);
}

}  // namespace levelscope::test
