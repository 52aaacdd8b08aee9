#include "ui/form/parameter_suggestions.hpp"

#include <QBoxLayout>
#include <QToolButton>

#include "ui/session/document.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr std::size_t kMaxSuggestions = 4;

}  // namespace

ParameterSuggestions::ParameterSuggestions(Document& document, const QString& path)
    : path_(path), all_(new QToolButton) {
  setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  auto* row = new QHBoxLayout(this);
  row->setContentsMargins(0, 0, 0, 0);
  row->setSpacing(3);
  row->addWidget(new QLabel(QStringLiteral("Add a slider:")));
  for (std::size_t i = 0; i < kMaxSuggestions; ++i) {
    row->addWidget(buttons_.emplace_back(new QToolButton));
    connect(buttons_.back(), &QToolButton::clicked, this,
            [this, &document, i] { document.add_parameters({names_.at(i)}); });
  }
  all_->setObjectName(path + QStringLiteral("/add-all"));
  set_help_text(*all_, QStringLiteral("Add a slider for each name"),
                QStringLiteral("Makes every unknown name a parameter, starting at 1."));
  connect(all_, &QToolButton::clicked, this,
          [this, &document] { document.add_parameters(StringList(names_)); });
  row->addWidget(all_);
  row->addStretch();
  hide();
}

void ParameterSuggestions::set_names(const StringList& names) {
  names_ = names;
  for (std::size_t i = 0; i < buttons_.size(); ++i) {
    const QString name = i < names.size() ? to_qt(names[i]) : QString();
    buttons_[i]->setText(name);
    buttons_[i]->setObjectName(path_ + QStringLiteral("/add/") + name);
    buttons_[i]->setVisible(!name.isEmpty());
    set_help_text(*buttons_[i], QStringLiteral("Add a slider for ") + name,
                  QStringLiteral("Makes this name a parameter, starting at 1."));
  }
  all_->setText(names.size() > kMaxSuggestions ? QStringLiteral("All %1").arg(names.size())
                                               : QStringLiteral("All"));
  all_->setVisible(names.size() > 1);
  setVisible(!names.empty());
}

}  // namespace levelscope::ui
