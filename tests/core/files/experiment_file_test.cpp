#include "core/files/experiment_file.hpp"

#include "core/base/io/lenient_toml.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope::test {
namespace {

::testing::AssertionResult rejects_toml(const std::string& toml, const std::string& code,
                                        const StringList& values) {
  return throws_error([&] { parse_experiment(toml, "e.toml"); }, code, "", values);
}

std::string repeat_string(const std::string& fragment, std::size_t times) {
  std::string text;
  while (times-- > 0) {
    text += fragment;
  }
  return text;
}

TEST(ExperimentFile, ReadsFormatOne) {
  const Experiment experiment =
      read_experiment(get_source_path("tests/fixtures/experiment-format-1.toml"));
  EXPECT_EQ(experiment.get_model(), make_experiment(kCall).get_model());
  EXPECT_EQ(experiment.get_payoff(), make_experiment(kCall).get_payoff());
  EXPECT_EQ(experiment.get_scheme().get_kind(), "milstein");
  EXPECT_EQ(experiment.get_estimator().get_number("time_limit"), 60);
  EXPECT_EQ(experiment.lines.at("payoff"), 10);
  EXPECT_EQ(experiment.lines.at("payoff.strike"), 13);
}

TEST(ExperimentFile, NormalisesCaseUnicodeAndPercentages) {
  const Experiment clean = parse_experiment("[t]\na = -0.073\nb = true\nc = \"x\"\nd = [0.5, 1]\n");
  for (const char* input : {
           "FORMAT = 1\n[T]\nA = -0.073\nB = TRUE\nC = 'x'\nD = [0.5, 1]\n",
           "[t]\na\u00A0= \u22120.073\nb = True\nc = \u201Cx\u201D\nd = [.5,1.] # 5%, \u201C\n",
           "t = { a = -73e-3, b = true, c = \"\"\"x\"\"\", d = [\n 0.5,\n 1,\n] }",
       }) {
    EXPECT_EQ(parse_experiment(input), clean) << input;
  }
  EXPECT_EQ(parse_experiment("t.a = \"5% \u2212 \u201C.5\"").get_table("t").get_string("a"),
            "5% \u2212 \u201C.5");
  EXPECT_EQ(parse_experiment("t.a = [\u22127.3%, .5 %]").get_table("t").get_strings("a"),
            (StringList{"-7.3%", "0.5%"}));
  EXPECT_EQ(parse_experiment("t.a = [1,2,3]").get_table("t").get_numbers("a"),
            (DoubleVector{1, 2, 3}));
  EXPECT_EQ(parse_experiment("t.a = ['x', 0]").get_table("t").get_strings("a"),
            (StringList{"x", "0"}));
}

TEST(ExperimentFile, ErrorReportsLineAndCause) {
  EXPECT_TRUE(rejects_toml("[model]\nrate = 0,05", "decimal-comma", {"e.toml:2", "0,05"}));
  EXPECT_TRUE(rejects_toml("[payoff]\ndates = [0,5, 0,75]", "decimal-comma", {"e.toml:2", "0,5"}));
  EXPECT_TRUE(rejects_toml("[model]\n\nkind = heston", "syntax-error",
                           {"e.toml:3", "`kind = heston`", "quotes"}));
  EXPECT_TRUE(rejects_toml("[model]\nspot = 1\nSpot = 2", "duplicate-key", {"model.spot", "line"}));
  EXPECT_TRUE(
      rejects_toml("[payoff]\nmaturity = 12:30:00", "wrong-type", {"e.toml:2: payoff.maturity"}));
  EXPECT_TRUE(rejects_toml("spot = 100", "unknown-key", {"e.toml:1: spot", "[model]"}));
  EXPECT_TRUE(rejects_toml("[]", "syntax-error", {"e.toml:1", "[model]"}));
  EXPECT_TRUE(rejects_toml("format = 0.5", "unsupported-format", {"format", "1 to 2"}));
  EXPECT_TRUE(rejects_toml("added = true\nformat = 3", "newer-format", {"e.toml:2", "format 3"}));
}

TEST(ExperimentFile, EnforcesSizeLimits) {
  EXPECT_TRUE(rejects_toml("t.a = " + repeat_string("[", 100000), "too-deep", {"8"}));
  EXPECT_TRUE(rejects_toml(repeat_string("a.", 100000) + "a = 1", "too-deep", {"8"}));
  EXPECT_TRUE(rejects_toml("[" + repeat_string("'a' . ", 100000) + "a]", "too-deep", {"8"}));
  EXPECT_TRUE(rejects_toml("t.a = [" + repeat_string(",", kMaxTomlValues + 1), "too-large",
                           {std::to_string(kMaxTomlValues)}));
  EXPECT_TRUE(
      rejects_toml(repeat_string("a = 1\n", kMaxTomlKeys + 1), "too-large", {"10000 keys"}));
  EXPECT_TRUE(rejects_toml("[" + repeat_string("a", 201) + "]", "too-large", {"200 characters"}));
  EXPECT_TRUE(rejects_toml(std::string(kMaxTomlBytes + 1, ' '), "too-large", {"32 MB"}));
}

TEST(ExperimentFile, AnOverrideIsAValueOrBareText) {
  EXPECT_EQ(parse_value("1e-3"), Value(0.001));
  EXPECT_EQ(parse_value("5%"), Value("5%"));
  EXPECT_EQ(parse_value("[[1, 0], [0, 1]]"), Value(DoubleMatrix{{1, 0}, {0, 1}}));
  EXPECT_EQ(parse_value("\"put\""), Value("put"));
  for (const char* text :
       {"put", "0,2", "1 - x", "max(x, 0)", "1#2.csv", "2024-01-31", "1\nb = 2"}) {
    EXPECT_EQ(parse_value(text), Value(text));
  }
}

TEST(ExperimentFile, AnOverrideSetsOrRemovesAKey) {
  Experiment experiment = parse_experiment("[model]\nspot = 1\nrate = 2");
  apply_override(experiment, " Model.Drift = x >= 1 ");
  apply_override(experiment, "model.rate=");
  EXPECT_EQ(experiment, parse_experiment("[model]\nspot = 1\ndrift = 'x >= 1'"));
  EXPECT_TRUE(throws_error([&] { apply_override(experiment, "spot=1"); }, "invalid-override", "",
                           {"table.key=value"}));
  EXPECT_TRUE(throws_error([&] { apply_override(experiment, "model.spot"); }, "invalid-override",
                           "", {"table.key=value"}));
  EXPECT_TRUE(throws_error([&] { apply_override(experiment, "model.rate="); }, "invalid-override",
                           "model.rate"));
}

TEST(ExperimentFile, RebasesRelativePathsOnSave) {
  const TemporaryDirectory directory;
  const std::string surface = directory.write_file("a/surface.csv", "");
  const Experiment experiment = read_experiment(directory.write_file(
      "a/e.toml", "model = { kind = 'local-volatility', surface = 'surface.csv' }"));
  write_experiment(experiment, directory.get_path("moved.toml"));
  EXPECT_EQ(read_experiment(directory.get_path("moved.toml")).get_model().get_string("surface"),
            "a/surface.csv");
  EXPECT_EQ(parse_experiment(format_experiment_toml(experiment)).get_model().get_string("surface"),
            std::filesystem::canonical(surface));
}

}  // namespace
}  // namespace levelscope::test
