#include "ui/window/commands.hpp"

#include <QActionGroup>
#include <QMainWindow>
#include <QMenuBar>
#include <QSettings>
#include <algorithm>

#include "core/catalogue/choices.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/studies/quantities.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/runs.hpp"
#include "ui/session/validator.hpp"
#include "ui/theme/theme.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/advice_dialog.hpp"
#include "ui/window/comparison_dialog.hpp"
#include "ui/window/example_gallery.hpp"
#include "ui/window/file_controller.hpp"
#include "ui/window/help.hpp"
#include "ui/window/manual.hpp"

namespace levelscope::ui {
namespace {

constexpr const char* kThemeKey = "window/theme";
constexpr std::array kThemeNames{"light", "dark", "projector"};

struct ActionSpec {
  const char* name;
  const char* text;
  const char* keys;
  const char* help;
  const char* button = nullptr;
};

QAction* add_action(QMenu& menu, const ActionSpec& spec,
                    const std::function<void()>& handler = {}) {
  QAction* action = menu.addAction(QString::fromUtf8(spec.text));
  action->setObjectName(spec.name);
  action->setShortcuts(QKeySequence::listFromString(spec.keys));
  action->setStatusTip(spec.help);
  action->setIconText(spec.button);
  action->setToolTip(action->shortcut().isEmpty()
                         ? QString(spec.help)
                         : QStringLiteral("%1 (%2)").arg(spec.help, action->shortcut().toString()));
  if (handler) {
    QObject::connect(action, &QAction::triggered, &menu, handler);
  }
  return action;
}

void add_file_menu(QMainWindow& window, FileController& files, Commands& commands) {
  QMenu& menu = *window.menuBar()->addMenu(QStringLiteral("&File"));
  add_action(menu, {"new", "&New", "Ctrl+N", "Start afresh, with no pinned runs"},
             [&] { files.confirm_new_document(make_default_experiment()); });
  add_action(menu, {"open", "&Open…", "Ctrl+O", "Open an experiment or a workspace"},
             [&] { files.prompt_open_file(); });
  commands.recent = menu.addMenu(QStringLiteral("Open &recent"));
  commands.recent->setObjectName(QStringLiteral("recent"));
  commands.examples = add_action(
      menu, {"example", "Open an e&xample…", "Ctrl+Shift+O", "Browse the examples by topic"}, [&] {
        show_example_gallery(window,
                             [&files](const QString& name) { files.confirm_open_example(name); });
      });
  menu.addSeparator();
  add_action(menu, {"save", "&Save", "Ctrl+S", "Save to the file that is open"},
             [&] { files.save_current_file(); });
  add_action(menu,
             {"save-experiment", "Save experiment &as…", "Ctrl+Shift+S",
              "Save the set-up as a file that the command line also runs"},
             [&] { files.prompt_save_file(FileKind::kExperiment); });
  add_action(menu,
             {"save-workspace", "Save &workspace as…", "Ctrl+Shift+W",
              "Save the set-up and all the runs, with their results"},
             [&] { files.prompt_save_file(FileKind::kWorkspace); });
  menu.addSeparator();
  commands.export_charts =
      add_action(menu,
                 {"export", "&Export charts…", "Ctrl+E",
                  "Export the charts that have been drawn, and their data", "Export…"},
                 [&] { files.prompt_export_charts(); });
  add_action(menu,
             {"report", "Write a re&port…", "Ctrl+Shift+E", "Put the runs and charts into one PDF"},
             [&] { files.prompt_write_report(); });
  menu.addSeparator();
  add_action(menu, {"quit", "&Quit", "Ctrl+Q", "Close the window"}, [&] { window.close(); });
}

void add_edit_menu(QMainWindow& window, Document& document) {
  QMenu& menu = *window.menuBar()->addMenu(QStringLiteral("&Edit"));
  QAction* undo = add_action(
      menu, {"undo", "&Undo", "Ctrl+Z", "Take back the last change to the set-up or the runs"},
      [&] { document.undo_edit(); });
  QAction* redo =
      add_action(menu, {"redo", "&Redo", "Ctrl+Shift+Z; Ctrl+Y", "Make that change again"},
                 [&] { document.redo_edit(); });
  const auto update_actions = [&document, undo, redo] {
    undo->setEnabled(document.can_undo());
    redo->setEnabled(document.can_redo());
  };
  QObject::connect(&document, &Document::content_changed, &menu, update_actions);
  update_actions();
}

void add_comparisons(QMainWindow& window, QMenu& menu, Document& document,
                     const Validator& validator, RunController& controller, Commands& commands) {
  const auto add_dialog = [&](const ActionSpec& spec, const char* key) {
    return add_action(menu, spec, [&window, &document, &validator, &controller, key] {
      show_comparison_dialog(document, validator, controller, key, window);
    });
  };
  QAction* schemes = add_dialog(
      {"compare-schemes", "Compare s&chemes…", "Ctrl+K", "Run several schemes side by side"},
      kSchemeKey);
  QAction* estimators = add_dialog({"compare-estimators", "Compare &estimators…", "Ctrl+Shift+L",
                                    "Run several estimators side by side"},
                                   kEstimatorKey);
  QAction* values = add_dialog({"compare-values", "Compare &values of a number…", "Ctrl+L",
                                "Run several values of one parameter side by side"},
                               "");
  const auto make_quantum = [&validator, &controller] {
    return make_quantum_comparison(validator, controller.get_current_run()->get_experiment());
  };
  QAction* quantum =
      add_action(menu,
                 {"compare-quantum", "Compare classical and &quantum", "Ctrl+Shift+K",
                  "Run this estimator beside its classical or quantum match"},
                 [&document, make_quantum] { document.set_comparison(make_quantum()); });
  QObject::connect(&validator, &Validator::validation_changed, &menu, [=, &validator] {
    schemes->setVisible(list_comparable_kinds(validator, Role::kScheme).size() > 1);
    estimators->setVisible(list_comparable_kinds(validator, Role::kEstimator).size() > 1);
    quantum->setVisible(!make_quantum().values.empty());
  });
  commands.comparisons = {schemes, estimators, values, quantum};
  commands.end_comparison = add_action(menu,
                                       {"end-comparison", "End the c&omparison", "Ctrl+Shift+J",
                                        "Take the compared runs off the charts", "End comparison"},
                                       [&document] { document.set_comparison({}); });
  menu.addSeparator();
  commands.pin = add_action(
      menu, {"pin", "&Pin this run", "Ctrl+P", "Freeze this run, and keep it on the charts", "Pin"},
      [&] { pin_current_run(document, controller); });
  commands.unpin = add_action(menu,
                              {"clear-pins", "&Unpin all", "Ctrl+Shift+P",
                               "Take every pinned run off the charts", "Unpin all"},
                              [&] { document.set_pins({}); });
}

void add_run_menu(QMainWindow& window, Document& document, const Validator& validator,
                  RunController& controller, Commands& commands) {
  QMenu& menu = *window.menuBar()->addMenu(QStringLiteral("&Run"));
  const auto get_setting = [&controller](const char* key) {
    const auto* number = std::get_if<double>(
        controller.get_current_run()->get_experiment().get_estimator().find_value(key));
    return number != nullptr ? *number : 1;
  };
  commands.run = add_action(menu, {"run", "&Run", "F5; Ctrl+R", "Go on after Stop, or run afresh"},
                            [&] { controller.start_run(); });
  commands.stop = add_action(
      menu, {"stop", "&Stop", "Shift+F5; Ctrl+.", "Stop, and keep what has been computed"},
      [&] { controller.stop_runs(); });
  commands.tighten =
      add_action(menu,
                 {"tighten", "&Tighten the tolerance", "Ctrl+T",
                  "Halve the tolerance, and keep the samples already drawn", "Tighten"},
                 [&document, get_setting] {
                   document.set_value("estimator.tolerance", get_setting("tolerance") / 2);
                 });
  commands.advise = add_action(menu,
                               {"advise", "Make it &faster…", "Ctrl+Shift+F",
                                "Time other ways to the same answer", "Make it faster"},
                               [&] { show_advice(document, controller, window); });
  add_action(
      menu, {"next-seed", "&Next seed", "F6", "Run again with other random numbers"},
      [&document, get_setting] { document.set_value("estimator.seed", get_setting("seed") + 1); });
  menu.addSeparator();
  add_comparisons(window, menu, document, validator, controller, commands);
  QObject::connect(
      &controller, &RunController::runs_updated, &menu,
      [&document, &validator, &controller, commands] {
        const ExperimentRun& current = *controller.get_current_run();
        const Value* goal = current.get_experiment().get_estimator().find_value("goal");
        commands.run->setEnabled(!current.is_estimating());
        commands.stop->setEnabled(controller.is_busy());
        commands.tighten->setEnabled(goal == nullptr || *goal != Value(std::string("budget")));
        commands.advise->setEnabled(!validator.get_error() &&
                                    !find_blocked_launch(current.get_experiment()));
        commands.pin->setEnabled(find_pin(document.get_pins(), current) == nullptr);
        commands.end_comparison->setEnabled(!document.get_comparison().values.empty());
        commands.unpin->setEnabled(!document.get_pins().empty());
      });
}

void add_themes(QMenu& menu) {
  auto* themes = new QActionGroup(&menu);
  const std::array specs{
      ActionSpec{"theme-light", "&Light", "F7", "Dark text on a light ground"},
      ActionSpec{"theme-dark", "&Dark", "Shift+F7", "Light text on a dark ground"},
      ActionSpec{"theme-projector", "&Projector", "F8", "Larger text and heavier lines"}};
  for (std::size_t i = 0; i < specs.size(); ++i) {
    QAction* action = themes->addAction(add_action(menu, specs.at(i), [i] {
      QSettings().setValue(kThemeKey, kThemeNames.at(i));
      restore_theme();
    }));
    action->setCheckable(true);
    action->setChecked(get_current_theme_kind() == static_cast<ThemeKind>(i));
  }
}

QAction* add_sensitivities(QMenu& menu, const Validator& validator,
                           const RunController& controller) {
  QAction* action = add_action(
      menu, {"sensitivities", "Greeks", "Ctrl+D", "Show how the answer changes with each input"});
  action->setCheckable(true);
  QObject::connect(&validator, &Validator::validation_changed, action, [action, &controller] {
    const Experiment& experiment = controller.get_current_run()->get_experiment();
    action->setText(to_qt(apply_vocabulary("Greeks", experiment)));
    action->setVisible(find_quantity_key(experiment) != nullptr && !requires_outcomes(experiment));
  });
  return action;
}

void add_view_menu(QMainWindow& window, const Validator& validator, const RunController& controller,
                   const QStringList& tabs, Commands& commands) {
  QMenu& menu = *window.menuBar()->addMenu(QStringLiteral("&View"));
  for (const QString& tab : tabs) {
    const QKeySequence keys(QStringLiteral("Ctrl+%1").arg(commands.tabs.size() + 1));
    commands.tabs << menu.addAction(tab, keys);
  }
  menu.addSeparator();
  commands.sensitivities = add_sensitivities(menu, validator, controller);
  commands.summary =
      add_action(menu, {"summary", "&Multilevel summary", "Ctrl+G",
                        "Draw the six panels that papers print after Giles", "Summary"});
  QObject::connect(
      &validator, &Validator::validation_changed, &menu, [&validator, summary = commands.summary] {
        summary->setVisible(
            validator.is_available(get_catalogue().get_entry(Role::kChart, "summary")));
      });
  commands.warnings = add_action(menu, {"warnings", "&Warnings", "", "Show or hide the warnings"});
  commands.warnings->setCheckable(true);
  commands.warnings->setChecked(true);
  menu.addSeparator();
  commands.enlarge =
      add_action(menu, {"enlarge", "&Enlarge the chart", "Ctrl+M", "Fill the window with a chart"});
  commands.restore =
      add_action(menu, {"restore", "&Restore the chart", "Esc", "Put the chart back", "Back"});
  commands.show_setup = add_action(
      menu, {"show-setup", "&Set-up panel", "F9", "Show or hide the set-up panel", "Set-up"});
  commands.show_setup->setCheckable(true);
  commands.show_setup->setChecked(true);
  add_action(menu, {"full-screen", "&Full screen", "F11", "Fill the screen, or go back"},
             [&] { window.setWindowState(window.windowState() ^ Qt::WindowFullScreen); });
  menu.addSeparator();
  add_themes(menu);
}

void add_help_menu(QMainWindow& window, Commands& commands) {
  QMenu& menu = *window.menuBar()->addMenu(QStringLiteral("&Help"));
  auto* manual = new Manual(window);
  commands.manual = add_action(
      menu, {"open-manual", "&Manual", "Ctrl+F1", "Read the guide, the reference and the methods"},
      [manual] { manual->show_page(QStringLiteral("README.md")); });
  add_action(menu,
             {"field-help", "&Help on this field", "F1", "Explain the control that has the focus"},
             [&window, manual] { show_field_help(window, *manual); });
  add_action(menu, {"shortcuts", "&Keys and mouse", "Shift+F1", "List the shortcuts"},
             [&] { show_shortcuts(window); });
  add_action(menu, {"about", "&About Levelscope", "", "The version and the licence"},
             [&] { show_about(window); });
}

}  // namespace

Commands add_menus(QMainWindow& window, Document& document, const Validator& validator,
                   RunController& controller, FileController& files, const QStringList& tabs) {
  Commands commands;
  add_file_menu(window, files, commands);
  add_edit_menu(window, document);
  add_run_menu(window, document, validator, controller, commands);
  add_view_menu(window, validator, controller, tabs, commands);
  add_help_menu(window, commands);
  return commands;
}

void restore_theme() {
  const auto* const found = std::ranges::find(kThemeNames, QSettings().value(kThemeKey).toString());
  apply_theme(found != kThemeNames.end() ? static_cast<ThemeKind>(found - kThemeNames.begin())
                                         : ThemeKind::kLight);
}

}  // namespace levelscope::ui
