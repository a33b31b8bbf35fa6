#pragma once

#include <spdnn/common/fields.h>

namespace spdnn::internal {

/// Binds options as `bind` declares them, but resolves only those that were written. Prepared
/// datasets and models compare and store resolved settings, so an option that a release adds must
/// leave them as they were while it is not used.
inline void bind_if_written(Fields& fields, const std::function<void(Fields&)>& bind) {
  Setting written = Setting::map();
  std::vector<std::string> keys;
  for (const OptionHelp& option : Fields::describe(bind)) {
    fields.declare(option.name, option.default_value, option.help, option.type);
    const std::string key = split(option.name, '.').front();
    const Setting* value = fields.find(key);
    if (value == nullptr || written.find(key) != nullptr) continue;
    written.set(key, *value);
    keys.push_back(key);
  }
  if (keys.empty()) return;
  Fields given(written, fields.path_of(""));
  bind(given);
  const Setting resolved = given.finish();
  for (const std::string& key : keys) fields.resolve(key, *resolved.find(key));
}

}  // namespace spdnn::internal
