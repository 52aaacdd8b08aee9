#include "ui/form/matrix_grid.hpp"

#include <QClipboard>
#include <QDialog>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QGuiApplication>
#include <QHeaderView>
#include <QPushButton>
#include <QRegularExpression>
#include <QSpinBox>
#include <QTableWidget>
#include <algorithm>

#include "core/catalogue/definitions.hpp"
#include "core/catalogue/labels.hpp"
#include "ui/form/field_text.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMaxGridRows = 100;

/// A matrix with unit diagonal, the entries of `given` where present, and `fill_value` elsewhere.
DoubleMatrix make_square_matrix(const DoubleMatrix& given, std::size_t size, double fill_value) {
  DoubleMatrix rows(size, DoubleVector(size, fill_value));
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; i < given.size() && j < std::min(size, given[i].size()); ++j) {
      rows[i][j] = given[i][j];
    }
    rows[i][i] = 1;
  }
  return rows;
}

class MatrixGrid : public QDialog {
 public:
  MatrixGrid(Document& document, const Validator& validator, const Key& key, std::string path,
             QWidget& owner)
      : QDialog(&owner),
        document_(document),
        validator_(validator),
        key_(key),
        path_(std::move(path)) {
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(to_qt(key.label));
    cells_->setObjectName(to_qt(path_ + "/cells"));
    cells_->setAccessibleName(windowTitle());
    cells_->horizontalHeader()->setDefaultSectionSize(5 * fontInfo().pixelSize());
    cells_->addAction(QStringLiteral("Paste"), QKeySequence::Paste, this,
                      [this] { paste_matrix(); });
    cells_->setContextMenuPolicy(Qt::ActionsContextMenu);
    size_->setObjectName(to_qt(path_ + "/size"));
    size_->setRange(1, kMaxGridRows);
    size_->setKeyboardTracking(false);
    message_->setObjectName(to_qt(path_ + "/cells/error"));
    QLabel* help = make_paragraph(QPalette::PlaceholderText);
    help->setText(QStringLiteral(
        "Type a number from −1 to 1, and its mirror image follows. You can paste a whole matrix."));
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
    // Enter commits a cell, and must not also close the dialog.
    buttons->button(QDialogButtonBox::Close)->setAutoDefault(false);
    auto* form = new QFormLayout(this);
    form->addRow(QStringLiteral("&Rows and columns"), size_);
    form->addRow(cells_);
    form->addRow(help);
    form->addRow(message_);
    form->addRow(buttons);
    load_matrix();
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    connect(cells_, &QTableWidget::cellChanged, this, &MatrixGrid::read_cell);
    connect(size_, &QSpinBox::valueChanged, this,
            [this](int size) { commit_matrix(make_square_matrix(rows_, size, 0)); });
    connect(&document, &Document::content_changed, this, &MatrixGrid::load_matrix);
    connect(&validator, &Validator::validation_changed, this, &MatrixGrid::show_validation_error);
    const int em = fontInfo().pixelSize();
    resize(std::clamp(5 * size_->value() + 6, 32, 70) * em,
           std::clamp(5 * size_->value() / 2 + 15, 22, 46) * em);
  }

 private:
  std::size_t get_default_size(const Table& table) const {
    const Value* items = table.find_value(key_.matrix_key);
    const auto* texts = std::get_if<StringList>(items);
    if (texts != nullptr) {
      return std::max<std::size_t>(list_model_noises(document_.get_experiment()).size(), 2);
    }
    return items != nullptr ? count_numbers(*items) : 2;
  }

  void load_matrix() {
    const Table& table = document_.get_experiment().get_table(path_.substr(0, path_.find('.')));
    const auto* given = std::get_if<DoubleMatrix>(table.find_value(key_.name));
    const auto* number = std::get_if<double>(table.find_value(key_.name));
    const std::size_t size = given != nullptr ? given->size() : get_default_size(table);
    rows_ = make_square_matrix(given != nullptr ? *given : DoubleMatrix(),
                               std::max<std::size_t>(size, 1), number != nullptr ? *number : 0);
    const auto count = static_cast<int>(rows_.size());
    const QSignalBlocker cell_blocker(cells_);
    const QSignalBlocker size_blocker(size_);
    size_->setValue(count);
    cells_->setRowCount(count);
    cells_->setColumnCount(count);
    for (int i = 0; i < count * count; ++i) {
      const int row = i / count;
      const int column = i % count;
      if (cells_->item(row, column) == nullptr) {
        cells_->setItem(row, column, new QTableWidgetItem);
      }
      QTableWidgetItem& item = *cells_->item(row, column);
      item.setText(to_qt(format_field_text(entry_, rows_[row][column], get_locale_decimal_mark())));
      item.setTextAlignment(Qt::AlignCenter);
      if (row == column) {
        item.setFlags(Qt::NoItemFlags);
      }
    }
    show_validation_error();
  }

  void show_validation_error() {
    const std::optional<InputError>& error = validator_.get_error();
    message_->setText(error && error->get_key() == path_
                          ? to_qt(format_labelled_error(*error, document_.get_experiment()))
                          : QString());
  }

  double parse_entry(const QString& text) const {
    return std::get<double>(
        parse_field_text(entry_, text.toStdString(), get_locale_decimal_mark()).value());
  }

  void commit_matrix(const DoubleMatrix& rows) { document_.set_value(path_, rows); }

  void show_entry_error(const InputError& error) {
    load_matrix();
    message_->setText(to_qt("An entry " + error.get_reason() + "."));
  }

  void read_cell(int row, int column) {
    try {
      DoubleMatrix rows = rows_;
      rows[row][column] = rows[column][row] = parse_entry(cells_->item(row, column)->text());
      commit_matrix(rows);
    } catch (const InputError& error) {
      show_entry_error(error);
    }
  }

  /// Commits the block unchanged; the model validates it as a correlation matrix.
  void paste_matrix() {
    try {
      DoubleMatrix rows;
      const QString text = QGuiApplication::clipboard()->text();
      const QRegularExpression separator(text.contains(QRegularExpression("[\t;]")) ? "[\t;]"
                                                                                    : "[ ,]+");
      for (const QString& line : text.split(QRegularExpression("[\r\n]+"), Qt::SkipEmptyParts)) {
        DoubleVector& row = rows.emplace_back();
        for (const QString& token : line.trimmed().split(separator)) {
          row.push_back(parse_entry(token));
        }
      }
      if (rows.size() > 1 && std::ranges::all_of(rows, [&](const DoubleVector& row) {
            return row.size() == rows.size();
          })) {
        commit_matrix(rows);
      } else {
        message_->setText(
            QStringLiteral("The pasted text must be a square matrix, without headings."));
      }
    } catch (const InputError& error) {
      show_entry_error(error);
    }
  }

  Document& document_;
  const Validator& validator_;
  const Key& key_;
  std::string path_;
  Key entry_ = Key::make_number("entry", "Entry", 0, Range::make_closed(-1, 1)).set_required();
  DoubleMatrix rows_;
  QSpinBox* size_ = new QSpinBox;
  QTableWidget* cells_ = new QTableWidget;
  QLabel* message_ = make_paragraph(QPalette::BrightText);
};

}  // namespace

void show_matrix_grid(Document& document, const Validator& validator, const std::string& path,
                      QWidget& owner) {
  if (const Key* key = find_key(document.get_experiment(), path)) {
    (new MatrixGrid(document, validator, *key, path, owner))->open();
  }
}

}  // namespace levelscope::ui
