#pragma once

#include <spdnn/common/error.h>
#include <spdnn/io/csv_recording.h>
#include <spdnn/io/internal/brainvision.h>
#include <spdnn/io/internal/edf.h>
#include <spdnn/io/internal/gdf.h>
#include <spdnn/io/internal/npy_header.h>

namespace spdnn::test {

/// The first byte chooses the parser. A BrainVision input is its header, markers and data with form
/// feeds between. Returns whether the input was accepted; only `InputError` counts as a refusal.
inline bool parse_any(std::string_view input) {
  if (input.empty()) return false;
  const std::string_view bytes = input.substr(1);
  try {
    if (input[0] == 'E') parse_edf(bytes, "");
    if (input[0] == 'G') parse_gdf(bytes, "");
    if (input[0] == 'C') parse_csv_recording(bytes, {}, 0);
    if (input[0] == 'T') parse_event_table(bytes);
    if (input[0] == 'N') parse_npy_header(bytes);
    if (input[0] == 'B') {
      std::vector<std::string> files = split(bytes, '\f');
      files.resize(3);
      parse_brainvision(
          files[0],
          [&](const std::string&, std::string_view extension) {
            return files[extension == ".vmrk" ? 1 : 2];
          },
          "");
    }
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace spdnn::test
