#include "core/problems/common/keys.hpp"

namespace levelscope {

std::vector<Key> make_asset_keys() {
  return {
      Key::make_number("spot", "Spot", 100, Range::make_above(0))
          .set_slider(50, 150)
          .mark_price()
          .set_required()
          .mark_initial_value()
          .set_help("The asset's price today."),
      make_rate_key(),
      Key::make_number("dividend", "Dividend yield", 0, Range::make_closed(-10, 10))
          .set_advanced()
          .set_slider(0, 0.1)
          .set_unit_threshold(0.5, Unit::kFraction)
          .allow_formula()
          .mark_differentiable()
          .set_help("The yield that the asset pays, per year, continuously compounded: a number, "
                    "or a formula in t.")};
}

StringList get_price_names() { return {"S", "s", "x"}; }

Key make_rate_key() {
  return Key::make_number("rate", "Interest rate", 0.05, Range::make_closed(-10, 10))
      .set_slider(-0.02, 0.15)
      .set_unit_threshold(0.5, Unit::kFraction)
      .set_required()
      .allow_formula()
      .mark_differentiable()
      .set_help(
          "Per year, continuously compounded: 0.05 is 5%. Prices are discounted at it. It may be a "
          "formula in t for the instantaneous rate, or a CSV file of a yield curve.");
}

Key make_discount_rate_key() {
  return Key::make_number("rate", "Discount rate", 0)
      .set_slider(0, 0.15)
      .mark_financial()
      .allow_formula()
      .mark_differentiable()
      .set_help(
          "It only discounts the payoff, and has no part in the drift. It may be a formula in t.");
}

Key make_volatility_key() {
  return Key::make_number("volatility", "Volatility", 0.2, Range::make_closed(0, 10))
      .set_slider(0, 1)
      .set_unit_threshold(4, Unit::kFraction)
      .set_required()
      .set_help("The standard deviation of the log price after one year: 0.2 is 20%.");
}

Key make_option_type_key() {
  return Key::make_choice("type", "Type", {"call", "put"})
      .set_required()
      .set_help("A call gains when the price ends high, and a put when it ends low.");
}

Key make_strike_key() {
  return Key::make_number("strike", "Strike", 100)
      .set_slider(50, 150)
      .mark_price()
      .set_required()
      .set_help("The level K against which the option pays. 110% is of the spot.");
}

Key make_maturity_key() {
  return Key::make_number("maturity", "Maturity", 1, Range::make_closed(0, 1e30))
      .set_slider(0.05, 5)
      .set_unit_threshold(60, Unit::kYears)
      .set_required()
      .set_help(
          "The time T at which the payoff is evaluated: in years for an asset, and otherwise in "
          "the equations' own unit.");
}

Key make_dates_key() {
  return Key::make_key(KeyType::kMixed, "dates", "Dates", 12.0)
      .set_omitted_label("continuous")
      .set_optional()
      .allow_file()
      .set_unit_threshold(kInfinity, Unit::kYears)
      .set_requirement("to a payoff that reads the path, as average(S) and highest(S) do");
}

Key& add_required_number(std::vector<Key>& keys, const char* name, const char* label,
                         double initial, Range range, Slider slider, const char* help) {
  Key key = Key::make_number(name, label, initial, range).set_required().set_help(help);
  key.slider = slider;
  return keys.emplace_back(std::move(key));
}

double get_option_sign(const Table& payoff) { return payoff.get_string("type") == "call" ? 1 : -1; }

bool is_plain_price(const Table& payoff) {
  const bool greek = payoff.has_key("greek") && payoff.get_string("greek") != "none";
  return !greek && !(payoff.has_key("smoothing") && payoff.get_bool("smoothing"));
}

}  // namespace levelscope
