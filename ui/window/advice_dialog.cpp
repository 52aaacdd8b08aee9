#include "ui/window/advice_dialog.hpp"

#include <QDialog>
#include <QDialogButtonBox>
#include <QGridLayout>
#include <QProgressBar>
#include <QPushButton>

#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "core/studies/advice/advice.hpp"
#include "ui/session/document.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/widgets/diagnostic_text.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/side_panel.hpp"

namespace levelscope::ui {
namespace {

constexpr double kAdviceEms = 54;

class AdviceDialog : public QDialog {
 public:
  AdviceDialog(Document& document, RunController& controller, QWidget& window)
      : QDialog(&window), document_(document), experiment_(document.get_experiment()) {
    setObjectName(QStringLiteral("advice"));
    setWindowTitle(QStringLiteral("Make it faster"));
    setAttribute(Qt::WA_DeleteOnClose);
    summary_->setObjectName(QStringLiteral("advice/summary"));
    summary_->setText(QStringLiteral("Timing short runs of the alternatives…"));
    progress_->setRange(0, 0);
    progress_->setAccessibleName(summary_->text());
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    auto* column = new QVBoxLayout(this);
    column->addWidget(summary_);
    column->addWidget(progress_);
    column->addWidget(list_, 1);
    column->addWidget(buttons);
    resize(list_->sizeHint().width(), std::min(36 * fontInfo().pixelSize(), window.height()));

    if (controller.is_busy()) {
      controller.stop_runs();
      connect(this, &QDialog::finished, &controller, &RunController::resume_runs);
    }
    job_.start_work(
        [this, experiment = experiment_](const Control& control, const Job::Publish&) {
          return Job::Callback(
              [this, advice = compute_advice(experiment, control)] { show_options(advice); });
        },
        [this](const InputError& error) {
          show_summary(format_labelled_error(error, experiment_) + ".");
        });
  }

 private:
  static QLabel* make_label(const std::string& text, QPalette::ColorRole colour) {
    QLabel* label = make_paragraph(colour);
    label->setText(to_qt(text));
    return label;
  }

  void show_summary(const std::string& summary) {
    progress_->hide();
    summary_->setText(to_qt(summary));
  }

  void add_option(QGridLayout& grid, const AdviceOption& option, int row) {
    grid.addWidget(make_heading(to_qt(format_duration(option.seconds))), row, 0,
                   Qt::AlignRight | Qt::AlignVCenter);
    auto* text_column = new QVBoxLayout;
    text_column->addWidget(
        make_label(substitute_labels(option.reason, experiment_), QPalette::WindowText));
    for (const std::string& warning :
         list_labelled_messages(option.diagnostics, Severity::kWarning, experiment_)) {
      text_column->addWidget(make_label(warning, QPalette::PlaceholderText));
    }
    grid.addLayout(text_column, row, 1);
    auto* use = new QPushButton(option.overrides.empty() ? "In use" : "Use");
    use->setObjectName(QStringLiteral("advice/use/%1").arg(row));
    use->setAccessibleName(QStringLiteral("Use ") + to_qt(option.title));
    use->setEnabled(!option.overrides.empty());
    grid.addWidget(use, row, 2);
    connect(use, &QPushButton::clicked, this, [this, option] {
      try {
        document_.apply_overrides(option.overrides);
      } catch (const InputError& error) {
        show_summary(format_labelled_error(error, experiment_) + ".");
        return;
      }
      accept();
      Q_EMIT document_.message_posted(to_qt("Now with " + option.title + ". Undo takes it back."));
    });
  }

  void show_options(const Advice& advice) {
    if (advice.options.empty()) {
      show_summary("No way that was tried reached the tolerance.");
    } else if (advice.options.front().overrides.empty()) {
      show_summary("Nothing that was tried beats the present settings.");
    } else {
      show_summary(
          "Each of these gives the same quantity to the same tolerance. The times are predicted "
          "for this computer, from short runs.");
    }
    auto* grid = new QGridLayout;
    grid->setHorizontalSpacing(fontInfo().pixelSize());
    grid->setColumnStretch(1, 1);
    list_->get_column().addLayout(grid);
    for (int row = 0; row < std::ssize(advice.options); ++row) {
      add_option(*grid, advice.options[row], row);
    }
    for (const std::string& note :
         list_labelled_messages(advice.rejections, Severity::kNote, experiment_)) {
      list_->get_column().addWidget(make_label(note, QPalette::PlaceholderText));
    }
    list_->get_column().addStretch();
  }

  Document& document_;
  Experiment experiment_;
  QLabel* summary_ = make_paragraph();
  QProgressBar* progress_ = new QProgressBar;
  SidePanel* list_ = new SidePanel(kAdviceEms);
  Job job_;
};

}  // namespace

void show_advice(Document& document, RunController& controller, QWidget& window) {
  Q_EMIT document.input_flush_requested();
  (new AdviceDialog(document, controller, window))->open();
}

}  // namespace levelscope::ui
