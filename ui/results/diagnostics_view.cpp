#include "ui/results/diagnostics_view.hpp"

#include <QBoxLayout>
#include <QEvent>
#include <algorithm>
#include <cmath>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/outputs.hpp"
#include "ui/form/remedy_buttons.hpp"
#include "ui/results/result_text.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

constexpr double kDiagnosticsEms = 20;
constexpr int kMaxBarLines = 7;

QString format_toned_text(const QString& text, Tone tone) {
  return QStringLiteral("<span style='color: %1'>%2</span>")
      .arg(get_tone_colour(tone).name(), text.toHtmlEscaped());
}

QString format_metrics_table(const Result& result, const Experiment& experiment) {
  std::vector<Metric> metrics{{"", "Standard error", result.standard_error},
                              {"", "Estimated bias", result.bias}};
  if (result.pilot_cost > 0) {
    metrics.push_back({"", "Cost of the pilot", result.pilot_cost});
  }
  metrics.append_range(result.metrics);
  QString rows;
  for (const Metric& metric : metrics) {
    if (!std::isnan(metric.value)) {
      rows += QStringLiteral("<tr><td>%1</td><td align='right' nowrap>%2</td></tr>")
                  .arg(to_qt(substitute_labels(metric.label, experiment)).toHtmlEscaped(),
                       format_metric(metric.value, 4));
    }
  }
  return rows.isEmpty() ? rows
                        : QStringLiteral("<table width='100%' cellspacing='0'>") + rows +
                              QStringLiteral("</table>");
}

}  // namespace

DiagnosticsView::DiagnosticsView(Document& document, const Validator& validator,
                                 const RunController& controller, Severity min_severity)
    : SidePanel(kDiagnosticsEms),
      document_(document),
      controller_(controller),
      is_bar_(min_severity == Severity::kWarning) {
  setObjectName(is_bar_ ? QStringLiteral("warnings") : QStringLiteral("findings"));
  setAccessibleName(is_bar_ ? QStringLiteral("Warnings") : QStringLiteral("Warnings and notes"));
  setFocusPolicy(Qt::TabFocus);
  get_column().addStretch();
  if (is_bar_) {
    get_column().setContentsMargins(8, 2, 6, 2);
    hide();
  }
  connect(&controller, &RunController::runs_updated, this, &DiagnosticsView::update_messages);
  // An edit can make a remedy redundant before a new run replaces its message.
  connect(&validator, &Validator::validation_changed, this, &DiagnosticsView::update_messages);
}

void DiagnosticsView::showEvent(QShowEvent* event) {
  SidePanel::showEvent(event);
  update_messages();
}

void DiagnosticsView::changeEvent(QEvent* event) {
  SidePanel::changeEvent(event);
  if (event->type() == QEvent::PaletteChange && isVisible()) {
    update_messages();
  }
}

void DiagnosticsView::resizeEvent(QResizeEvent* event) {
  SidePanel::resizeEvent(event);
  fit_bar_height();
}

std::vector<DiagnosticsView::Message> DiagnosticsView::list_messages() const {
  const ExperimentRun& run = *controller_.get_displayed_run();
  const Result& result = run.get_result();
  std::vector<Message> messages;
  const auto add_diagnostics = [&](Severity severity, Tone tone) {
    for (const Diagnostic& diagnostic : result.diagnostics) {
      if (diagnostic.severity == severity) {
        const QString text = to_qt(format_labelled_diagnostic(diagnostic, run.get_experiment()));
        messages.push_back({format_toned_text(text, tone), diagnostic.code, diagnostic.overrides});
      }
    }
  };
  add_diagnostics(Severity::kWarning,
                  result.status == Status::kDiverged ? Tone::kError : Tone::kWarning);
  // A remedy comes first, so that its button is visible without scrolling.
  std::ranges::stable_partition(messages,
                                [](const Message& each) { return !each.overrides.empty(); });
  if (is_bar_) {
    return messages;
  }
  const Result& shown = select_shown_result(result, document_.get_experiment());
  for (const QString& sentence :
       {summarise_reference(run).explanation, format_tolerance_note(shown)}) {
    if (!sentence.isEmpty()) {
      messages.push_back({format_toned_text(sentence, Tone::kPlain)});
    }
  }
  if (const QString table = format_metrics_table(shown, run.get_experiment()); !table.isEmpty()) {
    messages.push_back({table});
  }
  add_diagnostics(Severity::kNote, Tone::kMuted);
  return messages;
}

void DiagnosticsView::add_row() {
  const Row row{new QWidget, make_paragraph(), new RemedyButtons(document_, {})};
  row.text->setTextFormat(Qt::RichText);
  row.text->setTextInteractionFlags(Qt::TextSelectableByMouse);
  auto* box =
      new QBoxLayout(is_bar_ ? QBoxLayout::LeftToRight : QBoxLayout::TopToBottom, row.widget);
  box->setContentsMargins(0, 0, 0, 0);
  box->addWidget(row.text, is_bar_ ? 1 : 0);
  box->addWidget(row.remedies, 0, Qt::AlignTop);
  get_column().insertWidget(static_cast<int>(rows_.size()), row.widget);
  rows_.push_back(row);
}

void DiagnosticsView::update_messages() {
  if (!is_bar_ && !isVisible()) {
    return;
  }
  const std::vector<Message> previous = std::exchange(messages_, list_messages());
  while (rows_.size() < messages_.size()) {
    add_row();
  }
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const Message message = i < messages_.size() ? messages_[i] : Message();
    rows_[i].text->setText(message.html);
    rows_[i].remedies->set_prefix(QStringLiteral("%1/%2").arg(objectName(), to_qt(message.code)));
    std::vector<Remedy> remedies;
    if (!message.overrides.empty()) {
      remedies.push_back({.overrides = message.overrides});
    }
    rows_[i].remedies->set_remedies(std::move(remedies));
    rows_[i].widget->setVisible(i < messages_.size());
  }
  if (is_bar_ && previous != messages_) {
    setHidden(messages_.empty());
    fit_bar_height();
  }
}

void DiagnosticsView::fit_bar_height() {
  if (is_bar_) {
    setFixedHeight(std::clamp(get_column().totalHeightForWidth(width()), 0,
                              kMaxBarLines * fontMetrics().lineSpacing()));
  }
}

}  // namespace levelscope::ui
