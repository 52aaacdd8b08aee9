#pragma once

#include <QStringList>

#include "ui/export/export.hpp"

namespace levelscope::ui {

struct BatchResult {
  QStringList files;
  QStringList warnings;
  bool converged = true;  ///< True if every visible run converged.
};

struct BatchOptions {
  ExportOptions figures;
  bool with_report = false;
  bool allow_program = false;
  bool overwrite = false;  ///< Existing files may be replaced, unless they are inputs.
};

/// Runs `file` (or the default experiment, if empty) without a window and writes every applicable
/// chart to `output_directory`, including each study that has a table in the file. Throws
/// `InputError` on invalid input or a file that it may not replace, having written nothing, and
/// `std::runtime_error` on a write failure.
BatchResult export_file(const QString& file, const QString& output_directory,
                        const BatchOptions& options = {});

}  // namespace levelscope::ui
