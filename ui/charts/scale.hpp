#pragma once

#include <QPointF>
#include <string>
#include <vector>

namespace levelscope::ui {

/// The visible range of an axis. `low` and `high` are coordinates: values, or their base-10
/// logarithms on a logarithmic axis.
struct Scale {
  bool logarithmic = false;
  double low = 0;
  double high = 1;

  /// Not finite for a value that the axis cannot show.
  double to_coordinate(double value) const;
  /// 0 at `low` and 1 at `high`; large and negative for `value` ≤ 0 on a logarithmic axis.
  double to_fraction(double value) const;
  double to_value(double fraction) const;

  /// Narrowed by `factor` around the fraction `about`, down to a span that doubles can resolve.
  Scale apply_zoom(double factor, double about) const;
  Scale apply_pan(double fraction) const;

  bool operator==(const Scale& other) const = default;
};

struct View {
  Scale x;
  Scale y;

  /// The position in the unit square of the view, with y upwards.
  QPointF to_fraction(double x_value, double y_value) const {
    return {x.to_fraction(x_value), y.to_fraction(y_value)};
  }
  bool operator==(const View& other) const = default;
};

struct Tick {
  double fraction = 0;
  std::string label;  ///< Such as "0.25" or "2×10^(−4)".

  bool operator==(const Tick& other) const = default;
};

/// Round values with distinct, non-overlapping labels, on an axis of length `ems`.
std::vector<Tick> make_ticks(const Scale& scale, bool whole_numbers, double ems, bool horizontal);
/// The fractions of 2, 3, … 9 times each power of ten, if they are far enough apart.
std::vector<double> make_minor_ticks(const Scale& scale, double ems);
double estimate_label_ems(const std::string& label);

}  // namespace levelscope::ui
