#pragma once

#include <QTimer>
#include <QWidget>
#include <functional>
#include <optional>
#include <vector>

#include "core/catalogue/problem.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "levelscope/errors.hpp"

class QHBoxLayout;
class QLabel;

namespace levelscope::ui {

class Document;
class ParameterSuggestions;
class RemedyButtons;
class Validator;

/// The layout stretch factors of a row's label and controls.
inline constexpr int kLabelStretch = 28;
inline constexpr int kControlStretch = 72;
/// The space below a section of the form, in pixels.
inline constexpr int kSectionMargin = 8;

enum class LabelPosition { kLeft, kAbove, kNone };

/// One key's label, controls and error message. The main control is named "table.key", and the
/// message "table.key/error".
class Field : public QWidget {
 public:
  const Key& get_key() const { return key_; }
  const std::string& get_path() const { return path_; }
  /// The effective value; null for an omitted optional key.
  const Value* get_value() const;

  QString get_label() const;
  /// False if there is nothing to edit, such as a choice with one option.
  virtual bool has_content() const { return true; }
  /// `listener` is called when `has_content` changes other than by an edit.
  void set_content_listener(std::function<void()> listener) {
    content_listener_ = std::move(listener);
  }

  void add_control(QWidget* control, int stretch, const char* suffix = "");
  /// Sets the label and the help in the experiment's vocabulary.
  void update_labels();
  /// Receives each accepted problem, which has the values that omitted keys resolve to.
  virtual void show_problem(const Problem& /*problem*/) {}
  /// Displays the document's value, unless that would overwrite pending input.
  virtual void update_value();
  /// Shows the validation error, with its remedies, if it refers to this key.
  void show_error();
  void discard_pending_input() { debounce_timer_.stop(); }

 protected:
  Field(Document& document, const Validator& validator, const Key& key, std::string path,
        LabelPosition position);

  virtual void display_value(const Value* value) = 0;
  /// Highlights the location of `error` in the text; null clears the highlight.
  virtual void highlight_error(const InputError* /*error*/) {}

  /// Gives `control` the field's name, help and shortcut handling.
  void register_control(QWidget* control, const char* suffix);
  /// What an omitted value means, such as "no limit".
  QString format_omitted_label() const;
  void notify_content_changed() const;
  void commit_value(const std::optional<Value>& value, bool is_float = false);
  /// `text` is parsed after the debounce interval, or at `flush_input`.
  void queue_input(const QString& text);
  void flush_input();
  Document& get_document() const { return document_; }
  const Validator& get_validator() const { return validator_; }

  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  void parse_pending_input();

  Document& document_;
  const Validator& validator_;
  const Key& key_;
  std::string path_;
  QLabel* label_;
  QHBoxLayout* controls_;
  QLabel* message_;
  ParameterSuggestions* suggestions_ = nullptr;  ///< Created lazily.
  RemedyButtons* remedies_ = nullptr;            ///< Created lazily.
  std::vector<QWidget*> named_controls_;
  std::optional<Vocabulary> vocabulary_;
  std::function<void()> content_listener_;
  QTimer debounce_timer_;
  QString pending_input_;
  std::optional<InputError> parse_error_;  ///< For input that was not committed.
  std::optional<Value> displayed_;
  bool is_displayed_ = false;
};

/// Creates the field for the type of `key`.
Field* make_field(Document& document, const Validator& validator, const Key& key,
                  const std::string& path);
Field* make_choice_field(Document& document, const Validator& validator, const Key& key,
                         const std::string& path);
Field* make_line_field(Document& document, const Validator& validator, const Key& key,
                       const std::string& path);
Field* make_expression_field(Document& document, const Validator& validator, const Key& key,
                             const std::string& path);
Field* make_initial_values_field(Document& document, const Validator& validator, const Key& key,
                                 const std::string& path);

/// The reason of `error` as a full sentence, with its location.
QString format_error_reason(const InputError& error, const Experiment& experiment);

}  // namespace levelscope::ui
