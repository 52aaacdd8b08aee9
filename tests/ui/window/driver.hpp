#pragma once

#include <gtest/gtest.h>

#include <QString>
#include <QTemporaryDir>
#include <functional>
#include <memory>
#include <stdexcept>

#include <QDir>
#include "levelscope/result.hpp"
#include "tests/ui/event_loop.hpp"
#include "ui/charts/layer.hpp"
#include "ui/session/document.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"
#include "ui/window/main_window.hpp"

/// For GoogleTest's failure messages.
inline std::ostream& operator<<(std::ostream& out, const QString& text) {
  return out << text.toStdString();
}
inline void PrintTo(const QString& text, std::ostream* out) { *out << '"' << text << '"'; }

namespace levelscope::test {

QDir get_recovery_directory();

/// A visible main window, driven through its real controls.
class WindowTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  /// Destroys the window without prompting, and opens a new one with a large tolerance.
  void reopen_window();
  /// `reopen_window`, followed by the start-up sequence for a launch without a file.
  void relaunch_window();

  /// Prefers a visible child. Throws if the window has none.
  template <class Child>
  Child& find_child(const QString& name = {}) const {
    if constexpr (std::is_base_of_v<QWidget, Child>) {
      for (Child* child : window->findChildren<Child*>(name)) {
        if (child->isVisible()) {
          return *child;
        }
      }
    }
    auto* child = window->findChild<Child*>(name);
    if (child == nullptr) {
      throw std::runtime_error("the window has nothing named " + name.toStdString());
    }
    return *child;
  }

  /// Replaces the text of `field` by key events, and presses Enter.
  void type_text(const QString& field, const QString& text);
  /// Opens the combo box `list`, and selects the entry whose data is `item`.
  void select_item(const QString& list, const QString& item);
  /// Clicks the action's button if one is visible; otherwise triggers the action directly.
  void trigger_action(const QString& action);
  /// `button` must be visible and enabled.
  void click_button(const QString& button);
  void select_tab(const QString& tab);
  /// Selects `tab`, and clicks the chart `kind` in its list.
  void show_chart(const QString& tab, const QString& kind);
  /// Selects a page that computes no chart.
  void show_idle_page() { show_chart("Studies", "parameter"); }
  void answer_file_dialog(const QString& file);
  /// Clicks the message box's button labelled `button`, and returns the message.
  QString answer_message(const QString& button);

  /// Waits for validation and for the current run to end, but not for computed charts.
  void wait_for_run();
  /// Waits for all jobs and for painting.
  void wait_until_idle();

  /// The cell texts under `heading`; empty if `table` has no such column.
  QStringList get_column(const QString& table, const QString& heading,
                         int role = Qt::DisplayRole) const;
  /// The text of `field`, or the current item's data for a combo box.
  QString get_field_text(const QString& field) const;
  const ui::Layers& get_layers(const QString& kind) const;
  /// Empty while `label` is hidden.
  QString get_label_text(const QString& label) const;
  ui::Document& get_document() const { return window->get_document(); }
  ui::Validator& get_validator() const { return window->get_validator(); }
  ui::RunController& get_controller() const { return window->get_run_controller(); }
  const Result& get_result() const;
  QString get_path(const QString& name) const { return directory.filePath(name); }
  QString write_file(const QString& name, const std::string& contents) const;

  QTemporaryDir directory;
  std::unique_ptr<ui::MainWindow> window;
};

}  // namespace levelscope::test
