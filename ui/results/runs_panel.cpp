#include "ui/results/runs_panel.hpp"

#include <QBoxLayout>
#include <QHeaderView>
#include <QListView>
#include <QMouseEvent>
#include <QStyledItemDelegate>
#include <QToolButton>
#include <algorithm>
#include <optional>

#include "ui/results/runs_model.hpp"
#include "ui/session/document.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMaxChipRows = 4;
/// Fractions of the window's height: the largest table that is shown unasked, and on request.
constexpr double kAutomaticTableFraction = 0.17;
constexpr double kMaxTableFraction = 0.35;

class ChipDelegate : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;

  // The width is rounded up, so that a changing estimate seldom moves the other chips.
  QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& index) const override {
    const int line = option.fontMetrics.height();
    const int step = 3 * line;
    return {(QStyledItemDelegate::sizeHint(option, index).width() / step + 1) * step, line * 4 / 3};
  }

 protected:
  void initStyleOption(QStyleOptionViewItem* option, const QModelIndex& index) const override {
    QStyledItemDelegate::initStyleOption(option, index);
    option->state &= ~QStyle::State_Selected;
  }
};

class ChipList : public QListView {
 public:
  explicit ChipList(RunsModel* model) {
    setObjectName(QStringLiteral("run-chips"));
    setAccessibleName(QStringLiteral("Legend of the runs"));
    setModel(model);
    setItemDelegate(new ChipDelegate(this));
    setFrameShape(NoFrame);
    setFlow(LeftToRight);
    setWrapping(true);
    setResizeMode(Adjust);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    connect(model, &QAbstractItemModel::dataChanged, this,
            [this] { scheduleDelayedItemsLayout(); });
    connect(model, &QAbstractItemModel::rowsRemoved, this, [this] { content_height_ = 0; });
  }

 protected:
  void resizeEvent(QResizeEvent* event) override {
    content_height_ = event->size().width() != event->oldSize().width() ? 0 : content_height_;
    QListView::resizeEvent(event);
  }

  // The height does not shrink with the texts, which would move the charts during a run.
  void updateGeometries() override {
    const int row = fontMetrics().height() * 4 / 3;
    content_height_ = std::max({content_height_, contentsSize().height(), row});
    const int max_height = kMaxChipRows * row + 1;
    setVerticalScrollBarPolicy(content_height_ > max_height ? Qt::ScrollBarAsNeeded
                                                            : Qt::ScrollBarAlwaysOff);
    setFixedHeight(std::min(content_height_, max_height));
    QListView::updateGeometries();
  }

 private:
  int content_height_ = 0;
};

/// Highlights the run under the pointer, or at the keyboard's row, in every view.
class HoverTracker : public QObject {
 public:
  HoverTracker(RunController& controller, RunsModel& model, QAbstractItemView& view)
      : QObject(&view), controller_(controller), model_(model), view_(view) {
    view.setMouseTracking(true);
    view.installEventFilter(this);
    view.viewport()->installEventFilter(this);
    view.setStatusTip(QStringLiteral(
        "Point at a run to pick it out on the charts. Untick to hide it; right-click for more."));
    connect(&controller, &RunController::run_hovered, this, [this](int colour) {
      colour_ = colour;
      model_.set_highlighted_row(model_.find_colour_row(colour));
    });
  }

  bool eventFilter(QObject* watched, QEvent* event) override {
    if (event->type() == QEvent::MouseMove && watched != &view_) {
      highlight_row(view_.indexAt(static_cast<QMouseEvent*>(event)->position().toPoint()).row());
    } else if (event->type() == QEvent::KeyRelease) {
      highlight_row(view_.currentIndex().row());
    } else if (event->type() == QEvent::Leave || event->type() == QEvent::FocusOut) {
      highlight_row(-1);
    }
    return false;
  }

 private:
  void highlight_row(int row) {
    if (model_.get_row_colour(row) != colour_) {
      Q_EMIT controller_.run_hovered(model_.get_row_colour(row));
    }
  }

  RunController& controller_;
  RunsModel& model_;
  QAbstractItemView& view_;
  int colour_ = -1;
};

class RunsPanel : public QWidget {
 public:
  RunsPanel(Document& document, RunController& controller, const QList<QAction*>& clear_actions)
      : document_(document) {
    auto* table_model = new RunsModel(document, controller, false, this);
    auto* chip_model = new RunsModel(document, controller, true, this);
    table_ = new TableView(table_model, QStringLiteral("Runs"));
    table_->setAlternatingRowColors(false);
    table_->keep_column_widths();
    chips_ = new ChipList(chip_model);
    add_run_actions(document, *table_model, *table_);
    add_run_actions(document, *chip_model, *chips_);
    new HoverTracker(controller, *table_model, *table_);
    new HoverTracker(controller, *chip_model, *chips_);

    toggle_->setObjectName(QStringLiteral("runs/table"));
    toggle_->setText(QStringLiteral("Table"));
    toggle_->setCheckable(true);
    toggle_->setAutoRaise(true);
    set_help_text(*toggle_, toggle_->text(),
                  QStringLiteral("Shows each run's settings, cost and rates."));
    auto* buttons = new QVBoxLayout;
    buttons->setSpacing(0);
    buttons->addWidget(toggle_, 0, Qt::AlignRight);
    for (QAction* action : clear_actions) {
      auto* button = new QToolButton(this);
      button->setDefaultAction(action);
      button->setAutoRaise(true);
      button->setVisible(action->isEnabled());
      connect(action, &QAction::enabledChanged, button, &QWidget::setVisible);
      buttons->addWidget(button, 0, Qt::AlignRight);
    }
    buttons->addStretch();
    auto* row = new QHBoxLayout(this);
    row->setContentsMargins(6, 0, 4, 0);
    row->addWidget(table_, 1, Qt::AlignTop);
    row->addWidget(chips_, 1, Qt::AlignTop);
    row->addLayout(buttons);
    setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Maximum);
    hide();

    connect(toggle_, &QToolButton::clicked, this, [this](bool is_checked) {
      requested_table_ = is_checked;
      update_layout();
    });
    connect(&document, &Document::content_changed, this, &RunsPanel::update_layout);
    connect(&controller, &RunController::runs_updated, this, &RunsPanel::update_layout);
  }

  // A view that loses the focus as it is destroyed still uses both models.
  ~RunsPanel() override {
    delete table_;
    delete chips_;
  }

 protected:
  void resizeEvent(QResizeEvent* /*event*/) override { update_layout(); }

 private:
  void update_layout() {
    const std::size_t saved_count =
        document_.get_pins().size() + document_.get_comparison().values.size();
    const int row_count = std::max(static_cast<int>(saved_count), table_->model()->rowCount());
    const int height = table_->compute_height(row_count);
    const bool has_table =
        requested_table_.value_or(height <= kAutomaticTableFraction * window()->height());
    table_->setFixedHeight(std::min(height, qRound(kMaxTableFraction * window()->height())));
    table_->setVisible(has_table);
    chips_->setVisible(!has_table);
    toggle_->setChecked(has_table);
    setHidden(saved_count == 0);
  }

  const Document& document_;
  TableView* table_ = nullptr;
  QListView* chips_ = nullptr;
  QToolButton* toggle_ = new QToolButton;
  std::optional<bool> requested_table_;
};

}  // namespace

QWidget* make_runs_panel(Document& document, RunController& controller,
                         const QList<QAction*>& clear_actions) {
  return new RunsPanel(document, controller, clear_actions);
}

}  // namespace levelscope::ui
