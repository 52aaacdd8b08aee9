#include "ui/form/field_rows.hpp"

#include <QBoxLayout>
#include <QToolButton>
#include <algorithm>
#include <cmath>

#include "core/catalogue/number_input.hpp"
#include "core/catalogue/parameters.hpp"
#include "ui/form/field.hpp"
#include "ui/session/document.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/tab_order.hpp"

namespace levelscope::ui {

/// One field, which owns its key, with a button that removes it.
class FieldRows::Row : public QWidget {
 public:
  Row(Document& document, const Validator& validator, const Item& item)
      : key_(item.key), field_(make_field(document, validator, key_, item.path)) {
    auto* row = new QHBoxLayout(this);
    row->setContentsMargins(0, 0, 0, 0);
    row->addWidget(field_);
    if (item.is_removable) {
      auto* remove = new QToolButton;
      remove->setText(QStringLiteral("×"));
      remove->setAutoRaise(true);
      field_->add_control(remove, 0, "/remove");
      set_help_text(*remove, to_qt("Remove " + key_.label), to_qt("Removes " + key_.label + "."));
      connect(remove, &QToolButton::clicked, this,
              [&document, path = item.path] { document.set_value(path, std::nullopt); });
    }
  }

  // `field_` refers to `key_`, so it must be destroyed first.
  ~Row() override { delete field_; }

  Field& get_field() const { return *field_; }

  /// The slider's range changes only for a new value that it represents poorly, and not in a drag.
  void update_row(const Key& key, bool is_dragging) {
    constexpr double kMinSliderFraction = 0.05;
    if (std::exchange(key_.initial, key.initial) != key.initial && key_.slider && !is_dragging) {
      const auto* number = std::get_if<double>(&key.initial);
      const double value = number != nullptr ? *number : parse_percentage(key.initial).value_or(0);
      if (value < key_.slider->low || value > key_.slider->high ||
          (value != 0 && std::abs(value) < kMinSliderFraction * key_.slider->high)) {
        key_.slider = key.slider;
      }
    }
    field_->update_value();
  }

 private:
  Key key_;
  Field* field_;
};

FieldRows::FieldRows(Document& document, const Validator& validator)
    : document_(document), validator_(validator) {
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(0, 0, 0, 0);
  column->setSpacing(3);
  connect(&document, &Document::drag_changed, this,
          [this](bool is_dragging) { is_dragging_ = is_dragging; });
  connect(&validator, &Validator::validation_changed, this, [this] {
    for (const Row* row : rows_) {
      row->get_field().show_error();
    }
  });
}

void FieldRows::update_values() {
  for (const Row* row : rows_) {
    row->get_field().update_value();
  }
}

void FieldRows::set_items(const std::vector<Item>& items) {
  std::vector<Row*> rows;
  rows.reserve(items.size());
  for (const Item& item : items) {
    const auto found = std::ranges::find_if(
        rows_, [&](const Row* row) { return row->get_field().get_path() == item.path; });
    rows.push_back(found != rows_.end() ? *found : new Row(document_, validator_, item));
    rows.back()->update_row(item.key, is_dragging_);
  }
  if (rows == rows_) {
    return;
  }
  for (Row* row : std::exchange(rows_, rows)) {
    layout()->removeWidget(row);
    if (!std::ranges::contains(rows, row)) {
      // Deletion is deferred, because a control of the row may be emitting.
      row->get_field().discard_pending_input();
      row->hide();
      row->setParent(nullptr);
      row->deleteLater();
    }
  }
  for (Row* row : rows_) {
    layout()->addWidget(row);
    row->show();
  }
  update_tab_order(*this);
}

Key make_row_key(const std::string& name, const Value& value) {
  const auto* number = std::get_if<double>(&value);
  Key key =
      make_parameter_key(name, number != nullptr ? *number : parse_percentage(value).value_or(1));
  key.initial = value;
  return key;
}

}  // namespace levelscope::ui
