#include "ui/form/field.hpp"

#include <QBoxLayout>
#include <QKeyEvent>
#include <cmath>

#include "core/catalogue/definitions.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "ui/form/field_text.hpp"
#include "ui/form/parameter_suggestions.hpp"
#include "ui/form/remedy_buttons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/tab_order.hpp"

namespace levelscope::ui {
namespace {

constexpr int kDebounceMilliseconds = 450;

QString format_key_help(const Key& key, const Experiment& experiment) {
  const bool bounded = std::isfinite(key.range.low) || std::isfinite(key.range.high);
  const std::string allowed =
      bounded && key.type != KeyType::kMixed ? " Give " + describe_constraint(key) + "." : "";
  return to_qt(substitute_labels(key.description, experiment) + allowed);
}

}  // namespace

Field::Field(Document& document, const Validator& validator, const Key& key, std::string path,
             LabelPosition position)
    : document_(document),
      validator_(validator),
      key_(key),
      path_(std::move(path)),
      label_(make_paragraph()),
      controls_(new QHBoxLayout),
      message_(make_paragraph(QPalette::BrightText)) {
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(0, 0, 0, 0);
  column->setSpacing(2);
  const bool wide = position != LabelPosition::kLeft;
  auto* row = new QBoxLayout(wide ? QBoxLayout::TopToBottom : QBoxLayout::LeftToRight);
  row->addWidget(label_, wide ? 0 : kLabelStretch);
  row->addLayout(controls_, wide ? 0 : kControlStretch);
  row->setSpacing(wide ? 2 : 3);
  controls_->setSpacing(3);
  column->addLayout(row);
  column->addWidget(message_);
  if (position == LabelPosition::kNone) {
    label_->hide();
  }
  update_labels();
  message_->setObjectName(to_qt(path_ + "/error"));
  message_->hide();
  debounce_timer_.setSingleShot(true);
  connect(&debounce_timer_, &QTimer::timeout, this, &Field::parse_pending_input);
  connect(&document, &Document::input_flush_requested, this, [this] {
    if (debounce_timer_.isActive()) {
      parse_pending_input();
    }
  });
}

QString Field::get_label() const { return label_->text(); }

void Field::register_control(QWidget* control, const char* suffix) {
  control->setObjectName(to_qt(path_ + suffix));
  set_help_text(*control, label_->text(), label_->statusTip());
  control->installEventFilter(this);
  named_controls_.push_back(control);
}

void Field::add_control(QWidget* control, int stretch, const char* suffix) {
  register_control(control, suffix);
  if (stretch > 0) {
    control->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  }
  controls_->addWidget(control, stretch);
}

void Field::update_labels() {
  const Experiment& experiment = document_.get_experiment();
  const Vocabulary vocabulary = get_vocabulary(experiment);
  if (std::exchange(vocabulary_, vocabulary) == vocabulary) {
    return;
  }
  const QString old_label = label_->text();
  // A key that is in no entry is labelled with the user's own name.
  label_->setText(to_qt(find_key(experiment, path_) != nullptr
                            ? apply_vocabulary(key_.label, experiment)
                            : key_.label));
  set_help_text(*label_, label_->text(), format_key_help(key_, experiment));
  for (QWidget* control : named_controls_) {
    if (control->accessibleName() == old_label) {
      set_help_text(*control, label_->text(), label_->statusTip());
    }
  }
}

QString Field::format_omitted_label() const {
  return to_qt(apply_vocabulary(key_.omitted_label.empty() ? "none" : key_.omitted_label,
                                document_.get_experiment()));
}

void Field::notify_content_changed() const {
  if (content_listener_) {
    content_listener_();
  }
}

const Value* Field::get_value() const {
  const Value* stored =
      document_.get_experiment().get_table(path_.substr(0, path_.find('.'))).find_value(key_.name);
  return stored == nullptr && key_.presence == Presence::kDefaulted ? &key_.initial : stored;
}

void Field::update_value() {
  const Value* current = get_value();
  const bool changed = current != nullptr ? displayed_ != *current : displayed_.has_value();
  // Rejected input is replaced once focus leaves, so that the form matches the running experiment.
  if (!is_displayed_ || changed || (parse_error_ && !isAncestorOf(window()->focusWidget()))) {
    is_displayed_ = true;
    displayed_ = current != nullptr ? std::optional(*current) : std::nullopt;
    debounce_timer_.stop();
    parse_error_.reset();
    display_value(current);
    show_error();
  }
}

void Field::show_error() {
  const std::optional<InputError>& validation_error = validator_.get_error();
  const bool is_own_error = validation_error && validation_error->get_key() == path_;
  const InputError* error =
      parse_error_ ? &*parse_error_ : (is_own_error ? &*validation_error : nullptr);
  message_->setText(error != nullptr ? format_error_reason(*error, document_.get_experiment())
                                     : QString());
  message_->setVisible(error != nullptr);
  label_->setForegroundRole(error != nullptr ? QPalette::BrightText : QPalette::WindowText);
  const StringList unknown = error != nullptr ? error->get_location().unknown_names : StringList();
  if (suggestions_ == nullptr && !unknown.empty()) {
    layout()->addWidget(suggestions_ = new ParameterSuggestions(document_, to_qt(path_)));
    update_tab_order(*this);
  }
  if (suggestions_ != nullptr) {
    suggestions_->set_names(unknown);
  }
  if (remedies_ == nullptr && error != nullptr) {
    layout()->addWidget(remedies_ = new RemedyButtons(document_, to_qt(path_)));
  }
  if (remedies_ != nullptr) {
    remedies_->set_remedies(error != nullptr ? error->get_remedies() : std::vector<Remedy>());
  }
  highlight_error(error);
}

void Field::commit_value(const std::optional<Value>& value, bool is_float) {
  parse_error_.reset();
  displayed_ = value;
  show_error();
  document_.set_value(path_, value, is_float);
}

void Field::queue_input(const QString& text) {
  pending_input_ = text;
  debounce_timer_.start(kDebounceMilliseconds);
}

void Field::parse_pending_input() {
  debounce_timer_.stop();
  try {
    const bool accepts_formulas = path_.starts_with("model.") || path_.starts_with("payoff.") ||
                                  path_.starts_with("parameters.");
    const std::string text = pending_input_.toStdString();
    commit_value(parse_field_text(key_, text, get_locale_decimal_mark(), accepts_formulas),
                 is_float_text(text));
  } catch (const InputError& error) {
    parse_error_ = error;
    show_error();
  }
}

void Field::flush_input() {
  if (debounce_timer_.isActive()) {
    parse_pending_input();
  }
  if (!parse_error_) {
    display_value(get_value());
  }
}

bool Field::eventFilter(QObject* /*watched*/, QEvent* event) {
  if (event->type() != QEvent::ShortcutOverride) {
    return false;
  }
  // Commit pending input before a shortcut runs. Undo goes to the window, not to the control.
  const auto* press = static_cast<QKeyEvent*>(event);
  const bool is_undo = press->matches(QKeySequence::Undo) || press->matches(QKeySequence::Redo);
  if (debounce_timer_.isActive() && (is_undo || press->key() == Qt::Key_F5)) {
    parse_pending_input();
  }
  return is_undo && !parse_error_;
}

Field* make_field(Document& document, const Validator& validator, const Key& key,
                  const std::string& path) {
  if (key.type == KeyType::kChoice || key.type == KeyType::kFlag ||
      key.reference_kind != ReferenceKind::kNone) {
    return make_choice_field(document, validator, key, path);
  }
  if (key.is_initial_value && key.type == KeyType::kNumbers &&
      find_chosen_part<NotationPart>(document.get_experiment(), Role::kModel) != nullptr) {
    return make_initial_values_field(document, validator, key, path);
  }
  return key.type == KeyType::kExpression || key.type == KeyType::kTexts
             ? make_expression_field(document, validator, key, path)
             : make_line_field(document, validator, key, path);
}

QString format_error_reason(const InputError& error, const Experiment& experiment) {
  QString text = to_qt(substitute_labels(error.get_reason(), experiment));
  if (error.get_location().column > 0) {
    text = QStringLiteral("Column %1: %2").arg(error.get_location().column).arg(text);
  } else if (!error.get_location().file.empty() && error.get_location().line > 0) {
    const QString file = to_qt(error.get_location().file).section(u'/', -1);
    text = QStringLiteral("In %1, line %2: %3")
               .arg(file, QString::number(error.get_location().line), text);
  }
  // Do not capitalise a leading identifier.
  if (!text.isEmpty() && !text.section(u' ', 0, 0).contains(u'_')) {
    text[0] = text[0].toUpper();
  }
  return text.endsWith(u'.') || text.endsWith(u'?') ? text : text + u'.';
}

}  // namespace levelscope::ui
