#pragma once

#include "core/studies/lessons/lesson.hpp"

namespace levelscope {

/// A lesson, or the error from reading its file.
struct LibraryLesson {
  std::string name;  ///< The file name, without its directory.
  std::optional<Lesson> lesson;
  std::string error;
};

/// Returns the built-in lessons, then the .toml files in `directory`, which need not exist. Each
/// group is sorted by file name.
std::vector<LibraryLesson> load_lesson_library(const std::string& directory = {});

}  // namespace levelscope
