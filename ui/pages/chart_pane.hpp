#pragma once

#include <optional>

#include "core/catalogue/catalogue.hpp"
#include "ui/charts/chart_widget.hpp"

class QToolButton;

namespace levelscope::ui {

class Document;
class RunController;
class Validator;
struct Origin;

/// One catalogue chart for all visible runs, named "chart/kind". It is computed while visible.
class ChartPane : public ChartWidget {
 public:
  ChartPane(Document& document, const Validator& validator, RunController& controller,
            const Entry& chart);

  const Entry& get_entry() const { return chart_; }
  /// Loads the latest plots; returns false if nothing changed.
  bool update_layers();

 protected:
  bool event(QEvent* event) override;
  void showEvent(QShowEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  void add_view_switch(const Key& key);
  void follow_drag(bool is_dragging);
  QString make_placeholder_text() const;

  Document& document_;
  const Validator& validator_;
  RunController& controller_;
  const Entry& chart_;
  std::vector<std::uint64_t> revisions_;
  FigureEdits figure_edits_;
  QToolButton* view_switch_ = nullptr;
  Experiment structure_;
  std::weak_ptr<Origin> origin_;
  QString placeholder_;
  std::optional<Experiment> dragged_experiment_;  ///< As the last drag left it.
  bool watching_ = false;
  bool needs_new_colours_ = false;
};

}  // namespace levelscope::ui
