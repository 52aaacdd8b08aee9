#pragma once

#include <QString>

#include "levelscope/result.hpp"
#include "ui/widgets/labels.hpp"

// Formats a result's metrics for display.

namespace levelscope::ui {

class ExperimentRun;

/// "3.5×10⁶", with a Unicode minus sign. NaN is a dash.
QString format_metric(double value, int digits = 3);
/// Rounds `value` to the decimals that are significant given `margin`.
QString format_to_margin(double value, double margin);
/// "10.4507 ± 0.0041", or only `value` if `margin` is not finite.
QString format_with_margin(double value, double margin);
/// `format_to_margin`, with the half-width of the interval of `result`.
QString format_to_interval(double value, const Result& result);
/// The estimate with the half-width of its interval.
QString format_estimate(const Result& result);

struct StatusText {
  QString text;
  Tone tone = Tone::kPlain;
};

/// `result` must be final.
StatusText format_status(const Result& result);
StatusText format_status(const ExperimentRun& run);

struct ReferenceSummary {
  StatusText brief;
  QString explanation;  ///< May be empty.
};

/// Describes the reference value's position relative to the interval. Empty until both are known.
ReferenceSummary summarise_reference(const ExperimentRun& run);

/// A note if the tolerance is a large fraction of the estimate; otherwise empty.
QString format_tolerance_note(const Result& result);

}  // namespace levelscope::ui
