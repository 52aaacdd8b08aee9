#pragma once

#include "core/catalogue/labels.hpp"
#include "levelscope/diagnostics.hpp"

namespace levelscope::ui {

/// The messages of the `diagnostics` that have `severity`, with the form's labels in place of the
/// keys that each one concerns.
inline StringList list_labelled_messages(const Diagnostics& diagnostics, Severity severity,
                                         const Experiment& experiment) {
  StringList messages;
  for (const Diagnostic& diagnostic : diagnostics) {
    if (diagnostic.severity == severity) {
      messages.push_back(format_labelled_diagnostic(diagnostic, experiment));
    }
  }
  return messages;
}

}  // namespace levelscope::ui
