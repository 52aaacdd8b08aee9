#include "ui/results/result_text.hpp"

#include <cmath>

#include "core/base/text.hpp"
#include "core/studies/reference_check.hpp"
#include "ui/session/experiment_run.hpp"

namespace levelscope::ui {
namespace {

constexpr double kCoarseToleranceFraction = 0.05;
constexpr QStringView kSuperscriptDigits = u"⁰¹²³⁴⁵⁶⁷⁸⁹";

QString typeset_number(const std::string& plain) {
  const QString text = to_qt(plain);
  QString typeset = text.section(u'e', 0, 0).replace(u'-', u'−');
  if (text.contains(u'e')) {
    typeset += QStringLiteral("×10");
    for (const QChar digit : text.section(u'e', 1)) {
      typeset += digit.isDigit() ? kSuperscriptDigits[digit.digitValue()] : QChar(u'⁻');
    }
  }
  return typeset.replace(QStringLiteral("inf"), QStringLiteral("∞"));
}

}  // namespace

QString format_metric(double value, int digits) {
  return typeset_number(format_rounded(value, digits));
}

QString format_to_margin(double value, double margin) {
  return typeset_number(format_to_error(value, margin));
}

QString format_with_margin(double value, double margin) {
  const QString text = format_to_margin(value, margin);
  return std::isfinite(margin) ? text + QStringLiteral(" ± ") + format_to_margin(margin, margin)
                               : text;
}

QString format_to_interval(double value, const Result& result) {
  return format_to_margin(value, compute_half_width(result));
}

QString format_estimate(const Result& result) {
  return format_with_margin(result.estimate, compute_half_width(result));
}

StatusText format_status(const ExperimentRun& run) {
  if (run.is_out_of_date()) {
    return {QStringLiteral("Out of date"), Tone::kWarning};
  }
  if (run.is_estimating()) {
    return {QStringLiteral("Running")};
  }
  return run.is_pending() ? StatusText{QStringLiteral("Waiting"), Tone::kMuted}
                          : format_status(run.get_result());
}

ReferenceSummary summarise_reference(const ExperimentRun& run) {
  const Result& result = run.get_result();
  if (!run.get_reference() || std::isnan(result.high - result.low) || result.provisional) {
    return {};
  }
  const ReferenceCheck check = check_reference(result, run.get_reference()->value);
  if (check == ReferenceCheck::kInside) {
    return {{QStringLiteral("Inside the interval"), Tone::kSuccess}};
  }
  if (check == ReferenceCheck::kFarMiss) {
    return {{QStringLiteral("Far outside the interval"), Tone::kError},
            QStringLiteral("The reference lies further outside the interval than chance explains. "
                           "Do not rely on this estimate.")};
  }
  const QString odds = format_metric(1 / (1 - result.confidence), 3);
  return {{QStringLiteral("A miss, as 1 run in %1 is").arg(odds), Tone::kMuted},
          QStringLiteral("The reference lies just outside the interval. That is no fault: a %1% "
                         "interval misses in about 1 run in %2. Run ▸ Next seed draws another.")
              .arg(format_metric(100 * result.confidence, 8), odds)};
}

QString format_tolerance_note(const Result& result) {
  const double fraction = result.tolerance / std::abs(result.estimate);
  if (result.status != Status::kConverged || !(fraction >= kCoarseToleranceFraction) ||
      !std::isfinite(fraction) || compute_half_width(result) == 0) {
    return {};
  }
  return QStringLiteral("The tolerance is %1% of the estimate. Tighten it for more digits.")
      .arg(format_metric(100 * fraction, fraction < 1 ? 2 : 3));
}

StatusText format_status(const Result& result) {
  if (result.status == Status::kDiverged) {
    return {QStringLiteral("Diverged"), Tone::kError};
  }
  if (result.basis == Basis::kProjected) {
    return {QStringLiteral("Projected"), Tone::kWarning};
  }
  return result.status == Status::kConverged
             ? StatusText{QStringLiteral("Converged"), Tone::kSuccess}
             : StatusText{QStringLiteral("Stopped"), Tone::kWarning};
}

}  // namespace levelscope::ui
