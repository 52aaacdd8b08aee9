#include "core/problems/common/correlation.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <format>
#include <mutex>
#include <numeric>
#include <ranges>

#include "core/base/text.hpp"
#include "core/problems/common/correlation_file.hpp"
#include "core/problems/common/correlation_repair.hpp"

namespace levelscope {
namespace {

/// The rounding tolerance for a zero eigenvalue, and for two equal entries.
constexpr double kRoundingTolerance = 1e-11;

/// The largest asymmetry, or error in the diagonal, that is attributed to rounding.
constexpr double kMaxAsymmetry = 1e-4;

struct Correlation {
  DoubleMatrix rows;
  FileReport report;  ///< Its diagnostics report any repair.
};

Correlation read_correlation_rows(const Experiment& experiment, std::size_t count,
                                  NoiseNames names) {
  const Table& model = experiment.get_model();
  const std::string key = model.get_path("correlation");
  const Value* value = model.find_value("correlation");
  if (value == nullptr || std::holds_alternative<double>(*value)) {
    const double number = model.get_number_or("correlation", 0);
    require_input(std::abs(number) <= 1, "out-of-range", key, "must be from -1 to 1, not {}",
                  format_exact(number));
    DoubleMatrix rows(count, DoubleVector(count, number));
    for (std::size_t i = 0; i < count; ++i) {
      rows[i][i] = 1;
    }
    return {std::move(rows)};
  }
  DoubleMatrix rows;
  FileReport report;
  if (has_file_path(model, "correlation")) {
    names.resize(count);
    report = read_market_file(experiment, model, "correlation", [&](MarketFile& file) {
      rows = parse_correlations(file, names);
      return file.reading;
    });
  } else if (const auto* matrix = std::get_if<DoubleMatrix>(value)) {
    rows = *matrix;
  }
  const auto has_full_length = [&](const DoubleVector& row) { return row.size() == count; };
  require_input(rows.size() == count && std::ranges::all_of(rows, has_full_length), "wrong-length",
                key,
                "must be one number, or a matrix of {0} rows of {0} numbers, inline or in "
                "a file, since the model has {0} sources of noise{1}",
                count, rows.empty() ? "" : "; it has " + format_count(rows.size(), "row"));
  return {std::move(rows), std::move(report)};
}

/// Validates each entry, and removes any asymmetry up to `tolerance`.
DoubleMatrix symmetrise_rows(const ErrorSource& source, const DoubleMatrix& rows,
                             double tolerance) {
  DoubleMatrix symmetric = rows;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const double entry = rows[i][j];
      const auto require_entry = [&](bool condition, const char* code, const char* rule) {
        require_input(condition, code, source, "must {}, but row {}, column {} is {}", rule, i + 1,
                      j + 1, entry);
      };
      require_entry(i != j || std::abs(entry - 1) <= tolerance, "not-unit-diagonal",
                    "have ones on its diagonal");
      require_entry(std::abs(entry) <= 1 + tolerance, "out-of-range", "have entries from -1 to 1");
      require_entry(std::abs(entry - rows[j][i]) <= tolerance, "not-symmetric", "be symmetric");
      symmetric[i][j] = i == j ? 1 : std::midpoint(entry, rows[j][i]);
    }
  }
  return symmetric;
}

Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> decompose_correlation(const DoubleMatrix& rows) {
  Eigen::MatrixXd matrix(rows.size(), rows.size());
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    matrix.row(i) = Eigen::Map<const Eigen::RowVectorXd>(rows[i].data(), matrix.cols());
  }
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(matrix);
}

/// A symmetric matrix and its decomposition, after any repair.
struct DecomposedCorrelation {
  DoubleMatrix rows;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  double min_eigenvalue = 0;  ///< Before the repair.
};

/// The last input and its decomposition, since one set-up reads the matrix several times.
struct CorrelationCache {
  std::mutex mutex;
  DoubleMatrix input;
  std::shared_ptr<const DecomposedCorrelation> output;
};

