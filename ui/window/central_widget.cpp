#include "ui/window/central_widget.hpp"

#include <QAction>
#include <QEvent>
#include <QMenu>
#include <QPushButton>
#include <QSplitter>
#include <QTabBar>
#include <QToolBar>
#include <QToolButton>
#include <QVBoxLayout>

#include "core/catalogue/chart_entry.hpp"
#include "core/files/output_files.hpp"
#include "core/files/report/csv.hpp"
#include "ui/export/export.hpp"
#include "ui/form/setup_panel.hpp"
#include "ui/lessons/lesson_gallery.hpp"
#include "ui/pages/answer_page.hpp"
#include "ui/pages/chart_grid.hpp"
#include "ui/pages/chart_pages.hpp"
#include "ui/pages/convergence_page.hpp"
#include "ui/pages/outputs_table.hpp"
#include "ui/results/result_strip.hpp"
#include "ui/results/runs_panel.hpp"
#include "ui/results/warnings_bar.hpp"
#include "ui/session/document.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/consent_bar.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/dialogs.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::ui {
namespace {

enum Tab { kAnswer, kConvergence, kProblem, kStudies, kQuantum, kLessons };

struct TabSpec {
  const char* name;
  const char* help;
};

constexpr std::array kTabs{
    TabSpec{"Answer", "What you asked for, above the main checks of the method"},
    TabSpec{"Convergence", "How the levels converge: their variances, means and rates"},
    TabSpec{"Problem", "The model itself: its paths, distribution and errors"},
    TabSpec{"Studies", "Many runs, such as a sweep of one parameter"},
    TabSpec{"Quantum", "Amplitude estimation, and when a quantum computer would pay"},
    TabSpec{"Lessons", "A course with live experiments"}};

constexpr std::string_view kSummaryChart = "summary";
constexpr double kMaxSetupFraction = 0.48;

}  // namespace

QStringList CentralWidget::get_tab_names() {
  QStringList names;
  for (const TabSpec& tab : kTabs) {
    names << tab.name;
  }
  return names;
}

CentralWidget::CentralWidget(Document& document, const Validator& validator,
                             RunController& controller, FileController& files,
                             const Commands& commands, QToolBar& bar)
    : document_(document),
      files_(files),
      commands_(commands),
      tabs_(new QTabBar),
      splitter_(new QSplitter),
      side_(make_setup_panel(document, validator)),
      pages_(new QStackedWidget) {
  fill_toolbar(bar);
  splitter_->addWidget(side_);
  splitter_->addWidget(make_results_column(validator, controller));
  splitter_->setStretchFactor(1, 1);
  splitter_->setChildrenCollapsible(false);
  splitter_->installEventFilter(this);
  addWidget(splitter_);
  add_pages(validator, controller);
  connect_commands();
  connect(splitter_, &QSplitter::splitterMoved, this, [this] { is_splitter_moved_ = true; });
  connect(tabs_, &QTabBar::currentChanged, this, &CentralWidget::show_tab);
  connect(&validator, &Validator::validation_changed, this, &CentralWidget::update_tabs);
  connect(&document, &Document::view_loaded, this, &CentralWidget::show_view);
}

QWidget* CentralWidget::make_results_column(const Validator& validator, RunController& controller) {
  auto* consent = new ConsentBar(document_.get_context(),
                                 [&controller] { controller.resume_current_version(); });
  connect(&controller, &RunController::runs_updated, consent,
          [&controller, consent] { consent->show_request(controller.find_pending_launch()); });
  header_ = new QWidget;
  header_->setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Maximum);
  auto* header = new QVBoxLayout(header_);
  header->setContentsMargins(0, 0, 0, 0);
  header->setSpacing(0);
  header->addWidget(
      new ResultStrip(document_, validator, controller,
                      {commands_.run, commands_.stop, commands_.warnings, commands_.sensitivities},
                      make_output_selector(document_, controller)));
  header->addWidget(make_warnings_bar(document_, validator, controller, *commands_.warnings));
  auto* results = new QWidget;
  results->setBackgroundRole(QPalette::Base);
  results->setAutoFillBackground(true);
  auto* column = new QVBoxLayout(results);
  column->setContentsMargins(6, 4, 6, 2);
  column->setSpacing(6);
  column->addWidget(consent);
  column->addWidget(header_);
  column->addWidget(
      make_runs_panel(document_, controller, {commands_.end_comparison, commands_.unpin}));
  column->addWidget(pages_, 1);
  return results;
}

