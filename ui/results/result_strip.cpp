#include "ui/results/result_strip.hpp"

#include <QAction>
#include <QBoxLayout>
#include <QProgressBar>
#include <QToolButton>
#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/outputs.hpp"
#include "ui/results/result_text.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

QToolButton* make_action_button(QAction* action) {
  auto* button = new QToolButton;
  button->setDefaultAction(action);
  button->setObjectName(action->objectName() + QStringLiteral("/button"));
  button->setAccessibleName(action->iconText());
  return button;
}

/// In a narrower strip the cost is omitted, to leave room for the status.
constexpr int kMinEmsWithCost = 54;
constexpr int kEmsPerExtra = 12;  ///< For the reference, and for the list of outputs.

struct StatusLines {
  StatusText status;
  QString detail;
};

StatusLines describe_current_run(const Document& document, const Validator& validator,
                                 const RunController& controller) {
  const ExperimentRun& run = *controller.get_current_run();
  const Result& result = run.get_result();
  StatusLines lines{format_status(run)};
  if (const std::optional<InputError>& error = validator.get_error()) {
    return {{QStringLiteral("Last good run"), Tone::kError},
            to_qt(error->get_key().empty()
                      ? format_labelled_error(*error, document.get_experiment())
                      : "Correct “" + get_key_label(document.get_experiment(), error->get_key()) +
                            "” to run again")};
  }
  if (run.is_estimating()) {
    lines.detail = to_qt(substitute_labels(result.activity, run.get_experiment()));
  } else if (run.is_pending() && find_blocked_launch(run.get_experiment())) {
    lines = {{QStringLiteral("Not started"), Tone::kWarning},
             QStringLiteral("Allow the program first")};
  } else if (run.is_out_of_date()) {
    lines.detail = run.get_content_hash().empty() ? QStringLiteral("Files unverified: press Run")
                                                  : QStringLiteral("A file changed: press Run");
  } else if (run.is_pending() && controller.get_scheduler().is_paused()) {
    lines = {{QStringLiteral("Stopped"), Tone::kWarning}, QStringLiteral("Press Run to go on")};
  } else if (controller.is_display_stale()) {
    lines.status = {QStringLiteral("Waiting"), Tone::kMuted};
  } else if (!run.is_pending()) {
    lines.detail = to_qt(result.basis == Basis::kEmulated
                             ? format_duration(result.seconds) + ", not quantum time"
                             : "in " + format_duration(result.seconds));
    lines.detail += run.is_resumed() ? QStringLiteral(", samples kept") : QString();
  }
  return lines;
}

/// The progress of the visible runs.
struct RunCounts {
  int total = 0;
  int running = 0;
  int live = 0;
  int converged = 0;  ///< Of the live runs.
  double progress = 1;
};

RunCounts count_runs(const RunController& controller) {
  RunCounts counts;
  for (const ListedRun& listed : controller.list_all_runs()) {
    const ExperimentRun& run = *listed.latest;
    const Result& result = run.get_result();
    const bool is_live = listed.role != RunRole::kPinned;
    if (!is_live && !listed.is_current && !listed.visible) {
      continue;
    }
    ++counts.total;
    counts.live += is_live ? 1 : 0;
    counts.converged += is_live && result.status == Status::kConverged && !listed.is_stale ? 1 : 0;
    if (run.is_estimating() || (run.is_pending() && !controller.get_scheduler().is_paused() &&
                                !find_blocked_launch(run.get_experiment()))) {
      ++counts.running;
      counts.progress =
          std::min(counts.progress, std::isfinite(result.progress) ? result.progress : 0);
    }
  }
  for (const auto& compared : controller.get_live_comparison().get_runs()) {
    const bool is_listed = compared->live || compared->is_current;
    counts.total += is_listed ? 0 : 1;
    counts.live += is_listed ? 0 : 1;
    counts.running += compared->job.is_running() ? 1 : 0;
  }
  counts.running = std::min(counts.running, counts.total);
  return counts;
}

}  // namespace

