#include "core/numerics/fourier_price.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "core/problems/common/closed_forms.hpp"

namespace levelscope {
namespace {

using Complex = std::complex<double>;

CharacteristicFunction make_lognormal(double deviation) {
  return [=](Complex u) { return std::exp(-deviation * deviation / 2 * u * (u + Complex(0, 1))); };
}

TEST(FourierPrice, MatchesBlackScholesFromDaysToDecades) {
  for (const double deviation : {0.005, 0.2, 3.0}) {
    const BlackScholes formulas{{100, 0, 0}, deviation, 1};
    for (const double deviations : {-3, 0, 2}) {
      const double strike = 100 * std::exp(deviations * deviation);
      for (const double sign : {1, -1}) {
        EXPECT_NEAR(
            price_fourier_european(make_lognormal(deviation), 100, strike, sign > 0).value(),
            formulas.price_european(sign, strike), 1e-8);
        EXPECT_NEAR(price_fourier_digital(make_lognormal(deviation), 100, strike, sign > 0).value(),
                    formulas.price_digital(sign, strike), 1e-10);
      }
    }
  }
}

TEST(FourierPrice, HandlesADiscreteDistribution) {
  // The price ends at 80 or 120, so its characteristic function never decays.
  const CharacteristicFunction two_point = [](Complex u) {
    return (std::pow(0.8, Complex(0, 1) * u) + std::pow(1.2, Complex(0, 1) * u)) / 2.0;
  };
  EXPECT_NEAR(price_fourier_european(two_point, 100, 105, true).value(), 7.5, 1e-8);
  EXPECT_NEAR(price_fourier_digital(two_point, 100, 105, false).value(), 0.5, 1e-10);
  EXPECT_FALSE(price_fourier_european(two_point, 100, 120, false))
      << "the integral settles too slowly there";
}

TEST(FourierPrice, ReturnsNulloptBelowItsAccuracy) {
  EXPECT_FALSE(price_fourier_european(make_lognormal(0.2), 100, 1000, true));
  EXPECT_FALSE(price_fourier_digital(make_lognormal(0.2), 100, 10, false));
  EXPECT_EQ(price_fourier_european(make_lognormal(0.2), 100, -5, true), 105);
}

}  // namespace
}  // namespace levelscope
