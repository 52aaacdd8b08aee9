#include "ui/charts/chart_widget.hpp"

#include <gtest/gtest.h>

#include <QtTest/qtestkeyboard.h>
#include <QtTest/qtestmouse.h>
#include <QApplication>
#include <QLabel>
#include <QToolButton>

#include "tests/ui/charts/sample_plots.hpp"
#include "ui/charts/drawing.hpp"
#include "ui/export/figure.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

class ChartWidgetTest : public testing::Test {
 protected:
  void SetUp() override {
    apply_theme(ThemeKind::kLight);
    chart.resize(600, 400);
    chart.set_plot(make_decay_plot());
    chart.show();
  }
  void TearDown() override { apply_theme(ThemeKind::kLight); }

  QImage grab_image() { return chart.grab().toImage(); }

  void send_wheel_event(QPointF position, int notches) {
    QWheelEvent event(position, chart.mapToGlobal(position), {}, {0, 120 * notches}, Qt::NoButton,
                      {}, Qt::NoScrollPhase, false);
    QApplication::sendEvent(&chart, &event);
  }

  void move_mouse(QPointF position, Qt::MouseButtons buttons = {}) {
    QMouseEvent event(QEvent::MouseMove, position, chart.mapToGlobal(position), Qt::NoButton,
                      buttons, {});
    QApplication::sendEvent(&chart, &event);
  }

  View get_zoom() const { return chart.get_zoom().value_or(View{}); }

  ChartWidget chart;
};

TEST_F(ChartWidgetTest, UsesCurrentTheme) {
  for (const ThemeKind kind : {ThemeKind::kDark, ThemeKind::kProjector, ThemeKind::kLight}) {
    apply_theme(kind);
    QApplication::processEvents();
    const QImage image = grab_image();
    EXPECT_GT(count_pixels(image, get_theme(kind).background), 600 * 400 / 2);
    EXPECT_GT(count_pixels(image, get_theme(kind).get_colour(0)), 200);
    EXPECT_GT(count_pixels(image, get_theme(kind).get_colour(1)), 200);
  }
}

TEST_F(ChartWidgetTest, UpdateClearsPreviousPlot) {
  const QImage first = grab_image();
  chart.set_layers({{"a", 3, make_decay_plot(1e-20)}, {"b", 4, make_decay_plot(1e9)}});
  EXPECT_NE(grab_image(), first);
  chart.set_plot(make_decay_plot());
  EXPECT_EQ(grab_image(), first);
}

TEST_F(ChartWidgetTest, ADashedLineIsNotFilled) {
  Plot plot;
  plot.series = {{"peak", SeriesStyle::kLine, 0, Basis::kProjected, {{0, 0}, {1, 1}, {2, 0}}},
                 {"marks", SeriesStyle::kMarkers, 0, Basis::kMeasured, {{1, 1}}}};
  chart.set_plot(plot);
  EXPECT_LT(count_pixels(grab_image(), get_current_theme().get_colour(0)), 2000);
}

TEST_F(ChartWidgetTest, ZoomPersistsAcrossUpdatesOfSameChart) {
  send_wheel_event({300, 200}, 3);
  ASSERT_TRUE(chart.is_zoomed());
  const View zoomed = get_zoom();
  EXPECT_LT(zoomed.x.high - zoomed.x.low, 5);
  chart.set_plot({});
  chart.set_plot(make_decay_plot(2));
  EXPECT_EQ(chart.get_zoom(), zoomed);
  chart.set_plot(make_heat_plot());
  EXPECT_FALSE(chart.is_zoomed());
}

TEST_F(ChartWidgetTest, ZoomResetsWhenNoPointIsVisible) {
  send_wheel_event({300, 200}, 3);
  chart.set_plot(make_decay_plot(1e30));
  EXPECT_FALSE(chart.is_zoomed());
}

TEST_F(ChartWidgetTest, ButtonTogglesRequestedAndFullRange) {
  auto* button = chart.findChild<QToolButton*>();
  EXPECT_FALSE(button->isVisible());
  Plot plot = make_decay_plot();
  plot.x.to = 3;
  chart.set_plot(plot);
  EXPECT_EQ(chart.get_view().x.high, 3);
  EXPECT_GT(chart.get_view().y.to_value(0), 1e-3);
  chart.setAttribute(Qt::WA_UnderMouse);
  chart.reset_zoom();
  ASSERT_TRUE(button->isVisible());
  button->click();
  EXPECT_GT(chart.get_view().x.high, 8);
  button->click();
  EXPECT_EQ(chart.get_view().x.high, 3);
}

