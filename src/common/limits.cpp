#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace spdnn {

int64_t memory_limit() {
  static const int64_t limit = [] {
    int64_t bytes = int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
    if (int64_t group = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> group) {
      bytes = std::min(bytes, group);
    }
    if (rlimit space{}; getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
      bytes = std::min(bytes, static_cast<int64_t>(space.rlim_cur));
    }
    return bytes;
  }();
  return limit;
}

int64_t checked_bytes(std::span<const int64_t> shape, int64_t item_bytes, std::string_view what) {
  // Empty axes count as one here, so that no product of the other sizes can overflow later.
  auto bytes = static_cast<double>(std::max<int64_t>(item_bytes, 1));
  for (const int64_t size : shape) {
    require(size >= 0, what, " has a negative size: the file is damaged");
    bytes *= static_cast<double>(std::max<int64_t>(size, 1));
  }
  const auto limit = static_cast<double>(memory_limit());
  require(bytes <= limit, what, " (", shape_text(shape), ") needs ", bytes / 1e9,
          " GB, but memory holds ", fixed_text(limit / 1e9, 1), " GB");
  int64_t exact = item_bytes;
  for (const int64_t size : shape) exact *= size;
  return exact;
}

}  // namespace spdnn
