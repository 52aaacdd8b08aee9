#include <QAbstractButton>
#include <QComboBox>
#include <QLineEdit>
#include <QSlider>
#include <QTest>
#include <QTextEdit>
#include <cmath>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::test {
namespace {

using Form = WindowTest;

TEST_F(Form, EditRestartsRunAndMatchesCommandLine) {
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), kCallValue));
  select_item("payoff.type", "put");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 5.57352602));
  EXPECT_EQ(get_result().estimate, estimate_toml(kCall, {"payoff.type=put", "scheme.kind=milstein",
                                                         "estimator.tolerance=0.05"})
                                       .estimate);
  EXPECT_EQ(get_label_text("status"), "Converged");
  EXPECT_NEAR(get_label_text("estimate").section(u' ', 0, 0).toDouble(), get_result().estimate,
              0.006);
}

TEST_F(Form, SliderAndFieldAreSynchronised) {
  auto& slider = find_child<QSlider>("model.volatility/slider");
  const int start = slider.value();
  QTest::keyClick(&slider, Qt::Key_PageUp);
  const double moved = get_document().get_experiment().get_model().get_number("volatility");
  EXPECT_GT(moved, 0.2);
  EXPECT_EQ(find_child<QLineEdit>("model.volatility").text().toDouble(), moved);
  type_text("model.volatility", "20%");
  EXPECT_EQ(slider.value(), start);
  type_text("model.volatility", "3");
  EXPECT_EQ(slider.value(), slider.maximum());
  EXPECT_EQ(get_document().get_experiment().get_model().get_number("volatility"), 3);
}

TEST_F(Form, FormulasAndUnitsSurviveSavingAndSliders) {
  get_document().add_parameters({"n"});
  type_text("payoff.maturity", "max(n, 0.5)");
  type_text("model.spot", "5");
  type_text("payoff.strike", "110%");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 0.302004));
  type_text("model.rate", "5");
  wait_for_run();
  EXPECT_NE(get_label_text("model.rate/error"), "");
  type_text("model.rate", "500%");
  wait_for_run();
  EXPECT_EQ(get_label_text("model.rate/error"), "");
  const Experiment saved =
      parse_experiment(format_experiment_toml(get_document().get_experiment()));
  EXPECT_EQ(make_problem(saved).experiment.get_model().get_number("rate"), 5);
  get_document().apply_overrides({"estimator.seed=2"});
  EXPECT_EQ(get_field_text("payoff.maturity"), "max(n, 0.5)");
  EXPECT_EQ(get_field_text("model.rate"), "500%");
  QTest::keyClick(&find_child<QSlider>("payoff.strike/slider"), Qt::Key_Right);
  const QString strike = get_field_text("payoff.strike");
  EXPECT_TRUE(strike.endsWith(u'%'));
  EXPECT_NEAR(strike.chopped(1).toDouble(), 111, 0.99);
}

TEST_F(Form, ListAcceptsFormulasAndModelKeyHasSensitivity) {
  select_item("model.kind", "basket");
  get_document().add_parameters({"v"});
  type_text("model.volatilities", "0.2, min(v, 0.4), 30%");
  select_item("payoff.greek", "parameter");
  select_item("payoff.parameter", "payoff.strike");
  wait_for_run();
  EXPECT_EQ(
      get_controller().get_current_run()->get_experiment().get_model().get_numbers("volatilities"),
      (DoubleVector{0.2, 0.4, 0.3}));
  EXPECT_EQ(get_field_text("model.volatilities"), "0.2, min(v, 0.4), 30%");
  EXPECT_NEAR(get_result().estimate, -0.5, 0.15);
}

TEST_F(Form, UnusedValueIsKeptUnlessItWasJustTyped) {
  get_document().set_value("estimator.statistic", std::string("quantile"));
  get_document().set_value("estimator.probability", 0.9);
  get_document().set_value("estimator.statistic", std::string("mean"));
  get_document().set_value("estimator.control_variates", true);
  wait_for_run();
  EXPECT_FALSE(get_validator().get_error());
  EXPECT_NO_THROW(
      make_problem(parse_experiment(format_experiment_toml(get_document().get_experiment()))));
  select_item("model.kind", "evppi");
  select_item("estimator.kind", "q-nest-expect");
  ASSERT_TRUE(process_events_until([this] { return !get_validator().is_validating(); }));
  EXPECT_FALSE(get_validator().get_error());
  const Table& estimator = get_document().get_experiment().get_estimator();
  EXPECT_EQ(estimator.get_number("probability"), 0.9);
  EXPECT_TRUE(estimator.get_bool("control_variates"));
  EXPECT_TRUE(has_diagnostic(
      make_problem(get_document().get_experiment()).settings.input_diagnostics, "unused-key"));
  get_document().set_value("estimator.control_variates", false);
  get_document().set_value("estimator.control_variates", true);
  ASSERT_TRUE(process_events_until([this] { return get_validator().get_error().has_value(); }));
  EXPECT_EQ(get_validator().get_error()->get_code(), "unused-key");
}

