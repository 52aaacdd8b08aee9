#include "ui/window/help.hpp"

#include <QDialogButtonBox>
#include <QMainWindow>
#include <QMenuBar>
#include <QMessageBox>
#include <QTextBrowser>
#include <QToolTip>
#include <QVBoxLayout>

#include "ui/charts/text_block.hpp"
#include "ui/window/manual.hpp"

namespace levelscope::ui {
namespace {

QString format_shortcut_row(const QString& keys, const QString& description) {
  return QStringLiteral("<tr><td nowrap><b>%1</b>&nbsp;&nbsp;</td><td>%2</td></tr>")
      .arg(keys.toHtmlEscaped(), description.toHtmlEscaped());
}

QString format_shortcuts(const QMainWindow& window) {
  QString rows =
      format_shortcut_row("Alt+M, P or Q, S, T",
                          "Go to the model, payoff or quantity, scheme or estimator") +
      format_shortcut_row("Wheel, + and −",
                          "Zoom a chart; beside an axis, the wheel stretches it alone") +
      format_shortcut_row("Drag, arrow keys", "Pan a chart") +
      format_shortcut_row("Home", "Reset a chart's zoom") +
      format_shortcut_row("Point, [ and ]", "Read a chart's values") +
      format_shortcut_row("Double click, Enter", "Fill the window with a chart, or go back") +
      format_shortcut_row("Right click, Menu",
                          "Copy or export a chart; load, rename or remove a run");
  for (const QAction* title : window.menuBar()->actions()) {
    for (const QAction* action : title->menu()->actions()) {
      if (!action->shortcut().isEmpty()) {
        rows += format_shortcut_row(action->shortcut().toString(), action->statusTip().isEmpty()
                                                                       ? action->text()
                                                                       : action->statusTip());
      }
    }
  }
  return QStringLiteral("<table>%1</table>").arg(rows);
}

}  // namespace

void show_field_help(QMainWindow& window, Manual& manual) {
  QWidget* focus = window.focusWidget();
  if (focus == nullptr || focus->statusTip().isEmpty()) {
    manual.show_page(QStringLiteral("guide/window.md"));
  } else {
    QToolTip::showText(focus->mapToGlobal(focus->rect().center()), escape_html(focus->statusTip()));
  }
}

void show_shortcuts(QMainWindow& window) {
  auto* dialog = new QDialog(&window);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(QStringLiteral("Keys and mouse"));
  auto* text = new QTextBrowser;
  text->setAccessibleName(dialog->windowTitle());
  text->setHtml(format_shortcuts(window));
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
  QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  auto* column = new QVBoxLayout(dialog);
  column->addWidget(text);
  column->addWidget(buttons);
  dialog->resize(50 * window.fontInfo().pixelSize(), window.height() * 5 / 6);
  dialog->show();
}

void show_about(QMainWindow& window) {
  QMessageBox::about(
      &window, QStringLiteral("About Levelscope"),
      QStringLiteral(
          "<b>Levelscope " LEVELSCOPE_VERSION "</b>"
          "<p>Multilevel Monte Carlo, classical and quantum-accelerated.</p>"
          "<p>Every figure is <i>measured</i> (a classical estimator ran), <i>emulated</i> "
          "(a quantum algorithm ran on exact measurement laws, and its calls were counted) "
          "or <i>projected</i> (a planner's cost, drawn dashed).</p>"
          "<p>Free software under the GNU General Public License, version 3.</p>"));
}

}  // namespace levelscope::ui
