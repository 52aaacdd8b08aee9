#pragma once

#include <functional>

#include "core/problems/program/protocol.hpp"

namespace levelscope::program {

/// Sends `request` to the first or the second of two new workers.
using PairExchange = std::function<Response(bool is_first, const Request& request)>;

/// False if two workers repeat each other's samples. A generator that is seeded only at start-up
/// does so, but at offsets that a run's own requests do not reveal. So both get equal requests with
/// different seeds until their responses differ, which usually takes one. The samples are
/// discarded.
bool are_workers_independent(const PairExchange& exchange);

}  // namespace levelscope::program
