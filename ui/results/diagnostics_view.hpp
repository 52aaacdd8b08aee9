#pragma once

#include <vector>

#include "levelscope/diagnostics.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/side_panel.hpp"

namespace levelscope::ui {

class Document;
class RemedyButtons;
class RunController;
class Validator;

/// The messages of the displayed run, each with a button that applies its remedy. The button is
/// named "name/code/remedy-1", where the view's name is "findings", or "warnings" if it shows only
/// those.
class DiagnosticsView : public SidePanel {
 public:
  /// With `kNote`, it shows the warnings, the metrics and the notes. With `kWarning`, it is a bar
  /// of at most a few lines, which is hidden while there is no warning.
  DiagnosticsView(Document& document, const Validator& validator, const RunController& controller,
                  Severity min_severity = Severity::kNote);

 protected:
  void showEvent(QShowEvent* event) override;
  void changeEvent(QEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  struct Message {
    QString html;
    std::string code{};
    std::vector<std::string> overrides{};

    bool operator==(const Message&) const = default;
  };
  struct Row {
    QWidget* widget;
    QLabel* text;
    RemedyButtons* remedies;
  };

  std::vector<Message> list_messages() const;
  void add_row();
  void update_messages();
  void fit_bar_height();

  Document& document_;
  const RunController& controller_;
  bool is_bar_;
  std::vector<Message> messages_;
  std::vector<Row> rows_;
};

}  // namespace levelscope::ui
