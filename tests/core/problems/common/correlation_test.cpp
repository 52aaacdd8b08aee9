#include "core/problems/common/correlation.hpp"

#include <cmath>
#include <format>
#include <numeric>

#include "core/base/text.hpp"
#include "tests/support/sheet_cases.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kCorrelatedProduct = R"(
payoff = { kind = "expression", expression = "X*Y", maturity = 1 }
estimator = { tolerance = 0.01 }
[model]
kind = "system"
equations = ["dX = dW3", "dY = dW1", "dZ = dW2"]
initial = [0, 0, 0]
correlation = "sheet.csv"
)";

std::string make_basket_toml(std::size_t count, double spot, double volatility, double rate) {
  return std::format(
      "model = {{ kind = 'basket', spots = {}, volatilities = {}, weights = {}, rate = {}, "
      "correlation = 'sheet.csv' }}\n"
      "payoff = {{ kind = 'european', type = 'call', strike = {}, maturity = 1 }}",
      format_value(DoubleVector(count, spot)), format_value(DoubleVector(count, volatility)),
      format_value(DoubleVector(count, 1 / static_cast<double>(count))), rate, spot);
}

/// The correlations of unit loadings at `angles` on two factors, rounded to `decimals`.
std::string make_two_factor_csv(const DoubleVector& angles, int decimals) {
  std::string csv;
  for (const double row : angles) {
    for (const double column : angles) {
      csv += std::format("{:.{}f},", std::cos(row - column), decimals);
    }
    csv.back() = '\n';
  }
  return csv;
}

using CorrelationFile = SheetCase;

TEST_F(CorrelationFile, LabelsBindToVariablesAndNoises) {
  const char* desk_pairs =
      "Desk,a,b,Correlation (%),Days,Remarks\n"
      "A,dZ,dY,10,250,ok\nA,dX,dZ,-40,250,ok\nB,dY,dX,50,100,ok\n";
  for (const char* csv : {
           ",Z,Y,X\nZ,1,0.1,-0.4\nY,0.1,1,0.5\nX,-0.4,0.5,1\n",
           ",x,Other,z,y\ny,0.5,0,0.1,1\nx,1,0,-0.4,0.5\nOther,0,1,0,0\nz,-0.4,0,1,0.1\n",
           "dW3,dW2,dW1\n1,-0.4,0.5\n-0.4,1,0.1\n0.5,0.1,1\n",
           desk_pairs,
           "Z,X,-0.4\nY,Z,0.1\nY,X,0.5\n",
           "first,second,rho\n,,-\nZ,X,-0.4\nY,Z,0.1\nY,X,0.5\n",
           "i,j,rho\n3,2,-0.4\n1,2,0.1\n3,1,0.5\n",
       }) {
    EXPECT_TRUE(matches_reference(estimate_case(kCorrelatedProduct, csv), 0.5)) << csv;
  }
}

TEST_F(CorrelationFile, UnknownLabelsNeedAKey) {
  const char* csv = ",Oil,Gas,Coal\nOil,1,0.5,-0.4\nGas,0.5,1,0.1\nCoal,-0.4,0.1,1\n";
  EXPECT_TRUE(
      rejects_case(kCorrelatedProduct, csv, {}, "mismatched-names", "model.correlation_labels"));
  EXPECT_TRUE(matches_reference(
      estimate_case(kCorrelatedProduct, csv, list_remedies(kCorrelatedProduct, csv).at(0)), -0.4));
  const Problem basket = load_problem(make_basket_toml(2, 100, 0.2, 0), csv,
                                      {"model.correlation_labels=['coal', 'Gas']"});
  EXPECT_EQ(read_correlation(basket.experiment, 2)[0][1], 0.1);
  EXPECT_TRUE(rejects_case(kCorrelatedProduct, csv,
                           {"model.correlation_labels=['Oil', 'Oil', 'Gas']"}, "unknown-name",
                           "model.correlation_labels"));
  EXPECT_TRUE(rejects_case(kCorrelatedProduct, ",Y,X,Q\nY,1,0,0\nX,0,1,0\nQ,0,0,1\n", {},
                           "mismatched-names", "model.correlation_labels", {"Z"}));
}

