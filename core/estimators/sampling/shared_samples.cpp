#include "core/estimators/sampling/shared_samples.hpp"

namespace levelscope {

double SharedSamples::get_sample_count(const Term& term) const {
  const auto found = terms.find(term);
  if (found == terms.end() || found->second.stats.empty()) {
    return 0;
  }
  const TermStats& stats = found->second.stats.front();
  return static_cast<double>(stats.value.count + stats.non_finite);
}

double SharedSamples::get_cost(std::optional<Purpose> purpose) const {
  double total = 0;
  for (const auto& [term, entry] : terms) {
    if (!purpose || term.purpose == purpose) {
      total += get_sample_count(term) * get_sample_cost(*joint, term);
    }
  }
  return total;
}

void SharedSamples::export_terms(SampleStore& store) const {
  const int last_level = samplers[store.output_index]->traits().last_level;
  for (const auto& [term, entry] : terms) {
    if (term.level <= last_level && is_shared_term(term, store.output_index) &&
        !entry.stats.empty()) {
      store.terms[term] = {entry.stats[store.output_index], entry.next_block};
    }
  }
}

// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): a sampler outlives its run.
const LevelSampler& get_term_sampler(const SampleStore& store, const LevelSampler& sampler,
                                     const Term& term) {
  return store.shared && store.shared->is_shared_term(term, store.output_index)
             ? *store.shared->joint
             : sampler;
}
// NOLINTEND(bugprone-return-const-ref-from-parameter)

void merge_block(SampleStore& store, const Term& term, std::span<const TermStats> stats) {
  if (stats.empty()) {
    return;
  }
  SampleStore::TermEntry& own = store.terms[term];
  if (!store.shared || !store.shared->is_shared_term(term, store.output_index)) {
    own.stats.merge_stats(stats.front());
    return;
  }
  SharedSamples::TermEntry& entry = store.shared->terms[term];
  entry.stats.resize(stats.size());
  for (std::size_t i = 0; i < stats.size(); ++i) {
    entry.stats[i].merge_stats(stats[i]);
  }
  entry.next_block = own.next_block;
  own.stats = entry.stats[store.output_index];
}

}  // namespace levelscope
