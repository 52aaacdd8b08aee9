#pragma once

#include <QWidget>
#include <memory>

#include "core/catalogue/experiment.hpp"

namespace levelscope::ui {

/// The lesson list and the selected lesson. Its experiments run in the background, only while it is
/// visible. It is laid out for the full window.
class LessonGallery : public QWidget {
  Q_OBJECT

 public:
  /// The lessons run in `context`.
  explicit LessonGallery(std::shared_ptr<Context> context, QWidget* parent = nullptr);
  ~LessonGallery() override;

  /// True while the selected lesson's experiments are running.
  bool is_running() const;

 Q_SIGNALS:
  /// The user asked to open `experiment` in the main window.
  void open_requested(const levelscope::Experiment& experiment);

 protected:
  void showEvent(QShowEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace levelscope::ui
