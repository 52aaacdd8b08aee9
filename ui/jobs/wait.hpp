#pragma once

#include <QString>
#include <functional>

class QWidget;

namespace levelscope::ui {

/// Runs `work` on another thread, waits for it and rethrows its exception. Meanwhile the event loop
/// runs without user input, and shows `activity` after a delay. `work` must not access widgets or
/// the document.
void run_in_background(QWidget* window, const QString& activity, const std::function<void()>& work);

}  // namespace levelscope::ui
