#include <filesystem>
#include <format>
#include <map>
#include <set>

#include "core/base/text.hpp"
#include "core/catalogue/choices.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/unused_keys.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/estimators/sampling/run.hpp"
#include "tests/support/programs.hpp"

// Any one key of the catalogue, once set, is used by the run or rejected.

namespace levelscope::test {
namespace {

/// Valid-looking values of `key` that differ from `current`.
std::vector<Value> list_other_values(const Key& key, const Value* current) {
  const Value& value = current != nullptr ? *current : key.initial;
  if (key.type == KeyType::kChoice) {
    std::vector<Value> choices(key.choices.begin(), key.choices.end());
    std::erase_if(choices,
                  [&](const Value& choice) { return current != nullptr && choice == value; });
    choices.resize(std::min<std::size_t>(choices.size(), 2));
    return choices;
  }
  if (key.name == "timeout") {
    return {1e-9};  // Only a timeout that expires has an effect.
  }
  // The example of an optional key may be the value that its omission implies.
  if (current == nullptr && key.type != KeyType::kInteger) {
    return {value == Value(std::string()) ? Value(std::string("y")) : value};
  }
  if (const auto* flag = std::get_if<bool>(&value)) {
    return {!*flag};
  }
  if (const auto* number = std::get_if<double>(&value)) {
    return {key.type == KeyType::kInteger ? *number + 2 : 0.9 * *number + 0.001};
  }
  if (const auto* list = std::get_if<DoubleVector>(&value); list != nullptr && !list->empty()) {
    DoubleVector changed = *list;
    changed.front() = 0.9 * changed.front() + 0.001;
    return {changed};
  }
  if (const auto* rows = std::get_if<DoubleMatrix>(&value); rows != nullptr && !rows->empty()) {
    DoubleMatrix changed = *rows;
    changed.front().at(1) *= 0.9;
    return {changed};
  }
  if (const auto* text = std::get_if<std::string>(&value)) {
    if (key.type == KeyType::kExpression || key.type == KeyType::kText) {
      return {std::format("0.9*({})", *text)};
    }
  }
  return key.type == KeyType::kMixed && value == Value(std::string("auto"))
             ? std::vector<Value>{1.0}
             : std::vector<Value>{};
}

/// A form's experiment for each entry of `role`, on the first model and payoff that it applies to.
/// A program runs in `directory`.
std::vector<Experiment> list_entry_experiments(Role role, const TemporaryDirectory& directory) {
  std::vector<Experiment> found;
  std::set<std::string> covered;
  for (const std::string& model : get_catalogue().get_kinds(Role::kModel)) {
    Experiment base = apply_choice(make_default_experiment(), Role::kModel, model);
    if (model == "program") {
      base.edit_table("model").set_value(
          "command", StringList{kPython, get_source_path("tests/fixtures/workers/plain.py")});
      base.set_value("model.folder", directory.get_path());
      base.file = directory.get_path("experiment.toml");
      allow_all_programs(*base.context);
    }
    if (model == "nested" && role == Role::kScheme) {
      apply_override(base, "model.g=z2 > 0");  // The adaptive scheme needs a jump.
    }
    for (const std::string& kind : get_catalogue().get_kinds(role)) {
      if ((role == Role::kModel ? kind == model : !covered.contains(kind)) &&
          explain_unavailability(base, role, kind).empty()) {
        covered.insert(kind);
        found.push_back(role == Role::kModel ? base : apply_choice(base, role, kind));
      }
    }
  }
  EXPECT_EQ(covered.size(), get_catalogue().get_kinds(role).size());
  return found;
}

/// The settings without which `key` has nothing to act on.
StringList list_preconditions(const Key& key) {
  const std::map<std::string, StringList> preconditions{
      {"random_parameters",
       {R"x(model.random_parameters=["k ~ normal(1, 0.1)"])x", "payoff.expression=k"}},
      {"radius_exponent", {"scheme.radius=50"}},
      {"transform", {"model.drift=x*(1 - x)", "model.diffusion=0.3*x"}},
      {"graded", {"model.drift=-x/sqrt(t + 1e-6)", "scheme.coarsest_steps=4"}}};
  const auto found = preconditions.find(key.name);
  return found != preconditions.end() ? found->second : StringList();
}

/// Samples of the first two levels with their costs, or the reason why there are none.
std::string draw_samples(const LevelSampler& sampler, int count) {
  std::string text;
  const Control control;
  try {
    for (int level = 0; level <= std::min(1, sampler.traits().last_level); ++level) {
      RandomStream random({});
      BatchArray fine;
      Batch batch{level, fine.first(count), {}, random, control};
      sampler.prepare_level(level, control);
      sampler.sample(batch);
      text += std::format("{} {}", batch.fine, sampler.cost(level));
    }
  } catch (const RunEnded& end) {
    text += end.what();
  }
  return text;
}

/// What an estimator receives from `sampler`. For an external simulator this includes the traits,
/// which its keys declare.
std::string make_fingerprint(const LevelSampler& sampler) {
  const SamplerTraits traits = sampler.traits();
  const LevelRecord* record = sampler.get_level_record();
  std::string text = std::format("{} {} ", traits.last_level, traits.refinement);
  if (record == nullptr && traits.worker_count == 0) {
    return text + draw_samples(sampler, 256);
  }
  text += std::format("{} {} {} {} {} {} ", traits.last_level_is_exact, traits.theory.alpha,
                      traits.theory.beta, traits.cost_unit, traits.worker_count,
                      traits.requests_per_wave);
  if (record == nullptr) {
    return text + draw_samples(sampler, 4);
  }
  for (const LevelRow& row : record->rows) {
    text += std::format("{} {} {} {} ", row.samples, row.mean, row.variance, row.cost);
  }
  return text;
}

/// Calls `check` on each experiment of `role` with one key changed, unless that is rejected.
/// Returns the numbers of accepted and of rejected changes.
std::pair<int, int> vary_each_key(
    Role role, const std::function<void(const Experiment& base, const Key&, Problem&)>& check) {
  std::pair<int, int> counts;
  const TemporaryDirectory directory;
  for (const Experiment& form : list_entry_experiments(role, directory)) {
    const Table& table = form.get_table(to_string(role));
    for (const Key& key : find_chosen_entry(form, role)->keys) {
      Experiment base = form;
      for (const std::string& precondition : list_preconditions(key)) {
        apply_override(base, precondition);
      }
      for (const Value& value : list_other_values(key, table.find_value(key.name))) {
        SCOPED_TRACE(std::format("{}, {}: {} = {}", base.get_model().get_kind(), table.get_kind(),
                                 table.get_path(key.name), format_value(value)));
        Experiment changed = base;
        apply_override(changed,
                       std::format("{}={}", table.get_path(key.name), format_value(value)));
        try {
          Problem problem = make_problem(changed);
          check(base, key, problem);
          ++counts.first;
        } catch (const InputError& error) {
          EXPECT_TRUE(list_preconditions(key).empty()) << error.what();
          ++counts.second;
        }
      }
    }
  }
  return counts;
}

TEST(EveryKey, SLOW_OfAProblemChangesTheSamplesOrIsRejected) {
  for (const Role role : {Role::kModel, Role::kPayoff, Role::kScheme}) {
    const auto [accepted, rejected] = vary_each_key(role, [](const Experiment& base, const Key& key,
                                                             const Problem& problem) {
      const std::string fingerprint = make_fingerprint(*problem.sampler);
      if (key.name == "cache") {  // It stores the samples, and must not change them.
        EXPECT_FALSE(std::filesystem::is_empty(
            base.resolve_path(problem.experiment.get_model().get_string("cache"))));
      }
      EXPECT_EQ(fingerprint == make_fingerprint(*make_problem(base).sampler), key.name == "cache");
    });
    EXPECT_GT(accepted, 20);
    EXPECT_GT(rejected, role == Role::kScheme ? -1 : 20);
  }
}

TEST(EveryKey, SLOW_OfAnEstimatorIsReadByTheRunOrRejected) {
  const auto [accepted, rejected] =
      vary_each_key(Role::kEstimator, [](const Experiment&, const Key& key, Problem& problem) {
        // These become fields of the settings, which every run uses.
        const std::set<std::string> fields{"tolerance", "confidence", "seed",
                                           "goal",      "time_limit", "cost_limit"};
        if (fields.contains(key.name)) {
          return;
        }
        Experiment observed;
        observed.edit_table("estimator") = problem.settings.options;
        const ReadTracker reads(observed);
        problem.settings.options = observed.get_estimator();
        problem.settings.tolerance = 0.3;
        problem.settings.cost_limit = 1e5;
        estimate(*problem.sampler, problem.settings);
        EXPECT_TRUE(reads.was_read("estimator." + key.name));
      });
  EXPECT_GT(accepted, 70);
  EXPECT_GT(rejected, 7);
}

}  // namespace
}  // namespace levelscope::test
