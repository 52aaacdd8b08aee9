#pragma once

#include <QObject>

class QTextBrowser;
class QWidget;

namespace levelscope::ui {

/// The embedded manual, in a dialog that is created on first use. Its browser is named "manual".
class Manual : public QObject {
 public:
  /// `window` owns the object and its dialog.
  explicit Manual(QWidget& window);

  /// `page` is a path such as "guide/window.md".
  void show_page(const QString& page);

 private:
  QWidget& window_;
  QTextBrowser* browser_ = nullptr;
};

}  // namespace levelscope::ui
