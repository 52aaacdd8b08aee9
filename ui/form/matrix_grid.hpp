#pragma once

#include <string>

class QWidget;

namespace levelscope::ui {

class Document;
class Validator;

/// Opens an editor for the correlation matrix at `path`. It enforces symmetry, accepts a block
/// pasted from a spreadsheet and commits each edit. Its table is named "table.key/cells".
void show_matrix_grid(Document& document, const Validator& validator, const std::string& path,
                      QWidget& owner);

}  // namespace levelscope::ui
