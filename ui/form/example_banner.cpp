#include "ui/form/example_banner.hpp"

#include <QDir>
#include <QGridLayout>
#include <QRegularExpression>
#include <QToolButton>
#include <algorithm>

#include "core/catalogue/experiment_text.hpp"
#include "ui/form/field.hpp"
#include "ui/session/document.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

/// The header of a file that was edited may no longer describe it.
bool is_unmodified_example(const ExperimentSource& source) {
  QFile example(QDir(kExampleDirectory).filePath(QFileInfo(to_qt(source.file)).fileName()));
  return example.open(QIODevice::ReadOnly) && example.readAll().toStdString() == source.bytes;
}

/// The comments after the header fields, as one paragraph.
QString parse_header_remarks(const QString& text) {
  static const QRegularExpression remarks(QStringLiteral("\n#\n((?:# .*\n)+)"));
  return remarks.match(text).captured(1).remove(QStringLiteral("# ")).simplified();
}

/// True if both have the same model and payoff, apart from their numbers and choices.
bool has_same_formulas(const Experiment& first, const Experiment& second) {
  return std::ranges::all_of(std::array{Role::kModel, Role::kPayoff}, [&](Role role) {
    const Entry* entry = find_chosen_entry(first, role);
    const auto read_formulas = [role](const Experiment& experiment, const Key& key) {
      const Value* value = experiment.get_table(to_string(role)).find_value(key.name);
      return value != nullptr ? coerce_strings(*value) : std::nullopt;
    };
    const auto is_same = [&](const Key& key) {
      return (key.type != KeyType::kExpression && key.type != KeyType::kTexts) || key.is_advanced ||
             read_formulas(first, key) == read_formulas(second, key);
    };
    return entry == find_chosen_entry(second, role) &&
           (entry == nullptr || std::ranges::all_of(entry->keys, is_same));
  });
}

class ExampleBanner : public QWidget {
 public:
  ExampleBanner(const Document& document, QWidget* parent) : QWidget(parent), document_(document) {
    title_->setObjectName(QStringLiteral("example/title"));
    description_->setObjectName(QStringLiteral("example/description"));
    QFont bold;
    bold.setBold(true);
    title_->setFont(bold);
    title_->setForegroundRole(QPalette::Link);
    close_->setObjectName(QStringLiteral("example/dismiss"));
    close_->setText(QStringLiteral("×"));
    close_->setAutoRaise(true);
    set_help_text(*close_, QStringLiteral("Dismiss the description"),
                  QStringLiteral("Hides the example's title and description."));
    connect(close_, &QToolButton::clicked, this, [this] {
      example_.reset();
      hide();
    });
    auto* grid = new QGridLayout(this);
    grid->setContentsMargins(0, 0, 0, kSectionMargin);
    grid->setSpacing(0);
    grid->setColumnStretch(0, 1);
    grid->addWidget(title_, 0, 0);
    grid->addWidget(close_, 0, 1, Qt::AlignTop);
    grid->addWidget(description_, 1, 0, 1, 2);
    connect(&document, &Document::content_changed, this, &ExampleBanner::update_banner);
    update_banner();
  }

 private:
  void load_example() {
    example_.reset();
    const std::optional<ExperimentSource>& source = document_.get_origin().source;
    if (source && is_unmodified_example(*source)) {
      const QString text = to_qt(source->bytes);
      example_ = parse_experiment(source->bytes);
      title_->setText(parse_header_field(text, "Title"));
      description_->setText(parse_header_field(text, "About"));
      set_help_text(*description_, title_->text(), parse_header_remarks(text));
    }
  }

  void update_banner() {
    if (origin_ != document_.get_state().origin) {
      origin_ = document_.get_state().origin;
      load_example();
    }
    setVisible(example_ && has_same_formulas(*example_, document_.get_experiment()));
  }

  const Document& document_;
  std::shared_ptr<const Origin> origin_;
  std::optional<Experiment> example_;  ///< Empty if there is none, or if it was dismissed.
  QLabel* title_ = make_paragraph();
  QLabel* description_ = make_paragraph(QPalette::PlaceholderText);
  QToolButton* close_ = new QToolButton;
};

}  // namespace

QString parse_header_field(const QString& text, const char* name) {
  const QRegularExpression line(QStringLiteral("^# %1: (.*)$").arg(name),
                                QRegularExpression::MultilineOption);
  return line.match(text).captured(1);
}

QWidget* make_example_banner(const Document& document, QWidget* parent) {
  return new ExampleBanner(document, parent);
}

}  // namespace levelscope::ui
