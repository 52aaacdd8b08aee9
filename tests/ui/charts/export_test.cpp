#include <gtest/gtest.h>
#include <QMessageBox>

#include <QClipboard>
#include <QComboBox>
#include <QGuiApplication>
#include <QLabel>
#include <QLineEdit>
#include <QMimeData>
#include <QPushButton>
#include <QRegularExpression>
#include <QTemporaryDir>
#include <QXmlStreamReader>

#include "core/catalogue/chart_entry.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/charts/sample_plots.hpp"
#include "tests/ui/event_loop.hpp"
#include "ui/export/export_dialog.hpp"
#include "ui/export/figure.hpp"
#include "ui/export/report.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

Problem make_seeded_call(int seed) {
  return test::parse_problem(test::kCall, {"estimator.kind=mlmc", "estimator.tolerance=0.05",
                                           "estimator.seed=" + std::to_string(seed)});
}

void export_chart(const Layers& chart, const QString& stem, const ExportOptions& options) {
  const ExportPlan plan = plan_chart(chart, stem, options);
  execute_plan(plan, list_replaced_files(plan));
}

/// The contents of an SVG file's elements of one name. The file must be well-formed.
QStringList read_svg_texts(const QByteArray& svg, const char* element) {
  QStringList texts;
  QXmlStreamReader reader(svg);
  while (!reader.atEnd()) {
    if (reader.readNext() == QXmlStreamReader::StartElement && reader.name() == QString(element)) {
      texts << reader.readElementText();
    }
  }
  EXPECT_FALSE(reader.hasError()) << reader.errorString().toStdString();
  return texts;
}

class ExportTest : public testing::Test {
 protected:
  void TearDown() override { apply_theme(ThemeKind::kLight); }

  QByteArray read_file(const QString& name) const {
    QFile file(directory.filePath(name));
    EXPECT_TRUE(file.open(QIODevice::ReadOnly)) << name.toStdString();
    return file.readAll();
  }

  QTemporaryDir directory;
  Layers chart{{"=1+1", 0, make_decay_plot(), make_seeded_call(41).experiment},
               {"<b>x\n[model]\x01", 1, make_decay_plot(0.1), make_seeded_call(42).experiment}};
};

TEST_F(ExportTest, EveryFormatHasTheChosenSizeAndPrintColours) {
  apply_theme(ThemeKind::kDark);
  export_chart(chart, directory.filePath("figure"),
               {.width_mm = 127, .height_mm = 101.6, .dots_per_inch = 200});
  const QImage png = QImage::fromData(read_file("figure.png"));
  EXPECT_EQ(png.size(), QSize(1000, 800));
  EXPECT_GT(count_pixels(png, Qt::white), 1000 * 800 * 3 / 4);
  EXPECT_GT(count_pixels(png, get_print_theme().get_colour(1)), 500);
  EXPECT_TRUE(read_file("figure.svg").contains(R"(width="127mm" height="101.6mm")"));
  EXPECT_TRUE(QString::fromLatin1(read_file("figure.pdf"))
                  .contains(QRegularExpression(R"(/MediaBox \[0 0 360[.0]* 288[.0]*\])")));
}

TEST_F(ExportTest, SvgAndPdfHoldVectorsAndRealText) {
  for (const Layers& layers : {chart, Layers{{.plot = make_heat_plot()}}}) {
    EXPECT_TRUE(read_svg_texts(render_figure_svg(layers, {}), "image").isEmpty());
    const QByteArray pdf = render_figure_pdf(layers, {});
    EXPECT_FALSE(pdf.contains("/Subtype /Image"));
    EXPECT_TRUE(pdf.contains("/FontFile2") || pdf.contains("/FontFile3"));
  }
  const QStringList texts = read_svg_texts(render_figure_svg(chart, {}), "text");
  for (const char* label : {"Variance by level", "Level ℓ", "0", "8", "10", "−4"}) {
    EXPECT_TRUE(texts.contains(label)) << label;
  }
  EXPECT_TRUE(render_figure_svg(chart, {}).contains(", sans-serif\""));
}

TEST_F(ExportTest, EscapesUserText) {
  export_chart(chart, directory.filePath("figure"), {});
  const QByteArray svg = read_file("figure.svg");
  EXPECT_TRUE(read_svg_texts(svg, "b").isEmpty());
  EXPECT_TRUE(read_svg_texts(svg, "text").join(u'|').contains("<b>x"));
  EXPECT_TRUE(read_file("figure.csv").contains("'=1+1"));
  EXPECT_FALSE(read_file("figure.csv").contains("\n="));
}

TEST_F(ExportTest, EveryFormatIncludesExperiment) {
  export_chart(chart, directory.filePath("figure"), {});
  const auto parse_toml_text = [](const QString& toml) {
    return parse_experiment(toml.toStdString());
  };
  EXPECT_EQ(parse_toml_text(read_file("figure.experiment.toml")), chart[0].experiment);
  EXPECT_EQ(parse_toml_text(read_file("figure.experiment-2.toml")), chart[1].experiment);
  EXPECT_EQ(parse_toml_text(QImage::fromData(read_file("figure.png")).text("experiment-2.toml")),
            chart[1].experiment);
  EXPECT_EQ(parse_toml_text(read_svg_texts(render_figure_svg({chart[1]}, {}), "desc").at(0)),
            chart[1].experiment);
  EXPECT_TRUE(read_file("figure.pdf").contains("/EmbeddedFile"));
}

