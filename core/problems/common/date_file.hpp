#pragma once

#include "core/problems/common/market_file.hpp"

namespace levelscope {

/// The values of one key, with their source lines.
struct SourcedList {
  std::string key;
  DoubleVector values;
  std::string file;
  std::vector<int> lines;

  ErrorSource locate_entry(std::size_t index = 0) const {
    return {key, {file, index < lines.size() ? lines[index] : 0}};
  }
};

/// A list is empty if the file has no such column. The dates are in years, and not validated.
struct DateFile {
  SourcedList dates;
  SourcedList weights;
  SourcedList fixings;  ///< One for each date before today.
  FileReport reading;
};

/// `key` is "dates" or "weights": the content of a single column. Throws `InputError`.
DateFile parse_date_file(MarketFile& file, const std::string& key);

}  // namespace levelscope
