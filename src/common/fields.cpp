#include <spdnn/common/fields.h>
#include <spdnn/common/log.h>

#include <algorithm>

namespace spdnn {
namespace {

std::string place_and_path(const std::string& place, const std::string& path) {
  return place + (place.empty() || path.empty() ? "" : ": ") + path;
}

}  // namespace

bool Range::contains(double value) const {
  return (open_low ? value > low : value >= low) && (open_high ? value < high : value <= high);
}

std::string Range::describe() const {
  std::vector<std::string> bounds;
  if (std::isfinite(low)) bounds.push_back((open_low ? "above " : "at least ") + number_text(low));
  if (std::isfinite(high)) {
    bounds.push_back((open_high ? "below " : "at most ") + number_text(high));
  }
  return join(bounds, " and ");
}

Fields::Fields(Setting source, std::string path)
    : source_(std::move(source)), path_(std::move(path)) {
  require(source_.is_map() || source_.is_null(), place_and_path(source_.place, path_),
          ": expected `key: value` entries, found ",
          source_.is_list() ? "a list" : quote(source_.value));
}

void Fields::option(const std::string& name, bool& value, const std::string& help) {
  declare(name, value ? "true" : "false", help, "bool");
  if (const std::string* written = scalar(name, "true or false")) {
    const std::string word = lowercase(*written);
    value = word == "true" || word == "yes" || word == "on";
    check(value || word == "false" || word == "no" || word == "off", name,
          "expected true or false, found " + quote(*written));
  }
  resolve(name, Setting(value ? "true" : "false"));
}

void Fields::option(const std::string& name, std::string& value, const std::string& help) {
  declare(name, value.empty() ? "none" : value, help, "str");
  if (const std::string* written = scalar(name, "text")) value = *written;
  resolve(name, value.empty() ? Setting() : Setting(value));
}

void Fields::option(const std::string& name, int64_t& value, const std::string& help, Range range) {
  declare(name, std::to_string(value), help, "int");
  if (const std::string* written = scalar(name, "a whole number")) {
    const double number = parse_number(*written).value_or(NAN);
    const std::optional<int64_t> whole = parse_integer(*written);
    check(whole || (number == std::trunc(number) && std::abs(number) < 0x1p53), name,
          "expected a whole number, found " + quote(*written));
    check(range.contains(number), name, text("must be ", range.describe(), ", not ", *written));
    value = whole ? *whole : static_cast<int64_t>(number);
  }
  resolve(name, Setting(std::to_string(value)));
}

void Fields::option(const std::string& name, double& value, const std::string& help, Range range) {
  declare(name, number_text(value), help, "float");
  if (const std::string* written = scalar(name, "a number")) {
    value = parse_number(*written).value_or(NAN);
    const bool has_comma = written->find(',') != std::string::npos;
    check(std::isfinite(value), name,
          text("expected a number, found ", quote(*written),
               has_comma ? "; write decimals with a point" : ""));
    check(range.contains(value), name, text("must be ", range.describe(), ", not ", *written));
  }
  resolve(name, Setting(number_text(value)));
}

void Fields::option(const std::string& name, std::vector<std::string>& values,
                    const std::string& help) {
  declare(name, "[" + join(values) + "]", help, "list[str]");
  if (const Setting* entry = find(name)) {
    values.clear();
    for (const Setting& item : entry->is_list() ? entry->items : std::vector{*entry}) {
      check(item.is_scalar(), name, "expected a list of names or numbers, such as [a, b]");
      values.push_back(item.value);
    }
  }
  Setting list = Setting::list();
  for (const std::string& value : values) list.items.emplace_back(value);
  resolve(name, std::move(list));
}

void Fields::choice(const std::string& name, std::string& value,
                    const std::vector<std::string>& names, const std::string& help) {
  option(name, value, text(help, ": ", join(names)));
  check(std::ranges::find(names, value) != names.end(), name,
        text("unknown value ", quote(value), "; ", suggestion(value, names)));
}

void Fields::section(const std::string& name, const std::function<void(Fields&)>& bind) {
  const Setting* entry = find(name);
  Setting absent;
  absent.place = source_.place;
  Fields nested(entry != nullptr ? *entry : absent, path_of(name));
  nested.describing_ = describing_;
  bind(nested);
  if (!describing_) resolve(name, nested.finish());
  for (const OptionHelp& option : nested.declared_) {
    declare(name + "." + option.name, option.default_value, option.help, option.type);
  }
}

void Fields::required(const std::string& name) {
  std::ranges::find(declared_, name, &OptionHelp::name)->default_value = "required";
  if (find(name) == nullptr) missing_.push_back(name);
}

void Fields::check(bool condition, const std::string& name, const std::string& problem) const {
  if (!condition && !describing_) throw InputError(place_of(name), ": ", problem);
}

void Fields::unused_unless(bool used, const std::vector<std::string>& names,
                           const std::string& circumstance) const {
  if (used) return;
  for (const std::string& name : names) {
    const Setting* value = resolved_.find(name);
    if (find(name) == nullptr || value == nullptr) continue;
    std::vector<std::string> items;
    items.reserve(value->items.size());
    for (const Setting& item : value->items) items.push_back(item.value);
    const std::string written = value->is_list() ? "[" + join(items) + "]" : value->value;
    if (written != std::ranges::find(declared_, name, &OptionHelp::name)->default_value)
      warn(text(place_of(name), ": has no effect ", circumstance));
  }
}

void Fields::declare(const std::string& name, std::string default_value, std::string help,
                     std::string type) {
  declared_.push_back({name, std::move(default_value), std::move(help), std::move(type)});
}

const Setting* Fields::find(const std::string& name) const {
  const Setting* entry = source_.find(name);
  return entry != nullptr && !entry->is_null() ? entry : nullptr;
}

void Fields::resolve(const std::string& name, Setting value) {
  resolved_.set(name, std::move(value));
}

std::string Fields::path_of(const std::string& name) const {
  return path_.empty() || name.empty() ? path_ + name : path_ + "." + name;
}

std::string Fields::place_of(const std::string& name) const {
  const Setting* entry = source_.find(name);
  return place_and_path((entry != nullptr ? *entry : source_).place, path_of(name));
}

Setting Fields::finish() const {
  std::vector<std::string> known;
  for (const OptionHelp& option : declared_) {
    const std::string top = split(option.name, '.').front();
    if (std::ranges::find(known, top) == known.end()) known.push_back(top);
  }
  for (const Setting& entry : source_.items) {
    if (std::ranges::find(known, entry.key) != known.end()) continue;
    throw InputError(place_and_path(entry.place, path_), ": unknown key ", quote(entry.key), "; ",
                     suggestion(entry.key, known));
  }
  if (!missing_.empty()) throw InputError(place_of(""), ": `", missing_.front(), "` is required");
  return resolved_;
}

std::vector<OptionHelp> Fields::describe(const std::function<void(Fields&)>& bind) {
  Fields fields({}, "");
  fields.describing_ = true;
  bind(fields);
  return fields.declared_;
}

const std::string* Fields::scalar(const std::string& name, const std::string& expected) const {
  const Setting* entry = find(name);
  if (entry == nullptr) return nullptr;
  check(entry->is_scalar(), name,
        text("expected ", expected, ", found a ", entry->is_list() ? "list" : "map"));
  return &entry->value;
}

}  // namespace spdnn
