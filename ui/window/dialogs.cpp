#include "ui/window/dialogs.hpp"

#include <QFileDialog>
#include <QPushButton>

namespace levelscope::ui {
namespace {

QMessageBox* make_box(QWidget& window, QMessageBox::Icon icon, const QString& title,
                      const QString& text) {
  auto* box = new QMessageBox(icon, title, text, QMessageBox::NoButton, &window);
  box->setTextFormat(Qt::PlainText);
  box->setAttribute(Qt::WA_DeleteOnClose);
  return box;
}

QString get_last_suffix(const QString& suffix) { return suffix.mid(suffix.lastIndexOf(u'.')); }

}  // namespace

void show_error_dialog(QWidget& window, const QString& title, const QString& details) {
  QMessageBox* box =
      make_box(window, QMessageBox::Warning, title, title + QStringLiteral(".\n\n") + details);
  box->addButton(QMessageBox::Ok);
  box->open();
}

void show_question_dialog(QWidget& window, const QString& title, const QString& question,
                          const std::vector<DialogButton>& buttons) {
  QMessageBox* box = make_box(window, QMessageBox::Question, title, question);
  for (const DialogButton& spec : buttons) {
    QPushButton* button = box->addButton(spec.text, spec.role);
    if (box->defaultButton() == nullptr) {
      box->setDefaultButton(button);
    }
    QObject::connect(box, &QDialog::finished, &window, [box, button, &window, spec] {
      if (box->clickedButton() == button && spec.handler) {
        QMetaObject::invokeMethod(&window, spec.handler, Qt::QueuedConnection);
      }
    });
  }
  box->open();
}

QString ensure_suffix(const QString& name, const QString& suffix) {
  const QString last = get_last_suffix(suffix);
  if (name.endsWith(last, Qt::CaseInsensitive)) {
    return name;
  }
  return name + ((name + last).endsWith(suffix) ? last : suffix);
}

void show_save_dialog(QWidget& window, const FileType& type, const QString& suggestion,
                      const std::function<void(const QString&)>& on_selected) {
  auto* dialog =
      new QFileDialog(&window, type.title, QFileInfo(suggestion).path(),
                      QStringLiteral("%1 (*%2)").arg(type.plural, get_last_suffix(type.suffix)));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setAcceptMode(QFileDialog::AcceptSave);
  // Omit the suffix: a native dialog would let typed text replace half of it.
  dialog->selectFile(QFileInfo(suggestion).fileName());
  // A native dialog confirms only the typed name, so a name that gains a suffix is confirmed here.
  const auto confirm_overwrite = [&window, type, on_selected](const QString& typed) {
    const QString file = ensure_suffix(typed, type.suffix);
    if (file == typed || !QFileInfo::exists(file)) {
      on_selected(file);
      return;
    }
    show_question_dialog(
        window, type.title,
        QStringLiteral("%1 already exists. Replace it?").arg(QFileInfo(file).fileName()),
        {{QStringLiteral("Cancel"), QMessageBox::RejectRole},
         {QStringLiteral("&Replace"), QMessageBox::AcceptRole,
          [on_selected, file] { on_selected(file); }}});
  };
  QObject::connect(dialog, &QFileDialog::fileSelected, &window, confirm_overwrite,
                   Qt::QueuedConnection);
  dialog->open();
}

}  // namespace levelscope::ui
