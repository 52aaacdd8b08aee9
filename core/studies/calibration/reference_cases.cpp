#include "core/studies/calibration/reference_cases.hpp"

#include <array>
#include <format>

#include "core/catalogue/experiment_text.hpp"

namespace levelscope {
namespace {

constexpr const char* kBlackScholes = "kind='black-scholes', spot=100, rate=0.05, volatility=0.2";
constexpr const char* kLewis = "kind='lewis', initial=1";
constexpr const char* kVolatile = "kind='black-scholes', spot=2, rate=0.05, volatility=0.5";
constexpr const char* kMerton =
    "kind='merton', spot=2, rate=0.0559, dividend=0.0114, volatility=0.1765, jump_rate=0.089, "
    "jump_mean=-0.8898, jump_std=0.4505";
constexpr const char* kSquareRoot = "kind='square-root', spot=2, rate=0.05, volatility=0.4";
constexpr const char* kRoughBergomi =
    "kind='rough-bergomi', forward_variance=0.055225, hurst=0.1, eta=0.5";

constexpr auto kCases = std::to_array<ReferenceCase>({
    {"European call", 10.45058357, 0, 0.01, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=100"},
    {"digital call", 0.53232482, 0, 0.001, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100"},
    {"far call", 0.00479884, 0, 0.0002, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=200"},
    {"large spot", 166994.484, 0, 200, "closed form",
     "kind='black-scholes', spot=1000000, rate=0.05, volatility=0.2",
     "kind='european', type='call', maturity=1, strike=900000"},
    {"CEV call", 10.45389, 1e-05, 0.01, "finite-difference PDE",
     "kind='local-volatility', spot=100, rate=0.05, volatility='0.2*(s/100)^(-0.5)'",
     "kind='european', type='call', maturity=1, strike=100"},
    {"skewed call", 7.97251, 1e-05, 0.01, "finite-difference PDE",
     "kind='local-volatility', spot=100, rate=0.05, volatility='0.15 + 0.1/(1 + (s/100)^2)'",
     "kind='european', type='call', maturity=1, strike=105"},
    {"sine SDE", 1.670517, 1e-06, 0.002, "finite-difference PDE",
     "kind='sde', initial=1, drift='sin(x)', diffusion='1 + 0.5*cos(x)'",
     "kind='expression', expression='x', maturity=1", "kind='taylor-2'"},
    {"Lewis mean", 0.783486, 1e-06, 0.002, "finite-difference PDE", kLewis,
     "kind='expression', expression='x', maturity=1", "kind='truncated-euler'"},
    {"Lewis second moment", 0.750427, 1e-06, 0.002, "finite-difference PDE", kLewis,
     "kind='expression', expression='x^2', maturity=1", "kind='tamed-euler'"},
    {"Heston call", 10.459672, 0, 0.02, "Fourier integral",
     "kind='heston', spot=100, rate=0.05, variance=0.04, reversion=5, long_variance=0.04, "
     "vol_of_variance=0.25, correlation=-0.5",
     "kind='european', type='call', maturity=1, strike=100"},
    {"Heston call, Feller violated", 8.324853, 0, 0.03, "Fourier integral",
     "kind='heston', spot=100, rate=0.05, variance=0.04, reversion=0.5, long_variance=0.04, "
     "vol_of_variance=1, correlation=-0.9",
     "kind='european', type='call', maturity=1, strike=100"},
    {"continuous Asian", 0.350095, 1e-06, 0.0005, "Linetsky 2004, as quoted by Kahalé", kVolatile,
     "kind='asian', type='call', maturity=2, strike=2"},
    {"lookback call", 17.216802, 0, 0.02, "closed form", kBlackScholes,
     "kind='lookback', type='call', maturity=1"},
    {"down-and-out call", 9.94927, 0, 0.02, "closed form", kBlackScholes,
     "kind='barrier', type='call', maturity=1, strike=100, barrier=85, knock='down-out'"},
    {"call delta", 0.63683065, 0, 0.002, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=100, greek='delta'"},
    {"digital delta", 0.01876202, 0, 0.0001, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100, greek='delta'"},
    {"call gamma", 0.01876202, 0, 0.0002, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=100, greek='gamma'"},
    {"digital gamma", -0.00032834, 0, 1e-05, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100, greek='gamma'"},
    {"call vega", 37.524035, 0, 0.2, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=100, greek='vega'"},
    {"digital vega", -0.6566707, 0, 0.005, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100, greek='vega'"},
    {"call theta", -6.4140275, 0, 0.03, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=100, greek='theta'"},
    {"digital theta", -0.0015268, 0, 0.0005, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100, greek='theta'"},
    {"call rho", 53.232482, 0, 0.2, "closed form", kBlackScholes,
     "kind='european', type='call', maturity=1, strike=100, greek='rho'"},
    {"digital rho", 1.3438769, 0, 0.01, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100, greek='rho'"},
    {"digital on a CRR lattice", 0.53232482, 0, 0.001, "closed form", kBlackScholes,
     "kind='digital', type='call', maturity=1, strike=100", "kind='crr'"},
    {"Black-Scholes average price, 125 dates", 0.35239, 4.6e-05, 0.0003, "Kahalé, Tables 1 and 2",
     kVolatile, "kind='asian', type='call', maturity=2, strike=2, dates=125"},
    {"Black-Scholes average strike, 125 dates", 0.36327, 4.6e-05, 0.0003, "Kahalé, Tables 1 and 2",
     kVolatile,
     "kind='asian', type='call', maturity=2, dates=125, average='strike', count_maturity=false"},
    {"Black-Scholes average price, 500 dates", 0.35069, 4.7e-05, 0.0003, "Kahalé, Tables 1 and 2",
     kVolatile, "kind='asian', type='call', maturity=2, strike=2, dates=500"},
    {"Black-Scholes average strike, 500 dates", 0.36275, 4.7e-05, 0.0003, "Kahalé, Tables 1 and 2",
     kVolatile,
     "kind='asian', type='call', maturity=2, dates=500, average='strike', count_maturity=false"},
    {"Black-Scholes average price, 10000000 dates", 0.35014, 6.5e-05, 0.0003, "Kahalé, Table 3",
     kVolatile, "kind='asian', type='call', maturity=2, strike=2, dates=10000000"},
    {"Black-Scholes average strike, 10000000 dates", 0.36252, 6.5e-05, 0.0003, "Kahalé, Table 3",
     kVolatile,
     "kind='asian', type='call', maturity=2, dates=10000000, average='strike', "
     "count_maturity=false"},
    {"Merton average price, 125 dates", 0.19306, 1.6e-05, 0.0003, "Kahalé, Tables 4 and 5", kMerton,
     "kind='asian', type='call', maturity=2, strike=2, dates=125"},
    {"Merton average strike, 125 dates", 0.20109, 1.6e-05, 0.0003, "Kahalé, Tables 4 and 5",
     kMerton,
     "kind='asian', type='call', maturity=2, dates=125, average='strike', count_maturity=false"},
    {"Merton average price, 10000000 dates", 0.19173, 2.3e-05, 0.0003, "Kahalé, Table 9", kMerton,
     "kind='asian', type='call', maturity=2, strike=2, dates=10000000"},
    {"Merton average strike, 10000000 dates", 0.20082, 2.3e-05, 0.0003, "Kahalé, Table 9", kMerton,
     "kind='asian', type='call', maturity=2, dates=10000000, average='strike', "
     "count_maturity=false"},
    {"square-root average price, 125 dates", 0.21837, 2e-05, 0.0003, "Kahalé, Tables 6 and 7",
     kSquareRoot, "kind='asian', type='call', maturity=2, strike=2, dates=125"},
    {"square-root average strike, 125 dates", 0.22505, 2e-05, 0.0003, "Kahalé, Tables 6 and 7",
     kSquareRoot,
     "kind='asian', type='call', maturity=2, dates=125, average='strike', count_maturity=false"},
    {"square-root average price, 10000000 dates", 0.21693, 3.1e-05, 0.0003, "Kahalé, Table 10",
     kSquareRoot, "kind='asian', type='call', maturity=2, strike=2, dates=10000000"},
    {"square-root average strike, 10000000 dates", 0.22474, 3.1e-05, 0.0003, "Kahalé, Table 10",
     kSquareRoot,
     "kind='asian', type='call', maturity=2, dates=10000000, average='strike', "
     "count_maturity=false"},
    {"Kou call", 9.147317, 0, 0.01, "Fourier integral",
     "kind='kou', spot=100, rate=0.05, volatility=0.16, jump_rate=1, up_probability=0.4, "
     "up_rate=10, down_rate=5",
     "kind='european', type='call', maturity=0.5, strike=98"},
    {"variance gamma call", 8.04405, 0, 0.01, "Fourier integral",
     "kind='variance-gamma', spot=100, rate=0.05, sigma=0.12, nu=0.2, theta=-0.14",
     "kind='european', type='call', maturity=1, strike=100"},
    {"NIG call", 10.277914, 0, 0.01, "Fourier integral",
     "kind='nig', spot=100, rate=0.05, alpha=15, beta=-5, delta=0.5",
     "kind='european', type='call', maturity=1, strike=100"},
    {"Merton call", 0.3660844, 0, 0.0005, "Fourier integral", kMerton,
     "kind='european', type='call', maturity=2, strike=2"},
    {"VIX call, H = 0.3", 0.13093552, 1e-08, 5e-06, "graded quadrature with quasi-random sampling",
     "kind='rough-bergomi', forward_variance=0.055225, hurst=0.3, eta=0.5",
     "kind='vix', type='call', maturity=0.25, strike=0.1, window=0.08333333333333333"},
    {"VIX future", 0.2218028, 1e-07, 5e-06, "graded quadrature with quasi-random sampling",
     kRoughBergomi, "kind='vix', type='future', maturity=0.5, window=0.08333333333333333"},
    {"VIX call", 0.029889, 1e-07, 5e-06, "graded quadrature with quasi-random sampling",
     kRoughBergomi,
     "kind='vix', type='call', maturity=0.5, strike=0.2218135, window=0.08333333333333333"},
    {"one-year forward variance call", 0.019649, 1e-07, 5e-06,
     "graded quadrature with quasi-random sampling", kRoughBergomi,
     "kind='vix', type='call', maturity=0.5, strike=0.2295989, window=1"},
    {"call on a call", 6.547419, 0, 0.02, "quadrature", kBlackScholes,
     "kind='compound', type='call', maturity=0.5, strike=5, inner_type='call', inner_strike=100, "
     "inner_maturity=1"},
    {"EVPPI of two decisions", 0.39894228, 0, 0.002, "closed form",
     "kind='nested', outer=['x ~ normal(0, 1)'], inner=['y ~ normal(0, 1)'], phi=['0', 'x + y'], "
     "g='max(z1, z2)'",
     ""},
    {"log evidence of a Gaussian experiment", -2.22365749, 0, 0.003, "closed form",
     "kind='nested', outer=['a ~ normal(0, 1)', 'x ~ normal(a, 2)'], inner=['y ~ normal(0, 1)'], "
     "phi=['exp(-(x - y)^2/8)/sqrt(8*pi)'], g='log(z1)'",
     ""},
});

}  // namespace

Experiment ReferenceCase::make_experiment() const {
  return parse_experiment(
      std::format("model = {{{}}}\npayoff = {{{}}}\nscheme = {{{}}}\nestimator.tolerance = {}",
                  model, payoff, scheme, tolerance));
}

std::span<const ReferenceCase> get_reference_cases() { return kCases; }

}  // namespace levelscope
