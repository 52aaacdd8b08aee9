#pragma once

class QWidget;

namespace levelscope::ui {

class Document;
class Validator;

/// The model, payoff, scheme and estimator sections, generated from the catalogue. Each combo box
/// of kinds is named "table.kind".
QWidget* make_setup_panel(Document& document, const Validator& validator);

}  // namespace levelscope::ui
