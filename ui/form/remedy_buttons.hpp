#pragma once

#include <QWidget>
#include <vector>

#include "levelscope/errors.hpp"

class QPushButton;

namespace levelscope::ui {

class Document;

/// A button for each remedy, which applies it as one undo step. They are named "prefix/remedy-1",
/// "prefix/remedy-2" and so on.
class RemedyButtons : public QWidget {
 public:
  RemedyButtons(Document& document, QString prefix);

  void set_prefix(const QString& prefix) { prefix_ = prefix; }
  /// A remedy without a description is described by its overrides. One that would change nothing
  /// has no button, and the widget is hidden if there is none.
  void set_remedies(std::vector<Remedy> remedies);

 private:
  void add_button();

  Document& document_;
  QString prefix_;
  std::vector<Remedy> remedies_;
  std::vector<QPushButton*> buttons_;
};

}  // namespace levelscope::ui
