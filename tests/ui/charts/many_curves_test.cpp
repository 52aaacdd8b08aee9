#include <gtest/gtest.h>

#include <QPainter>
#include <algorithm>
#include <format>

#include "tests/ui/charts/sample_plots.hpp"
#include "ui/charts/chart_painter.hpp"
#include "ui/charts/legend_entries.hpp"

namespace levelscope::ui {
namespace {

/// `run_count` runs of `curve_count` projected lines each.
Layers make_line_layers(int run_count, int curve_count) {
  Layers layers;
  for (int run = 0; run < run_count; ++run) {
    Plot plot{"lines", "Lines"};
    for (int curve = 0; curve < curve_count; ++curve) {
      plot.series.push_back({std::format("curve {}", curve),
                             SeriesStyle::kLine,
                             curve,
                             Basis::kProjected,
                             {{0, 0}, {1, 1.0 + run + 20 * curve}}});
    }
    layers.push_back({std::format("run {}", run), run, plot});
  }
  return layers;
}

PaintedChart paint_at_size(const Drawing& drawing, QSize size) {
  QImage image(size, QImage::Format_RGB32);
  QPainter painter(&image);
  return ChartPainter().paint_chart(painter, size, drawing, compute_initial_view(drawing),
                                    {.font = make_chart_font({}, 12), .is_live = true});
}

TEST(ManyCurves, FourHaveALegendAndMoreHaveLabels) {
  for (const auto& [run_count, curve_count] : {std::pair{1, 4}, {4, 1}, {2, 2}}) {
    const Layers layers = make_line_layers(run_count, curve_count);
    EXPECT_TRUE(paint_at_size(compose_drawing(layers), {600, 400}).panels.at(0).labels.empty());
  }
  for (const auto& [run_count, curve_count] : {std::pair{1, 5}, {15, 1}}) {
    const Layers layers = make_line_layers(run_count, curve_count);
    const Drawing drawing = compose_drawing(layers, {.shows_run_names = false});
    EXPECT_EQ(std::ssize(paint_at_size(drawing, {600, 400}).panels.at(0).labels),
              run_count * curve_count);
  }
}

TEST(ManyCurves, LabelsThatDoNotFitAreThinned) {
  const Layers layers = make_line_layers(1, 60);
  const Drawing drawing = compose_drawing(layers);
  const PaintedChart chart = paint_at_size(drawing, {300, 190});
  ASSERT_GE(chart.panels.at(0).labels.size(), 4U);
  for (const CurveLabel& label : chart.panels.at(0).labels) {
    EXPECT_TRUE(chart.panels.at(0).cell.contains(label.position));
  }
}

TEST(ManyCurves, SeveralSeriesOfSeveralRunsAreSmallMultiples) {
  const Layers by_series = make_line_layers(3, 3);
  const Drawing drawing = compose_drawing(by_series);
  ASSERT_EQ(drawing.panels.size(), 3U);
  for (const Drawing& panel : drawing.panels) {
    ASSERT_EQ(panel.traces.size(), 3U);
    EXPECT_EQ(panel.traces[0].series->name, panel.traces[2].series->name);
    EXPECT_NE(panel.traces[0].appearance.colour, panel.traces[2].appearance.colour);
  }
  const Layers by_run = make_line_layers(2, 12);
  const std::vector<Drawing> panels = compose_drawing(by_run).panels;
  ASSERT_EQ(panels.size(), 2U);
  EXPECT_EQ(panels[1].traces.size(), 12U);
  EXPECT_EQ(compute_initial_view(panels[0]), compute_initial_view(panels[1]));
  EXPECT_TRUE(compose_drawing(by_series, {.max_panel_count = 2}).panels.empty());
}

TEST(ManyCurves, AHiddenRunLeavesEveryPanel) {
  Layers layers = make_line_layers(3, 3);
  layers[0].edits = {{.chart = "lines", .hidden = {make_run_key(1)}}};
  const Drawing drawing = compose_drawing(layers, {.shows_run_names = false, .lists_hidden = true});
  for (const Drawing& panel : drawing.panels) {
    EXPECT_EQ(panel.traces.size(), 2U);
  }
  EXPECT_EQ(std::ranges::count_if(list_keyed_entries(drawing), &LegendEntry::is_hidden), 1);
}

TEST(Legend, ShortNamesDropRatesButNotCoordinates) {
  const std::vector<LegendEntry> entries =
      shorten_entries({LegendEntry{.name = {"Randomised MLMC, p = 2.00 ± 0.01"}},
                       LegendEntry{.name = {"infected, t = 5"}}});
  EXPECT_EQ(entries.at(0).name.notation, "RMLMC");
  EXPECT_EQ(entries.at(1).name.notation, "infected, t = 5");
}

TEST(Legend, DoesNotRepeatARunsName) {
  Layers layers = make_line_layers(2, 1);
  layers[0].name = "Multilevel Monte Carlo";
  layers[0].plot.series[0].name = "mlmc, p = 2";
  EXPECT_EQ(compose_drawing(layers).legend.at(0).name, (ChartText{"p = 2", layers[0].name}));
}

TEST(Legend, GivesASeriesOfOneRunItsOwnEntry) {
  Plot plot{"samples"};
  plot.series = {{"Samples", SeriesStyle::kBars, 2, Basis::kMeasured, {{1, 9}, {2, 3}}}};
  Layers layers{{"a", 0, plot}, {"b", 1, plot}};
  layers[1].plot.series.push_back({"Pilots", SeriesStyle::kBars, -1, Basis::kMeasured, {{0, 1}}});
  const Drawing drawing = compose_drawing(layers);
  const auto entry =
      std::ranges::find(drawing.legend, ChartText{"Pilots", "b"}, &LegendEntry::name);
  ASSERT_NE(entry, drawing.legend.end());
  EXPECT_EQ(drawing.traces.at(entry->trace).series->name, "Pilots");
  EXPECT_TRUE(entry->appearance.hollow);
}

TEST(ReferenceLines, ALabelStaysOnTheSideThatItDescribes) {
  Layers layers = make_line_layers(1, 1);
  layers[0].plot.reference_lines = {{0.4, "", true}};
  const auto render_left_part = [&] {
    const Drawing drawing = compose_drawing(layers);
    QImage image(600, 400, QImage::Format_RGB32);
    QPainter painter(&image);
    const Frame frame =
        ChartPainter()
            .paint_chart(painter, image.size(), drawing, compute_initial_view(drawing),
                         {.font = make_chart_font({}, 12)})
            .get_frame();
    return image.copy(0, 0, static_cast<int>(frame.to_page(PlotPoint{0.4, 0}).x()), 400);
  };
  const QImage unlabelled = render_left_part();
  layers[0].plot.reference_lines[0].label = "Quantum leads";
  EXPECT_NE(render_left_part(), unlabelled);
}

}  // namespace
}  // namespace levelscope::ui
