#include "ui/widgets/consent_bar.hpp"

#include <QFontDatabase>
#include <QGridLayout>
#include <QPlainTextEdit>
#include <QPushButton>
#include <algorithm>

#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr qsizetype kCharactersPerLine = 80;
constexpr qsizetype kMaxCommandLines = 9;

}  // namespace

ConsentBar::ConsentBar(std::shared_ptr<Context> context, std::function<void()> on_allowed)
    : command_(new QPlainTextEdit) {
  setObjectName("consent");
  setFrameShape(QFrame::StyledPanel);
  setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Maximum);
  QLabel* question = make_paragraph();
  question->setText(
      "This experiment runs a program on your computer, which can do anything that you can. "
      "Nothing has started. Run it only if you trust both the command and the files in its "
      "folder.");
  command_->setObjectName("consent-command");
  command_->setAccessibleName("The command and its folder");
  command_->setReadOnly(true);
  command_->setTabChangesFocus(true);
  command_->setFont(QFontDatabase::systemFont(QFontDatabase::FixedFont));
  command_->setWordWrapMode(QTextOption::WrapAtWordBoundaryOrAnywhere);
  auto* button = new QPushButton("Run this program");
  button->setObjectName("consent-allow");
  set_help_text(*button, button->text(),
                "Allows this command, in this folder, until Levelscope closes.");
  connect(button, &QPushButton::clicked, this,
          [this, context = std::move(context), on_allowed = std::move(on_allowed)] {
            if (launch_) {
              allow_launch(*context, *launch_);
              show_request({});
              on_allowed();
            }
          });
  auto* grid = new QGridLayout(this);
  grid->addWidget(question, 0, 0, 1, 2);
  grid->addWidget(command_, 1, 0);
  grid->addWidget(button, 1, 1, Qt::AlignBottom);
  grid->setColumnStretch(0, 1);
  hide();
}

void ConsentBar::show_request(const std::optional<Launch>& launch) {
  if (launch && launch != launch_) {
    const QString text = to_qt("Folder:  " + quote_escaped(launch->directory) +
                               "\nCommand: " + format_command(*launch));
    const qsizetype lines = std::min(2 + text.size() / kCharactersPerLine, kMaxCommandLines);
    command_->setPlainText(text);
    command_->setFixedHeight(static_cast<int>(lines + 1) * command_->fontMetrics().lineSpacing());
  }
  launch_ = launch;
  setVisible(launch.has_value());
}

}  // namespace levelscope::ui
