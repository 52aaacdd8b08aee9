#include <QAbstractButton>
#include <QAbstractItemView>
#include <QLineEdit>
#include <QRegularExpression>
#include <QSignalSpy>
#include <QTabBar>
#include <QTextBrowser>

#include "core/catalogue/chart_entry.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/theme/theme.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

class Usability : public WindowTest {
 protected:
  /// All visible text, including tool tips and the charts' legends and notes.
  QStringList collect_visible_text() const {
    QStringList texts;
    for (const QWidget* widget : window->findChildren<QWidget*>()) {
      if (!widget->isVisible() || widget->objectName().endsWith("/formula")) {
        continue;
      }
      texts << widget->statusTip() << widget->accessibleName() << widget->accessibleDescription()
            << widget->property("text").toString() << widget->property("plainText").toString();
      const auto* box = qobject_cast<const QComboBox*>(widget);
      for (int i = 0; box != nullptr && i < box->count(); ++i) {
        texts << box->itemText(i) << box->itemData(i, Qt::ToolTipRole).toString();
      }
    }
    return texts;
  }

  void expect_no_key_name() const {
    static const QRegularExpression name(
        R"(\b(model|payoff|scheme|estimator|parameters)\.[a-z]|\b(mc|mlmc|rmlmc|mlqmc)\b(?![_.])|)"
        R"(q-nest-expect|--[a-z]{3}|\b[a-z]{4,}_[a-z]{4,}\b(?<!mlmc_test)(?!\.py))");
    for (const QString& texts : collect_visible_text()) {
      EXPECT_FALSE(name.match(texts).hasMatch()) << name.match(texts).captured() << " in " << texts;
    }
  }

  bool is_fully_visible(const QString& name) const {
    const auto& widget = find_child<QWidget>(name);
    return widget.visibleRegion().boundingRect().height() == widget.height();
  }
};

TEST_F(Usability, ToleranceRescalesWithQuantity) {
  constexpr double kGamma = 0.018762;
  show_idle_page();
  select_item("payoff.greek", "gamma");
  wait_for_run();
  EXPECT_TRUE(get_label_text("estimate/caption").startsWith("Gamma"));
  EXPECT_LT(get_result().tolerance, 0.03 * kGamma);
  EXPECT_TRUE(matches_reference(get_result(), kGamma));
  select_item("payoff.greek", "none");
  wait_for_run();
  EXPECT_EQ(get_field_text("estimator.tolerance"), "0.05");

  click_button("estimator/more");
  click_button("estimator.relative");
  select_item("payoff.greek", "gamma");
  wait_for_run();
  EXPECT_EQ(get_field_text("estimator.tolerance"), "0.05");
  EXPECT_NEAR(get_result().tolerance, 0.05 * kGamma, 0.015 * kGamma);
}

TEST_F(Usability, ExplainsIntervalMissProbability) {
  select_tab("Convergence");
  select_item("scheme.kind", "exact");
  get_document().set_value("estimator.confidence", 0.5);
  wait_for_run();
  for (int seed = 0; seed < 30 && !get_label_text("reference/detail").contains("miss"); ++seed) {
    trigger_action("next-seed");
    wait_until_idle();
  }
  EXPECT_EQ(get_label_text("reference/detail"), "A miss, as 1 run in 2 is");
  EXPECT_TRUE(collect_visible_text().join(u' ').contains("That is no fault"));
}

TEST_F(Usability, SLOW_EquationChangeResetsZoom) {
  select_tab("Convergence");
  select_item("model.kind", "sde");
  wait_until_idle();
  auto& chart = find_child<ui::ChartWidget>("chart/mean");
  QTest::keyClick(&chart, Qt::Key_Plus);
  ASSERT_TRUE(chart.is_zoomed());
  type_text("model.drift", "-x");
  wait_until_idle();
  EXPECT_FALSE(chart.is_zoomed());
}

