#include "ui/export/caption.hpp"

#include <algorithm>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "ui/charts/drawing.hpp"
#include "ui/export/tex_glyphs.hpp"
#include "ui/export/tex_text.hpp"

namespace levelscope::ui {
namespace {

constexpr std::size_t kMaxListLength = 8;

/// The kind of `role` if all runs have the same one, with its settings if those are equal too.
std::string format_shared_choice(const Layers& chart, Role role) {
  if (chart.empty()) {
    return {};
  }
  const Experiment& first = chart.front().experiment;
  const auto get_table = [&](const Layer& layer) -> const Table& {
    return layer.experiment.get_table(to_string(role));
  };
  const Entry* entry = find_chosen_entry(first, role);
  if (entry == nullptr || !std::ranges::all_of(chart, [&](const Layer& layer) {
        return get_table(layer).get_kind() == entry->kind;
      })) {
    return {};
  }
  const std::string settings = format_settings(first, role);
  const bool is_identical = std::ranges::all_of(chart, [&](const Layer& layer) {
    return format_settings(layer.experiment, role) == settings;
  });
  return get_key_label(first, to_string(role)) + ": " + entry->title +
         (is_identical && !settings.empty() ? " (" + settings + ")" : "");
}

std::vector<ChartText> make_sentences(const Layers& chart) {
  const Drawing drawing = compose_drawing(chart, {.journal = true});
  std::vector<ChartText> sentences{{drawing.title}, {drawing.stale_label}};
  for (const Finding& finding : drawing.findings) {
    sentences.push_back(finding.text);
  }
  for (const Role role : {Role::kModel, Role::kPayoff, Role::kScheme}) {
    sentences.push_back({format_shared_choice(chart, role)});
  }
  if (!chart.empty() && std::ranges::all_of(chart, [&](const Layer& layer) {
        return layer.experiment.get_parameters() == chart.front().experiment.get_parameters();
      })) {
    sentences.push_back({format_parameters(chart.front().experiment)});
  }
  const auto add_asides = [&](const Drawing& part) {
    for (const LegendEntry& aside : part.caption_entries) {
      sentences.push_back(aside.name);
    }
  };
  add_asides(drawing);
  for (const Drawing& panel : drawing.panels) {
    sentences.push_back({panel.title});
    add_asides(panel);
  }
  sentences.insert(sentences.end(), drawing.notes.begin(), drawing.notes.end());
  std::erase(sentences, ChartText{});
  for (ChartText& sentence : sentences) {
    sentence.notation += sentence.to_plain_text().endsWith(u'.') ? "" : ".";
  }
  return sentences;
}

}  // namespace

std::string format_settings(const Experiment& experiment, Role role) {
  const Entry* entry = find_chosen_entry(experiment, role);
  std::string text;
  for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
    const Key& key = entry->keys[i];
    const Value* value = experiment.get_table(to_string(role)).find_value(key.name);
    if (value == nullptr || (key.presence == Presence::kDefaulted && *value == key.initial)) {
      continue;
    }
    const bool is_choice = !key.choices.empty() && std::holds_alternative<std::string>(*value);
    const auto* list = std::get_if<DoubleVector>(value);
    if (is_choice || std::holds_alternative<double>(*value) ||
        (list != nullptr && list->size() <= kMaxListLength)) {
      text +=
          (text.empty() ? "" : ", ") + key.label + " = " +
          (is_choice ? get_choice_label(key, std::get<std::string>(*value)) : format_value(*value));
    }
  }
  return text;
}

std::string format_parameters(const Experiment& experiment) {
  std::string text;
  for (const auto& [name, value] : experiment.get_parameters().get_values()) {
    text += (text.empty() ? "" : ", ") + name + " = " + format_value(value);
  }
  return text;
}

std::string format_caption_text(const Layers& chart) {
  QStringList sentences;
  for (const ChartText& sentence : make_sentences(chart)) {
    sentences << sentence.to_plain_text();
  }
  return sentences.join(u' ').toStdString() + '\n';
}

std::string format_caption_tex(const Layers& chart) {
  std::string text;
  for (const ChartText& sentence : make_sentences(chart)) {
    text += (text.empty() ? "" : "\n  ") + format_tex(sentence);
  }
  return std::format("{}\\caption{{{}}}\n", format_glyph_definitions(text, true), text);
}

}  // namespace levelscope::ui
