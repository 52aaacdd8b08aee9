#include "core/problems/vix/curve.hpp"

#include <algorithm>

#include "core/base/validation.hpp"
#include "core/catalogue/key.hpp"
#include "core/problems/vix/curve_file.hpp"

namespace levelscope::vix {
namespace {

constexpr std::size_t kMaxPieces = 10000;

Curve read_unchecked_curve(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  if (has_file_path(model, "forward_variance")) {
    require_input(!model.has_key("breaks"), "conflicting-keys", model.get_path("breaks"),
                  "must be omitted, since the file has its own times");
    return read_market_file(experiment, model, "forward_variance", [&](MarketFile& file) {
      return parse_curve(file, get_curve_horizon(experiment.get_payoff()));
    });
  }
  const Key as_list =
      Key::make_key(KeyType::kNumbers, "", "", DoubleVector{}, Range::make_above(0));
  return {std::get<DoubleVector>(validate_value(as_list, *model.find_value("forward_variance"),
                                                model.get_path("forward_variance"))),
          model.has_key("breaks") ? model.get_numbers("breaks") : DoubleVector{}};
}

}  // namespace

Curve Curve::read_curve(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  const std::string path = model.get_path("forward_variance");
  Curve curve = read_unchecked_curve(experiment);
  require_input(!curve.values.empty(), "wrong-length", path, "needs at least one value");
  require_max_count(path, curve.values.size(), kMaxPieces, "values");
  require_length(model.get_path("breaks"), curve.breaks.size(), curve.values.size() - 1,
                 "value of model.forward_variance after the first");
  require_increasing(model.get_path("breaks"), curve.breaks);
  return curve;
}

std::vector<Curve::Piece> Curve::get_pieces(double origin, double length) const {
  std::vector<Piece> found;
  double from = 0;
  for (std::size_t k = 0; from < length; ++k) {
    const double to = k < breaks.size() ? std::min(breaks[k] - origin, length) : length;
    if (to > from) {
      found.push_back({from, to, values[k]});
      from = to;
    }
  }
  return found;
}

std::vector<PlotPoint> Curve::list_vertices(double origin, double length) const {
  std::vector<PlotPoint> points;
  for (const Piece& piece : get_pieces(origin, length)) {
    points.push_back({origin + piece.from, piece.value});
    points.push_back({origin + piece.to, piece.value});
  }
  return points;
}

double Curve::compute_average(double origin, double length) const {
  double sum = 0;
  for (const Piece& piece : get_pieces(origin, length)) {
    sum += piece.value * ((piece.to - piece.from) / length);
  }
  return sum;
}

}  // namespace levelscope::vix
