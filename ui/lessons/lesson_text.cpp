#include "ui/lessons/lesson_text.hpp"

#include <QLocale>
#include <QStringList>
#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "ui/results/result_text.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

QString apply_colour(const QString& html, const QColor& colour) {
  return QStringLiteral("<span style='color:%1'>%2</span>").arg(colour.name(), html);
}

QString format_html_number(const std::string& number) {
  const QStringList parts = escape_lesson_text(number).split(u'e');
  const QString html =
      parts.size() == 2 ? QStringLiteral("%1×10<sup>%2</sup>").arg(parts[0]).arg(parts[1].toInt())
                        : parts[0];
  return QString(html).replace(u'-', u'−');
}

/// An integer with digit grouping: "1,000,000". Empty for any other `value`.
QString format_full_count(double value) {
  const bool is_count = value == std::round(value) && std::abs(value) < 1e9;
  return is_count ? QLocale(QLocale::English).toString(value, 'f', 0).replace(u'-', u'−')
                  : QString();
}

/// Uses the significant digits of `published`: at least 3, or 4 if 10 ≤ |`value`| < 100.
std::string format_like_published(double value, double published) {
  if (!std::isfinite(value)) {
    return format_rounded(value);
  }
  std::string digits = format_exact(std::abs(published));
  digits.erase(std::min(digits.find('e'), digits.size()));
  std::erase(digits, '.');
  digits.erase(0, digits.find_first_of("123456789"));
  const std::size_t min_digits = std::abs(value) >= 10 && std::abs(value) < 100 ? 4 : 3;
  std::string text =
      std::format("{:#.{}g}", value, std::clamp<std::size_t>(digits.size(), min_digits, 9));
  return text.ends_with('.') ? text.substr(0, text.size() - 1) : text;
}

QString format_html_duration(double seconds) {
  const std::string text = format_duration(seconds);
  const std::size_t space = text.find(' ');
  return format_html_number(text.substr(0, space)) + escape_lesson_text(text.substr(space));
}

QString format_measured_metric(const LessonMetric& metric, const MeasuredMetric& measured,
                               bool compared) {
  if (metric.is_duration && std::isfinite(measured.value)) {
    return format_html_duration(measured.value);
  }
  QString html =
      std::isfinite(measured.margin)
          ? format_html_number(format_to_error(measured.value, measured.margin)) + "&nbsp;±&nbsp;" +
                format_html_number(format_to_error(measured.margin, measured.margin))
          : format_html_number(metric.value == "reference"
                                   ? format_rounded(measured.value, 7)
                                   : format_like_published(measured.value, metric.published));
  if (!std::isfinite(measured.margin) && !format_full_count(measured.value).isEmpty()) {
    html = format_full_count(measured.value);
  }
  const Theme& theme = get_current_theme();
  if (!measured.caveat.empty()) {
    html += apply_colour("&nbsp;" + escape_lesson_text(measured.caveat), theme.muted);
  }
  if (compared && measured.caveat != to_string(Status::kRunning) &&
      std::abs(measured.value - metric.published) > metric.max_difference) {
    html += apply_colour("&nbsp;differs", theme.warning);
  }
  return html;
}

}  // namespace

QString escape_lesson_text(const std::string& text) {
  QString html;
  for (const QChar character : QString::fromStdString(text).toHtmlEscaped()) {
    // Unicode subscripts are too small to read, and the subscript l resembles 1.
    html += character.decompositionTag() == QChar::Sub
                ? "<sub>" + character.decomposition().replace(u'l', u'ℓ') + "</sub>"
                : QString(character);
  }
  return html;
}

QString format_slider_label(const SliderParameter& parameter, std::size_t position) {
  const double value = parameter.values.at(position);
  return QString::fromStdString(parameter.label) + " = " +
         (format_full_count(value).isEmpty() ? format_metric(value, 6) : format_full_count(value));
}

QString format_paragraphs(const std::string& text) {
  QString html;
  for (const QString& paragraph : escape_lesson_text(text).split("\n\n", Qt::SkipEmptyParts)) {
    html += "<p style='margin:0 0 6px 0'>" + paragraph + "</p>";
  }
  return html;
}

QString format_lesson_metrics(const LessonStep& step, const std::vector<MeasuredMetric>& measured,
                              bool as_published) {
  const Theme& theme = get_current_theme();
  const bool any_published =
      std::any_of(step.metrics.begin(), step.metrics.end(),
                  [](const LessonMetric& metric) { return !std::isnan(metric.published); });
  const auto format_table_row = [&](const QString& label, const QString& measured_html,
                                    const QString& published_html, bool shaded) {
    const QString cell =
        QStringLiteral("<td align=right style='white-space:nowrap; padding-left:12px'>%1</td>");
    return QStringLiteral("<tr bgcolor='%1'><td>%2</td>%3%4</tr>")
        .arg((shaded ? theme.window : theme.background).name(), label, cell.arg(measured_html),
             any_published ? cell.arg(published_html) : QString());
  };
  QString html =
      "<table width=100% cellspacing=0 cellpadding=2>" +
      (any_published ? format_table_row("", "<b>Ours</b>", "<b>Published</b>", false) : QString());
  for (std::size_t i = 0; i < step.metrics.size(); ++i) {
    const LessonMetric& metric = step.metrics[i];
    const bool compared = as_published && !std::isnan(metric.published);
    html += format_table_row(
        escape_lesson_text(metric.label),
        format_measured_metric(metric, i < measured.size() ? measured[i] : MeasuredMetric{},
                               compared),
        compared ? format_html_number(format_exact(metric.published)) : QString(), i % 2 == 0);
  }
  html = step.metrics.empty() ? QString() : html + "</table>";
  const std::string footnote =
      any_published && !as_published && step.slider
          ? std::format("The published figures are for {} = {}.", step.slider->label,
                        format_exact(step.slider->values[step.slider->start]))
          : step.source;
  return html + "<p style='margin:4px 2px 0 2px'>" +
         apply_colour(escape_lesson_text(footnote), theme.muted) + "</p>";
}

}  // namespace levelscope::ui
