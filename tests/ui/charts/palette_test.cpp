#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

/// CIELAB coordinates under deuteranopia, by the model of Machado, Oliveira and Fernandes (2009).
std::array<double, 3> simulate_deuteranopia(const QColor& colour) {
  using Vector = std::array<double, 3>;
  const auto multiply_matrix = [](const std::array<Vector, 3>& rows, const Vector& v) {
    Vector product{};
    for (std::size_t i = 0; i < 3; ++i) {
      product[i] = std::clamp(rows[i][0] * v[0] + rows[i][1] * v[1] + rows[i][2] * v[2], 0.0, 1.1);
    }
    return product;
  };
  Vector linear{colour.redF(), colour.greenF(), colour.blueF()};
  for (double& value : linear) {
    value = value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
  }
  const Vector seen = multiply_matrix({{{0.367322, 0.860646, -0.227968},
                                        {0.280085, 0.672501, 0.047413},
                                        {-0.011820, 0.042940, 0.968881}}},
                                      linear);
  // XYZ, relative to the D65 white point.
  Vector xyz = multiply_matrix(
      {{{0.4339, 0.3762, 0.1899}, {0.2126, 0.7152, 0.0722}, {0.0177, 0.1095, 0.8728}}}, seen);
  for (double& value : xyz) {
    value = value > 0.008856 ? std::cbrt(value) : 7.787 * value + 16.0 / 116;
  }
  return {116 * xyz[1] - 16, 500 * (xyz[0] - xyz[1]), 200 * (xyz[1] - xyz[2])};
}

TEST(Palette, StaysDistinctUnderDeuteranopia) {
  const auto compute_distance = [](const QColor& first, const QColor& second) {
    const std::array a = simulate_deuteranopia(first);
    const std::array b = simulate_deuteranopia(second);
    return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  };
  constexpr double kMinDistance = 25;
  EXPECT_LT(compute_distance(QColor(0xD6, 0x27, 0x28), QColor(0x2C, 0xA0, 0x2C)), kMinDistance)
      << "red and green must be confused";
  for (const Theme* theme : {&get_theme(ThemeKind::kLight), &get_theme(ThemeKind::kDark),
                             &get_theme(ThemeKind::kProjector), &get_print_theme()}) {
    for (int i = 0; i < kPaletteSize; ++i) {
      EXPECT_GT(compute_distance(theme->get_colour(i), theme->background), kMinDistance) << i;
      for (int j = 0; j < i; ++j) {
        EXPECT_GT(compute_distance(theme->get_colour(i), theme->get_colour(j)), kMinDistance)
            << i << " and " << j;
      }
    }
  }
}

}  // namespace
}  // namespace levelscope::ui
