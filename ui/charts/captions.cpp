#include "ui/charts/captions.hpp"

#include <algorithm>
#include <format>
#include <ranges>
#include <utility>

#include "ui/charts/legend_entries.hpp"
#include "ui/charts/marks.hpp"

namespace levelscope::ui {
namespace {

// In ems.
constexpr double kSwatchGap = 0.4;
constexpr double kEntryGap = 1.1;
constexpr double kRowGap = 0.12;

/// 0 if `entry` is null or has no swatch.
double get_swatch_ems(const LegendEntry* entry) {
  if (entry == nullptr || !entry->has_swatch) {
    return 0;
  }
  return entry->appearance.has_line() ? 1.9 : 1;
}

double get_indent_ems(const LegendEntry* entry) {
  return get_swatch_ems(entry) > 0 ? get_swatch_ems(entry) + kSwatchGap : 0;
}

}  // namespace

Captions Captions::layout_legend(const std::vector<LegendEntry>& entries, QSizeF available,
                                 const ChartStyle& style) {
  std::vector<Source> sources;
  sources.reserve(entries.size());
  for (const LegendEntry& entry : entries) {
    sources.push_back({entry.name, &entry});
  }
  Captions captions(sources, available, style);
  if (captions.omitted_count_ == 0) {
    return captions;
  }
  int details = 0;
  for (const auto& [source, brief] : std::views::zip(sources, shorten_entries(entries))) {
    details += std::exchange(source.content, brief.name) == brief.name ? 0 : 1;
  }
  if (details > 0) {
    captions = Captions(sources, available, style);
    captions.omitted_count_ += details;
  }
  return captions;
}

Captions Captions::layout_notes(const Drawing& drawing, QSizeF available, const ChartStyle& style) {
  std::vector<Source> sources;
  for (std::size_t i = 0; style.with_notes && i < drawing.notes.size(); ++i) {
    sources.push_back({drawing.notes[i], nullptr, true});
  }
  // At least one line, which the count of omitted notes would need anyway.
  available.setHeight(std::max(available.height(), 1.3 * style.get_em()));
  Captions captions(sources, available, style);
  if (captions.omitted_count_ > 0) {
    captions.items_.pop_back();  // Drop the omitted count.
  }
  return captions;
}

Captions::Captions(const std::vector<Source>& sources, QSizeF available, const ChartStyle& style)
    : width_(available.width()) {
  for (const auto& [scale, fraction] : {std::pair{0.92, 0.6}, {0.83, 1.0}}) {
    items_.clear();
    font_ = style.make_font(scale);
    for (const Source& source : sources) {
      add_item(source.content, source.entry, source.new_row);
    }
    if (get_height() <= fraction * available.height()) {
      return;
    }
  }
  for (std::size_t count = items_.size(); count > 0 && get_height() > available.height();) {
    --count;
    items_.erase(items_.begin() + static_cast<std::ptrdiff_t>(count), items_.end());
    ++omitted_count_;
    add_item({std::format("+{} more", omitted_count_)}, nullptr, false);
  }
}

double Captions::get_height() const {
  double bottom = 0;
  for (const Item& item : items_) {
    bottom = std::max(bottom, item.box.bottom());
  }
  return bottom;
}

void Captions::add_item(const ChartText& content, const LegendEntry* entry, bool new_row) {
  const double em = font_.pixelSize();
  const double indent = get_indent_ems(entry) * em;
  const TextBlock text(content, font_, width_ - indent);
  QRectF box(0, 0, indent + text.size().width(), std::max(text.get_height(), em));
  if (!items_.empty()) {
    box.moveTopLeft(items_.back().box.topRight() + QPointF(kEntryGap * em, 0));
    if (new_row || box.right() > width_) {
      box.moveTopLeft({0, get_height() + kRowGap * em});
    }
  }
  items_.push_back({text, entry, box});
}

void Captions::paint_captions(QPainter& painter, QPointF corner, const ChartStyle& style,
                              EntryBoxes& boxes) const {
  const double em = font_.pixelSize();
  for (const Item& item : items_) {
    const QPointF position = corner + item.box.topLeft();
    if (item.entry == nullptr) {
      item.text.paint_text(painter, position, style.theme->muted);
      continue;
    }
    boxes.push_back(paint_entry(
        painter, *item.entry, {position, QSizeF(get_swatch_ems(item.entry) * em, 1.28 * em)},
        item.text, position + QPointF(get_indent_ems(item.entry) * em, 0), style));
  }
}

}  // namespace levelscope::ui