TEST_F(ChartWidgetTest, AChangeHoldsTheAxesAndLeavesGhosts) {
  const View before = chart.get_view();
  Plot shorter = make_decay_plot();
  for (Series& series : shorter.series) {
    series.points.resize(3);
  }
  chart.begin_change();
  chart.set_plot(shorter);
  EXPECT_EQ(chart.get_view(), before);
  const auto count_blank_pixels = [&] {
    return count_pixels(grab_image().copy(400, 100, 150, 200), get_current_theme().background);
  };
  const int with_ghosts = count_blank_pixels();
  chart.clear_ghosts();
  EXPECT_EQ(chart.get_view(), before);
  EXPECT_GT(count_blank_pixels(), with_ghosts + 100);
  chart.end_change();
  EXPECT_LT(chart.get_view().x.high, 3);
}

TEST_F(ChartWidgetTest, HeldAxesGrowRarelyAndKeepTheDataInView) {
  chart.begin_change();
  int move_count = 0;
  for (int step = 1; step <= 100; ++step) {
    const double size = std::pow(1.05, step);
    const View before = chart.get_view();
    chart.set_plot(make_decay_plot(size));
    move_count += chart.get_view() == before ? 0 : 1;
    EXPECT_LE(chart.get_view().y.to_fraction(200 * size), 1);
  }
  EXPECT_LE(move_count, 2);
}

TEST_F(ChartWidgetTest, ClickingALegendEntryHidesItsSeriesInExportsToo) {
  const QPoint entry = chart.find_entry_box("P_l").center().toPoint();
  move_mouse(entry);
  EXPECT_EQ(count_pixels(grab_image(), get_current_theme().get_colour(1)), 0) << "not faded";
  QTest::mouseClick(&chart, Qt::LeftButton, {}, entry);
  chart.set_plot(make_decay_plot());
  EXPECT_LT(chart.get_view().y.to_value(1), 200);
  EXPECT_GT(count_pixels(grab_image(), get_current_theme().get_colour(1)), 200);
  const QImage exported = render_figure_image(chart.get_layers(), {.dots_per_inch = 100}).image;
  EXPECT_EQ(count_pixels(exported, get_print_theme().get_colour(0)), 0);
  EXPECT_GT(count_pixels(exported, get_print_theme().get_colour(1)), 100);
  QTest::mouseClick(&chart, Qt::LeftButton, {}, chart.find_entry_box("P_l").center().toPoint());
  EXPECT_GT(chart.get_view().y.to_value(1), 200);
}

TEST_F(ChartWidgetTest, KeysHideSeriesAndSwitchScales) {
  FigureEdit last;
  QObject::connect(&chart, &ChartWidget::figure_edited,
                   [&](const FigureEdit& edit) { last = edit; });
  QTest::keyClicks(&chart, "... y");
  EXPECT_EQ(last,
            (FigureEdit{.chart = "variance", .y = {.logarithmic = false}, .hidden = {"fit"}}));
  EXPECT_FALSE(chart.get_view().y.logarithmic);
  EXPECT_FALSE(compose_drawing(chart.get_layers()).y.logarithmic);
  QTest::keyClicks(&chart, " y");
  EXPECT_EQ(last, FigureEdit{"variance"});
}

TEST_F(ChartWidgetTest, HidingEverySeriesKeepsTheLegend) {
  QTest::keyClicks(&chart, ". . . ");
  EXPECT_TRUE(compose_drawing(chart.get_layers()).traces.empty());
  EXPECT_FALSE(chart.find_entry_box("fit").isEmpty());
}

TEST_F(ChartWidgetTest, NotesOpenOnRequestAndTakeNoSpace) {
  Plot plot = make_decay_plot();
  plot.finding = "It falls.";
  chart.set_plot(plot);
  const QImage without_notes = grab_image();
  plot.notes = {"<b>Typed</b> text."};
  chart.set_plot(plot);
  EXPECT_EQ(grab_image(), without_notes);
  QTest::mouseClick(chart.findChild<QToolButton*>("chart-method"), Qt::LeftButton);
  auto* popup = chart.findChild<QWidget*>("chart-notes");
  ASSERT_NE(popup, nullptr);
  EXPECT_TRUE(popup->findChild<QLabel*>()->text().contains("&lt;b&gt;Typed"));
  popup->close();
}