TEST_F(CorrelationFile, AnExperimentOfFormatOneKeepsTheFileOrder) {
  EXPECT_TRUE(matches_reference(estimate_case(std::format("format = 1\n{}", kCorrelatedProduct),
                                              ",Z,Y,X\nZ,1,0.1,-0.4\nY,0.1,1,0.5\nX,-0.4,0.5,1\n"),
                                -0.4));
}

TEST_F(CorrelationFile, NumberedAssetsBindByNumber) {
  const Problem problem = load_problem(make_basket_toml(3, 100, 0.2, 0),
                                       ",S3,S1,S2\nS3,1,0.1,0.2\nS1,0.1,1,0.3\nS2,0.2,0.3,1\n");
  EXPECT_EQ(read_correlation(problem.experiment, 3)[0], (DoubleVector{1, 0.3, 0.1}));
}

TEST_F(CorrelationFile, EitherTriangleOfPairsGivesOneOrder) {
  for (const char* csv : {"a,b,rho,note\n,,-\nA,B,0.3,x\nA,C,0.1,x\nB,C,0.2,x\n",
                          "a,b,rho\nB,A,0.3\nC,A,0.1\nC,B,0.2\n"}) {
    const Problem problem = load_problem(make_basket_toml(3, 100, 0.2, 0), csv);
    EXPECT_EQ(read_correlation(problem.experiment, 3)[0], (DoubleVector{1, 0.3, 0.1})) << csv;
  }
}

TEST_F(CorrelationFile, AMissingPairValueIsBlamed) {
  for (const std::string cell : {"NaN", "#N/A", ""}) {
    EXPECT_TRUE(rejects_case(kCorrelatedProduct,
                             std::format("a,b,rho\nX,Y,{}\nX,Z,0.1\nY,Z,0.2\n", cell), {},
                             cell.empty() ? "empty-cell" : "invalid-number", "model.correlation",
                             {"sheet.csv:2", "column 3"}));
  }
}

TEST_F(CorrelationFile, RoundedTwoFactorMatrixIsPriced) {
  // By quadrature over the two factors.
  const Result result =
      estimate_case(make_basket_toml(5, 50, 0.25, 0.03),
                    make_two_factor_csv({0, 0.4, 0.9, 1.3, 0.65}, 6), {"estimator.tolerance=0.01"});
  EXPECT_TRUE(matches_reference(result, 5.220576));
  EXPECT_TRUE(has_diagnostic(result, "correlation-repaired"));
}

TEST_F(CorrelationFile, RepairStaysWithinTheLastDecimal) {
  for (const int decimals : {2, 4, 6}) {
    DoubleVector angles(30);
    for (std::size_t i = 0; i < angles.size(); ++i) {
      angles[i] = std::sqrt(static_cast<double>(i)) / 3;
    }
    const Problem problem = load_problem(make_basket_toml(angles.size(), 100, 0.2, 0),
                                         make_two_factor_csv(angles, decimals));
    const DoubleMatrix factor = factorise_correlation(problem.experiment, angles.size());
    for (std::size_t i = 0; i < angles.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        EXPECT_NEAR(std::inner_product(factor[i].begin(), factor[i].end(), factor[j].begin(), 0.0),
                    std::cos(angles[i] - angles[j]), i == j ? 1e-9 : 1.5 * std::pow(10, -decimals));
      }
    }
  }
  // The third entry must be at least 0.6202, which does not round to 0.6151.
  EXPECT_TRUE(rejects_case(make_basket_toml(3, 100, 0.2, 0),
                           "1,0.9001,0.9\n0.9001,1,0.6151\n0.9,0.6151,1\n", {},
                           "not-positive-semidefinite", "model.correlation"));
}

}  // namespace
}  // namespace levelscope::test
