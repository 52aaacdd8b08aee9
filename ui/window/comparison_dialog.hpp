#pragma once

#include <string>

class QWidget;

namespace levelscope::ui {

class Document;
class RunController;
class Validator;

/// Opens a dialog named "comparison" that sets the document's comparison. It starts on `key`, which
/// is `kSchemeKey` or `kEstimatorKey`, or on a number if `key` is empty.
void show_comparison_dialog(Document& document, const Validator& validator,
                            const RunController& controller, const std::string& key,
                            QWidget& window);

}  // namespace levelscope::ui
