#pragma once

class QWidget;

namespace levelscope::ui {

class Document;
class Validator;

/// A slider for each parameter and a field for each definition, below "parameters/new", which adds
/// either. Hidden if there are none, and neither a typed formula nor a program could use one.
QWidget* make_parameter_form(Document& document, const Validator& validator, QWidget* parent);

}  // namespace levelscope::ui
