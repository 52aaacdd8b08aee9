#include "core/problems/common/closed_forms.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/stats/normal.hpp"

namespace levelscope {
namespace {

/// e^weight · Φ(x), where the first factor may overflow and the second underflow.
double compute_weighted_cdf(double weight, double x) {
  if (x > -30) {
    return std::exp(weight + std::log(compute_normal_cdf(x)));
  }
  const double inverse = 1 / (x * x);
  const double mills = (1 - inverse * (1 - 3 * inverse * (1 - 5 * inverse))) / -x;
  return std::exp(weight - x * x / 2) * compute_normal_pdf(0) * mills;
}

/// e^weight · E[S_T − strike; low < S_T < high], discounted.
double price_truncated_forward(const BlackScholes& model, double weight, double strike, double low,
                               double high) {
  const auto compute_probability = [&](double tilt) {
    const double from = model.compute_d2(high) + tilt;
    const double to = model.compute_d2(low) + tilt;
    return from + to > 0 ? compute_weighted_cdf(weight, -from) - compute_weighted_cdf(weight, -to)
                         : compute_weighted_cdf(weight, to) - compute_weighted_cdf(weight, from);
  };
  return model.get_discount() * (model.get_forward() * compute_probability(model.get_deviation()) -
                                 strike * compute_probability(0));
}

}  // namespace

double BlackScholes::get_discount() const { return std::exp(-market.rate * maturity); }

double BlackScholes::get_forward() const {
  return market.spot * std::exp((market.rate - market.dividend) * maturity);
}

double BlackScholes::get_deviation() const { return volatility * std::sqrt(maturity); }

double BlackScholes::compute_d2(double strike) const {
  if (strike <= 0 || get_deviation() == 0) {
    return get_forward() > strike ? kInfinity : -kInfinity;
  }
  return std::log(get_forward() / strike) / get_deviation() - get_deviation() / 2;
}

double BlackScholes::price_european(double sign, double strike) const {
  const double d = compute_d2(strike);
  return get_discount() *
         std::max(0.0, sign * (get_forward() * compute_normal_cdf(sign * (d + get_deviation())) -
                               strike * compute_normal_cdf(sign * d)));
}

double BlackScholes::price_digital(double sign, double strike) const {
  return get_deviation() == 0 && get_forward() == strike
             ? 0
             : get_discount() * compute_normal_cdf(sign * compute_d2(strike));
}

/// Goldman, Sosin and Gatto's formula: the option struck at the spot, plus the value of resetting
/// the strike. The second term is 0/0 at zero carry, where its limit is used.
double BlackScholes::price_lookback(double sign) const {
  const double vanilla = price_european(sign, market.spot);
  if (get_deviation() == 0) {
    return vanilla;
  }
  const double carry = (market.rate - market.dividend) * maturity;
  const double d1 = compute_d2(market.spot) + get_deviation();
  const double tilt = 2 * carry / get_deviation();
  const double reset =
      std::abs(tilt) < 1e-8
          ? compute_normal_pdf(d1) - sign * d1 * compute_normal_cdf(-sign * d1)
          : sign *
                (compute_normal_cdf(sign * (tilt - d1)) - compute_weighted_cdf(carry, -sign * d1)) /
                tilt;
  return vanilla + get_discount() * market.spot * get_deviation() * reset;
}

/// By reflection: the claim truncated at the barrier, minus its image from the spot B²/S.
double BlackScholes::price_knock_out(double sign, double strike, double barrier, bool down) const {
  const auto is_alive = [&](double price) { return down ? price > barrier : price < barrier; };
  if (!is_alive(market.spot)) {
    return 0;
  }
  if (get_deviation() == 0 || barrier <= 0) {
    return is_alive(get_forward()) ? price_european(sign, strike) : 0;
  }
  const double low = std::max(down ? barrier : 0, sign > 0 ? strike : 0);
  const double high = std::min(down ? kInfinity : barrier, sign > 0 ? kInfinity : strike);
  if (low >= high) {
    return 0;
  }
  BlackScholes image = *this;
  image.market.spot = barrier * (barrier / market.spot);
  const double power = 2 * (market.rate - market.dividend) / (volatility * volatility) - 1;
  const double weight = power * std::log(barrier / market.spot);
  return sign * (price_truncated_forward(*this, 0, strike, low, high) -
                 price_truncated_forward(image, weight, strike, low, high));
}

}  // namespace levelscope
