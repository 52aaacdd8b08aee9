#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/choices.hpp"
#include "core/catalogue/consent.hpp"
#include "core/estimators/level_study.hpp"
#include "core/estimators/sampling/requests.hpp"
#include "core/files/experiment_file.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/sweep.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/programs.hpp"

namespace levelscope {
namespace {

using test::PlainWorker;

class ExternalProgram : public testing::Test {
 protected:
  void SetUp() override { allow_all_programs(*context); }

  Problem make_allowed_problem(Experiment experiment) const {
    experiment.context = context;
    return make_problem(experiment);
  }

  Problem parse_allowed_problem(const std::string& toml, const StringList& overrides = {}) const {
    return make_allowed_problem(test::make_experiment(toml, overrides));
  }

  Result estimate_program(const std::string& toml, const StringList& overrides = {}) const {
    const Problem problem = parse_allowed_problem(toml, overrides);
    return estimate(*problem.sampler, problem.settings);
  }

  static std::string make_adapter_toml(const std::string& language, const std::string& function) {
    const StringList command{
        language == "R" ? "Rscript" : test::kPython,
        test::get_source_path("resources/examples/levelscope_worker." + language),
        test::get_source_path("tests/fixtures/workers/giles_call." + language), function};
    return "model = { kind = 'program', workers = 2, command = " + format_value(command) +
           " }\nestimator = { tolerance = 0.05 }";
  }

