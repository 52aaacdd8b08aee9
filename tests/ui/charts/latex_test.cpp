#include <gtest/gtest.h>

#include <QDir>
#include <QProcess>
#include <QTemporaryDir>

#include "core/base/io/files.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/charts/sample_plots.hpp"
#include "ui/export/export.hpp"

namespace levelscope::ui {
namespace {

/// Exports a comparison under awkward names, a summary, a heat map and their tables.
class LatexTest : public testing::Test {
 protected:
  void SetUp() override {
    const Problem problem = test::parse_problem(
        test::kCall, {"scheme.kind=milstein", "estimator.kind=mlmc", "estimator.tolerance=0.1",
                      "summary.samples=2000", "summary.finest_level=4"});
    const Result result = estimate(*problem.sampler, problem.settings);
    Layers comparison;
    std::vector<ReportedRun> runs;
    for (const char* name : {R"($h_0 = \frac{T}{4}$)", "50% & #1_a", "[Kahalé] ε² ≤ ½", "{$5\\",
                             "Цена опциона, €", "価格 Wałęsa"}) {
      const auto run = static_cast<int>(runs.size());
      comparison.push_back({name, run, make_decay_plot(std::pow(0.3, run)), problem.experiment});
      runs.push_back({name, problem.experiment, result});
    }
    comparison[0].plot.title = "Дисперсия по уровням";
    ExportOptions options = make_journal_options();
    options.formats = {ExportFormat::kTex};
    execute_plan(plan_charts(
        {comparison, {{.plot = compute_chart("summary", problem)}}, {{.plot = make_heat_plot()}}},
        runs, directory.path(), options));
  }

  /// What pdflatex prints. A failure is one of the test's.
  std::string compile_latex(const QString& file) const {
    QProcess latex;
    latex.setWorkingDirectory(directory.path());
    latex.start("pdflatex", {"-interaction=nonstopmode", "-halt-on-error", file});
    const bool ended = latex.waitForFinished(120'000);
    std::string log = latex.readAllStandardOutput().toStdString();
    EXPECT_TRUE(ended && latex.exitCode() == 0) << latex.errorString().toStdString() << log;
    return log;
  }

  QTemporaryDir directory;
};

TEST_F(LatexTest, PreservesTextInAnyScript) {
  for (const char* file : {"variance.tex", "table-results.tex"}) {
    const std::string tex = read_text_file(directory.filePath(file).toStdString());
    for (const char* text : {"Цена опциона", "€", "価格", "ę"}) {
      EXPECT_TRUE(tex.contains(std::format("\\LevelscopeText{{{}}}", text))) << file << text;
    }
    // DejaVu has Cyrillic, so it is drawn, and not replaced by its code points.
    EXPECT_FALSE(tex.contains("U+0426")) << file;
  }
}

TEST_F(LatexTest, SLOW_AChartAndATableCompileAlone) {
  for (const char* file : {"variance.tex", "table-results.tex"}) {
    EXPECT_NE(compile_latex(file).find("(1 page"), std::string::npos) << file;
  }
}

TEST_F(LatexTest, SLOW_FiguresFitTheColumnsOfAnArticle) {
  write_file_atomically(directory.filePath("paper.tex").toStdString(), R"(
    \documentclass[twocolumn]{article}
    \usepackage{amsmath,amssymb,booktabs,pgfplots}
    \begin{document}
    \listoffigures
    \begin{figure}\input{variance}\input{variance.caption.tex}\end{figure}
    \begin{figure}\input{surface}\end{figure}
    \begin{figure*}\input{summary}\input{summary.caption.tex}\end{figure*}
    \begin{table*}\input{table-levels}\end{table*}
    Text.
    \end{document})");
  compile_latex("paper.tex");
  const std::string log = compile_latex("paper.tex");  // It now reads the list of figures.
  EXPECT_EQ(log.find("Overfull"), std::string::npos) << log;
}

}  // namespace
}  // namespace levelscope::ui
