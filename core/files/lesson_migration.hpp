#pragma once

#include "core/studies/lessons/lesson.hpp"

namespace levelscope {

/// Rewrites the runs and the slider of a step in lesson format 1 or 2, whose experiments are in
/// experiment format 1, so that the step shows what its text describes.
LessonStep migrate_lesson_step(LessonStep step);

}  // namespace levelscope
