#pragma once

#include "core/catalogue/catalogue.hpp"

class QWidget;

namespace levelscope::ui {

class Document;
class Validator;

/// Edits the table of `role`: a combo box of the kinds that apply, named "table.kind", with the
/// formula and the fields of the selected one.
QWidget* make_role_section(Document& document, const Validator& validator, Role role,
                           QWidget* parent);

}  // namespace levelscope::ui
