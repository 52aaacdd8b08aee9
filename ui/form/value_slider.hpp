#pragma once

#include <QTimer>
#include <QWidget>
#include <array>
#include <functional>
#include <optional>

#include "core/catalogue/key.hpp"

class QLineEdit;
class QSlider;

namespace levelscope::ui {

class Document;

/// The slider of a key, between the ends of its range, which are named "path/low" and "path/high".
/// Typed ends are stored in `[sliders]`. It reports each gesture by `Document::drag_changed`.
class ValueSlider : public QWidget {
 public:
  /// `key` must have a slider, and outlive this. `apply_value` receives each selected value.
  ValueSlider(Document& document, const Key& key, std::string path, bool has_ends,
              std::function<void(double)> apply_value);
  ~ValueSlider() override;

  QSlider& get_slider() const { return *slider_; }
  /// Updates the range, and moves the handle to the stop nearest to `value`.
  void show_value(std::optional<double> value);

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  QLineEdit* make_end(std::size_t index);
  void commit_end(std::size_t index);
  void show_ends();
  void update_automatic_range(std::optional<double> value);
  DoubleVector compute_stops(const Slider& range) const;
  void set_dragging(bool is_dragging);

  Document& document_;
  const Key& key_;
  std::string path_;
  QSlider* slider_;
  std::array<QLineEdit*, 2> ends_{};
  QTimer gesture_timer_;  ///< Ends a gesture of key presses or wheel steps.
  Slider declared_;       ///< The key's range at the last update.
  Slider automatic_;      ///< That range, on the scale of the model.
  Slider range_{0, 0};    ///< The range of `stops_`.
  DoubleVector stops_;
  bool is_dragging_ = false;
};

}  // namespace levelscope::ui
