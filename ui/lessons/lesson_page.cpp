#include "ui/lessons/lesson_page.hpp"

#include <QEvent>
#include <QGridLayout>
#include <QLabel>
#include <QMenu>
#include <QPushButton>
#include <QSlider>

#include "core/base/text.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/export/export_dialog.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/lessons/lesson_text.hpp"
#include "ui/lessons/prediction_box.hpp"
#include "ui/widgets/diagnostic_text.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMinChartHeight = 175;

QLabel* make_label(const char* name, Qt::TextFormat format) {
  auto* label = new QLabel;
  label->setObjectName(name);
  label->setTextFormat(format);
  label->setWordWrap(format == Qt::RichText);
  return label;
}

QLabel* make_rich_label(const char* name) {
  QLabel* label = make_label(name, Qt::RichText);
  label->setAlignment(Qt::AlignTop);
  label->setTextInteractionFlags(Qt::TextSelectableByMouse);
  return label;
}

}  // namespace

LessonPage::LessonPage(Actions actions)
    : actions_(std::move(actions)),
      metrics_(make_rich_label("lesson-figures")),
      placeholder_(make_label("lesson-curtain", Qt::RichText)),
      grid_(new QGridLayout) {
  setAutoFillBackground(true);
  setBackgroundRole(QPalette::Base);
  placeholder_->setText("Make your prediction, and the chart will appear here.");
  placeholder_->setAlignment(Qt::AlignCenter);
  placeholder_->setForegroundRole(QPalette::PlaceholderText);

  auto* chart_column = new QVBoxLayout;
  grid_->addWidget(placeholder_, 0, 0);
  chart_column->addLayout(grid_, 1);
  chart_column->addWidget(controls_ = make_controls());
  chart_column->addWidget(metrics_);
  auto* page = new QHBoxLayout(this);
  page->setContentsMargins(14, 8, 12, 8);
  page->setSpacing(16);
  page->addWidget(text_panel_ = make_text_panel(), 2);
  page->addLayout(chart_column, 3);
  show_step({}, {});
}

QWidget* LessonPage::make_text_panel() {
  position_label_ = make_rich_label("lesson-place");
  position_label_->setForegroundRole(QPalette::PlaceholderText);
  title_ = make_rich_label("lesson-question");
  text_ = make_rich_label("lesson-text");
  formula_ = new FormulaWidget;
  prediction_ = new PredictionBox([this] {
    update_visibility();
    if (step_.prediction && step_.prediction->slider_index) {
      slider_->setValue(static_cast<int>(*step_.prediction->slider_index));
    }
  });
  exercise_ = make_rich_label("lesson-try");
  warnings_ = make_rich_label("lesson-warnings");
  error_label_ = make_rich_label("lesson-error");
  error_label_->setForegroundRole(QPalette::BrightText);

  auto* panel = new QWidget;
  auto* column = new QVBoxLayout(panel);
  column->setContentsMargins({});
  for (QWidget* part :
       std::initializer_list<QWidget*>{position_label_, title_, text_, formula_, prediction_,
                                       exercise_, warnings_, error_label_}) {
    column->addWidget(part);
  }
  column->addStretch();
  return panel;
}

QWidget* LessonPage::make_controls() {
  slider_label_ = make_label("lesson-slider-label", Qt::PlainText);
  slider_ = new QSlider(Qt::Horizontal);
  slider_->setObjectName("lesson-slider");
  slider_->setPageStep(1);
  slider_->setTickPosition(QSlider::TicksBelow);
  slider_->setFixedWidth(170);
  connect(slider_, &QSlider::valueChanged, this, [this] {
    show_slider_value();
    actions_.on_slider_moved();
  });
  status_ = make_label("lesson-status", Qt::PlainText);
  status_->setForegroundRole(QPalette::PlaceholderText);
  status_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  status_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  rerun_ = new QPushButton;
  rerun_->setObjectName("lesson-rerun");
  rerun_->setToolTip("Repeats this step on other random numbers.");
  connect(rerun_, &QPushButton::clicked, this, actions_.toggle_run);
  open_ = new QPushButton("&Open a run");
  open_->setObjectName("lesson-open");
  open_->setToolTip("Go on with one of these experiments in the main window.");
  open_->setMenu(new QMenu(open_));

  auto* controls = new QWidget;
  auto* row = new QHBoxLayout(controls);
  row->setContentsMargins({});
  row->addWidget(slider_);
  row->addWidget(slider_label_);
  row->addWidget(status_, 1);
  row->addWidget(rerun_);
  row->addWidget(open_);
  return controls;
}

void LessonPage::show_step(const LessonStep& step, const QString& position_text) {
  step_ = step;
  has_complete_outcome_ = false;
  has_previous_layers_ = false;
  position_label_->setText(position_text.toHtmlEscaped());
  title_->setText("<h2>" + escape_lesson_text(step.title) + "</h2>");
  text_->setText(format_paragraphs(step.text));
  formula_->set_formula(step.formula);
  formula_->setVisible(!step.formula.empty());
  prediction_->show_question(step.prediction);
  exercise_->setText("<b>Try.</b> " + escape_lesson_text(step.exercise));
  warnings_->clear();

  slider_->setVisible(step.slider.has_value());
  slider_label_->setVisible(step.slider.has_value());
  if (step.slider) {
    const QSignalBlocker blocker(slider_);
    slider_->setRange(0, static_cast<int>(step.slider->values.size()) - 1);
    slider_->setValue(static_cast<int>(step.slider->start));
  }
  open_->menu()->clear();
  for (std::size_t run = 0; run < step.runs.size(); ++run) {
    open_->menu()->addAction(escape_menu_text(to_qt(step.runs[run].name)), this,
                             [this, run] { actions_.open_run(run); });
  }
  make_charts();
  show_slider_value();
  show_error({});
}

