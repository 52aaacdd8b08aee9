#pragma once

#include <string>

namespace levelscope {
struct Key;
}

namespace levelscope::ui {

class Document;
class Field;
class RunController;
class Validator;

/// A check box for each estimator that a chart can draw, for the chart option at `path`. If the
/// option is not set, the boxes show what the chart draws for the visible runs.
Field* make_estimators_field(Document& document, const Validator& validator,
                             const RunController& controller, const Key& key,
                             const std::string& path);

}  // namespace levelscope::ui
