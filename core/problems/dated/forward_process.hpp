#pragma once

#include <algorithm>

#include "core/catalogue/catalogue.hpp"
#include "core/problems/diffusion/model/noise.hpp"

namespace levelscope::dated {

struct ProcessTraits {
  double forward = 0;      ///< F(0)
  double deviation = 0;    ///< The standard deviation of F(T). 0: F is constant.
  double nanoseconds = 2;  ///< The approximate time of one simulated price.
};

/// A European or digital option at maturity. A digital option pays 1.
struct Vanilla {
  double strike = 0;
  bool call = true;
  bool digital = false;

  /// The undiscounted price. The arguments are the probabilities of exercise, plain and weighted by
  /// F(T).
  double compute_price(double forward, double probability, double weighted_probability) const {
    const double difference = forward * weighted_probability - strike * probability;
    return digital ? probability : call ? difference : -difference;
  }
};

/// The forward price to maturity: a martingale that can be stepped exactly over any time. With a
/// driver, a step reads three normals from it.
class ForwardProcess : public sde::CustomProcess {
 public:
  virtual ProcessTraits get_traits() const = 0;
  /// The undiscounted mean payoff of `option`, if there is a formula for it.
  virtual std::optional<Reference> compute_expectation(const Vanilla& /*option*/) const {
    return {};
  }

  std::size_t get_factor_count() const final { return 3; }
  double estimate_nanoseconds() const final { return get_traits().nanoseconds; }
  void initialize_state(std::span<BatchArray> state, std::size_t size) const final {
    std::ranges::fill(state[0].first(size), get_traits().forward);
  }
};

/// As `Batch::drive`, for a uniform variate strictly inside (0, 1).
void drive_uniforms(const Batch& batch, std::span<double> out);

/// The part of a model whose step is C++ code, not formulas. `model` has the mean rates. Throws
/// `InputError` for invalid parameters.
struct ExactModelPart {
  std::shared_ptr<const ForwardProcess> (*make_process)(const Table& model, double maturity);
};

/// Registers such a model with the path engine. The entry has the keys of an asset.
Entry& add_exact_model(Catalogue& catalogue, const char* kind, const char* title,
                       ExactModelPart part);

/// The `ExactModelPart` function of a `Process` that is constructed from the same arguments.
template <class Process>
std::shared_ptr<const ForwardProcess> make_process(const Table& model, double maturity) {
  return std::make_shared<const Process>(model, maturity);
}

/// Null if the model has no such part.
std::shared_ptr<const ForwardProcess> make_forward_process(const Experiment& experiment);

}  // namespace levelscope::dated
