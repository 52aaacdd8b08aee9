#include <QAbstractTextDocumentLayout>
#include <QFontDatabase>
#include <QKeyEvent>
#include <QScrollBar>
#include <QTextBlock>
#include <QTextEdit>
#include <algorithm>

#include "ui/form/field.hpp"
#include "ui/form/field_text.hpp"
#include "ui/theme/theme.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMaxLines = 12;

/// The line of the list entry that `error` refers to. Blank lines are not entries.
QTextBlock find_error_line(const QTextDocument& document, const InputError& error) {
  int remaining = std::max(error.get_location().entry, 1);
  for (QTextBlock line = document.begin(); line.isValid(); line = line.next()) {
    if (!line.text().trimmed().isEmpty() && --remaining == 0) {
      return line;
    }
  }
  return document.lastBlock();
}

/// Edits an expression, or a string list with one entry per line. A line never wraps: the
/// height fits the text, and the set-up panel widens to it.
class ExpressionField : public Field {
 public:
  ExpressionField(Document& document, const Validator& validator, const Key& key,
                  const std::string& path)
      : Field(document, validator, key, path,
              key.is_advanced ? LabelPosition::kLeft : LabelPosition::kAbove),
        edit_(new QTextEdit) {
    add_control(edit_, 1);
    QFont monospace;
    monospace.setFamilies(QFontDatabase::systemFont(QFontDatabase::FixedFont).families());
    edit_->setFont(monospace);
    edit_->setAcceptRichText(false);
    edit_->setTabChangesFocus(true);
    edit_->setLineWrapMode(QTextEdit::NoWrap);
    const QString example = to_qt(format_field_text(key, key.initial, '.')).section(u'\n', 0, 0);
    edit_->setPlaceholderText(example.isEmpty() ? example : QStringLiteral("such as ") + example);
    edit_->document()->setDocumentMargin(3);
    connect(edit_, &QTextEdit::textChanged, this, [this] { queue_input(edit_->toPlainText()); });
    connect(
        edit_->document()->documentLayout(), &QAbstractTextDocumentLayout::documentSizeChanged,
        this, [this] { fit_height(); }, Qt::QueuedConnection);
    connect(
        edit_->horizontalScrollBar(), &QScrollBar::rangeChanged, this, [this] { fit_height(); },
        Qt::QueuedConnection);
    fit_height();
  }

  ~ExpressionField() override {
    edit_->disconnect(this);
    edit_->document()->documentLayout()->disconnect(this);
  }

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override {
    const int pressed =
        event->type() == QEvent::KeyPress ? static_cast<QKeyEvent*>(event)->key() : 0;
    const bool is_submit = !is_list() && (pressed == Qt::Key_Return || pressed == Qt::Key_Enter);
    if (is_submit || event->type() == QEvent::FocusOut) {
      flush_input();
    }
    return is_submit || Field::eventFilter(watched, event);
  }

 private:
  bool is_list() const { return get_key().type == KeyType::kTexts; }

  void fit_height() {
    const int line = edit_->fontMetrics().lineSpacing();
    const int content_height = qRound(edit_->document()->size().height());
    edit_->setVerticalScrollBarPolicy(content_height > kMaxLines * line ? Qt::ScrollBarAsNeeded
                                                                        : Qt::ScrollBarAlwaysOff);
    const QScrollBar& bar = *edit_->horizontalScrollBar();
    edit_->setFixedHeight(std::clamp(content_height, line + 6, kMaxLines * line) +
                          2 * edit_->frameWidth() +
                          (bar.maximum() > 0 ? bar.sizeHint().height() : 0));
    updateGeometry();
  }

  void display_value(const Value* value) override {
    const QString text =
        value != nullptr ? to_qt(format_field_text(get_key(), *value, '.')) : QString();
    if (edit_->toPlainText() != text) {
      const QSignalBlocker blocker(edit_);
      edit_->setPlainText(text);
    }
  }

  void highlight_error(const InputError* error) override {
    if (error == nullptr || error->get_location().column == 0) {
      edit_->setExtraSelections({});
      return;
    }
    const QTextBlock line = is_list() ? find_error_line(*edit_->document(), *error) : QTextBlock();
    const QString text = is_list() ? line.text() : edit_->toPlainText();
    // An error past the end, such as a missing bracket, is highlighted on the last character.
    const int last = std::max(static_cast<int>(text.size()) - 1, 0);
    const int start = std::min(error->get_location().column - 1, last);
    const QRegularExpression word(QStringLiteral(R"(^([\w.]+|.))"));
    QTextEdit::ExtraSelection mark{QTextCursor(edit_->document()), {}};
    mark.cursor.setPosition((is_list() ? line.position() : 0) + start);
    mark.cursor.movePosition(QTextCursor::NextCharacter, QTextCursor::KeepAnchor,
                             static_cast<int>(word.match(text.mid(start)).capturedLength()));
    mark.format.setBackground(get_current_theme().error);
    mark.format.setForeground(get_current_theme().background);
    edit_->setExtraSelections({mark});
  }

  QTextEdit* edit_;
};

}  // namespace

Field* make_expression_field(Document& document, const Validator& validator, const Key& key,
                             const std::string& path) {
  return new ExpressionField(document, validator, key, path);
}

}  // namespace levelscope::ui
