#include "ui/form/setup_panel.hpp"

#include <QEvent>
#include <QStyle>
#include <QTextEdit>
#include <QVBoxLayout>
#include <algorithm>
#include <cmath>

#include "ui/form/example_banner.hpp"
#include "ui/form/parameter_form.hpp"
#include "ui/form/role_section.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/session/document.hpp"
#include "ui/widgets/docked_panel.hpp"
#include "ui/widgets/tab_order.hpp"

namespace levelscope::ui {
namespace {

constexpr double kMinPanelEms = 30;
constexpr double kMaxPanelEms = 60;
/// The panel widens in steps, so that typing does not resize the charts at every character.
constexpr double kPanelStepEms = 3;

/// Its size hint grows until no typed formula scrolls, and no typeset one is smaller than the text.
/// It shrinks only for another model or file, so that no control moves under the pointer.
class SetupPanel : public DockedPanel {
 public:
  explicit SetupPanel(const Document& document) : DockedPanel(kMinPanelEms), document_(document) {}

  QSize sizeHint() const override {
    return {qRound(width_in_ems_ * fontInfo().pixelSize()), DockedPanel::sizeHint().height()};
  }

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override {
    if (event->type() == QEvent::LayoutRequest) {
      update_width();
    }
    return DockedPanel::eventFilter(watched, event);
  }

 private:
  int measure_formulas() const {
    int widest = 0;
    for (const QWidget* child : get_body().widget()->findChildren<QWidget*>()) {
      const auto* edit = qobject_cast<const QTextEdit*>(child);
      const auto* formula = dynamic_cast<const FormulaWidget*>(child);
      if (edit != nullptr && edit->window() == window() && edit->isVisibleTo(this)) {
        widest = std::max(widest, edit->fontMetrics().size(0, edit->toPlainText()).width() +
                                      3 * edit->fontMetrics().averageCharWidth());
      } else if (formula != nullptr && formula->isVisibleTo(this)) {
        widest = std::max(widest, formula->get_legible_width());
      }
    }
    return widest;
  }

  void update_width() {
    const std::string model = document_.get_experiment().get_model().get_kind();
    const Origin* origin = &document_.get_origin();
    const bool is_same_model = std::exchange(model_, model) == model;
    const bool is_same_file = std::exchange(origin_, origin) == origin;
    const QMargins margins = get_body().get_column().contentsMargins();
    const double pixels = measure_formulas() + margins.left() + margins.right() +
                          style()->pixelMetric(QStyle::PM_ScrollBarExtent);
    width_in_ems_ =
        std::clamp(kPanelStepEms * std::ceil(pixels / fontInfo().pixelSize() / kPanelStepEms),
                   is_same_model && is_same_file ? width_in_ems_ : kMinPanelEms, kMaxPanelEms);
  }

  const Document& document_;
  double width_in_ems_ = kMinPanelEms;
  std::string model_;
  const Origin* origin_ = nullptr;  ///< Only compared.
};

}  // namespace

QWidget* make_setup_panel(Document& document, const Validator& validator) {
  auto* panel = new SetupPanel(document);
  panel->setObjectName(QStringLiteral("set-up"));
  panel->setAccessibleName(QStringLiteral("Set-up"));
  QVBoxLayout& column = panel->get_body().get_column();
  QWidget* body = panel->get_body().widget();
  column.addWidget(make_example_banner(document, body));
  column.addWidget(make_role_section(document, validator, Role::kModel, body));
  column.addWidget(make_parameter_form(document, validator, body));
  column.addWidget(make_role_section(document, validator, Role::kPayoff, body));
  column.addWidget(make_role_section(document, validator, Role::kScheme, body));
  column.addStretch();
  // The tolerance is edited most often, so the estimator is in the always visible footer.
  SidePanel& footer = panel->get_footer();
  footer.get_column().addWidget(
      make_role_section(document, validator, Role::kEstimator, footer.widget()));
  footer.get_column().addStretch();
  update_tab_order(*body);
  update_tab_order(footer);
  return panel;
}

}  // namespace levelscope::ui
