#include "ui/session/document.hpp"

#include <gtest/gtest.h>

#include <QSignalSpy>

#include "tests/support/input_checks.hpp"

namespace levelscope::ui {
namespace {

class DocumentTest : public testing::Test {
 protected:
  double get_model_number(const char* key) const {
    return document.get_experiment().get_model().get_number(key);
  }

  Document document;
};

TEST_F(DocumentTest, UndoAndRedoRestoreExperimentAndModifiedFlag) {
  const Experiment initial = document.get_experiment();
  EXPECT_FALSE(document.is_modified() || document.can_undo() || document.can_redo());
  document.set_value("model.spot", 90.0);
  EXPECT_TRUE(document.is_modified());
  document.undo_edit();
  EXPECT_EQ(document.get_experiment(), initial);
  EXPECT_FALSE(document.is_modified());
  document.redo_edit();
  EXPECT_EQ(get_model_number("spot"), 90);
  document.undo_edit();
  document.set_value("model.rate", 0.01);
  EXPECT_FALSE(document.can_redo());
}

TEST_F(DocumentTest, MergesConsecutiveEditsOfOneKey) {
  document.set_value("model.rate", 0.01);
  for (const double spot : {91.0, 92.0, 93.0}) {
    document.set_value("model.spot", spot);
  }
  document.undo_edit();
  EXPECT_EQ(get_model_number("spot"), 100);
  EXPECT_EQ(get_model_number("rate"), 0.01);
}

TEST_F(DocumentTest, IgnoresEditThatChangesNothing) {
  const QSignalSpy changes(&document, &Document::content_changed);
  document.set_value("model.spot", get_model_number("spot"));
  EXPECT_TRUE(changes.isEmpty());
  EXPECT_FALSE(document.can_undo());
}

TEST_F(DocumentTest, AcceptsInvalidValueAndSignalsPreviousState) {
  double previous_spot = 0;
  QObject::connect(&document, &Document::state_replaced, [&](const DocumentState& previous) {
    previous_spot = previous.experiment.get_model().get_number("spot");
  });
  document.set_value("model.spot", -5.0);
  EXPECT_EQ(get_model_number("spot"), -5);
  EXPECT_EQ(previous_spot, 100);
}

TEST_F(DocumentTest, FlushesInputAndRestoresCachedSettingsOfKind) {
  const auto connection = QObject::connect(&document, &Document::input_flush_requested,
                                           [&] { document.set_value("model.volatility", 0.33); });
  document.select_kind(Role::kModel, "heston");
  QObject::disconnect(connection);
  EXPECT_EQ(document.get_experiment().get_model().get_kind(), "heston");
  document.select_kind(Role::kModel, "black-scholes");
  EXPECT_EQ(get_model_number("volatility"), 0.33);
}

TEST_F(DocumentTest, AppliesOverridesAtomically) {
  const Experiment initial = document.get_experiment();
  EXPECT_TRUE(
      test::throws_error([&] { document.apply_overrides({"model.rate=0.01", "model.spot=-1"}); },
                         "out-of-range", "model.spot"));
  EXPECT_EQ(document.get_experiment(), initial);
  document.apply_overrides({"model.rate=0.01", "model.spot=90"});
  EXPECT_EQ(get_model_number("spot"), 90);
  document.undo_edit();
  EXPECT_EQ(document.get_experiment(), initial);
}

TEST_F(DocumentTest, UndoOfLoadRestoresFileName) {
  document.set_value("model.spot", 90.0);
  document.set_origin({.file = "first.toml"});
  DocumentState loaded{{document.get_experiment()}};
  loaded.origin->file = "second.toml";
  document.load_state(loaded);
  EXPECT_TRUE(document.get_file() == u"second.toml");
  for (int step = 0; step < 2; ++step) {
    document.undo_edit();
    EXPECT_TRUE(document.get_file() == u"first.toml") << step;
  }
}

TEST_F(DocumentTest, AttachesItsContextToEveryExperiment) {
  Experiment other = document.get_experiment();
  other.context = std::make_shared<Context>();
  document.load_state({{other}});
  EXPECT_EQ(document.get_experiment().context, document.get_context());
  other.set_value("model.spot", 90.0);
  document.set_experiment(other);
  EXPECT_EQ(document.get_experiment().context, document.get_context());
}

TEST_F(DocumentTest, PinsAndStudiesAreWorkspaceContent) {
  document.set_value("model.spot", 90.0);
  EXPECT_FALSE(document.has_workspace_content());
  document.set_pins({{.name = "Run 1"}});
  EXPECT_TRUE(document.has_workspace_content());
  document.undo_edit();
  document.undo_edit();
  document.mark_new_study();
  EXPECT_TRUE(document.has_workspace_content() && document.is_modified());
}

}  // namespace
}  // namespace levelscope::ui
