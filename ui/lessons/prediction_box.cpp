#include "ui/lessons/prediction_box.hpp"

#include <QLabel>
#include <QPushButton>
#include <QVBoxLayout>

#include "ui/lessons/lesson_text.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {

PredictionBox::PredictionBox(std::function<void()> on_answered)
    : on_answered_(std::move(on_answered)), label_(new QLabel) {
  setFrameShape(QFrame::StyledPanel);
  setAutoFillBackground(true);
  setBackgroundRole(QPalette::Window);
  label_->setObjectName("lesson-prediction");
  label_->setTextFormat(Qt::RichText);
  label_->setWordWrap(true);
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(8, 6, 8, 6);
  column->setSpacing(4);
  column->addWidget(label_);
}

void PredictionBox::show_question(const std::optional<LessonPrediction>& prediction) {
  qDeleteAll(choices_);
  choices_.clear();
  waiting_ = prediction.has_value();
  setVisible(waiting_);
  if (!prediction) {
    return;
  }
  label_->setText("<b>Predict.</b> " + escape_lesson_text(prediction->question));
  for (std::size_t i = 0; i < prediction->choices.size(); ++i) {
    auto* button =
        choices_.emplace_back(new QPushButton(escape_menu_text(to_qt(prediction->choices[i]))));
    button->setObjectName(QString("lesson-choice-%1").arg(i));
    button->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    connect(button, &QPushButton::clicked, this,
            [this, question = *prediction, i] { show_answer(question, i); });
    layout()->addWidget(button);
    button->show();
  }
}

void PredictionBox::show_answer(const LessonPrediction& prediction, std::size_t choice) {
  for (QPushButton* button : choices_) {
    button->hide();
  }
  const QString correct_choice = escape_lesson_text(prediction.choices[prediction.correct_index]);
  const QString feedback =
      choice == prediction.correct_index
          ? QString("<b>Yes: “%1”.</b>").arg(correct_choice)
          : QString("You chose “%1”. <b>It is “%2”.</b>")
                .arg(escape_lesson_text(prediction.choices[choice]), correct_choice);
  label_->setText(escape_lesson_text(prediction.question) + "<p style='margin:4px 0 0 0'>" +
                  feedback + " " + escape_lesson_text(prediction.answer) + "</p>");
  waiting_ = false;
  on_answered_();
}

}  // namespace levelscope::ui
