#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace levelscope {

using DoubleVector = std::vector<double>;
using StringList = std::vector<std::string>;
using DoubleMatrix = std::vector<DoubleVector>;
using Value = std::variant<bool, double, std::string, DoubleVector, StringList, DoubleMatrix>;

/// One table of an experiment, such as `[model]`. A typed getter throws `InputError`, naming
/// "table.key", when the key is missing or holds another type.
class Table {
 public:
  using Values = std::map<std::string, Value, std::less<>>;
  /// Receives the name of each key whose value is read, on any thread.
  using ReadObserver = std::shared_ptr<const std::function<void(std::string_view key)>>;

  Table();
  explicit Table(std::string name, Values values = {});
  Table(const Table& other);
  Table(Table&& other) noexcept;
  Table& operator=(const Table& other);
  Table& operator=(Table&& other) noexcept;
  ~Table();

  const std::string& get_name() const { return name_; }
  const Values& get_values() const { return values_; }
  /// "table.key", as errors name it.
  std::string get_path(std::string_view key) const;
  /// The value of `kind`, or an empty string.
  std::string get_kind() const;

  bool has_key(std::string_view key) const { return values_.contains(key); }
  /// This and the typed getters notify the read observer. `has_key` and `get_values` do not.
  const Value* find_value(std::string_view key) const;
  bool get_bool(std::string_view key) const;
  double get_number(std::string_view key) const;
  double get_number_or(std::string_view key, double fallback) const;
  std::int64_t get_integer(std::string_view key) const;
  const std::string& get_string(std::string_view key) const;
  const DoubleVector& get_numbers(std::string_view key) const;
  const StringList& get_strings(std::string_view key) const;

  void set_value(std::string_view key, Value value);
  void erase_key(std::string_view key);

  /// Sets a value evaluated from `source`, such as "75/365". `set_value` clears the source.
  void set_evaluated_value(std::string_view key, Value value, Value source);
  /// The source of each evaluated value.
  const Values& get_sources() const { return sources_; }
  /// A copy in which each evaluated value is replaced by its source.
  Table restore_sources() const;

  /// Copies of the table share the observer, which may be null.
  void set_read_observer(ReadObserver observer) { read_observer_ = std::move(observer); }
  const ReadObserver& get_read_observer() const { return read_observer_; }

  bool operator==(const Table& other) const;

 private:
  std::string name_;
  Values values_;
  Values sources_;
  ReadObserver read_observer_;
};

}  // namespace levelscope
