#pragma once

#include <memory>
#include <span>

#include "core/numerics/expression/program.hpp"
#include "core/problems/nested/nested_model.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// Uninitialised arrays of up to `kMaxBatch` numbers: one for each variable or component. Up to
/// four are stored inline, so that a typical batch allocates nothing.
class Columns {
 public:
  explicit Columns(std::size_t count, std::size_t row_count = kMaxBatch);
  Columns(const Columns&) = delete;

  std::size_t get_count() const { return count_; }
  void set_row_count(std::size_t row_count) { row_count_ = row_count; }
  std::span<double> operator[](std::size_t i) const { return data_[i].first(row_count_); }

 private:
  std::array<BatchArray, 4> inline_storage_;
  std::unique_ptr<BatchArray[]> heap_storage_;
  BatchArray* data_ = inline_storage_.data();
  std::size_t count_;
  std::size_t row_count_;
};

/// Runs `program`, whose variables are the columns of `x` and then those of `z`.
void run_outer_program(const Program& program, const Columns& x, const Columns& z,
                       std::span<double> out);

/// A uniform variate, strictly inside (0, 1), as a formula in the standard normal `normal`.
Expression make_uniform(const Expression& normal);

/// The formulas of a `NestedModel`, compiled.
class NestedPrograms {
 public:
  explicit NestedPrograms(NestedModel model);

  const NestedModel& get_model() const { return model_; }
  const Program& get_g() const { return g_; }
  /// Compiles `formula`, in g's variables, for `run_outer_program`.
  Program compile_outer_formula(const Expression& formula) const;
  /// The approximate time of one inner sample, including its noise.
  double get_inner_nanoseconds() const;

 private:
  friend struct NestedBatch;

  NestedModel model_;
  Program outer_;
  Program across_;
  Program along_;
  Program g_;
};

/// Outer samples X, and the scratch memory of their inner samples. Every constructor argument must
/// outlive it.
struct NestedBatch {
  /// Draws X for `batch`, with noises from its driver.
  NestedBatch(const NestedPrograms& source, const Batch& batch)
      : NestedBatch(source, batch.size(), batch.random, batch.control, false, batch.driver) {}
  /// With `stretched`, X extends to about six standard deviations, beyond the samples of a run.
  NestedBatch(const NestedPrograms& source, std::size_t size, RandomStream& stream,
              const Control& run_control, bool stretched = false, Driver* driver = nullptr);

  /// Writes φ to `out` for one new inner sample at each outer sample.
  void draw_across(const Columns& out, Driver* driver = nullptr);
  /// Fills `phi` for min(`count`, `kMaxBatch`) new inner samples at outer sample `index`.
  void draw_along(std::size_t index, std::int64_t count);
  /// Fills `phi` for the rows of `noise` at outer sample `index`.
  void evaluate_along(std::size_t index) const;
  void evaluate_g(const Columns& z, std::span<double> out) const {
    run_outer_program(programs.g_, x, z, out);
  }
  void set_inner_count(std::size_t count);
  void draw_inner_noise(std::size_t count, Driver* driver = nullptr);

  const NestedPrograms& programs;
  RandomStream& random;
  const Control& control;
  std::size_t outer_count;
  Columns x;
  Columns noise;
  Columns phi;
  int draw_count = 0;  ///< Since the last checkpoint.
};

}  // namespace levelscope