TEST_F(Form, MaturitySliderFollowsTheTimeUnit) {
  select_item("model.kind", "sde");
  for (const auto& [text, maturity] :
       {std::pair{"5000", 5000.0}, {"2e-9", 2e-9}, {"1", 1.0}, {"12", 12.0}}) {
    type_text("payoff.maturity", text);
    QTest::keyClick(&find_child<QSlider>("payoff.maturity/slider"), Qt::Key_Right);
    const double moved = get_document().get_experiment().get_payoff().get_number("maturity");
    EXPECT_GT(moved, maturity);
    EXPECT_LT(moved, 1.25 * maturity);
  }
}

TEST_F(Form, AStrikeAndItsSliderAreOnTheScaleOfTheModel) {
  select_item("model.kind", "sde");
  select_item("payoff.kind", "european");
  EXPECT_EQ(get_document().get_experiment().get_payoff().get_number("strike"), 1);
  QTest::keyClick(&find_child<QSlider>("payoff.strike/slider"), Qt::Key_End);
  EXPECT_EQ(get_document().get_experiment().get_payoff().get_number("strike"), 1.5);
  type_text("model.initial", "4");
  QTest::keyClick(&find_child<QSlider>("payoff.strike/slider"), Qt::Key_End);
  EXPECT_EQ(get_document().get_experiment().get_payoff().get_number("strike"), 6);
}

TEST_F(Form, SpotSliderRescalesOnlyForTypedValue) {
  type_text("model.spot", "2");
  for (const Qt::Key key : {Qt::Key_End, Qt::Key_Home, Qt::Key_End}) {
    QTest::keyClick(&find_child<QSlider>("model.spot/slider"), key);
    EXPECT_EQ(get_document().get_experiment().get_model().get_number("spot"),
              key == Qt::Key_End ? 3 : 1);
  }
}

TEST_F(Form, InvalidValueShowsErrorAndPreservesResult) {
  wait_for_run();
  const QString good = get_label_text("estimate");
  // A word is a formula, whose name is undefined.
  for (const auto& [bad, cause] : {std::pair{"-5", "a number above 0"},
                                   {"abc", "\"abc\""},
                                   {"", "a number above 0"},
                                   {"nan", "\"nan\""},
                                   {"1e999", "too large"},
                                   {"1.2.3", "a number above 0"}}) {
    type_text("model.spot", bad);
    wait_for_run();
    EXPECT_TRUE(get_label_text("model.spot/error").contains(cause)) << bad;
    EXPECT_EQ(get_label_text("estimate"), good) << bad;
  }
  type_text("model.spot", "110");
  wait_for_run();
  EXPECT_EQ(get_label_text("model.spot/error"), "");
  EXPECT_NE(get_label_text("estimate"), good);
}

TEST_F(Form, HighlightsExpressionError) {
  select_item("payoff.kind", "expression");
  type_text("payoff.expression", "max(x - 100, 0)");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), kCallValue));
  const double good = get_result().estimate;
  type_text("payoff.expression", "max(x - strik, 0)");
  wait_for_run();
  const auto marks = find_child<QTextEdit>("payoff.expression").extraSelections();
  ASSERT_EQ(marks.size(), 1);
  EXPECT_EQ(marks.front().cursor.selectedText(), "strik");
  EXPECT_TRUE(get_label_text("payoff.expression/error").startsWith("Column 9"));
  EXPECT_EQ(get_label_text("status"), "Last good run");
  EXPECT_EQ(get_result().estimate, good);
  trigger_action("undo");
  wait_for_run();
  EXPECT_TRUE(find_child<QTextEdit>("payoff.expression").extraSelections().isEmpty());
}

TEST_F(Form, HighlightsListErrorOnItsLine) {
  select_item("model.kind", "nested");
  EXPECT_FALSE(find_child<QComboBox>("payoff.kind").isVisible());
  type_text("model.outer", "x ~ normal(0, 1)\n\nw ~ normal(oops, 1)");
  wait_for_run();
  const auto marks = find_child<QTextEdit>("model.outer").extraSelections();
  ASSERT_EQ(marks.size(), 1);
  EXPECT_EQ(marks.front().cursor.selectedText(), "oops");
}

