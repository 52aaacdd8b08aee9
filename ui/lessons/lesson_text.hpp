#pragma once

#include <QString>

#include "core/studies/lessons/runner.hpp"

// Formats lesson text as HTML. All text from the lesson file is escaped.

namespace levelscope::ui {

QString escape_lesson_text(const std::string& text);
/// "Samples = 1,000"
QString format_slider_label(const SliderParameter& parameter, std::size_t position);

/// Blank lines separate paragraphs; other line breaks become spaces.
QString format_paragraphs(const std::string& text);

/// A table of measured and published metrics. The latter are omitted unless `as_published`.
QString format_lesson_metrics(const LessonStep& step, const std::vector<MeasuredMetric>& measured,
                              bool as_published);

}  // namespace levelscope::ui
