#include "ui/form/value_slider.hpp"

#include <QHBoxLayout>
#include <QKeyEvent>
#include <QLineEdit>
#include <QPainter>
#include <QSlider>
#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/choices.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/slider_ranges.hpp"
#include "ui/form/field.hpp"
#include "ui/form/field_text.hpp"
#include "ui/session/document.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/side_panel.hpp"
#include "ui/widgets/tab_order.hpp"

namespace levelscope::ui {
namespace {

constexpr int kGestureTimeoutMilliseconds = 2000;

bool has_same_ends(const Slider& first, const Slider& second) {
  return first.low == second.low && first.high == second.high;
}

/// Looks like a muted label until it is hovered or focused.
class RangeEnd : public QLineEdit {
 public:
  explicit RangeEnd(Qt::Alignment side) {
    setSizePolicy(QSizePolicy::Fixed, QSizePolicy::Fixed);
    setAlignment(side | Qt::AlignVCenter);
    setAttribute(Qt::WA_Hover);
    setMaxLength(40);
    connect(this, &QLineEdit::textChanged, this, &QWidget::updateGeometry);
  }

  QSize sizeHint() const override {
    // The minimum fits most ends, so that the sliders of a form align.
    const int text_width = std::max(fontMetrics().horizontalAdvance(text().left(8)),
                                    fontMetrics().horizontalAdvance(QStringLiteral("0000")));
    return {text_width + 7, QLineEdit::sizeHint().height()};
  }
  QSize minimumSizeHint() const override { return sizeHint(); }

