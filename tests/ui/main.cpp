#include <gtest/gtest.h>

#include <QApplication>
#include <QTemporaryDir>
#include <cstdio>

namespace {

/// Suppresses the offscreen platform's warnings about missing window manager features.
void filter_qt_message(QtMsgType /*type*/, const QMessageLogContext& /*context*/,
                       const QString& message) {
  if (!message.startsWith(u"This plugin does not support")) {
    std::fprintf(stderr, "%s\n", qPrintable(message));
  }
}

}  // namespace

// Runs the tests without a display, isolated from the user's settings and data.
int main(int argc, char** argv) {
  const QTemporaryDir home;
  if (!home.isValid()) {
    return 1;
  }
  for (const char* name : {"XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"}) {
    qputenv(name, home.filePath(name).toUtf8());
  }
  qputenv("XDG_RUNTIME_DIR", home.path().toUtf8());
  qputenv("QT_QPA_PLATFORM", "offscreen");
  qInstallMessageHandler(filter_qt_message);
  testing::InitGoogleTest(&argc, argv);
  const QApplication application(argc, argv);
  QApplication::setOrganizationName(QStringLiteral("levelscope"));
  QApplication::setApplicationName(QStringLiteral("levelscope"));
  return RUN_ALL_TESTS();
}
