#include "core/problems/program/entries.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/forwarding_sampler.hpp"
#include "core/catalogue/input_snapshot.hpp"
#include "core/estimators/sampling/run.hpp"
#include "core/problems/common/external_levels.hpp"
#include "core/problems/common/output_keys.hpp"
#include "core/problems/program/independence.hpp"
#include "core/problems/program/response_cache.hpp"
#include "core/problems/program/response_history.hpp"
#include "core/problems/program/worker_pool.hpp"

namespace levelscope {
namespace program {
namespace {

namespace fs = std::filesystem;

/// Without `model.timeout`, the timeout is this multiple of the expected response time.
constexpr double kTimeoutFactor = 30;
constexpr double kMinTimeout = 20;
constexpr double kMinStartupTimeout = 45;

Launch make_launch(const Experiment& experiment) {
  const StringList& command = experiment.get_model().get_strings("command");
  require_input(!command.empty() && !command.front().empty(), "invalid-command", "model.command",
                R"(must name a program, as in ["python3", "my_model.py"])");
  require_input(!join_items(command, " ").contains('\0'), "invalid-command", "model.command",
                "must not contain a null character");
  const fs::path directory =
      fs::absolute(experiment.resolve_path(experiment.get_model().get_string("folder")) + "/.");
  std::error_code error;
  const fs::path canonical = fs::canonical(directory, error);
  return {command, error ? directory.lexically_normal() : canonical};
}

/// The words of the command and the `dependencies`, as paths.
StringList list_named_paths(const Experiment& experiment) {
  const Launch launch = make_launch(experiment);
  StringList paths = launch.command;
  if (experiment.get_model().has_key("dependencies")) {
    paths.append_range(experiment.get_model().get_strings("dependencies"));
  }
  for (std::string& path : paths) {
    path = fs::path(launch.directory) / path;
  }
  return paths;
}

/// Adds each file of the program to the experiment's inputs, and hashes it with the command.
std::uint64_t hash_program(const Experiment& experiment, const Launch& launch) {
  const auto inputs = experiment.inputs ? experiment.inputs : std::make_shared<InputSnapshot>();
  const StringList paths = list_named_paths(experiment);
  std::uint64_t hash = hash_bytes(format_command(launch));
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const std::shared_ptr<const InputFile> file = inputs->read_program_file(paths[i]);
    require_input(file != nullptr || i < launch.command.size(), "file-unreadable",
                  "model.dependencies", "{} is not a file", quote_escaped(paths[i]));
    hash = file != nullptr ? hash_bytes(file->bytes, hash) : hash;
  }
  return hash;
}

/// Construction starts no process. With `model.outputs` it is their joint sampler.
class ProgramSampler final : public LevelSampler {
 public:
  explicit ProgramSampler(const Experiment& experiment)
      : context_(experiment.context),
        launch_(make_launch(experiment)),
        parameters_(format_request_parameters(experiment)),
        outputs_(read_output_names(experiment.get_model())),
        traits_(read_external_traits(experiment.get_model())),
        timeout_(experiment.get_model().get_number_or("timeout", 0)) {
    const Table& model = experiment.get_model();
    traits_.last_level = static_cast<int>(model.get_integer("last_level"));
    traits_.last_level_is_exact = model.get_bool("last_level_is_exact");
    traits_.worker_count = static_cast<int>(model.get_integer("workers"));
    traits_.requests_per_wave = static_cast<int>(model.get_integer("requests"));
    if (traits_.worker_count > traits_.requests_per_wave) {
      Diagnostic& note =
          traits_.diagnostics.add_note("idle-workers",
                                       "Some workers are idle: model.requests is {}, and should be "
                                       "a few times model.workers, which is {}.",
                                       traits_.requests_per_wave, traits_.worker_count);
      note.key = "model.requests";
      note.overrides = {std::format("model.requests={}", 4 * traits_.worker_count)};
    }
    const std::uint64_t version = hash_program(experiment, launch_);
    pool_ = WorkerPool::get_shared_pool(context_, launch_, traits_.worker_count, version);
    if (model.has_key("cache")) {
      const std::string name =
          std::format("{:016x}.answers",
                      hash_bytes(format_request({.outputs = outputs_}, parameters_), version));
      cache_ = std::make_unique<ResponseCache>(
          fs::path(experiment.resolve_path(model.get_string("cache"))) / name);
    }
  }

  SamplerTraits traits() const override { return traits_; }
  bool has_single_samples() const override { return !history_.has_only_sums(); }
  std::size_t get_output_count() const override { return outputs_.size(); }
  double cost(int level) const override { return history_.get_cost(level); }
  double get_nanoseconds_per_cost() const override { return kExternalNanoseconds / cost(0); }
  double get_seconds_per_cost() const override { return history_.get_seconds_per_cost(); }