void CentralWidget::add_pages(const Validator& validator, RunController& controller) {
  ChartGrid* answer = make_answer_page(document_, validator, controller, *commands_.sensitivities,
                                       [this](const Result& result) { export_outputs(result); });
  add_page(answer, answer);
  ChartGrid* convergence = make_convergence_page(document_, validator, controller);
  add_page(convergence, convergence);
  for (const ChartGroup group : {ChartGroup::kProblem, ChartGroup::kStudy, ChartGroup::kQuantum}) {
    auto* page =
        new ChartPage(document_, validator, controller, group, kTabs.at(pages_->count()).name);
    chart_pages_.push_back(page);
    add_page(page, page->get_grid());
  }
}

void CentralWidget::connect_commands() {
  for (int tab = 0; tab < tabs_->count(); ++tab) {
    commands_.tabs[tab]->setStatusTip(kTabs.at(tab).help);
    connect(commands_.tabs[tab], &QAction::triggered, this,
            [this, tab] { tabs_->setCurrentIndex(tab); });
  }
  connect(commands_.sensitivities, &QAction::triggered, this, [this](bool is_checked) {
    document_.edit_view().has_sensitivities = is_checked;
    if (is_checked) {
      tabs_->setCurrentIndex(kAnswer);
    }
  });
  connect(commands_.summary, &QAction::triggered, this, [this] { show_chart(kSummaryChart); });
  connect(commands_.enlarge, &QAction::triggered, this, [this] { set_enlarged(true); });
  connect(commands_.restore, &QAction::triggered, this, [this] { set_enlarged(false); });
  connect(commands_.show_setup, &QAction::toggled, side_, &QWidget::setVisible);
  commands_.restore->setVisible(false);
}

void CentralWidget::show_view(const WorkspaceView& view) {
  commands_.sensitivities->setChecked(view.has_sensitivities);
  const auto tab = std::max(static_cast<int>(get_tab_names().indexOf(to_qt(view.page))), 0);
  tabs_->setTabVisible(tab, true);  // The new problem has yet to be validated.
  tabs_->setCurrentIndex(tab);
}

void CentralWidget::update_tabs() {
  for (const ChartPage* page : chart_pages_) {
    const int tab = pages_->indexOf(page);
    const bool is_applicable = page->has_applicable_chart();
    if (!is_applicable && tabs_->currentIndex() == tab) {
      tabs_->setCurrentIndex(kAnswer);
    }
    if (tabs_->isTabVisible(tab) != is_applicable) {
      tabs_->setTabVisible(tab, is_applicable);
    }
    commands_.tabs[tab]->setVisible(is_applicable);
  }
  tabs_->updateGeometry();  // Qt keeps the old width, which would clip the last tab.
}

bool CentralWidget::eventFilter(QObject* watched, QEvent* event) {
  if (event->type() == QEvent::LayoutRequest || event->type() == QEvent::Resize) {
    fit_setup_panel();
  }
  return QStackedWidget::eventFilter(watched, event);
}

void CentralWidget::fit_setup_panel() {
  const int total = splitter_->width() - splitter_->handleWidth();
  const int width = std::min(side_->sizeHint().width(), qRound(kMaxSetupFraction * total));
  if (!is_splitter_moved_ && !side_->isHidden() && side_->width() != width) {
    splitter_->setSizes({width, total - width});
  }
}

void CentralWidget::export_outputs(const Result& result) {
  show_save_dialog(*window(), {"Export the outputs", "Tables", ".csv"}, "outputs.csv",
                   [this, text = format_outputs_csv(result)](const QString& file) {
                     try {
                       const PlannedFile table{file, [text] { return [text] { return text; }; }};
                       // The dialog has confirmed any replacement.
                       execute_plan({{table}, list_protected_files(document_.get_experiment())},
                                    {file.toStdString()}, window());
                       Q_EMIT document_.message_posted("Exported " + file);
                     } catch (const std::runtime_error& error) {
                       show_error_dialog(*window(), "The table was not exported", error.what());
                     }
                   });
}

void CentralWidget::show_chart(std::string_view kind) {
  for (ChartPage* page : chart_pages_) {
    if (page->select_chart(kind)) {
      tabs_->setCurrentIndex(pages_->indexOf(page));
      return;
    }
  }
}

