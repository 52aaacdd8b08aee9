#pragma once

#include <QString>
#include <optional>
#include <string>
#include <vector>

#include "core/catalogue/catalogue.hpp"
#include "ui/charts/layer.hpp"

class QWidget;

namespace levelscope::ui {

struct ReportedRun {
  std::string name;
  Experiment experiment;  ///< With defaults, including the seed.
  Result result;
  std::optional<Reference> reference;
};

/// One PDF with the results, the equations and the charts, then each run's levels and experiment.
/// `window` stays responsive.
std::string render_report(const std::vector<ReportedRun>& runs, const std::vector<Layers>& charts,
                          QWidget* window = nullptr);

}  // namespace levelscope::ui
