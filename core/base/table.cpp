#include "levelscope/table.hpp"

#include <cmath>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope {
namespace {

template <class Type>
const Type& get_typed(const Table& table, std::string_view key, const char* expected_type) {
  const Value* value = table.find_value(key);
  if (value == nullptr) {
    throw_input_error("missing-key", table.get_path(key), "is missing; give {}", expected_type);
  }
  const auto* typed_value = std::get_if<Type>(value);
  if (typed_value == nullptr) {
    throw_input_error("wrong-type", table.get_path(key), "must be {}, not {}", expected_type,
                      format_value(*value));
  }
  return *typed_value;
}

}  // namespace

Table::Table() = default;
Table::Table(std::string name, Values values)
    : name_(std::move(name)), values_(std::move(values)) {}
Table::Table(const Table& other) = default;
Table::Table(Table&& other) noexcept = default;
Table& Table::operator=(const Table& other) = default;
Table& Table::operator=(Table&& other) noexcept = default;
Table::~Table() = default;

std::string Table::get_path(std::string_view key) const { return name_ + "." + std::string(key); }

std::string Table::get_kind() const { return has_key("kind") ? get_string("kind") : std::string(); }

const Value* Table::find_value(std::string_view key) const {
  if (read_observer_) {
    (*read_observer_)(key);
  }
  const auto found = values_.find(key);
  return found == values_.end() ? nullptr : &found->second;
}

bool Table::get_bool(std::string_view key) const {
  return get_typed<bool>(*this, key, "true or false");
}

double Table::get_number(std::string_view key) const {
  return get_typed<double>(*this, key, "a number");
}

double Table::get_number_or(std::string_view key, double fallback) const {
  return has_key(key) ? get_number(key) : fallback;
}

std::int64_t Table::get_integer(std::string_view key) const {
  const double value = get_typed<double>(*this, key, "a whole number");
  if (value != std::floor(value) || std::abs(value) > 0x1p53) {
    throw_input_error("wrong-type", get_path(key), "must be a whole number, not {}",
                      format_exact(value));
  }
  return static_cast<std::int64_t>(value);
}

const std::string& Table::get_string(std::string_view key) const {
  return get_typed<std::string>(*this, key, "text in quotes");
}

const DoubleVector& Table::get_numbers(std::string_view key) const {
  return get_typed<DoubleVector>(*this, key, "a list of numbers");
}

const StringList& Table::get_strings(std::string_view key) const {
  return get_typed<StringList>(*this, key, "a list of texts in quotes");
}

void Table::set_value(std::string_view key, Value value) {
  values_.insert_or_assign(std::string(key), std::move(value));
  sources_.erase(std::string(key));
}

void Table::erase_key(std::string_view key) {
  const std::string name(key);
  values_.erase(name);
  sources_.erase(name);
}

void Table::set_evaluated_value(std::string_view key, Value value, Value source) {
  values_.insert_or_assign(std::string(key), std::move(value));
  sources_.insert_or_assign(std::string(key), std::move(source));
}

Table Table::restore_sources() const {
  Table restored = *this;
  for (const auto& [key, source] : sources_) {
    restored.set_value(key, source);
  }
  return restored;
}

bool Table::operator==(const Table& other) const {
  return values_ == other.values_ && sources_ == other.sources_;
}

}  // namespace levelscope