TEST_F(Form, AChoiceThatDoesNotApplyIsHidden) {
  const auto wait_for_choices = [&] {
    return process_events_until([&] { return !get_validator().is_busy(); });
  };
  ASSERT_TRUE(wait_for_choices());
  const auto& payoffs = find_child<QComboBox>("payoff.kind");
  EXPECT_LT(payoffs.findData("vix"), 0);
  EXPECT_LT(find_child<QComboBox>("scheme.kind").findData("rectangle"), 0);
  select_item("model.kind", "rough-bergomi");
  ASSERT_TRUE(wait_for_choices());
  EXPECT_LT(payoffs.findData("european"), 0);
  EXPECT_EQ(payoffs.currentData(), "vix");
}

TEST_F(Form, SLOW_ReplacesInapplicableScheme) {
  select_item("payoff.kind", "asian");
  type_text("payoff.dates", "0.5, 1");
  wait_until_idle();
  select_item("scheme.kind", "exact");
  wait_for_run();
  EXPECT_EQ(get_controller().get_current_run()->get_experiment().get_payoff().get_numbers("dates"),
            (DoubleVector{0.5, 1}));
  type_text("payoff.dates", "");
  wait_for_run();
  EXPECT_FALSE(get_validator().get_error());
  EXPECT_NE(get_field_text("scheme.kind"), "exact");
  EXPECT_EQ(find_child<QComboBox>("scheme.kind").currentData().toString().toStdString(),
            get_controller().get_current_run()->get_experiment().get_scheme().get_kind());
}

TEST_F(Form, ParsesBothDecimalMarksInGermanLocale) {
  QLocale::setDefault(QLocale(QLocale::German, QLocale::Germany));
  reopen_window();
  for (const char* quarter : {"0,25", "0.25", "25%", "2,5e-1"}) {
    type_text("model.volatility", "1");
    type_text("model.volatility", quarter);
    EXPECT_EQ(get_document().get_experiment().get_model().get_number("volatility"), 0.25)
        << quarter;
  }
  type_text("model.spot", "1.000");
  EXPECT_EQ(get_document().get_experiment().get_model().get_number("spot"), 100);
  EXPECT_TRUE(get_label_text("model.spot/error").contains("1000 or 1,000"));
}

TEST_F(Form, RunsToABudget) {
  find_child<QAbstractButton>("estimator/more").click();
  type_text("estimator.cost_limit", "2e6");
  select_item("estimator.goal", "budget");
  wait_for_run();
  EXPECT_FALSE(find_child<QLineEdit>("estimator.tolerance").isVisible());
  EXPECT_GT(get_result().cost, 1e6);
  EXPECT_LE(get_result().cost, 2e6);
}

TEST_F(Form, SLOW_EveryModelRunsFromTheFormWithAFieldForEveryKey) {
  show_idle_page();
  for (const Entry* model : get_catalogue().get_entries(Role::kModel)) {
    SCOPED_TRACE(model->kind);
    select_item("model.kind", ui::to_qt(model->kind));
    ASSERT_TRUE(process_events_until([&] { return !get_validator().is_validating(); }));
    ASSERT_FALSE(get_validator().get_error()) << get_validator().get_error()->what();
    ASSERT_EQ(get_controller().get_current_run()->get_experiment().get_model().get_kind(),
              model->kind);
    ASSERT_TRUE(process_events_until(
        [&] { return std::isfinite(get_result().estimate) || !get_controller().is_busy(); }));
    if (!get_controller().find_pending_launch()) {
      EXPECT_TRUE(std::isfinite(get_result().estimate) || get_result().basis == Basis::kProjected);
      EXPECT_FALSE(get_result().levels.empty());
    }
    for (const Key& key : model->keys) {
      const auto& field = find_child<QWidget>(ui::to_qt("model." + key.name));
      EXPECT_EQ(field.accessibleName().toStdString(),
                get_key_label(get_document().get_experiment(), "model." + key.name));
      EXPECT_FALSE(key.description.empty()) << key.name;
    }
  }
}

TEST_F(Form, PreservesTabOrderAfterRebuild) {
  select_item("model.kind", "heston");
  select_item("model.kind", "black-scholes");
  find_child<QComboBox>("model.kind").setFocus();
  QStringList visited;
  for (int i = 0; i < 60 && !visited.contains("estimator.tolerance"); ++i) {
    QTest::keyClick(window->focusWidget(), Qt::Key_Tab);
    visited << window->focusWidget()->objectName();
    EXPECT_FALSE(window->focusWidget()->accessibleName().isEmpty()) << visited.back().toStdString();
  }
  qsizetype last = -1;
  for (const char* name : {"model.spot", "model.volatility", "payoff.kind", "payoff.strike",
                           "scheme.kind", "estimator.kind", "estimator.tolerance"}) {
    EXPECT_GT(visited.indexOf(name), last) << visited.join(u' ').toStdString();
    last = visited.indexOf(name);
  }
}

}  // namespace
}  // namespace levelscope::test
