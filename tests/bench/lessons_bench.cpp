#include <algorithm>

#include "core/files/lesson_library.hpp"
#include "core/studies/lessons/runner.hpp"
#include "tests/bench/harness.hpp"

namespace levelscope::bench {
namespace {

void time_lessons() {
  for (const LibraryLesson& entry : load_lesson_library()) {
    const Lesson& lesson = entry.lesson.value();
    double seconds = 0;
    for (const LessonStep& step : lesson.steps) {
      seconds = std::max(seconds, measure_seconds(2, [&] { run_step(step); }, 1));
    }
    report_metric(lesson.title + ", its slowest step on two threads", seconds, "s",
                  {.max_value = 5});
  }
}

const Group kLessons("lessons", time_lessons);

}  // namespace
}  // namespace levelscope::bench
