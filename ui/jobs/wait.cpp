#include "ui/jobs/wait.hpp"

#include <QEventLoop>
#include <QProgressDialog>
#include <QScopeGuard>
#include <QTimer>
#include <future>
#include <optional>

namespace levelscope::ui {

void run_in_background(QWidget* window, const QString& activity,
                       const std::function<void()>& work) {
  constexpr int kProgressDelayMilliseconds = 400;
  QEventLoop loop;
  std::optional<QProgressDialog> progress;
  QTimer::singleShot(kProgressDelayMilliseconds, &loop, [&] {
    progress.emplace(activity, QString(), 0, 0, window);
    progress->show();
  });
  std::future<void> done = std::async(std::launch::async, [&] {
    const auto quit_guard = qScopeGuard(
        [&] { QMetaObject::invokeMethod(&loop, &QEventLoop::quit, Qt::QueuedConnection); });
    work();
  });
  loop.exec(QEventLoop::ExcludeUserInputEvents);
  done.get();
}

}  // namespace levelscope::ui
