// Measures the window's latency with software rendering and no display. The groups cover every
// model, scheme, estimator and page. `--long-run [SECONDS]` measures one run, of 600 s by default.

#include <sys/resource.h>

#include <QAction>
#include <QApplication>
#include <QTabBar>
#include <QTemporaryDir>
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/base/text.hpp"
#include "core/catalogue/choices.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "tests/bench/harness.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/window/main_window.hpp"

namespace levelscope::bench {
namespace {

constexpr Goal kLatencyGoal{.max_value = 100};
constexpr Goal kStallGoal{.max_value = 50};
constexpr Goal kMemoryGoal{.max_value = 250};
constexpr double kTimeoutSeconds = 20;

double long_run_seconds = 600;

/// A window, with a periodic timer that measures stalls of its event loop.
class Probe : public QObject {
 public:
  Probe() {
    window_.resize(1500, 900);
    window_.show();
    QApplication::instance()->installEventFilter(this);
    startTimer(2, Qt::PreciseTimer);
    process_events(1);
  }

  ui::Document& get_document() const { return window_.get_document(); }
  ui::RunController& get_controller() const { return window_.get_run_controller(); }

  void trigger_action(const char* action) { window_.findChild<QAction*>(action)->trigger(); }
  QTabBar& get_tabs() const { return *window_.findChild<QTabBar*>("tabs"); }

  void process_events(double seconds) {
    wait_until([] { return false; }, seconds);
  }

  /// The time from `edit` until a chart with the new run's data has been painted.
  double measure_first_chart_ms(const std::function<void()>& edit) {
    const double start = get_clock_seconds();
    painted_ = false;
    edit();
    expected_ = ui::strip_chart_options(get_document().get_experiment());
    wait_until([&] { return painted_; }, kTimeoutSeconds);
    return 1e3 * (get_clock_seconds() - start);
  }

  /// The time from setting `path` until each visible chart has been painted with the new data of
  /// every run that it draws, by chart.
  std::map<std::string, double> measure_charts_ms(const std::string& path, double value) {
    const double start = get_clock_seconds();
    get_document().set_value(path, value);
    edited_path_ = path;
    edited_value_ = value;
    updated_.clear();
    std::map<std::string, double> times;
    std::set<std::string> finished;
    const auto record_times = [&] {
      bool is_complete = true;
      for (const ui::ChartWidget* chart : window_.findChildren<ui::ChartWidget*>()) {
        const bool is_updated = updated_.contains(chart);
        if (const std::string name = chart->objectName().toStdString();
            chart->isVisible() && !(is_updated && finished.contains(name))) {
          times[name] = 1e3 * (get_clock_seconds() - start);
          is_complete = is_complete && is_updated;
          if (is_updated) {
            finished.insert(name);
          }
        }
      }
      return is_complete;
    };
    wait_until(record_times, kTimeoutSeconds);
    edited_path_.clear();
    return times;
  }

  /// NaN if no job was running.
  double measure_stop_ms() {
    if (!get_controller().is_busy()) {
      return kUnknown;
    }
    const double start = get_clock_seconds();
    get_controller().stop_runs();
    wait_until([&] { return !get_controller().is_busy(); }, kTimeoutSeconds);
    return 1e3 * (get_clock_seconds() - start);
  }

  /// The maximum since the previous call.
  double take_max_stall_ms() { return 1e3 * std::exchange(max_stall_, 0); }

 protected:
  void timerEvent(QTimerEvent* /*event*/) override {
    const double now = get_clock_seconds();
    max_stall_ = std::max(max_stall_, now - std::exchange(last_tick_, now));
  }

  // Control returns to `wait_until` only after painting has finished.
  bool eventFilter(QObject* watched, QEvent* event) override {
    const auto* chart =
        event->type() == QEvent::Paint ? qobject_cast<ui::ChartWidget*>(watched) : nullptr;
    if (chart != nullptr && !edited_path_.empty() && has_edited_layers(*chart)) {
      updated_.insert(chart);
    }
    if (chart != nullptr && !painted_) {
      const ui::Layers& layers = chart->get_layers();
      painted_ = ui::has_content(layers) &&
                 layers.back().experiment.get_model() == expected_.get_model() &&
                 layers.back().experiment.get_estimator() == expected_.get_estimator();
    }
    return false;
  }

