#include "core/files/experiment_patch.hpp"

#include <gtest/gtest.h>

#include <filesystem>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/migration.hpp"
#include "core/files/toml_editor.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope {
namespace {

constexpr std::string_view kHandWritten = R"(# My notes — do not delete

format = 2
estimator.tolerance = .05   # dotted
payoff = { maturity = 1.0, kind = 'asian', type = "call", strike = 1_00 }  # inline

[Model]   # the asset
  Rate = 5%        # per year
  kind = “black-scholes”
  # from the desk
  volatility = 0.20
  spot = 100 # "today's"
)";

/// What the window saves after opening `source` and applying `overrides`.
std::string save_with_overrides(const ExperimentSource& source, const StringList& overrides,
                                const std::string& file = {}) {
  Experiment edited =
      make_problem(migrate_experiment(parse_experiment(source.bytes, source.file))).experiment;
  for (const std::string& assignment : overrides) {
    apply_override(edited, assignment);
  }
  return patch_experiment_toml(source, edited, file.empty() ? source.file : file);
}

std::string replace_first(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

TEST(ExperimentPatch, ChangesOnlyEditedValues) {
  const std::string text = replace_first(std::string(kHandWritten), "'asian'", "'european'");
  const ExperimentSource source{text, "a.toml"};
  EXPECT_EQ(save_with_overrides(source, {}), text);
  EXPECT_EQ(save_with_overrides(source, {"model.spot=90", "payoff.type=put"}),
            replace_first(replace_first(text, "spot = 100", "spot = 90"), R"("call")", R"("put")"));
  std::string expected = replace_first(text, "# dotted\n", "# dotted\nestimator.seed = 7\n");
  expected += "  dividend = 0.01\n\n[cost]\nrepeats = 5\n";
  EXPECT_EQ(
      save_with_overrides(source, {"estimator.seed=7", "model.dividend=0.01", "cost.repeats=5"}),
      expected);
}

TEST(ExperimentPatch, PreservesWindowsNewlinesAndDeclaresFormat) {
  const std::string body =
      "[model]\r\nkind='black-scholes'\r\nspot=100\r\nrate=0\r\nvolatility=0.2\r\n"
      "[payoff]\r\nkind='european'\r\ntype='call'\r\nmaturity=1\r\nstrike=";
  const std::string text = "# Title\r\n\r\n" + body + "100";
  const Experiment edited = parse_experiment(body + "95", "a.toml");
  EXPECT_EQ(patch_experiment_toml({text, "a.toml"}, edited, "a.toml"),
            "# Title\r\n\r\nformat = 2\r\n\r\n" + body + "95");
}

TEST(ExperimentPatch, PreservesMeaningOfOlderFormat) {
  const ExperimentSource source{R"(format = 1
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", average = "strike", dates = 4, maturity = 1 } # old
)",
                                "a.toml"};
  const std::string saved = save_with_overrides(source, {"model.spot=90"});
  EXPECT_TRUE(saved.contains("# old"));
  EXPECT_FALSE(make_problem(migrate_experiment(parse_experiment(saved)))
                   .experiment.get_payoff()
                   .get_bool("count_maturity"));
}

TEST(ExperimentPatch, SaveAsRebasesPathsAndKeepsLinks) {
  const test::TemporaryDirectory directory;
  directory.write_file("2027.csv", "time\n0.5\n1\n");
  directory.write_file("other/placeholder", "");
  std::filesystem::create_symlink("2027.csv", directory.get_path("latest.csv"));
  const std::string text = R"(format = 2
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", strike = 100, maturity = 1, dates = "./latest.csv" } # c
)";
  const ExperimentSource source{text, directory.get_path("a.toml")};
  EXPECT_EQ(save_with_overrides(source, {}, directory.get_path("b.toml")), text);
  EXPECT_EQ(save_with_overrides(source, {}, directory.get_path("other/b.toml")),
            replace_first(text, "./latest", "../latest"));
}

TEST(ExperimentPatch, SLOW_EveryExampleSurvivesAnEdit) {
  for (const auto& file :
       std::filesystem::directory_iterator(test::get_source_path("resources/examples"))) {
    if (file.path().extension() != ".toml") {
      continue;
    }
    const ExperimentSource source{read_text_file(file.path()), file.path()};
    Experiment edited = read_experiment(file.path());
    edited.set_value("estimator.seed", 987.0);
    std::string saved = patch_experiment_toml(source, edited, source.file);
    EXPECT_EQ(parse_experiment(saved), edited) << file;
    // The source is a subsequence of the saved text.
    std::size_t matched = 0;
    for (const char character : saved) {
      matched += character == source.bytes[matched] ? 1 : 0;
    }
    EXPECT_EQ(matched, source.bytes.size()) << file;
  }
}

TEST(TomlEditor, EditsListsByElement) {
  const auto change_list = [](const std::string& list, const char* new_list) {
    TomlEditor editor("[t]\nx = " + list + " # end\n");
    editor.change_value("t", "x", parse_value(list), parse_value(new_list));
    EXPECT_EQ(*parse_experiment(editor.get_text()).get_table("t").find_value("x"),
              parse_value(new_list));
    return editor.get_text().substr(4);
  };
  const std::string list = "[\n  .25, # Q1\n  .5,  # Q2\n  1.0\n]";
  EXPECT_EQ(change_list(list, "[0.25, 0.6, 1]"),
            "x = [\n  .25, # Q1\n  0.6,  # Q2\n  1.0\n] # end\n");
  EXPECT_EQ(change_list(list, "[0.25, 0.5, 1, 2]"),
            "x = [\n  .25, # Q1\n  .5,  # Q2\n  1.0,\n  2\n] # end\n");
  EXPECT_EQ(change_list(list, "[0.25, 0.5]"), "x = [\n  .25, # Q1\n  .5  # Q2\n] # end\n");
  EXPECT_EQ(change_list(list, "[0.1, 0.25, 0.5, 1]"),
            "x = [\n  0.1,\n  .25, # Q1\n  .5,  # Q2\n  1.0\n] # end\n");
  EXPECT_EQ(change_list(list, "12"), "# Q1\n# Q2\nx = 12 # end\n");
  EXPECT_EQ(change_list("[[1, .5], [.5, 1.]]", "[[1, 0.3], [0.3, 1]]"),
            "x = [[1, 0.3], [0.3, 1.]] # end\n");
  EXPECT_EQ(change_list("['a,#]', '''b\n''', 'c']", "['a,#]', 'c']"), "x = ['a,#]', 'c'] # end\n");
}

TEST(TomlEditor, RemovesKeysAndKeepsComments) {
  TomlEditor editor("a = { x = 1, y = 2, z = 3 }\n[b]\n# above\nx = 1\ny = 2 # why\n[c]\nx = 1");
  editor.remove_key("a", "x");
  editor.remove_key("a", "z");
  editor.remove_key("b", "x");
  editor.remove_key("b", "y");
  editor.remove_key("c", "x");
  editor.remove_table("c");
  EXPECT_EQ(editor.get_text(), "a = { y = 2 }\n[b]\n# above\n# y = 2 # why\n");
}

}  // namespace
}  // namespace levelscope
