#include "core/problems/program/protocol.hpp"

#include <cmath>
#include <format>
#include <random>

#include "core/base/text.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/problems/program/independence.hpp"
#include "core/problems/program/response_history.hpp"
#include "tests/support/properties.hpp"

namespace levelscope::program {
namespace {

/// Σ(x − centre)ᵏ, for k from 1 to `count`.
DoubleVector compute_power_sums(const DoubleVector& values, double centre, int count) {
  DoubleVector sums(static_cast<std::size_t>(count));
  for (const double x : values) {
    for (int k = 0; k < count; ++k) {
      sums[k] += std::pow(x - centre, k + 1);
    }
  }
  return sums;
}

TEST(ProtocolProperties, SamplesAndTheirSumsGiveTheSameMoments) {
  EXPECT_TRUE(test::check_property([] {
    const Request request{1, *rc::gen::inRange(2, 40)};
    DoubleVector fine;
    DoubleVector coarse;
    DoubleVector y;
    for (int i = 0; i < request.samples; ++i) {
      fine.push_back(*rc::gen::inRange(-400, 400) / 8.0);
      y.push_back(*rc::gen::inRange(-40, 40) / 8.0);
      coarse.push_back(fine.back() - y.back());
    }
    const auto format_list = [](const DoubleVector& numbers) { return join_items(numbers, ","); };
    const auto parse_fields = [&](const std::string& fields) {
      return parse_response(R"({"cost": 2, )" + fields + "}", request);
    };
    const Response expected = parse_fields(
        std::format(R"("fine": [{}], "coarse": [{}])", format_list(fine), format_list(coarse)));
    for (const Response& summed :
         {parse_fields(std::format(R"("sums": [{},{}])", format_list(compute_power_sums(y, 0, 4)),
                                   format_list(compute_power_sums(fine, 0, 2)))),
          parse_fields(std::format(R"("centres": [1,3], "sums": [{},{}])",
                                   format_list(compute_power_sums(y, 1, 4)),
                                   format_list(compute_power_sums(fine, 3, 4))))}) {
      RC_ASSERT(std::abs(summed.difference_moments.mean - expected.difference_moments.mean) < 1e-9);
      RC_ASSERT(std::abs(summed.difference_moments.m2 - expected.difference_moments.m2) < 1e-7);
      RC_ASSERT(std::abs(summed.difference_moments.m4 - expected.difference_moments.m4) < 1e-5);
      RC_ASSERT(std::abs(summed.fine_moments.m2 - expected.fine_moments.m2) < 1e-5);
    }
  }));
}

TEST(Protocol, ParsesListsWithAnyWhitespace) {
  for (const char* line :
       {R"({"fine":[1,2.5e1],"coarse":[0,0],"cost":1})",
        R"({"cost": 1, "coarse": [0, 0], "fine": [1.0, 25]})",
        R"({"fine" : [ 1 , 25 ], "coarse": [0,  0], "cost": 1})",
        R"({"log": {"fine": [7, 7]}, "fine": [1, 25], "coarse": [0, 0], "cost": 1})"}) {
    EXPECT_EQ(parse_response(line, {1, 2}).fine, (DoubleVector{1, 25})) << line;
  }
  for (const char* line :
       {R"({"fine": [1, nan], "cost": 1})", R"({"fine": [1, 2)", R"({"fine": [1, )"}) {
    EXPECT_THROW(parse_response(line, {0, 2}), WorkerError) << line;
  }
}

TEST(Protocol, SendsParametersAsTheyWereWritten) {
  Experiment experiment =
      parse_experiment("[parameters]\na = 100.0\nb = 64\nc = 1e3\nd = 5.\ne = 7");
  apply_override(experiment, "parameters.a=110");
  apply_override(experiment, "parameters.e=8.0");
  EXPECT_EQ(format_request_parameters(experiment),
            R"("a": 110.0, "b": 64, "c": 1000.0, "d": 5.0, "e": 8.0)");
}

TEST(Protocol, DistinguishesStartupMessageFromMalformedResponse) {
  for (const char* line :
       {"Welcome to GNU Octave", R"({"pid": 7})", "2.1.0", "[1] TRUE", "-----"}) {
    EXPECT_EQ(find_response_start(line), std::string_view::npos) << line;
  }
  for (const char* line : {R"({"fine": [1,)", "{'sums': [1]}", "[1.5, 2.5]"}) {
    EXPECT_EQ(find_response_start(line), 0U) << line;
  }
}

TEST(Protocol, DetectsSharedStreamOfIndicatorSums) {
  const auto check_streams = [](double probability, unsigned first_seed, unsigned second_seed) {
    std::array streams{std::mt19937(first_seed), std::mt19937(second_seed)};
    return are_workers_independent([&](bool is_first, const Request& request) {
      std::binomial_distribution<std::int64_t> distribution(request.samples, probability);
      return parse_response(
          std::format(R"({{"sums": [{0}, {0}]}})", distribution(streams[is_first ? 0 : 1])),
          request);
    });
  };
  for (unsigned seed = 0; seed < 50; ++seed) {
    for (const double probability : {0.5, 0.02}) {
      EXPECT_FALSE(check_streams(probability, seed, seed));
      EXPECT_TRUE(check_streams(probability, seed, seed + 1000));
    }
  }
  EXPECT_TRUE(check_streams(0, 1, 1));  // Constant samples are no evidence.
}

TEST(Protocol, RejectsValuesThatWouldOverflow) {
  for (const char* line : {R"({"fine": [1e308, 1e308], "coarse": [-1e308, 0], "cost": 1})",
                           R"({"sums": [1e308, 1e308, 0, 0, 0, 0], "cost": 1})"}) {
    EXPECT_THROW(parse_response(line, {1, 2}), WorkerError) << line;
  }
}

TEST(Protocol, DetectsIgnoredSeedButAcceptsBernoulliSums) {
  const auto record_responses = [](bool fair) {
    ResponseHistory history;
    for (std::uint32_t seed = 0; seed < 40; ++seed) {
      const Request request{0, 2, seed, true};
      const char* sums = fair && seed % 8 == 7 ? "2,2,2,2,2,2" : "1,1,1,1,1,1";
      history.record_response(
          request, parse_response(std::format(R"({{"sums": [{}], "cost": 1}})", sums), request), 0);
    }
  };
  EXPECT_THROW(record_responses(false), WorkerError);
  EXPECT_NO_THROW(record_responses(true));
}

}  // namespace
}  // namespace levelscope::program
