#include "ui/charts/scale.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <initializer_list>

namespace levelscope::ui {
namespace {

constexpr double kMaxFraction = 1e12;
constexpr double kMinRelativeSpan = 1e-9;
constexpr int kMaxTicks = 11;

double get_coordinate_limit(const Scale& scale) { return scale.logarithmic ? 307 : 1e307; }

std::string format_signed(double value, int decimals) {
  return std::format("{}{:.{}f}", value < 0 ? "−" : "", std::abs(value), std::max(decimals, 0));
}

int get_exponent(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-12));
}

std::string format_power(int exponent) { return "10^(" + format_signed(exponent, 0) + ")"; }

bool needs_powers(double largest) { return largest >= 1e5 || largest < 1e-3; }

/// Formats `value` with a last digit of weight 10^`last`.
std::string format_tick(double value, int last, bool powers) {
  if (value == 0) {
    return "0";
  }
  if (!powers) {
    return format_signed(value, -last);
  }
  const int exponent = get_exponent(value);
  const std::string digits = format_signed(value / std::pow(10.0, exponent), exponent - last);
  return (digits == "1" ? "" : digits + "×") + format_power(exponent);
}

/// Multiples of 1, 2 or 5 times a power of ten, in at most `max_count` steps.
std::vector<Tick> make_linear_ticks(const Scale& scale, bool whole_numbers, int max_count) {
  const double low = scale.to_value(0);
  const double high = scale.to_value(1);
  const double min_step =
      std::max(high / max_count - low / max_count, whole_numbers ? 1.0 : 1e-305);
  const double power = std::pow(10.0, get_exponent(min_step));
  double step = 10 * power;
  for (const double multiple : {5, 2, 1}) {
    step = multiple * power >= min_step ? multiple * power : step;
  }
  const bool powers = needs_powers(std::max(std::abs(low), std::abs(high)));
  const double first = std::ceil(low / step - 1e-9);
  std::vector<Tick> ticks;
  for (int i = 0; i <= max_count && first + i <= high / step + 1e-9; ++i) {
    const double value = (first + i) * step;
    if (std::isfinite(scale.to_coordinate(value))) {
      ticks.push_back({scale.to_fraction(value), format_tick(value, get_exponent(step), powers)});
    }
  }
  return ticks;
}

std::vector<Tick> make_decade_ticks(const Scale& scale, int max_count) {
  int stride = 1;
  for (const int candidate : {1, 2, 3, 4, 5, 10, 20, 50, 100, 200, 300}) {
    stride = candidate;
    if (stride * max_count >= scale.high - scale.low) {
      break;
    }
  }
  std::vector<Tick> ticks;
  for (int exponent = stride * static_cast<int>(std::ceil(scale.low / stride));
       exponent <= scale.high; exponent += stride) {
    ticks.push_back({(exponent - scale.low) / (scale.high - scale.low), format_power(exponent)});
  }
  return ticks;
}

std::vector<Tick> make_multiple_ticks(const Scale& scale, std::initializer_list<int> multiples) {
  const bool powers = needs_powers(scale.to_value(1));
  std::vector<Tick> ticks;
  for (int exponent = static_cast<int>(std::floor(scale.low)); exponent <= scale.high; ++exponent) {
    for (const int multiple : multiples) {
      const double value = multiple * std::pow(10.0, exponent);
      if (const double fraction = scale.to_fraction(value); fraction >= 0 && fraction <= 1) {
        ticks.push_back({fraction, format_tick(value, exponent, powers)});
      }
    }
  }
  return ticks;
}

bool has_label_space(const std::vector<Tick>& ticks, double ems, bool horizontal) {
  const auto is_overlapping = [&](const Tick& a, const Tick& b) {
    const double needed =
        horizontal ? (estimate_label_ems(a.label) + estimate_label_ems(b.label)) / 2 + 1.4 : 1.65;
    return (b.fraction - a.fraction) * ems < needed;
  };
  return std::ranges::adjacent_find(ticks, is_overlapping) == ticks.end();
}

}  // namespace

double Scale::to_coordinate(double value) const { return logarithmic ? std::log10(value) : value; }

double Scale::to_fraction(double value) const {
  if (logarithmic && value <= 0) {
    return -kMaxFraction;
  }
  return std::clamp((to_coordinate(value) - low) / (high - low), -kMaxFraction, kMaxFraction);
}

double Scale::to_value(double fraction) const {
  const double at = low + fraction * (high - low);
  return logarithmic ? std::pow(10.0, at) : at;
}

Scale Scale::apply_zoom(double factor, double about) const {
  const double span = (high - low) / factor;
  const double start = low + about * (high - low - span);
  const double size = std::max({std::abs(low), std::abs(high), logarithmic ? 1 : 1e-280});
  if (factor > 1 && span < kMinRelativeSpan * size) {
    return *this;
  }
  const double limit = get_coordinate_limit(*this);
  return {logarithmic, std::max(start, -limit), std::min(start + span, limit)};
}

Scale Scale::apply_pan(double fraction) const {
  const double shift = fraction * (high - low);
  const bool within = std::max(-low - shift, high + shift) <= get_coordinate_limit(*this);
  return within ? Scale{logarithmic, low + shift, high + shift} : *this;
}

std::vector<Tick> make_ticks(const Scale& scale, bool whole_numbers, double ems, bool horizontal) {
  const double decades = scale.logarithmic ? scale.high - scale.low : 0;
  if (decades > 0 && decades < 2.2) {
    for (auto ticks : {make_multiple_ticks(scale, {1, 2, 5}), make_multiple_ticks(scale, {1, 3})}) {
      if (ticks.size() >= 3 && has_label_space(ticks, ems, horizontal)) {
        return ticks;
      }
    }
  }
  const bool by_decades = scale.logarithmic && std::floor(scale.high) > std::ceil(scale.low);
  std::vector<Tick> ticks;
  for (int max_count = whole_numbers ? 2 * kMaxTicks : kMaxTicks; max_count >= 1; --max_count) {
    ticks = by_decades ? make_decade_ticks(scale, max_count)
                       : make_linear_ticks(scale, whole_numbers, max_count);
    if (has_label_space(ticks, ems, horizontal)) {
      break;
    }
  }
  return ticks;
}

std::vector<double> make_minor_ticks(const Scale& scale, double ems) {
  std::vector<double> fractions;
  const double decades = scale.high - scale.low;
  if (scale.logarithmic && decades > 1 && ems / decades > 2.5) {
    for (const Tick& tick : make_multiple_ticks(scale, {2, 3, 4, 5, 6, 7, 8, 9})) {
      fractions.push_back(tick.fraction);
    }
  }
  return fractions;
}

double estimate_label_ems(const std::string& label) {
  double ems = 0;
  double glyph = 0.66;
  for (const char byte : label) {
    const bool continues_a_character = (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
    if (byte == '^') {
      glyph = 0.5;
    } else if (byte != '(' && byte != ')' && !continues_a_character) {
      ems += byte == '.' ? glyph / 2 : glyph;
    }
  }
  return ems;
}

}  // namespace levelscope::ui
