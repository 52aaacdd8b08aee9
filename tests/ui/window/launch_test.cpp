#include <gtest/gtest.h>

#include <QCoreApplication>
#include <QProcess>
#include <filesystem>

#include "tests/support/programs.hpp"

namespace levelscope::test {
namespace {

/// Runs the application through a shell in `directory`, and returns its exit status.
int run_application(const TemporaryDirectory& directory, const QString& arguments) {
  QProcess shell;
  shell.setWorkingDirectory(QString::fromStdString(directory.get_path()));
  shell.start("sh", {"-c", "exec \"$0\" " + arguments,
                     QCoreApplication::applicationDirPath() + "/levelscope"});
  return shell.waitForFinished(120'000) ? shell.exitCode() : -1;
}

TEST(Launch, SLOW_TakesQtsOwnOptionsAndANameThatIsNotUtf8) {
  const TemporaryDirectory directory;
  directory.write_file("caf\xE9.toml",
                       "model = { kind = 'level-table', rows = [[0, 9, 9, 1], [1, 1, 1, 2], "
                       "[2, 0.5, 0.25, 4], [3, 0.25, 0.0625, 8]] }\n");
  EXPECT_EQ(run_application(directory,
                            "-platform offscreen -style=fusion -session a caf*.toml --export out"),
            0);
  EXPECT_TRUE(std::filesystem::exists(directory.get_path("out/variance.png")));
  EXPECT_EQ(run_application(directory, "-plotform offscreen"), 2);
}

TEST(Launch, SLOW_AnExportStartsNoProgramUnlessItIsAllowed) {
  const PlainWorker worker({"error"});
  EXPECT_EQ(run_application(worker.directory, "experiment.toml --export out"), 2);
  EXPECT_TRUE(worker.read_requests().empty());
  run_application(worker.directory, "experiment.toml --export out --allow-program");
  EXPECT_FALSE(worker.read_requests().empty());
  EXPECT_FALSE(worker.is_any_alive());
}

}  // namespace
}  // namespace levelscope::test
