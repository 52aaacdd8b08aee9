#pragma once

#include <any>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <array>
#include "core/catalogue/experiment.hpp"
#include "core/catalogue/key.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope {

enum class Role { kModel, kPayoff, kScheme, kEstimator, kChart };
inline constexpr std::array kTableRoles{Role::kModel, Role::kPayoff, Role::kScheme,
                                        Role::kEstimator};

/// "model", "payoff", etc. For every role except `kChart`, this is the table name.
std::string_view to_string(Role role);

/// Metadata and behaviour of one model, payoff, scheme, estimator or chart.
struct Entry {
  Role role = Role::kModel;
  std::string kind;
  std::string title;
  std::string formula;  ///< In the subset of LaTeX that the window typesets.
  std::string help;
  /// Its precondition, as a clause that follows "it needs".
  std::string requirement;
  std::vector<Key> keys;
  /// "table.key=value" overrides that the window applies when this model is selected, such as a
  /// payoff and a tolerance on the model's scale.
  StringList suggestions;
  bool has_payoff = true;  ///< False if the model defines its own payoff.
  /// Selects the vocabulary of finance, as a key with `is_price` also does.
  bool is_financial = false;
  /// Behaviour objects, which families and estimators look up by type.
  std::vector<std::any> parts;

  const Key* find_key(std::string_view name) const;

  template <class Part>
  const Part* find_part() const {
    for (const std::any& stored_part : parts) {
      if (const auto* found = std::any_cast<Part>(&stored_part)) {
        return found;
      }
    }
    return nullptr;
  }
};

/// Sets the sampler of each output from its experiment, and joins those that can share paths.
using OutputsFunction = std::function<void(OutputSet&)>;

/// What a family provides for one model and payoff.
struct SamplerFactory {
  StringList schemes;  ///< As `Family::list_schemes`.
  /// As `Family::make_sampler`, but it may set problem-dependent defaults in the scheme table.
  std::function<std::unique_ptr<LevelSampler>(Experiment&)> make_sampler;
  OutputsFunction make_outputs{};  ///< If unset, each output is sampled separately.
};

/// A family whose factory can keep the work that selected its schemes.
using FamilyFunction = std::function<SamplerFactory(const Experiment&)>;

/// A set of models, payoffs and schemes, and their `LevelSampler`.
struct Family {
  /// The supported schemes, best first; empty for an unsupported model or payoff. The model and
  /// payoff tables are complete; the scheme table may be missing.
  std::function<StringList(const Experiment&)> list_schemes;
  /// Requires a complete experiment with a supported scheme. Throws `InputError`.
  std::function<std::unique_ptr<LevelSampler>(const Experiment&)> make_sampler;
  OutputsFunction make_outputs{};
};

/// A reference value, computed without sampling.
struct Reference {
  double value = kUnknown;
  std::string source;  ///< "closed form", "Fourier integral"
};

/// Requires a complete experiment. Returns `nullopt` if the formula does not apply.
using ReferenceFormula = std::function<std::optional<Reference>(const Experiment&)>;

struct Defaults {
  /// The initial kinds of a new form.
  std::string model;
  std::string payoff;
  std::string scheme;
  double tolerance = kUnknown;
  StringList estimators;  ///< The first applicable one is the default.
};

class Catalogue {
 public:
  /// Adds an entry without keys, for the caller to fill in.
  Entry& add_entry(Role role, const char* kind, const char* title);
  /// Returns an existing entry, so that another family can add keys or parts.
  Entry& edit_entry(Role role, std::string_view kind);
  /// If two families support a scheme, the one added first builds the sampler.
  void add_family(FamilyFunction family) { families_.push_back(std::move(family)); }
  void add_family(const Family& family);
  void add_reference(ReferenceFormula formula) { references_.push_back(std::move(formula)); }

  std::vector<const Entry*> get_entries(Role role) const;
  StringList get_kinds(Role role) const;
  const Entry* find_entry(Role role, std::string_view kind) const;
  /// Throws `InputError` that suggests the nearest kind.
  const Entry& get_entry(Role role, std::string_view kind) const;
  const std::vector<FamilyFunction>& get_families() const { return families_; }
  const std::vector<ReferenceFormula>& get_references() const { return references_; }

  Defaults defaults;

 private:
  std::deque<Entry> entries_;
  std::vector<FamilyFunction> families_;
  std::vector<ReferenceFormula> references_;
};

/// The immutable built-in catalogue. Code that has an experiment uses its `get_catalogue` instead.
const Catalogue& get_catalogue();

/// The entry selected for `role`; null if there is none.
const Entry* find_chosen_entry(const Experiment& experiment, Role role);

/// Null if no entry is selected for `role`, or if the entry has no `Part`.
template <class Part>
const Part* find_chosen_part(const Experiment& experiment, Role role) {
  const Entry* entry = find_chosen_entry(experiment, role);
  return entry != nullptr ? entry->find_part<Part>() : nullptr;
}

}  // namespace levelscope
