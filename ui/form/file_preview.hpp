#pragma once

#include <QDialog>
#include <string>

#include "ui/jobs/job.hpp"

class QLabel;

namespace levelscope {
struct Experiment;
struct FileReport;
}  // namespace levelscope

namespace levelscope::ui {

class ChartWidget;
class Document;
class RemedyButtons;
class Validator;

/// Shows how a key's file was parsed, with a chart and the parsing options. The options are
/// experiment keys, so they apply immediately and are saved.
class FilePreview : public QDialog {
 public:
  /// Requires `is_supported(experiment, path)`.
  FilePreview(Document& document, const Validator& validator, std::string path, QWidget* parent);

  static bool is_supported(const Experiment& experiment, const std::string& path);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  void reload_file();
  void show_reading(const FileReport& reading);
  void show_error(const InputError& error);

  Document& document_;
  std::string path_;
  QLabel* facts_;
  QLabel* warnings_;
  RemedyButtons* remedies_;
  ChartWidget* chart_;
  Job job_;
};

}  // namespace levelscope::ui
