#pragma once

#include <QString>
#include <functional>

class QWidget;

namespace levelscope::ui {

/// Lists the examples by topic, with title and description, in a tree named "examples". `open`
/// receives the selected example's name.
void show_example_gallery(QWidget& window, const std::function<void(const QString&)>& open);

}  // namespace levelscope::ui
