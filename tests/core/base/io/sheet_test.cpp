#include "core/base/io/sheet.hpp"

#include "core/base/io/cells.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

Sheet parse_sheet(const std::string& text) { return Sheet::parse_text(text, "s.csv"); }

DoubleMatrix parse_rows(const std::string& text) {
  const Sheet sheet = parse_sheet(text);
  DoubleMatrix rows;
  for (std::size_t i = 0; i < sheet.get_row_count(); ++i) {
    rows.push_back(sheet.get_row(i).get_numbers());
  }
  return rows;
}

::testing::AssertionResult is_sheet_rejected(const std::string& text, const char* code,
                                             const StringList& values) {
  return throws_error([&] { parse_rows(text); }, code, "", values);
}

TEST(Sheet, ParsesAGridInEveryDialect) {
  for (const char* text : {
           "t,900,1100\n0,0.2,0.073\n0.5,-0.25,0.3\n",
           ",900,1100\n0,.2,7.3e-2\n0.5,\u22120.25,+0.3",
           "Zeit;900;1100\n0;0,2;0,073\n0,5;-0,25;0,3\n",
           "t;900;1.100,00\n0;20 %;7,3\u00A0%\n0,5;-25%;30%\n",
           "t;900;1\u202F100\n0;0,2;0,073\n0,5;-0,25;0,3\n",
           "sep=;\nt;900;1100\n0;0.2;0.073\n0.5;-0.25;0.3\n",
           "\t900\t1100\n0\t0,2\t0,073\n0,5\t-0,25\t0,3\n",
           "     900   1100\n0    0.2   0.073\n0.5  -0.25 0.3\n",
           "\"t\",\"$900\",\"$1,100\"\n\"0\",\"0.2\",\"0.073\"\n\"0.5\",\"-0.25\",\"0.3\"\n",
           "t,900,1100\n0,\"0,2\",\"0,073\"\n\"0,5\",\"-0,25\",\"0,3\"\n",
           "Surface 2024,,\nAs of,2024-01-31\n,,\nt,900,1100\n0,0.2,0.073\n0.5,-0.25,0.3\n",
           "t, 900, 1100,\n\n0, 0.2, 0.073,\n0.5, -0.25, 0.3,\n,,\n",
           "# a comment\n,t,900,1100\n,0,0.2,0.073\n,0.5,-0.25,0.3\nSource: our desk\n",
       }) {
    SCOPED_TRACE(text);
    const Sheet sheet = parse_sheet(text);
    EXPECT_EQ(sheet.get_label_values({&sheet.columns.at(1), &sheet.columns.at(2)}).get_numbers(),
              (DoubleVector{900, 1100}));
    EXPECT_EQ(parse_rows(text), (DoubleMatrix{{0, 0.2, 0.073}, {0.5, -0.25, 0.3}}));
  }
}

TEST(Sheet, ReadsOneColumn) {
  for (const char* text :
       {"０．２５\n0.5\n1\n", "Fixings 2024\n0.25\n0.5\n1\n", "0,25\n0,5\n1\n",
        "0,25\n0,50\n1,00\n", "time\n0,25\n0,5\n1\n",
        "3 fixings\n\nTime\n25%\n50%\n100%\n\nThe end\n", "0.250;\n0.500;\n1.000;\n"}) {
    EXPECT_EQ(parse_rows(text), (DoubleMatrix{{0.25}, {0.5}, {1}})) << text;
  }
}

TEST(Sheet, RecordsHeaderAndLineNumbers) {
  const Sheet sheet = parse_sheet("Fixings\n\n Time , WEIGHT\n1,2\n\n3,4\n");
  EXPECT_EQ(sheet.get_column("weight", "").get_numbers(), (DoubleVector{2, 4}));
  EXPECT_EQ(sheet.get_column("1", "").label.get_text(), "Time");
  EXPECT_EQ(sheet.header_line, 3);
  EXPECT_EQ(sheet.columns[0].cells[1].line, 6);
  EXPECT_TRUE(throws_error([&] { sheet.get_column("date", "a.b"); }, "unknown-column", "a.b",
                           {R"("Time" and "WEIGHT")"}));
}

TEST(Sheet, AcceptsTextAndDateColumns) {
  for (const char* text : {
           "name,day,kind,x\nAB,2027-01-15 09:30:00,put,0.5\nCD,2027-01-16 09:30:00,call,1.5\n",
           "Quotes\nname;day;kind;x\nAB;15.01.2027;put;0,5\nCD;16.01.2027;call;1,5\n",
           "name\tday\tkind\tx\nA B\tJan 15, 2027\tput\t0,5\nCD\tJan 16, 2027\t\t1,5\n",
           "name day kind x\nAB 1M put 0.5\nCD 2M call 1.5\n",
           "Spot,Rate\n100,0.05\nname,day,kind,x\nAB,1M,put,0.5\nCD,2M,call,1.5\n",
           "\"day\",\"kind\",\"x\"\n\"1\",30,\"put\",0.5\n\"2\",60,\"put\",1.5\n",
       }) {
    EXPECT_EQ(parse_sheet(text).get_column("x", "").get_numbers(), (DoubleVector{0.5, 1.5}))
        << text;
  }
}

