#pragma once

#include <vector>

#include "core/estimators/sampling/block.hpp"

namespace levelscope {

/// Like `draw_block`, with the statistics of each output. A scalar sampler has one.
std::vector<TermStats> draw_block_outputs(const LevelSampler& sampler, const Block& block,
                                          const Control& control, Driver* driver = nullptr);

/// Like `draw_request`, with the statistics of each output. A scalar sampler has one.
std::vector<TermStats> draw_request_outputs(const LevelSampler& sampler, const Block& block,
                                            const Control& control);

/// True if a sample of `term` has a coarse value.
inline bool has_coarse_value(const Term& term) {
  return term.check >= 0 || (term.coupled && term.level > 0);
}

/// The random stream of a block that is drawn in this process.
RandomStream make_block_stream(const Block& block);

}  // namespace levelscope
