#include "core/base/figure_edit.hpp"

#include <algorithm>

namespace levelscope {

FigureEdit get_edit(const FigureEdits& edits, const std::string& chart) {
  const auto found = std::ranges::find(edits, chart, &FigureEdit::chart);
  return found != edits.end() ? *found : FigureEdit{chart};
}

FigureEdits replace_edit(FigureEdits edits, const FigureEdit& edit) {
  std::erase_if(edits, [&](const FigureEdit& old) { return old.chart == edit.chart; });
  if (edit != FigureEdit{edit.chart}) {
    edits.insert(std::ranges::upper_bound(edits, edit.chart, {}, &FigureEdit::chart), edit);
  }
  return edits;
}

}  // namespace levelscope
