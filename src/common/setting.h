#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace spdnn {

/// A node of a config: nothing, a scalar, a list or a map. Scalars stay text until an option reads
/// them, so a class named `1e3` or `no` keeps its name.
///
///     Setting layer = Setting::map().set("type", Setting("bimap")).set("size", Setting("18"));
struct Setting {
  enum class Kind : uint8_t { kNull, kScalar, kList, kMap };

  Setting() = default;
  explicit Setting(std::string scalar) : kind(Kind::kScalar), value(std::move(scalar)) {}
  static Setting list(std::vector<Setting> items = {});
  static Setting map();

  bool is_null() const { return kind == Kind::kNull; }
  bool is_scalar() const { return kind == Kind::kScalar; }
  bool is_list() const { return kind == Kind::kList; }
  bool is_map() const { return kind == Kind::kMap; }

  /// The map's entry for `name`, or null.
  const Setting* find(std::string_view name) const;
  Setting* find(std::string_view name);
  /// Adds or replaces a map's entry.
  Setting& set(const std::string& name, Setting entry);
  void erase(std::string_view name);

  /// Replaces the node at a dotted path, creating maps on the way. A list's item is addressed by
  /// its index or by its `type`: `model.layers.0.size` or `model.layers.bimap.size`.
  void assign(std::string_view path, Setting entry);

  /// Lays `changes` over this node. Maps merge key by key, unless their `type` differs; all else is
  /// replaced.
  void merge(const Setting& changes);

  Kind kind = Kind::kNull;
  std::string value;           ///< Of a scalar.
  std::vector<Setting> items;  ///< Of a list or a map.
  std::string key;             ///< Of an entry in a map.
  std::string place;           ///< Where it was written, such as "spdnet.yaml:12".
};

/// The dotted path of the first node where the two trees differ; empty if they are equal.
std::string first_difference(const Setting& left, const Setting& right);

}  // namespace spdnn