TEST(Label, IsSplitIntoWords) {
  EXPECT_EQ(Label("impliedVol_mid (%)").get_words(), (StringList{"implied", "vol", "mid", "%"}));
  EXPECT_TRUE(Label("Volatilities").has_word({"volatilit*"}));
  EXPECT_FALSE(Label("volume").has_word({"vol"}));
  for (const auto& [text, value] : {std::pair{"K=80", "80"},
                                    {"vol_3M", "3M"},
                                    {"X97.5", "97.5"},
                                    {"90% (mid)", "90%"},
                                    {"k = -0.1", "-0.1"},
                                    {"vol_0_1", ""},
                                    {"15 Jan 2027", "15 Jan 2027"}}) {
    EXPECT_EQ(Label(text).extract_value(), value);
  }
}

TEST(Sheet, RejectsAmbiguousCommas) {
  EXPECT_TRUE(is_sheet_rejected("1,5\n2,5\n", "ambiguous-number", {"s.csv:1", "1,5"}));
  EXPECT_TRUE(
      is_sheet_rejected("t;a;b\n900;1.100;30%\n", "ambiguous-number", {"s.csv:2", "1.1 or 1100"}));
  EXPECT_TRUE(
      is_sheet_rejected("1\t1,100\n2\t1,200\n", "ambiguous-number", {"s.csv:1", "1100 or 1.1"}));
  EXPECT_EQ(parse_rows("1,1.125\n2,1.250\n"), (DoubleMatrix{{1, 1.125}, {2, 1.25}}));
}

TEST(Sheet, RejectsMalformedRows) {
  EXPECT_TRUE(is_sheet_rejected("0.25x\n0.5\n1\n", "invalid-number", {"s.csv:1", "`0.25x`"}));
  EXPECT_TRUE(is_sheet_rejected("0.25\n0.5\nn/a\n", "invalid-number", {"s.csv:3", "`n/a`"}));
  EXPECT_TRUE(is_sheet_rejected("0.25\n#N/A\n1\n", "invalid-number", {"s.csv:2", "`#N/A`"}));
  for (const std::string malformed :
       {"NaN", "-inf", "n/a", "#DIV/0!", "about 0.25", "0.25 years", "-"}) {
    EXPECT_TRUE(is_sheet_rejected("time\n" + malformed + "\n0.5\n1\n", "invalid-number",
                                  {"s.csv:2", malformed}));
    EXPECT_TRUE(is_sheet_rejected("0.125\n\n" + malformed + "\n", "invalid-number",
                                  {"s.csv:3", malformed}));
  }
  EXPECT_TRUE(is_sheet_rejected("time,weight\n0.5,\n1,\n", "empty-cell", {"s.csv:2", "column 2"}));
  EXPECT_TRUE(is_sheet_rejected("0.25,heavy\n0.5,1\n", "invalid-number", {"s.csv:1", "column 2"}));
  EXPECT_TRUE(
      is_sheet_rejected("t,90,110\n0,,0.2\n1,0.2,0.2\n", "empty-cell", {"s.csv:2", "column 2"}));
  EXPECT_TRUE(
      is_sheet_rejected("t,90,110\n0,0.2,0.2\n1,0.2\n", "empty-cell", {"s.csv:3", "column 3"}));
  EXPECT_TRUE(is_sheet_rejected("time,weight\n1,1\n2\n", "empty-cell", {"s.csv:3", "column 2"}));
  EXPECT_TRUE(is_sheet_rejected("0.5\n1e999\n", "invalid-number", {"s.csv:2"}));
  EXPECT_TRUE(is_sheet_rejected("only words\n", "no-data", {"s.csv"}));
  EXPECT_TRUE(is_sheet_rejected("", "no-data", {"s.csv"}));
}

TEST(Sheet, EnforcesSizeLimits) {
  EXPECT_TRUE(
      is_sheet_rejected(std::string(kMaxSheetRows + 1, '\n'), "too-large", {"2000000 rows"}));
  EXPECT_TRUE(
      is_sheet_rejected(std::string(kMaxSheetCells + 1, ','), "too-large", {"4000000 cells"}));
}

}  // namespace
}  // namespace levelscope::test
