#include "core/problems/nested/entries.hpp"

#include <format>

#include "core/base/validation.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/problem.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/problems/nested/adaptive_sampler.hpp"
#include "core/problems/nested/inner_importance.hpp"

namespace levelscope {
namespace {

NestedModel parse_custom_model(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  const auto read_list = [&](const char* key, const StringList& fallback) {
    return model.has_key(key) ? model.get_strings(key) : fallback;
  };
  require_input(
      model.has_key("phi") || (!model.has_key("inner") && !is_parameter_used(experiment, "z1")),
      "missing-key", model.get_path("phi"),
      R"(is missing; give the formulas whose means are z1, z2, …, as in ["x + y"])");
  return NestedModel::parse_formulas(read_list("outer", {}), read_list("inner", {}),
                                     read_list("phi", {"0"}), model.get_string("g"),
                                     make_scope(experiment));
}

void add_custom_model(Catalogue& catalogue) {
  Entry& entry = catalogue.add_entry(Role::kModel, "nested", "Nested expectation, typed");
  entry.formula = R"(\mathbb{E}\, g(X, \mathbb{E}[\phi(X, Y) \mid X]))";
  entry.parts.emplace_back(TypedFormulaPart{
      {R"(\mathbb{E}\left[@{g}\right])", R"(z_{@#} = \mathbb{E}[@{phi} \mid \text{outer}])",
       R"(\text{outer: } @{outer})", R"(\text{inner: } @{inner})"}});
  entry.help = std::format("The mean of a function of conditional means. The distributions are {}.",
                           kDistributionList);
  entry.has_payoff = false;
  entry.keys = {
      Key::make_key(KeyType::kTexts, "outer", "Outer variables", StringList{"x ~ normal(0, 1)"})
          .set_suggested()
          .set_help("The distributions of X. Each may use the names before it."),
      Key::make_key(KeyType::kTexts, "inner", "Inner variables", StringList{"y ~ normal(0, 1)"})
          .set_suggested()
          .set_help("The distributions of Y given X. Each may use any earlier name."),
      Key::make_key(KeyType::kTexts, "phi", "Inner functions φ", StringList{"0", "x + y"})
          .set_suggested()
          .set_help("Formulas in all the names. Their conditional means are z1, z2 and so on."),
      Key::make_key(KeyType::kExpression, "g", "Outer function g", std::string("max(z1, z2)"))
          .set_required()
          .set_help("A formula in the outer names and z1, z2 and so on.")};
  entry.suggestions = {"estimator.tolerance=0.002"};
  entry.parts.emplace_back(NestedPart{parse_custom_model});
}

Entry& add_scheme(Catalogue& catalogue, const char* kind, const char* title, double initial_count,
                  double slider_min, const char* key_help) {
  Entry& entry = catalogue.add_entry(Role::kScheme, kind, title);
  entry.keys = {Key::make_integer("inner_samples", "Inner samples on level 0", initial_count,
                                  Range::make_closed(1, 0x1p20))
                    .set_log_slider(slider_min, 256)
                    .set_help(key_help)};
  return entry;
}

void add_schemes(Catalogue& catalogue) {
  Entry& antithetic = add_scheme(catalogue, "antithetic", "Antithetic inner means", 1, 1,
                                 "Raise it if g has no value at the mean of very few samples.");
  antithetic.formula = R"(g(\bar{\phi}) - \frac{g(\bar{\phi}_a) + g(\bar{\phi}_b)}{2})";
  antithetic.help =
      "Each level doubles the inner samples, and compares g of their mean with g of the means "
      "of their two halves.";
  antithetic.requirement = "a nested model or the compound payoff";
  Entry& adaptive =
      add_scheme(catalogue, "adaptive", "Adaptive inner samples", 32, 4,
                 "The minimum for an outer sample. It must suffice to estimate φ's variance.");
  adaptive.formula = R"(n_0 2^l \le n(X) \le n_0 4^l)";
  adaptive.help =
      "For a g that jumps, as in the probability of a loss: an outer sample gets more inner "
      "samples the closer it lies to the jump (Giles and Haji-Ali).";
  adaptive.requirement = "a nested model whose g has a jump that the outer variables cross";
}

const NestedPart* find_nested_part(const Experiment& experiment) {
  const bool is_asset = experiment.get_model().get_kind() == "black-scholes";
  return find_chosen_part<NestedPart>(experiment, is_asset ? Role::kPayoff : Role::kModel);
}

StringList list_nested_schemes(const Experiment& experiment) {
  const NestedPart* part = find_nested_part(experiment);
  if (part == nullptr) {
    return {};
  }
  try {
    const bool is_adaptive = supports_adaptive_sampling(part->make_model(experiment));
    return is_adaptive ? StringList{"adaptive", "antithetic"} : StringList{"antithetic"};
  } catch (const InputError&) {
    return {"antithetic", "adaptive"};  // Making either sampler reports the error.
  }
}

// An adaptive coarse value averages many values of g, so a distribution needs fixed sample counts.
std::unique_ptr<LevelSampler> make_nested_sampler(const Experiment& experiment) {
  NestedModel model = find_nested_part(experiment)->make_model(experiment);
  const Value* importance = experiment.get_estimator().find_value("importance_sampling");
  if (importance == nullptr || *importance != Value(std::string("off"))) {
    model = apply_inner_importance(std::move(model));
  }
  const std::int64_t base_count = experiment.get_scheme().get_integer("inner_samples");
  const bool needs_distribution = requires_outcomes(experiment);
  if (experiment.get_scheme().get_kind() == "adaptive" && !needs_distribution) {
    return std::make_unique<AdaptiveSampler>(std::move(model), base_count);
  }
  return std::make_unique<NestedSampler>(std::move(model), base_count, needs_distribution);
}

/// The adaptive scheme chooses inner sample counts for one g, so its outputs share no samples.
void make_nested_outputs(OutputSet& set) {
  std::vector<std::shared_ptr<const NestedPrograms>> functions;
  set.visit_outputs([&](Output& output) {
    output.sampler = make_nested_sampler(output.experiment);
    functions.push_back(output.sampler->get_nested_programs());
  });
  const Output& first = set.outputs.front();
  if (first.experiment.get_scheme().get_kind() == "adaptive" &&
      !requires_outcomes(first.experiment)) {
    return;
  }
  const auto sampler = std::static_pointer_cast<const NestedSampler>(first.sampler);
  const auto sample_outputs = [sampler, functions](Batch& batch) {
    sampler->sample_outputs(batch, functions, batch.outputs);
  };
  set.groups = {
      {make_joint_sampler(sampler, functions.size(), sample_outputs), set.group_by_time().front()}};
}

}  // namespace

void add_nested_entries(Catalogue& catalogue) {
  add_custom_model(catalogue);
  add_builtin_nested_models(catalogue);
  add_compound_payoff(catalogue);
  add_schemes(catalogue);
  catalogue.add_family({list_nested_schemes, make_nested_sampler, make_nested_outputs});
  add_q_nest_expect(catalogue);
}

}  // namespace levelscope
