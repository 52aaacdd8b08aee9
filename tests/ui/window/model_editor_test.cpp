#include <QComboBox>
#include <QLineEdit>
#include <QScrollBar>
#include <QSignalSpy>
#include <QSlider>
#include <QTest>
#include <QTextEdit>

#include "core/catalogue/slider_ranges.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/form/setup_panel.hpp"
#include "ui/results/diagnostics_view.hpp"
#include "ui/window/examples.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

class ModelEditor : public WindowTest {
 protected:
  void wait_for_validation() {
    ASSERT_TRUE(process_events_until([&] { return !get_validator().is_busy(); }));
  }
  bool is_shown(const QString& name) const { return find_child<QWidget>(name).isVisible(); }
  const Experiment& get_experiment() const { return get_document().get_experiment(); }
  void open_example(const QString& name) {
    ASSERT_TRUE(window->get_file_controller().open_file(ui::extract_example(name)));
  }
};

TEST_F(ModelEditor, SLOW_TypedSystemHasARowForEachVariableAndNoTermOfFinance) {
  select_item("model.kind", "system");
  type_text("model.equations", "dS = -beta*S*I*dt\ndI = beta*S*I*dt");
  wait_for_validation();
  click_button("model.equations/add/beta");
  type_text("model.initial.I", "0.25");
  for (const char* next :
       {"model.initial.I/slider", "model.initial.I/low", "model.initial.I/high"}) {
    QTest::keyClick(window->focusWidget(), Qt::Key_Tab);
    EXPECT_EQ(window->focusWidget()->objectName(), next);
  }
  wait_for_validation();
  EXPECT_FALSE(get_validator().get_error());
  EXPECT_EQ(get_experiment().get_model().get_numbers("initial"), (DoubleVector{1, 0.25}));
  EXPECT_EQ(window->findChild<QWidget*>("model.initial.v"), nullptr);
  EXPECT_EQ(find_child<QWidget>("payoff.maturity").accessibleName(), "End time");
  EXPECT_LT(find_child<QComboBox>("payoff.greek").findData("rho"), 0);
  EXPECT_TRUE(find_child<QComboBox>("scheme.kind").currentText().contains(u':'));
  EXPECT_FALSE(is_shown("model.correlation"));
  click_button("model/more");
  EXPECT_FALSE(is_shown("model.rate"));

  click_button("model/financial");
  EXPECT_TRUE(is_shown("model.rate"));
  EXPECT_EQ(find_child<QWidget>("payoff.maturity").accessibleName(), "Maturity");
  const auto& greeks = find_child<QComboBox>("payoff.greek");
  EXPECT_TRUE(process_events_until([&] { return greeks.findData("vega") < 0; }));
  EXPECT_GE(greeks.findData("rho"), 0);
}

TEST_F(ModelEditor, PanelWidensToAnEquationOnOneLine) {
  const std::unique_ptr<QWidget> panel(ui::make_setup_panel(get_document(), get_validator()));
  panel->show();
  const int initial_width = panel->sizeHint().width();
  open_example("epidemic.toml");
  EXPECT_TRUE(process_events_until([&] { return panel->sizeHint().width() > initial_width; }));
  panel->resize(panel->sizeHint().width(), 700);
  const auto& edit = *panel->findChild<QTextEdit*>("model.equations");
  EXPECT_TRUE(process_events_until([&] { return edit.horizontalScrollBar()->maximum() == 0; }));
  EXPECT_EQ(edit.document()->lineCount(), 2);
}

TEST_F(ModelEditor, TypedRangeMovesTheSliderEndsAndIsUndone) {
  auto& slider = find_child<QSlider>("model.volatility/slider");
  type_text("model.volatility/high", "0.333");
  EXPECT_EQ(get_experiment().get_model().get_number("volatility"), 0.2);
  QTest::keyClick(&slider, Qt::Key_End);
  EXPECT_EQ(get_experiment().get_model().get_number("volatility"), 0.333);
  for (const char* invalid : {"abc", "-3", "1e-320"}) {
    type_text("model.volatility/high", invalid);
    EXPECT_EQ(get_field_text("model.volatility/high"), "0.333") << invalid;
  }
  type_text("model.volatility/low", "2");
  EXPECT_EQ(get_field_text("model.volatility/high"), "4");
  trigger_action("undo");
  EXPECT_EQ(get_field_text("model.volatility/low"), "0");
  type_text("model.volatility/high", "");
  EXPECT_FALSE(get_experiment().tables.contains(kSliders));
  EXPECT_EQ(get_field_text("model.volatility/high"), "1");
}

TEST_F(ModelEditor, ReportsMouseAndKeyboardGestures) {
  const QSignalSpy drags(&get_document(), &ui::Document::drag_changed);
  auto& slider = find_child<QSlider>("model.spot/slider");
  QTest::mousePress(&slider, Qt::LeftButton);
  QTest::mouseRelease(&slider, Qt::LeftButton);
  slider.setFocus();
  QTest::keyClick(&slider, Qt::Key_Right);
  find_child<QWidget>("model.spot").setFocus();
  EXPECT_EQ(QList<QVariantList>(drags), (QList<QVariantList>{{true}, {false}, {true}, {false}}));
}

TEST_F(ModelEditor, RemediesOfErrorsAndWarningsAreUndoableButtons) {
  type_text("model.rate", "5");
  wait_for_validation();
  click_button("model.rate/remedy-1");
  wait_for_validation();
  EXPECT_FALSE(get_validator().get_error());
  EXPECT_FALSE(is_shown("model.rate/remedy-1"));

  ui::DiagnosticsView bar(get_document(), get_validator(), get_controller(), Severity::kWarning);
  get_document().set_value("estimator.tolerance", 0.01);
  get_document().set_value("estimator.cost_limit", 1e4);
  QAbstractButton* button = nullptr;
  ASSERT_TRUE(process_events_until([&] {
    button = bar.findChild<QAbstractButton*>("warnings/cost-limit/remedy-1");
    return button != nullptr && button->isVisible();
  }));
  button->click();
  EXPECT_FALSE(get_experiment().get_estimator().has_key("cost_limit"));
  get_document().undo_edit();
  EXPECT_TRUE(get_experiment().get_estimator().has_key("cost_limit"));
}

TEST_F(ModelEditor, OmittedKeyShowsTheValueInUse) {
  select_item("model.kind", "sde");
  select_item("scheme.kind", "euler");
  type_text("model.drift", "-50*x");
  wait_for_validation();
  const double steps =
      make_problem(get_experiment()).experiment.get_scheme().get_number("coarsest_steps");
  EXPECT_GT(steps, 1);
  EXPECT_EQ(find_child<QLineEdit>("scheme.coarsest_steps").placeholderText().toDouble(), steps);
}

TEST_F(ModelEditor, SLOW_ExampleDescriptionShowsUntilItIsStaleOrDismissed) {
  for (const ui::Example& example : ui::list_examples()) {
    if (example.name != u"langevin.toml" && example.topic != u"Your own simulator") {
      continue;
    }
    open_example(example.name);
    EXPECT_EQ(get_label_text("example/title"), example.title);
    EXPECT_EQ(get_label_text("example/description"), example.description);
  }
  open_example("epidemic.toml");
  type_text("parameters.beta", "2");
  EXPECT_TRUE(is_shown("example/title"));
  get_document().set_value("model.equations", StringList{"dx = dW"});
  EXPECT_FALSE(is_shown("example/title"));
  trigger_action("undo");
  click_button("example/dismiss");
  type_text("parameters.beta", "1");
  EXPECT_FALSE(is_shown("example/title"));
}

}  // namespace
}  // namespace levelscope::test
