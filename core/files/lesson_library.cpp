#include "core/files/lesson_library.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <functional>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/files/lesson_file.hpp"

namespace levelscope {
namespace {

namespace fs = std::filesystem;

/// File names and contents.
constexpr auto kBuiltInLessons = std::to_array<std::pair<const char*, const char*>>({
// Generated from resources/lessons by embed_lessons.cmake.
#include "built_in_lessons.inc"
});

LibraryLesson load_library_lesson(const std::string& name, const std::function<Lesson()>& read) {
  try {
    return {name, read()};
  } catch (const InputError& error) {
    return {name, std::nullopt, error.what()};
  }
}

}  // namespace

std::vector<LibraryLesson> load_lesson_library(const std::string& directory) {
  std::vector<LibraryLesson> library;
  library.reserve(std::size(kBuiltInLessons));
  for (const auto& [name, toml] : kBuiltInLessons) {
    library.push_back(load_library_lesson(name, [&] { return parse_lesson(toml, name); }));
  }
  std::vector<fs::path> files;
  std::error_code error;
  for (fs::directory_iterator item(directory, error), end; !error && item != end;
       item.increment(error)) {
    const bool hidden = item->path().filename().string().starts_with('.');
    if (!hidden && to_lower(item->path().extension().string()) == ".toml") {
      files.push_back(item->path());
    }
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    library.push_back({"Your lessons", std::nullopt, directory + ": " + error.message()});
  }
  std::ranges::sort(files);
  for (const fs::path& file : files) {
    library.push_back(load_library_lesson(
        file.filename(), [&] { return parse_lesson(read_text_file(file), file); }));
  }
  return library;
}

}  // namespace levelscope
