#pragma once

#include "core/problems/common/correlation.hpp"
#include "core/problems/common/market_file.hpp"

namespace levelscope {

/// For each of `noises`, the index of its entry in the file's `labels`, which may have others. Uses
/// `correlation_labels`, or else the noises' names, or else numbers in the labels. If the noises
/// have no names, as in a basket, other labels keep their order. Throws `InputError`.
std::vector<std::size_t> bind_labels(MarketFile& file, const StringList& labels,
                                     const NoiseNames& noises);

}  // namespace levelscope
