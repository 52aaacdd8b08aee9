#pragma once

#include <QWidget>
#include <vector>

#include "levelscope/table.hpp"

class QToolButton;

namespace levelscope::ui {

class Document;

/// Buttons that add a formula's unknown names as parameters, singly or all at once. They are named
/// "path/add/NAME" and "path/add-all".
class ParameterSuggestions : public QWidget {
 public:
  ParameterSuggestions(Document& document, const QString& path);

  /// Hidden if `names` is empty.
  void set_names(const StringList& names);

 private:
  QString path_;
  StringList names_;
  std::vector<QToolButton*> buttons_;
  QToolButton* all_;
};

}  // namespace levelscope::ui
