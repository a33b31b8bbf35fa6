#pragma once

#include <spdnn/common/fields.h>

#include <algorithm>

namespace spdnn {

/// A configured layer, loss, step or the like, ready to be built.
template <class Factory>
struct Component {
  std::string type;
  std::string place;  ///< The start of a message about it.
  Setting resolved;   ///< Its type and every option.
  Factory make;
};

/// A registered type as `spdnn list` shows it.
struct TypeHelp {
  std::string type;
  std::string summary;
  std::vector<OptionHelp> options;
  PartTraits traits;
};

template <class Factory>
Setting resolved_list(const std::vector<Component<Factory>>& components) {
  Setting list = Setting::list();
  for (const auto& component : components) list.items.push_back(component.resolved);
  return list;
}

/// The types of one kind of component that a config can name, written `type` or `{type: ..., ...}`.
/// A type's `Configure` function declares its options and returns the factory that builds it.
/// Add types before any thread parses a config.
///
///     layer_registry().add("square", "Squares each matrix", [](Fields&) -> LayerFactory { ... });
template <class Factory>
class Registry {
 public:
  using Configure = std::function<Factory(Fields&)>;
  struct Entry {
    std::string type;
    std::string summary;
    Configure configure;
  };

  /// `kind` names the components in messages, such as "layer".
  Registry(std::string kind, std::vector<Entry> entries)
      : kind_(std::move(kind)), entries_(std::move(entries)) {}

  void add(std::string type, std::string summary, Configure configure) {
    require(std::ranges::count(entries_, type, &Entry::type) == 0, "the ", kind_, " ", quote(type),
            " is already registered");
    entries_.push_back({std::move(type), std::move(summary), std::move(configure)});
  }

  Component<Factory> parse(const Setting& setting, const std::string& path) const {
    Setting map = setting;
    if (setting.is_scalar()) map.assign("type", setting);
    Fields fields(map, path);
    std::string type;
    fields.option("type", type, "");
    fields.check(!type.empty(), "", text("name the ", kind_, " with `type:`; ", hint(map)));
    const auto entry = std::ranges::find(entries_, type, &Entry::type);
    if (entry == entries_.end()) {
      fields.check(false, "",
                   text("unknown ", kind_, " ", quote(type), "; ", suggestion(type, types()),
                        " (a part from Python needs Python, and one from a plugin --plugin)"));
    }
    Factory make = entry->configure(fields);
    return {type, text(fields.place_of(""), " (", type, ")"), fields.finish(), std::move(make)};
  }

  /// Declares the option `name` of `fields` as one component, `fallback` by default.
  Component<Factory> one(Fields& fields, const std::string& name, const std::string& fallback,
                         const std::string& help) const {
    fields.declare(name, fallback, help);
    Setting setting = fields.find(name) != nullptr ? *fields.find(name) : Setting(fallback);
    if (setting.is_map() && setting.find("type") == nullptr) setting.set("type", Setting(fallback));
    Component<Factory> component = parse(setting, fields.path_of(name));
    fields.resolve(name, component.resolved);
    return component;
  }

  /// Declares the option `name` of `fields` as a list of components.
  std::vector<Component<Factory>> many(Fields& fields, const std::string& name,
                                       const std::vector<std::string>& fallback,
                                       const std::string& help) const {
    fields.declare(name, "[" + join(fallback) + "]", help);
    std::vector<Setting> items(fallback.begin(), fallback.end());
    if (const Setting* entry = fields.find(name)) {
      items = entry->is_list() ? entry->items : std::vector{*entry};
    }
    std::vector<Component<Factory>> components;
    components.reserve(items.size());
    for (const Setting& item : items) {
      components.push_back(parse(item, text(fields.path_of(name), ".", components.size())));
    }
    fields.resolve(name, resolved_list(components));
    return components;
  }

  std::vector<TypeHelp> describe() const {
    std::vector<TypeHelp> help;
    for (const Entry& entry : entries_) {
      TypeHelp& type = help.emplace_back(TypeHelp{entry.type, entry.summary});
      type.options = Fields::describe([&](Fields& fields) {
        entry.configure(fields);
        type.traits = fields.traits();
      });
    }
    return help;
  }

  std::vector<std::string> types() const {
    std::vector<std::string> names;
    names.reserve(entries_.size());
    for (const Entry& entry : entries_) names.push_back(entry.type);
    return names;
  }

 private:
  /// Recognises `- bimap: {size: 18}`, a common way to write a component elsewhere.
  std::string hint(const Setting& map) const {
    const std::string first = map.items.empty() ? "" : map.items.front().key;
    if (std::ranges::count(entries_, first, &Entry::type) == 0) return suggestion("", types());
    return text("write {type: ", first, ", option: value}");
  }

  std::string kind_;
  std::vector<Entry> entries_;
};

}  // namespace spdnn
