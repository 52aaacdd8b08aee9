#pragma once

#include <functional>

#include "levelscope/result.hpp"

class QAction;

namespace levelscope::ui {

class ChartGrid;
class Document;
class RunController;
class Validator;

/// The charts of the user's question above smaller ones of the method. While `sensitivities` is
/// checked, they are shown beside the answer. `export_outputs` saves a result's outputs.
ChartGrid* make_answer_page(Document& document, const Validator& validator,
                            RunController& controller, const QAction& sensitivities,
                            const std::function<void(const Result&)>& export_outputs);

}  // namespace levelscope::ui
