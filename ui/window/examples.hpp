#pragma once

#include <QString>
#include <vector>

// The example experiments that are compiled into the program.

namespace levelscope::ui {

/// Parsed from the file's header comments: "# Title: …", "# Topic: …" and "# About: …".
struct Example {
  QString name;  ///< The file name.
  QString title;
  QString topic;
  QString description;
};

/// Sorted by topic, simplest first, then by title.
std::vector<Example> list_examples();

/// Copies the example `name` and the data files to the user's data directory, and returns its path.
/// Throws `std::runtime_error` on a write failure.
QString extract_example(const QString& name);

}  // namespace levelscope::ui
