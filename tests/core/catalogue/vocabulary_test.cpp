#include "core/catalogue/vocabulary.hpp"

#include <gtest/gtest.h>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/files/report/plain_text.hpp"
#include "core/studies/quantities.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kDecayModel = R"(
model = { kind = "sde", initial = 1, drift = "-x", diffusion = "0.1" }
payoff = { kind = "expression", expression = "x", maturity = 1 }
scheme = { kind = "euler" }
estimator = { tolerance = 0.05 }
)";

TEST(Vocabulary, IsFinancialOnlyWithAnAssetAnOptionOrARate) {
  EXPECT_EQ(get_vocabulary(make_experiment(kDecayModel)), Vocabulary::kGeneral);
  EXPECT_EQ(get_vocabulary(parse_problem(kDecayModel).experiment), Vocabulary::kGeneral);
  EXPECT_EQ(get_vocabulary(Experiment()), Vocabulary::kGeneral);
  for (const char* setting :
       {"model.rate=0.05", "model.rate=r", "payoff.kind=european", "payoff.kind=lookback",
        "payoff.greek=rho", "model.kind=heston", "model.kind=rough-bergomi"}) {
    EXPECT_EQ(get_vocabulary(make_experiment(kDecayModel, {setting})), Vocabulary::kFinance)
        << setting;
  }
}

TEST(Vocabulary, TranslatesTermsButNoKeyOrUserText) {
  const Experiment experiment = make_experiment(kDecayModel);
  EXPECT_EQ(apply_vocabulary("Greeks of a payoff with a maturity, or a Greek.", experiment),
            "Sensitivities of a quantity with an end time, or a sensitivity.");
  const std::string literal = R"(payoff.maturity, "price", `maturity`, [payoff], a Greek letter)";
  EXPECT_EQ(apply_vocabulary(literal, experiment), literal);
  EXPECT_EQ(apply_vocabulary("price", make_experiment(kDecayModel, {"parameters.price=2"})),
            "price");
  EXPECT_EQ(get_key_label(experiment, "payoff.maturity"), "End time");
  EXPECT_EQ(get_key_label(make_experiment(kCall), "payoff.maturity"), "Maturity");
  EXPECT_FALSE(typeset_formula(experiment, Role::kPayoff).contains("rT"));
  EXPECT_TRUE(typeset_formula(make_experiment(kDecayModel, {"model.rate=0.1"}), Role::kPayoff)
                  .contains("rT"));
  EXPECT_FALSE(format_estimate_text(parse_problem(kDecayModel), {}, {}).contains("payoff"));
}

TEST(Vocabulary, OmitsRhoAndVegaButKeepsIdentifiers) {
  StringList identifiers;
  for (const QuantityRow& row : estimate_quantities(parse_problem(kDecayModel), {})) {
    identifiers.push_back(row.identifier);
    EXPECT_NE(row.name, "Delta");
  }
  EXPECT_EQ(identifiers, (StringList{"expected value", "delta", "gamma", "theta"}));
}

TEST(Vocabulary, ListsTheGreeksThatAProblemRejects) {
  EXPECT_EQ(list_inapplicable_quantities(parse_problem(kCall), {}), StringList());
  EXPECT_EQ(list_inapplicable_quantities(parse_problem(kDecayModel, {"model.rate=0.1"}), {}),
            StringList{"vega"});
}

}  // namespace
}  // namespace levelscope::test
