#include <QAction>
#include <QComboBox>
#include <QLineEdit>
#include <QTest>
#include <QTextEdit>
#include <map>
#include <random>

#include "core/catalogue/labels.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/results/result_text.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

using FieldTexts = std::map<QString, QString>;

/// Drives the widgets at random, and records the text typed under each kind as an oracle.
class Walk : public WindowTest, public testing::WithParamInterface<unsigned> {
 protected:
  struct Snapshot {
    FieldTexts form;
    std::size_t pins = 0;
    FieldTexts typed;
  };

  QString pick_random(const QStringList& items) { return items[random() % items.size()]; }

  QStringList list_visible_fields() const {
    QStringList names;
    for (const QWidget* control : find_child<QWidget>("set-up").findChildren<QWidget*>()) {
      if (control->isVisible() && control->objectName().contains(u'.') &&
          (control->inherits("QLineEdit") || control->inherits("QTextEdit") ||
           control->inherits("QComboBox"))) {
        names << control->objectName();
      }
    }
    names.sort();
    return names;
  }

  FieldTexts read_form() const {
    FieldTexts shown;
    for (const auto& [name, table] : get_document().get_experiment().tables) {
      for (const auto& named : table.get_values()) {
        const QString field = ui::to_qt(table.get_path(named.first));
        if (find_child<QWidget>("set-up").findChild<QWidget*>(field) != nullptr) {
          shown[field] = get_field_text(field);
        }
      }
    }
    return shown;
  }

  /// A custom SDE has its own scale, so its payoff settings are cached separately.
  QString get_cache_key(const QString& field) const {
    const QString table = field.section(u'.', 0, 0);
    if (table == "parameters") {
      return get_field_text("model.kind") + "/" + field;
    }
    const bool own_scale = table == "payoff" && get_field_text("model.kind") == "sde";
    return get_field_text(table + ".kind") + (own_scale ? "/sde/" : "/") + field;
  }

  void edit_field() {
    const std::map<QString, QStringList> texts{{"model.volatility", {"0.15", "0.25", "0.3"}},
                                               {"model.spot", {"95", "105", "110"}},
                                               {"model.reversion", {"1.5", "3"}},
                                               {"model.drift", {"-x", "k - x", "-k*x", "cos(x"}},
                                               {"parameters.k", {"0.5", "2", "3"}},
                                               {"model.jump_rate", {"0.5", "2"}},
                                               {"payoff.maturity", {"0.5", "0.75", "2"}},
                                               {"payoff.strike", {"0.9", "90", "104"}},
                                               {"payoff.expression", {"x^2", "x + 1"}}};
    QStringList candidates = list_visible_fields();
    candidates.removeIf([&](const QString& field) { return !texts.contains(field); });
    const QString field = pick_random(candidates);
    if (const auto* add = window->findChild<QWidget*>("model.drift/add/k");
        add && add->isVisible()) {
      click_button(add->objectName());
      return;
    }
    type_text(field, typed[get_cache_key(field)] = pick_random(texts.at(field)));
  }

  void switch_choice() {
    const std::map<QString, QStringList> kinds{
        {"model.kind", {"black-scholes", "heston", "sde", "merton", "local-volatility"}},
        {"payoff.kind", {"european", "digital", "expression", "lookback"}},
        {"scheme.kind", {"euler", "milstein"}},
        {"estimator.kind", {"mc", "mlmc"}}};
    const QString list = pick_random({"model.kind", "model.kind", "payoff.kind", "payoff.kind",
                                      "scheme.kind", "estimator.kind"});
    const QString kind = pick_random(kinds.at(list));
    const auto& box = find_child<QComboBox>(list);
    if (box.model()->index(box.findData(kind), 0).flags().testFlag(Qt::ItemIsEnabled)) {
      select_item(list, kind);
    }
  }

  /// Undo must restore a form state that was displayed earlier.
  void undo_edit() {
    trigger_action("undo");
    wait_for_display();
    do {
      history.pop_back();
      ASSERT_FALSE(history.empty());
    } while (history.back().form != read_form() ||
             history.back().pins != get_document().get_pins().size());
    typed = history.back().typed;
  }

