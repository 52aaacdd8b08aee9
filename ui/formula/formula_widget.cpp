#include "ui/formula/formula_widget.hpp"

#include <QPainter>
#include <QtMath>

namespace levelscope::ui {
namespace {

constexpr int kMargin = 4;
// Slightly larger than the surrounding text, so that scripts are legible.
constexpr double kEnlargement = 1.15;

}  // namespace

FormulaWidget::FormulaWidget(QWidget* parent) : QWidget(parent) {
  QSizePolicy policy(QSizePolicy::Preferred, QSizePolicy::Preferred);
  policy.setHeightForWidth(true);
  setSizePolicy(policy);
  setAccessibleName(QStringLiteral("Formula"));
}

void FormulaWidget::set_formula(const std::string& latex) {
  if (latex == latex_) {
    return;
  }
  latex_ = latex;
  typeset_ = typeset_formula(latex);
  setAccessibleDescription(QString::fromStdString(latex));
  updateGeometry();
  update();
}

int FormulaWidget::get_legible_width() const {
  return qCeil(typeset_.size.width() * fontInfo().pixelSize()) + 2 * kMargin;
}

double FormulaWidget::compute_em(int width) const {
  return typeset_.fit_em(kEnlargement * fontInfo().pixelSize(), width - 2 * kMargin);
}

QSize FormulaWidget::sizeHint() const {
  const int width = qCeil(typeset_.size.width() * compute_em(QWIDGETSIZE_MAX)) + 2 * kMargin;
  return {width, heightForWidth(width)};
}

QSize FormulaWidget::minimumSizeHint() const { return {0, heightForWidth(sizeHint().width() / 2)}; }

int FormulaWidget::heightForWidth(int width) const {
  return typeset_.path.isEmpty() ? 0
                                 : qCeil(typeset_.size.height() * compute_em(width)) + 2 * kMargin;
}

void FormulaWidget::paintEvent(QPaintEvent* /*event*/) {
  if (typeset_.path.isEmpty()) {
    return;
  }
  const double em = std::min(compute_em(width()), height() / typeset_.size.height());
  const QSizeF slack = QSizeF(size()) - typeset_.size * em;
  QPainter painter(this);
  typeset_.paint_formula(painter, {slack.width() / 2, slack.height() / 2}, em,
                         palette().color(QPalette::WindowText));
}

}  // namespace levelscope::ui
