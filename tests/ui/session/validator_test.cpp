#include "ui/session/validator.hpp"

#include <gtest/gtest.h>

#include <QSignalSpy>

#include "tests/ui/event_loop.hpp"
#include "ui/session/document.hpp"

namespace levelscope::ui {
namespace {

class ValidatorTest : public testing::Test {
 protected:
  void SetUp() override {
    wait_until_idle();
    QObject::connect(&validator, &Validator::problem_accepted,
                     [this](const Problem& problem) { accepted.push_back(problem.experiment); });
  }

  void wait_until_idle() {
    ASSERT_TRUE(test::process_events_until([this] { return !validator.is_busy(); }));
  }

  Document document;
  Validator validator{document};
  std::vector<Experiment> accepted;
};

TEST_F(ValidatorTest, ReportsErrorUntilItIsUndone) {
  document.set_value("model.spot", -5.0);
  EXPECT_TRUE(validator.is_validating());
  wait_until_idle();
  ASSERT_TRUE(validator.get_error());
  EXPECT_EQ(validator.get_error()->get_code(), "out-of-range");
  EXPECT_EQ(validator.get_error()->get_key(), "model.spot");
  EXPECT_TRUE(accepted.empty());
  document.undo_edit();
  wait_until_idle();
  EXPECT_FALSE(validator.get_error());
  EXPECT_EQ(accepted.size(), 1);
}

TEST_F(ValidatorTest, AcceptsOnlyLastOfConsecutiveEdits) {
  for (const double spot : {91.0, -1.0, 93.0}) {
    document.set_value("model.spot", spot);
  }
  wait_until_idle();
  ASSERT_EQ(accepted.size(), 1);
  EXPECT_EQ(accepted[0].get_model().get_number("spot"), 93);
}

TEST_F(ValidatorTest, IgnoresChangeOfPins) {
  document.set_pins({{.name = "Run 1"}});
  EXPECT_FALSE(validator.is_busy());
}

TEST_F(ValidatorTest, UpdatesAvailabilityOfEntries) {
  const Entry& vix = get_catalogue().get_entry(Role::kPayoff, "vix");
  const Entry& budget = get_catalogue().get_entry(Role::kChart, "budget");
  EXPECT_FALSE(validator.is_available(vix) || validator.is_available(budget));
  EXPECT_NE(validator.get_unavailable_reason(vix), "");
  document.select_kind(Role::kEstimator, "qa-mlmc");
  wait_until_idle();
  EXPECT_TRUE(validator.is_available(budget));
  document.select_kind(Role::kModel, "rough-bergomi");
  wait_until_idle();
  EXPECT_TRUE(validator.is_available(vix));
  EXPECT_EQ(validator.get_unavailable_reason(vix), "");
}

TEST_F(ValidatorTest, ReplacesInapplicableSchemeWithinUndoStep) {
  document.select_kind(Role::kPayoff, "asian");
  document.set_value("payoff.dates", DoubleVector{0.5, 1});
  wait_until_idle();
  document.select_kind(Role::kScheme, "exact");
  wait_until_idle();
  const Experiment before = document.get_experiment();
  const QSignalSpy messages(&document, &Document::message_posted);
  // A continuous average has no exact scheme.
  document.set_value("payoff.dates", std::nullopt);
  wait_until_idle();
  EXPECT_FALSE(validator.get_error());
  EXPECT_NE(document.get_experiment().get_scheme().get_kind(), "exact");
  EXPECT_EQ(messages.size(), 1);
  document.undo_edit();
  EXPECT_EQ(document.get_experiment(), before);
}

TEST_F(ValidatorTest, RescalesToleranceWithQuantity) {
  constexpr double kGamma = 0.018762;
  document.set_value("estimator.tolerance", 0.05);
  document.set_value("payoff.greek", std::string("gamma"));
  wait_until_idle();
  EXPECT_LT(document.get_experiment().get_estimator().get_number("tolerance"), 0.03 * kGamma);
  document.set_value("payoff.greek", std::string("none"));
  wait_until_idle();
  EXPECT_EQ(document.get_experiment().get_estimator().get_number("tolerance"), 0.05);
}

}  // namespace
}  // namespace levelscope::ui
