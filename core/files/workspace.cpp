#include "core/files/workspace.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/json_limits.hpp"
#include "core/files/migration.hpp"
#include "core/files/workspace_fields.hpp"

namespace levelscope {
namespace {

using Json = nlohmann::json;

constexpr std::size_t kMaxRuns = 1000;

/// Reads one JSON value, and tracks its path for error messages.
class Reader {
 public:
  Reader(const Json& json, std::string path, const std::string& file)
      : json_(json), path_(std::move(path)), file_(file) {}

  /// Reads the field `name` into `item`, if the object has it.
  void operator()(const char* name, auto& item) {
    known_fields_.emplace_back(name);
    for (auto field = json_.begin(); field != json_.end(); ++field) {
      if (to_lower(field.key()) == name) {
        Reader(*field, get_child_path(name), file_).read_value(item);
      }
    }
  }

  void read_value(auto& record) { read_fields(record); }

  template <class Item>
  void read_value(std::vector<Item>& items) {
    check_value(json_.is_array(), "a list");
    check_value(!std::is_same_v<Item, PinnedRun> || json_.size() <= kMaxRuns,
                std::format("a list of at most {} runs", kMaxRuns));
    for (const Json& item : json_) {
      Reader reader(item, std::format("{}[{}]", path_, items.size()), file_);
      reader.read_value(items.emplace_back());
    }
  }

  void read_value(Diagnostics& diagnostics) {
    std::vector<Diagnostic> entries;
    read_value(entries);
    for (const Diagnostic& entry : entries) {
      diagnostics.add_entry(entry);
    }
  }

  template <class Item>
  void read_value(std::optional<Item>& item) {
    if (!json_.is_null()) {
      read_value(item.emplace());
    }
  }

  template <class Enumeration>
    requires std::is_enum_v<Enumeration>
  void read_value(Enumeration& value) {
    const StringList names = get_enum_names(value);
    const auto found =
        std::ranges::find(names, json_.is_string() ? to_lower(json_.get<std::string>()) : "");
    check_value(found != names.end(), format_list(names));
    value = static_cast<Enumeration>(found - names.begin());
  }

  void read_value(bool& flag) {
    check_value(json_.is_boolean(), "true or false");
    flag = json_.get<bool>();
  }

  void read_value(std::string& text) {
    check_value(json_.is_string(), "a string");
    text = json_.get<std::string>();
  }

  void read_value(double& number) {
    if (json_.is_number()) {
      number = json_.get<double>();
    } else if (json_.is_null()) {
      number = kUnknown;
    } else {
      check_value(json_ == "inf" || json_ == "-inf", R"(a number, null, "inf" or "-inf")");
      number = json_ == "inf" ? kInfinity : -kInfinity;
    }
  }

  void read_value(std::int64_t& count) {
    check_value(json_.is_number_integer() && json_.get<std::int64_t>() >= 0, "a count");
    count = json_.get<std::int64_t>();
  }

  /// A level, a palette index or a format version.
  void read_value(int& index) {
    check_value(
        json_.is_number_integer() && json_.get<double>() >= -1 && json_.get<double>() <= 1e6,
        "an integer from -1 to 1000000");
    index = json_.get<int>();
  }

  void read_value(PlotPoint& point) {
    DoubleVector numbers;
    read_value(numbers);
    check_value(numbers.size() == 2 || numbers.size() == 4, "[x, y] or [x, y, low, high]");
    numbers.resize(4, kUnknown);
    point = {numbers[0], numbers[1], numbers[2], numbers[3]};
  }

  void read_value(HeatMap& map) {
    read_fields(map);
    check_value(map.values.size() == map.x.size() * map.y.size(),
                "a grid with a value for each x and y");
  }

  void read_value(PinnedRun& run) {
    read_fields(run);
    run.experiment = evaluate_input(std::move(run.experiment));
    run.experiment.is_derived = true;
    check_value(run.colour >= 0, "a run whose colour is 0 or more");
    if (run.result.status == Status::kRunning) {
      run.result.status = Status::kStopped;
    }
  }

  void read_value(Experiment& experiment) {
    std::string toml;
    read_value(toml);
    try {
      experiment = migrate_experiment(parse_experiment(toml));
    } catch (const InputError& error) {
      throw InputError(error.get_code(), path_, error.what(), {file_});
    }
    experiment.file = file_;
    experiment.lines.clear();  // Line numbers are relative to the embedded TOML, not to the file.
  }

 private:
  void read_fields(auto& record) {
    check_value(json_.is_object(), "an object");
    visit_fields(*this, record);
    for (auto field = json_.begin(); field != json_.end(); ++field) {
      if (!std::ranges::contains(known_fields_, to_lower(field.key()))) {
        throw_input_error("unknown-key", {get_child_path(field.key()), {file_}},
                          "is not a field of a workspace; the nearest is {}",
                          find_nearest(field.key(), known_fields_));
      }
    }
  }