  void save_and_reopen(bool by_quitting) {
    if (!by_quitting) {
      ASSERT_TRUE(window->get_file_controller().save_file(get_path("walk.levelscope"),
                                                          ui::FileKind::kWorkspace));
      reopen_window();
      ASSERT_TRUE(window->get_file_controller().open_file(get_path("walk.levelscope")));
    } else {
      if (!window->close()) {
        answer_message("Keep");
      }
      ASSERT_TRUE(process_events_until([&] { return !window->isVisible(); }));
      relaunch_window();
    }
    show_idle_page();
    wait_for_display();
    EXPECT_EQ(read_form(), history.back().form);
    EXPECT_EQ(get_document().get_pins().size(), history.back().pins);
    history.clear();
  }

  void wait_for_display() {
    ASSERT_TRUE(process_events_until([&] { return !get_controller().is_busy(); }));
    ASSERT_TRUE(process_events_until([&] {
      return get_controller().get_displayed_run() == get_controller().get_current_run();
    }));
    QTest::qWait(1);
  }

  void expect_inputs_preserved() {
    for (const QString& field : list_visible_fields()) {
      if (const auto found = typed.find(get_cache_key(field)); found != typed.end()) {
        ASSERT_EQ(get_field_text(field), found->second) << found->first;
        ++checked_count;
      }
    }
  }

  void expect_result_matches_form() {
    if (get_validator().get_error()) {
      EXPECT_EQ(get_label_text("status"), "Last good run");
      return;
    }
    const Problem problem = make_problem(get_document().get_experiment());
    ASSERT_EQ(get_controller().get_displayed_run()->get_experiment(),
              ui::strip_chart_options(problem.experiment));
    Experiment requested = problem.experiment;  // The form shows "auto", not its choice.
    requested.edit_table("scheme") = problem.requested_scheme;
    for (const auto& [field, shown] : read_form()) {
      const Table& table = requested.get_table(field.section(u'.', 0, 0).toStdString());
      const Value* value = table.find_value(field.section(u'.', 1).toStdString());
      if (const auto* number = std::get_if<double>(value)) {
        EXPECT_EQ(shown.toDouble(), *number) << field;
      } else if (const auto* words = std::get_if<std::string>(value)) {
        EXPECT_EQ(shown.toStdString(), *words) << field;
      }
    }
    if (!get_controller().get_displayed_run()->is_resumed()) {
      EXPECT_EQ(get_label_text("estimate"),
                ui::format_estimate(estimate(*problem.sampler, problem.settings)));
    }
  }

  std::mt19937 random{GetParam()};
  FieldTexts typed;
  std::vector<Snapshot> history;
  int checked_count = 0;
};

TEST_P(Walk, SLOW_NothingTypedIsLostAndWhatIsShownBelongsToTheForm) {
  show_idle_page();
  get_document().set_value("estimator.cost_limit", 2e4);
  for (int step = 0; step < 60 && !HasFailure(); ++step) {
    wait_for_display();
    SCOPED_TRACE(step);
    expect_inputs_preserved();
    expect_result_matches_form();
    if (!history.empty() && history.back().form == read_form() &&
        history.back().pins == get_document().get_pins().size()) {
      history.pop_back();
    }
    history.push_back({read_form(), get_document().get_pins().size(), typed});
    const unsigned action = random() % 20;
    if (action < 7) {
      edit_field();
    } else if (action < 15) {
      switch_choice();
    } else if (action < 16 && get_document().get_pins().size() < 3) {
      find_child<QAction>("pin").trigger();
    } else if (action < 18 && history.size() > 2) {
      undo_edit();
    } else if (action >= 18) {
      save_and_reopen(action == 19);
    }
  }
  EXPECT_GT(checked_count, 30);
}

/// Edits a problem that reads a data file, with the Answer page and its cost chart visible.
class ChartWalk : public Walk {
 protected:
  void write_dates() {
    write_file("dates.csv", "time\n" + pick_random({"0.2", "0.5", "0.8"}).toStdString() + "\n1\n");
  }

