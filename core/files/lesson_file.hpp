#pragma once

#include "core/studies/lessons/lesson.hpp"

namespace levelscope {

/// Validates the lesson's keys, and throws `InputError`. Its experiments are validated when it
/// runs.
Lesson parse_lesson(std::string_view toml, const std::string& file);

}  // namespace levelscope
