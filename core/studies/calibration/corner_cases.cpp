#include <array>

#include "core/studies/calibration/reference_cases.hpp"

namespace levelscope {
namespace {

constexpr const char* kStandardModel = "kind='black-scholes', spot=100, rate=0.05, volatility=0.2";
constexpr const char* kZeroVolatility = "kind='black-scholes', spot=100, rate=0.05, volatility=0";
constexpr const char* kBrownian = "kind='sde', initial=0, drift='0', diffusion='1'";
constexpr const char* kCall = "kind='european', type='call', maturity=1, strike=100";
constexpr const char* kMilstein = "kind='milstein'";
constexpr const char* kFormula = "closed form";

constexpr auto kCorners = std::to_array<ReferenceCase>({
    {"corner: zero volatility", 4.877057549928598, 0, 0.01, kFormula, kZeroVolatility, kCall,
     kMilstein},
    {"corner: zero volatility, barrier", 4.877057549928598, 0, 0.01, kFormula,
     "kind='local-volatility', spot=100, rate=0.05, volatility='0'",
     "kind='barrier', type='call', maturity=1, strike=100, barrier=85, knock='down-out'"},
    {"corner: zero volatility, 12 dates", 2.621560398270137, 0, 0.01, kFormula, kZeroVolatility,
     "kind='asian', type='call', maturity=1, strike=100, dates=12"},
    {"corner: zero volatility, compound", 2.926437725871933, 0, 0.01, kFormula, kZeroVolatility,
     "kind='compound', type='call', maturity=0.5, strike=2, inner_type='call', inner_strike=100, "
     "inner_maturity=1"},
    {"corner: zero volatility of variance", 0.235, 0, 1e-5, kFormula,
     "kind='rough-bergomi', forward_variance=0.055225, hurst=0.1, eta=0",
     "kind='vix', type='future', maturity=0.5, window=0.1"},
    {"corner: zero maturity", 10, 0, 0.01, kFormula, kStandardModel,
     "kind='european', type='call', maturity=0, strike=90", kMilstein},
    {"corner: maturity 1e-10", 7.97887e-5, 0, 1e-7, kFormula, kStandardModel,
     "kind='european', type='call', maturity=1e-10, strike=100", kMilstein},
    {"corner: strike 400", 6.5948e-11, 0, 0.01, kFormula, kStandardModel,
     "kind='european', type='call', maturity=1, strike=400", kMilstein},
    {"corner: strike 0.001", 99.9990488, 0, 0.01, kFormula, kStandardModel,
     "kind='european', type='call', maturity=1, strike=0.001", kMilstein},
    {"corner: barrier crossed, out", 0, 0, 0.01, kFormula, kStandardModel,
     "kind='barrier', type='call', maturity=1, strike=100, barrier=120, knock='down-out'"},
    {"corner: barrier crossed, in", 10.45058357, 0, 0.01, kFormula, kStandardModel,
     "kind='barrier', type='call', maturity=1, strike=100, barrier=120, knock='down-in'"},
    {"corner: spot 1e14", 10.45058357e12, 0, 1e10, kFormula,
     "kind='black-scholes', spot=1e14, rate=0.05, volatility=0.2",
     "kind='european', type='call', maturity=1, strike=1e14", kMilstein},
    {"corner: spot 1e-10", 10.45058357e-12, 0, 1e-14, kFormula,
     "kind='black-scholes', spot=1e-10, rate=0.05, volatility=0.2",
     "kind='european', type='call', maturity=1, strike=1e-10", kMilstein},
    {"corner: constant payoff", 7, 0, 0.01, kFormula, kBrownian,
     "kind='expression', expression='7', maturity=1"},
    // Nearly all of the mean comes from paths eight standard deviations from the centre.
    {"corner: volatility 800%", 99.9938223, 0, 0.1, kFormula,
     "kind='black-scholes', spot=100, rate=0.05, volatility='800%'", kCall, "kind='exact'", true},
});

constexpr const char* kSteepSkew =
    "kind='local-volatility', spot=100, rate=0, volatility='0.3*(s/100)^(-2)'";
constexpr const char* kPut = "kind='european', type='put', strike=100, maturity=1";

constexpr auto kHardCases = std::to_array<ReferenceCase>({
    // E|Z|^(−3/4) = 2^(−3/8)·Γ(1/8)/√π
    {"hard: infinite variance", 3.27763859, 0, 0.1, kFormula, kBrownian,
     "kind='expression', expression='abs(x)^(-0.75)', maturity=1", "", true},
    {"hard: steep skew", 12.124419, 0, 0.1, "Schroder's formula", kSteepSkew, kPut},
    {"hard: steep skew by Milstein", 12.124419, 0, 0.1, "Schroder's formula", kSteepSkew, kPut,
     kMilstein, true},
    {"hard: rare defaults", 0.15251932, 0, 0.01, kFormula,
     "kind='nested', outer=['x ~ normal(0,1)'], inner=['e ~ normal(0,1)'], "
     "phi=['0.45*x + 0.893*e < -3.4'], g='z1 > 0.0005'",
     "", "", true},
    {"hard: defaults that seem to settle", 0.15159147, 0, 0.016, kFormula,
     "kind='nested', outer=['x ~ normal(0,1)'], inner=['e ~ normal(0,1)'], "
     "phi=['0.5209*x + 0.8536*e < -3.386'], g='z1 > 0.0004213'",
     "", "", true},
    {"hard: barrier at a volatility of 120%", 0.04049254, 0, 0.005, kFormula,
     "kind='black-scholes', spot=100, rate=0.05001, volatility=1.213",
     "kind='barrier', type='put', strike=228, maturity=8.777, knock='down-out', barrier=69.996846",
     kMilstein, true},
    {"hard: logarithm of a volatile price", 24.468975, 0, 0.5, kFormula,
     "kind='system', equations=['dS = 0.6*S*dW'], initial=[100]",
     "kind='expression', expression='max(exp(average(log(S))) - 100, 0)', maturity=10"},
    {"hard: common defaults", 0.13712265, 0, 0.005, kFormula,
     "kind='nested', outer=['x ~ normal(0,1)'], inner=['e ~ normal(0,1)'], "
     "phi=['0.45*x + 0.893*e < -2.326'], g='z1 > 0.02'",
     ""},
    // 2Φ(2) − 1
    {"hard: strict local martingale", 0.9544997, 0, 0.005, kFormula,
     "kind='local-volatility', spot=1, rate=0, volatility='0.5*s'",
     "kind='expression', expression='x', maturity=1", "kind='tamed-euler'", true},
    {"hard: stiff bond by Milstein", 0.2723202, 0, 0.0003, kFormula,
     "kind='sde', initial=0.0135, drift='1.76*(0.0675 - x)', diffusion='0.0406'",
     "kind='integral', expression='exp(-y)', dt_integrand='x', maturity=19.8", kMilstein},
    {"hard: one-month window", 100, 0, 0.25, "a martingale",
     "kind='black-scholes', spot=100, rate=0, volatility=0.2",
     "kind='integral', expression='y', dt_integrand='12.5*x*(t>3)*(t<3.08)', maturity=5"},
    {"hard: delta with absorption", 1, 0, 0.01, "a martingale",
     "kind='local-volatility', spot=100, rate=0, volatility='40/s'",
     "kind='asian', type='call', strike=0, maturity=5, greek='delta'"},
    {"hard: delta beside a barrier", 0.9444, 1e-4, 0.01, kFormula,
     "kind='black-scholes', spot=90.005, rate=0.05, volatility=0.2",
     "kind='barrier', type='call', strike=100, maturity=1, barrier=90, knock='down-out', "
     "greek='delta'"},
    {"hard: Heston delta", 0.7184382, 0, 0.005, "Fourier integral",
     "kind='heston', spot=100, rate=0.03, variance=0.04, reversion=1.5, long_variance=0.04, "
     "vol_of_variance=0.6, correlation=-0.7",
     "kind='european', type='call', strike=100, maturity=1, greek='delta'"},
    {"hard: delta through a square root", 0.36787944, 0, 0.004, kFormula,
     "kind='sde', initial=0.04, drift='0.5*(0.04 - x)', diffusion='0.15*sqrt(max(x, 0))'",
     "kind='expression', expression='x', maturity=2, greek='delta'"},
    {"hard: double well", 0.89697197, 1e-6, 0.005, "finite-difference PDE",
     "kind='sde', initial=1, drift='x - x^3', diffusion='1'",
     "kind='expression', expression='x^2', maturity=2"},
});

}  // namespace

std::span<const ReferenceCase> get_corner_cases() { return kCorners; }

std::span<const ReferenceCase> get_hard_cases() { return kHardCases; }

}  // namespace levelscope
