#pragma once

#include <QWidget>
#include <string>

#include "ui/formula/typeset.hpp"

namespace levelscope::ui {

/// Typesets `Entry::formula`, scaled down to fit the width. An empty formula has height 0.
class FormulaWidget : public QWidget {
 public:
  explicit FormulaWidget(QWidget* parent = nullptr);

  void set_formula(const std::string& latex);
  const std::string& get_formula() const { return latex_; }
  /// The width at which the formula is as large as the surrounding text.
  int get_legible_width() const;

  QSize sizeHint() const override;
  QSize minimumSizeHint() const override;
  int heightForWidth(int width) const override;

 protected:
  void paintEvent(QPaintEvent* event) override;

 private:
  double compute_em(int width) const;

  std::string latex_;
  Formula typeset_;
};

}  // namespace levelscope::ui
