#pragma once

#include "core/base/plot.hpp"
#include "core/catalogue/experiment.hpp"

namespace levelscope::vix {

/// The initial forward variance ξ₀(u): `values[k]` applies from `breaks[k − 1]` to `breaks[k]`.
struct Curve {
  /// An interval on which the curve is constant, as offsets from an origin.
  struct Piece {
    double from;
    double to;
    double value;
  };

  DoubleVector values;
  DoubleVector breaks;

  /// From a complete model. Throws `InputError`.
  static Curve read_curve(const Experiment& experiment);

  /// The pieces that cover [origin, origin + length], in order.
  std::vector<Piece> get_pieces(double origin, double length) const;
  std::vector<PlotPoint> list_vertices(double origin, double length) const;
  double compute_average(double origin, double length) const;
};

}  // namespace levelscope::vix
