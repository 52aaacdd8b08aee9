#include "ui/pages/chart_grid.hpp"

#include <QBoxLayout>
#include <QEvent>
#include <algorithm>

#include "ui/pages/chart_pane.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMillisecondsBetweenCharts = 1;
/// Waiting for every compared run lets a chart be painted once per edit, not once per run.
constexpr double kMaxGatheringSeconds = 0.06;
constexpr int kGatheringPollMilliseconds = 3;
constexpr int kCellSpacing = 6;

}  // namespace

ChartGrid::ChartGrid(Document& document, const Validator& validator, RunController& controller)
    : document_(document),
      validator_(validator),
      controller_(controller),
      column_(new QVBoxLayout(this)) {
  column_->setContentsMargins(0, 0, 0, 0);
  column_->setSpacing(kCellSpacing);
  paint_timer_.setSingleShot(true);
  connect(&paint_timer_, &QTimer::timeout, this, &ChartGrid::paint_next_pane);
  connect(&controller, &RunController::runs_updated, this, &ChartGrid::schedule_paint);
}

ChartPane* ChartGrid::get_pane(const Entry& chart) {
  ChartPane*& pane = panes_[&chart];
  if (pane == nullptr) {
    pane = new ChartPane(document_, validator_, controller_, chart);
    pane->setParent(this);
    pane->hide();
    connect(pane, &ChartWidget::enlarge_requested, this, [this, sender_pane = pane] {
      enlarge_pane(enlarged_ == nullptr ? sender_pane : nullptr);
    });
  }
  return pane;
}

std::vector<ChartGrid::Cell> ChartGrid::make_chart_cells(
    const std::vector<std::string_view>& kinds) {
  std::vector<Cell> cells;
  for (const std::string_view kind : kinds) {
    if (const Entry& chart = get_catalogue().get_entry(Role::kChart, kind);
        validator_.is_available(chart)) {
      cells.push_back({get_pane(chart)});
    }
  }
  return cells;
}

void ChartGrid::show_rows(std::vector<Row> rows) {
  std::erase_if(rows, [](const Row& row) { return row.cells.empty(); });
  if (rows == rows_) {
    return;
  }
  rows_ = std::move(rows);
  visible_panes_.clear();
  for (const Row& row : rows_) {
    for (const Cell& cell : row.cells) {
      if (auto* pane = dynamic_cast<ChartPane*>(cell.widget)) {
        visible_panes_.push_back(pane);
      }
    }
  }
  if (!std::ranges::contains(visible_panes_, enlarged_)) {
    enlarge_pane(nullptr);
  }
  update_layout();
}

void ChartGrid::set_enlarged(bool enlarged) {
  const auto focused = std::ranges::find(visible_panes_, window()->focusWidget());
  if (!enlarged || visible_panes_.empty()) {
    enlarge_pane(nullptr);
  } else if (enlarged_ == nullptr) {
    enlarge_pane(focused != visible_panes_.end() ? *focused : visible_panes_.front());
  }
}

void ChartGrid::enlarge_pane(ChartPane* pane) {
  if (std::exchange(enlarged_, pane) == pane) {
    return;
  }
  if (pane != nullptr) {
    pane->setFocus();
  }
  update_layout();
  Q_EMIT controller_.run_hovered(-1);  // The hovered curve has moved.
  Q_EMIT enlarged_changed(pane != nullptr);
}

void ChartGrid::update_layout() {
  while (const QLayoutItem* item = column_->takeAt(0)) {
    delete item;
  }
  const std::vector<QWidget*> previous = std::exchange(shown_widgets_, {});
  for (const Row& row : enlarged_ != nullptr ? std::vector{Row{{Cell{enlarged_}}}} : rows_) {
    auto* line = new QHBoxLayout;
    column_->addLayout(line, row.stretch);
    for (const Cell& cell : row.cells) {
      cell.widget->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
      line->addWidget(cell.widget, cell.stretch);
      shown_widgets_.push_back(cell.widget);
    }
  }
  for (QWidget* widget : previous) {
    widget->setVisible(std::ranges::contains(shown_widgets_, widget));
  }
  QWidget* last_control = this;
  for (QWidget* widget : shown_widgets_) {
    widget->show();
    for (QWidget* control : QList<QWidget*>{widget} + widget->findChildren<QWidget*>()) {
      if ((control->focusPolicy() & Qt::TabFocus) != 0 && control->window() == window()) {
        setTabOrder(std::exchange(last_control, control), control);
      }
    }
  }
  schedule_paint();
}

void ChartGrid::showEvent(QShowEvent* /*event*/) { schedule_paint(); }

void ChartGrid::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange) {
    schedule_paint();
  }
}

void ChartGrid::schedule_paint() {
  if (isVisible() && !paint_timer_.isActive()) {
    paint_timer_.start(0);
  }
}

void ChartGrid::paint_next_pane() {
  if (!controller_.is_gathering_snapshots()) {
    gathering_start_.reset();
  } else if (!gathering_start_ || get_clock_seconds() - *gathering_start_ < kMaxGatheringSeconds) {
    gathering_start_ = gathering_start_.value_or(get_clock_seconds());
    paint_timer_.start(kGatheringPollMilliseconds);
    return;
  }
  for (std::size_t attempt = 0; attempt < visible_panes_.size(); ++attempt) {
    ChartPane& pane = *visible_panes_[next_pane_index_++ % visible_panes_.size()];
    if (pane.isVisible() && pane.update_layers()) {
      pane.repaint();
      paint_timer_.start(kMillisecondsBetweenCharts);
      return;
    }
  }
  next_pane_index_ = 0;
}

}  // namespace levelscope::ui
