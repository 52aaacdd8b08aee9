#pragma once

#include <QWidget>
#include <functional>
#include <vector>

#include "core/catalogue/catalogue.hpp"
#include "ui/widgets/tab_order.hpp"

class QPushButton;
class QToolButton;

namespace levelscope::ui {

class Document;
class Field;
class Validator;

/// A field for each key of an entry that applies. An advanced key is collapsed while it has its
/// default, so no hidden setting affects the result. It updates when the document changes.
class KeyForm : public QWidget {
 public:
  /// Returns the field for a key at "table.key", or null for the default of `make_field`.
  using FieldFactory = std::function<Field*(const Key& key, const std::string& path)>;

  /// If `only` is not null, shows just those keys, with none collapsed.
  KeyForm(Document& document, const Validator& validator, const Entry& entry,
          const StringList* only = nullptr, const FieldFactory& make_custom_field = {});

  /// Adds the entry's typeset formula: below the fields that it is made from, so that they do not
  /// move as it changes, or else on top. If `is_advanced`, it is collapsed.
  void add_formula(QWidget* formula, bool is_advanced);
  /// True if the form has an applicable field for `path` ("table.key").
  bool is_field_visible(const std::string& path) const;
  /// Removes the form from the window now, and defers deletion because a control may be emitting.
  void detach_form();

 private:
  void add_finance_button(const Key& key);
  void update_fields();
  void show_errors();
  void update_visibility();
  bool is_applicable(const Field& field) const;
  bool is_collapsed(const Field& field) const;
  bool needs_attention(const Field& field) const;

  Document& document_;
  const Validator& validator_;
  const Entry& entry_;
  std::string table_;
  bool is_collapsible_;
  std::vector<Field*> fields_;
  std::string structure_;  ///< That of `redundant_keys_`.
  StringList redundant_keys_;
  QToolButton* more_;
  QPushButton* finance_ = nullptr;
  QWidget* advanced_formula_ = nullptr;
};

}  // namespace levelscope::ui
