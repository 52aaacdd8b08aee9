#include <gtest/gtest.h>

#include <QComboBox>
#include <QDir>
#include <QLabel>
#include <QLineEdit>
#include <QPainter>
#include <QTemporaryDir>
#include <QTest>
#include <set>

#include "core/files/experiment_file.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/charts/sample_plots.hpp"
#include "ui/charts/shapes.hpp"
#include "ui/export/caption.hpp"
#include "ui/export/figure.hpp"
#include "ui/export/figure_editor.hpp"
#include "ui/export/pgfplots.hpp"
#include "ui/export/tex_text.hpp"

namespace levelscope::ui {
namespace {

Layers make_six_runs() {
  Layers layers;
  for (int run = 0; run < 6; ++run) {
    Plot plot = make_decay_plot(std::pow(0.4, run));
    plot.series[2].name = "β = " + std::to_string(run);
    plot.notes = {"Bars: ± 2 standard errors."};
    layers.push_back({"$h_" + std::to_string(run) + "$ scheme", run, plot});
  }
  return layers;
}

PaintedChart compute_layout(const Drawing& drawing, const ExportOptions& options) {
  QImage image(1, 1, QImage::Format_RGB32);
  QPainter painter(&image);
  return paint_drawing(painter, get_layout_size(options), drawing, {}, make_figure_style(options));
}

TEST(Journal, MovesTitleAndNotesToCaption) {
  const Layers layers = make_six_runs();
  const Drawing drawing = compose_drawing(layers, {.journal = true});
  const PaintedChart chart = compute_layout(drawing, make_journal_options());
  EXPECT_EQ(chart.omitted_count, 0);
  EXPECT_GT(chart.get_frame().area.height(),
            0.65 * get_layout_size(make_journal_options()).height());
  const QByteArray svg = render_figure_svg(layers, make_journal_options());
  for (const char* absent : {">Variance by level</text>", "standard errors.</text>", "$h_"}) {
    EXPECT_FALSE(svg.contains(absent)) << absent;
  }
  const std::string caption = format_caption_tex(layers);
  for (const char* part : {"\\caption{Variance by level.", "${h_3}$ scheme: $\\beta $ = 3.",
                           "Bars: $\\pm $ 2 standard errors."}) {
    EXPECT_NE(caption.find(part), std::string::npos) << caption;
  }
}

TEST(Journal, SLOW_SixEstimatorLegendLeavesMostHeightToPlot) {
  const Problem problem = test::parse_problem(
      test::kCall, {"scheme.kind=milstein", "cost.seconds=0.01", "cost.repeats=2"});
  for (const char* kind : {"cost", "advantage"}) {
    const Layers layers{{.plot = compute_chart(kind, problem), .experiment = problem.experiment}};
    const Drawing drawing = compose_drawing(layers, {.journal = true});
    const PaintedChart chart = compute_layout(drawing, make_journal_options());
    EXPECT_GE(drawing.legend.size(), 7U);
    EXPECT_EQ(chart.omitted_count, 0);
    EXPECT_GT(chart.get_frame().area.height(),
              0.55 * get_layout_size(make_journal_options()).height())
        << kind;
    for (const char* part : {"MLMC is Multilevel Monte Carlo.", "Volatility = 0.2"}) {
      EXPECT_NE(format_caption_text(layers).find(part), std::string::npos)
          << format_caption_text(layers);
    }
  }
}

TEST(Journal, ALegendInsideTheAxesHidesNoPoint) {
  for (const double slope : {0.25, 1.0, 4.0}) {
    Layers layers{{.plot = make_decay_plot()}};
    for (PlotPoint& point : layers[0].plot.series[1].points) {
      point = {point.x, std::pow(slope, point.x)};
    }
    const Drawing drawing = compose_drawing(layers, {.journal = true});
    const PaintedPanel panel = compute_layout(drawing, make_journal_options()).panels.at(0);
    ASSERT_TRUE(panel.inside.has_value()) << slope;
    const QRectF box = panel.inside.value_or(InsideLegend()).get_box(panel.frame.area, kFigureEm);
    for (const Trace& trace : drawing.traces) {
      for (const PlotPoint& point : trace.series->points) {
        EXPECT_TRUE(panel.frame.contains_point(point));
        EXPECT_FALSE(box.contains(panel.frame.to_page(point))) << slope;
      }
    }
  }
}

TEST(Journal, LinesDifferingOnlyInColourGetMarkers) {
  Layers layers = make_six_runs();
  for (Layer& layer : layers) {
    layer.plot.series.resize(1);
    layer.plot.series[0].style = SeriesStyle::kLine;
  }
  const Drawing drawing = compose_drawing(layers, {.journal = true});
  std::set<int> markers;
  for (const Trace& trace : drawing.traces) {
    EXPECT_GE(get_marker_positions(drawing, trace, compute_full_view(drawing)).size(), 4);
    markers.insert(trace.appearance.marker);
  }
  EXPECT_EQ(markers.size(), 6U);
}

TEST(Journal, AProjectedLineThatLeavesTheAxesKeepsItsMarker) {
  Layers layers{{.plot = make_decay_plot()}};
  layers[0].plot.series[0].style = SeriesStyle::kLine;
  layers[0].plot.series[0].basis = Basis::kProjected;
  layers[0].plot.x = {.from = 0, .to = 5.5};
  const Drawing drawing = compose_drawing(layers, {.journal = true});
  const QPolygonF positions =
      get_marker_positions(drawing, drawing.traces[0], compute_initial_view(drawing));
  ASSERT_EQ(positions.size(), 1);
  EXPECT_NEAR(positions[0].x(), 5 / 5.5, 1e-9);
}

TEST(Journal, LabelsBesideTheCurvesKeepTheirOrderAndDoNotTouch) {
  Layers layers = make_six_runs();
  layers[0].edits = {{.chart = "variance", .legend = LegendPosition::kOnCurves}};
  const Drawing drawing = compose_drawing(layers, {.journal = true});
  const std::vector<CurveLabel> labels =
      compute_layout(drawing, make_journal_options()).panels.at(0).labels;
  ASSERT_EQ(labels.size(), 6U);
  for (std::size_t i = 1; i < labels.size(); ++i) {
    EXPECT_EQ(labels[i].entry.name.run_name, layers[i].name);
    EXPECT_GE(labels[i].position.y() - labels[i - 1].position.y(),
              labels[i].text.get_height() - 1e-9);
  }
}

TEST(Tex, FormatsNotationAndEscapesInvalidMaths) {
  EXPECT_EQ(format_tex({"Pₗ − Pₗ₋₁"}), R"($P_{\ell }$ $-$ $P_{\ell -1}$)");
  EXPECT_EQ(format_tex({"ε² for 5% of jump_rate"}), R"($\varepsilon ^{2}$ for 5\% of jump\_rate)");
  EXPECT_EQ(format_tex({.run_name = R"(Kahalé, $\frac{h_0}{2}$)"}),
            R"(Kahal\'{e}, ${\frac{h_0}{2}}$)");
  EXPECT_EQ(format_tex({.run_name = "from $5 to $6"}), R"(from \$5 to \$6)");
  for (const char* invalid : {R"($\input{x}$)", R"($\text{\input x}$)", "$x_a_b$", "$a%b$", "${a$",
                              "$^^5cinput$", R"($a\\b$)"}) {
    EXPECT_FALSE(validate_math(invalid).has_value()) << invalid;
    const std::string tex = format_tex({.run_name = invalid});
    EXPECT_TRUE(tex.starts_with("\\$")) << tex;
    EXPECT_EQ(tex.find("\\input"), std::string::npos) << tex;
  }
}

TEST(Tex, PreservesDataCoordinatesAndEdits) {
  Layers layers{{.plot = make_decay_plot()}};
  layers[0].edits = {{"variance", {}, {"Level $k$", 1, 4}, {}, LegendPosition::kBottomLeft}};
  const QByteArray tex = render_figure_tex(layers, make_journal_options());
  for (const char* part : {"xlabel={Level ${k}$}", "xmin=1, xmax=4", "ymode=log", "(2,0.0625)",
                           "anchor=south west}"}) {
    EXPECT_TRUE(tex.contains(part)) << part;
  }
  EXPECT_FALSE(tex.contains("(5,"));
}

TEST(FigureEditor, ReportsChangesAndValidationErrors) {
  FigureEdit last;
  FigureEditor editor(
      {{.plot = make_decay_plot()}}, [&](const FigureEdit& edit) { last = edit; }, nullptr);
  const auto type_text = [&](const char* name, const char* text) {
    auto* field = editor.findChild<QLineEdit*>(name);
    field->selectAll();
    QTest::keyClicks(field, text);
    return editor.findChild<QLabel*>("figure-message")->text();
  };
  type_text("figure-y-title", "$V_k$");
  type_text("figure-y-to", "1e3");
  EXPECT_EQ(last, (FigureEdit{"variance", {}, {}, {"$V_k$", {}, 1000}}));
  EXPECT_TRUE(type_text("figure-y-from", "-1").contains("above zero"));
  EXPECT_FALSE(last.y.from.has_value());
  type_text("figure-y-from", "1");
  EXPECT_TRUE(type_text("figure-title", "$\\nosuch$").contains("\\nosuch is not known"));
}

TEST(Export, StripsDirectoriesAndReproducesResult) {
  const QTemporaryDir home;
  ASSERT_TRUE(QDir(home.path()).mkpath("private-client"));
  const QString surface = home.filePath("private-client/smile.csv");
  QFile data(surface);
  ASSERT_TRUE(data.open(QIODevice::WriteOnly));
  data.write("t,50,100,200\n0,0.3,0.2,0.25\n2,0.28,0.21,0.24\n");
  data.close();
  const Problem problem = test::parse_problem(
      R"(model = { kind = "local-volatility", spot = 100, rate = 0.05, surface = ")" +
      surface.toStdString() + R"(" }
      payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
      estimator = { kind = "mlmc", tolerance = 0.1 })");
  Layers chart{{"Surface " + surface.toStdString(), 0, make_decay_plot(), problem.experiment}};
  chart[0].plot.notes = {"Read from " + surface.toStdString() + "."};
  const QTemporaryDir paper;
  for (const QString& name : execute_plan(plan_chart(chart, paper.filePath("figure"), {}))) {
    QFile file(name);
    ASSERT_TRUE(file.open(QIODevice::ReadOnly));
    EXPECT_FALSE(file.readAll().contains("private-client")) << name.toStdString();
  }
  const QString carried = QImage(paper.filePath("figure.png")).text("experiment.toml");
  EXPECT_TRUE(carried.contains("smile-") && !carried.contains("private-client"));
  const Problem reloaded =
      make_problem(read_experiment(paper.filePath("figure.experiment.toml").toStdString()));
  EXPECT_EQ(estimate(*reloaded.sampler, reloaded.settings).estimate,
            estimate(*problem.sampler, problem.settings).estimate);
}

}  // namespace
}  // namespace levelscope::ui
