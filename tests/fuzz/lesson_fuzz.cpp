#include "core/files/lesson_file.hpp"
#include "core/studies/lessons/lesson.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace levelscope;
using namespace levelscope::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto lesson = try_parse([&] { return parse_lesson(to_string(data, size), ""); })) {
    for (const LessonStep& step : lesson->steps) {
      for (const LessonMetric& figure : step.metrics) {
        assert_invariant(figure.run < step.runs.size());
      }
    }
  }
  return 0;
}