TEST_F(ExportTest, AllChartsGetTheirOwnNamesAndOneTable) {
  Layers unsafe_id{{.plot = make_heat_plot()}};
  unsafe_id[0].plot.id = "../up";
  Layers with_options = chart;
  with_options[0].experiment.set_value("cost.repeats", 5.0);
  const QStringList files =
      execute_plan(plan_charts({chart, with_options, unsafe_id}, {}, directory.filePath("new/é"),
                               {.formats = {ExportFormat::kCsv}}));
  EXPECT_EQ(QDir(directory.filePath("new/é")).entryList(QDir::Files, QDir::Name),
            (QStringList{"---up.csv", "all-charts.csv", "all-charts.experiment-2.toml",
                         "all-charts.experiment.toml", "variance-2.csv", "variance.csv"}));
  EXPECT_EQ(files.size(), 6);
  EXPECT_TRUE(read_file("new/é/all-charts.experiment.toml").contains("repeats = 5"));
  const auto count_rows = [&](const char* name) { return read_file(name).count(",Level l,"); };
  EXPECT_EQ(count_rows("new/é/variance.csv"), 2 * 27);
  EXPECT_EQ(count_rows("new/é/all-charts.csv"), 4 * 27);
}

TEST_F(ExportTest, RejectsInvalidSizes) {
  EXPECT_THROW(render_figure_svg(chart, {.width_mm = 0}), std::runtime_error);
  EXPECT_THROW(
      render_figure_image(chart, {.width_mm = 1200, .height_mm = 1200, .dots_per_inch = 1200}),
      std::runtime_error);
  EXPECT_THROW(render_figure_pdf(chart, {.width_mm = 40, .height_mm = 40, .text_points = 40}),
               std::runtime_error);
}

TEST_F(ExportTest, CopiesImageOrCsvToClipboard) {
  copy_chart(chart, {.width_mm = 254, .dots_per_inch = 100});
  EXPECT_EQ(QGuiApplication::clipboard()->image().width(), 1000);
  EXPECT_TRUE(QGuiApplication::clipboard()->mimeData()->hasFormat("image/svg+xml"));
  copy_chart_data(chart);
  EXPECT_TRUE(QGuiApplication::clipboard()->text().startsWith("run,chart,"));
}

TEST_F(ExportTest, TheDialogExplainsAFailureAndWarnsBeforeReplacing) {
  export_chart(chart, directory.filePath("mine"), {.formats = {ExportFormat::kCsv}});
  ExportDialog dialog({chart, {{.plot = make_heat_plot()}}}, 1);
  auto* accept = dialog.findChild<QPushButton*>("export-accept");
  auto* directory_field = dialog.findChild<QLineEdit*>("export-directory");
  EXPECT_FALSE(dialog.findChild<QLabel*>("export-preview")->pixmap().isNull());
  directory_field->setText(directory.filePath("mine.csv/below"));
  accept->click();
  EXPECT_NE(dialog.result(), QDialog::Accepted);
  EXPECT_TRUE(dialog.findChild<QLabel*>("export-message")->text().contains("cannot be created"));

  directory_field->setText(directory.path());
  dialog.findChild<QLineEdit*>("export-name")->setText("mine.pdf");
  accept->click();
  EXPECT_FALSE(read_file("mine.csv").contains("surface"));
  auto* question = dialog.findChild<QMessageBox*>();
  ASSERT_NE(question, nullptr);
  EXPECT_TRUE(question->text().contains("mine.csv"));
  for (QAbstractButton* button : question->buttons()) {
    if (question->buttonRole(button) == QMessageBox::DestructiveRole) {
      button->click();
      break;
    }
  }
  ASSERT_TRUE(test::process_events_until([&] { return dialog.result() == QDialog::Accepted; }));
  EXPECT_EQ(dialog.get_written_files().size(), 6);
  EXPECT_TRUE(read_file("mine.csv").contains("surface"));
}

TEST_F(ExportTest, TheReportIsOneFileThatGrowsWithItsContents) {
  const Problem problem = make_seeded_call(41);
  const ReportedRun run{"<b>x", problem.experiment, estimate(*problem.sampler, problem.settings),
                        find_reference(problem)};
  const auto count_pages = [&](const std::vector<Layers>& charts) {
    const ExportPlan plan = plan_report({run}, charts, directory.filePath("report.pdf"));
    execute_plan(plan, list_replaced_files(plan));
    return read_file("report.pdf").count("/Type /Page\n");
  };
  const auto bare = count_pages({});
  EXPECT_GE(bare, 1);
  EXPECT_GE(count_pages(std::vector(8, chart)), bare + 2);
  EXPECT_TRUE(read_file("report.pdf").contains("/EmbeddedFile"));
  EXPECT_EQ(QDir(directory.path()).entryList(QDir::Files).size(), 1);
  EXPECT_THROW(execute_plan(plan_report({run}, {}, directory.filePath("report.pdf/below.pdf"))),
               std::runtime_error);
}

}  // namespace
}  // namespace levelscope::ui