TEST_F(ChartWidgetTest, AStaleLayerIsDimmedAndLabelled) {
  Layers layers{{.plot = make_decay_plot(), .is_stale = true}};
  layers[0].plot.finding = "It falls.";
  chart.set_layers(layers);
  EXPECT_EQ(count_pixels(grab_image(), get_current_theme().get_colour(0)), 0);
  const Drawing drawing = compose_drawing(layers);
  EXPECT_FALSE(drawing.stale_label.empty());
  EXPECT_TRUE(drawing.findings.empty());
}

TEST_F(ChartWidgetTest, HighlightingARunFadesTheOthers) {
  chart.set_layers({{"a", 3, make_decay_plot()}, {"b", 4, make_decay_plot(1e-3)}});
  chart.highlight_run(4);
  EXPECT_EQ(count_pixels(grab_image(), get_current_theme().get_colour(3)), 0);
  EXPECT_GT(count_pixels(grab_image(), get_current_theme().get_colour(4)), 200);
}

TEST_F(ChartWidgetTest, DraggingPansAndTheButtonResets) {
  const QImage whole = grab_image();
  QTest::mousePress(&chart, Qt::LeftButton, {}, {400, 200});
  move_mouse({401, 200}, Qt::LeftButton);
  EXPECT_FALSE(chart.is_zoomed());
  move_mouse({200, 200}, Qt::LeftButton);
  QTest::mouseRelease(&chart, Qt::LeftButton, {}, {200, 200});
  EXPECT_GT(get_zoom().x.low, 2);
  EXPECT_NE(grab_image(), whole);
  QTest::mouseClick(chart.findChild<QToolButton*>(), Qt::LeftButton);
  EXPECT_FALSE(chart.is_zoomed());
}

TEST_F(ChartWidgetTest, SupportsKeyboardNavigation) {
  int enlargements = 0;
  QObject::connect(&chart, &ChartWidget::enlarge_requested, [&] { ++enlargements; });
  QTest::keyClick(&chart, Qt::Key_Plus);
  const View zoomed = get_zoom();
  QTest::keyClick(&chart, Qt::Key_Up);
  EXPECT_GT(get_zoom().y.low, zoomed.y.low);
  QTest::keyClick(&chart, Qt::Key_Home);
  EXPECT_FALSE(chart.is_zoomed());
  QTest::keyClicks(&chart, "]]");
  EXPECT_EQ(chart.get_read_out().toStdString(), "P_l\nLevel l: 1\nVariance: 200\nmeasured");
  QTest::keyClick(&chart, Qt::Key_Return);
  EXPECT_EQ(enlargements, 1);
  EXPECT_EQ(chart.accessibleName(), "Variance by level");
}

TEST_F(ChartWidgetTest, HoveringMarkerShowsItsValue) {
  Plot plot = make_decay_plot();
  plot.series[1].points.resize(1);
  plot.series.pop_back();
  chart.set_plot(plot);
  const QImage image = grab_image();
  QPoint lowest;
  for (int i = 0; i < image.width() * image.height(); ++i) {
    const QPoint at(i % image.width(), i / image.width());
    lowest = image.pixel(at) == get_current_theme().get_colour(1).rgb() ? at : lowest;
  }
  move_mouse(lowest);
  EXPECT_TRUE(chart.get_read_out().contains("Variance: 1\nfrom 0.6 to 1.4"));
  move_mouse({450, 250});
  EXPECT_TRUE(chart.get_read_out().isEmpty());
}

TEST_F(ChartWidgetTest, HeatMapUsesViridisAndShowsCellValue) {
  chart.set_plot(make_heat_plot());
  const QImage image = grab_image();
  EXPECT_EQ(image.pixelColor(100, 300), QColor(0x44, 0x01, 0x54));
  EXPECT_EQ(image.pixelColor(470, 80), QColor(0xFD, 0xE7, 0x25));
  move_mouse({470, 80});
  EXPECT_EQ(chart.get_read_out().toStdString(), "Spot: 120\nTime: 1\nVolatility: 0.6");
}

TEST_F(ChartWidgetTest, EmptyChartShowsPlaceholderOrNotes) {
  Plot plot{"variance", "Variance by level"};
  chart.set_plot(plot);
  const QImage waiting = grab_image();
  EXPECT_LT(count_pixels(waiting.copy(100, 150, 400, 120), get_current_theme().background),
            400 * 120 - 200);
  plot.notes = {"An exact scheme has one level."};
  chart.set_plot(plot);
  EXPECT_NE(grab_image(), waiting);
  EXPECT_EQ(chart.accessibleDescription(), "An exact scheme has one level.");
  send_wheel_event({300, 200}, 1);
  EXPECT_FALSE(chart.is_zoomed());
}

}  // namespace
}  // namespace levelscope::ui
