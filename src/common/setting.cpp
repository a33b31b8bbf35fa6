#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/setting.h>

#include <algorithm>

namespace spdnn {
namespace {

/// A component is written either as its bare type or as a map with a `type` key.
std::string type_of(const Setting& component) {
  const Setting* type = component.is_map() ? component.find("type") : &component;
  return type != nullptr ? type->value : "";
}

Setting& list_item(Setting& list, const std::string& address) {
  if (const auto index = parse_integer(address)) {
    require(*index >= 0 && *index < std::ssize(list.items), "the list has ", list.items.size(),
            " items, counted from 0, so there is no item ", address);
    return list.items[*index];
  }
  const auto matches = std::ranges::count(list.items, address, type_of);
  require(matches == 1, "the list has ", matches, " items of type ", quote(address),
          "; address one by its index, counted from 0");
  return *std::ranges::find(list.items, address, type_of);
}

Setting& child(Setting& parent, const std::string& name, const std::string& place) {
  if (parent.is_list()) return list_item(parent, name);
  if (!parent.is_map()) {
    Setting type = parent;
    parent.kind = Setting::Kind::kMap;
    parent.value.clear();
    if (parent.place.empty()) parent.place = place;
    if (type.is_scalar()) parent.set("type", std::move(type));
  }
  if (parent.find(name) == nullptr) parent.set(name, Setting());
  return *parent.find(name);
}

}  // namespace

Setting Setting::list(std::vector<Setting> items) {
  Setting setting;
  setting.kind = Kind::kList;
  setting.items = std::move(items);
  return setting;
}

Setting Setting::map() {
  Setting setting;
  setting.kind = Kind::kMap;
  return setting;
}

const Setting* Setting::find(std::string_view name) const {
  const auto entry = std::ranges::find(items, name, &Setting::key);
  return is_map() && entry != items.end() ? &*entry : nullptr;
}

Setting* Setting::find(std::string_view name) {
  const auto entry = std::ranges::find(items, name, &Setting::key);
  return is_map() && entry != items.end() ? &*entry : nullptr;
}

Setting& Setting::set(const std::string& name, Setting entry) {
  entry.key = name;
  if (Setting* existing = find(name)) {
    *existing = std::move(entry);
  } else {
    items.push_back(std::move(entry));
  }
  return *this;
}

void Setting::erase(std::string_view name) {
  std::erase_if(items, [&](const Setting& entry) { return entry.key == name; });
}

void Setting::assign(std::string_view path, Setting entry) {
  const std::vector<std::string> names = split(path, '.');
  require(std::ssize(names) <= kMaxConfigDepth, "a key has at most ", kMaxConfigDepth, " levels");
  Setting* node = this;
  for (const std::string& name : names) {
    require(!name.empty(), "the key ", quote(path), " has an empty part");
    node = &child(*node, name, entry.place);
  }
  entry.key = node->key;
  *node = std::move(entry);
}

std::string first_difference(const Setting& left, const Setting& right) {
  const size_t shared = std::min(left.items.size(), right.items.size());
  for (size_t i = 0; i < shared && left.kind == right.kind; ++i) {
    const Setting& item = left.items[i];
    if (left.is_map() && item.key != right.items[i].key) return item.key;
    const std::string below = first_difference(item, right.items[i]);
    if (below.empty()) continue;
    return (left.is_map() ? item.key : std::to_string(i)) + (below == "." ? "" : "." + below);
  }
  const bool equal = left.kind == right.kind && left.value == right.value &&
                     left.items.size() == right.items.size();
  return equal ? "" : ".";
}

void Setting::merge(const Setting& changes) {
  const Setting* type = changes.find("type");
  if (!is_map() || !changes.is_map() ||
      (type != nullptr && find("type") != nullptr && find("type")->value != type->value)) {
    *this = changes;
    return;
  }
  for (const Setting& change : changes.items) {
    if (Setting* own = find(change.key)) {
      own->merge(change);
    } else {
      set(change.key, change);
    }
  }
}

}  // namespace spdnn