TEST_F(Usability, SLOW_NoFormNamesAKey) {
  show_idle_page();
  get_document().set_value("estimator.cost_limit", 2e4);
  for (const Role role : {Role::kEstimator, Role::kScheme, Role::kPayoff, Role::kModel}) {
    for (const Entry* entry : get_catalogue().get_entries(role)) {
      ASSERT_TRUE(process_events_until([&] { return !get_controller().is_busy(); }));
      if (get_validator().is_available(*entry)) {
        SCOPED_TRACE(entry->kind);
        get_document().select_kind(role, entry->kind);
        ASSERT_TRUE(process_events_until([&] { return !get_controller().is_busy(); }));
        QTest::qWait(1);
        expect_no_key_name();
      }
    }
    get_document().select_kind(Role::kEstimator, "mlmc");
  }
}

TEST_F(Usability, SLOW_NoChartOrErrorNamesAKey) {
  type_text("estimator.tolerance", "0.3");
  wait_until_idle();
  expect_no_key_name();
  for (const auto& [tab, kind] :
       {std::pair{"Studies", "parameter"}, {"Problem", "summary"}, {"Quantum", "advantage"}}) {
    SCOPED_TRACE(kind);
    show_chart(tab, kind);
    get_controller().start_chart(get_catalogue().get_entry(Role::kChart, kind));
    wait_until_idle();
    expect_no_key_name();
  }
  show_idle_page();
  select_item("model.kind", "sde");
  type_text("model.drift", "sin(");
  wait_until_idle();
  EXPECT_EQ(get_label_text("status/detail"), "Correct “Drift a(x, t)” to run again");
  expect_no_key_name();
}

TEST_F(Usability, FirstLaunchLinksToLessonsAndManual) {
  relaunch_window();
  click_button("welcome/manual");
  EXPECT_TRUE(find_child<QTextBrowser>("manual").toPlainText().contains("first comparison"));
  find_child<QTextBrowser>("manual").window()->close();
  click_button("welcome/lesson");
  EXPECT_TRUE(process_events_until(
      [&] { return find_child<QAbstractItemView>("lesson-list").currentIndex().row() == 0; }));
  ASSERT_TRUE(window->close());
  relaunch_window();
  EXPECT_EQ(window->findChild<QWidget*>("welcome"), nullptr);
}

TEST_F(Usability, SLOW_UncheckedBoxHasContrastInDarkTheme) {
  trigger_action("theme-dark");
  wait_until_idle();
  const QImage box = find_child<QWidget>("estimator.relative").grab().toImage();
  int max_lightness = 0;
  for (int x = 0; x < box.width(); ++x) {
    max_lightness = std::max(max_lightness, box.pixelColor(x, box.height() / 2).lightness());
  }
  EXPECT_GT(max_lightness, ui::get_current_theme().window.lightness() + 90);
}

TEST_F(Usability, SLOW_SixRunsShareOneLegendAndLeaveThePlotsLarge) {
  select_tab("Convergence");
  type_text("estimator.tolerance", "0.2");
  for (const char* strike : {"80", "90", "95", "105", "110"}) {
    wait_for_run();
    trigger_action("pin");
    type_text("payoff.strike", strike);
  }
  for (const char* theme : {"theme-projector", "theme-light"}) {
    trigger_action(theme);
    wait_until_idle();
    EXPECT_TRUE(is_fully_visible("estimator.tolerance")) << theme;
    for (const char* kind : {"variance", "mean", "samples"}) {
      const auto& chart = find_child<QWidget>(QStringLiteral("chart/") + kind);
      EXPECT_GT(chart.height(), 220) << theme << kind;
      // The finding may compare two runs, but does not list them all.
      EXPECT_LE(chart.accessibleDescription().section(u'\n', 0, 0).count("Run "), 2)
          << chart.accessibleDescription();
    }
  }
  auto& chart = find_child<QWidget>("chart/variance");
  const QImage plain = chart.grab().toImage();
  auto& legend = find_child<QAbstractItemView>("run-chips");
  ASSERT_EQ(legend.model()->rowCount(), 6);
  QTest::mouseMove(window->windowHandle(),
                   legend.viewport()->mapTo(
                       window.get(), legend.visualRect(legend.model()->index(2, 0)).center()));
  EXPECT_NE(chart.grab().toImage(), plain) << "the others fade";
}

}  // namespace
}  // namespace levelscope::test
