#include "core/catalogue/problem.hpp"

#include <gtest/gtest.h>

#include "core/catalogue/choices.hpp"
#include "core/catalogue/labels.hpp"
#include "core/estimators/level_study.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using test::kCall;
using test::parse_problem;

void expect_input_error(const StringList& overrides, const std::string& code,
                        const std::string& key, const StringList& values = {}) {
  EXPECT_TRUE(test::throws_error([&] { parse_problem(kCall, overrides); }, code, key, values));
}

TEST(Problem, AppliesDefaultsAndPreferredScheme) {
  const Problem problem = parse_problem(kCall);
  EXPECT_EQ(problem.experiment.get_model().get_number("dividend"), 0);
  EXPECT_EQ(problem.experiment.get_scheme().get_kind(), "exact");
  EXPECT_EQ(problem.settings.kind, "mlmc");
  EXPECT_EQ(problem.settings.confidence, 0.99);
  EXPECT_NEAR(find_reference(problem).value_or(Reference()).value, test::kCallValue, 1e-8);
}

TEST(Problem, ReportsKeyAndConstraint) {
  expect_input_error({"model.spot=-1"}, "out-of-range", "model.spot", {"above 0", "-1"});
  expect_input_error({"model.rate=0,05"}, "wrong-type", "model.rate", {"0,05", "point"});
  expect_input_error({"model.volatility="}, "missing-key", "model.volatility");
  expect_input_error({"estimator.seed=1.5"}, "out-of-range", "estimator.seed",
                     {"integer", "9007199254740991", "1.5"});
  expect_input_error({"estimator.tolerance=nan"}, "out-of-range", "estimator.tolerance",
                     {"above 0"});
  expect_input_error({"estimator.goal=budget"}, "missing-key", "estimator.goal", {"time_limit"});
}

TEST(Problem, SuggestsTheNearestName) {
  expect_input_error({"model.volatilty=1"}, "unknown-key", "model.volatilty", {"\"volatility\""});
  expect_input_error({"model.kind=", "model.knd=heston"}, "unknown-key", "model.knd", {"\"kind\""});
  expect_input_error({"scheme.kind=milstien"}, "unknown-kind", "scheme.kind", {"\"milstein\""});
  expect_input_error({"payoff.type=cal"}, "unknown-choice", "payoff.type",
                     {"call or put", "\"call\""});
  expect_input_error({"estimater.kind=mc"}, "unknown-table", "estimater", {"\"estimator\""});
  expect_input_error({"cost.repeat=3"}, "unknown-key", "cost.repeat", {"\"repeats\""});
}

TEST(Problem, ReportsUnmetRequirement) {
  expect_input_error(
      {"scheme.kind=trapezoid"}, "not-applicable", "scheme.kind",
      {get_catalogue().get_entry(Role::kScheme, "trapezoid").requirement, "milstein"});
  expect_input_error(
      {"estimator.kind=q-nest-expect"}, "not-applicable", "estimator.kind",
      {get_catalogue().get_entry(Role::kEstimator, "q-nest-expect").requirement, "mlmc"});
}

TEST(Labels, ResolveNamesFromDiagnosticKeyAndOverrides) {
  const Experiment experiment = parse_problem(kCall).experiment;
  Diagnostic diagnostic{.message = "Lower `strike`, `spot` or `model.rate`; the strike is high."};
  EXPECT_EQ(format_labelled_diagnostic(diagnostic, experiment),
            "Lower `strike`, `spot` or Interest rate; the strike is high.");
  diagnostic.key = "payoff.strike";
  diagnostic.overrides = {"model.spot=90"};
  EXPECT_EQ(format_labelled_diagnostic(diagnostic, experiment),
            "Lower Strike, Spot or Interest rate; the strike is high.");
}

TEST(Problem, ReportsFileAndLine) {
  try {
    make_problem(parse_experiment("[model]\nkind = 'black-scholes'\nspot = 0\n", "call.toml"));
    FAIL();
  } catch (const InputError& error) {
    EXPECT_TRUE(std::string(error.what()).starts_with("call.toml:3: model.spot: ")) << error.what();
  }
}

TEST(Problem, AcceptsMixedCaseAndPercentSigns) {
  EXPECT_EQ(parse_problem(kCall, {"model.kind=Black-Scholes", "payoff.type=CALL", "model.rate=5 %"})
                .experiment,
            parse_problem(kCall).experiment);
}

TEST(Problem, ResumesOnlyIdenticalDistribution) {
  const Problem base = parse_problem(kCall);
  EXPECT_TRUE(can_resume(base, parse_problem(kCall, {"estimator.tolerance=1e-3"})));
  EXPECT_FALSE(can_resume(base, parse_problem(kCall, {"estimator.seed=2"})));
  EXPECT_FALSE(can_resume(base, parse_problem(kCall, {"payoff.strike=99"})));
}

