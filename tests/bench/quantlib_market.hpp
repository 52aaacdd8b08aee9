#pragma once

#include <ql/processes/blackscholesprocess.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual360.hpp>

// Flat markets for QuantLib's engines, in years of 360 days.

namespace levelscope::bench {

namespace ql = QuantLib;
using ql::ext::make_shared;

inline ql::Date get_today() { return {1, ql::January, 2025}; }

inline ql::Handle<ql::YieldTermStructure> make_flat_curve(double rate) {
  return ql::Handle<ql::YieldTermStructure>(
      make_shared<ql::FlatForward>(get_today(), rate, ql::Actual360()));
}

inline ql::Handle<ql::Quote> make_quote(double value) {
  return ql::Handle<ql::Quote>(make_shared<ql::SimpleQuote>(value));
}

/// At a rate of 5%.
inline ql::ext::shared_ptr<ql::GeneralizedBlackScholesProcess> make_lognormal_process(
    double spot, double volatility) {
  const ql::Handle<ql::BlackVolTermStructure> flat(make_shared<ql::BlackConstantVol>(
      get_today(), ql::NullCalendar(), volatility, ql::Actual360()));
  return make_shared<ql::BlackScholesMertonProcess>(make_quote(spot), make_flat_curve(0),
                                                    make_flat_curve(0.05), flat);
}

}  // namespace levelscope::bench
