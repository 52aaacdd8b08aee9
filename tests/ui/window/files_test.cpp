#include "ui/window/file_controller.hpp"

#include <QAction>
#include <QDir>
#include <QLineEdit>
#include <QMenu>
#include <QMessageBox>

#include <QTest>
#include <QTreeWidget>
#include <future>
#include "core/base/io/files.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/jobs/wait.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/window/batch_export.hpp"
#include "ui/window/examples.hpp"
#include "ui/window/paths.hpp"

namespace levelscope::test {
namespace {

using Files = WindowTest;

std::string make_call_toml(const std::string& more) { return kCall + more; }

TEST_F(Files, SavedExperimentReproducesResultFromRecentMenu) {
  type_text("payoff.strike", "95");
  wait_for_run();
  const double estimate = get_result().estimate;
  trigger_action("save-experiment");
  answer_file_dialog(get_path("a&b"));
  EXPECT_FALSE(window->isWindowModified());
  reopen_window();
  auto& recent = find_child<QMenu>("recent");
  Q_EMIT recent.aboutToShow();
  ASSERT_EQ(recent.actions().front()->text(), "a&&b.levelscope.toml");
  recent.actions().front()->trigger();
  wait_for_run();
  EXPECT_EQ(find_child<QLineEdit>("payoff.strike").text(), "95");
  EXPECT_EQ(get_result().estimate, estimate);

  type_text("payoff.strike", "96");
  EXPECT_TRUE(window->isWindowModified());
  trigger_action("save");
  EXPECT_EQ(read_experiment(get_path("a&b.levelscope.toml").toStdString())
                .get_payoff()
                .get_number("strike"),
            96);
}

TEST_F(Files, UndoingOpenRestoresFileName) {
  ASSERT_TRUE(window->get_file_controller().open_file(
      write_file("call.toml", make_call_toml("estimator.tolerance = 0.1"))));
  EXPECT_EQ(get_document().get_file(), get_path("call.toml"));
  trigger_action("undo");
  EXPECT_EQ(get_document().get_file(), "");
}

TEST_F(Files, SLOW_InvalidExperimentOpensWithItsErrorAndRemedies) {
  write_file("surface.csv", "T,80,100,120\n0.5,0.2,0.2,0.2\n1,0.2,0.2,0.2\n");
  const QString file = write_file("ambiguous.toml", R"(
model = { kind = "Local-Volatility", spot = 100, rate = 0.05, surface = "surface.csv" }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { tolerance = 0.1 })");
  ASSERT_TRUE(window->get_file_controller().open_file(file));
  ASSERT_TRUE(process_events_until([this] { return !get_validator().is_busy(); }));
  EXPECT_EQ(get_document().get_file(), file);
  EXPECT_FALSE(get_document().is_modified());
  EXPECT_EQ(get_field_text("model.kind"), "local-volatility");
  const InputError error = get_validator().get_error().value_or(InputError("", "", ""));
  EXPECT_EQ(error.get_key(), "model.surface_holds");
  EXPECT_EQ(error.get_remedies().size(), 2);
  select_item("model.surface_holds", "local");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), kCallValue));
  EXPECT_NE(get_field_text("scheme.kind"), "");
}

TEST_F(Files, SLOW_ExperimentWithAnyInputErrorOpens) {
  for (const auto& [toml, key] :
       {std::pair<std::string, std::string>{make_call_toml("estimator.tolerance = -1"),
                                            "estimator.tolerance"},
        {make_call_toml("estimatr.tolerance = 1"), "estimatr"},
        {make_call_toml("parameters.k = [1, 2]"), "parameters.k"},
        {R"(model = { kind = "system", equations = 3, initial = true })", "model.initial"},
        {R"(model = { kind = "heston" })", "model.spot"},
        {R"(model = { kind = "hestn" })", "model.kind"}}) {
    ASSERT_TRUE(window->get_file_controller().open_file(write_file("bad.toml", toml))) << toml;
    ASSERT_TRUE(process_events_until([this] { return !get_validator().is_busy(); }));
    EXPECT_EQ(get_validator().get_error().value_or(InputError("", "", "")).get_key(), key);
  }
  select_item("model.kind", "black-scholes");
  wait_for_run();
  EXPECT_FALSE(get_validator().get_error());
}

TEST_F(Files, UnparsableFileReportsErrorAndPreservesDocument) {
  wait_for_run();
  const Experiment before = get_document().get_experiment();
  EXPECT_FALSE(window->get_file_controller().open_file(
      write_file("bad.toml", make_call_toml("estimator.tolerance = [1"))));
  const QString message = answer_message("OK");
  EXPECT_TRUE(message.contains("bad.toml:4")) << message.toStdString();
  EXPECT_EQ(get_document().get_experiment(), before);
  EXPECT_FALSE(window->get_file_controller().save_file(get_path("no/such/folder.toml"),
                                                       ui::FileKind::kExperiment));
  EXPECT_TRUE(answer_message("OK").contains("not saved"));
  EXPECT_EQ(get_document().get_file(), "");
}