  void sample(Batch& batch) const override {
    const Response response = send_request(
        {batch.level, std::ssize(batch.fine), batch.seed, false, outputs_}, batch.control);
    if (response.fine.empty()) {
      throw RunEnded(StopReason::kSamplesUnavailable,
                     "The program returns only sums, and this needs single samples. Sums suffice "
                     "for a mean by mc, mlmc or rmlmc, and for any projected cost.");
    }
    if (!outputs_.empty()) {
      // An output whose arrays are empty is not requested.
      for (std::size_t output = 0; output < outputs_.size(); ++output) {
        copy_column(response.fine, output, batch.outputs[output].fine);
        copy_column(response.coarse, output, batch.outputs[output].coarse);
      }
      return;
    }
    std::ranges::copy(response.fine, batch.fine.begin());
    std::copy_n(response.coarse.begin(), batch.coarse.size(), batch.coarse.begin());
  }

  bool sample_moments(int level, std::int64_t samples, std::uint32_t seed, const Control& control,
                      TermStats& stats) const override {
    if (!outputs_.empty()) {
      return false;
    }
    const Response response = send_request({level, samples, seed, true}, control);
    stats = {.value = response.difference_moments,
             .fine = response.fine_moments,
             .counted_samples = samples};
    return true;
  }

 private:
  void copy_column(const DoubleVector& rows, std::size_t column, std::span<double> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = rows[i * outputs_.size() + column];
    }
  }

  ResponseLimits get_limits(const Request& request) const {
    const double expected = history_.estimate_seconds(request);
    const auto get_timeout = [&](double min_timeout) {
      return timeout_ > 0 ? timeout_ : std::max(min_timeout, kTimeoutFactor * expected);
    };
    return {get_timeout(kMinStartupTimeout), get_timeout(kMinTimeout), expected,
            get_max_response_bytes(request)};
  }

  Response accept_response(const Request& request, const TimedLine& reply) const {
    Response response = parse_response(reply.line, request);
    if (std::isnan(response.cost)) {
      response.cost = std::pow(traits_.refinement, request.level);
    }
    history_.record_response(request, response, reply.seconds);
    return response;
  }

  [[noreturn]] static void throw_worker_failure(const WorkerError& error, Worker& worker,
                                                const Request& request) {
    const std::string output = worker.get_output_tail();
    throw RunEnded(StopReason::kWorkerFailed,
                   "The program {}. The request was for {} sample{} on level {} with seed {}. "
                   "Earlier samples are retained.{}",
                   error.what(), request.samples, request.samples == 1 ? "" : "s", request.level,
                   request.seed, output.empty() ? "" : " Its last output:\n" + output);
  }

  void require_independent_workers(const Control& control) const {
    const auto check_pair = [&](Worker& first, Worker& second) {
      return are_workers_independent([&](bool is_first, Request request) {
        request.outputs = outputs_;
        request.sums_suffice = outputs_.empty();
        Worker& worker = is_first ? first : second;
        try {
          return parse_response(worker.send_request(format_request(request, parameters_),
                                                    get_limits(request), control),
                                request);
        } catch (const WorkerError& error) {
          throw_worker_failure(error, worker, request);
        }
      });
    };
    if (traits_.worker_count > 1 && !pool_->check_workers_once(control, check_pair)) {
      throw RunEnded(StopReason::kWorkerFailed,
                     "Two workers returned identical samples for two different seeds, so they are "
                     "not independent. The program must seed its generator from each request.");
    }
  }

  Response send_request(const Request& request, const Control& control) const {
    require_consent(*context_, launch_);
    if (const std::optional<TimedLine> cached =
            cache_ ? cache_->find_response(request) : std::nullopt) {
      try {
        return accept_response(request, *cached);
      } catch (const WorkerError&) {  // NOLINT(bugprone-empty-catch)
        // The cached line is truncated or corrupt, so repeat the request.
      }
    }
    require_independent_workers(control);
    Response response;
    pool_->borrow_worker(control, [&](Worker& worker) {
      try {
        const bool is_warm = worker.has_responded();
        const double start_time = get_clock_seconds();
        TimedLine reply{worker.send_request(format_request(request, parameters_),
                                            get_limits(request), control)};
        // Start-up takes about 1 s, which is negligible in a response time above 5 s.
        const double seconds = get_clock_seconds() - start_time;
        reply.seconds = is_warm || seconds > 5 ? seconds : 0;
        response = accept_response(request, reply);
        if (cache_) {
          cache_->store_response(request, reply);
        }
      } catch (const WorkerError& error) {
        throw_worker_failure(error, worker, request);
      }
    });
    return response;
  }