TEST(Catalogue, EveryEntryHasValidMetadata) {
  for (const Role role :
       {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator, Role::kChart}) {
    for (const Entry* entry : get_catalogue().get_entries(role)) {
      SCOPED_TRACE(entry->kind);
      EXPECT_FALSE(entry->help.empty());
      EXPECT_TRUE(role == Role::kChart || !entry->formula.empty());
      for (const Key& key : entry->keys) {
        EXPECT_FALSE(key.label.empty() || key.description.empty()) << key.name;
        EXPECT_NO_THROW(validate_value(key, key.initial, key.name));
        EXPECT_TRUE(!key.slider ||
                    (key.range.contains(key.slider->low) && key.range.contains(key.slider->high)))
            << key.name;
      }
    }
  }
}

/// Selects each available entry for `role`, and recurses into the later roles.
void expect_every_choice_valid(const Experiment& experiment, Role role) {
  for (const Entry* entry : get_catalogue().get_entries(role)) {
    SCOPED_TRACE(entry->kind);
    const std::string reason = explain_unavailability(experiment, role, entry->kind);
    if (!reason.empty()) {
      EXPECT_FALSE(entry->requirement.empty() && reason.starts_with("It needs"));
      continue;
    }
    const Experiment chosen = apply_choice(experiment, role, entry->kind);
    ASSERT_EQ(chosen.get_table(to_string(role)).get_kind(), entry->kind);
    ASSERT_EQ(test::get_error_message(format_experiment_toml(chosen)), "");
    if (role != Role::kEstimator) {
      expect_every_choice_valid(chosen, static_cast<Role>(static_cast<int>(role) + 1));
    }
  }
}

TEST(Choices, SLOW_EveryAvailableChoiceIsValid) {
  expect_every_choice_valid(make_default_experiment(), Role::kModel);
}

TEST(Choices, SLOW_EveryModelTransitionIsValid) {
  for (const Entry* from : get_catalogue().get_entries(Role::kModel)) {
    const Experiment first = apply_choice(make_default_experiment(), Role::kModel, from->kind);
    for (const Entry* to : get_catalogue().get_entries(Role::kModel)) {
      EXPECT_EQ(test::get_error_message(
                    format_experiment_toml(apply_choice(first, Role::kModel, to->kind))),
                "")
          << from->kind << " to " << to->kind;
    }
  }
}

TEST(Choices, ResetModelSpecificSettings) {
  Experiment experiment = make_default_experiment();
  for (const char* model : {"heston", "lewis"}) {
    experiment = apply_choice(experiment, Role::kModel, model);
  }
  EXPECT_EQ(experiment.get_scheme().get_kind(), "tamed-euler");
  experiment = apply_choice(experiment, Role::kModel, "black-scholes");
  EXPECT_EQ(experiment.get_payoff(), make_default_experiment().get_payoff());
  EXPECT_EQ(experiment.get_scheme().get_kind(), "milstein");
}

TEST(Choices, DefaultPayoffMatchesModelScale) {
  for (const Entry* model : get_catalogue().get_entries(Role::kModel)) {
    const Experiment first = apply_choice(make_default_experiment(), Role::kModel, model->kind);
    for (const Entry* payoff : get_catalogue().get_entries(Role::kPayoff)) {
      if (explain_unavailability(first, Role::kPayoff, payoff->kind).empty()) {
        const Problem problem = make_problem(apply_choice(first, Role::kPayoff, payoff->kind));
        const Result levels = study_levels(*problem.sampler, problem.settings, {1000, 0, 0});
        // A strike on the wrong scale gives a constant payoff.
        EXPECT_GT(levels.levels.at(0).variance, 1e-12) << model->kind << ", " << payoff->kind;
      }
    }
  }
}

TEST(Choices, DefaultPriceScalesWithSpot) {
  Experiment experiment = make_default_experiment();
  experiment.set_value("model.spot", 60.0);
  EXPECT_EQ(apply_choice(experiment, Role::kPayoff, "barrier").get_payoff().get_number("barrier"),
            51);
  EXPECT_EQ(apply_choice(experiment, Role::kModel, "bergomi").get_payoff().get_number("strike"),
            0.22);
}

TEST(Choices, PreserveCompatibleValues) {
  Experiment experiment = make_default_experiment();
  experiment.set_value("model.spot", 90.0);
  experiment.set_value("payoff.strike", 95.0);
  const Experiment digital = apply_choice(experiment, Role::kPayoff, "digital");
  EXPECT_EQ(digital.get_payoff().get_number("strike"), 95);
  EXPECT_EQ(digital.get_scheme().get_kind(), "milstein");
  const Experiment merton = apply_choice(digital, Role::kModel, "merton");
  EXPECT_EQ(merton.get_model().get_number("spot"), 90);
  EXPECT_EQ(merton.get_scheme().get_kind(), "exact");
}

}  // namespace
}  // namespace levelscope
