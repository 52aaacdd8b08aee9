#pragma once

#include <QByteArray>

#include "ui/export/export.hpp"

namespace levelscope::ui {

/// The chart as pgfplots source, with the journal layout and the including document's font.
QByteArray render_figure_tex(const Layers& chart, const ExportOptions& options);

}  // namespace levelscope::ui
