#pragma once

#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/format.h>

namespace spdnn {

inline TextRules text_rules(const RecordingFile& file) {
  return {file.options.encoding, file.as_in_format_1};
}

}  // namespace spdnn
