#pragma once

#include <string>
#include <string_view>

namespace levelscope {

enum class CsvDialect {
  kPlain,
  kExcel,              ///< CR LF, and a byte-order mark, without which Excel misreads UTF-8.
  kExcelDecimalComma,  ///< The same, with semicolons between cells and commas in numbers.
};

/// Converts complete rows of plain CSV. Adds the byte-order mark if `opens_file` is true.
std::string convert_csv_dialect(std::string_view csv, CsvDialect dialect, bool opens_file = true);

}  // namespace levelscope