void CentralWidget::show_welcome() {
  auto* welcome = new QFrame;
  welcome->setObjectName(QStringLiteral("welcome"));
  welcome->setBackgroundRole(QPalette::Window);
  welcome->setAutoFillBackground(true);
  auto* row = new QHBoxLayout(welcome);
  row->setContentsMargins(10, 3, 6, 3);
  auto* line = new TextLine;
  line->show_text(
      QStringLiteral("New to multilevel Monte Carlo? The lessons begin at the beginning."));
  row->addWidget(line, 1);
  const auto add_button = [&](const char* name, const char* text, const char* help,
                              const std::function<void()>& handler) {
    auto* button = new QPushButton(text);
    button->setObjectName(QStringLiteral("welcome/") + name);
    set_help_text(*button, text, help);
    row->addWidget(button);
    connect(button, &QPushButton::clicked, this, handler);
  };
  add_button("lesson", "Start the first lesson", "Open the course, at its beginning.",
             [this, welcome] {
               welcome->hide();
               tabs_->setCurrentIndex(kLessons);
             });
  add_button("examples", "Examples", "Browse ready-made problems by topic.",
             [this] { commands_.examples->trigger(); });
  add_button("manual", "Manual", "Read the guide and the reference.",
             [this] { commands_.manual->trigger(); });
  add_button("close", "Close", "Hide this bar.", [welcome] { welcome->hide(); });
  connect(&document_, &Document::content_changed, welcome, [this, welcome] {
    if (!document_.get_pins().empty() || !document_.get_comparison().values.empty()) {
      welcome->hide();  // Overlaid runs need the vertical space.
    }
  });
  connect(&document_, &Document::view_loaded, welcome, &QWidget::hide);
  static_cast<QBoxLayout*>(header_->parentWidget()->layout())->insertWidget(0, welcome);
}

void CentralWidget::fill_toolbar(QToolBar& bar) {
  tabs_->setObjectName(QStringLiteral("tabs"));
  tabs_->setAccessibleName(QStringLiteral("Pages"));
  tabs_->setDrawBase(false);
  tabs_->setUsesScrollButtons(false);
  for (const TabSpec& tab : kTabs) {
    tabs_->setTabToolTip(tabs_->addTab(tab.name), tab.help);
  }
  auto* spacer = new QWidget;
  spacer->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
  bar.addWidget(tabs_);
  bar.addWidget(spacer);
  const qsizetype fixed = bar.actions().size();
  bar.addAction(commands_.restore);
  auto* comparisons = new QMenu(QStringLiteral("Compare"), &bar);
  comparisons->addActions(commands_.comparisons);
  comparisons->addAction(commands_.end_comparison);
  const QString help = QStringLiteral("Run several schemes, estimators or values side by side");
  comparisons->menuAction()->setStatusTip(help);
  comparisons->menuAction()->setToolTip(help);
  bar.addAction(comparisons->menuAction());
  const auto enable_instant_popup = [&bar, comparisons] {
    if (auto* button = qobject_cast<QToolButton*>(bar.widgetForAction(comparisons->menuAction()))) {
      button->setPopupMode(QToolButton::InstantPopup);
    }
  };
  enable_instant_popup();
  bar.addActions({commands_.pin, commands_.tighten, commands_.export_charts});
  // The buttons act on the document's run, so they are removed while lessons are shown.
  connect(this, &QStackedWidget::currentChanged, &bar,
          [&bar, enable_instant_popup, buttons = bar.actions().mid(fixed)](int index) {
            for (QAction* button : buttons) {
              bar.removeAction(button);
            }
            bar.addActions(index == 0 ? buttons : QList<QAction*>());
            enable_instant_popup();
          });
}

void CentralWidget::add_page(QWidget* page, ChartGrid* grid) {
  pages_->addWidget(page);
  grids_.push_back(grid);
  connect(grid, &ChartGrid::enlarged_changed, this, &CentralWidget::apply_enlarged_layout);
}

void CentralWidget::show_tab(int tab) {
  Q_EMIT document_.message_posted({});
  set_enlarged(false);
  if (tab == kLessons) {
    show_lessons();
  } else {
    pages_->setCurrentIndex(tab);
    setCurrentWidget(splitter_);
  }
  commands_.enlarge->setEnabled(tab != kLessons);
  document_.edit_view().page = kTabs.at(tab).name;
}

void CentralWidget::show_lessons() {
  if (count() == 1) {
    auto* gallery = new LessonGallery(document_.get_context());
    addWidget(gallery);
    connect(gallery, &LessonGallery::open_requested, this, [this](const Experiment& experiment) {
      files_.confirm_new_document(experiment, [this] { tabs_->setCurrentIndex(kAnswer); });
    });
  }
  setCurrentIndex(1);
}

void CentralWidget::set_enlarged(bool enlarged) {
  grids_.at(pages_->currentIndex())->set_enlarged(enlarged);
}

void CentralWidget::apply_enlarged_layout(bool enlarged) {
  if (enlarged) {
    had_setup_ = commands_.show_setup->isChecked();
  }
  Q_EMIT document_.message_posted(
      enlarged ? QStringLiteral("Esc goes back. F9 brings the set-up panel beside the chart.")
               : QString());
  commands_.show_setup->setChecked(!enlarged && had_setup_);
  commands_.restore->setVisible(enlarged);
  header_->setHidden(enlarged);
}

QByteArray CentralWidget::get_layout_state() const {
  return is_splitter_moved_ ? splitter_->saveState() : QByteArray();
}

void CentralWidget::restore_layout(const QByteArray& state) {
  is_splitter_moved_ = splitter_->restoreState(state);
}

}  // namespace levelscope::ui