  /// The hash of the form with the value of `listed`, and with the file now on disk.
  std::string compute_expected_hash(const ui::ListedRun& listed) const {
    const Experiment& form = get_document().get_experiment();
    return (listed.is_current ? make_problem(form)
                              : ui::make_compared_problem(form, get_document().get_comparison().key,
                                                          listed.value))
        .settings.content_hash;
  }

  void expect_charts_match_form() {
    // The input monitor polls, so a changed file takes a moment to be noticed.
    ASSERT_TRUE(process_events_until([&] {
      return !get_controller().is_busy() &&
             std::ranges::all_of(
                 get_controller().list_all_runs(), [&](const ui::ListedRun& listed) {
                   return !listed.live || listed.is_stale ||
                          listed.run->get_content_hash() == compute_expected_hash(listed);
                 });
    }));
    wait_until_idle();
    const bool is_stopped = get_controller().get_scheduler().is_paused();
    for (const ui::ListedRun& listed : get_controller().list_all_runs()) {
      for (const char* kind : {"variance", "cost"}) {
        const ui::Layers& layers = get_layers(kind);
        const auto layer = std::ranges::find(layers, listed.colour, &ui::Layer::colour);
        EXPECT_TRUE(is_stopped || listed.is_stale || ui::has_content(layers)) << kind;
        if (listed.live && layer != layers.end() && ui::has_content({*layer})) {
          EXPECT_TRUE(layer->is_stale || layer->plot.content_hash == compute_expected_hash(listed))
              << kind << " of " << listed.name;
          EXPECT_TRUE(!layer->is_stale || is_stopped || listed.is_stale) << kind;
          ++checked_count;
        }
      }
    }
  }

  void apply_action(unsigned action) {
    if (action < 2) {
      type_text("model.spot", pick_random({"95", "105", "110", "115"}));
      if (action == 1) {
        get_controller().stop_runs();
      }
    } else if (action == 2) {
      write_dates();
    } else if (action == 3) {
      get_controller().start_run();
    } else if (action == 4) {
      get_document().set_comparison(random() % 2 == 0
                                        ? Comparison{"model.volatility", {"0.2", "0.3"}}
                                        : Comparison{ui::kEstimatorKey, {"mc", "mlmc"}});
    } else if (action == 5 && get_document().get_pins().empty()) {
      find_child<QAction>("pin").trigger();
    } else if (action == 5) {
      trigger_action("clear-pins");
      trigger_action("undo");
    } else {
      const Comparison comparison = get_document().get_comparison();
      ASSERT_TRUE(window->get_file_controller().save_file(get_path("walk.levelscope"),
                                                          ui::FileKind::kWorkspace));
      ASSERT_TRUE(window->get_file_controller().open_file(get_path("walk.levelscope")));
      EXPECT_EQ(get_document().get_comparison(), comparison);
      get_controller().start_run();
    }
  }
};

TEST_P(ChartWalk, SLOW_EveryCurveBelongsToTheFormOrIsStale) {
  write_dates();
  ASSERT_TRUE(window->get_file_controller().open_file(write_file("asian.toml", R"(format = 2
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", strike = 100, maturity = 1, dates = "dates.csv" }
estimator.tolerance = 0.4
cost = { repeats = 2, seconds = 0.001 }
distribution.accuracy = 0.05
)")));
  std::vector<unsigned> actions{0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6};
  std::ranges::shuffle(actions, random);
  expect_charts_match_form();
  for (std::size_t step = 0; step < actions.size() && !HasFailure(); ++step) {
    SCOPED_TRACE(testing::Message() << "step " << step << ", action " << actions[step]);
    apply_action(actions[step]);
    expect_charts_match_form();
  }
  EXPECT_GT(checked_count, 10);
}

INSTANTIATE_TEST_SUITE_P(Seeded, ChartWalk, testing::Values(1, 2));
INSTANTIATE_TEST_SUITE_P(Seeded, Walk, testing::Values(1, 2, 3));

}  // namespace
}  // namespace levelscope::test