 private:
  bool has_edited_layers(const ui::ChartWidget& chart) const {
    const Entry& entry =
        get_catalogue().get_entry(Role::kChart, chart.objectName().section(u'/', 1).toStdString());
    const std::size_t run_count =
        ui::filter_chart_runs(get_document(), entry, get_controller().list_visible_runs()).size();
    const std::size_t dot = edited_path_.find('.');
    return chart.get_layers().size() == run_count &&
           std::ranges::all_of(chart.get_layers(), [&](const ui::Layer& layer) {
             return ui::has_content({layer}) &&
                    layer.experiment.get_table(edited_path_.substr(0, dot))
                            .get_number(edited_path_.substr(dot + 1)) == edited_value_;
           });
  }

  static void wait_until(const std::function<bool()>& done, double seconds) {
    for (const double end = get_clock_seconds() + seconds; !done() && get_clock_seconds() < end;) {
      QApplication::processEvents(QEventLoop::WaitForMoreEvents);
      QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
    }
  }

  ui::MainWindow window_;
  Experiment expected_;
  bool painted_ = true;
  std::string edited_path_;
  double edited_value_ = 0;
  std::set<const ui::ChartWidget*> updated_;
  double last_tick_ = get_clock_seconds();
  double max_stall_ = 0;
};

void report_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  report_metric("peak memory", static_cast<double>(usage.ru_maxrss) / 1024, "MB", kMemoryGoal);
}

/// Selects `kind`, edits during the run, and stops it. Each metric is the maximum observed.
void measure_choice(Probe& probe, Role role, const std::string& kind) {
  ui::Document& document = probe.get_document();
  probe.take_max_stall_ms();
  double first_chart = probe.measure_first_chart_ms([&] {
    document.select_kind(role, kind);
    // Small enough that the run is still in progress at each edit.
    document.set_value("estimator.tolerance",
                       document.get_experiment().get_estimator().get_number("tolerance") / 8);
  });
  double stop = kUnknown;
  // Stop during set-up, early in the run, and while the cost chart is also being computed.
  for (const double delay : {0.0, 0.1, 1.2}) {
    probe.process_events(0.1);
    const double seed = document.get_experiment().get_estimator().get_number("seed") + 1;
    first_chart =
        std::max(first_chart,
                 probe.measure_first_chart_ms([&] { document.set_value("estimator.seed", seed); }));
    probe.process_events(delay);
    stop = std::fmax(stop, probe.measure_stop_ms());
  }
  report_metric(kind + ": first chart after an edit", first_chart, "ms", kLatencyGoal);
  if (make_problem(document.get_experiment()).sampler->get_level_record() ==
      nullptr) {  // A level table has no run to stop.
    report_metric(kind + ": Stop", stop, "ms", kLatencyGoal);
  }
  report_metric(kind + ": longest stall of the event loop", probe.take_max_stall_ms(), "ms",
                kStallGoal);
}

void measure_choices(std::initializer_list<Role> roles) {
  Probe probe;
  const Experiment start = probe.get_document().get_experiment();
  for (const Role role : roles) {
    for (const Entry* entry : get_catalogue().get_entries(role)) {
      // A program requires consent, and its latency is not the window's.
      if (explain_unavailability(start, role, entry->kind).empty() &&
          !entry->find_part<LaunchPart>()) {
        probe.get_document().set_experiment(start);
        probe.process_events(0.1);
        measure_choice(probe, role, entry->kind);
      }
    }
  }
  report_memory();
}

/// Edits `path` repeatedly while the three runs of `comparison` are in progress.
void measure_live_runs(Probe& probe, const std::string& name, const Comparison& comparison,
                       const std::string& path, double value) {
  constexpr int kEditCount = 11;
  probe.get_document().set_comparison(comparison);
  for (const int tab : {0, 1}) {
    probe.get_tabs().setCurrentIndex(tab);
    probe.process_events(0.5);
    probe.take_max_stall_ms();
    std::map<std::string, DoubleVector> times;
    for (int edit = 0; edit < kEditCount; ++edit) {
      double latest = 0;
      for (const auto& [chart, time] : probe.measure_charts_ms(path, value *= 1.005)) {
        times[chart].push_back(time);
        latest = std::max(latest, time);
      }
      times["every chart"].push_back(latest);
      probe.process_events(0.1);
    }
    const std::string label = name + ", " + probe.get_tabs().tabText(tab).toStdString();
    for (auto& [chart, chart_times] : times) {
      std::ranges::sort(chart_times);
      report_metric(std::format("{}: {}, median", label, chart),
                    chart_times[chart_times.size() / 2], "ms", kLatencyGoal);
    }
    report_metric(label + ": every chart, maximum", times["every chart"].back(), "ms",
                  kLatencyGoal);
    report_metric(label + ": longest stall", probe.take_max_stall_ms(), "ms", kStallGoal);
  }
}

void measure_comparisons() {
  Probe probe;
  ui::Document& document = probe.get_document();
  measure_live_runs(probe, "3 schemes", {ui::kSchemeKey, {"euler", "milstein", "taylor-1.5"}},
                    "model.spot", 100);
  measure_live_runs(probe, "3 volatilities", {"model.volatility", {"0.1", "0.2", "0.3"}},
                    "model.spot", 90);
  document.set_comparison({});
  const Experiment typed = parse_experiment(R"(format = 2
parameters = { k = 1, s = 0.3 }
payoff = { kind = "expression", expression = "X^2 + Y", maturity = 1 }
scheme.kind = "euler"
estimator.tolerance = 0.0002
[model]
kind = "system"
equations = ["dX = k*(Y - X)*dt + s*X*dW1", "dY = -Y*X*dt + 0.2*Y*dW2"]
initial = [1, 1]
)");
  document.set_experiment(ui::fill_defaults(typed));
  measure_live_runs(probe, "3 schemes of a typed system",
                    {ui::kSchemeKey, {"euler", "tamed-euler", "antithetic-milstein"}},
                    "parameters.k", 1);
}

/// Overlays every scheme, which is the charts' maximum load.
void measure_pages() {
  Probe probe;
  probe.take_max_stall_ms();
  StringList schemes = list_schemes(probe.get_controller().get_current_run()->get_experiment());
  schemes.resize(std::min(schemes.size(), ui::kMaxComparedValues));
  probe.get_document().set_comparison({ui::kSchemeKey, schemes});
  probe.process_events(4);
  report_metric("comparing all schemes: longest stall", probe.take_max_stall_ms(), "ms",
                kStallGoal);
  report_metric(
      "comparing all schemes: first chart after an edit",
      probe.measure_first_chart_ms([&] { probe.get_document().set_value("model.spot", 101.0); }),
      "ms", kLatencyGoal);
  for (int tab = probe.get_tabs().count() - 1; tab >= 0; --tab) {
    probe.get_tabs().setCurrentIndex(tab);
    probe.process_events(1.5);
    report_metric(probe.get_tabs().tabText(tab).toStdString() + " tab: longest stall",
                  probe.take_max_stall_ms(), "ms", kStallGoal);
  }
  for (const char* action : {"enlarge", "restore", "theme-dark"}) {
    probe.trigger_action(action);
    probe.process_events(0.3);
    report_metric(std::string(action) + ": longest stall", probe.take_max_stall_ms(), "ms",
                  kStallGoal);
  }
  report_memory();
}

void measure_long_run() {
  Probe probe;
  ui::Document& document = probe.get_document();
  probe.take_max_stall_ms();
  document.set_value("estimator.goal", std::string("budget"));
  document.set_value("estimator.time_limit", 2 * long_run_seconds);
  probe.process_events(long_run_seconds);
  const std::string after = " after " + format_duration(long_run_seconds);
  report_metric("cost" + after, probe.get_controller().get_current_run()->get_result().cost,
                "steps");
  report_metric("Stop" + after, probe.measure_stop_ms(), "ms", kLatencyGoal);
  report_metric("first chart after the next edit",
                probe.measure_first_chart_ms([&] { document.set_value("model.spot", 101.0); }),
                "ms", kLatencyGoal);
  report_metric("longest stall of the event loop", probe.take_max_stall_ms(), "ms", kStallGoal);
  report_memory();
}

}  // namespace
}  // namespace levelscope::bench

int main(int argc, char** argv) {
  using namespace levelscope;
  const QTemporaryDir home;
  qputenv("XDG_CONFIG_HOME", home.path().toUtf8());
  qputenv("XDG_DATA_HOME", home.path().toUtf8());
  qputenv("XDG_RUNTIME_DIR", home.path().toUtf8());
  qputenv("QT_QPA_PLATFORM", "offscreen");
  qputenv("QT_LOGGING_RULES", "default.warning=false");
  const QApplication application(argc, argv);
  if (argc > 1 && std::string_view(argv[1]) == "--long-run") {
    bench::long_run_seconds =
        parse_number(argc > 2 ? argv[2] : "").value_or(bench::long_run_seconds);
    const bench::Group group("window-long-run", bench::measure_long_run);
    return bench::run_groups(1, argv);
  }
  const bench::Group models("window-models", [] { bench::measure_choices({Role::kModel}); });
  const bench::Group methods("window-methods",
                             [] { bench::measure_choices({Role::kScheme, Role::kEstimator}); });
  const bench::Group comparisons("window-comparisons", bench::measure_comparisons);
  const bench::Group pages("window-pages", bench::measure_pages);
  return bench::run_groups(argc, argv);
}
