#include "ui/charts/qt_chart.hpp"

#include <QCategoryAxis>
#include <QChart>
#include <QGraphicsLayout>
#include <QGraphicsScene>
#include <QLegend>
#include <QPainter>
#include <cmath>

// Qt Charts receives only unit-square coordinates. Its logarithmic axis hides a line that has one
// zero and drops labels between decades, and all its axes ignore range changes below about 1e-12.

namespace levelscope::ui {
namespace {

// Qt Charts draws its grid at z = 2 and its axes at z = 3.
constexpr double kAboveGrid = 2.5;

}  // namespace

class Underlay : public QGraphicsItem {
 public:
  using QGraphicsItem::QGraphicsItem;

  QRectF boundingRect() const override { return parentItem()->boundingRect(); }
  void paint(QPainter* painter, const QStyleOptionGraphicsItem* /*option*/,
             QWidget* /*widget*/) override {
    painter->translate(-scenePos());
    (*draw)(*painter);
  }

  const std::function<void(QPainter&)>* draw = nullptr;
};

static QString format_label_html(const std::string& label) {
  return QString::fromStdString(label)
      .replace(QStringLiteral("^("), QStringLiteral("<sup>"))
      .replace(u')', QStringLiteral("</sup>"));
}

/// A category axis with a label on each value, rebuilt only when its ticks change.
struct TickedAxis {
  QCategoryAxis* axis = new QCategoryAxis;
  std::vector<Tick> ticks;

  void attach_axis(QChart& chart, Qt::Alignment side) const {
    axis->setLabelsPosition(QCategoryAxis::AxisLabelsPositionOnValue);
    axis->setTruncateLabels(false);
    axis->setRange(0, 1);
    chart.addAxis(axis, side);
  }

  void update_ticks(std::vector<Tick> requested, const ChartStyle& style) {
    axis->setLabelsFont(style.make_font(0.96));
    axis->setLabelsBrush(style.theme->text);
    axis->setLinePen(QPen(style.theme->muted, 0.8 * style.get_hairline_width()));
    axis->setGridLinePen(QPen(style.theme->grid, 0.7 * style.get_hairline_width()));
    axis->setGridLineVisible(!style.journal);
    if (requested == ticks) {
      return;
    }
    ticks = std::move(requested);
    for (const QString& label : axis->categoriesLabels()) {
      axis->remove(label);
    }
    axis->setStartValue(-1);
    for (const Tick& tick : ticks) {
      // A narrow space separates a label from its tick.
      const QString gap =
          axis->orientation() == Qt::Vertical ? QStringLiteral("\u202F") : QString();
      axis->append(format_label_html(tick.label) + gap, tick.fraction);
    }
  }
};

struct QtChart::Impl {
  QGraphicsScene scene;
  QChart* chart = new QChart;
  Underlay* underlay = new Underlay(chart);
  TickedAxis x;
  TickedAxis y;
};

QtChart::QtChart() : impl_(std::make_unique<Impl>()) {
  QChart& chart = *impl_->chart;
  impl_->scene.setItemIndexMethod(QGraphicsScene::NoIndex);
  impl_->scene.addItem(&chart);
  chart.legend()->hide();
  chart.setBackgroundVisible(false);
  chart.setMargins({});
  chart.layout()->setContentsMargins(0, 0, 0, 0);
  chart.setMinimumSize(1, 1);
  impl_->x.attach_axis(chart, Qt::AlignBottom);
  impl_->y.attach_axis(chart, Qt::AlignLeft);
  impl_->underlay->setZValue(kAboveGrid);
}

QtChart::~QtChart() = default;

QRectF QtChart::arrange_axes(const QRectF& box, const Drawing& drawing, const View& view,
                             const ChartStyle& style) {
  const double em = style.get_em();
  impl_->y.update_ticks(make_ticks(view.y, drawing.y.integer_ticks, box.height() / em - 2, false),
                        style);
  double widest = 0;
  for (const Tick& tick : impl_->y.ticks) {
    widest = std::max(widest, estimate_label_ems(tick.label));
  }
  const double across = box.width() / em - widest - 1;
  impl_->x.update_ticks(make_ticks(view.x, drawing.x.integer_ticks, across, true), style);
  double overhang = 0;
  for (const Tick& tick : impl_->x.ticks) {
    overhang =
        std::max(overhang, estimate_label_ems(tick.label) / 2 - (1 - tick.fraction) * across);
  }
  QChart& chart = *impl_->chart;
  chart.setGeometry(box.adjusted(0, 0, -overhang * em, 0).toRect());
  // Otherwise the layout is deferred to the event loop.
  chart.layout()->activate();
  return chart.mapRectToScene(chart.plotArea());
}

const std::vector<Tick>& QtChart::get_x_ticks() const { return impl_->x.ticks; }

const std::vector<Tick>& QtChart::get_y_ticks() const { return impl_->y.ticks; }

void QtChart::paint_chart(QPainter& painter, const QRectF& page,
                          const std::function<void(QPainter&)>& underlay) {
  impl_->underlay->draw = &underlay;
  impl_->scene.render(&painter, page, page);
  impl_->underlay->draw = nullptr;
}

}  // namespace levelscope::ui
