#include <gtest/gtest.h>

#include <filesystem>

#include "core/catalogue/typeset_entry.hpp"
#include "core/files/experiment_file.hpp"
#include "core/numerics/expression/tex.hpp"
#include "tests/support/experiments.hpp"
#include "ui/formula/typeset.hpp"

namespace levelscope::ui {
namespace {

TEST(TypedFormulas, EveryExampleTypesetsWithoutErrors) {
  for (const auto& file :
       std::filesystem::directory_iterator(test::get_source_path("resources/examples"))) {
    if (file.path().extension() == ".toml") {
      const Experiment experiment = read_experiment(file.path());
      for (const Role role : {Role::kModel, Role::kPayoff}) {
        EXPECT_EQ(typeset_formula(typeset_formula(experiment, role)).errors, StringList{})
            << file.path();
      }
    }
  }
}

TEST(TypedFormulas, EverySyntaxTypesetsWithoutErrors) {
  for (const char* typed :
       {"dX_t = κ(θ − X_t)dt + σ√X_t ∘ dW₂", "=IF(AND(x>1, y<>2), 20%, 1e-3)", "(x-K)^+ + |y|",
        "a if not c or d else -b", "floor(x) + ceil(x)*N(x)/log10(x)", "omicron*Lambda*long_name_2",
        "exp(-integral(r))*(lowest(S) <= B)"}) {
    const Formula formula = typeset_formula(levelscope::format_tex(typed));
    EXPECT_EQ(formula.errors, StringList{}) << typed;
    EXPECT_FALSE(formula.path.isEmpty()) << typed;
  }
}

}  // namespace
}  // namespace levelscope::ui
