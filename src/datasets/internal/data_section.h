#pragma once

#include <spdnn/datasets/data_source.h>
#include <spdnn/io/yaml.h>

namespace spdnn::internal {

/// The data at `location`, read by a `data` section and by assignments such as "data.sfreq=250".
inline DataSource data_source_at(const std::string& location, const Setting& section,
                                 const Names& overrides) {
  Setting setting = Setting::map().set("data", section);
  for (const std::string& assignment : overrides) apply_override(setting, assignment);
  DataSource source;
  Fields fields(setting, "");
  fields.section("data", [&](Fields& keys) { source.bind(keys); });
  fields.finish();
  source.path = location;
  return source;
}

}  // namespace spdnn::internal
