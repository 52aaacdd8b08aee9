#include <nlohmann/json.hpp>

#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/layout.hpp"
#include "core/files/report/plain_text.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

Plot make_small_plot() {
  return {.id = "cost",
          .title = "Cost",
          .x = {"Level, l"},
          .y = {"-log V"},
          .series = {{.name = "mlmc",
                      .basis = Basis::kProjected,
                      .points = {{0, 0.1 + 0.2}, {1, -2, -3, 1e-300}}}},
          .reference_lines = {{0.5, "crossover"}},
          .heat_map = HeatMap{"heat", {1, 2}, {3}, {7, kUnknown}}};
}

TEST(Csv, EscapesSpreadsheetFormulas) {
  EXPECT_EQ(format_csv_cell("plain"), "plain");
  for (const std::string formula : {"=1+1", "+1", "-1", "@SUM(A1)", " =1"}) {
    EXPECT_EQ(format_csv_cell(formula), "'" + formula);
  }
  EXPECT_EQ(format_csv_cell("=A(\"x\",\n1)"), "\"'=A(\"\"x\"\",\n1)\"");
  EXPECT_EQ(format_csv_cell("a;=1"), "\"a;=1\"");
}

TEST(Csv, PlotHasRowPerPointReferenceLineAndCell) {
  EXPECT_EQ(format_plot_csv(make_small_plot()),
            "chart,series,basis,x_title,x,y_title,y,low,high,value\n"
            "cost,mlmc,projected,\"Level, l\",0,'-log V,0.30000000000000004,,,\n"
            "cost,mlmc,projected,\"Level, l\",1,'-log V,-2,-3,1e-300,\n"
            "cost,crossover,,\"Level, l\",0.5,'-log V,,,,\n"
            "cost,heat,,\"Level, l\",1,'-log V,3,,,7\n"
            "cost,heat,,\"Level, l\",2,'-log V,3,,,\n");
  const std::vector<RunPlots> runs{{"=1+1", {make_small_plot()}}, {"B", {make_small_plot()}}};
  EXPECT_TRUE(
      contains_all(format_runs_csv(runs), {"run,chart,", "\n'=1+1,cost,mlmc,", "\nB,cost,heat,"}));
}

TEST(Csv, LevelMetricBecomesColumn) {
  const std::vector<LevelRow> levels{{.level = 0, .samples = 9},
                                     {.level = 1, .metrics = {{"cut", "Cut", 0.5}}}};
  EXPECT_TRUE(contains_all(format_levels_csv(levels, '\t'),
                           {"oracle_calls\tcut\n0\t9\t", "\t0\t\t\n1\t", "\t0.5\n"}));
}

TEST(Json, WritesNullForNonFiniteAndPreservesFields) {
  const Result result{.status = Status::kDiverged,
                      .estimate = kInfinity,
                      .cost = 12,
                      .oracle_calls = 5,
                      .levels = {{.oracle_calls = 5, .metrics = {{"cut", "Cut", 0.5}}}},
                      .metrics = {{"depth", "Depth", 3}, {"cost", "Clash", 0}},
                      .diagnostics = {{.message = "bad \xFF byte"}}};
  const auto json = nlohmann::json::parse(format_estimate_json(parse_problem(kCall), result, {}));
  EXPECT_EQ(json.at("status"), "diverged");
  EXPECT_TRUE(json.at("estimate").is_null());
  EXPECT_TRUE(json.at("rates").at("alpha").is_null());
  EXPECT_EQ(json.at("cost"), 12);
  EXPECT_EQ(json.at("depth"), 3);
  EXPECT_EQ(json.at("oracle_calls"), 5);
  EXPECT_EQ(json.at("levels").at(0).at("oracle_calls"), 5);
  EXPECT_EQ(json.at("levels").at(0).at("cut"), 0.5);
}

TEST(PlainText, ReportsReferenceOutsideInterval) {
  const Result result{
      .status = Status::kStopped, .confidence = 0.99, .estimate = 10, .low = 9.9, .high = 10.1};
  EXPECT_TRUE(
      contains_all(format_estimate_text(parse_problem(kCall), result, Reference{11, "closed form"}),
                   {"at 99% confidence", "11 (closed form), outside the interval", "not reached"}));
}

TEST(PlainText, AlignsColumnsByCharactersAndWrapsWords) {
  EXPECT_EQ(format_columns({{"αβ", "1"}, {"abc", "22"}}, 1), "  αβ    1\n  abc  22\n");
  const std::string word(60, 'x');
  EXPECT_EQ(format_paragraph("a", 3, word + " " + word), "a  " + word + "\n   " + word + "\n");
}

}  // namespace
}  // namespace levelscope::test
