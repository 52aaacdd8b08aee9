#pragma once

#include "core/catalogue/experiment.hpp"

// The "table.key=value" overrides of a diagnostic or an input error, as edits of the form.

namespace levelscope::ui {

/// The result may be invalid, since one answer can raise the next question.
Experiment apply_remedy(Experiment experiment, const StringList& overrides);

/// A command in the form's labels, such as "Remove the time limit". A new kind stands for the
/// settings that come with it.
std::string describe_remedy(const Experiment& experiment, const StringList& overrides);

}  // namespace levelscope::ui
