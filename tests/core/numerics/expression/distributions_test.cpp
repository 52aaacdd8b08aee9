#include "core/numerics/expression/distributions.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "core/numerics/expression/program.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/numerics/stats/quantiles.hpp"
#include "levelscope/random_stream.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

/// Variable 0 is `c`, and the noises follow it.
Expression parse_declaration(const std::string& text, std::vector<Noise>& noises) {
  const auto add_noise = [&](Noise noise) {
    noises.push_back(noise);
    return Expression::make_variable(noises.size());
  };
  return parse_random_variable(scan_tokens(text, "key"), Scope({"c"}), "key", std::identity(),
                               add_noise)
      .value;
}

TEST(Distributions, SamplesHaveTheExactMeanAndVariance) {
  constexpr std::size_t kCount = 40000;
  struct Case {
    const char* text;
    double mean;
    double variance;
  };
  // The variable c is 3, and selects the code for an argument that is not constant.
  for (const auto& [text, mean, variance] : {Case{"x ~ gamma(3, 2)", 6, 12},
                                             {"x ~ gamma(c, 2)", 6, 12},
                                             {"x ~ Gamma(0.3, 5)", 1.5, 7.5},
                                             {"x ~ beta(3, 7)", 0.3, 21.0 / 1100},
                                             {"x ~ beta(c, 7)", 0.3, 21.0 / 1100},
                                             {"x ~ beta(0.001, 0.001)", 0.5, 0.25 / 1.002},
                                             {"x ~ poisson(c)", 3, 3},
                                             {"x ~ poisson(2500)", 2500, 2500}}) {
    std::vector<Noise> noises;
    const Expression value = parse_declaration(text, noises);
    RandomStream random({});
    DoubleMatrix draws(noises.size(), DoubleVector(kCount));
    std::vector<Program::Input> inputs{3.0};
    for (std::size_t i = 0; i < noises.size(); ++i) {
      noises[i] == Noise::kNormal ? random.draw_normals(draws[i]) : random.draw_uniforms(draws[i]);
      inputs.emplace_back(std::span(draws[i]));
    }
    std::vector shapes(inputs.size(), Program::Shape::kArray);
    shapes[0] = Program::Shape::kNumber;
    DoubleVector samples(kCount);
    Program({value}, shapes).run_batch(inputs, std::array{std::span(samples)});
    double sum = 0;
    double squares = 0;
    for (const double sample : samples) {
      sum += sample - mean;
      squares += (sample - mean) * (sample - mean);
    }
    EXPECT_NEAR(sum / kCount, 0, 4 * std::sqrt(variance / kCount)) << text;
    EXPECT_NEAR(squares / kCount / variance, 1, 0.08) << text;
  }
}

TEST(Distributions, QuantilesInvertTheDistributionFunction) {
  std::vector<Noise> noises;
  const Expression exponential = parse_declaration("x ~ gamma(1, 1)", noises);
  for (const double z : {-7.0, -2.0, 0.0, 0.3, 3.0, 7.0}) {
    const double expected =
        z < 0 ? -std::log1p(-compute_normal_cdf(z)) : -std::log(compute_normal_cdf(-z));
    EXPECT_NEAR(exponential.evaluate_at({0, z}) / expected, 1, 1e-8) << z;
    EXPECT_NEAR(compute_log_gamma_quantile(1, z), std::log(expected), 1e-10) << z;
  }
  for (const double mean : {0.5, 40.0, 101.0, 600.0}) {
    double mass = std::exp(-mean);
    double total = mass;
    for (double count = 0; total < 1 - 1e-6; ++count) {
      if (total > 1e-9) {
        EXPECT_EQ(compute_poisson_quantile(mean, total * (1 - 1e-9)), count) << mean;
        EXPECT_EQ(compute_poisson_quantile(mean, total * (1 + 1e-9)), count + 1) << mean;
      }
      mass *= mean / (count + 1);
      total += mass;
    }
  }
}

TEST(Distributions, RejectsInvalidArguments) {
  for (const auto& [text, code] : {std::pair{"x ~ gamma(0, 1)", "out-of-range"},
                                   {"x ~ beta(1, -1)", "out-of-range"},
                                   {"x ~ poisson(-1)", "out-of-range"},
                                   {"x ~ beta(1)", "wrong-arity"},
                                   {"x ~ N(0, 4)", "unknown-distribution"},
                                   {"c ~ poisson(1)", "name-conflict"}}) {
    std::vector<Noise> noises;
    EXPECT_TRUE(test::throws_error([&] { parse_declaration(text, noises); }, code, "key")) << text;
  }
}

}  // namespace
}  // namespace levelscope
