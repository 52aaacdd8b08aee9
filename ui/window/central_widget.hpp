#pragma once

#include <QStackedWidget>
#include <string_view>
#include <vector>

#include "core/files/workspace.hpp"
#include "ui/window/commands.hpp"

class QSplitter;
class QTabBar;
class QToolBar;

namespace levelscope::ui {

class ChartGrid;
class ChartPage;
class Document;
class FileController;
class RunController;
class Validator;

/// The tabs, set-up panel, result strip and pages. The lesson gallery replaces all but the tabs.
class CentralWidget : public QStackedWidget {
 public:
  static QStringList get_tab_names();

  CentralWidget(Document& document, const Validator& validator, RunController& controller,
                FileController& files, const Commands& commands, QToolBar& bar);

  /// Shows a banner above the results that links to the first lesson.
  void show_welcome();

  /// Empty unless the user has moved the splitter.
  QByteArray get_layout_state() const;
  void restore_layout(const QByteArray& state);

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  QWidget* make_results_column(const Validator& validator, RunController& controller);
  void add_pages(const Validator& validator, RunController& controller);
  void connect_commands();
  void fill_toolbar(QToolBar& bar);
  void add_page(QWidget* page, ChartGrid* grid);
  void show_tab(int tab);
  void show_view(const WorkspaceView& view);
  void update_tabs();
  void fit_setup_panel();
  void export_outputs(const Result& result);
  void show_chart(std::string_view kind);
  void show_lessons();
  void set_enlarged(bool enlarged);
  void apply_enlarged_layout(bool enlarged);

  Document& document_;
  FileController& files_;
  Commands commands_;
  QTabBar* tabs_;
  QSplitter* splitter_;
  QWidget* side_;
  QWidget* header_ = nullptr;  ///< The result strip and the warnings.
  QStackedWidget* pages_;
  std::vector<ChartGrid*> grids_;  ///< By page index.
  std::vector<ChartPage*> chart_pages_;
  bool had_setup_ = true;
  bool is_splitter_moved_ = false;
};

}  // namespace levelscope::ui
