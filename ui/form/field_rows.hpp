#pragma once

#include <QWidget>
#include <vector>

#include "core/catalogue/key.hpp"

namespace levelscope::ui {

class Document;
class Validator;

/// A field for each value that the user has named, such as a parameter or an initial value.
class FieldRows : public QWidget {
 public:
  struct Item {
    std::string path;
    Key key;  ///< If it has a slider, `initial` is the current value.
    bool is_removable = true;
  };

  FieldRows(Document& document, const Validator& validator);

  /// Adds, removes and orders rows to match `items`, and updates their values.
  void set_items(const std::vector<Item>& items);
  /// Updates the rows for unchanged items, as after an edit of a slider's range.
  void update_values();
  bool is_empty() const { return rows_.empty(); }

 private:
  class Row;

  Document& document_;
  const Validator& validator_;
  std::vector<Row*> rows_;
  bool is_dragging_ = false;
};

/// The key of a named number or formula, with a slider around `value` if that is a number.
Key make_row_key(const std::string& name, const Value& value);

}  // namespace levelscope::ui
