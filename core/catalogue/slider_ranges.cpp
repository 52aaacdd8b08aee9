#include "core/catalogue/slider_ranges.hpp"

#include <cmath>

#include "core/base/validation.hpp"

namespace levelscope {
namespace {

std::optional<Slider> parse_slider_range(const Value* value) {
  const auto* ends = std::get_if<DoubleVector>(value);
  if (ends == nullptr || ends->size() != 2 || !(ends->front() < ends->back()) ||
      !std::isfinite(ends->back() - ends->front())) {
    return std::nullopt;
  }
  return Slider{ends->front(), ends->back()};
}

}  // namespace

void validate_slider_ranges(const Table& sliders) {
  for (const auto& [name, value] : sliders.get_values()) {
    require_input(parse_slider_range(&value).has_value(), "out-of-range", sliders.get_path(name),
                  "must be two finite, increasing numbers, such as [0, 2]");
  }
}

std::string get_slider_name(std::string_view path) {
  const std::size_t dot = path.find('.');
  return std::string(path.substr(0, dot) == kParameters ? path.substr(dot + 1) : path);
}

std::optional<Slider> find_slider_range(const Experiment& experiment, std::string_view path) {
  return parse_slider_range(experiment.get_table(kSliders).find_value(get_slider_name(path)));
}

std::optional<Slider> select_slider_range(const Experiment& experiment, std::string_view path,
                                          const std::optional<Slider>& automatic) {
  std::optional<Slider> range = find_slider_range(experiment, path);
  if (!range) {
    return automatic;
  }
  range->logarithmic = automatic && automatic->logarithmic && range->low > 0;
  return range;
}

}  // namespace levelscope
