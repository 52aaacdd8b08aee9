#pragma once

#include <QWidget>
#include <functional>
#include <vector>

#include "core/studies/lessons/runner.hpp"
#include "ui/charts/layer.hpp"

class QGridLayout;
class QLabel;
class QPushButton;
class QSlider;

namespace levelscope::ui {

class ChartWidget;
class FormulaWidget;
class PredictionBox;

/// Displays one lesson step: text on the left, charts and slider on the right. It starts no jobs.
class LessonPage : public QWidget {
 public:
  struct Actions {
    std::function<void()> on_slider_moved;
    std::function<void()> toggle_run;
    std::function<void(std::size_t run)> open_run;
  };

  explicit LessonPage(Actions actions);

  /// `position_text` gives the step's position in the lesson.
  void show_step(const LessonStep& step, const QString& position_text);
  /// `is_complete` is false while the step runs, and if it was stopped.
  void show_outcome(const LessonOutcome& outcome, bool is_complete);
  void show_status(const QString& text, bool running);
  void show_error(const std::string& message);
  /// Empty for a step without a slider.
  std::optional<std::size_t> get_slider_position() const;

 protected:
  void changeEvent(QEvent* event) override;

 private:
  QWidget* make_text_panel();
  QWidget* make_controls();
  void make_charts();
  void show_slider_value();
  void show_metrics();
  void update_visibility();
  void enlarge_chart(const ChartWidget* chosen);

  Actions actions_;
  LessonStep step_;
  std::vector<MeasuredMetric> measured_;
  /// Each chart's layers from the last complete run of the step; empty before the first.
  bool has_complete_outcome_ = false;
  bool has_previous_layers_ = false;
  const ChartWidget* enlarged_ = nullptr;

  QWidget* text_panel_ = nullptr;
  QLabel* position_label_ = nullptr;
  QLabel* title_ = nullptr;
  QLabel* text_ = nullptr;
  FormulaWidget* formula_ = nullptr;
  PredictionBox* prediction_ = nullptr;
  QLabel* exercise_ = nullptr;
  QLabel* metrics_ = nullptr;
  QLabel* warnings_ = nullptr;
  QLabel* error_label_ = nullptr;
  QLabel* placeholder_ = nullptr;
  QWidget* controls_ = nullptr;
  QLabel* slider_label_ = nullptr;
  QSlider* slider_ = nullptr;
  QLabel* status_ = nullptr;
  QPushButton* rerun_ = nullptr;
  QPushButton* open_ = nullptr;
  QGridLayout* grid_ = nullptr;
  std::vector<ChartWidget*> charts_;
};

}  // namespace levelscope::ui
