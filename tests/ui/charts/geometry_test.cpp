#include <gtest/gtest.h>

#include <random>
#include <set>

#include "tests/ui/charts/sample_plots.hpp"
#include "ui/charts/captions.hpp"
#include "ui/charts/frame.hpp"
#include "ui/charts/legend_entries.hpp"

namespace levelscope::ui {
namespace {

/// Parses a label such as "−2.5×10^(−4)".
double parse_tick_label(const std::string& label) {
  QString text = QString::fromStdString(label).replace(u'−', u'-').remove(u')');
  text.replace("×10^(", "e").replace("10^(", "1e");
  return text.toDouble();
}

StringList get_labels(const std::vector<Tick>& ticks) {
  StringList labels;
  for (const Tick& tick : ticks) {
    labels.push_back(tick.label);
  }
  return labels;
}

StringList get_legend_names(const Drawing& drawing) {
  StringList names;
  for (const LegendEntry& entry : drawing.legend) {
    names.push_back(entry.name.to_plain_text().toStdString());
  }
  return names;
}

TEST(Ticks, ArePowersOfTenOrRoundNumbers) {
  EXPECT_EQ(get_labels(make_ticks({true, -15.2, -12.9}, false, 8, false)),
            (StringList{"10^(−15)", "10^(−14)", "10^(−13)"}));
  EXPECT_EQ(get_labels(make_ticks({true, -3.05, -2.2}, false, 20, false)),
            (StringList{"0.001", "0.002", "0.005"}));
  EXPECT_EQ(get_labels(make_ticks({false, -0.2, 3.2}, true, 60, true)),
            (StringList{"0", "1", "2", "3"}));
}

TEST(Ticks, LabelsMatchPositionsAtAnyZoom) {
  std::mt19937_64 random(7);
  std::uniform_real_distribution<double> uniform;
  for (int trial = 0; trial < 400; ++trial) {
    const bool logarithmic = trial % 2 == 0;
    const double size = std::pow(10.0, 60 * uniform(random) - 30);
    Scale scale = logarithmic ? Scale{true, -40, 30} : Scale{false, -size, 2 * size};
    for (int step = 0; step < 40; ++step) {
      const std::vector<Tick> ticks = make_ticks(scale, false, 18, false);
      ASSERT_GE(ticks.size(), 2U) << scale.low << " to " << scale.high;
      for (const Tick& tick : ticks) {
        ASSERT_NEAR(scale.to_fraction(parse_tick_label(tick.label)), tick.fraction, 1e-4)
            << tick.label;
        ASSERT_NEAR(tick.fraction, 0.5, 0.5001);
      }
      scale = scale.apply_zoom(1.9, uniform(random));
    }
  }
}

TEST(Scale, ZoomKeepsThePointUnderThePointerAndStaysFinite) {
  Scale scale{true, -6, 2};
  EXPECT_NEAR(scale.apply_zoom(3, 0.25).to_value(0.25), 1e-4, 1e-16);
  for (int step = 0; step < 2000; ++step) {
    scale = scale.apply_zoom(0.5, 0.5).apply_pan(0.3);
  }
  EXPECT_TRUE(std::isfinite(scale.to_value(1)));
  EXPECT_GT(scale.to_value(0), 0);
}

TEST(View, ContainsValuesOfAnyMagnitude) {
  for (const double size : {1e-250, 1e-20, 1.0, 1e250}) {
    for (const bool logarithmic : {false, true}) {
      Layers layers{{.plot = make_decay_plot(size)}};
      layers[0].plot.y.logarithmic = logarithmic;
      const Frame frame{{}, compute_full_view(compose_drawing(layers))};
      for (const PlotPoint& point : layers[0].plot.series[1].points) {
        EXPECT_TRUE(frame.contains_point(point) && frame.contains_point({point.x, point.low}));
      }
      EXPECT_GT(frame.view.y.to_fraction(200 * size), 0.85);
    }
  }
}

TEST(Lines, BreakAtZeroOnLogarithmicAxisWithNote) {
  Layers layers{{.plot = make_decay_plot()}};
  layers[0].plot.series[1].points[4].y = 0;
  const Drawing drawing = compose_drawing(layers);
  const auto lines = clip_lines(drawing, drawing.traces[1], compute_full_view(drawing), 500);
  ASSERT_EQ(lines.size(), 2U);
  EXPECT_EQ(lines[0].size(), 4);
  EXPECT_EQ(lines[1].size(), 4);
  ASSERT_EQ(drawing.notes.size(), 1U);
  EXPECT_TRUE(drawing.notes[0].to_plain_text().startsWith("1 point is not drawn"));
}

TEST(Lines, AreClippedToView) {
  Layers layers(1);
  layers[0].plot.series = {{.points = {{-1, -0.5}, {3, 1.5}}}};
  const Drawing drawing = compose_drawing(layers);
  EXPECT_EQ(clip_lines(drawing, drawing.traces[0], {}, 500),
            (std::vector<QPolygonF>{{QPointF(0, 0), QPointF(1, 0.5)}}));
  EXPECT_EQ(clip_polygon(QRectF(0.25, -3, 9, 3.5)).boundingRect(), QRectF(0.25, 0, 0.75, 0.5));
}

TEST(Lines, DecimationPreservesExtremes) {
  Layers layers(1);
  Series& series = layers[0].plot.series.emplace_back();
  for (int i = 0; i < 50000; ++i) {
    series.points.push_back({i / 50000.0, i == 31234 ? 0.9 : 0.1});
  }
  const Drawing drawing = compose_drawing(layers);
  const QPolygonF line = clip_lines(drawing, drawing.traces[0], {}, 400).at(0);
  EXPECT_LT(line.size(), 1000);
  EXPECT_DOUBLE_EQ(line.boundingRect().bottom(), 0.9);
}

TEST(Overlay, StylesEachRunAndListsSharedSeriesOnce) {
  Layers layers{{"Euler", 2, make_decay_plot()}, {"Milstein", 5, make_decay_plot(0.1)}};
  layers[1].plot.series[2].name = "steeper fit";
  const Drawing drawing = compose_drawing(layers);
  EXPECT_EQ(get_legend_names(drawing),
            (StringList{"Euler: fit", "Milstein: steeper fit", "P_l", "P_l − P_(l−1)"}));
  std::set<std::tuple<int, int, bool>> styles;
  for (const Trace& trace : drawing.traces) {
    EXPECT_EQ(trace.appearance.colour, trace.name.run_name == "Euler" ? 2 : 5);
    styles.emplace(trace.appearance.colour, trace.appearance.marker, trace.appearance.hollow);
  }
  EXPECT_EQ(styles.size(), 4U);
}

TEST(Overlay, DeduplicatesNotesAndNamesTheirRuns) {
  Layers layers{
      {"a", 0, make_decay_plot()}, {"b", 1, make_decay_plot()}, {"c", 2, make_decay_plot()}};
  layers[0].plot.notes = layers[1].plot.notes = {"All.", "Some."};
  layers[2].plot.notes = {"All."};
  EXPECT_EQ(compose_drawing(layers).notes,
            (std::vector<ChartText>{{"All."}, {"Some.", "a and b"}}));
}

TEST(Overlay, GroupsBarsSideBySide) {
  Plot plot = make_decay_plot();
  plot.series.resize(1);
  plot.series[0].style = SeriesStyle::kBars;
  const Layers layers{{"a", 0, plot}, {"b", 1, plot}};
  const std::vector<Trace> traces = compose_drawing(layers).traces;
  EXPECT_DOUBLE_EQ(traces[1].bar_offset - traces[0].bar_offset, traces[0].bar_width);
  EXPECT_LT(2 * traces[0].bar_width, 1);
}

TEST(Legend, LabelsEmulatedAndProjectedSeries) {
  Layers layers{{.plot = make_decay_plot()}};
  layers[0].plot.series[0].basis = Basis::kEmulated;
  layers[0].plot.series[1].basis = Basis::kProjected;
  const Drawing drawing = compose_drawing(layers);
  EXPECT_EQ(get_legend_names(drawing),
            (StringList{"P_l (emulated)", "P_l − P_(l−1)", "fit", "projected, not run"}));
  const ChartStyle style{.font = make_chart_font({}, 12)};
  EXPECT_TRUE(style.make_pen(drawing.traces[0].appearance).dashPattern().empty());
  EXPECT_FALSE(style.make_pen(drawing.traces[1].appearance).dashPattern().empty());
}

TEST(Legend, ListsOnlyWhatIsDrawn) {
  Layers layers(3);
  for (int run = 0; run < 3; ++run) {
    layers[run] = {std::string(1, static_cast<char>('a' + run)), run, make_decay_plot()};
    layers[run].plot.series.resize(1);
    layers[run].plot.series[0].name = run < 2 ? "p = 2" : "p = 3";
  }
  EXPECT_EQ(get_legend_names(compose_drawing(layers)),
            (StringList{"a: p = 2", "b: p = 2", "c: p = 3"}));
  layers[2].plot.series[0].points = {{1, 0}};
  const Drawing drawing = compose_drawing(layers);
  EXPECT_EQ(get_legend_names(drawing), (StringList{"a", "b", "All runs: p = 2"}));
  EXPECT_FALSE(drawing.legend.back().has_swatch);
}

TEST(Legend, OmitsOnlySeriesEntirelyOutOfRange) {
  Layers layers{{.plot = make_decay_plot()}};
  layers[0].plot.series[2].points = {{0, 10}, {8, 1e-9}};
  layers[0].edits = {{.chart = "variance", .x = {.from = 2, .to = 6}, .y = {.to = 1}}};
  EXPECT_EQ(get_legend_names(compose_drawing(layers)), (StringList{"P_l − P_(l−1)", "fit"}));
}

TEST(Legend, AbbreviationRetainsBasisAndMovesRatesToCaption) {
  std::vector<LegendEntry> legend(5, {{"Multilevel Monte Carlo, p = 2.00 (emulated)"}});
  const std::vector<LegendEntry> asides = abbreviate_legend(legend);
  EXPECT_EQ(legend[0].name.notation, "MLMC (emulated)");
  EXPECT_EQ(asides.front().name.notation, "Multilevel Monte Carlo, p = 2.00 (emulated)");
  EXPECT_EQ(asides.back().name.notation, "MLMC is Multilevel Monte Carlo");
}

TEST(Legend, UsesEstimatorDisplayTitle) {
  Layers layers{{.plot = make_decay_plot()}};
  layers[0].plot.series.resize(1);
  layers[0].plot.series[0].name = "qa-mlmc, p = 1.1";
  layers[0].plot.notes = {"qa-mlmc leads."};
  const Drawing drawing = compose_drawing(layers);
  EXPECT_EQ(get_legend_names(drawing), StringList{"Quantum MLMC, p = 1.1"});
  EXPECT_EQ(drawing.notes.at(0).notation, "Quantum MLMC leads.");
}

TEST(TraceStyles, GuidesOfOneColourDifferAndManyBandsAreBarelyShaded) {
  Layers layers(1);
  layers[0].plot.series = {{"Strike", SeriesStyle::kGuide, -1, {}, {{0, 1}, {1, 1}}},
                           {"Barrier", SeriesStyle::kGuide, -1, {}, {{0, 2}, {1, 2}}}};
  ChartStyle style{.font = make_chart_font({}, 12)};
  const std::vector<Trace> guides = compose_drawing(layers).traces;
  EXPECT_NE(style.make_pen(guides[0].appearance).dashPattern(),
            style.make_pen(guides[1].appearance).dashPattern());

  layers[0].plot.series = {{"", SeriesStyle::kBand, 0, {}, {{0, 1, 0, 2}, {1, 1, 0, 2}}}};
  const double alone = style.get_opacity(compose_drawing(layers).traces[0].appearance, false);
  layers.resize(6, layers[0]);
  Appearance crowded = compose_drawing(layers).traces[0].appearance;
  EXPECT_LT(6 * style.get_opacity(crowded, false), 1.2 * alone);
  crowded.emphasis = Emphasis::kHighlighted;
  EXPECT_EQ(style.get_opacity(crowded, false), alone);
}

TEST(Lines, StepStyleIsPiecewiseConstant) {
  Layers layers(1);
  layers[0].plot.series = {{.style = SeriesStyle::kSteps, .points = {{0, 0.25}, {0.5, 0.75}}}};
  const Drawing drawing = compose_drawing(layers);
  EXPECT_EQ(clip_lines(drawing, drawing.traces[0], {}, 500),
            (std::vector<QPolygonF>{{QPointF(0, 0.25), QPointF(0.5, 0.25), QPointF(0.5, 0.75)}}));
}

TEST(Legend, WrapsAndThenCountsWhatDoesNotFit) {
  Layers layers;
  for (int run = 0; run < 12; ++run) {
    layers.push_back(
        {"A run with a long name, number " + std::to_string(run), run, make_decay_plot()});
  }
  const Drawing drawing = compose_drawing(layers);
  const ChartStyle style{.font = make_chart_font({}, 12)};
  const Captions large = Captions::layout_legend(drawing.legend, {600, 300}, style);
  EXPECT_EQ(large.get_omitted_count(), 0);
  EXPECT_GT(large.get_height(), 5 * style.get_em());
  const Captions small = Captions::layout_legend(drawing.legend, {300, 60}, style);
  EXPECT_GT(small.get_omitted_count(), 0);
  EXPECT_LE(small.get_height(), 60);
}

TEST(Text, TypesetsScriptsExceptInKeysAndRunNames) {
  const auto measure_width = [](const ChartText& content) {
    return TextBlock(content, make_chart_font({}, 12), 500).size().width();
  };
  EXPECT_LT(measure_width({"P_(l−1)"}), 0.7 * measure_width({.run_name = "P_(l−1)"}));
  EXPECT_EQ(measure_width({"jump_rate and level_2"}),
            measure_width({.run_name = "jump_rate and level_2"}));
  EXPECT_GT(measure_width({.run_name = "<b>x"}), 3 * measure_width({.run_name = "x"}));
}

}  // namespace
}  // namespace levelscope::ui
