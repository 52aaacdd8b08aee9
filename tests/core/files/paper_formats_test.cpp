#include <gtest/gtest.h>

#include "core/files/report/csv_dialect.hpp"
#include "core/files/report/latex.hpp"
#include "core/files/workspace.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

TEST(CsvDialect, ChangesSeparatorsAndNumbersButNeverText) {
  const std::string csv = "a,b\n\"p = 1.5, \"\"x\"\"\n\",-1.5e-07\ntaylor-1.5,\n";
  EXPECT_EQ(convert_csv_dialect(csv, CsvDialect::kPlain), csv);
  EXPECT_EQ(convert_csv_dialect(csv, CsvDialect::kExcel),
            "\uFEFFa,b\r\n\"p = 1.5, \"\"x\"\"\n\",-1.5e-07\r\ntaylor-1.5,\r\n");
  EXPECT_EQ(convert_csv_dialect(csv, CsvDialect::kExcelDecimalComma, false),
            "a;b\r\n\"p = 1.5, \"\"x\"\"\n\";-1,5e-07\r\ntaylor-1.5;\r\n");
}

TEST(Latex, RoundsNumbersForATable) {
  EXPECT_EQ(format_latex_number(0.012345), "$0.0123$");
  EXPECT_EQ(format_latex_number(-9.996e-5), R"($-1.00 \times 10^{-4}$)");
  EXPECT_EQ(format_latex_number(48), "$48$");
  EXPECT_EQ(format_latex_number(kUnknown), "--");
  const std::vector<LevelRow> rows{{0, 1000, 10.05, 161, 3.9, 1}, {1, 20, 0.2, 0.15, 40, 3}};
  EXPECT_NE(
      format_levels_latex(rows).find(R"(1 & 20 & $0.2000$ & -- & $0.150$ & -- & $40$ & $3$ \\)"),
      std::string::npos);
}

TEST(Workspace, RoundTripsFigureEditsAndPanels) {
  Workspace saved{test::make_experiment(test::kCall)};
  saved.figures =
      replace_edit({}, {"cost", "", {"$\\varepsilon^2$", 1e-9, {}}, {}, LegendPosition::kNone});
  Plot plot{.series = {{.style = SeriesStyle::kStems, .panel = 1}},
            .spans = {{1, kInfinity, "beyond"}},
            .panels = {{"a"}, {.id = "b", .y = {.from = 2}}}};
  saved.runs.push_back({.experiment = saved.experiment, .plots = {plot}});
  const Workspace read = parse_workspace(format_workspace_json(saved));
  EXPECT_EQ(read.figures, saved.figures);
  plot = read.runs.at(0).plots.at(0);
  EXPECT_EQ(plot.spans.at(0).to, kInfinity);
  EXPECT_EQ(split_panels(plot).at(1).y.from, 2);
  EXPECT_EQ(split_panels(plot).at(1).series.at(0).style, SeriesStyle::kStems);
  EXPECT_TRUE(replace_edit(read.figures, {"cost"}).empty());
}

}  // namespace
}  // namespace levelscope