  std::string get_child_path(const std::string& name) const {
    return path_.empty() ? name : path_ + "." + name;
  }

  void check_value(bool is_valid, const std::string& allowed) const {
    if (!is_valid) {
      throw_input_error("invalid-value", {path_, {file_}}, "must be {}", allowed);
    }
  }

  const Json& json_;
  std::string path_;
  const std::string& file_;
  StringList known_fields_{"format"};
};

class Writer {
 public:
  explicit Writer(const std::string& file) : file_(file) {}

  void operator()(const char* name, auto& item) { object_[name] = write_value(item); }

  template <class Item>
  Json write_value(Item& item) const {
    if constexpr (std::is_enum_v<Item>) {
      return get_enum_names(item).at(static_cast<std::size_t>(item));
    } else if constexpr (std::is_integral_v<Item> || std::is_same_v<Item, std::string>) {
      return item;
    } else {
      Writer record(file_);
      visit_fields(record, item);
      return std::move(record.object_);
    }
  }

  template <class Item>
  Json write_value(std::vector<Item>& items) const {
    Json list = Json::array();
    for (Item& item : items) {
      list.push_back(write_value(item));
    }
    return list;
  }

  template <class Item>
  Json write_value(std::optional<Item>& item) const {
    return item ? write_value(*item) : Json();
  }

  Json write_value(double& number) const {
    // NaN is written as null.
    return std::isinf(number) ? Json(format_exact(number)) : Json(number);
  }

  Json write_value(Diagnostics& diagnostics) const {
    std::vector<Diagnostic> entries(diagnostics.begin(), diagnostics.end());
    return write_value(entries);
  }

  Json write_value(PlotPoint& point) const {
    DoubleVector numbers{point.x, point.y, point.low, point.high};
    numbers.resize(std::isnan(point.low) && std::isnan(point.high) ? 2 : 4);
    return write_value(numbers);
  }

  Json write_value(Experiment& experiment) const {
    return format_experiment_toml(experiment, file_);
  }

 private:
  const std::string& file_;
  Json object_;
};

Json parse_json(std::string_view text, const std::string& file) {
  if (const auto checked = check_json_limits(text); !checked) {
    throw_input_error("too-large", {"", {file}}, "cannot read the workspace: {}", checked.error());
  }
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    const auto line = static_cast<int>(1 + std::ranges::count(text.substr(0, error.byte), '\n'));
    throw_input_error("syntax-error", {"", {file, line}},
                      "the workspace is not valid JSON here; it is damaged or truncated");
  } catch (const Json::out_of_range&) {
    throw_input_error("out-of-range", {"", {file}}, "a number is too large for a double");
  }
}

void check_header(const Json& json, const std::string& file) {
  int format = 0;
  std::string experiment;
  Reader header(json, "", file);
  if (json.is_object()) {
    header("format", format);
  }
  require_input(format <= kWorkspaceFormat, "newer-format", {"format", {file}},
                "the workspace is in format {}, from a newer Levelscope; this one reads format {}",
                format, kWorkspaceFormat);
  if (format > 0) {
    header("experiment", experiment);
  }
  require_input(!experiment.empty(), "missing-key", {"", {file}},
                "this JSON is not a workspace, which has a format and an experiment");
}

}  // namespace

bool is_workspace(std::string_view text) { return trim_whitespace(text).starts_with('{'); }

Workspace parse_workspace(std::string_view text, const std::string& file) {
  const Json json = parse_json(text, file);
  check_header(json, file);
  Workspace workspace;
  Reader(json, "", file).read_value(workspace);
  return workspace;
}

Workspace read_workspace(const std::string& file) {
  const std::string text = read_text_file(file);
  return is_workspace(text) ? parse_workspace(text, file)
                            : Workspace{migrate_experiment(parse_experiment(text, file))};
}

std::string format_workspace_json(const Workspace& workspace, const std::string& file) {
  Workspace copy = workspace;  // `visit_fields` is shared with the reader, so it is not const.
  Json json = Writer(file).write_value(copy);
  json["format"] = kWorkspaceFormat;
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

void write_workspace(const Workspace& workspace, const std::string& file) {
  const std::string json = format_workspace_json(workspace, file);
  // The reader's limits also apply here, so that every saved file can be opened.
  const auto checked = workspace.runs.size() > kMaxRuns
                           ? std::unexpected(std::format("it has over {} runs", kMaxRuns))
                           : check_json_limits(json);
  if (!checked) {
    throw std::runtime_error(
        std::format("Cannot write {}: {}. Unpin some runs", file, checked.error()));
  }
  write_file_atomically(file, json);
}

}  // namespace levelscope
