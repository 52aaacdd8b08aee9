#pragma once

#include "core/problems/surfaces/dupire.hpp"

namespace levelscope::surfaces {

/// A parsed surface file.
struct SurfaceFile {
  Quotes quotes;
  std::shared_ptr<const Surface> surface;
  std::optional<DupireFit> dupire;  ///< If it holds implied volatilities.
  FileReport report;                ///< Without a preview.
};

/// These take a complete model and payoff, and throw `InputError`.
Forward make_forward(const Experiment& experiment);
QuoteOptions make_quote_options(const Experiment& experiment);
SurfaceFile read_surface_file(const Experiment& experiment);

}  // namespace levelscope::surfaces
