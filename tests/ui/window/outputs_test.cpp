#include <QClipboard>
#include <QFile>
#include <QGuiApplication>
#include <QTabBar>
#include <QTableView>

#include "core/files/workspace.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/charts/chart_widget.hpp"

namespace levelscope::test {
namespace {

TEST_F(WindowTest, SLOW_AListOfStrikesIsTheAnswerWithItsSensitivities) {
  type_text("payoff.strike", "90, 100, 110");
  wait_until_idle();
  ASSERT_EQ(get_result().outputs.size(), 3U);
  auto& table = find_child<QTableView>("outputs");
  EXPECT_TRUE(table.isVisible());
  const auto& tabs = find_child<QTabBar>("tabs");
  EXPECT_LE(tabs.tabRect(tabs.count() - 1).right(), tabs.width());
  EXPECT_EQ(get_column("outputs", "Strike"), (QStringList{"90", "100", "110"}));
  EXPECT_EQ(get_layers("outputs").at(0).plot.series.at(0).points.size(), 3U);

  click_button("copy-outputs");
  EXPECT_EQ(QGuiApplication::clipboard()->text().count(u'\n'), 4);
  click_button("export-outputs");
  answer_file_dialog(get_path("strip.csv"));
  wait_until_idle();
  QFile exported(get_path("strip.csv"));
  ASSERT_TRUE(exported.open(QIODevice::ReadOnly));
  EXPECT_EQ(exported.readAll().count('\n'), 4);

  const auto run = get_controller().get_current_run();
  table.setCurrentIndex(table.model()->index(2, 0));
  wait_until_idle();
  EXPECT_EQ(get_controller().get_current_run(), run);
  EXPECT_EQ(get_layers("estimate").at(0).plot.series.at(0).points.back().y,
            get_result().outputs[2].estimate);

  const Workspace saved = parse_workspace(format_workspace_json(get_controller().make_workspace()));
  EXPECT_EQ(saved.current.value().result.outputs.at(2).label.strike, 110);
  EXPECT_EQ(saved.current.value().result.outputs.at(2).high, get_result().outputs[2].high);

  trigger_action("sensitivities");
  wait_until_idle();
  EXPECT_EQ(get_column("sensitivities", "Delta").size(), 3);
  const auto& delta = find_child<ui::ChartWidget>("sensitivity/Delta");
  EXPECT_TRUE(delta.isVisible());
  EXPECT_NEAR(delta.get_layers().at(0).plot.series.at(0).points.at(1).y, 0.636831, 0.02);
  trigger_action("sensitivities");
  type_text("payoff.strike", "100");
  wait_until_idle();
  EXPECT_FALSE(table.isVisible());
}

}  // namespace
}  // namespace levelscope::test
