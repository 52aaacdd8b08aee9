#pragma once

#include "levelscope/table.hpp"

namespace levelscope::controls {

struct Regression {
  DoubleVector weights;  ///< One per regressor; collinear ones get the minimum-norm solution.
  /// The unexplained fraction of the variance, corrected for overfitting. It is 1 if the values are
  /// constant or not finite.
  double residual_fraction = 1;
  /// The sample count divided by the kurtosis: small for a rare event.
  double effective_samples = 0;
};

/// Least squares with an intercept. Each regressor has the length of `values`.
Regression fit_regression(const DoubleVector& values, const DoubleMatrix& regressors);

}  // namespace levelscope::controls