TEST_F(Files, SLOW_EveryExampleIsDescribedUnderATopicAndOpens) {
  show_idle_page();
  const std::vector<ui::Example> examples = ui::list_examples();
  EXPECT_EQ(examples.size(), QDir(QString::fromStdString(get_source_path("resources/examples")))
                                 .entryList({"*.toml"})
                                 .size());
  for (const ui::Example& example : examples) {
    SCOPED_TRACE(example.name.toStdString());
    ASSERT_FALSE(example.title.isEmpty() || example.topic.isEmpty() ||
                 example.description.isEmpty());
    trigger_action("example");
    auto& tree = find_child<QTreeWidget>("examples");
    const auto items = tree.findItems(example.title, Qt::MatchExactly | Qt::MatchRecursive);
    ASSERT_EQ(items.size(), 1);
    EXPECT_EQ(items.front()->parent()->text(0), example.topic);
    tree.setCurrentItem(items.front());
    const Experiment before = get_document().get_experiment();
    QTest::keyClick(&tree, Qt::Key_Return);
    ASSERT_TRUE(process_events_until([&] {
      return window->findChild<QTreeWidget*>("examples") == nullptr &&
             (!(get_document().get_experiment() == before) ||
              window->findChild<QMessageBox*>() != nullptr);
    }));
    ASSERT_EQ(window->findChild<QMessageBox*>(), nullptr) << answer_message("OK").toStdString();
    EXPECT_EQ(get_document().get_file(), "");
  }
}

TEST_F(Files, ConfirmsOverwriteAfterAppendingSuffix) {
  const QString old = write_file("thesis.levelscope.toml", "precious");
  trigger_action("save-experiment");
  answer_file_dialog(get_path("thesis"));
  EXPECT_TRUE(answer_message("Cancel").contains("thesis.levelscope.toml already exists"));
  EXPECT_EQ(read_text_file(old.toStdString()), "precious");
  trigger_action("save-experiment");
  answer_file_dialog(get_path("thesis"));
  answer_message("Replace");
  EXPECT_EQ(read_experiment(old.toStdString()), get_document().get_experiment());
  trigger_action("save-experiment");
  answer_file_dialog(get_path("plain.toml"));
  EXPECT_EQ(get_document().get_file(), get_path("plain.toml"));
}

TEST_F(Files, ConfirmsOverwriteOfExternalChange) {
  const QString file = write_file("shared.toml", make_call_toml("estimator.tolerance = 0.1"));
  ASSERT_TRUE(window->get_file_controller().open_file(file));
  {
    ui::MainWindow other;
    ASSERT_TRUE(other.get_file_controller().open_file(file));
    other.get_document().set_value("payoff.strike", 80.0);
    other.get_file_controller().save_current_file();
  }
  type_text("payoff.strike", "120");
  trigger_action("save");
  EXPECT_TRUE(answer_message("Cancel").contains("has changed shared.toml"));
  EXPECT_EQ(read_experiment(file.toStdString()).get_payoff().get_number("strike"), 80);
  trigger_action("save");
  answer_message("Replace");
  type_text("payoff.strike", "121");
  trigger_action("save");
  EXPECT_EQ(read_experiment(file.toStdString()).get_payoff().get_number("strike"), 121);
}

TEST_F(Files, AFileWhoseNameIsNotUtf8OpensAndIsSavedBack) {
  const std::string name = directory.path().toStdString() + "/caf\xE9.toml";
  write_file_atomically(name, make_call_toml("estimator.tolerance = 0.1"));
  ASSERT_TRUE(window->get_file_controller().open_file(ui::decode_path(name)));
  EXPECT_TRUE(window->windowTitle().startsWith("café.toml"));
  type_text("payoff.strike", "97");
  trigger_action("save");
  EXPECT_EQ(read_experiment(name).get_payoff().get_number("strike"), 97);
  for (const char* bytes : {"é/\xFF", "\xEE\xBE\x80", "plain"}) {
    EXPECT_EQ(ui::encode_path(ui::decode_path(bytes)), bytes);
  }
}

TEST_F(Files, EventLoopRunsDuringBackgroundIo) {
  std::promise<void> ticked;
  QTimer::singleShot(0, [&] { ticked.set_value(); });
  const auto run_job = [&] {
    ticked.get_future().wait();
    throw std::runtime_error("disk full");
  };
  EXPECT_THROW(ui::run_in_background(window.get(), "Saving…", run_job), std::runtime_error);
}

TEST_F(Files, SLOW_ABatchExportWritesEveryChartAndTheStudiesThatItsFileNames) {
  window.reset();
  const std::string options = "cost.repeats = 2\ncoverage.repeats = 3\n";
  const ui::BatchResult batch = ui::export_file(
      write_file("call.toml", make_call_toml(options + "estimator.tolerance = 0.2")),
      get_path("out"));
  EXPECT_TRUE(batch.converged);
  for (const char* kind :
       {"variance", "mean", "samples", "estimate", "cost", "paths", "coverage"}) {
    for (const char* format : {".png", ".svg", ".pdf", ".csv"}) {
      EXPECT_GT(QFileInfo(get_path("out/") + kind + format).size(), 100) << kind << format;
    }
  }
  EXPECT_FALSE(QFile::exists(get_path("out/parameter.png")));
  EXPECT_THROW(ui::export_file(write_file("bad.toml", make_call_toml("scheme.kind = 'eular'")),
                               get_path("out")),
               InputError);
}

}  // namespace
}  // namespace levelscope::test
