#include "core/problems/diffusion/schemes/ito.hpp"

namespace levelscope::sde {
namespace {

using Integrals = Scheme::Integrals;

/// Under Black–Scholes an Itô–Taylor step multiplies the price by a polynomial in the step's
/// standard normal Z: Σ (μh)^j/j! · (σ√h)^k/k! · He_k(Z), over 2j + k ≤ 2·order, plus the pure
/// drift term j = order + ½. Returns its coefficients, lowest power first.
std::vector<Expression> make_growth_polynomial(double order, const Expression& drift,
                                               const Expression& deviation) {
  const int degree = static_cast<int>(2 * order);
  std::vector<Expression> coefficients(degree + 1);
  Expression power = 1;  // (σ√h)^k / k!
  for (int k = 0; k <= degree; ++k) {
    Expression series = 1;  // Σ (μh)^j / j!
    for (int j = (k == 0 ? degree + 1 : degree - k) / 2; j > 0; --j) {
      series = 1 + series * drift / j;
    }
    double hermite = 1;  // The coefficient of Z^m in He_k.
    for (int m = k; m >= 0; m -= 2) {
      coefficients[m] = coefficients[m] + hermite * power * series;
      hermite *= -m * (m - 1.0) / (k - m + 2);
    }
    power = power * deviation / (k + 1);
  }
  return coefficients;
}

/// With constant growth and volatility, the expansion is known to any order.
Expression make_geometric_step(const Dynamics::Asset& asset, double order, const StepNoise& noise) {
  const Expression root = sqrt(noise.h);
  const std::vector<Expression> powers =
      make_growth_polynomial(order, asset.growth * noise.h, asset.volatility * root);
  return make_symbol(kX) * make_polynomial(powers, (1 / (root + kTinyDivisor)) * noise.w[0]);
}

SchemeStep make_taylor_step(const Dynamics& model, const Hazards& /*hazards*/, const Scheme& scheme,
                            const StepNoise& noise) {
  const double order = scheme.get_expansion_order();
  SchemeStep step{noise, model.equations};
  for (const Equation& equation : model.equations) {
    step.next.push_back(model.is_geometric()
                            ? make_geometric_step(*model.asset, order, noise)
                            : expand_ito_taylor(model, model.equations, equation, order, noise));
  }
  return step;
}

}  // namespace

SchemeStep make_custom_step(const Dynamics& model, const Hazards& hazards, const Scheme& scheme,
                            const StepNoise& noise) {
  return model.custom_step ? SchemeStep{noise, model.equations, model.custom_step(noise)}
                           : make_taylor_step(model, hazards, scheme, noise);
}

void add_taylor_schemes(Catalogue& catalogue) {
  const auto add_taylor = [&](const char* kind, const char* title, double order,
                              Integrals integrals) -> Entry& {
    return add_scheme(catalogue, kind, title,
                      {Scheme::Kind::kTaylor, make_taylor_step, order, integrals});
  };
  Entry& euler = add_taylor("euler", "Euler–Maruyama", 0.5, Integrals::kIncrements);
  euler.formula = R"(X_{n+1} = X_n + a\,h + b\,\Delta W)";
  euler.help = "Strong order ½. It freezes the drift a and the diffusion b over each step.";
  euler.requirement = "a diffusion model, and a payoff that is read from its path";

  Entry& milstein = add_taylor("milstein", "Milstein", 1, Integrals::kDouble);
  milstein.formula = R"(\Delta X = a\,h + b\,\Delta W + \frac{1}{2} b\,b' (\Delta W^2 - h))";
  milstein.help =
      "Strong order 1. Level variances fall faster than costs rise, so level 0 does most of the "
      "work.";
  milstein.requirement =
      "a diffusion with one Brownian motion, or several that commute, and a payoff that is read "
      "from its path";

  Entry& antithetic = add_scheme(catalogue, "antithetic-milstein", "Antithetic Milstein",
                                 {.make_step = make_taylor_step, .antithetic = true});
  antithetic.formula =
      R"(\Delta X = a\,h + \sum_j b_j\,\Delta W_j \\ \quad + \frac{1}{2} \sum_{j,k} L^j b_k (\Delta W_j \Delta W_k - \rho_{jk} h))";
  antithetic.help =
      "Milstein's scheme for noises that do not commute. It omits the Lévy areas, and cancels "
      "their effect by averaging each fine path with an antithetic one whose steps are swapped in "
      "pairs.";
  antithetic.requirement =
      "a diffusion with several Brownian motions, and any payoff but an Asian on dates";

  Entry& three_halves = add_taylor("taylor-1.5", "Itô–Taylor, order 1.5", 1.5, Integrals::kArea);
  three_halves.formula =
      R"(X_{n+1} = \mathrm{Milstein} + L^1 a\,I_{10} + L^0 b\,I_{01} \\ \quad + L^0 a\,I_{00} + L^1 L^1 b\,I_{111})";
  three_halves.help =
      "Strong order 1.5. Each step also draws ∫W ds, joined exactly between levels.";

  Entry& second = add_taylor("taylor-2", "Itô–Taylor, order 2", 2, Integrals::kSquare);
  second.formula =
      R"(X_{n+1} = \text{order 1.5} + L^1 L^1 a\,I_{110} \\ \quad + L^1 L^0 b\,I_{101} + L^0 L^1 b\,I_{011} \\ \quad + L^1 L^1 L^1 b\,I_{1111})";
  second.help = "Strong order 2. Each step also draws ∫W ds and ∫W² ds.";
  three_halves.requirement = second.requirement =
      "a diffusion with one Brownian motion, and no Asian on dates; for a barrier or a "
      "lookback, black-scholes";

  for (Entry* entry : {&add_taylor("taylor-2.5", "Itô–Taylor, order 2.5", 2.5, Integrals::kSquare),
                       &add_taylor("taylor-3", "Itô–Taylor, order 3", 3, Integrals::kSquare)}) {
    entry->formula =
        R"(S_{n+1} = S_n \sum_{j,k} \frac{(\mu h)^j}{j!} \frac{(\sigma \sqrt{h})^k}{k!} \mathrm{He}_k(Z))";
    entry->help =
        "Under Black–Scholes the iterated integrals sum to Hermite polynomials in the step's "
        "normal Z, so a high order needs no more random numbers.";
    entry->requirement = "black-scholes with constant coefficients, and no Asian on dates";
  }
}

}  // namespace levelscope::sde
