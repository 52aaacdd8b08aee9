#pragma once

#include <QString>

class QWidget;

namespace levelscope::ui {

class Document;

/// The Qt resource directory of the examples.
inline constexpr const char* kExampleDirectory = ":/examples";

/// The value of the comment "# name: value" in the `text` of an example.
QString parse_header_field(const QString& text, const char* name);

/// The title and description of the document's example, named "example/title" and
/// "example/description". It is hidden once dismissed, and while the model or payoff is another.
QWidget* make_example_banner(const Document& document, QWidget* parent);

}  // namespace levelscope::ui
