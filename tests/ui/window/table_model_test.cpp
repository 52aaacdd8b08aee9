#include "ui/results/table_model.hpp"

#include <QAbstractItemModelTester>
#include <QAction>
#include <QClipboard>
#include <QSignalSpy>
#include <QTableView>

#include "tests/ui/window/driver.hpp"

namespace levelscope::ui {
namespace {

class TableModelTest : public testing::Test {
 protected:
  TableModel model{nullptr};
  QAbstractItemModelTester tester{&model, QAbstractItemModelTester::FailureReportingMode::Fatal};
};

TEST_F(TableModelTest, HoldsValuesAndRoundsOnlyForDisplay) {
  const Result result{.estimate = 10.450712, .low = 10.446612, .high = 10.454812};
  CellRow row = make_estimate_cells(result, 10.45058357);
  row.append_range(CellRow{NumberCell{-3512345.678}, qint64{9007199254740993}, NumberCell()});
  model.set_cells({"Estimate", "Reference", "Mean", "Samples", "Rate"}, {row});
  const QStringList expected{"10.4507 ± 0.0041", "10.4506", "−3.51×10⁶", "9007199254740993", "–"};
  for (int column = 0; column < expected.size(); ++column) {
    EXPECT_EQ(model.index(0, column).data().toString(), expected[column]);
  }
  EXPECT_EQ(model.index(0, 0).data(Qt::EditRole).toDouble(), 10.450712);
  EXPECT_EQ(model.index(0, 2).data(Qt::EditRole).toDouble(), -3512345.678);
  EXPECT_EQ(model.index(0, 3).data(Qt::EditRole).toLongLong(), 9007199254740993);
}

TEST_F(TableModelTest, CopiesFullPrecisionAndEscapesFormulas) {
  model.set_cells({"Run", "Mean"}, {{QString("=1+1"), NumberCell{-0.123456789}},
                                    {QString("-0.5"), NumberCell{1.23456, NumberFormat::kRate}}});
  const std::unique_ptr<QTableView> view = std::make_unique<TableView>(&model, "Table");
  view->selectAll();
  view->actions().front()->trigger();
  EXPECT_EQ(QGuiApplication::clipboard()->text(), "'=1+1\t-0.123456789\n-0.5\t1.23456\n");
}

TEST_F(TableModelTest, SignalsOnlyChangedCells) {
  const CellRow unchanged{qint64{0}, NumberCell()};
  model.set_cells({"Level", "Mean"}, {unchanged, {qint64{1}, NumberCell{1}}});
  const QSignalSpy changes(&model, &QAbstractItemModel::dataChanged);
  model.set_cells({"Level", "Mean"}, {unchanged, {qint64{1}, NumberCell{1.00001}}});
  ASSERT_EQ(changes.size(), 1);
  EXPECT_EQ(changes[0][0].toModelIndex(), model.index(1, 1));
}

TEST_F(TableModelTest, ResizesInBothDimensions) {
  for (const auto& [rows, columns] : {std::pair{2, 2}, {1, 4}, {3, 1}, {0, 3}, {4, 4}, {0, 0}}) {
    model.set_cells(QStringList(columns, QString("Header")),
                    std::vector(rows, CellRow(columns, NumberCell{1})));
    EXPECT_EQ(model.rowCount({}), rows);
    EXPECT_EQ(model.columnCount({}), columns);
  }
}

}  // namespace
}  // namespace levelscope::ui
