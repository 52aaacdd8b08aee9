#include "core/problems/program/response_cache.hpp"

#include <filesystem>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope::program {
namespace {

std::string make_cache_key(const Request& request) {
  return std::format("{} {} {} {:d}", request.level, request.samples, request.seed,
                     request.sums_suffice);
}

}  // namespace

void ResponseCache::open_file() {
  if (reader_.is_open()) {
    return;
  }
  std::error_code ignored;
  std::filesystem::create_directories(std::filesystem::path(file_).parent_path(), ignored);
  writer_ = std::ofstream(file_, std::ios::app | std::ios::binary);
  append_text("\n");  // Terminates a line that a killed process left incomplete.
  reader_.open(file_, std::ios::binary);
  std::streamoff offset = 0;
  for (std::string line; std::getline(reader_, line); offset += std::ssize(line) + 1) {
    if (const std::size_t tab = line.find('\t'); tab != std::string::npos) {
      offsets_[line.substr(0, tab)] = offset + static_cast<std::streamoff>(tab) + 1;
    }
  }
}

void ResponseCache::append_text(const std::string& text) {
  writer_ << text << std::flush;
  require_input(writer_.good(), "file-unwritable", "model.cache", "cannot be written: {}", file_);
}

std::optional<TimedLine> ResponseCache::find_response(const Request& request) {
  const std::scoped_lock lock(mutex_);
  open_file();
  const auto found = offsets_.find(make_cache_key(request));
  if (found == offsets_.end()) {
    return std::nullopt;
  }
  reader_.clear();
  reader_.seekg(found->second);
  std::string seconds;
  std::string line;
  std::getline(std::getline(reader_, seconds, '\t'), line);
  return TimedLine{line, parse_number(seconds).value_or(0)};
}

void ResponseCache::store_response(const Request& request, const TimedLine& response) {
  const std::scoped_lock lock(mutex_);
  open_file();
  append_text(
      std::format("{}\t{:.6f}\t{}\n", make_cache_key(request), response.seconds, response.line));
}

}  // namespace levelscope::program
