#pragma once

namespace levelscope::ui {

class ChartGrid;
class Document;
class RunController;
class Validator;

/// The level charts, above one run's level table, notes and rates.
ChartGrid* make_convergence_page(Document& document, const Validator& validator,
                                 RunController& controller);

}  // namespace levelscope::ui
