#pragma once

#include <QWidget>
#include <functional>

#include "levelscope/result.hpp"

namespace levelscope::ui {

class Document;
class RunController;
class TableModel;
class TableView;
class TextLine;

/// A row for each output of the displayed run. Selecting a row shows that output elsewhere.
class OutputsTable : public QWidget {
 public:
  OutputsTable(Document& document, const RunController& controller,
               const std::function<void(const Result&)>& export_table);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  const Result& get_result() const;
  void update_table();

  Document& document_;
  const RunController& controller_;
  TextLine* heading_;
  TableModel* table_;
  TableView* view_;
  bool is_updating_ = false;
};

/// A list that selects the output of the result strip, the level table and the charts.
/// It is shown only for a problem with several outputs.
QWidget* make_output_selector(Document& document, const RunController& controller);

}  // namespace levelscope::ui
