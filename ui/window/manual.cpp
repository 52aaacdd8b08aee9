#include "ui/window/manual.hpp"

#include <QDesktopServices>
#include <QDialog>
#include <QDir>
#include <QLineEdit>
#include <QRegularExpression>
#include <QScrollBar>
#include <QTextBlock>
#include <QTextBrowser>
#include <QTextTable>
#include <QToolBar>
#include <QVBoxLayout>

#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

constexpr int kPageEms = 68;

QUrl make_manual_url(const QString& page) { return {QStringLiteral("qrc:/docs/") + page}; }

/// The URL fragment for `heading`.
QString make_anchor(const QString& heading) {
  return heading.toLower().remove(QRegularExpression(R"([^\w\- ])")).replace(u' ', u'-');
}

/// Adds what Qt's Markdown rendering lacks: margins, heading anchors and a maximum image width.
class ManualText : public QTextBrowser {
 public:
  ManualText() {
    setObjectName(QStringLiteral("manual"));
    setAccessibleName(QStringLiteral("Manual"));
    setOpenLinks(false);
    connect(this, &QTextBrowser::anchorClicked, this, &ManualText::open_link);
    connect(this, &QTextBrowser::sourceChanged, this, &ManualText::apply_style);
  }

 protected:
  QVariant loadResource(int type, const QUrl& name) override {
    const QString path = u':' + QDir::cleanPath(source().resolved(name).path());
    if (type != QTextDocument::ImageResource) {
      return QTextBrowser::loadResource(type, name);
    }
    const QImage image(path);
    const double available_width =
        (viewport()->width() - 4.0 * fontInfo().pixelSize()) * devicePixelRatioF();
    QImage fitted = image.width() > available_width
                        ? image.scaledToWidth(qRound(available_width), Qt::SmoothTransformation)
                        : image;
    fitted.setDevicePixelRatio(devicePixelRatioF());
    return fitted;
  }

 private:
  void open_link(const QUrl& link) {
    const QUrl target = source().resolved(link);
    if (target.scheme() == u"https") {
      QDesktopServices::openUrl(target);
    } else if (target.path().endsWith(u".md") && QFile::exists(u':' + target.path())) {
      setSource(target, QTextDocument::MarkdownResource);
    }
  }

  void apply_style() {
    const double em = fontInfo().pixelSize();
    document()->setDocumentMargin(em);
    for (QTextBlock block = document()->begin(); block.isValid(); block = block.next()) {
      QTextCursor cursor(block);
      QTextBlockFormat format = block.blockFormat();
      if (QTextTable* table = cursor.currentTable()) {
        QTextTableFormat table_format = table->format();
        table_format.setBorderCollapse(true);
        table_format.setBorderBrush(get_current_theme().grid);
        table_format.setCellPadding(em / 3);
        table->setFormat(table_format);
      } else if (format.headingLevel() > 0) {
        format.setTopMargin(em);
        format.setBottomMargin(em / 2);
        QTextCharFormat anchor_format;
        anchor_format.setAnchor(true);
        anchor_format.setAnchorNames({make_anchor(block.text())});
        cursor.movePosition(QTextCursor::EndOfBlock, QTextCursor::KeepAnchor);
        cursor.mergeCharFormat(anchor_format);
      } else if (format.hasProperty(QTextFormat::BlockCodeFence)) {
        format.setBackground(get_current_theme().window);
      }
      cursor.setBlockFormat(format);
    }
    scrollToAnchor(source().fragment());
  }
};

/// Returns the browser in the new dialog.
QTextBrowser* make_manual_dialog(QWidget& window) {
  auto* dialog = new QDialog(&window, Qt::Window);
  dialog->setWindowTitle(QStringLiteral("Levelscope manual"));
  auto* text = new ManualText;
  auto* bar = new QToolBar;
  QAction* back =
      bar->addAction(QStringLiteral("Back"), QKeySequence::Back, text, &QTextBrowser::backward);
  back->setEnabled(false);
  QObject::connect(text, &QTextBrowser::backwardAvailable, back, &QAction::setEnabled);
  bar->addAction(QStringLiteral("Contents"), text,
                 [text] { text->setSource(make_manual_url(QStringLiteral("README.md"))); });
  auto* search = new QLineEdit;
  search->setPlaceholderText(QStringLiteral("Find on this page"));
  search->setAccessibleName(search->placeholderText());
  bar->addWidget(search);
  QObject::connect(search, &QLineEdit::returnPressed, text, [text, search] {
    if (!text->find(search->text())) {
      text->moveCursor(QTextCursor::Start);
      text->find(search->text());
    }
  });
  auto* column = new QVBoxLayout(dialog);
  column->addWidget(bar);
  column->addWidget(text);
  dialog->resize(std::min(kPageEms * window.fontInfo().pixelSize(), window.width()),
                 window.height() * 9 / 10);
  return text;
}

}  // namespace

Manual::Manual(QWidget& window) : QObject(&window), window_(window) {}

void Manual::show_page(const QString& page) {
  if (browser_ == nullptr) {
    browser_ = make_manual_dialog(window_);
  }
  browser_->window()->show();
  browser_->window()->raise();
  browser_->setSource(make_manual_url(page));
}

}  // namespace levelscope::ui
