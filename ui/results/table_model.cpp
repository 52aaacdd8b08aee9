#include "ui/results/table_model.hpp"

#include <QAction>
#include <QClipboard>
#include <QGuiApplication>
#include <QHeaderView>
#include <QPainter>
#include <QScrollBar>
#include <QStyledItemDelegate>
#include <QToolButton>
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/plot.hpp"
#include "core/base/text.hpp"
#include "core/files/report/csv.hpp"
#include "core/studies/reference_check.hpp"
#include "ui/charts/text_block.hpp"
#include "ui/results/result_text.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

QString format_number_cell(const NumberCell& cell) {
  switch (cell.format) {
    case NumberFormat::kSignificant:
      return format_metric(cell.value, cell.digits);
    case NumberFormat::kRate:
      return std::isfinite(cell.value)
                 ? to_qt(format_rate_with_error(cell.value, cell.margin)).replace(u'-', u'−')
                 : format_metric(cell.value);
    case NumberFormat::kToMargin:
      return format_to_margin(cell.value, cell.margin);
    case NumberFormat::kWithMargin:
      return format_with_margin(cell.value, cell.margin);
    case NumberFormat::kDuration:
      return to_qt(format_duration(cell.value));
  }
  std::unreachable();
}

QString format_cell(const Cell& cell) {
  if (const auto* number = std::get_if<NumberCell>(&cell)) {
    return format_number_cell(*number);
  }
  const auto* integer = std::get_if<qint64>(&cell);
  return integer != nullptr ? QString::number(*integer) : std::get<QString>(cell);
}

QVariant get_cell_value(const Cell& cell) {
  if (const auto* number = std::get_if<NumberCell>(&cell)) {
    return number->value;
  }
  const auto* integer = std::get_if<qint64>(&cell);
  return integer != nullptr ? QVariant(*integer) : QVariant(std::get<QString>(cell));
}

std::string format_clipboard_cell(const Cell& cell) {
  const auto* number = std::get_if<NumberCell>(&cell);
  if (number != nullptr && std::isfinite(number->value) &&
      number->format != NumberFormat::kWithMargin && number->format != NumberFormat::kDuration) {
    return format_exact(number->value);
  }
  // A setting such as "-0.5" is a number, and must not be escaped as a formula.
  const std::string text = format_cell(cell).toStdString();
  return parse_number(text) ? text : format_csv_cell(text, '\t');
}

/// Adds padding, because Qt's default leaves too little space between columns of numbers.
class PaddedDelegate : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;

  QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& index) const override {
    const int line = option.fontMetrics.height();
    return QStyledItemDelegate::sizeHint(option, index) + QSize(line * 3 / 4, 0);
  }
};

constexpr int kMeasuredRowCount = 100;

/// Muted headings above a rule, in place of the style's buttons.
class FlatHeader : public QHeaderView {
 public:
  explicit FlatHeader(QWidget* parent) : QHeaderView(Qt::Horizontal, parent) {
    viewport()->setBackgroundRole(QPalette::Base);
  }

 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    const Theme& theme = get_current_theme();
    QPainter painter(viewport());
    painter.fillRect(viewport()->rect(), theme.background);
    painter.fillRect(0, height() - 1, width(), 1, theme.grid);
    painter.setPen(theme.muted);
    for (int section = 0; section < count(); ++section) {
      const QRect cell(sectionViewportPosition(section), 0, sectionSize(section), height());
      painter.drawText(cell.adjusted(3, 0, -3, 0),
                       model()->headerData(section, Qt::Horizontal, Qt::TextAlignmentRole).toInt(),
                       model()->headerData(section, Qt::Horizontal).toString());
    }
  }
};

void copy_selection(const QTableView& view) {
  QModelIndexList cells = view.selectionModel()->selectedIndexes();
  std::sort(cells.begin(), cells.end());
  std::string text;
  for (qsizetype i = 0; i < cells.size(); ++i) {
    const bool ends_row = i + 1 == cells.size() || cells[i + 1].row() != cells[i].row();
    text += cells[i].data(TableModel::kClipboardRole).toString().toStdString();
    text += ends_row ? '\n' : '\t';
  }
  QGuiApplication::clipboard()->setText(to_qt(text));
}

}  // namespace

bool NumberCell::operator==(const NumberCell& other) const {
  const auto is_same = [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
  };
  return is_same(value, other.value) && format == other.format && digits == other.digits &&
         is_same(margin, other.margin);
}

CellRow make_estimate_cells(const Result& result, double reference_value) {
  const double margin = compute_half_width(result);
  return {
      NumberCell{.value = result.estimate, .format = NumberFormat::kWithMargin, .margin = margin},
      NumberCell{.value = reference_value, .format = NumberFormat::kToMargin, .margin = margin}};
}

Cell make_rate_cell(double rate, double standard_error) {
  return NumberCell{.value = rate, .format = NumberFormat::kRate, .margin = standard_error};
}

Cell make_cost_cell(const Result& result) {
  return NumberCell{result.cost > 0 ? result.cost : kUnknown};
}

void TableModel::set_cells(const QStringList& header, const std::vector<CellRow>& rows) {
  resize_columns(static_cast<int>(header.size()));
  resize_rows(static_cast<int>(rows.size()));
  if (std::exchange(header_, header) != header && !header.isEmpty()) {
    Q_EMIT headerDataChanged(Qt::Horizontal, 0, static_cast<int>(header.size()) - 1);
  }
  for (int row = 0; row < static_cast<int>(rows.size()); ++row) {
    const CellRow previous = std::exchange(rows_[row], rows[row]);
    const auto first =
        static_cast<int>(std::ranges::mismatch(previous, rows[row]).in1 - previous.begin());
    if (first < header.size()) {
      Q_EMIT dataChanged(index(row, first), index(row, static_cast<int>(header.size()) - 1));
    }
  }
}

