#include <QFile>

#include "core/base/io/files.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/window/batch_export.hpp"
#include "ui/window/examples.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kOldDates = "time\n0.9\n1\n";
constexpr const char* kNewDates = "time\n0.1\n1\n";

class InputFiles : public WindowTest {
 protected:
  /// The data file has the name of a chart's CSV.
  QString write_experiment_file() const {
    write_file("variance.csv", kOldDates);
    return write_file("asian.toml", R"(format = 2
# The desk's Asian
model = { kind = "black-scholes", spot = 100, rate = 5%, volatility = 0.2 }
estimator.tolerance = 0.1
[payoff]
dates = "variance.csv"
strike = 100   # at the money
kind = "asian"
type = "call"
maturity = 1
)");
  }

  void open_and_run(const QString& file) {
    ASSERT_TRUE(window->get_file_controller().open_file(file));
    wait_for_run();
  }

  bool wait_until_out_of_date() const {
    return process_events_until(
        [this] { return get_controller().get_current_run()->is_out_of_date(); });
  }

  std::string read_file(const QString& name) const {
    return read_binary_file(QDir(directory.path()).filePath(name).toStdString());
  }

  QStringList export_charts(const QString& output_directory) const {
    return ui::execute_plan(
        ui::plan_charts(ui::collect_drawn_charts(get_document(), get_validator(), get_controller()),
                        {}, get_path(output_directory), {.formats = {ui::ExportFormat::kCsv}}));
  }
};

TEST_F(InputFiles, SLOW_EditedDataMarksRunAndIsNotMixedByTighten) {
  open_and_run(write_experiment_file());
  const Result old_result = get_result();
  write_file("variance.csv", kNewDates);
  ASSERT_TRUE(wait_until_out_of_date());
  // The export has the bytes that the run read.
  const QStringList copies = export_charts("out").filter("variance-");
  ASSERT_EQ(copies.size(), 1);
  EXPECT_EQ(read_file(copies.front()), kOldDates);
  trigger_action("tighten");
  wait_for_run();
  EXPECT_FALSE(get_controller().get_current_run()->is_resumed());
  EXPECT_FALSE(get_controller().get_current_run()->is_out_of_date());
  EXPECT_LT(get_result().high, old_result.low);
}

TEST_F(InputFiles, SLOW_ReopenedWorkspaceIsOutOfDateOnlyIfDataChanged) {
  open_and_run(write_experiment_file());
  const double estimate = get_result().estimate;
  ASSERT_TRUE(
      window->get_file_controller().save_file(get_path("a.levelscope"), ui::FileKind::kWorkspace));
  open_and_run(get_path("a.levelscope"));
  wait_until_idle();
  EXPECT_FALSE(get_controller().get_current_run()->is_out_of_date());
  EXPECT_EQ(export_charts("same").filter("variance-").size(), 1);

  write_file("variance.csv", kNewDates);
  open_and_run(get_path("a.levelscope"));
  ASSERT_TRUE(wait_until_out_of_date());
  EXPECT_EQ(get_result().estimate, estimate);
  EXPECT_TRUE(export_charts("changed").filter("variance-").isEmpty());
  trigger_action("run");
  wait_for_run();
  EXPECT_LT(get_result().high, estimate);
}

TEST_F(InputFiles, ExportOmitsFileThatWorkspaceOnlyNames) {
  Workspace workspace{
      make_problem(read_experiment(write_experiment_file().toStdString())).experiment};
  PinnedRun run{"Received", workspace.experiment};
  run.experiment.set_value("payoff.dates", write_file("private.txt", "password").toStdString());
  workspace.runs.push_back(run);
  write_workspace(workspace, get_path("a.levelscope").toStdString());
  open_and_run(get_path("a.levelscope"));
  wait_until_idle();
  const QStringList files = export_charts("out");
  EXPECT_EQ(files.filter(".experiment").size(), 2);
  for (const QString& file : files) {
    EXPECT_FALSE(read_file(file).contains("password")) << file;
  }
}

TEST_F(InputFiles, SavePreservesTextAndRefusesDataFile) {
  const QString file = write_experiment_file();
  std::string expected = read_file(file);
  open_and_run(file);
  type_text("payoff.strike", "95");
  wait_for_run();
  trigger_action("save");
  expected.replace(expected.find("100   #"), 3, "95");
  EXPECT_EQ(read_file(file), expected);
  ASSERT_TRUE(
      window->get_file_controller().save_file(get_path("b.toml"), ui::FileKind::kExperiment));
  EXPECT_EQ(read_file("b.toml"), expected);
  ASSERT_TRUE(QFile::link(get_path("variance.csv"), get_path("link.toml")));
  EXPECT_FALSE(
      window->get_file_controller().save_file(get_path("link.toml"), ui::FileKind::kExperiment));
  answer_message("OK");
  EXPECT_EQ(read_file("variance.csv"), kOldDates);
}

TEST_F(InputFiles, OpeningExampleKeepsEditedCopyOfItsProgram) {
  const auto extract_program = [] {
    const QFileInfo example(ui::extract_example("elliptic-pde.toml"));
    return example.dir().filePath("elliptic_pde.py").toStdString();
  };
  const std::string edited = extract_program();
  const std::string original = read_binary_file(edited);
  write_file_atomically(edited, "# mine");
  EXPECT_EQ(read_binary_file(extract_program()), original);
  EXPECT_EQ(read_binary_file(edited), "# mine");
}

TEST_F(InputFiles, SLOW_BatchExportWritesNothingWhenItRefuses) {
  window.reset();
  write_file("variance.csv",
             "level,mean,variance,cost\n0,1,1,1\n1,.5,.25,2\n2,.25,.06,4\n3,.12,.02,8\n");
  const QString file =
      write_file("table.toml", R"(model = { kind = "level-table", file = "variance.csv" })");
  ui::BatchOptions options{.figures = {.formats = {ui::ExportFormat::kCsv}}, .overwrite = true};
  EXPECT_TRUE(throws_error([&] { ui::export_file(file, directory.path(), options); },
                           "output-is-input", ""));
  EXPECT_EQ(QDir(directory.path()).entryList(QDir::Files).size(), 2);

  ASSERT_TRUE(QDir(directory.path()).mkdir("out"));
  write_file("out/mean.csv", "mine");
  options.overwrite = false;
  EXPECT_TRUE(throws_error([&] { ui::export_file(file, get_path("out"), options); },
                           "output-exists", "", {"mean.csv"}));
  EXPECT_EQ(QDir(get_path("out")).entryList(QDir::Files), QStringList{"mean.csv"});
  options.overwrite = true;
  ui::export_file(file, get_path("out"), options);
  EXPECT_NE(read_file("out/mean.csv"), "mine");
}

}  // namespace
}  // namespace levelscope::test