ResultStrip::ResultStrip(const Document& document, const Validator& validator,
                         const RunController& controller, const Actions& actions,
                         QWidget* output_selector)
    : document_(document), validator_(validator), controller_(controller), actions_(actions) {
  setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Fixed);
  auto* row = new QHBoxLayout(this);
  row->setContentsMargins(10, 2, 4, 2);
  row->setSpacing(12);
  estimate_ =
      add_readout("estimate", 36, 2.1,
                  "The estimate, with an interval that includes its sampling error and bias.");
  reference_ = add_readout("reference", 21, 1.3, "The value that a formula gives, for comparison.");
  cost_ = add_readout("cost", 17, 1.3, "The work that the estimate took.");
  status_ = add_readout("status", 28, 1.3, "A run has converged once it meets the tolerance.");
  estimate_.caption_row->addWidget(output_selector);

  progress_ = new QProgressBar;
  progress_->setAccessibleName(QStringLiteral("Progress"));
  progress_->setTextVisible(false);
  progress_->setFixedHeight(5);
  progress_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  status_.caption->show_text(QStringLiteral("Status"));
  status_.caption_row->addWidget(progress_, 3);
  warnings_button_ = make_action_button(actions.warnings);
  warnings_button_->setAutoRaise(true);
  warnings_button_->setFixedHeight(fontMetrics().height() * 5 / 4);
  status_.caption_row->addWidget(warnings_button_);

  auto* buttons = new QVBoxLayout;
  buttons->setSpacing(2);
  // It has no default action, since a disabled one would take the keyboard focus away.
  run_button_ = new QToolButton;
  run_button_->setObjectName(QStringLiteral("run/button"));
  connect(run_button_, &QToolButton::clicked, this, [this] { button_action_->trigger(); });
  QToolButton* sensitivities = make_action_button(actions.sensitivities);
  for (QToolButton* button : {run_button_, sensitivities}) {
    button->setMinimumWidth(64);
    button->setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Fixed);
    buttons->addWidget(button);
  }
  row->addLayout(buttons);
  connect(actions.sensitivities, &QAction::changed, sensitivities,
          [sensitivities, action = actions.sensitivities] {
            sensitivities->setVisible(action->isVisible());
            sensitivities->setAccessibleName(action->text());
          });
  connect(&controller, &RunController::runs_updated, this, &ResultStrip::update_readouts);
  update_readouts();
}

ResultStrip::Readout ResultStrip::add_readout(const char* name, int stretch, double scale,
                                              const QString& help) {
  const Readout readout{new QWidget, new QHBoxLayout, new TextLine(Tone::kMuted),
                        new TextLine(Tone::kPlain, scale), new TextLine(Tone::kMuted)};
  readout.value->setObjectName(name);
  readout.value->setAccessibleDescription(name);
  readout.caption->setObjectName(name + QStringLiteral("/caption"));
  readout.detail->setObjectName(name + QStringLiteral("/detail"));
  set_help_text(*readout.widget, name, help);
  readout.caption_row->addWidget(readout.caption, 1);
  auto* column = new QVBoxLayout(readout.widget);
  column->setContentsMargins(0, 0, 0, 0);
  column->setSpacing(0);
  column->addLayout(readout.caption_row);
  column->addWidget(readout.value, 1);
  column->addWidget(readout.detail);
  readout.widget->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  static_cast<QHBoxLayout*>(layout())->addWidget(readout.widget, stretch);
  return readout;
}

void ResultStrip::resizeEvent(QResizeEvent* /*event*/) { show_cost(); }

void ResultStrip::update_readouts() {
  show_estimate();
  show_reference();
  show_cost();
  show_status();
  show_buttons();
}

void ResultStrip::show_estimate() {
  const ExperimentRun& run = *controller_.get_displayed_run();
  const Result& result = select_shown_result(run.get_result(), document_.get_experiment());
  const bool known = std::isfinite(result.estimate);
  const bool is_stale = controller_.is_display_stale();
  QStringList caption{to_qt(get_quantity_name(run.get_experiment()))};
  if (const Comparison& comparison = document_.get_comparison(); !comparison.values.empty()) {
    const std::vector<ListedRun> runs = controller_.list_all_runs();
    caption << to_qt(std::ranges::find_if(runs, &ListedRun::is_current)->name);
  }
  if (known && result.basis != Basis::kMeasured) {
    caption << to_qt(to_string(result.basis));
  }
  if (known && result.provisional) {
    caption << QStringLiteral("provisional");
  }
  estimate_.caption->show_text(caption.join(QStringLiteral(", ")));
  estimate_.value->show_text(format_estimate(result), is_stale ? Tone::kMuted : Tone::kPlain);
  QString detail;
  if (is_stale) {
    detail = QStringLiteral("Out of date");
  } else if (known && std::isfinite(result.high - result.low)) {
    detail =
        QStringLiteral("%1% interval: %2 to %3")
            .arg(format_metric(100 * result.confidence, 8), format_to_interval(result.low, result),
                 format_to_interval(result.high, result));
  } else if (result.basis == Basis::kProjected) {
    detail = QStringLiteral("Nothing ran at this tolerance");
  }
  estimate_.detail->show_text(detail, is_stale ? Tone::kWarning : Tone::kMuted);
}