void TableModel::set_dimmed_rows(std::vector<bool> is_dimmed) {
  if (is_dimmed != is_dimmed_) {
    is_dimmed_ = std::move(is_dimmed);
    emit_style_change(Qt::ForegroundRole);
  }
}

void TableModel::set_highlighted_row(int row) {
  if (std::exchange(highlighted_row_, row) != row) {
    emit_style_change(Qt::BackgroundRole);
  }
}

void TableModel::emit_style_change(int role) {
  if (!rows_.empty() && !header_.isEmpty()) {
    Q_EMIT dataChanged(index(0, 0), index(rowCount({}) - 1, columnCount({}) - 1), {role});
  }
}

void TableModel::resize_columns(int columns) {
  const auto before = static_cast<int>(header_.size());
  if (columns > before) {
    beginInsertColumns({}, before, columns - 1);
    header_.resize(columns);
    endInsertColumns();
  } else if (columns < before) {
    beginRemoveColumns({}, columns, before - 1);
    header_.resize(columns);
    endRemoveColumns();
  }
}

void TableModel::resize_rows(int rows) {
  const auto before = static_cast<int>(rows_.size());
  if (rows > before) {
    beginInsertRows({}, before, rows - 1);
    rows_.resize(rows);
    endInsertRows();
  } else if (rows < before) {
    beginRemoveRows({}, rows, before - 1);
    rows_.resize(rows);
    endRemoveRows();
  }
}

int TableModel::rowCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(rows_.size());
}

int TableModel::columnCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(header_.size());
}

QVariant TableModel::data(const QModelIndex& index, int role) const {
  // Views can read a new row or column before `set_cells` has filled it.
  if (!index.isValid() || index.column() >= std::ssize(rows_[index.row()])) {
    return {};
  }
  const Cell& cell = rows_[index.row()][index.column()];
  switch (role) {
    case Qt::DisplayRole:
      return format_cell(cell);
    case Qt::EditRole:
      return get_cell_value(cell);
    case kClipboardRole:
      return to_qt(format_clipboard_cell(cell));
    case Qt::ForegroundRole:
      return index.row() < std::ssize(is_dimmed_) && is_dimmed_[index.row()]
                 ? QVariant(get_current_theme().muted)
                 : QVariant();
    case Qt::BackgroundRole:
      return index.row() == highlighted_row_ ? QVariant(get_current_theme().grid) : QVariant();
    case Qt::ToolTipRole:
      return row_help_.value(index.row()).isEmpty() ? QVariant()
                                                    : escape_html(row_help_[index.row()]);
    case Qt::TextAlignmentRole:
      return index.column() > 0 ? static_cast<int>(Qt::AlignRight | Qt::AlignVCenter) : QVariant();
    default:
      return {};
  }
}

QVariant TableModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation == Qt::Horizontal && role == Qt::TextAlignmentRole) {
    return static_cast<int>((section > 0 ? Qt::AlignRight : Qt::AlignLeft) | Qt::AlignVCenter);
  }
  return orientation == Qt::Horizontal && role == Qt::DisplayRole ? header_.value(section)
                                                                  : QVariant();
}

TableView::TableView(QAbstractItemModel* model, const QString& name) {
  setModel(model);
  setItemDelegate(new PaddedDelegate(this));
  setObjectName(name.toLower().replace(u' ', u'-'));
  setAccessibleName(name);
  setFrameShape(NoFrame);
  setAlternatingRowColors(true);
  setShowGrid(false);
  setWordWrap(false);
  setTabKeyNavigation(false);
  setEditTriggers(NoEditTriggers);
  setHorizontalScrollMode(ScrollPerPixel);
  setHorizontalHeader(new FlatHeader(this));
  verticalHeader()->hide();
  // Measuring every row on each snapshot would block the window.
  verticalHeader()->setSectionResizeMode(QHeaderView::Fixed);
  horizontalHeader()->setResizeContentsPrecision(kMeasuredRowCount);
  horizontalHeader()->setSectionResizeMode(QHeaderView::ResizeToContents);
  apply_font();
  setContextMenuPolicy(Qt::ActionsContextMenu);
  addAction(QStringLiteral("Copy"), QKeySequence::Copy, this, [this] {
    copy_selection(*this);
  })->setShortcutContext(Qt::WidgetShortcut);
  connect(model, &QAbstractItemModel::headerDataChanged, this, [this] { column_widths_.clear(); });
}

int TableView::compute_height(int row_count) const {
  const bool has_scroll_bar = horizontalScrollBar()->maximum() > 0;
  return horizontalHeader()->sizeHint().height() +
         row_count * verticalHeader()->defaultSectionSize() +
         (has_scroll_bar ? horizontalScrollBar()->sizeHint().height() : 0);
}

int TableView::sizeHintForColumn(int column) const {
  int& width = column_widths_[column];
  width = std::max(keeps_column_widths_ ? width : 0, QTableView::sizeHintForColumn(column));
  return width;
}

void TableView::changeEvent(QEvent* event) {
  QTableView::changeEvent(event);
  if (event->type() == QEvent::FontChange) {
    apply_font();
  }
}

void TableView::apply_font() {
  column_widths_.clear();
  verticalHeader()->setMinimumSectionSize(1);
  verticalHeader()->setDefaultSectionSize(fontMetrics().height() * 7 / 5);
}

QToolButton* make_table_button(const char* name, const QString& text, const QString& help) {
  auto* button = new QToolButton;
  button->setObjectName(name);
  button->setText(text);
  button->setAutoRaise(true);
  set_help_text(*button, text, help);
  return button;
}

}  // namespace levelscope::ui
