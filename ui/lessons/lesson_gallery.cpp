#include "ui/lessons/lesson_gallery.hpp"

#include <QDesktopServices>
#include <QDir>
#include <QGridLayout>
#include <QListWidget>
#include <QPushButton>
#include <QScrollArea>
#include <QStandardPaths>
#include <QTimer>
#include <QUrl>

#include "core/files/lesson_library.hpp"
#include "ui/charts/text_block.hpp"
#include "ui/jobs/job.hpp"
#include "ui/lessons/lesson_page.hpp"
#include "ui/widgets/consent_bar.hpp"

namespace levelscope::ui {
namespace {

constexpr int kFrameMilliseconds = 20;

QString get_user_lessons_directory() {
  return QStandardPaths::writableLocation(QStandardPaths::GenericDataLocation) +
         "/levelscope/lessons";
}

void attach_context(Lesson& lesson, const std::shared_ptr<Context>& context) {
  for (LessonStep& step : lesson.steps) {
    for (LessonRun& run : step.runs) {
      run.experiment.context = context;
    }
  }
}

}  // namespace

struct LessonGallery::State {
  State(LessonGallery& owner, std::shared_ptr<Context> shared_context)
      : gallery(owner),
        context(std::move(shared_context)),
        page(new LessonPage({.on_slider_moved = [this] { start_step(); },
                             .toggle_run = [this] { toggle_run(); },
                             .open_run = [this](std::size_t run) { open_run(run); }})) {}

  const Lesson* get_lesson() const {
    if (list->currentRow() < 0) {
      return nullptr;
    }
    const std::optional<Lesson>& chosen = library.at(list->currentRow()).lesson;
    return chosen ? &*chosen : nullptr;
  }

  int get_step_count() const {
    return get_lesson() != nullptr ? static_cast<int>(get_lesson()->steps.size()) : 1;
  }
  const LessonStep& get_step() const { return get_lesson()->steps.at(step_number); }

  LessonVariation get_variation() const { return {page->get_slider_position(), reseeds}; }

  void reload_library() {
    const int row = std::max(list->currentRow(), 0);
    fill_list();
    list->setCurrentRow(std::min(row, list->count() - 1));
  }

  void fill_list() {
    list->setCurrentRow(-1);
    list->clear();
    library = load_lesson_library(get_user_lessons_directory().toStdString());
    for (LibraryLesson& entry : library) {
      if (entry.lesson) {
        attach_context(*entry.lesson, context);
      }
      const std::string title = entry.lesson ? entry.lesson->title : "⚠ " + entry.name;
      auto* item = new QListWidgetItem(
          QString("%1. ").arg(list->count() + 1) + QString::fromStdString(title), list);
      item->setToolTip(
          escape_html(QString::fromStdString(entry.lesson ? entry.lesson->question : entry.error)));
    }
  }

  void show_step(int number) {
    job.cancel_work();
    consent->show_request({});
    const int row = list->currentRow();
    if (row < 0) {
      return;
    }
    step_number = number;
    reseeds = 0;
    const bool last = number + 1 == get_step_count();
    back->setEnabled(number > 0 || row > 0);
    next->setEnabled(!last || row + 1 < list->count());
    next->setText(last ? "Ne&xt lesson" : "Ne&xt");
    if (const Lesson* chosen = get_lesson()) {
      page->show_step(get_step(), get_step_count() == 1 ? QString()
                                                        : QString("Step %1 of %2 · %3")
                                                              .arg(number + 1)
                                                              .arg(get_step_count())
                                                              .arg(chosen->question.c_str()));
    } else {
      page->show_step({.title = library.at(row).name + " cannot be read",
                       .text = "Correct the file, and then press Reload. The other lessons are "
                               "not affected."},
                      {});
      page->show_error(library.at(row).error);
    }
    start_step();
  }

  void move_step(int offset) {
    if (step_number + offset >= 0 && step_number + offset < get_step_count()) {
      show_step(step_number + offset);
      return;
    }
    list->setCurrentRow(list->currentRow() + offset);
    if (offset < 0) {
      show_step(get_step_count() - 1);
    }
  }

  /// Shows the consent bar and returns true if a run would start a program that is not yet allowed.
  bool request_consent() {
    std::optional<Launch> launch;
    for (const LessonRun& run : get_step().runs) {
      launch = launch ? launch : find_blocked_launch(run.experiment);
    }
    consent->show_request(launch);
    return launch.has_value();
  }

  void start_step() {
    is_run_pending = get_lesson() != nullptr;
    if (!is_run_pending || !gallery.isVisible()) {
      return;
    }
    page->show_error({});
    if (request_consent()) {
      page->show_status("Waiting for your answer.", false);
      return;
    }
    page->show_status("Running…", true);
    job.start_work(
        [this, chosen = get_step(), variation = get_variation()](
            const Control& control, const Job::Publish& publish) -> Job::Callback {
          const auto make_callback = [this](const LessonOutcome& outcome) {
            return [this, outcome] { show_outcome(outcome); };
          };
          return make_callback(
              run_step(chosen, variation, control,
                       [&](const LessonOutcome& outcome) { publish(make_callback(outcome)); }));
        },
        [this](const InputError& error) {
          page->show_error(error.what());
          finish_step("It could not run.");
        });
  }