  std::shared_ptr<Context> context_;
  Launch launch_;
  std::string parameters_;
  StringList outputs_;
  SamplerTraits traits_;
  double timeout_;
  std::shared_ptr<WorkerPool> pool_;
  std::unique_ptr<ResponseCache> cache_;
  mutable ResponseHistory history_;
};

/// One output of a program, which always computes all of them.
class ProgramOutputSampler final : public ForwardingSampler {
 public:
  ProgramOutputSampler(std::shared_ptr<const LevelSampler> joint, std::size_t index)
      : ForwardingSampler(std::move(joint)), index_(index) {}

  std::size_t get_output_count() const override { return 0; }
  void sample(Batch& batch) const override {
    std::vector<OutputArrays> outputs(get_inner().get_output_count());
    outputs[index_] = {batch.fine, batch.coarse};
    Batch joint_batch = batch;
    joint_batch.outputs = outputs;
    get_inner().sample(joint_batch);
  }

 private:
  std::size_t index_;
};

std::unique_ptr<LevelSampler> make_program_sampler(const Experiment& experiment) {
  const StringList names = read_output_names(experiment.get_model());
  const std::size_t index = find_selected_output(experiment.get_model(), names);
  auto sampler = std::make_unique<ProgramSampler>(experiment);
  if (names.empty()) {
    return sampler;
  }
  return std::make_unique<ProgramOutputSampler>(std::move(sampler), index);
}

OutputSet list_program_outputs(const Experiment& experiment) {
  return list_named_outputs(experiment, read_output_names(experiment.get_model()));
}

void make_program_outputs(OutputSet& set) {
  const auto joint = std::make_shared<const ProgramSampler>(set.outputs.front().experiment);
  for (std::size_t i = 0; i < set.outputs.size(); ++i) {
    set.outputs[i].sampler = std::make_shared<ProgramOutputSampler>(joint, i);
  }
  set.groups = {{joint, set.group_by_time().front()}};
}

}  // namespace
}  // namespace program

void add_program_entries(Catalogue& catalogue) {
  Entry& entry = catalogue.add_entry(Role::kModel, "program", "Your own program");
  entry.help =
      "A simulator in any language. It receives each request for samples of a level as a line of "
      "JSON, and returns the fine and coarse values. Nothing starts until you allow it.";
  entry.keys = {
      Key::make_key(KeyType::kTexts, "command", "Command", StringList{"python3", "my_model.py"})
          .set_required()
          .set_help("The program and its arguments, one per entry. No shell parses them."),
      Key::make_key(KeyType::kPath, "folder", "Folder", std::string("."))
          .set_help("The working directory. A dot is the directory of the experiment."),
      Key::make_integer("workers", "Workers", 1, Range::make_closed(1, 1024))
          .set_help("Copies of the program that run at once. The result does not depend on it."),
      Key::make_number("timeout", "Timeout", 600, Range::make_above(0))
          .set_omitted_label("automatic")
          .set_optional()
          .set_advanced()
          .set_help("Seconds without a response after which a worker is terminated. If omitted, "
                    "30 times the expected time, and at least 20, or 45 for its first."),
      Key::make_key(KeyType::kPath, "cache", "Response cache", std::string("answers"))
          .set_optional()
          .set_advanced()
          .set_help("Stores every response on disk, so that a killed run can resume."),
      Key::make_key(KeyType::kTexts, "dependencies", "Other files", StringList{"helpers.py"})
          .set_optional()
          .set_advanced()
          .set_help("Files in the folder that the program imports or reads, besides those in the "
                    "command. Editing one makes results and cached responses out of date."),
      Key::make_integer("last_level", "Finest level", 20, Range::make_closed(0, 30))
          .set_advanced()
          .set_help("No request is for a finer level."),
      Key::make_flag("last_level_is_exact", "Finest level is exact", false)
          .set_advanced()
          .set_help("The mean on the finest level has no bias."),
      Key::make_integer("requests", "Requests in a round", 24, Range::make_closed(1, 8192))
          .set_advanced()
          .set_help("Each round of sampling is split into about this many requests, which limits "
                    "the number of busy workers. Changing it changes the random numbers.")};
  entry.parts = {LaunchPart{program::make_launch, program::WorkerPool::terminate_pools,
                            program::list_named_paths}};
  add_named_output_keys(entry,
                        "Names for a program that returns a list for each sample. All come from "
                        "the same samples, and each meets the tolerance.");
  entry.parts.emplace_back(OutputsPart{program::list_program_outputs});
  add_external_family(catalogue, entry, program::make_program_sampler,
                      program::make_program_outputs);
}

}  // namespace levelscope
