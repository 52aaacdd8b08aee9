#include "ui/export/option_fields.hpp"

#include <QCheckBox>
#include <QComboBox>
#include <QFormLayout>
#include <QSettings>
#include <QSpinBox>
#include <algorithm>

namespace levelscope::ui {
namespace {

struct Preset {
  const char* name;
  int width_mm;
  int height_mm;
  int text_points;
};

// The first two are those that the two styles start from.
constexpr std::array<Preset, 5> kPresets = {{{"Width of a page", 160, 105, 9},
                                             {"One column of a journal", 80, 60, 8},
                                             {"Two columns of a journal", 163, 96, 8},
                                             {"Slide, 16:9", 254, 143, 16},
                                             {"Poster panel", 380, 260, 24}}};

// In the order of `ExportFormat`.
constexpr std::array<const char*, 5> kFormatNames = {"PNG", "SVG", "PDF", "CSV", "LaTeX"};

bool has_format(const ExportOptions& options, std::size_t index) {
  return std::count(options.formats.begin(), options.formats.end(),
                    static_cast<ExportFormat>(index)) > 0;
}

}  // namespace

ExportOptions load_export_options() {
  QSettings settings;
  settings.beginGroup("export");
  ExportOptions options;
  const auto read_number = [&](const char* key, double fallback, double low, double high) {
    const double value = settings.value(key, fallback).toDouble();
    return value >= low && value <= high ? value : fallback;
  };
  options.width_mm = read_number("width", options.width_mm, kMinFigureMm, kMaxFigureMm);
  options.height_mm = read_number("height", options.height_mm, kMinFigureMm, kMaxFigureMm);
  options.text_points = read_number("text", options.text_points, kMinTextPoints, kMaxTextPoints);
  options.dots_per_inch = settings.value("resolution", options.dots_per_inch).toInt();
  options.with_title = settings.value("title", true).toBool();
  options.with_notes = settings.value("notes", true).toBool();
  options.journal = settings.value("journal", false).toBool();
  options.grey = settings.value("grey", false).toBool();
  options.typeface = static_cast<Typeface>(read_number("typeface", 0, 0, 2));
  options.dialect = static_cast<CsvDialect>(read_number("dialect", 0, 0, 2));
  std::erase_if(options.formats, [&](ExportFormat format) {
    return !settings.value(kFormatNames.at(static_cast<std::size_t>(format)), true).toBool();
  });
  return options;
}

void save_export_options(const ExportOptions& options) {
  QSettings settings;
  settings.beginGroup("export");
  settings.setValue("width", options.width_mm);
  settings.setValue("height", options.height_mm);
  settings.setValue("text", options.text_points);
  settings.setValue("resolution", options.dots_per_inch);
  settings.setValue("title", options.with_title);
  settings.setValue("notes", options.with_notes);
  settings.setValue("journal", options.journal);
  settings.setValue("grey", options.grey);
  settings.setValue("typeface", static_cast<int>(options.typeface));
  settings.setValue("dialect", static_cast<int>(options.dialect));
  for (std::size_t i = 0; i < kFormatNames.size(); ++i) {
    settings.setValue(kFormatNames.at(i), has_format(options, i));
  }
}

OptionFields::OptionFields(QFormLayout& form, const ExportOptions& initial,
                           std::function<void()> changed)
    : changed_(std::move(changed)), preset_(new QComboBox) {
  style_ = add_choice(form, "St&yle", {"As on the screen", "Journal, with the words in a caption"},
                      initial.journal ? 1 : 0);
  QObject::connect(style_, &QComboBox::activated, [this](int index) { apply_preset(index); });
  QObject::connect(style_, &QComboBox::currentIndexChanged, [this] { apply_style(); });
  typeface_ = add_choice(form, "F&ont", {"Computer Modern, as in LaTeX", "Times", "Helvetica"},
                         static_cast<int>(initial.typeface));
  for (const Preset& preset : kPresets) {
    preset_->addItem(preset.name);
  }
  preset_->setPlaceholderText("Your own");
  preset_->setObjectName("export-size");
  preset_->setAccessibleName("Size");
  QObject::connect(preset_, &QComboBox::activated, [this](int index) { apply_preset(index); });
  form.addRow("&Size", preset_);
  width_ = add_number(form, "&Width", " mm", kMinFigureMm, kMaxFigureMm, initial.width_mm);
  height_ = add_number(form, "&Height", " mm", kMinFigureMm, kMaxFigureMm, initial.height_mm);
  text_ = add_number(form, "&Text", " pt", kMinTextPoints, kMaxTextPoints, initial.text_points);
  resolution_ = add_number(form, "PNG &resolution", " dpi", 72, 1200, initial.dots_per_inch);
  show_matching_preset();

  auto* contents = new QHBoxLayout;
  form.addRow("Show", contents);
  contents->addWidget(title_ = make_box("Title", initial.with_title));
  contents->addWidget(notes_ = make_box("Notes", initial.with_notes));
  contents->addWidget(grey_ = make_box("Grey only", initial.grey));
  contents->addStretch();
  auto* formats = new QHBoxLayout;
  form.addRow("Formats", formats);
  for (std::size_t i = 0; i < formats_.size(); ++i) {
    formats->addWidget(formats_.at(i) = make_box(kFormatNames.at(i), has_format(initial, i)));
  }
  dialect_ = add_choice(form, "CS&V for", {"Programs", "Excel", "Excel with decimal commas"},
                        static_cast<int>(initial.dialect));
  apply_style();
}

ExportOptions OptionFields::get_options() const {
  ExportOptions options;
  options.width_mm = width_->value();
  options.height_mm = height_->value();
  options.text_points = text_->value();
  options.dots_per_inch = resolution_->value();
  options.with_title = title_->isChecked();
  options.with_notes = notes_->isChecked();
  options.journal = style_->currentIndex() == 1;
  options.grey = grey_->isChecked();
  options.typeface = static_cast<Typeface>(typeface_->currentIndex());
  options.dialect = static_cast<CsvDialect>(dialect_->currentIndex());
  std::erase_if(options.formats, [this](ExportFormat format) {
    return !formats_.at(static_cast<std::size_t>(format))->isChecked();
  });
  return options;
}

QSpinBox* OptionFields::add_number(QFormLayout& form, const char* label, const char* unit,
                                   double low, double high, double value) {
  auto* field = new QSpinBox;
  field->setRange(qRound(low), qRound(high));
  field->setValue(qRound(value));
  field->setSuffix(unit);
  field->setAccessibleName(QString(label).remove(u'&'));
  field->setObjectName("export-" + field->accessibleName().toLower());
  QObject::connect(field, &QSpinBox::valueChanged, [this] {
    show_matching_preset();
    changed_();
  });
  form.addRow(label, field);
  return field;
}

QCheckBox* OptionFields::make_box(const char* label, bool checked) {
  auto* box = new QCheckBox(label);
  box->setObjectName("export-" + box->text().toLower());
  box->setChecked(checked);
  QObject::connect(box, &QCheckBox::toggled, changed_);
  return box;
}

QComboBox* OptionFields::add_choice(QFormLayout& form, const char* label, const QStringList& items,
                                    int selected_index) {
  auto* choice = new QComboBox;
  choice->addItems(items);
  choice->setCurrentIndex(selected_index);
  choice->setAccessibleName(QString(label).remove(u'&'));
  choice->setObjectName("export-" + choice->accessibleName().toLower());
  QObject::connect(choice, &QComboBox::currentIndexChanged, changed_);
  form.addRow(label, choice);
  return choice;
}

void OptionFields::apply_style() {
  const bool journal = style_->currentIndex() == 1;
  typeface_->setEnabled(journal);
  title_->setEnabled(!journal);
  notes_->setEnabled(!journal);
}

void OptionFields::apply_preset(int index) {
  const Preset& preset = kPresets.at(index);
  width_->setValue(preset.width_mm);
  height_->setValue(preset.height_mm);
  text_->setValue(preset.text_points);
}

void OptionFields::show_matching_preset() {
  const auto* match = std::find_if(kPresets.begin(), kPresets.end(), [this](const Preset& preset) {
    return preset.width_mm == width_->value() && preset.height_mm == height_->value() &&
           preset.text_points == text_->value();
  });
  preset_->setCurrentIndex(match == kPresets.end() ? -1
                                                   : static_cast<int>(match - kPresets.begin()));
}

}  // namespace levelscope::ui
