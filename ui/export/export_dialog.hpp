#pragma once

#include <QDialog>
#include <memory>
#include <vector>

#include "ui/export/export.hpp"
#include "ui/export/figure_editor.hpp"

namespace levelscope::ui {

class ChartWidget;

/// Exports one chart or all of them, with a preview. `accept` writes the files and saves the
/// settings; on failure the dialog stays open and shows the error. For tests, its fields are named
/// export-chart, export-directory, export-name and export-accept.
class ExportDialog : public QDialog {
 public:
  /// `selected_index` is the initial chart, or −1 for all. `zoom` applies to that chart.
  ExportDialog(std::vector<Layers> charts, int selected_index, QWidget* parent = nullptr,
               const std::optional<View>& zoom = {});
  ~ExportDialog() override;

  /// The tables of `runs` are exported as LaTeX when all charts are selected.
  void set_runs(std::vector<ReportedRun> runs);
  /// Inputs that must not be overwritten, besides those of the charts' own experiments.
  void set_protected_files(StringList files);
  /// `listener` receives each figure edit made in this dialog.
  void set_edit_listener(EditListener listener);

  const QStringList& get_written_files() const;
  void accept() override;

 private:
  struct Form;
  void write_files(const StringList& replaceable);

  std::unique_ptr<Form> form_;
};

/// Adds Copy picture (Ctrl+C), Copy data and Export… to the chart's context menu. If `edited` is
/// set, also adds the figure editor.
void add_export_actions(ChartWidget& chart, const EditListener& edited = {},
                        const std::function<StringList()>& list_protected = {});

}  // namespace levelscope::ui
