#pragma once

#include <spdnn/common/setting.h>
#include <spdnn/io/files.h>

namespace spdnn {

/// Parses one YAML document within the limits of common/limits.h. Anchors and `<<` merges work;
/// duplicate keys are errors. Each node's place is "`source`:line", or `source` without `numbered`.
Setting parse_yaml(const std::string& content, const std::string& source, bool numbered = true);
Setting read_yaml(const Path& path);
std::string emit_yaml(const Setting& setting);

/// Applies a command line's `key.path=value`, where the value is YAML.
void apply_override(Setting& root, const std::string& assignment);

}  // namespace spdnn
