#include "ui/window/example_gallery.hpp"

#include <QDialog>
#include <QDialogButtonBox>
#include <QHeaderView>
#include <QLineEdit>
#include <QPushButton>
#include <QTreeWidget>
#include <QVBoxLayout>

#include "ui/window/examples.hpp"

namespace levelscope::ui {
namespace {

void fill_example_tree(QTreeWidget& tree, const QString& query) {
  tree.clear();
  QTreeWidgetItem* topic = nullptr;
  for (const Example& example : list_examples()) {
    if (!QStringList{example.topic, example.title, example.description}.join(u' ').contains(
            query, Qt::CaseInsensitive)) {
      continue;
    }
    if (topic == nullptr || topic->text(0) != example.topic) {
      topic = new QTreeWidgetItem(&tree, {example.topic});
      QFont bold = tree.font();
      bold.setBold(true);
      topic->setFont(0, bold);
      topic->setFlags(Qt::ItemIsEnabled);
    }
    auto* item = new QTreeWidgetItem(topic, {example.title, example.description});
    item->setData(0, Qt::UserRole, example.name);
    item->setToolTip(1, example.description);
    item->setSizeHint(1, {0, tree.fontMetrics().height() * 3 / 2});
  }
  tree.expandAll();
  tree.setCurrentItem(topic != nullptr ? tree.topLevelItem(0)->child(0) : nullptr);
}

}  // namespace

void show_example_gallery(QWidget& window, const std::function<void(const QString&)>& open) {
  auto* dialog = new QDialog(&window);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(QStringLiteral("Examples"));
  auto* search = new QLineEdit;
  search->setObjectName(QStringLiteral("examples/search"));
  search->setPlaceholderText(QStringLiteral("Search the examples"));
  search->setAccessibleName(search->placeholderText());
  auto* tree = new QTreeWidget;
  tree->setObjectName(QStringLiteral("examples"));
  tree->setAccessibleName(dialog->windowTitle());
  tree->setColumnCount(2);
  tree->setHeaderHidden(true);
  tree->setRootIsDecorated(false);
  tree->setItemsExpandable(false);
  tree->header()->setSectionResizeMode(0, QHeaderView::ResizeToContents);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Open | QDialogButtonBox::Cancel);
  auto* column = new QVBoxLayout(dialog);
  column->addWidget(search);
  column->addWidget(tree);
  column->addWidget(buttons);
  fill_example_tree(*tree, {});

  const auto open_selected_example = [dialog, tree, &window, open] {
    const QString name = tree->currentIndex().siblingAtColumn(0).data(Qt::UserRole).toString();
    if (!name.isEmpty() && dialog->isVisible()) {
      dialog->accept();
      QMetaObject::invokeMethod(&window, [open, name] { open(name); }, Qt::QueuedConnection);
    }
  };
  QObject::connect(search, &QLineEdit::textChanged, tree,
                   [tree](const QString& text) { fill_example_tree(*tree, text.trimmed()); });
  QObject::connect(tree, &QTreeWidget::itemDoubleClicked, dialog, open_selected_example);
  QObject::connect(buttons, &QDialogButtonBox::accepted, dialog, open_selected_example);
  QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  dialog->resize(std::min(80 * window.fontInfo().pixelSize(), window.width() - 40),
                 window.height() * 9 / 10);
  dialog->open();
}

}  // namespace levelscope::ui
