#include "tests/ui/window/driver.hpp"

#include <QAbstractButton>
#include <QAction>
#include <QComboBox>
#include <QFileDialog>
#include <QLabel>
#include <QLineEdit>
#include <QListWidget>
#include <QMessageBox>
#include <QSettings>
#include <QTabBar>
#include <QTest>

#include <QAbstractItemModelTester>
#include <QStandardPaths>
#include <QTableView>
#include <QTextEdit>
#include "core/base/io/files.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/session/experiment_run.hpp"

namespace levelscope::test {
namespace {

void require_condition(bool condition, const QString& message) {
  if (!condition) {
    throw std::runtime_error(message.toStdString());
  }
}

}  // namespace

QDir get_recovery_directory() {
  return {QStandardPaths::writableLocation(QStandardPaths::AppDataLocation) + "/recovery"};
}

void WindowTest::SetUp() {
  QSettings().clear();
  get_recovery_directory().removeRecursively();
  reopen_window();
}

void WindowTest::TearDown() {
  window.reset();
  QLocale::setDefault(QLocale::c());
}

void WindowTest::reopen_window() {
  window.reset();
  window = std::make_unique<ui::MainWindow>();
  get_document().set_value("estimator.tolerance", 0.05);
  get_document().set_value("cost.repeats", 2.0);
  get_document().set_value("cost.estimators", StringList{"mlmc"});
  get_document().set_origin({.saved = get_document().get_state()});
  // A violation of the `QAbstractItemModel` contract aborts the test.
  for (QTableView* view : window->findChildren<QTableView*>()) {
    new QAbstractItemModelTester(view->model(),
                                 QAbstractItemModelTester::FailureReportingMode::Fatal, view);
  }
  window->resize(1280, 720);
  window->show();
  window->activateWindow();
  require_condition(QTest::qWaitForWindowActive(window.get()), "the window did not open");
}

void WindowTest::relaunch_window() {
  reopen_window();
  window->restore_or_open();
}

void WindowTest::type_text(const QString& field, const QString& text) {
  auto& control = find_child<QWidget>(field);
  if (auto* more = window->findChild<QAbstractButton*>(field.section(u'.', 0, 0) + "/more");
      !control.isVisible() && more != nullptr && !more->isChecked()) {
    click_button(more->objectName());
  }
  require_condition(control.isVisible(), field + " is out of sight");
  control.setFocus();
  QTest::keyClick(&control, Qt::Key_A, Qt::ControlModifier);
  QTest::keyClick(&control, Qt::Key_Delete);
  for (const QChar character : text) {
    if (character == u'\n') {
      QTest::keyClick(&control, Qt::Key_Return);
    } else {
      QTest::sendKeyEvent(QTest::Click, &control, Qt::Key_unknown, QString(character),
                          Qt::NoModifier);
    }
  }
  QTest::keyClick(&control, text.contains(u'\n') ? Qt::Key_Tab : Qt::Key_Return);
}

void WindowTest::select_item(const QString& list, const QString& item) {
  // The enabled items depend on the validation of the last edit.
  require_condition(process_events_until([&] { return !get_validator().is_busy(); }),
                    "the validation did not end");
  auto& box = find_child<QComboBox>(list);
  const QModelIndex index = box.model()->index(box.findData(item), 0);
  require_condition((index.flags() & Qt::ItemIsEnabled) != 0, item + " is not on offer in " + list);
  box.showPopup();
  box.view()->setCurrentIndex(index);
  QTest::keyClick(box.view(), Qt::Key_Return);
  window->activateWindow();
  QTest::qWait(1);
}

void WindowTest::trigger_action(const QString& action) {
  auto& found = find_child<QAction>(action);
  require_condition(process_events_until([&] { return found.isEnabled(); }),
                    action + " is disabled");
  for (QObject* object : found.associatedObjects()) {
    if (auto* button = qobject_cast<QAbstractButton*>(object); button && button->isVisible()) {
      QTest::mouseClick(button, Qt::LeftButton);
      return;
    }
  }
  found.trigger();
}

void WindowTest::click_button(const QString& button) {
  auto& found = find_child<QAbstractButton>(button);
  QTest::qWait(1);  // A new widget is shown by the event loop.
  require_condition(found.isVisible() && found.isEnabled(), button + " cannot be clicked");
  QTest::mouseClick(&found, Qt::LeftButton, {}, {6, found.height() / 2});
  QTest::qWait(1);
}

void WindowTest::select_tab(const QString& tab) {
  auto& tabs = find_child<QTabBar>("tabs");
  for (int i = 0; i < tabs.count(); ++i) {
    if (tabs.tabText(i) == tab) {
      QTest::mouseClick(&tabs, Qt::LeftButton, {}, tabs.tabRect(i).center());
    }
  }
  require_condition(tabs.tabText(tabs.currentIndex()) == tab, "there is no tab " + tab);
  QTest::qWait(1);
}

void WindowTest::show_chart(const QString& tab, const QString& kind) {
  select_tab(tab);
  auto& list = find_child<QListWidget>(tab.toLower() + "/charts");
  const QModelIndexList found =
      list.model()->match(list.model()->index(0, 0), Qt::UserRole, kind, 1, Qt::MatchExactly);
  require_condition(!found.isEmpty(), "there is no chart " + kind);
  QTest::mouseClick(list.viewport(), Qt::LeftButton, {}, list.visualRect(found.front()).center());
  QTest::qWait(1);
}

void WindowTest::answer_file_dialog(const QString& file) {
  auto& dialog = find_child<QFileDialog>();
  auto* name = dialog.findChild<QLineEdit*>("fileNameEdit");
  name->setText(file);
  QTest::keyClick(name, Qt::Key_Return);
  require_condition(
      process_events_until([&] { return !window || window->findChild<QFileDialog*>() == nullptr; }),
      "the file dialog stayed open");
  QTest::qWait(1);
}

QString WindowTest::answer_message(const QString& button) {
  auto& box = find_child<QMessageBox>();
  QString message = box.text();
  for (QAbstractButton* candidate : box.buttons()) {
    if (candidate->text().remove(u'&').contains(button)) {
      QTest::mouseClick(candidate, Qt::LeftButton);
      QTest::qWait(1);
      return message;
    }
  }
  throw std::runtime_error("the message has no button " + button.toStdString());
}

void WindowTest::wait_for_run() {
  require_condition(process_events_until([&] {
                      const ui::ExperimentRun& run = *get_controller().get_current_run();
                      return !get_validator().is_validating() && !run.is_pending() &&
                             !run.is_estimating();
                    }),
                    "the run did not end");
  QTest::qWait(1);
}

void WindowTest::wait_until_idle() {
  require_condition(process_events_until([&] { return !get_controller().is_busy(); }),
                    "the window stayed busy");
  // One chart is painted per event loop iteration.
  for (int pass = 0; pass < 12; ++pass) {
    QTest::qWait(5);
  }
}

QStringList WindowTest::get_column(const QString& table, const QString& heading, int role) const {
  const QAbstractItemModel& model = *find_child<QTableView>(table).model();
  QStringList cells;
  for (int j = 0; j < model.columnCount(); ++j) {
    for (int i = 0; i < model.rowCount() && model.headerData(j, Qt::Horizontal) == heading; ++i) {
      cells << model.index(i, j).data(role).toString();
    }
  }
  return cells;
}

QString WindowTest::get_field_text(const QString& field) const {
  auto& control = find_child<QWidget>(field);
  if (const auto* box = qobject_cast<QComboBox*>(&control)) {
    return box->currentData().toString();
  }
  const auto* lines = qobject_cast<QTextEdit*>(&control);
  return lines != nullptr ? lines->toPlainText() : control.property("text").toString();
}

const ui::Layers& WindowTest::get_layers(const QString& kind) const {
  return find_child<ui::ChartWidget>("chart/" + kind).get_layers();
}

QString WindowTest::get_label_text(const QString& label) const {
  const auto& found = find_child<QLabel>(label);
  return found.isVisible() ? found.text() : QString();
}

const Result& WindowTest::get_result() const {
  return get_controller().get_current_run()->get_result();
}

QString WindowTest::write_file(const QString& name, const std::string& contents) const {
  write_file_atomically(get_path(name).toStdString(), contents);
  return get_path(name);
}

}  // namespace levelscope::test
