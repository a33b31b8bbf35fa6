#pragma once

#include <spdnn/common/error.h>
#include <spdnn/io/format.h>
#include <spdnn/io/internal/npy_header.h>

namespace spdnn {

// The fuzzer links these without the registry, which needs LibTorch.
FileFormat edf_format();
FileFormat gdf_format();
FileFormat csv_format();
FileFormat brainvision_format();

}  // namespace spdnn

namespace spdnn::test {

/// The first byte chooses the parser. A BrainVision input is its header, markers and data with form
/// feeds between. Returns whether the input was accepted; only `InputError` counts as a refusal.
inline bool parse_any(std::string_view input) {
  if (input.empty()) return false;
  const std::string_view bytes = input.substr(1);
  try {
    if (input[0] == 'E') edf_format().parse({bytes});
    if (input[0] == 'G') gdf_format().parse({bytes});
    if (input[0] == 'C') csv_format().parse({bytes});
    if (input[0] == 'T') parse_event_table(bytes);
    if (input[0] == 'N') parse_npy_header(bytes);
    if (input[0] == 'B') {
      std::vector<std::string> files = split(bytes, '\f');
      files.resize(3);
      const auto companion = [&](const std::string&, std::string_view extension) {
        return files[extension == ".vmrk" ? 1 : 2];
      };
      brainvision_format().parse({files[0], "", companion});
    }
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace spdnn::test