  void toggle_run() {
    if (job.is_running()) {
      job.request_stop();
    } else {
      ++reseeds;
      start_step();
    }
  }

  void show_outcome(const LessonOutcome& outcome) {
    const std::size_t runs = outcome.experiments.size();
    page->show_outcome(outcome, !job.is_running() && outcome.runs_ended == runs);
    if (job.is_running()) {
      const QString count = QString("Run %1 of %2…").arg(outcome.runs_ended + 1).arg(runs);
      page->show_status(runs > 1 ? count : "Running…", true);
    } else if (outcome.runs_ended < runs) {
      finish_step("Stopped before the end.");
    } else {
      finish_step({});
    }
  }

  void finish_step(const QString& status) {
    is_run_pending = false;
    page->show_status(status, false);
  }

  void open_run(std::size_t run) {
    try {
      Q_EMIT gallery.open_requested(make_lesson_experiment(get_step(), run, get_variation()));
    } catch (const InputError& error) {
      page->show_error(error.what());
    }
  }

  void open_directory() const {
    const QString directory = get_user_lessons_directory();
    if (!QDir().mkpath(directory) || !QDesktopServices::openUrl(QUrl::fromLocalFile(directory))) {
      page->show_error("The lessons directory cannot be opened in a file manager: " +
                       directory.toStdString());
    }
  }

  LessonGallery& gallery;
  std::shared_ptr<Context> context;
  LessonPage* page;
  QListWidget* list = new QListWidget;
  QPushButton* back = new QPushButton("&Back");
  QPushButton* next = new QPushButton("Ne&xt");
  ConsentBar* consent = new ConsentBar(context, [this] { start_step(); });
  std::vector<LibraryLesson> library;

  int step_number = 0;
  std::uint64_t reseeds = 0;
  bool is_run_pending = false;  ///< The selected step has neither finished nor been stopped.
  Job job;
};

LessonGallery::LessonGallery(std::shared_ptr<Context> context, QWidget* parent)
    : QWidget(parent), state_(std::make_unique<State>(*this, std::move(context))) {
  State& state = *state_;
  QListWidget& list = *state.list;
  list.setObjectName("lesson-list");
  list.setAccessibleName("Lessons");
  list.setWordWrap(true);
  list.setSpacing(2);
  list.setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  list.setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Expanding);
  auto* directory = new QPushButton("&Your lessons…");
  directory->setToolTip(escape_html("Opens " + get_user_lessons_directory() +
                                    ". Each .toml file there is a lesson."));
  auto* reload = new QPushButton("Reload");
  reload->setObjectName("lesson-reload");
  reload->setToolTip("Reads your lessons again.");
  auto* scroller = new QScrollArea;
  scroller->setAccessibleName("Lesson");
  scroller->setWidgetResizable(true);
  scroller->setWidget(state.page);

  auto* grid = new QGridLayout(this);
  grid->setContentsMargins(6, 6, 6, 6);
  grid->addWidget(&list, 0, 0, 2, 2);
  grid->addWidget(directory, 2, 0);
  grid->addWidget(reload, 2, 1);
  grid->addWidget(state.consent, 0, 2, 1, 3);
  grid->addWidget(scroller, 1, 2, 1, 3);
  grid->addWidget(state.back, 2, 3);
  grid->addWidget(state.next, 2, 4);
  grid->setColumnStretch(2, 1);
  grid->setRowStretch(1, 1);
  state.back->setObjectName("lesson-back");
  state.next->setObjectName("lesson-next");
  state.next->setMinimumWidth(fontMetrics().horizontalAdvance("Next lesson") + 40);
  setFocusProxy(&list);

  connect(&list, &QListWidget::currentRowChanged, &state.job, [&state] { state.show_step(0); });
  connect(state.back, &QPushButton::clicked, this, [&state] { state.move_step(-1); });
  connect(state.next, &QPushButton::clicked, this, [&state] { state.move_step(1); });
  connect(directory, &QPushButton::clicked, this, [&state] { state.open_directory(); });
  connect(reload, &QPushButton::clicked, this, [&state] { state.reload_library(); });
}

LessonGallery::~LessonGallery() = default;

bool LessonGallery::is_running() const { return state_->job.is_running(); }

void LessonGallery::showEvent(QShowEvent* /*event*/) {
  if (state_->library.empty()) {
    state_->fill_list();
    // Deferred: loading the library and laying out the first page would block for too long
    // together.
    QTimer::singleShot(kFrameMilliseconds, this, [list = state_->list] {
      list->setCurrentRow(std::max(list->currentRow(), 0));
    });
  } else if (state_->is_run_pending) {
    state_->start_step();
  }
}

void LessonGallery::hideEvent(QHideEvent* /*event*/) { state_->job.cancel_work(); }

}  // namespace levelscope::ui
