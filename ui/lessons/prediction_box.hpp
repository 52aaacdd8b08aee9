#pragma once

#include <QFrame>
#include <functional>
#include <optional>
#include <vector>

#include "core/studies/lessons/lesson.hpp"

class QLabel;
class QPushButton;

namespace levelscope::ui {

/// A multiple-choice question that shows its explanation once answered.
class PredictionBox : public QFrame {
 public:
  explicit PredictionBox(std::function<void()> on_answered);

  /// Hidden if `prediction` is empty.
  void show_question(const std::optional<LessonPrediction>& prediction);
  bool is_waiting() const { return waiting_; }

 private:
  void show_answer(const LessonPrediction& prediction, std::size_t choice);

  std::function<void()> on_answered_;
  QLabel* label_;
  std::vector<QPushButton*> choices_;
  bool waiting_ = false;
};

}  // namespace levelscope::ui
