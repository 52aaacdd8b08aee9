#pragma once

namespace levelscope {

double compute_normal_pdf(double x);
double compute_normal_cdf(double x);
double compute_normal_quantile(double probability);
/// The z with P(|Z| ≤ z) = confidence.
double compute_critical_z(double confidence);
/// The same for Student's t.
double compute_critical_t(double confidence, double degrees_of_freedom);

}  // namespace levelscope
