#include <gtest/gtest.h>

#include "tests/app/cli.hpp"
#include "tests/support/programs.hpp"

namespace levelscope::test {
namespace {

TEST(CliProgram, RequiresAllowProgramFlag) {
  const PlainWorker worker;
  for (const StringList& arguments :
       {StringList{"estimate", worker.file}, StringList{"levels", worker.file},
        StringList{"sweep", worker.file, "--project"}, StringList{"chart", worker.file, "cost"}}) {
    const ProcessResult outcome = run_cli(arguments);
    EXPECT_EQ(outcome.status, 2) << arguments[0];
    EXPECT_TRUE(contains_text({outcome.errors}, "plain.py\"] in"));
    EXPECT_TRUE(contains_text({outcome.errors}, "--allow-program"));
  }
  EXPECT_TRUE(worker.read_process_ids().empty());
  EXPECT_EQ(run_cli({"estimate", worker.file, "--allow-program"}).status, 0);
  EXPECT_FALSE(worker.read_process_ids().empty() || worker.is_any_alive());
}

TEST(CliProgram, WorkerFailureReturnsPartialResult) {
  const PlainWorker worker({"stray", "20"});
  const ProcessResult outcome = run_cli({"estimate", worker.file, "--allow-program", "--json"});
  EXPECT_EQ(outcome.status, 3);
  EXPECT_EQ(Json::parse(outcome.output).at("status"), "stopped");
  EXPECT_EQ(Json::parse(outcome.output).at("stop_reason"), "worker-failed");
  EXPECT_TRUE(contains_text({outcome.errors}, "iteration 1"));
}

TEST(CliProgram, SLOW_SigkillLeavesNoWorkerProcess) {
  const PlainWorker worker({"hang", "3"});
  {
    const Process killed({LEVELSCOPE_CLI, "estimate", worker.file, "--allow-program"});
    ASSERT_TRUE(wait_until([&] { return worker.is_hanging(); }));
    EXPECT_TRUE(worker.is_any_alive());
  }
  EXPECT_TRUE(wait_until([&] { return !worker.is_any_alive(); }));
}

}  // namespace
}  // namespace levelscope::test