void ResultStrip::show_reference() {
  const ExperimentRun& run = *controller_.get_displayed_run();
  const Result& result = run.get_result();
  const std::optional<Reference>& reference = run.get_reference();
  const bool is_primary = &select_shown_result(result, document_.get_experiment()) == &result;
  // While it is being computed, the layout stays as it is.
  if (reference || !run.is_reference_pending()) {
    has_reference_ = reference && is_primary;
  }
  reference_.widget->setVisible(has_reference_);
  if (!reference) {
    reference_.value->show_text(format_metric(kUnknown), Tone::kMuted);
    reference_.detail->show_text({});
    return;
  }
  const bool is_stale = controller_.is_display_stale();
  const ReferenceSummary summary = summarise_reference(run);
  const bool has_summary = !summary.brief.text.isEmpty();
  reference_.caption->show_text(to_qt("Reference, " + reference->source));
  reference_.value->show_text(has_summary ? format_to_interval(reference->value, result)
                                          : format_metric(reference->value, 6),
                              is_stale ? Tone::kMuted : Tone::kPlain);
  reference_.detail->show_text(summary.brief.text, is_stale ? Tone::kMuted : summary.brief.tone);
  set_help_text(*reference_.detail, summary.brief.text, summary.explanation);
}

void ResultStrip::show_cost() {
  const Result& result = controller_.get_displayed_run()->get_result();
  cost_.caption->show_text(result.cost_unit.empty() ? QStringLiteral("Cost")
                                                    : to_qt("Cost, in " + result.cost_unit));
  cost_.value->show_text(format_metric(result.cost > 0 ? result.cost : kUnknown),
                         controller_.is_display_stale() ? Tone::kMuted : Tone::kPlain);
  const int min_ems = kMinEmsWithCost + (has_reference_ ? kEmsPerExtra : 0) +
                      (result.outputs.empty() ? 0 : kEmsPerExtra);
  cost_.widget->setVisible(width() >= min_ems * fontInfo().pixelSize());
  QString detail;
  if (std::isfinite(result.oracle_calls)) {
    detail = format_metric(result.oracle_calls) + QStringLiteral(" oracle calls");
  } else if (result.pilot_cost > 0) {
    detail = QStringLiteral("pilot: %1").arg(format_metric(result.pilot_cost, 2));
  } else if (!result.levels.empty()) {
    detail = result.levels.size() == 1 ? QStringLiteral("on one level")
                                       : QStringLiteral("over %1 levels").arg(result.levels.size());
  }
  cost_.detail->show_text(detail);
}

void ResultStrip::show_status() {
  StatusLines lines = describe_current_run(document_, validator_, controller_);
  const RunCounts counts = count_runs(controller_);
  if (counts.total > 1 && !validator_.get_error()) {
    if (counts.running > 0) {
      lines = {{QStringLiteral("Running")},
               QStringLiteral("%1 of %2 runs have ended")
                   .arg(counts.total - counts.running)
                   .arg(counts.total)};
    } else if (counts.live > 1 && counts.converged > 0 && counts.converged < counts.live) {
      lines = {{QStringLiteral("%1 of %2 converged").arg(counts.converged).arg(counts.live),
                Tone::kWarning},
               QStringLiteral("The list of runs has each status")};
    }
  }
  status_.value->show_text(lines.status.text, lines.status.tone);
  status_.detail->show_text(lines.detail);
  progress_->setVisible(counts.running > 0);
  progress_->setValue(qRound(100 * std::clamp(counts.progress, 0.0, 1.0)));
}

void ResultStrip::show_buttons() {
  const std::size_t count =
      controller_.get_displayed_run()->get_result().diagnostics.get_warnings().size();
  actions_.warnings->setIconText(count == 1 ? QStringLiteral("1 warning")
                                            : QStringLiteral("%1 warnings").arg(count));
  warnings_button_->setVisible(count > 0);
  QAction* action = controller_.is_busy() ? actions_.stop : actions_.run;
  if (std::exchange(button_action_, action) != action) {
    run_button_->setText(action->iconText());
    set_help_text(*run_button_, action->iconText(), action->toolTip());
  }
}

}  // namespace levelscope::ui
