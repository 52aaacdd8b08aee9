#include "ui/charts/chart_controls.hpp"

#include <QAction>
#include <QLabel>
#include <QScreen>
#include <QScrollArea>
#include <QToolButton>
#include <algorithm>

#include "ui/charts/chart_state.hpp"
#include "ui/charts/chart_widget.hpp"

namespace levelscope::ui {
namespace {

constexpr int kButtonInset = 3;
constexpr int kNotesWidthEms = 34;

/// Keys and the context menu give the same commands, so the button takes no focus.
QToolButton* make_flat_button(QWidget& chart, const char* name) {
  auto* button = new QToolButton(&chart);
  button->setObjectName(name);
  button->setAutoRaise(true);
  button->setFocusPolicy(Qt::NoFocus);
  button->setCursor(Qt::PointingHandCursor);
  button->hide();
  return button;
}

QSize get_button_size(const QToolButton& button) {
  const QFontMetrics metrics = button.fontMetrics();
  return {metrics.horizontalAdvance(button.text()) + metrics.height(), metrics.height() + 4};
}

QString format_notes_html(const ChartState& state) {
  QString html;
  const auto add_paragraph = [&](const QString& text) {
    html += text.isEmpty() ? text : QStringLiteral("<p>%1</p>").arg(text.toHtmlEscaped());
  };
  for (const Finding& finding : state.drawing.findings) {
    html += QStringLiteral("<p><b>%1</b></p>").arg(finding.text.to_plain_text().toHtmlEscaped());
  }
  add_paragraph(state.help);
  const Drawing annotated =
      compose_drawing(state.layers, {.max_panel_count = state.max_panel_count});
  for (const ChartText& note : annotated.notes) {
    add_paragraph(note.to_plain_text());
  }
  add_paragraph(state.format_series_list());
  return html;
}

}  // namespace

ChartControls::ChartControls(ChartState& state)
    : state_(state),
      view_button_(make_flat_button(state.widget, "chart-view")),
      title_buttons_{make_flat_button(state.widget, "chart-method")} {
  ChartWidget& chart = state.widget;
  const auto add_action = [&chart](const char* text, auto callback) {
    auto* action = new QAction(text, &chart);
    QObject::connect(action, &QAction::triggered, &chart, std::move(callback));
    chart.addAction(action);
    return action;
  };
  add_action("Reset zoom\tHome", [&chart] { chart.reset_zoom(); });
  QAction* show_all = add_action("Show all the data",
                                 [&state] { state.set_zoom(compute_full_view(state.drawing)); });
  add_action("Enlarge or restore\tEnter", [&chart] { Q_EMIT chart.enlarge_requested(); });
  for (const bool is_y : {false, true}) {
    QAction* action = add_action(is_y ? "Logarithmic y axis\tY" : "Logarithmic x axis\tX",
                                 [&state, is_y] { state.toggle_scale(is_y); });
    action->setCheckable(true);
    action->setIconText(is_y ? "log y" : "log x");
    action->setToolTip(is_y ? "Switch the vertical axis between linear and logarithmic (Y)"
                            : "Switch the horizontal axis between linear and logarithmic (X)");
    QToolButton* button = make_flat_button(chart, is_y ? "chart-log-y" : "chart-log-x");
    button->setDefaultAction(action);
    button->setAccessibleName(action->text().section(u'\t', 0, 0));
    scale_buttons_.at(is_y ? 1 : 0) = button;
  }
  show_hidden_ = add_action("Show hidden series", [&state] { state.show_hidden_series(); });
  add_action("Method\tN", [this] { show_notes(); });

  view_button_->setAutoRaise(false);
  QObject::connect(view_button_, &QToolButton::clicked, &chart, [&chart, show_all] {
    if (chart.is_zoomed()) {
      chart.reset_zoom();
    } else {
      show_all->trigger();
    }
  });
  QToolButton& method = *title_buttons_.front();
  method.setText(QStringLiteral("Method"));
  method.setAccessibleName(method.text());
  method.setToolTip(QStringLiteral("How this chart is made, and what it assumes (N)"));
  QObject::connect(&method, &QToolButton::clicked, &chart, [this] { show_notes(); });
}

void ChartControls::add_title_button(QToolButton* button) {
  button->setAutoRaise(true);
  title_buttons_.push_back(button);
}

int ChartControls::get_title_width() const {
  int width = 0;
  for (const QToolButton* button : title_buttons_) {
    width += button->isHidden() ? 0 : get_button_size(*button).width();
  }
  return width;
}

void ChartControls::update_controls() {
  const ChartWidget& chart = state_.widget;
  const Drawing& drawing = state_.drawing;
  const bool is_active = chart.underMouse() || chart.hasFocus();
  QToolButton& method = *title_buttons_.front();
  const bool has_notes =
      !drawing.notes.empty() || std::ranges::any_of(state_.layers, [](const Layer& layer) {
        return !layer.plot.notes.empty();
      });
  method.setVisible(!drawing.is_empty &&
                    (has_notes || !drawing.findings.empty() || !state_.help.isEmpty()));
  if (const QColor& accent = get_current_theme().accent;
      method.palette().color(QPalette::ButtonText) != accent) {
    QPalette palette;
    palette.setColor(QPalette::ButtonText, accent);
    palette.setColor(QPalette::WindowText, accent);
    method.setPalette(palette);
  }
  view_button_->setText(state_.zoom ? QStringLiteral("Reset zoom") : QStringLiteral("Show all"));
  view_button_->setAccessibleName(view_button_->text());
  view_button_->setVisible(state_.zoom || (state_.is_cropped && is_active));
  int right = chart.width() - kButtonInset;
  const auto place_button = [&](QToolButton* button) {
    const QSize size = get_button_size(*button);
    button->setGeometry({{right - size.width(), kButtonInset + 1}, size});
    right -= button->isHidden() ? 0 : size.width();
  };
  std::ranges::for_each(title_buttons_, place_button);
  place_button(view_button_);

  const Drawing& axes = drawing.panels.empty() ? drawing : drawing.panels.front();
  for (const bool is_y : {false, true}) {
    QToolButton& button = *scale_buttons_.at(is_y ? 1 : 0);
    const QSize size = get_button_size(button);
    button.defaultAction()->setChecked((is_y ? axes.y : axes.x).logarithmic);
    button.setGeometry({{is_y ? kButtonInset : chart.width() - size.width() - kButtonInset,
                         chart.height() - size.height() - kButtonInset},
                        size});
    button.setVisible(is_active && !(axes.traces.empty() && drawing.is_empty));
  }
  show_hidden_->setVisible(!state_.get_chart_edit().hidden.empty());
}

void ChartControls::show_notes() const {
  ChartWidget& chart = state_.widget;
  const int em = chart.fontInfo().pixelSize();
  auto* label = new QLabel(format_notes_html(state_));
  label->setTextFormat(Qt::RichText);
  label->setWordWrap(true);
  label->setMargin(em);
  label->setAlignment(Qt::AlignTop);
  label->setTextInteractionFlags(Qt::TextSelectableByMouse);
  auto* popup = new QScrollArea(&chart);
  popup->setObjectName("chart-notes");
  popup->setAccessibleName(QStringLiteral("Method"));
  popup->setWindowFlags(Qt::Popup);
  popup->setAttribute(Qt::WA_DeleteOnClose);
  popup->setBackgroundRole(QPalette::Base);
  popup->setWidget(label);
  popup->setWidgetResizable(true);
  const QRect screen = chart.screen()->availableGeometry();
  const int width = std::min(kNotesWidthEms * em, screen.width());
  const int frame = 2 * popup->frameWidth();
  const QSize size(width,
                   std::min(label->heightForWidth(width - frame) + frame, screen.height() * 3 / 4));
  const QPoint corner = chart.mapToGlobal(QPoint(chart.width() - width, 2 * em));
  popup->setGeometry({{std::clamp(corner.x(), screen.left(), screen.right() + 1 - size.width()),
                       std::clamp(corner.y(), screen.top(), screen.bottom() + 1 - size.height())},
                      size});
  popup->show();
  popup->setFocus();
}

}  // namespace levelscope::ui