void LessonPage::make_charts() {
  qDeleteAll(charts_);
  charts_.clear();
  const int count = static_cast<int>(step_.charts.size());
  const int columns = count > 2 ? 2 : 1;
  for (int i = 0; i < count; ++i) {
    ChartWidget* chart = charts_.emplace_back(new ChartWidget);
    // The charts divide the space that the text panel leaves.
    chart->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    chart->setMinimumHeight(kMinChartHeight);
    add_export_actions(*chart);
    connect(chart, &ChartWidget::enlarge_requested, this,
            [this, chart] { enlarge_chart(enlarged_ != nullptr ? nullptr : chart); });
    const bool alone_in_row = i % columns == 0 && i == count - 1;
    grid_->addWidget(chart, i / columns, i % columns, 1, alone_in_row ? columns : 1);
  }
  enlarge_chart(nullptr);
}

void LessonPage::enlarge_chart(const ChartWidget* chosen) {
  enlarged_ = chosen;
  text_panel_->setVisible(chosen == nullptr);
  update_visibility();
}

// Hides everything that reveals the answer until the prediction has been made.
void LessonPage::update_visibility() {
  const bool waiting = prediction_->is_waiting();
  const bool is_concealed = waiting && step_.prediction && !step_.prediction->slider_index;
  placeholder_->setVisible(is_concealed);
  for (ChartWidget* chart : charts_) {
    chart->setVisible(!is_concealed && (enlarged_ == nullptr || chart == enlarged_));
  }
  controls_->setVisible(!is_concealed && !step_.runs.empty());
  slider_->setEnabled(!waiting);
  metrics_->setVisible(!is_concealed && !(step_.metrics.empty() && step_.source.empty()));
  warnings_->setVisible(!is_concealed && step_.with_warnings);
  exercise_->setVisible(!waiting && !step_.exercise.empty());
}

void LessonPage::show_slider_value() {
  if (const std::optional<SliderParameter>& parameter = step_.slider) {
    slider_->setAccessibleName(to_qt(parameter->label));
    slider_label_->setText(format_slider_label(*parameter, slider_->value()));
  }
  // Metrics for another slider value must not be shown beside the published ones.
  measured_.clear();
  show_metrics();
}

void LessonPage::show_metrics() {
  const bool as_published = !step_.slider || get_slider_position() == step_.slider->start;
  metrics_->setText(format_lesson_metrics(step_, measured_, as_published));
}

// A step's first run is drawn incrementally. Later runs are drawn only when complete, on the same
// axes and over the previous layers, so that only the difference moves.
void LessonPage::show_outcome(const LessonOutcome& outcome, bool is_complete) {
  measured_ = outcome.metrics;
  show_metrics();
  QString html;
  // A step may have no runs.
  const StringList warnings = outcome.experiments.empty()
                                  ? StringList()
                                  : list_labelled_messages(outcome.diagnostics, Severity::kWarning,
                                                           outcome.experiments.front());
  for (const std::string& warning : warnings) {
    html += "<b>⚠</b> " + escape_lesson_text(warning) + "<br>";
  }
  warnings_->setText(html);
  if (!is_complete && has_complete_outcome_) {
    return;
  }
  for (std::size_t i = 0; i < charts_.size(); ++i) {
    Layers layers;
    for (const std::size_t run : step_.charts[i].runs) {
      layers.push_back({step_.runs[run].name, static_cast<int>(run),
                        outcome.plots[i][layers.size()], outcome.experiments[run]});
    }
    if (has_complete_outcome_ && !step_.charts[i].independent_axes) {
      charts_[i]->begin_change();
      has_previous_layers_ = true;
    }
    charts_[i]->set_layers(std::move(layers));
  }
  has_complete_outcome_ = is_complete;
}

void LessonPage::show_status(const QString& text, bool running) {
  // In the legend, this note would add a row and move the axes.
  status_->setText(text.isEmpty() && has_previous_layers_ ? "Grey: before" : text);
  rerun_->setText(running ? "Stop" : "&New seed");
  for (ChartWidget* chart : charts_) {
    chart->set_placeholder(running ? "Its turn is coming." : "This chart has not been drawn.");
  }
}

void LessonPage::show_error(const std::string& message) {
  error_label_->setText(format_paragraphs(message));
  error_label_->setVisible(!message.empty());
}

std::optional<std::size_t> LessonPage::get_slider_position() const {
  return step_.slider ? std::optional<std::size_t>(slider_->value()) : std::nullopt;
}

void LessonPage::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange) {
    show_metrics();
  }
  QWidget::changeEvent(event);
}

}  // namespace levelscope::ui
