#pragma once

#include <array>
#include <functional>

#include "ui/export/export.hpp"

class QCheckBox;
class QComboBox;
class QFormLayout;
class QSpinBox;

namespace levelscope::ui {

/// The options last used for an export.
ExportOptions load_export_options();
void save_export_options(const ExportOptions& options);

/// The rows of a form that choose a figure's size, contents and formats.
class OptionFields {
 public:
  OptionFields(QFormLayout& form, const ExportOptions& initial, std::function<void()> changed);
  OptionFields(const OptionFields&) = delete;
  OptionFields& operator=(const OptionFields&) = delete;

  ExportOptions get_options() const;

 private:
  QSpinBox* add_number(QFormLayout& form, const char* label, const char* unit, double low,
                       double high, double value);
  QCheckBox* make_box(const char* label, bool checked);
  QComboBox* add_choice(QFormLayout& form, const char* label, const QStringList& items,
                        int selected_index);
  void apply_style();
  void apply_preset(int index);
  void show_matching_preset();

  std::function<void()> changed_;
  QComboBox* preset_ = nullptr;
  QSpinBox* width_ = nullptr;
  QSpinBox* height_ = nullptr;
  QSpinBox* text_ = nullptr;
  QSpinBox* resolution_ = nullptr;
  QCheckBox* title_ = nullptr;
  QCheckBox* notes_ = nullptr;
  QCheckBox* grey_ = nullptr;
  QComboBox* style_ = nullptr;
  QComboBox* typeface_ = nullptr;
  QComboBox* dialect_ = nullptr;
  std::array<QCheckBox*, 5> formats_{};
};

}  // namespace levelscope::ui
