#include "core/catalogue/parameters.hpp"

#include <gtest/gtest.h>

#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

/// E[(K·x)²] + k, with x of deviation σ.
constexpr const char* kNamedNested = R"toml(
parameters = { K = 3, k = "50%", "σ" = 2 }
[model]
kind = "nested"
outer = ["θ ~ normal(0, sigma)"]
inner = ["y ~ normal(θ, 1)"]
phi = ["K y"]
g = "z1² + k"
[estimator]
tolerance = 0.2
)toml";

TEST(Parameters, AreCaseSensitiveAndVisibleToAllFormulas) {
  EXPECT_TRUE(matches_reference(estimate_toml(kNamedNested), 36.5));
  EXPECT_TRUE(matches_reference(estimate_toml(kNamedNested, {"Parameters.K=1"}), 4.5));
  const Experiment complete = parse_problem(kNamedNested).experiment;
  EXPECT_EQ(parse_problem(format_experiment_toml(complete, "")).experiment, complete);
  EXPECT_EQ(list_number_keys(complete).front().path, "parameters.K");
}

TEST(Parameters, ChangedValuePreventsResume) {
  const Problem first = parse_problem(kNamedNested);
  EXPECT_TRUE(can_resume(first, parse_problem(kNamedNested, {"estimator.tolerance=0.1"})));
  EXPECT_FALSE(can_resume(first, parse_problem(kNamedNested, {"parameters.k=0.6"})));
}

TEST(Parameters, RejectsInvalidNamesAndValues) {
  EXPECT_TRUE(is_rejected(kNamedNested, {"parameters.2a=1"}, "invalid-name", "parameters.2a"));
  EXPECT_TRUE(is_rejected(kNamedNested, {"parameters.sigma=1"}, "name-conflict", "parameters.σ"));
  EXPECT_TRUE(is_rejected(kNamedNested, {"parameters.K=many"}, "wrong-type", "parameters.K"));
  EXPECT_TRUE(is_rejected(kNamedNested, {"parameters.y=1"}, "name-conflict"));
  EXPECT_TRUE(is_rejected(kNamedNested, {"parameters.z1=1"}, "name-conflict"));
}

TEST(Parameters, RejectsUnusedOverride) {
  const auto check_overrides = [](const StringList& settings) {
    check_unused_parameters(make_experiment(kNamedNested), make_experiment(kNamedNested, settings));
  };
  EXPECT_TRUE(throws_error([&] { check_overrides({"parameters.kk=1"}); }, "unused-parameter",
                           "parameters.kk"));
  EXPECT_NO_THROW(check_overrides({"parameters.kk=1", "model.g=kk*z1"}));
}

TEST(Parameters, TypesetsUserFormulas) {
  Experiment experiment = make_experiment(kNamedNested);
  EXPECT_TRUE(contains_text({typeset_formula(experiment, Role::kModel)},
                            R"(z_{1} = \mathbb{E}[K\,y \mid)"));
  experiment.set_value("model.g", "z1 +");
  EXPECT_EQ(typeset_formula(experiment, Role::kModel),
            get_catalogue().get_entry(Role::kModel, "nested").formula);
}

}  // namespace
}  // namespace levelscope::test
