#pragma once

#include "core/studies/quantities.hpp"

// The table of a run's outputs, with a row for each element of `Result::outputs`.

namespace levelscope {

/// Which parts of `OutputLabel` the outputs of a run have.
struct LabelColumns {
  bool has_name = false;
  bool has_time = false;
  bool has_strike = false;
};

LabelColumns find_label_columns(const Result& result);

/// A header and the rounded rows, as plain text. The labels come first.
std::vector<StringList> make_output_rows(const Result& result);
/// Those rows in aligned columns; empty for a scalar result.
std::string format_outputs_text(const Result& result);
std::string format_outputs_latex(const Result& result);

/// Replaces each row whose result has outputs by a row for each of them.
QuantityRows expand_quantity_rows(const QuantityRows& rows);
/// "Delta", or "Delta, K = 110" for a row of `expand_quantity_rows`.
std::string format_quantity_label(const QuantityRow& row);

}  // namespace levelscope
