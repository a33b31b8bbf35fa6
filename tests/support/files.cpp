#include <spdnn/readers/numpy.h>

#include "support/support.h"

namespace spdnn::test {

Tensor peer(const std::string& name) {
  const char* path = std::getenv("SPDNN_PEER_REFERENCE");
  if (path == nullptr) throw Error("run this test through ctest, which writes the peers' results");
  return open_npz(path)->read(name).numbers;
}

TemporaryFolder::TemporaryFolder() {
  std::string name = (std::filesystem::temp_directory_path() / "spdnn-test-XXXXXX").string();
  path = mkdtemp(name.data());
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path, ignored);
}

}  // namespace spdnn::test