  const std::shared_ptr<Context> context = std::make_shared<Context>();
};

TEST_F(ExternalProgram, EstimatorsConvergeWithUniqueSeeds) {
  for (const char* kind : {"mc", "mlmc", "rmlmc", "qa-mc", "qa-mlmc"}) {
    const PlainWorker worker;
    const bool quantum = std::string_view(kind).starts_with("qa");
    const Result result = estimate_program(
        worker.toml, {std::string("estimator.kind=") + kind, "parameters.shift=3",
                      quantum ? "estimator.tolerance=0.3" : "estimator.tolerance=0.05"});
    EXPECT_TRUE(test::matches_reference(result, 4)) << kind;
    std::set<long long> seeds;
    for (const PlainWorker::Request& request : worker.read_requests()) {
      EXPECT_TRUE(seeds.insert(request.seed).second) << kind;
      EXPECT_TRUE(request.seed >= 0 && request.seed < (1LL << 31));
    }
    EXPECT_EQ(worker.read_process_ids().size(), 1U);
    EXPECT_FALSE(worker.is_any_alive());
  }
}

TEST_F(ExternalProgram, RequestSeedsDoNotCollide) {
  std::vector<std::uint32_t> seeds;
  for (int level = 0; level <= 30; ++level) {
    for (std::uint64_t index = 0; index < 4000; ++index) {
      seeds.push_back(make_request_seed({{level, true, Purpose::kEstimate}, 7, 0, index}));
      seeds.push_back(make_request_seed({{level, false, Purpose::kLookAhead}, 7, 0, index}));
    }
  }
  // This many random seeds would contain about 14 collisions.
  std::ranges::sort(seeds);
  EXPECT_EQ(std::ranges::adjacent_find(seeds), seeds.end());
  EXPECT_NE(make_request_seed({{}, 7, 0}), make_request_seed({{}, 7, 1}));
}

TEST_F(ExternalProgram, ResultIsIndependentOfWorkerCountAndCostUnit) {
  const PlainWorker worker;
  const Result one = estimate_program(worker.toml);
  const Result three = estimate_program(worker.toml, {"model.workers=3"});
  EXPECT_EQ(worker.read_process_ids().size(), 4U);
  EXPECT_EQ(one.estimate, three.estimate);
  EXPECT_EQ(one.cost, three.cost);
  EXPECT_NE(one.estimate, estimate_program(worker.toml, {"estimator.seed=2"}).estimate);
  EXPECT_EQ(one.estimate, estimate_program(PlainWorker({"seconds"}).toml).estimate);
}

TEST_F(ExternalProgram, LargeToleranceRequestsFewSamples) {
  const PlainWorker worker;
  const Problem problem = parse_allowed_problem(worker.toml, {"estimator.tolerance=0.3"});
  std::int64_t first_sample_count = 0;
  const Result result =
      estimate(*problem.sampler, problem.settings, {}, [&](const Result& snapshot) {
        first_sample_count = first_sample_count == 0 && !snapshot.levels.empty()
                                 ? snapshot.levels[0].samples
                                 : first_sample_count;
      });
  EXPECT_TRUE(test::matches_reference(result, 1));
  EXPECT_EQ(first_sample_count, 2);
  std::map<int, int> sample_counts;
  for (const PlainWorker::Request& request : worker.read_requests()) {
    sample_counts[request.level] += request.samples;
  }
  for (const auto& [level, samples] : sample_counts) {
    EXPECT_LE(samples, level == 0 ? 600 : 200) << level;
  }
}

TEST_F(ExternalProgram, ExpensiveLevelsGetFewSamples) {
  const PlainWorker worker;
  const Problem problem = parse_allowed_problem(worker.toml, {"parameters.ratio=4"});
  const Result result = estimate(*problem.sampler, problem.settings);
  EXPECT_TRUE(test::matches_reference(result, 1));
  EXPECT_LE(result.levels.back().level, 4);  // With α taken as 1, it would be 5.
  EXPECT_TRUE(compute_chart("advantage", problem).complete);
  std::map<int, int> sample_counts;
  for (const PlainWorker::Request& request : worker.read_requests()) {
    sample_counts[request.level] += request.samples;
  }
  for (int level = 4; level <= 8; ++level) {
    EXPECT_LE(sample_counts[level], 250) << level;
  }
}

TEST_F(ExternalProgram, SLOW_QuantileIsIndependentOfWorkerCount) {
  const PlainWorker worker;
  StringList settings{"parameters.ratio=4", "estimator.statistic=quantile",
                      "estimator.probability=0.8", "estimator.tolerance=0.15"};
  const Result one = estimate_program(worker.toml, settings);
  EXPECT_TRUE(test::matches_reference(one, 1.64237));  // Of χ² with one degree of freedom.
  settings.emplace_back("model.workers=3");
  EXPECT_EQ(estimate_program(worker.toml, settings).estimate, one.estimate);
}

TEST_F(ExternalProgram, SLOW_SlowRunReportsRemainingTime) {
  const PlainWorker worker({"slow"});
  const Problem slow = parse_allowed_problem(worker.toml);
  StringList activities;
  study_levels(*slow.sampler, slow.settings, {4, 0, 0}, {},
               [&](const Result& snapshot) { activities.push_back(snapshot.activity); });
  EXPECT_TRUE(test::contains_text(activities, " left"));
}

TEST_F(ExternalProgram, SLOW_GilesRoutinesWorkUnchangedInPythonAndR) {
  for (const std::string language : {"py", "R"}) {
    const Result sums = estimate_program(make_adapter_toml(language, "mlmc_l"));
    EXPECT_TRUE(test::matches_reference(sums, test::kCallValue)) << language;
    EXPECT_NEAR(sums.rates.beta, 1.9, 0.4) << language;
    // The same seeds give the same samples, so their sums must give the same moments.
    const Problem by_sums = parse_allowed_problem(make_adapter_toml(language, "mlmc_l"));
    const Problem by_samples = parse_allowed_problem(make_adapter_toml(language, "draw_samples"));
    const LevelRow a = study_levels(*by_sums.sampler, by_sums.settings, {5000, 2, 2}).levels.at(0);
    const LevelRow b =
        study_levels(*by_samples.sampler, by_samples.settings, {5000, 2, 2}).levels.at(0);
    EXPECT_NEAR(a.mean / b.mean, 1, 1e-9);
    EXPECT_NEAR(a.variance / b.variance, 1, 1e-9);
    EXPECT_NEAR(a.kurtosis / b.kurtosis, 1, 1e-9);
    EXPECT_NEAR(a.fine_variance / b.fine_variance, 1, 1e-9);
    EXPECT_EQ(a.cost, 4);
  }
}

TEST_F(ExternalProgram, SLOW_AdaptersForwardParametersOrReportError) {
  constexpr double kValueAtStrike120 = 3.24747742;
  EXPECT_TRUE(test::matches_reference(
      estimate_program(make_adapter_toml("py", "mlmc_l"), {"parameters.STRIKE=120"}),
      kValueAtStrike120));
  EXPECT_TRUE(test::matches_reference(
      estimate_program(make_adapter_toml("R", "mlmc_l"), {"parameters.strike=120"}),
      kValueAtStrike120));
  for (const char* language : {"py", "R"}) {
    EXPECT_TRUE(test::contains_text(
        estimate_program(make_adapter_toml(language, "mlmc_l"), {"parameters.k=1"})
            .diagnostics.get_warnings(),
        "no argument or global named k"));
  }
}

TEST_F(ExternalProgram, SumsOnlyWorkerGivesProjectedQuantumCost) {
  const Result result =
      estimate_program(make_adapter_toml("py", "mlmc_l"), {"estimator.kind=qa-mlmc"});
  EXPECT_EQ(result.basis, Basis::kProjected);
  EXPECT_GT(result.cost, 0);
  EXPECT_TRUE(std::isnan(result.estimate));
  EXPECT_EQ(result.stop_reason, StopReason::kProjectionOnly);
  EXPECT_TRUE(test::contains_text(result.diagnostics.get_warnings(), "single samples"));
}

TEST_F(ExternalProgram, SLOW_EllipticExampleMatchesQuadrature) {
  // u(1) = ∫ (1 − x)/a dx, so E u(1)² = ∫∫ (1 − x)(1 − y) exp(σ² + Cov(x, y)) dx dy.
  constexpr int kCells = 1000;
  double reference_value = 0;
  for (int i = 0; i < kCells; ++i) {
    for (int j = 0; j < kCells; ++j) {
      const double x = (i + 0.5) / kCells;
      const double y = (j + 0.5) / kCells;
      reference_value += (1 - x) * (1 - y) *
                         std::exp(0.25 * (1 + std::exp(-std::abs(x - y) / 0.3))) / kCells / kCells;
    }
  }
  const Problem problem = make_allowed_problem(
      read_experiment(test::get_source_path("resources/examples/elliptic-pde.toml")));
  EXPECT_TRUE(
      test::matches_reference(estimate(*problem.sampler, problem.settings), reference_value));
}

TEST_F(ExternalProgram, ReusesWorkersUntilProgramFileChanges) {
  const PlainWorker worker;
  worker.directory.write_file("settings", "old");
  const StringList command{test::kPython, test::get_source_path("tests/fixtures/workers/plain.py"),
                           "", "0", "settings"};
  std::vector<Problem> problems;
  const auto sample_mean = [&](const std::string& shift) {
    const Problem& problem = problems.emplace_back(parse_allowed_problem(
        worker.toml, {"model.command=" + format_value(command), "parameters.shift=" + shift}));
    return study_levels(*problem.sampler, problem.settings, {4, 0, 0}).levels.at(0).mean;
  };
  const double first = sample_mean("0");
  EXPECT_NEAR(sample_mean("10") - first, 10, 1e-9);
  EXPECT_EQ(worker.read_process_ids().size(), 1U);
  worker.directory.write_file("settings", "new");
  sample_mean("0");
  EXPECT_EQ(worker.read_process_ids().size(), 2U);
  terminate_programs(*context);
  EXPECT_FALSE(worker.is_any_alive());
}

TEST_F(ExternalProgram, SLOW_InterruptedRunResumesFromResponseCache) {
  const PlainWorker uninterrupted;
  const Result expected = estimate_program(uninterrupted.toml);
  // Each process of this worker crashes after 60 requests.
  const PlainWorker crashing({"crash", "60"});
  const std::string cache = "model.cache=" + format_value(crashing.directory.get_path("cache"));
  Result result = estimate_program(crashing.toml, {cache});
  EXPECT_EQ(result.status, Status::kStopped);
  const auto file =
      std::filesystem::directory_iterator(crashing.directory.get_path("cache"))->path();
  std::filesystem::resize_file(file, std::filesystem::file_size(file) - 9);
  std::size_t starts = 1;
  for (; result.status != Status::kConverged && starts < 50; ++starts) {
    result = estimate_program(crashing.toml, {cache});
  }
  EXPECT_EQ(result.estimate, expected.estimate);
  // Only the requests that crashed, and the one with a truncated line, were repeated.
  EXPECT_EQ(crashing.read_requests().size(), uninterrupted.read_requests().size() + starts);
  estimate_program(crashing.toml, {cache, "parameters.shift=1"});
  EXPECT_EQ(crashing.read_process_ids().size(), starts + 1);
}

TEST_F(ExternalProgram, IgnoresStartupMessages) {
  EXPECT_EQ(estimate_program(PlainWorker({"banner"}).toml).estimate,
            estimate_program(PlainWorker().toml).estimate);
}

TEST_F(ExternalProgram, DetectsWorkersThatShareOneStream) {
  const PlainWorker worker({"seeded_once"});
  EXPECT_EQ(estimate_program(worker.toml, {"model.workers=3"}).stop_reason,
            StopReason::kWorkerFailed);
  // One such worker repeats nothing.
  EXPECT_TRUE(test::matches_reference(estimate_program(worker.toml), 1));
}

TEST_F(ExternalProgram, SLOW_FloatParameterStaysFloatAndCountStaysInteger) {
  const std::string toml =
      make_adapter_toml("py", "draw_in_place") + "\nparameters = { spot = 100.0, steps = 2 }";
  EXPECT_TRUE(test::matches_reference(estimate_program(toml), test::kCallValue));
  EXPECT_TRUE(
      test::matches_reference(estimate_program(make_adapter_toml("py", "draw_with_default"),
                                               {"parameters.spot=100", "parameters.steps=2"}),
                              test::kCallValue));
  const Experiment overridden = test::make_experiment(toml, {"parameters.spot=100"});
  const Problem saved = make_allowed_problem(parse_experiment(format_experiment_toml(overridden)));
  EXPECT_TRUE(test::matches_reference(estimate(*saved.sampler, saved.settings), test::kCallValue));
}

TEST_F(ExternalProgram, SLOW_AdaptersAcceptEveryLayoutOfSums) {
  for (const std::string language : {"py", "R"}) {
    const auto study_level = [&](const char* function) {
      const Problem problem = parse_allowed_problem(make_adapter_toml(language, function),
                                                    {"model.refinement=3", "model.workers=1"});
      return study_levels(*problem.sampler, problem.settings, {50, 2, 2}).levels.at(0);
    };
    const LevelRow expected = study_level("mlmc_l");
    for (const auto& [function, cost] :
         {std::pair{"six_sums", 9}, {"two_sums", 9}, {"cost_first", 4}, {"cost_last", 4}}) {
      const LevelRow row = study_level(function);
      EXPECT_EQ(row.mean, expected.mean) << language << function;
      EXPECT_EQ(row.variance, expected.variance) << language << function;
      EXPECT_EQ(row.cost, cost) << language << function;
    }
  }
}

TEST_F(ExternalProgram, SLOW_TwoSumsSufficeOnlyForMultilevelSum) {
  const std::string toml = make_adapter_toml("py", "two_sums");
  EXPECT_TRUE(test::matches_reference(estimate_program(toml), test::kCallValue));
  EXPECT_EQ(estimate_program(toml, {"estimator.kind=mc"}).stop_reason,
            StopReason::kSamplesUnavailable);
}

TEST_F(ExternalProgram, EveryChartEndsAtTimeLimit) {
  const PlainWorker worker;
  const Problem problem = parse_allowed_problem(worker.toml, {"estimator.time_limit=1e-9"});
  for (const char* chart : {"cost", "summary", "coverage", "advantage", "distribution"}) {
    EXPECT_TRUE(compute_chart(chart, problem).diagnostics.has_code("time-limit")) << chart;
  }
  EXPECT_TRUE(worker.read_requests().empty());
}

TEST_F(ExternalProgram, ContentHashCoversDependencies) {
  const PlainWorker worker;
  const auto get_hash = [&](const char* helper) {
    worker.directory.write_file("helper.py", helper);
    return parse_allowed_problem(worker.toml, {"model.dependencies=['helper.py']"})
        .settings.content_hash;
  };
  EXPECT_EQ(get_hash("a = 1"), get_hash("a = 1"));
  EXPECT_NE(get_hash("a = 1"), get_hash("a = 2"));
  EXPECT_TRUE(test::is_rejected(worker.toml, {"model.dependencies=['missing.py']"},
                                "file-unreadable", "model.dependencies"));
}

struct FailureCase {
  const char* mode;
  const char* message;
};

class FailingProgram : public ExternalProgram, public testing::WithParamInterface<FailureCase> {};

TEST_P(FailingProgram, SLOW_ReportsErrorAndRetainsSamples) {
  const PlainWorker worker({GetParam().mode, "20"});
  const bool hangs = std::string_view(GetParam().mode) == "hang";
  const Result result = estimate_program(
      worker.toml, {hangs ? "model.timeout=2" : "model.timeout=60", "estimator.tolerance=0.02"});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_EQ(result.stop_reason, StopReason::kWorkerFailed);
  EXPECT_TRUE(test::contains_all(result.get_stop_message(), {GetParam().message, "meshing level"}));
  std::int64_t sample_count = 0;
  for (const LevelRow& row : result.levels) {
    sample_count += row.samples;
  }
  EXPECT_GE(sample_count, 20);
  EXPECT_TRUE(std::isfinite(result.estimate));
  EXPECT_TRUE(test::wait_until([&] { return !worker.is_any_alive(); }));
}

INSTANTIATE_TEST_SUITE_P(
    Each, FailingProgram,
    testing::Values(
        FailureCase{"crash", "signal 9"}, FailureCase{"exit", "status 7"},
        FailureCase{"hang", "model.timeout"}, FailureCase{"stray", "iteration 1 \xEF\xBF\xBD [31m"},
        FailureCase{"twice", "done"}, FailureCase{"nan", "NaN"}, FailureCase{"null", "null"},
        FailureCase{"count", "numbers in \"fine\""}, FailureCase{"uncoupled", "\"coarse\""},
        FailureCase{"free", "cost of 0"}, FailureCase{"error", "the mesh would not build"},
        FailureCase{"flood", "size limit"}, FailureCase{"unseeded", "two different seeds"}),
    [](const auto& case_info) { return std::string(case_info.param.mode); });

TEST_F(ExternalProgram, SLOW_StopKillsHungWorkerAndChild) {
  const PlainWorker worker({"hang", "10"});
  const Problem problem = parse_allowed_problem(worker.toml);
  std::stop_source stop;
  const std::jthread stopper([&] {
    test::wait_until([&] { return worker.is_hanging(); });
    stop.request_stop();
  });
  const Result result = estimate(*problem.sampler, problem.settings, Control(stop.get_token()));
  EXPECT_EQ(result.stop_reason, StopReason::kInterrupted);
  EXPECT_EQ(worker.read_process_ids().size(), 2U);
  EXPECT_TRUE(test::wait_until([&] { return !worker.is_any_alive(); }));
}

TEST_F(ExternalProgram, StartFailureThrowsInputError) {
  const Problem problem =
      parse_allowed_problem("model = { kind = 'program', command = ['no such'] }");
  EXPECT_TRUE(test::throws_error([&] { estimate(*problem.sampler, problem.settings); },
                                 "start-failed", "model.command", {"no such"}));
  EXPECT_TRUE(test::is_rejected("model = { kind = 'program', command = [''] }", {},
                                "invalid-command", "model.command"));
}

TEST_F(ExternalProgram, ContextsShareNeitherConsentNorWorkers) {
  const PlainWorker worker;
  const Problem first = parse_allowed_problem(worker.toml);
  const Problem second = test::parse_problem(worker.toml);
  const auto draw_samples = [](const Problem& problem) {
    study_levels(*problem.sampler, problem.settings, {4, 0, 0});
  };
  draw_samples(first);
  EXPECT_TRUE(find_blocked_launch(second.experiment));
  EXPECT_TRUE(
      test::throws_error([&] { draw_samples(second); }, "consent-required", "model.command"));
  EXPECT_EQ(worker.read_process_ids().size(), 1U);

  allow_all_programs(*second.experiment.context);
  draw_samples(second);
  EXPECT_EQ(worker.read_process_ids().size(), 2U);

  // Terminating the workers of one context leaves the other's running.
  terminate_programs(*context);
  draw_samples(second);
  EXPECT_EQ(worker.read_process_ids().size(), 2U);
  terminate_programs(*second.experiment.context);
  EXPECT_FALSE(worker.is_any_alive());
}

TEST(Consent, IsRequiredPerCommandAndDirectory) {
  const PlainWorker worker;
  const Problem problem = test::parse_problem(worker.toml);
  find_reference(problem);
  estimators_for(*problem.sampler);
  explain_unavailability(problem.experiment, Role::kEstimator, "qa-mlmc");
  EXPECT_FALSE(list_charts(problem).empty());
  EXPECT_THROW(estimate(*problem.sampler, problem.settings), InputError);
  EXPECT_THROW(study_levels(*problem.sampler, problem.settings, {}), InputError);
  EXPECT_THROW(run_sweep(problem, {}), InputError);
  EXPECT_THROW(compute_chart("cost", problem), InputError);
  EXPECT_TRUE(worker.read_process_ids().empty());

  allow_launch(*problem.experiment.context,
               find_blocked_launch(problem.experiment).value_or(Launch()));
  EXPECT_TRUE(test::matches_reference(estimate(*problem.sampler, problem.settings), 1));
  for (const char* change : {"model.folder=/", "model.command=['true']"}) {
    Experiment changed = problem.experiment;
    apply_override(changed, change);
    EXPECT_TRUE(find_blocked_launch(changed)) << change;
  }
  EXPECT_EQ(format_command({{"a b", "c\n\xE2\x80\xAE"}}), R"(["a b", "c\n\u202e"])");
}

}  // namespace
}  // namespace levelscope
