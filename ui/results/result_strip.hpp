#pragma once

#include <QFrame>

class QAction;
class QHBoxLayout;
class QProgressBar;
class QToolButton;

namespace levelscope::ui {

class Document;
class RunController;
class TextLine;
class Validator;

/// Shows the estimate and its interval, the reference value, the cost and the status of the runs.
class ResultStrip : public QFrame {
 public:
  struct Actions {
    QAction* run = nullptr;  ///< Shares a button with `stop`.
    QAction* stop = nullptr;
    QAction* warnings = nullptr;  ///< Its button is visible only if the run has warnings.
    QAction* sensitivities = nullptr;
  };

  /// Takes ownership of `output_selector`, which is placed above the estimate.
  ResultStrip(const Document& document, const Validator& validator, const RunController& controller,
              const Actions& actions, QWidget* output_selector);

 protected:
  void resizeEvent(QResizeEvent* event) override;

 private:
  struct Readout {
    QWidget* widget = nullptr;
    QHBoxLayout* caption_row = nullptr;
    TextLine* caption = nullptr;
    TextLine* value = nullptr;
    TextLine* detail = nullptr;
  };

  Readout add_readout(const char* name, int stretch, double scale, const QString& help);
  void update_readouts();
  void show_estimate();
  void show_reference();
  void show_cost();
  void show_status();
  void show_buttons();

  const Document& document_;
  const Validator& validator_;
  const RunController& controller_;
  Actions actions_;
  QToolButton* warnings_button_ = nullptr;
  QToolButton* run_button_ = nullptr;
  QAction* button_action_ = nullptr;  ///< Run or Stop.
  QProgressBar* progress_ = nullptr;
  bool has_reference_ = false;
  Readout estimate_;
  Readout reference_;
  Readout cost_;
  Readout status_;
};

}  // namespace levelscope::ui
