#include "core/problems/common/closed_forms.hpp"
#include "core/studies/calibration/random_cases.hpp"

namespace levelscope {
namespace {

/// A worker for an option under Black–Scholes. It needs only Python's standard library.
constexpr std::string_view kWorkerSource = R"(
import json, math, random, sys
for line in sys.stdin:
    request = json.loads(line)
    p, steps = request["parameters"], 2 ** request["level"]
    gauss, h = random.Random(request["seed"]).gauss, p["horizon"] / steps
    def compute_payoff(increments, h):
        s = 100.0
        for w in increments:
            s *= 1 + p["r"] * h + w + p["milstein"] * (w * w - p["sigma"] ** 2 * h) / 2
        gain = p["side"] * (s - p["K"])
        return math.exp(-p["r"] * p["horizon"]) * (float(gain > 0) if p["binary"] else max(gain, 0))
    answer = {"fine": [], "cost": steps, **({"coarse": []} if steps > 1 else {})}
    for _ in range(request["samples"]):
        w = [gauss(0, p["sigma"] * math.sqrt(h)) for _ in range(steps)]
        answer["fine"].append(compute_payoff(w, h))
        if steps > 1:
            answer["coarse"].append(compute_payoff(map(sum, zip(w[::2], w[1::2])), 2 * h))
    print(json.dumps(answer), flush=True)
)";

}  // namespace

RandomCase draw_program(ParameterGenerator& rng) {
  RandomOption option(rng, 5);
  option.volatility = std::min(option.volatility, 0.7);
  const bool is_digital = rng.draw_bernoulli(0.4);
  const bool is_milstein = rng.draw_bernoulli(0.5);
  const double sign = option.get_sign();
  const BlackScholes model{
      {.spot = kSpot, .rate = option.rate}, option.volatility, option.maturity};
  const double fraction = rng.draw_log_uniform(0.015, 0.04);
  return {.model = std::format("kind='program', workers=1, command=['python3', '-c', '''{}''']",
                               kWorkerSource),
          .value = is_digital ? model.price_digital(sign, option.strike)
                              : model.price_european(sign, option.strike),
          .parameters = std::format("horizon={}, r={}, sigma={}, K={}, side={}, binary={:d}, "
                                    "milstein={:d}",
                                    option.maturity, option.rate, option.volatility, option.strike,
                                    sign, is_digital, is_milstein),
          .tolerance = round_parameter(
              fraction * (is_digital ? 0.5 : kSpot * option.get_log_deviation() / 2))};
}

}  // namespace levelscope