DecomposedCorrelation validate_correlation(const Table& model, const DoubleMatrix& input) {
  const ErrorSource source = model.get_path("correlation");
  const double unit = estimate_rounding_unit(input);
  DoubleMatrix rows =
      symmetrise_rows(source, input, std::min(unit, kMaxAsymmetry) + kRoundingTolerance);
  auto solver = decompose_correlation(rows);
  const double min_eigenvalue = solver.eigenvalues()[0];
  if (min_eigenvalue >= -kRoundingTolerance) {
    return {std::move(rows), std::move(solver), min_eigenvalue};
  }
  // One number for all pairs is exact.
  require_input(!std::holds_alternative<double>(*model.find_value("correlation")),
                "not-positive-semidefinite", source,
                "is not positive semidefinite: among {} it must be at least -1/{}", rows.size(),
                rows.size() - 1);
  const std::optional<DoubleMatrix> repaired = repair_correlation(rows, unit);
  if (!repaired) {
    throw_input_error("not-positive-semidefinite", source,
                      "is not positive semidefinite: its minimum eigenvalue is {:.3g}, which "
                      "rounding to {:g} does not explain",
                      min_eigenvalue, unit);
  }
  return {*repaired, decompose_correlation(*repaired), min_eigenvalue};
}

/// Replaces the rows of `correlation` with valid ones, and reports a repair.
std::shared_ptr<const DecomposedCorrelation> complete_correlation(const Experiment& experiment,
                                                                  Correlation& correlation) {
  const auto cache = experiment.context->get_state<CorrelationCache>();
  const std::scoped_lock lock(cache->mutex);
  if (!cache->output || cache->input != correlation.rows) {
    cache->output = std::make_shared<const DecomposedCorrelation>(
        validate_correlation(experiment.get_model(), correlation.rows));
    cache->input = correlation.rows;
  }
  if (cache->output->min_eigenvalue < -kRoundingTolerance) {
    double max_change = 0;
    for (const auto& [before, after] : std::views::zip(correlation.rows, cache->output->rows)) {
      for (std::size_t j = 0; j < before.size(); ++j) {
        max_change = std::max(max_change, std::abs(after[j] - before[j]));
      }
    }
    correlation.report.diagnostics
        .add_note("correlation-repaired",
                  "Rounding left the correlation matrix with an eigenvalue of {:.2g}. It was made "
                  "positive semidefinite by changing each entry by at most {:.2g}.",
                  cache->output->min_eigenvalue, max_change)
        .key = experiment.get_model().get_path("correlation");
  }
  correlation.rows = cache->output->rows;
  return cache->output;
}

Correlation read_valid_correlation(const Experiment& experiment, const NoiseNames& names) {
  Correlation correlation = read_correlation_rows(experiment, names.size(), names);
  if (!names.empty()) {
    complete_correlation(experiment, correlation);
  }
  return correlation;
}

}  // namespace

DoubleMatrix read_correlation(const Experiment& experiment, std::size_t count,
                              const NoiseNames& names) {
  return read_valid_correlation(experiment, names.empty() ? NoiseNames(count) : names).rows;
}

DoubleMatrix factorise_correlation(const Experiment& experiment, std::size_t count,
                                   const NoiseNames& names) {
  if (count == 0) {
    return {};
  }
  Correlation correlation = read_correlation_rows(experiment, count, names);
  const auto decomposed = complete_correlation(experiment, correlation);
  const auto& solver = decomposed->solver;
  const Eigen::VectorXd& values = solver.eigenvalues();  // In increasing order.
  DoubleMatrix factor(count);
  for (Eigen::Index k = values.size() - 1; k >= 0 && values[k] > kRoundingTolerance; --k) {
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      factor[i].push_back(std::sqrt(values[k]) * solver.eigenvectors()(i, k));
    }
  }
  return factor;
}

void add_correlation_file(Entry& entry, NoiseNames (*list_noises)(const Experiment&)) {
  const Key labels_key =
      Key::make_key(KeyType::kTexts, "correlation_labels", "Labels in the file",
                    StringList{"A", "B"})
          .set_optional()
          .set_advanced()
          .set_help(
              "The file's label for each noise or asset, in the model's order. The file may "
              "have others.");
  add_file_part(entry, "correlation", {labels_key, make_checks_key()},
                [=](const Experiment& experiment) {
                  return read_valid_correlation(experiment, list_noises(experiment)).report;
                });
  entry.parts.emplace_back(InputCheckPart{[=](const Experiment& experiment) {
    const bool is_inline =
        std::get_if<DoubleMatrix>(experiment.get_model().find_value("correlation")) != nullptr;
    return is_inline
               ? read_valid_correlation(experiment, list_noises(experiment)).report.diagnostics
               : Diagnostics();
  }});
}

}  // namespace levelscope