 protected:
  void paintEvent(QPaintEvent* event) override {
    if (hasFocus() || underMouse()) {
      QLineEdit::paintEvent(event);
      return;
    }
    QPainter painter(this);
    painter.setPen(get_tone_colour(Tone::kMuted));
    painter.drawText(rect().adjusted(3, 0, -3, 0), static_cast<int>(alignment()),
                     fontMetrics().elidedText(text(), Qt::ElideRight, width()));
  }
};

}  // namespace

ValueSlider::ValueSlider(Document& document, const Key& key, std::string path, bool has_ends,
                         std::function<void(double)> apply_value)
    : document_(document),
      key_(key),
      path_(std::move(path)),
      slider_(new QSlider(Qt::Horizontal)),
      declared_(*key.slider),
      automatic_(declared_) {
  auto* row = new QHBoxLayout(this);
  row->setContentsMargins(0, 0, 0, 0);
  row->setSpacing(0);
  row->addWidget(slider_, 1);
  if (has_ends) {
    row->insertWidget(0, ends_[0] = make_end(0));
    row->addWidget(ends_[1] = make_end(1));
  }
  slider_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  defer_tab_stop(*this);  // Tab goes to the value, then the slider, then its ends.
  install_wheel_guard(*slider_);
  slider_->installEventFilter(this);
  gesture_timer_.setSingleShot(true);
  connect(&gesture_timer_, &QTimer::timeout, this,
          [this] { set_dragging(slider_->isSliderDown()); });
  connect(slider_, &QSlider::sliderPressed, this, [this] { set_dragging(true); });
  connect(slider_, &QSlider::sliderReleased, this, [this] { set_dragging(false); });
  connect(slider_, &QSlider::valueChanged, this,
          [this, apply_value = std::move(apply_value)](int position) {
            set_dragging(true);
            gesture_timer_.start(kGestureTimeoutMilliseconds);
            apply_value(stops_.at(static_cast<std::size_t>(position)));
          });
}

// On destruction the controls lose focus, and would signal a partially destroyed object.
ValueSlider::~ValueSlider() {
  for (QWidget* control : findChildren<QWidget*>()) {
    control->disconnect(this);
    control->removeEventFilter(this);
  }
}

QLineEdit* ValueSlider::make_end(std::size_t index) {
  auto* end = new RangeEnd(index == 0 ? Qt::AlignRight : Qt::AlignLeft);
  end->setObjectName(to_qt(path_ + (index == 0 ? "/low" : "/high")));
  set_help_text(*end,
                to_qt((index == 0 ? "Slider minimum of " : "Slider maximum of ") + key_.label),
                QStringLiteral("An end of the slider's range. Type another, or clear it for the "
                               "automatic range."));
  end->installEventFilter(this);
  defer_tab_stop(*end);
  connect(end, &QLineEdit::editingFinished, this, [this, index] { commit_end(index); });
  return end;
}

void ValueSlider::commit_end(std::size_t index) {
  if (!ends_.at(index)->isModified()) {
    return;
  }
  ends_.at(index)->setModified(false);
  try {
    const std::optional<Value> typed =
        parse_field_text(Key::make_number("", "", 0).set_optional(),
                         ends_.at(index)->text().toStdString(), get_locale_decimal_mark());
    DoubleVector ends{range_.low, range_.high};
    if (typed) {
      ends[index] = std::get<double>(*typed);
      // An end beyond the other one moves the whole range, so they can be typed in any order.
      if (ends[0] >= ends[1]) {
        const double width = std::max(range_.high - range_.low, std::abs(ends[index]));
        ends[1 - index] = ends[index] + (index == 0 ? width : -width);
      }
      require_input(compute_stops({ends[0], ends[1]}).size() > 1, "out-of-range", path_,
                    "the slider's range must contain several values of {}, which is {}", key_.label,
                    describe_constraint(key_));
    }
    document_.set_value(std::format("{}.{}", kSliders, get_slider_name(path_)),
                        typed ? std::optional<Value>(ends) : std::nullopt);
  } catch (const InputError& error) {
    Q_EMIT document_.message_posted(format_error_reason(error, document_.get_experiment()));
  }
  show_ends();
}

void ValueSlider::show_ends() {
  for (std::size_t i = 0; i < ends_.size() && ends_[i] != nullptr; ++i) {
    const QString text = to_qt(
        format_field_text(key_, i == 0 ? range_.low : range_.high, get_locale_decimal_mark()));
    if (!ends_[i]->isModified() && ends_[i]->text() != text) {
      ends_[i]->setText(text);
    }
  }
}

DoubleVector ValueSlider::compute_stops(const Slider& range) const {
  Key key = key_;
  key.slider = range;
  return compute_slider_stops(key);
}

void ValueSlider::update_automatic_range(std::optional<double> value) {
  // A parameter's range depends on its value.
  if (!has_same_ends(std::exchange(declared_, *key_.slider), *key_.slider)) {
    automatic_ = declared_;
  }
  // A price follows the model's initial value, but only out of the range, so never in a drag.
  if (key_.is_price) {
    const Key scaled = scale_key(key_, document_.get_experiment());
    const auto* centre = std::get_if<double>(&scaled.initial);
    if (centre != nullptr && (*centre < automatic_.low || *centre > automatic_.high)) {
      automatic_ = *scaled.slider;
    }
  }
  // Time may be in any unit, so its range moves by powers of ten to a time far outside it.
  constexpr double kMaxRatio = 8;
  const double time = value.value_or(0);
  const auto is_near = [&](const Slider& range) {
    return time >= range.low / kMaxRatio && time <= range.high * kMaxRatio;
  };
  if (key_.unit_threshold.unit == Unit::kYears && std::isnormal(time) && time > 0 &&
      key_.range.contains(time) && !is_near(automatic_)) {
    const double factor = is_near(declared_) ? 1 : std::pow(10.0, std::round(std::log10(time)));
    automatic_ = {round_to_digits(factor * declared_.low, 12),
                  round_to_digits(factor * declared_.high, 12), declared_.logarithmic};
  }
  if (key_.unit_threshold.unit == Unit::kYears && time > automatic_.high) {
    automatic_.high = make_parameter_key("", time).slider->high;
  }
}

void ValueSlider::show_value(std::optional<double> value) {
  update_automatic_range(value);
  // A saved range can be outside the valid values of another model's key of the same name.
  for (const Slider& range : {*select_slider_range(document_.get_experiment(), path_, automatic_),
                              automatic_, declared_}) {
    if (has_same_ends(range, range_)) {
      break;
    }
    if (DoubleVector stops = compute_stops(range); stops.size() > 1) {
      stops_ = std::move(stops);
      range_ = range;
      break;
    }
  }
  if (stops_.empty()) {
    return;
  }
  const double target = std::clamp(value.value_or(stops_.front()), stops_.front(), stops_.back());
  const auto nearest =
      std::ranges::min_element(stops_, {}, [&](double stop) { return std::abs(stop - target); });
  const QSignalBlocker blocker(slider_);
  slider_->setRange(0, static_cast<int>(stops_.size()) - 1);
  slider_->setPageStep(std::max(1, slider_->maximum() / 10));
  slider_->setValue(static_cast<int>(nearest - stops_.begin()));
  show_ends();
}

void ValueSlider::set_dragging(bool is_dragging) {
  if (std::exchange(is_dragging_, is_dragging) != is_dragging) {
    Q_EMIT document_.drag_changed(is_dragging);
  }
}

bool ValueSlider::eventFilter(QObject* watched, QEvent* event) {
  if (watched == slider_ && (event->type() == QEvent::FocusOut || event->type() == QEvent::Hide)) {
    set_dragging(false);
  }
  if (watched == slider_ || event->type() != QEvent::ShortcutOverride) {
    return false;
  }
  // Undo goes to the window, unless an end has text that is not committed.
  const auto* press = static_cast<QKeyEvent*>(event);
  return (press->matches(QKeySequence::Undo) || press->matches(QKeySequence::Redo)) &&
         !static_cast<QLineEdit*>(watched)->isModified();
}

}  // namespace levelscope::ui
