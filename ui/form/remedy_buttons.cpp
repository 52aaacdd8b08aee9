#include "ui/form/remedy_buttons.hpp"

#include <QPushButton>
#include <QVBoxLayout>

#include "ui/session/document.hpp"
#include "ui/session/remedies.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/tab_order.hpp"

namespace levelscope::ui {
namespace {

QString format_command(const std::string& text) {
  const QString command = to_qt(text);
  return command.left(1).toUpper() + command.mid(1);
}

/// A description is a command ("remove it"), a reading of the input ("implied volatilities"), or
/// only the new value, which `effect` states better.
QString format_remedy_text(const Remedy& remedy, const QString& effect) {
  const std::string& text = remedy.description;
  if (text.empty() || (remedy.overrides.size() == 1 && remedy.overrides[0].ends_with("=" + text))) {
    return effect;
  }
  return format_command((text + " ").contains(" it ") ? text : "use " + text);
}

}  // namespace

RemedyButtons::RemedyButtons(Document& document, QString prefix)
    : document_(document), prefix_(std::move(prefix)) {
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(0, 0, 0, 0);
  column->setSpacing(3);
  hide();
}

void RemedyButtons::add_button() {
  const std::size_t index = buttons_.size();
  QPushButton* button = buttons_.emplace_back(new QPushButton);
  button->setAutoDefault(false);
  button->setMinimumWidth(1);  // A long description must not widen the form.
  connect(button, &QPushButton::clicked, this, [this, index] {
    if (index < remedies_.size()) {
      const StringList overrides = remedies_[index].overrides;
      Q_EMIT document_.input_flush_requested();
      document_.set_experiment(apply_remedy(document_.get_experiment(), overrides));
    }
  });
  static_cast<QVBoxLayout*>(layout())->addWidget(button, 0, Qt::AlignLeft);
  update_tab_order(*this);
}

void RemedyButtons::set_remedies(std::vector<Remedy> remedies) {
  const Experiment& experiment = document_.get_experiment();
  std::erase_if(remedies, [&](const Remedy& remedy) {
    return apply_remedy(experiment, remedy.overrides) == experiment;
  });
  remedies_ = std::move(remedies);
  while (buttons_.size() < remedies_.size()) {
    add_button();
  }
  for (std::size_t i = 0; i < buttons_.size(); ++i) {
    buttons_[i]->setObjectName(QStringLiteral("%1/remedy-%2").arg(prefix_, QString::number(i + 1)));
    buttons_[i]->setVisible(i < remedies_.size());
    if (i < remedies_.size()) {
      const Remedy& remedy = remedies_[i];
      const QString effect = format_command(describe_remedy(experiment, remedy.overrides));
      const QString text = format_remedy_text(remedy, effect);
      buttons_[i]->setText(escape_menu_text(text));
      set_help_text(*buttons_[i], text, effect + QStringLiteral(". You can undo this."));
    }
  }
  setVisible(!remedies_.empty());
}

}  // namespace levelscope::ui
